"""Finds periodic interference: sharp spectral peaks whose wave lies over the whole frame."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import cv2
import numpy as np

from acutance.analysis.patterns.waves import PixelPairs, Waves
from acutance.engine import parallel
from acutance.image import Array
from acutance.numerics.pattern_subtraction import subtract_pattern
from acutance.numerics.spectra import fourier

# The limits were set by trial, on Set12 and scikit-image's samples with and without added waves.
SEARCH_SIDE = 1024
"""Peaks are sought in a central part of at most this side. They are then fitted and judged over the whole frame."""
QUICK_PIXELS = 400_000
SMALLEST_SIDE = 8
FEWEST_CYCLES = 5
"""A wave with fewer cycles in the part searched cannot be told from the scene."""
PROMINENCE = 30
"""How many times a peak's power must exceed the geometric mean around it."""
RIDGE_PROMINENCE = 10
"""The same, over the median along any line through it: edges and stripes make ridges, not peaks."""
FAINTEST = 0.006
"""The least amplitude, as a share of the image's range: a level and a half in 255."""
SIGNIFICANCE = 6
"""The least amplitude, in standard errors."""
AGREEMENT = 0.7
"""The least amplitude on smooth ground, as a share of the amplitude in the spectrum."""
COVERAGE = 0.75
"""The least share of the frame that a wave lies over."""
MOSTLY_FLAT = 0.65
"""With more than this share of equal neighbours there is no wave, for even clipping flattens only half of one."""
MOST_UNMOVED = 0.3
"""Paper that stays white in the troughs shows that the waves are only the lines printed on it."""
HARMONICS = 12
BATCH = 12
MOST_PEAKS = 48
SEARCH_PAIRS = 12_000
FINAL_PAIRS = 200_000
"""Shared among the waves, which bounds the time and memory of the last fit."""
_CLUSTER_BINS = 5


class Peak(NamedTuple):
    """A wave of interference. `u` (never negative) and `v` are in cycles per pixel, `amplitude` in levels."""

    u: float
    v: float
    amplitude: float


def find_peaks(grey: Array, quick: bool = False) -> list[Peak]:
    """The interference in a (rows, columns) plane, strongest first. `quick` may stop before the weaker waves."""
    if min(grey.shape) < SMALLEST_SIDE:
        return []
    pairs = PixelPairs(grey, SEARCH_PAIRS)
    if np.mean(pairs.differences == 0) > MOSTLY_FLAT:
        return []
    rows, columns = (_central(length) for length in grey.shape)
    part = grey[rows, columns].astype(np.float32) / np.float32(pairs.span)
    bin_size = 1 / np.array(part.shape[::-1])
    candidates = _candidates(part, quick)
    found, refused = np.empty((0, 3)), np.empty((0, 3))
    # Judged last, since two close waves cancel in places until both are found.
    everywhere = np.empty(0, bool)
    for _ in range(2 if quick else 8):
        candidates = candidates[_apart(candidates, np.vstack([found, refused]), bin_size)]
        candidates = candidates[~_harmonic(candidates, refused, bin_size)]
        if not len(candidates) or len(found) >= MOST_PEAKS:
            break
        # The strongest go first and alone, since clipping gives them harmonics that vanish with them.
        batch = candidates[candidates[:, 2] >= candidates[0, 2] / 4][: 4 * BATCH]
        batch = batch[~_harmonic(batch, batch, bin_size)][: min(BATCH, MOST_PEAKS - len(found))]
        tried = np.vstack([found, batch])
        fit = pairs.fit(tried[:, :2])
        amplitudes = np.abs(fit.waves.coefficients) / pairs.span
        real = (amplitudes >= np.maximum(AGREEMENT * tried[:, 2], FAINTEST)) & (fit.significance >= SIGNIFICANCE)
        real &= fit.unmoved <= MOST_UNMOVED
        refused = np.vstack([refused, tried[~real]])
        real &= ~_harmonic(np.column_stack([tried[:, :2], amplitudes]), refused, bin_size)
        news = real[len(found) :].any()
        found = np.column_stack([fit.waves.frequencies, amplitudes])[real]
        everywhere = fit.coverage[real] >= COVERAGE
        if news:
            waves = Waves(found[:, :2], fit.waves.coefficients[real] / pairs.span, pairs.shape)
            pattern = waves.render(rows, columns)
            candidates = _candidates(part - pattern if quick else _without(part, pattern), quick)
    peaks = [_tidy_peak(u, v, amplitude * pairs.span) for u, v, amplitude in found[everywhere]]
    return sorted(peaks, key=lambda peak: -peak.amplitude)


def isolation(rest: Array, peak: Peak) -> float:
    """A wave's amplitude over the strongest that `rest`, the plane without it, has at nearby frequencies.

    Interference is one frequency. A regular texture drifts, so its peak is one of a cluster.
    """
    offsets = np.arange(-_CLUSTER_BINS, _CLUSTER_BINS + 1)
    probes = []
    for length, frequency in zip(rest.shape, (peak.v, peak.u), strict=True):
        window = np.hanning(length + 2)[1:-1]
        phases = -2 * np.pi * np.outer(frequency + offsets / length, np.arange(length))
        probes.append((np.exp(1j * phases) * window / window.sum()).astype(np.complex64))
    amplitudes = 2 * np.abs(probes[0] @ (rest - rest.mean()) @ probes[1].T)
    # Any scene's amplitudes grow toward zero frequency, which is no sign of a cluster.
    cycles = np.hypot(offsets[:, None] + peak.v * rest.shape[0], offsets + peak.u * rest.shape[1])
    amplitudes *= np.minimum(cycles / max(cycles[_CLUSTER_BINS, _CLUSTER_BINS], 1), 1) ** 2
    return peak.amplitude / max(float(amplitudes.max()), 1e-30)


def find_peaks_in_any(planes: Sequence[Array]) -> list[Peak]:
    """The interference in any channel of an image, each wave once."""
    peaks = sorted(chain(*parallel.each(find_peaks, planes)), key=lambda peak: -peak.amplitude)
    bin_size = 1 / np.array(planes[0].shape[::-1])
    distinct: list[Peak] = []
    for peak in peaks:
        if _apart(np.array([peak]), np.array(distinct).reshape(-1, 3), bin_size)[0]:
            distinct.append(peak)
    return distinct[:MOST_PEAKS]


def remove_waves(plane: Array, frequencies: Array) -> Array:
    """Fit a wave at or very near each (u, v), and subtract it from a float32 plane."""
    pairs = PixelPairs(plane, max(SEARCH_PAIRS, FINAL_PAIRS // max(3, len(frequencies))))
    return subtract_pattern(plane, pairs.fit(frequencies).waves.render)


def _without(part: Array, pattern: Array) -> Array:
    return subtract_pattern(part, lambda rows, columns: pattern[rows, columns])


def _central(length: int) -> slice:
    side = min(length, SEARCH_SIDE)
    while cv2.getOptimalDFTSize(side) != side:
        side -= 1
    return slice((length - side) // 2, (length + side) // 2)


def _folded(frequencies: Array) -> Array:
    return frequencies - np.rint(frequencies)


def _tidy_peak(u: float, v: float, amplitude: float) -> Peak:
    u, v = _folded(np.array([u, v])).round(7)
    sign = -1 if (u, v) < (0, 0) else 1
    return Peak(float(sign * u) + 0, float(sign * v) + 0, float(amplitude))


def _apart(peaks: Array, others: Array, bin_size: Array) -> Array:
    """Which of `peaks` lie more than a bin from all `others`, and from their mirror images."""
    gaps = _folded(peaks[:, None, :2] - np.vstack([others, -others])[:, :2]) / bin_size
    return (np.abs(gaps).max(axis=2) > 0.75).all(axis=1)


def _harmonic(peaks: Array, others: Array, bin_size: Array) -> Array:
    """Which of `peaks` are multiples of a far stronger one of `others`, and so part of the same pattern."""
    multiples = others[:, None, :2] * np.r_[-HARMONICS:0, 1 : HARMONICS + 1][:, None]
    near = (np.abs(_folded(peaks[:, None, None, :2] - multiples) / bin_size).max(axis=3) < 1).any(axis=2)
    return (near & (others[:, 2] > 2 * peaks[:, 2:])).any(axis=1)


def _candidates(part: Array, quick: bool) -> Array:
    """Rows of (u, v, amplitude) for the peaks worth fitting, strongest first."""
    down, across = (np.hanning(length + 2)[1:-1].astype(np.float32) for length in part.shape)
    window = (down / down.sum())[:, None] * (2 * across / across.sum())
    plain = _prominent(np.abs(fourier.forward((part - part.mean()) * window)), part.shape[1])
    if quick and part.size > QUICK_PIXELS:
        return plain
    faint = _prominent(_smooth_ground_amplitudes(part, window), part.shape[1])
    both = np.vstack([plain, faint[_apart(faint, plain, 1 / np.array(part.shape[::-1]))]])
    return both[np.argsort(-both[:, 2], kind="stable")]


def _smooth_ground_amplitudes(part: Array, window: Array) -> Array:
    """The amplitude spectrum with busy areas weighted down, which shows waves that edges and texture would hide."""
    steps = [np.diff(part, axis=axis, append=part.take([-1], axis)) for axis in (0, 1)]
    activity = cv2.blur(steps[0] ** 2 + steps[1] ** 2, (5, 5))
    weights = window / (activity + np.median(activity[::4, ::4]) / 2 + np.float32(1e-6))
    weights *= 2 / weights.sum()
    divergence = sum(np.diff(step * weights, axis=axis, prepend=np.float32(0)) for axis, step in enumerate(steps))
    u, v = (np.sin(np.pi * axis).astype(np.float32) for axis in fourier.frequencies(part.shape))
    return np.abs(fourier.forward(np.asarray(divergence))) / (4 * u**2 + 4 * v**2 + np.float32(1e-7))


def _prominent(amplitudes: Array, columns: int) -> Array:
    """Rows of (u, v, amplitude) for the sharp peaks in the half spectrum of a plane so many columns wide."""
    rows, reach = len(amplitudes), 8
    beyond = np.r_[-reach:0, columns // 2 + 1 : columns // 2 + 1 + reach] % columns
    opposite = beyond > columns // 2
    rim = amplitudes[np.outer(np.arange(rows), np.where(opposite, -1, 1)), np.where(opposite, columns - beyond, beyond)]
    level = np.log(np.hstack([rim[:, :reach], amplitudes, rim[:, reach:]]) + np.float32(1e-7))
    level = level.take(np.arange(-reach, rows + reach), axis=0, mode="wrap")
    prominent = level > cv2.blur(level, (2 * reach + 1, 2 * reach + 1)) + np.log(PROMINENCE) / 2
    prominent &= (level > np.log(0.6 * FAINTEST)) & (level == cv2.dilate(level, np.ones((3, 3), np.uint8)))
    y, x = np.add(np.nonzero(prominent[reach:-reach, reach:-reach]), reach)
    strongest = np.argsort(-level[y, x], kind="stable")[:2000]
    y, x = y[strongest], x[strongest]
    top = level[y, x]

    along = np.r_[-reach:-2, 3 : reach + 1]
    lines = [level[y[:, None] + dy * along, x[:, None] + dx * along] for dy, dx in ((0, 1), (1, 0), (1, 1), (1, -1))]
    sharp = top > np.median(lines, axis=2).max(axis=0) + np.log(RIDGE_PROMINENCE) / 2

    dx, rise_x = _vertex(level[y, x - 1], top, level[y, x + 1])
    dy, rise_y = _vertex(level[y - 1, x], top, level[y + 1, x])
    u, v = (x - reach + dx) / columns, _folded((y - reach + dy) / rows)
    # At the Nyquist frequency a peak and its mirror image are one.
    merged = (np.abs(_folded(2 * u)) * columns < 1) & (np.abs(_folded(2 * v)) * rows < 1)
    peaks = np.column_stack([u, v, np.exp(top + rise_x + rise_y) / (1 + merged)])
    peaks = peaks[sharp & (np.hypot(u * columns, v * rows) >= FEWEST_CYCLES)][: 8 * MOST_PEAKS]
    # The half spectrum's first and last columns hold each peak twice.
    mirrored = np.abs(_folded(peaks[:, None, :2] + peaks[:, :2]) * (columns, rows)).max(axis=2) < 1
    return peaks[~np.tril(mirrored, -1).any(axis=1)]


def _vertex(before: Array, top: Array, after: Array) -> tuple[Array, Array]:
    """Where the parabola through three values peaks, and by how much it passes the middle one there."""
    offset = (after - before) / np.maximum(2 * (2 * top - before - after), 1e-9)
    return offset, np.minimum(offset * (after - before) / 4, 0.2)
