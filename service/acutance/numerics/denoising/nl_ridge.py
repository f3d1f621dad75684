"""One pass of NL-Ridge denoising (Herbreteau and Kervrann, 2022), a tile at a time.

Each patch is rebuilt as a combination of the patches most like it. The combination is the one that would best rebuild
a guide, which is an earlier estimate or the noisy plane itself.
"""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from acutance.engine import parallel
from acutance.engine.tiling import Tile, tiles
from acutance.image import Array
from acutance.numerics.denoising.patch_groups import AREA, PATCH, add_noise_estimates, find_groups, workspace

_TILE = 256
_BOX, _CORNER = np.ones(PATCH, np.float32), (PATCH - 1, PATCH - 1)
_EARLIER_WEIGHT = 1.0
"""The earlier estimate counts as much as one poor patch, so it stays wherever no group reached."""


class Pass(NamedTuple):
    group_size: int
    step: int
    """The distance between the patches that each gather a group."""
    search: tuple[int, int]
    """The rows and columns in which its members are sought."""
    gain: float
    """How much noise is taken off, as a multiple of what the theory says."""
    ridge: float
    """What is added to the guide's power to stand for the noise that it lacks, as a multiple of the noise's power."""
    is_guided: bool = True
    """Whether the earlier estimate is the guide. If not, the noisy plane is."""
    least_detail: float = 0
    """As a multiple of the noise's variance. A flatter patch gathers no group, since the DCT does as well there."""

    def fits(self, shape: tuple[int, ...]) -> bool:
        return all(length >= reach + PATCH - 1 for length, reach in zip(shape, self.search, strict=False))


def nl_ridge(
    noisy: Sequence[Array],
    earlier: Sequence[Array],
    variances: Sequence[Array],
    how: Pass,
    matched: Array | None = None,
) -> list[Array]:
    """Planes less their noise, whose variance at each pixel is given. They improve on `earlier` estimates.

    All share one set of groups, which are found in `matched`, or else in the first guide.
    """
    guides = earlier if how.is_guided else noisy
    likeness = guides[0] if matched is None else matched
    results = [np.empty_like(plane) for plane in noisy]

    def denoise(tile: Tile) -> None:
        shape = noisy[0][tile.outer].shape
        starts = [_patch_starts(tile.inner[axis], shape[axis], how.step) for axis in (0, 1)]
        corners = np.stack(np.meshgrid(*starts, indexing="ij"), axis=-1).reshape(-1, 2)
        if how.least_detail:
            least = how.least_detail * _at_middles(variances[0][tile.outer], corners)
            corners = corners[_detail(earlier[0][tile.outer], corners) > least]
        groups, room = np.empty((len(corners), how.group_size), np.int32), workspace(how.group_size)
        keys = np.empty(how.search[0] * how.search[1], np.int32)
        find_groups(np.ascontiguousarray(likeness[tile.outer]), corners, *how.search, keys, groups)
        for plane, guide, before, variance, result in zip(noisy, guides, earlier, variances, results, strict=True):
            given, expected = np.ascontiguousarray(plane[tile.outer]), np.ascontiguousarray(guide[tile.outer])
            powers = AREA * _at_middles(variance[tile.outer], corners)
            sums, weights = np.zeros((2, *shape), np.float32)
            add_noise_estimates(given, expected, groups, powers, how.gain, how.ridge, room, sums, weights)
            totals = cv2.sepFilter2D(weights, -1, _BOX, _BOX, None, _CORNER, _EARLIER_WEIGHT, cv2.BORDER_CONSTANT)
            noise = cv2.scaleAdd(given[tile.inner] - before[tile.core], _EARLIER_WEIGHT, sums[tile.inner])
            np.subtract(given[tile.inner], noise / totals[tile.inner], out=result[tile.core])

    parallel.each(denoise, tiles(noisy[0].shape, _TILE, max(how.search) // 2 + PATCH))
    return results


def _at_middles(plane: Array, corners: Array) -> Array:
    return plane[corners[:, 0] + PATCH // 2, corners[:, 1] + PATCH // 2]


def _detail(plane: Array, corners: Array) -> Array:
    """The variance in each patch."""
    patches = sliding_window_view(plane, (PATCH, PATCH))[corners[:, 0], corners[:, 1]].reshape(-1, AREA)
    patches -= (patches @ np.full(AREA, 1 / AREA, np.float32))[:, None]
    return np.asarray(np.einsum("ij,ij->i", patches, patches) / AREA)


def _patch_starts(span: slice, length: int, step: int) -> Array:
    """Where the patches start that cover this span of a line."""
    last = min(span.stop - PATCH // 2, length - PATCH)
    return np.append(np.arange(max(span.start - PATCH // 2, 0), last, step), last)
