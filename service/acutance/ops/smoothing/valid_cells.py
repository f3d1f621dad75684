"""The family's formulas over the valid cells of windows, in which NaN stands for a missing one."""

import numpy as np

from acutance.framework.valid_cells import Reduction, valid_counts
from acutance.image import Array


def geometric(windows: Array, _centres: Array) -> Array:
    return np.exp(np.nanmean(np.log(np.maximum(windows, 0), dtype=np.float64), axis=1))


def contraharmonic(order: float) -> Reduction:
    def reduce(windows: Array, _centres: Array) -> Array:
        values = np.maximum(windows, 0, dtype=np.float64)
        # Counted in the value that weighs most, no power can overflow.
        unit = (np.nanmax if order >= 0 else np.nanmin)(values, axis=1, keepdims=True)
        weights = np.where(np.isnan(values), 0, (values / unit) ** order)
        return np.where(unit[:, 0] > 0, np.nansum(weights * values, axis=1) / weights.sum(axis=1), 0)

    return reduce


def mean_if_far(threshold: float) -> Reduction:
    def reduce(windows: Array, centres: Array) -> Array:
        means = np.nanmean(windows, axis=1, dtype=np.float64)
        return np.where(np.abs(centres - means) > threshold, means, centres)

    return reduce


def nearest_mean(k: int) -> Reduction:
    def reduce(windows: Array, centres: Array) -> Array:
        windows.sort(axis=1)  # so that ties go to the darker value
        nearest = np.argsort(np.abs(windows - centres[:, None]), axis=1, kind="stable")[:, :k]
        return np.asarray(np.nanmean(np.take_along_axis(windows, nearest, axis=1), axis=1, dtype=np.float64))

    return reduce


def half_mean(threshold: float) -> Reduction:
    """The 8 neighbours are split 3 to 5, and fewer in that proportion."""

    def reduce(windows: Array, centres: Array) -> Array:
        counts = valid_counts(windows)
        windows.sort(axis=1)
        dark_counts = (3 * counts + 4) // 8
        total = np.nansum(windows, axis=1, dtype=np.float64)
        dark = windows.sum(axis=1, dtype=np.float64, where=np.arange(8) < dark_counts[:, None])
        is_edge = (total - dark) / (counts - dark_counts) - dark / dark_counts > threshold
        return np.where(is_edge, (centres + total - dark) / (counts - dark_counts + 1), total / counts)

    return reduce


def calmest_corner(rows: int, columns: int) -> Reduction:
    """Of a whole box window."""
    down, across = (rows + 1) // 2, (columns + 1) // 2

    def reduce(windows: Array, centres: Array) -> Array:
        boxes = windows.reshape(-1, rows, columns).astype(np.float64)
        sides = [(y, x) for y in (0, rows - down) for x in (0, columns - across)]
        corners = np.stack(
            [boxes[:, y : y + down, x : x + across].reshape(len(boxes), down * across) for y, x in sides], 1
        )
        counts = np.count_nonzero(~np.isnan(corners), axis=2)
        means = np.nansum(corners, axis=2) / counts
        variances = np.where(counts > 0, np.nansum((corners - means[..., None]) ** 2, axis=2) / counts, np.inf)
        calmest = np.take_along_axis(means, variances.argmin(axis=1)[:, None], axis=1)[:, 0]
        return np.where(np.isnan(calmest), centres, calmest)

    return reduce


def wiener(sigma: float) -> Reduction:
    def reduce(windows: Array, centres: Array) -> Array:
        means = np.asarray(np.nanmean(windows, axis=1, dtype=np.float64))
        variances = np.nanmean((windows - means[:, None]) ** 2, axis=1)
        gains = np.maximum(variances - sigma**2, 0) / np.maximum(variances, max(sigma**2, np.finfo(float).tiny))
        return means + gains * (centres - means)

    return reduce


def bilateral(disk: Array, sigma_space: float, sigma_range: float) -> Reduction:
    """Of grey."""
    down, across = (np.nonzero(disk)[axis] - (disk.shape[axis] - 1) // 2 for axis in (0, 1))
    nearness = (-(down**2 + across**2) / (2 * sigma_space**2)).astype(np.float32)

    def reduce(windows: Array, centres: Array) -> Array:
        steps = windows - centres[:, None]
        weights = np.exp(nearness - 0.5 * np.square(steps / np.float32(sigma_range)))
        return centres + np.nan_to_num(np.nansum(weights * steps, axis=1) / np.nansum(weights, axis=1))

    return reduce
