"""Tells stripes from waves of interference, and both from a scene's own regular texture."""

from typing import NamedTuple

import numpy as np

from acutance.analysis.patterns.lines import DIRECTIONS, Direction, stripe_strength, without_stripes
from acutance.analysis.patterns.peaks import Peak, find_peaks, isolation, remove_waves
from acutance.image import Array

_LEAST_STRIPES = 0.006
"""Of the range of levels: a level and a half in 255, which is about where stripes begin to show."""
_ON_AXIS = 0.004
_ALTERNATING = 0.49
_LEAST_ISOLATION = 1.9
"""Stone and reptile skin reached 1.5. Faint waves over photos had 3 or more, unless they were very long."""
_OVERSHADOWED = 3


class Patterns(NamedTuple):
    peaks: list[Peak]
    stripes: dict[Direction, float]
    """The strongest first."""
    stripes_first: bool
    """Whether the stripes must go before the waves, since `notch` would take them for waves and smear the picture."""


def _across(peak: Peak, direction: Direction) -> float | None:
    """The frequency from line to line of a wave whose crests run this way."""
    along, across = (peak.u, peak.v) if direction == "horizontal" else (peak.v, peak.u)
    return abs(across) if abs(along) < _ON_AXIS else None


def _interference(grey: Array) -> tuple[list[Peak], Array]:
    """The waves that are no part of the scene, and the plane without them."""
    if not (peaks := find_peaks(grey, quick=True)):
        return [], grey
    rest = remove_waves(grey, np.array(peaks)[:, :2])
    return (peaks, rest) if any(isolation(rest, peak) >= _LEAST_ISOLATION for peak in peaks[:4]) else ([], grey)


def _stripes_behind(peaks: list[Peak], grey: Array, least: float) -> dict[Direction, float]:
    """The stripes that show as these peaks: a sensor's odd and even lines, or lines that stray beside the waves too."""
    found = {}
    for direction in DIRECTIONS:
        own = {across: peak.amplitude for peak in peaks if (across := _across(peak, direction)) is not None}
        if not own or _OVERSHADOWED * max(own.values()) < peaks[0].amplitude:
            continue
        alternating = max((amplitude for across, amplitude in own.items() if across > _ALTERNATING), default=0)
        others = [peak.amplitude for peak in peaks if _across(peak, direction) is None]
        is_alone = _OVERSHADOWED * max(others, default=0) < max(own.values())
        if alternating or (is_alone and stripe_strength(grey, direction, list(own)) > least):
            found[direction] = stripe_strength(grey, direction) or alternating
    return found


def _stripes_in(grey: Array, least: float) -> dict[Direction, float]:
    return {way: strength for way in DIRECTIONS if (strength := stripe_strength(grey, way)) > least}


def find_patterns(grey: Array, level_range: float) -> Patterns:
    least = _LEAST_STRIPES * level_range
    peaks, rest = _interference(grey)
    stripes: dict[Direction, float] = {}
    while behind := {way: size for way, size in _stripes_behind(peaks, grey, least).items() if way not in stripes}:
        for direction in behind:
            grey = without_stripes(grey, direction)
        stripes |= behind
        peaks, rest = _interference(grey)
    stripes_first = bool(stripes)
    stripes = _stripes_in(rest, least) | stripes
    # Random stripes put chance peaks on an axis of the spectrum, and removing the stripes removes those too.
    peaks = [
        peak
        for peak in peaks
        if not any(_across(peak, way) is not None and peak.amplitude < strength for way, strength in stripes.items())
    ]
    return Patterns(peaks, dict(sorted(stripes.items(), key=lambda item: -item[1])), stripes_first)
