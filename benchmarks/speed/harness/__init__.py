"""What the modules of rows share: the photo, the clock and the table."""

from benchmarks.speed.harness.row import Peer, Row, after, vips

__all__ = ["Peer", "Row", "after", "vips"]
