"""Figures beside their targets, as a Markdown table."""

from collections.abc import Iterable
from typing import NamedTuple


class Figure(NamedTuple):
    what: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""


def print_figures(figures: Iterable[Figure]) -> bool:
    """True if every target is met."""
    print("| Measure | Result | Target | From |\n| --- | ---: | --- | --- |")
    all_met = True
    for what, value, at_least, at_most, detail in figures:
        is_met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
        target = f"≥ {at_least:g}" if at_least else f"≤ {at_most:g}" if at_most else "none"
        print(f"| {what} | {value:.3g} | {target}{'' if is_met else ', missed'} | {detail} |", flush=True)
        all_met &= is_met
    return all_met
