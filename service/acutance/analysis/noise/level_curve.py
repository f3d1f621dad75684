"""How the noise's variance follows the level: a line for photon noise, a hump once a camera has bent its tones."""

from typing import NamedTuple

import numpy as np

from acutance.analysis.noise.flat_ground import RADIUS, band, quiet_power
from acutance.image import Array

_BINS = 10
_FEWEST_BLOCKS = 16
_QUIET_SHARE = 0.25
_DETAIL = band(1.5, 4)
_DETAIL_FALLOFF = 3
"""Detail's power falls about as this power of the frequency: 2 for a scene, and a little more for the lens."""

# Chosen on real camera and microscope frames. A fifth of the bend penalty moves their scores by under 0.02 dB.
_BEND_PENALTY, _SLOPE_PENALTY, _TOLERATED_EXCESS = 0.5, 0.02, 0.3


class LevelCurve(NamedTuple):
    levels: Array
    gains: Array
    """The variance at each level, relative to its mean over the image."""
    doubts: Array
    """The share of each level's reading that may have been detail."""


def level_bins(levels: Array) -> list[Array]:
    """The indexes of blocks of like level. Bins are narrow where blocks are many, yet rare levels get their own."""
    low, high = np.quantile(levels, [0.003, 0.997])
    if low == high:
        return [np.arange(len(levels))]
    rank = np.searchsorted(np.sort(levels), levels) / len(levels)
    place = ((rank + np.clip((levels - low) / (high - low), 0, 0.999)) / 2 * _BINS).astype(int)
    bins = [np.flatnonzero(place == index) for index in range(_BINS)]
    return [members for members in bins if len(members) >= _FEWEST_BLOCKS] or [np.arange(len(levels))]


def fit_curve(
    levels: Array, powers: Array, spectrum: Array, weights: Array, read: Array, doubts: Array | None
) -> LevelCurve:
    """From blocks' levels and powers, at the frequencies `read`, where the noise has roughly this `spectrum`."""
    bins = level_bins(levels)
    quiet = np.array([quiet_power(powers[members], weights, _QUIET_SHARE) for members in bins]) + 1e-3 * spectrum
    readings = (quiet[:, read] / spectrum[read]).mean(axis=1)
    # Detail shows most at low frequencies. What a bin has there beyond the others tells how much reached `read`.
    steepened = RADIUS[_DETAIL] ** _DETAIL_FALLOFF
    detail = (quiet[:, _DETAIL] * steepened).mean(axis=1) / readings
    detail -= min(detail.min(), (spectrum[_DETAIL] * steepened).mean())
    own_doubts = detail * (RADIUS[read] ** -_DETAIL_FALLOFF / spectrum[read]).mean()
    doubts = own_doubts if doubts is None else np.maximum(doubts, own_doubts)
    counts = np.array([len(members) for members in bins])
    centres = np.array([np.median(levels[members]) for members in bins])
    # A reading's relative error: 5% at best, plus the detail in it, plus chance, which falls with the bin's size.
    fitted = _smooth_lower_curve(centres, readings, 1 / (0.05**2 + doubts**2 + 0.3 / counts))
    if len(bins) > 1 and fitted[-1] > fitted[-2] and levels.max() > centres[-1]:
        # Photon noise goes on rising in the few blocks that are brighter than the last bin's middle.
        slope = min((fitted[-1] - fitted[-2]) / (centres[-1] - centres[-2]), fitted[-1] / (centres[-1] - centres[0]))
        fitted = np.append(fitted, fitted[-1] + slope * (levels.max() - centres[-1]))
        centres = np.append(centres, levels.max())
    return LevelCurve(centres, fitted / np.interp(levels, centres, fitted).mean(), doubts)


def _smooth_lower_curve(levels: Array, readings: Array, weights: Array) -> Array:
    """A curve that bends little. Detail can only raise a reading, so one that lies above the curve counts for less."""
    if len(levels) < 3:
        return np.full(len(levels), np.average(readings, weights=weights))
    slopes = np.diff(np.eye(len(levels)), axis=0) / (np.diff(levels) / np.ptp(levels))[:, None]
    bends = np.diff(slopes, axis=0)
    typical = np.exp(np.average(np.log(readings), weights=weights))
    stiffness = (_BEND_PENALTY * bends.T @ bends + _SLOPE_PENALTY * slopes.T @ slopes) / typical**2
    fitted = readings
    for _ in range(4):
        scale = np.maximum(np.minimum(fitted, readings), 0.1 * typical)
        trust = weights / scale**2 / (1 + (np.maximum(readings / fitted - 1, 0) / _TOLERATED_EXCESS) ** 2)
        fitted = np.maximum(np.linalg.solve(np.diag(trust) + stiffness, trust * readings), readings.min())
    return fitted
