"""NL-Ridge denoising (Herbreteau and Kervrann, 2022), a tile at a time.

Each patch is rebuilt as a combination of the patches most like it. A first pass picks the combination by Stein's
unbiased risk estimate; a second picks it by ridge regression on the first pass's result.
"""

from typing import NamedTuple

import cv2
import numpy as np

from acutance.engine import parallel
from acutance.engine.tiling import Tile, tiles
from acutance.image import Array
from acutance.ops.restoration.denoising.kernels.patch_groups import (
    AREA,
    MIN_SIDE,
    PATCH,
    SEARCH,
    add_noise_estimates,
    find_groups,
    workspace,
)


class _Pass(NamedTuple):
    group_size: int
    step: int
    """The distance between the patches that each gather a group."""
    gain: float
    ridge: float


_FIRST = _Pass(group_size=16, step=3, gain=1.02 * AREA, ridge=0.005 * AREA)
_SECOND = _Pass(group_size=64, step=4, gain=1.2 * AREA, ridge=1.2 * AREA)

LARGE_PIXELS = 1_500_000
"""A larger image gathers a third as many groups, which costs about 0.08 dB."""
_LARGE_STEPS = (5, 7)

_TILE = 256
_MARGIN = SEARCH // 2 + PATCH
_FURTHEST = 1e7
"""In sigmas from a tile's middle level. Beyond it float32 cannot hold the noise, and squares could overflow."""

# Orthonormal, so that independent noise in R, G and B stays independent and keeps its sigma.
_OPPONENTS = (np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])).astype(np.float32)


def nl_ridge(pixels: Array, sigma: float) -> Array:
    """(rows, columns, 1 or 3) of any depth to float32, less white Gaussian noise of this sigma in each channel."""
    rows, columns, channels = pixels.shape
    if channels == 3 and _is_grey(pixels):
        return np.repeat(nl_ridge(pixels[..., :1], sigma), 3, axis=2)
    if min(rows, columns) < MIN_SIDE:
        return nl_ridge(_enlarged(pixels, sigma), sigma)[:rows, :columns]
    estimate = pixels
    for settings, large_step in zip((_FIRST, _SECOND), _LARGE_STEPS, strict=True):
        step = large_step if rows * columns > LARGE_PIXELS else settings.step
        estimate = _run_pass(settings._replace(step=step), pixels, estimate, sigma)
    return estimate


def _is_grey(colour: Array) -> bool:
    """Whether all three channels are the same, and so is their noise."""
    return all((line[:, :1] == line[:, 1:]).all() for line in colour)


def _enlarged(pixels: Array, sigma: float) -> Array:
    """Padded to MIN_SIDE. Mirrored noise would match itself and pass for detail, so the padding gets its own."""
    rows, columns, _ = pixels.shape
    smooth = cv2.blur(pixels.astype(float), (5, 5)).reshape(pixels.shape)
    padded = np.pad(smooth, ((0, max(MIN_SIDE - rows, 0)), (0, max(MIN_SIDE - columns, 0)), (0, 0)), "reflect")
    padded = padded + np.random.default_rng(0).normal(0, sigma, padded.shape)
    padded[:rows, :columns] = pixels
    return padded.astype(np.float32)


def _run_pass(settings: _Pass, noisy: Array, guide: Array, sigma: float) -> Array:
    result = np.empty(noisy.shape, np.float32)

    def denoise(tile: Tile) -> None:
        given = noisy[tile.outer]
        middle = float(np.median(given[::8, ::8].astype(float)))
        starts = [_patch_starts(tile.inner[axis], given.shape[axis], settings.step) for axis in (0, 1)]
        corners = np.stack(np.meshgrid(*starts, indexing="ij"), axis=-1).reshape(-1, 2)
        noise = _noise_in(_planes(given, middle, sigma), _planes(guide[tile.outer], middle, sigma), corners, settings)
        result[tile.core] = (given - np.float32(sigma) * noise)[tile.inner]

    parallel.each(denoise, tiles(noisy.shape, _TILE, _MARGIN))
    return result


def _patch_starts(span: slice, length: int, step: int) -> Array:
    """Where the patches start that cover this span of a line."""
    last = min(span.stop - PATCH // 2, length - PATCH)
    return np.append(np.arange(max(span.start - PATCH // 2, 0), last, step), last)


def _planes(pixels: Array, middle: float, sigma: float) -> list[Array]:
    """Brightness, then any two colour differences, in sigmas."""
    scaled = np.clip((pixels.astype(float) - middle) / sigma, -_FURTHEST, _FURTHEST).astype(np.float32)
    return [scaled[..., 0]] if pixels.shape[2] == 1 else list(cv2.split(cv2.transform(scaled, _OPPONENTS)))


def _noise_in(noisy: list[Array], guide: list[Array], corners: Array, settings: _Pass) -> Array:
    """The (rows, columns, channels) noise, in sigmas. Brightness picks the groups for all planes."""
    groups, room = np.empty((len(corners), settings.group_size), np.int32), workspace(settings.group_size)
    find_groups(guide[0], corners, np.empty(SEARCH * SEARCH, np.int32), groups)
    planes = []
    for noisy_plane, guide_plane in zip(noisy, guide, strict=True):
        sums, weights = np.zeros_like(noisy_plane), np.zeros_like(noisy_plane)
        add_noise_estimates(noisy_plane, guide_plane, groups, settings.gain, settings.ridge, room, sums, weights)
        planes.append(np.divide(sums, weights, out=sums, where=weights > 0))
    return planes[0][..., None] if len(planes) == 1 else cv2.transform(cv2.merge(planes), _OPPONENTS.T)
