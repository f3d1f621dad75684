"""Measurements as one table, in plain text or Markdown."""

from collections.abc import Iterator, Sequence
from itertools import compress

from benchmarks.speed.harness.measure import Measurement

_HEADINGS = ("Work", "ms", "Peer", "Peer ms", "Times faster", "ns/sample", "Declared", "Notes")
_TEXT_COLUMNS = {"Work", "Peer", "Notes"}
_FOR_SETTING_COSTS = {"ns/sample", "Declared"}


def table(measurements: Sequence[Measurement], markdown: bool) -> str:
    lines = [line for measurement in measurements for line in _lines(measurement)]
    if markdown:
        rule = ["---" if heading in _TEXT_COLUMNS else "---:" for heading in _HEADINGS]
        shown = [heading not in _FOR_SETTING_COSTS for heading in _HEADINGS]
        return "\n".join(f"| {' | '.join(compress(line, shown))} |" for line in (_HEADINGS, rule, *lines))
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
    row, own = measurement.row, [_figure(measurement.nanoseconds), _figure(measurement.declared_nanoseconds)]
    if not measurement.contests:
        yield [row.work, _figure(1e3 * measurement.seconds), "", "", "", *own, _notes("", row.side)]
    for contest in measurement.contests:
        peer = contest.peer
        verdict = contest.disagreement or ("" if peer.tolerance is None else "agrees")
        yield [
            row.work,
            _figure(1e3 * contest.our_seconds),
            peer.library,
            _figure(1e3 * contest.their_seconds),
            _figure(contest.ratio),
            *own,
            _notes(verdict, peer.side or row.side),
        ]
        own = [""] * len(own)


def _notes(verdict: str, side: int | None) -> str:
    return "; ".join(filter(None, [verdict, f"on {side}×{side}" if side else ""]))


def _figure(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"
