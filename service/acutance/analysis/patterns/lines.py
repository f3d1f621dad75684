"""Finds faults of whole lines: stripes, and dead or saturated lines. Horizontal ones are rows."""

from collections.abc import Sequence
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from acutance.analysis.patterns.stripes import is_page, robust_covariance, row_errors
from acutance.image import Array
from acutance.numerics.pattern_subtraction import subtract_pattern

Direction: TypeAlias = Literal["horizontal", "vertical"]
DIRECTIONS: tuple[Direction, ...] = get_args(Direction)

# The shares and factors in this module were set by trial, so that made-up faults on Set12 and scikit-image's samples
# are found, with those of six infrared frames and a sinogram, while clean photos, pages and screenshots show none.
SAMPLES_PER_LINE = 256
MOST_LINES = 1024
SHORTEST_LINE = 8
THICKEST_DEAD_RUN = 8
STRAY_SHARE = 0.06
"""So much of a dead line may be impulses, or lie on dead lines of the other direction."""
AGREEMENT = 0.7
"""The least correlation between the stripes seen in different quarters of the lines."""
THICKEST_ERRATIC_RUN = 2
ERRATIC_FACTOR, ERRATIC_SHARE = 5, 0.015
"""An erratic line strays by this many times the usual step between lines, and by this share of the range of levels."""
_NEARBY_LINES = 8


def as_rows(pixels: Array, direction: Direction) -> Array:
    """A view in which lines of this direction are rows."""
    return pixels if direction == "horizontal" else pixels.swapaxes(0, 1)


def _sampled(lines: Array) -> Array:
    places = np.linspace(0, lines.shape[1] - 1, min(lines.shape[1], SAMPLES_PER_LINE)).astype(int)
    return np.ascontiguousarray(lines[:, places], np.float32)


def stripe_strength(grey: Array, direction: Direction, apart_from: Sequence[float] = ()) -> float:
    """The deviation of the lines' offsets, in levels. It is 0 unless many lines stray, alike along their length.

    Waves across the lines, at the frequencies `apart_from` in cycles per line, do not count.
    """
    lines = as_rows(grey, direction)
    if min(lines.shape) < 4 * SHORTEST_LINE:
        return 0
    start = max(0, len(lines) - MOST_LINES) // 2
    sample = _sampled(lines[start : start + MOST_LINES])
    differences = np.diff(sample, axis=0)
    if apart_from:
        phases = 2 * np.pi * np.outer(np.arange(len(differences)), apart_from)
        waves = np.hstack([np.cos(phases), np.sin(phases)])
        differences -= (waves @ np.linalg.lstsq(waves, np.median(differences, axis=1), rcond=1e-6)[0])[:, None]
    quarters = [np.median(part, axis=1) for part in np.array_split(differences, 4, axis=1)]
    bends = np.diff(quarters, axis=1)
    first, second = bends[0] + bends[1], bends[2] + bends[3]
    shared = robust_covariance(first, second)
    if shared <= AGREEMENT * robust_covariance((first + second) / 2, (first + second) / 2):
        return 0
    steps = np.median(differences, axis=1)
    strength = float(np.sqrt(max(-robust_covariance(steps[1:], steps[:-1]), 0)))
    if strength and is_page(grey):
        # Print and rules move some lines' median level. Stripes move the paper, their brightest samples, in most.
        paper = np.diff(np.quantile(sample, 0.85, axis=1))
        if np.median(np.minimum(np.abs(paper), np.abs(steps))) < 0.5 * strength:
            return 0
    return strength


def stripe_direction(grey: Array) -> Direction:
    """The way that the stronger stripes run."""
    strengths = [stripe_strength(grey, direction) for direction in DIRECTIONS]
    if not any(strengths):  # A few lone stripes, or none.
        level = float(grey[:: 1 + len(grey) // 64].mean(dtype=np.float64))
        errors = (row_errors(as_rows(grey, direction)) for direction in DIRECTIONS)
        strengths = [float(np.std(gain * level + offset)) for gain, offset in errors]
    return DIRECTIONS[int(np.argmax(strengths))]


def without_stripes(plane: Array, direction: Direction) -> Array:
    """A float32 plane with each line's own offset and gain undone."""
    gain, offset = row_errors(as_rows(plane, direction))
    slope, shift = (
        np.broadcast_to(as_rows(term.astype(np.float32)[:, None], direction), plane.shape)
        for term in (1 - 1 / gain, offset / gain)
    )
    return subtract_pattern(plane, lambda y, x: plane[y, x] * slope[y, x] + shift[y, x])


def dead_lines(grey: Array, direction: Direction, cautious: bool = False) -> list[int]:
    """The lines that hold one level from end to end, or that are erratic, in thin runs that break the scene.

    Frames and evenly ruled pages are left alone. `cautious` is for when nobody said that any line is dead: it also
    leaves every rule on a page or a screen, and a line at the rim unless others are dead too.
    """
    lines = as_rows(grey, direction)
    if len(lines) < 3 or lines.shape[1] < SHORTEST_LINE:
        return []
    sample = _sampled(lines)
    stray = int(STRAY_SHARE * sample.shape[1])
    low, level, high = np.sort(sample, axis=1)[:, [stray, sample.shape[1] // 2, -1 - stray]].T
    darkest, brightest = low.min(), high.max()
    span = brightest - darkest
    # Lossy compression and later noise leave a dead line only nearly flat.
    extreme = (np.minimum(level - darkest, brightest - level) <= 0.04 * span) & (high - low <= 0.06 * span)
    stuck = np.count_nonzero(sample != level[:, None], axis=1) <= stray
    runs = [run for run in _runs(stuck & extreme) if _breaks_scene(sample, *run)]
    runs += [run for run in _runs(stuck & ~extreme) if _breaks_scene(sample, *run, among_live=True)]
    runs += [run for run in _runs(extreme) if not stuck[slice(*run)].all() and _breaks_scene(sample, *run, factor=6)]
    inner = sorted((start, stop) for start, stop in runs if start > 0 and stop < len(lines))
    rim = [run for run in runs if run not in inner]
    if cautious:
        inner = [run for run in inner if not _is_drawn(sample, *run)]
    if inner and is_page(grey):
        rules = [(start, stop) for start, stop in inner if level[start] < darkest + span / 2]
        if cautious or _evenly_spaced([start for start, _ in rules]):
            inner = [run for run in inner if run not in rules]
    if (cautious and not inner) or _is_framed(sample, rim):
        rim = []
    return sorted({line for run in inner + rim + _erratic_runs(sample, span, stuck | extreme) for line in range(*run)})


def _is_drawn(sample: Array, start: int, stop: int) -> bool:
    """Whether a run is a rule: it borders on flat colour, or parts two pictures instead of hiding a line of one."""
    if any(np.mean(np.diff(sample[beside]) == 0) > 0.85 for beside in (start - 1, stop)):
        return True
    lag = stop - start + 1
    pairs = [(line, line + lag) for line in (start - 1 - lag, stop) if line >= 0 and line + lag < len(sample)]
    across, *usual = (float(np.abs(sample[a] - sample[b]).mean()) for a, b in [(start - 1, stop), *pairs])
    return across > 4 * max(usual, default=np.inf)


def _erratic_runs(sample: Array, span: float, flat: Array) -> list[tuple[int, int]]:
    """Runs that vary, but stray from the lines on both sides over most of their length, while those two agree.

    A lens spreads anything in the scene over the neighbouring lines too, so only the sensor can be that abrupt.
    """
    if len(sample) <= 2 * _NEARBY_LINES + 1 or sample.shape[1] < 4 * SHORTEST_LINE:
        return []
    differences = np.abs(np.diff(sample, axis=0))
    # The step that two thirds of a line's samples reach.
    steps = np.partition(differences, third := sample.shape[1] // 3, axis=1)[:, third]
    usual = np.median(sliding_window_view(np.pad(steps, _NEARBY_LINES, "reflect"), 2 * _NEARBY_LINES + 1), axis=1)
    is_abrupt = (steps > ERRATIC_FACTOR * usual) & (usual > 0)
    runs = []
    for start in (np.flatnonzero(is_abrupt[1:]) + 2).tolist():
        for stop in range(start + 1, min(start + THICKEST_ERRATIC_RUN, len(sample) - 2) + 1):
            before, after = sample[start - 1], sample[stop]
            straying = np.minimum(np.abs(sample[start:stop] - before), np.abs(sample[start:stop] - after))
            least = np.median(straying, axis=1).min()
            slope = np.median(np.abs(before - after)) / (stop - start + 1)
            calm = max(slope, *np.median(differences[[start - 2, stop]], axis=1))
            if least <= max(ERRATIC_FACTOR * calm, ERRATIC_SHARE * span) or flat[start:stop].any():
                continue
            is_ink = np.mean(sample[start:stop] > before + least / 2) < STRAY_SHARE and is_page(sample)
            if not (is_ink or _is_drawn(sample, start, stop)):
                runs.append((start, stop))
    return runs


def _runs(marked: Array) -> list[tuple[int, int]]:
    """(start, stop) of each thin run of marked lines."""
    ends = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    thin = ends[:, 1] - ends[:, 0] <= min(THICKEST_DEAD_RUN, len(marked) - 2)
    return [(start, stop) for start, stop in ends[thin].tolist()]


def _breaks_scene(sample: Array, start: int, stop: int, factor: float = 1.5, among_live: bool = False) -> bool:
    """Whether the run differs from the lines on both sides, by `factor` times more than the scene does there."""
    for own, outward in ((start, -1), (stop - 1, 1)):
        beside = own + outward
        if not 0 <= beside < len(sample):
            continue
        jump = np.abs(sample[own] - sample[beside])
        along = np.abs(np.diff(sample[beside]))
        others = [row for row in (beside + outward, start + stop - 1 - beside) if 0 <= row < len(sample)]
        usual = min((np.abs(sample[beside] - sample[row]).mean() for row in others), default=0)
        if np.mean(jump > 0) < 0.5 or jump.mean() <= factor * usual or (among_live and np.mean(along > 0) < 0.5):
            return False
    return True


def _evenly_spaced(places: list[int]) -> bool:
    gaps = np.diff(places)
    return len(gaps) >= 2 and bool(np.mean(np.abs(gaps - np.median(gaps)) <= 1) >= 0.75)


def _is_framed(sample: Array, rim: list[tuple[int, int]]) -> bool:
    """Whether the runs at the rim belong to a border: one that is repeated opposite, or goes on round a corner."""
    levels = [np.median(sample[0 if start == 0 else -1]) for start, _ in rim]
    sides = (sample[:, 0], sample[:, -1])
    return len(set(levels)) < len(levels) or any(np.mean(side == level) > 0.9 for side in sides for level in levels)
