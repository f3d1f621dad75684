"""Estimates the offset and gain of each row from how it differs from the next.

Smooth ground shows the step from one row's offset and gain to the next row's. Adding the steps up would add up the
scene's own gradients too, so they are weighed against the belief that the rows' errors are independent and average 0.
"""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from acutance.analysis.patterns.band_matrix import solve_banded
from acutance.engine import parallel
from acutance.image import Array

MOST_COLUMNS = 512
BAND_ROWS = 128
INDEPENDENT_SAMPLES = 10
"""Neighbours along a row err alike, so a row's steps count as about this many measurements, however long it is."""
FLOOR = 0.004
"""No difference is trusted to better than this share of the image's range."""
OUTLYING_STEP = 2
"""A step that is missed by this many standard errors counts half."""
LONE_STRIPE_ROWS = 4
PAPER = 0.06
"""Paper lies within this share of the range of a row's brightest samples."""


class RowErrors(NamedTuple):
    """Each row shows `gain`·scene + `offset`."""

    gain: Array
    offset: Array


class _Steps(NamedTuple):
    """From each row to the next: the change in (offset, log gain), and its 2×2 precision."""

    change: Array
    precision: Array
    scatter: Array


def robust_covariance(first: Array, second: Array) -> float:
    """Gnanadesikan and Kettenring's covariance, from the deviations of the sum and the difference."""
    return (_deviation(first + second) ** 2 - _deviation(first - second) ** 2) / 4


def _deviation(values: Array) -> float:
    # The upper quartile sees stripes that touch only every few rows, and still ignores edges.
    return float(np.quantile(np.abs(values - np.median(values)), 0.75)) / 1.15


def is_page(grey: Array) -> bool:
    """Whether the image is mostly one bright level, as a document is."""
    sample = grey[:: 1 + len(grey) // 128, :: 1 + grey.shape[1] // 128]
    darkest, lower, middle, upper, brightest = np.quantile(sample.astype(np.float64), [0, 0.4, 0.6, 0.9, 1])
    return bool(upper - lower < 0.2 * (brightest - darkest) and middle > (darkest + 2 * brightest) / 3)


def row_errors(plane: Array) -> RowErrors:
    """The errors of a (rows, columns) plane's rows."""
    rows = len(plane)
    sample = plane[:, :: -(-plane.shape[1] // MOST_COLUMNS)].astype(np.float32)
    low, middle, high = np.quantile(sample[:: 1 + rows // 256].astype(float), [0.01, 0.5, 0.99])
    span = (high - low) or float(np.ptp(sample))
    if min(plane.shape) < 4 or span == 0:
        return RowErrors(np.ones(rows), np.zeros(rows))
    sample -= np.float32(middle)
    sample /= np.float32(span)
    telling = (sample > sample.min()) & (sample < sample.max())
    if is_page(plane):
        # Lines of print would pass for stripes, so on a page only the paper counts.
        telling &= sample >= np.quantile(sample, 0.9, axis=1, keepdims=True) - PAPER
    bands = parallel.each(
        lambda band: _steps(sample[band], telling[band]),
        [slice(top, top + BAND_ROWS + 1) for top in range(0, rows - 1, BAND_ROWS)],
    )
    steps = _Steps(*map(np.concatenate, zip(*bands, strict=True)))
    offset, log_gain = _solve(steps, _variances(steps)).T
    gain = np.exp(np.clip(log_gain, -1, 1))
    return RowErrors(gain, offset * span * np.sqrt(gain) + middle * (1 - gain))


def _steps(sample: Array, telling: Array) -> _Steps:
    difference, level = sample[1:] - sample[:-1], (sample[1:] + sample[:-1]) / 2
    usable = np.where(telling[1:] & telling[:-1], np.float32(1), np.float32(1e-3))
    # Stripes leave the differences along a row alone, so those tell where the ground is smooth.
    roughness = cv2.blur(np.diff(difference, axis=1, append=difference[:, -1:]) ** 2, (5, 3)) / 2
    roughness += np.float32(FLOOR**2)
    residual = difference - np.median(difference, axis=1, keepdims=True)
    for _ in range(4):
        weights = usable / (roughness + residual**2)
        moments = [(weights * term).mean(axis=1, dtype=float) for term in (1, level, level * level)]
        precision = np.stack([moments[0], moments[1], moments[1], moments[2] + 1e-4 * moments[0]], 1).reshape(-1, 2, 2)
        weights *= difference
        target = np.stack([weights.mean(axis=1, dtype=float), (weights * level).mean(axis=1, dtype=float)], 1)
        change = np.linalg.solve(precision, target[..., None])[..., 0]
        fitted = change.astype(np.float32)
        residual = difference - fitted[:, :1] - fitted[:, 1:] * level
    return _Steps(
        change, precision * min(INDEPENDENT_SAMPLES, sample.shape[1] / 16), np.median(np.abs(residual), axis=1)
    )


def _variances(steps: _Steps) -> Array:
    """How far each row's offset and log gain are expected to stray."""
    at_own_level = steps.change[:, 0] + steps.change[:, 1] * steps.precision[:, 0, 1] / steps.precision[:, 0, 0]
    profile, gains = np.r_[0, np.cumsum(at_own_level)], np.r_[0, np.cumsum(steps.change[:, 1])]
    wide = max((_stripe_variance(profile, width) for width in (2, 4, 8) if len(profile) > 8 * width), default=0)
    common = max(_stripe_variance(profile, 1), wide if wide > np.median(steps.scatter) ** 2 + FLOOR**2 else 0)
    # A few rows may stand out far more than the rest do. At the rim such a row is more likely a frame.
    around = sliding_window_view(np.pad(profile, LONE_STRIPE_ROWS, "reflect"), 2 * LONE_STRIPE_ROWS + 1)
    standing_out = profile - np.median(around, axis=1)
    standing_out[[0, 1, -2, -1]] = 0
    doubt = np.maximum(np.r_[steps.scatter, 0], np.r_[0, steps.scatter]) + FLOOR
    own = 4 * np.maximum(standing_out**2 - (2 * doubt) ** 2 - 9 * common, 0)
    return np.column_stack([common + own, np.full(len(profile), _stripe_variance(gains, 1))])


def _stripe_variance(profile: Array, width: int) -> float:
    """A stripe's error raises one step and lowers the next, which the scene's gradients do not."""
    rises = profile[width:] - profile[:-width]
    return max(-robust_covariance(rises[width:], rises[:-width]), 1e-10)


def _solve(steps: _Steps, variances: Array) -> Array:
    """The likeliest (offset, log gain) of each row. A step that cannot be met, such as a horizon, is let go."""
    rows, trust = len(variances), np.ones(len(steps.change))
    for _ in range(5):
        precision = steps.precision * trust[:, None, None]
        diagonal = np.pad(precision, ((0, 1), (0, 0), (0, 0))) + np.pad(precision, ((1, 0), (0, 0), (0, 0)))
        bands = np.zeros((rows, 2, 4))
        bands[:, 0, :2], bands[:, 1, 0] = diagonal[:, 0], diagonal[:, 1, 1]
        bands[:-1, 0, 2:], bands[:-1, 1, 1:3] = -precision[:, 0], -precision[:, 1]
        bands[..., 0] += 1 / variances
        pull = np.pad(np.einsum("rij,rj->ri", precision, steps.change), ((1, 1), (0, 0)))
        errors = solve_banded(bands.reshape(-1, 4), (pull[:-1] - pull[1:]).ravel()).reshape(rows, 2)
        miss = np.diff(errors, axis=0) - steps.change
        trust = 1 / (1 + np.einsum("ri,rij,rj->r", miss, steps.precision, miss) / OUTLYING_STEP**2)
    return errors
