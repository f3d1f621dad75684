"""Measurements as one table, in plain text or Markdown."""

from collections.abc import Iterator, Sequence

from benchmarks.speed.harness.measure import Measurement

_HEADINGS = ("Work", "ms", "Peer", "Peer ms", "Times faster", "Target", "Colour/grey", "ns/sample", "Declared", "Notes")
_TEXT_COLUMNS = {"Work", "Peer", "Notes"}


def table(measurements: Sequence[Measurement], markdown: bool) -> str:
    lines = [line for measurement in measurements for line in _lines(measurement)]
    if markdown:
        rule = ["---" if heading in _TEXT_COLUMNS else "---:" for heading in _HEADINGS]
        return "\n".join(f"| {' | '.join(line)} |" for line in (_HEADINGS, rule, *lines))
    widths = [max(map(len, column)) for column in zip(_HEADINGS, *lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if heading in _TEXT_COLUMNS else cell.rjust(width)
            for cell, width, heading in zip(line, widths, _HEADINGS, strict=True)
        ).rstrip()
        for line in (_HEADINGS, *lines)
    )


def _lines(measurement: Measurement) -> Iterator[list[str]]:
    """A line for each peer. What concerns us alone stands on the first."""
    row, own_misses = measurement.row, measurement.own_misses
    own = [
        _figure(measurement.colour_ratio),
        _figure(measurement.nanoseconds),
        _figure(measurement.declared_nanoseconds),
    ]
    if not measurement.contests:
        yield [row.work, _figure(1e3 * measurement.seconds), "", "", "", "", *own, _notes(own_misses, row.side, False)]
    for contest in measurement.contests:
        peer = contest.peer
        agrees = peer.tolerance is not None and not contest.disagreement
        yield [
            row.work,
            _figure(1e3 * contest.our_seconds),
            peer.library,
            _figure(1e3 * contest.their_seconds),
            _figure(contest.ratio),
            f"{peer.least_ratio:g}" if peer.least_ratio else "none",
            *own,
            _notes(contest.misses + own_misses, peer.side or row.side, agrees),
        ]
        own, own_misses = [""] * len(own), []


def _notes(misses: list[str], side: int | None, agrees: bool) -> str:
    notes = [
        f"MISS: {', '.join(misses)}" if misses else "",
        "agrees" if agrees else "",
        f"on {side}×{side}" if side else "",
    ]
    return "; ".join(filter(None, notes))


def _figure(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"
