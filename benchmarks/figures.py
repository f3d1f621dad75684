"""Figures as a Markdown table."""

from collections.abc import Iterable
from typing import NamedTuple


class Figure(NamedTuple):
    what: str
    result: str
    detail: str = ""


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1e3 * seconds:.3g} ms"


def print_figures(figures: Iterable[Figure]) -> None:
    print("| Measure | Result | Beside |\n| --- | ---: | --- |")
    for figure in figures:
        print(f"| {' | '.join(figure)} |", flush=True)
