"""Takes noise of a known model out of an image: a sliding DCT at several scales, then groups of like patches.

The filters follow the level by scaling each patch's variance. Unlike a stabilising transform, that leaves the samples
as they are, so there is no way back that could bias the result.
"""

from collections.abc import Sequence
from itertools import takewhile
from typing import Literal, NamedTuple, TypeAlias

import cv2
import numpy as np

from acutance.engine.parallel import row_bands
from acutance.engine.tiling import tiles
from acutance.image import Array, Shape
from acutance.numerics.denoising.nl_ridge import Pass, nl_ridge
from acutance.numerics.denoising.noise_model import NoiseModel, from_opponents, is_grey, opponent_planes
from acutance.numerics.denoising.pyramid import denoise_at_half_size, denoise_plane, halved

Effort: TypeAlias = Literal["best", "fast"]

PART_SIDE = 2048
"""A larger image is worked in parts of at most this side, which bounds the memory."""
_PART_MARGIN = 48
_SMALLEST_SIDE = 56
"""What the widest search for like patches needs."""
_FAINTEST_SIGMA = 1e-30
"""Noise below this is none to float32."""
_FURTHEST = 1e6
"""In sigmas from the middle level. Beyond it float32 cannot hold the noise, and squares could overflow."""
_LEAST_VARIANCE = 1e-6
_SCALES = 3
"""The coarsest patch is then 32 pixels across. A fourth scale gained nothing on real photos."""


class _Plan(NamedTuple):
    row_step: int
    """Between the sliding DCT's patches."""
    first: Pass | None
    """Improves the guide. Its theory needs white noise."""
    second: Pass
    grouped_planes: int
    """How many planes the passes work on: brightness alone, or all. Smoothed noise in the rest goes at half size."""
    dct_share: float
    """The two filters err differently, so the result keeps this share of the DCT's."""
    guide_share: float = 0.3
    """The same, for the guide that the first pass gives."""


# Chosen by PSNR for the time taken, on the frames named in docs/denoising.md. In theory every gain is 1 and the first
# pass has no ridge. But where patches are all alike, its matrix is mostly noise, whose smallest eigenvalues come out
# low by chance: the ridge keeps it invertible, and the 2% makes up for what the ridge leaves in.
_WHITE_PLANS: dict[Effort, _Plan] = {
    "fast": _Plan(2, Pass(16, 7, (20, 16), 1.02, 0.005, is_guided=False), Pass(32, 8, (24, 32), 1.1, 1.1), 1, 0.25),
    "best": _Plan(1, Pass(16, 3, (36, 48), 1.02, 0.005, is_guided=False), Pass(64, 4, (36, 48), 1.2, 1.2), 3, 0.1),
}
# Groups on flat ground would match the blotches of smoothed noise, and keep them.
_SMOOTHED_PLANS: dict[Effort, _Plan] = {
    "fast": _Plan(2, None, Pass(32, 10, (24, 32), 1.1, 1.1, least_detail=0.3), 1, 0.3),
    "best": _Plan(1, None, Pass(64, 4, (36, 48), 1.2, 1.2, least_detail=0.2), 3, 0.2),
}
_FAINT = 1 / 80
"""Of the picture's standard deviation: under a level in 8 bits. `fast` leaves such noise to the DCT alone."""
_NEARLY_WHITE = 1.2
"""The most that the felt variance may be over the mean one, in noise that counts as white."""


def remove_noise(pixels: Array, model: NoiseModel, effort: Effort = "fast", amount: float = 1.0) -> Array:
    """(rows, columns, 1 or 3) of any depth to float32, in the same levels and with the same mean.

    An `amount` under 1 takes off that share of the noise. One over 1 takes the noise to be that much stronger.
    """
    model = model.scaled(max(amount, 1))
    if model.sigma < _FAINTEST_SIGMA or amount == 0:
        return pixels.astype(np.float32)
    if pixels.shape[2] == 3 and is_grey(pixels):
        return np.repeat(remove_noise(pixels[..., :1], model, effort, amount), 3, axis=2)
    result = np.empty(pixels.shape, np.float32)
    totals = np.zeros(4)
    for part in tiles(pixels.shape, PART_SIDE, _PART_MARGIN):
        planes, core = [plane[part.inner] for plane in _noise_in(pixels[part.outer], model, effort)], result[part.core]
        for band in row_bands(core.shape):
            core[band] = noise = from_opponents([plane[band] for plane in planes])
            totals += cv2.sumElems(noise)
        del planes
    scale = -min(model.sigma, 1e37) * min(amount, 1)
    means = totals[: pixels.shape[2]] / (pixels.shape[0] * pixels.shape[1])
    scaling = np.column_stack([scale * np.eye(len(means)), -scale * means])
    for band in row_bands(result.shape):
        np.add(cv2.transform(result[band], scaling).reshape(result[band].shape), pixels[band], out=result[band])
    return result


def share_in_hand(shape: Shape) -> float:
    """The share of the image that is being worked on at any one time, margins included."""
    return min(1.1 * PART_SIDE / shape.rows, 1) * min(1.1 * PART_SIDE / shape.columns, 1)


def _noise_in(pixels: Array, model: NoiseModel, effort: Effort) -> list[Array]:
    """In brightness and any colour differences, in units of the model's sigma."""
    rows, columns, channels = pixels.shape
    middle = float(np.median(pixels[:: rows // 64 + 1, :: columns // 64 + 1].astype(float)))
    planes = _planes_in_sigmas(pixels, middle, model.sigma)
    if min(rows, columns) < _SMALLEST_SIDE:
        planes = _enlarged(planes)
    # Brightness is the channels' sum over the root of their count.
    levels = (np.array(model.levels) - middle) / model.sigma * np.sqrt(channels)
    tables = [np.square(model.plane(index).by_frequency) for index in range(channels)]
    gains = _variance_gains(planes[0], levels, model, channels)
    for plane, clean in zip(planes, denoise_planes(planes, tables, gains, effort), strict=True):
        plane -= clean
    return [plane[:rows, :columns] for plane in planes]


def _planes_in_sigmas(pixels: Array, middle: float, sigma: float) -> list[Array]:
    planes: list[Array] = [np.empty(pixels.shape[:2], np.float32) for _ in range(pixels.shape[2])]
    for band in row_bands(pixels.shape):
        with np.errstate(over="ignore"):
            scaled = np.subtract(pixels[band], np.float32(middle), dtype=np.float32)
            scaled *= np.float32(1 / sigma)
        np.clip(scaled, -_FURTHEST, _FURTHEST, out=scaled)
        for plane, lines in zip(planes, opponent_planes(scaled), strict=True):
            plane[band] = lines
    return planes


def denoise_planes(
    planes: list[Array], tables: list[Array], gains: Sequence[Array | None], effort: Effort
) -> list[Array]:
    """Brightness and any colour differences, less noise that is described for each as for `sliding_dct.shrink`."""
    is_white = [_is_nearly_white(table) for table in tables]
    plan = _plan_for(effort, is_white, follows_level=gains[0] is not None)
    shrunk = [
        (denoise_plane if index < plan.grouped_planes or is_white[index] else denoise_at_half_size)(
            plane, table, gain, _SCALES, plan.row_step
        )
        for index, (plane, table, gain) in enumerate(zip(planes, tables, gains, strict=True))
    ]
    is_faint = _felt_variance(tables[0]) < _FAINT**2 * planes[0][::8, ::8].var()
    if plan.second.fits(planes[0].shape) and not (effort == "fast" and is_faint):
        grouped = _grouped(planes[: plan.grouped_planes], shrunk, tables, gains, plan)
        for own, other in zip(shrunk, grouped, strict=False):
            cv2.addWeighted(own, plan.dct_share, other, 1 - plan.dct_share, 0, dst=own)
    return shrunk


def _plan_for(effort: Effort, is_white: list[bool], follows_level: bool) -> _Plan:
    # Smoothed colour means a camera or a JPEG. The first pass, and groups on flat ground, then gain under 0.01 dB.
    is_treated_as_white = all(is_white) if effort == "fast" else is_white[0]
    plan = (_WHITE_PLANS if is_treated_as_white else _SMOOTHED_PLANS)[effort]
    if effort == "best" and all(is_white) and not follows_level:  # This is the noise that NL-Ridge's theory is for.
        return plan._replace(dct_share=0, guide_share=0.15)
    return plan


def _grouped(
    noisy: list[Array], shrunk: list[Array], tables: list[Array], gains: Sequence[Array | None], plan: _Plan
) -> list[Array]:
    variances = [
        np.broadcast_to(np.float32(_felt_variance(table)) * (np.float32(1) if gain is None else gain), plane.shape)
        for plane, table, gain in zip(noisy, tables, gains, strict=False)
    ]
    guides = shrunk[: len(noisy)]
    if plan.first:
        count = sum(1 for _ in takewhile(_is_nearly_white, tables[: len(noisy)]))
        for index, better in enumerate(nl_ridge(noisy[:count], guides[:count], variances[:count], plan.first)):
            guides[index] = cv2.addWeighted(shrunk[index], plan.guide_share, better, 1 - plan.guide_share, 0)
    return nl_ridge(noisy, guides, variances, plan.second)


def _is_nearly_white(table: Array) -> bool:
    return bool(_felt_variance(table) <= _NEARLY_WHITE * table.mean())


def _felt_variance(table: Array) -> float:
    """The variance at the frequencies that hold the noise: each counts by its own share of the power."""
    powers = np.maximum(table.ravel()[1:], _LEAST_VARIANCE)
    return float(np.square(powers).sum() / powers.sum())


def _variance_gains(brightness: Array, levels: Array, model: NoiseModel, count: int) -> list[Array | None]:
    """For each plane, how the level round each pixel scales the variance. It is smooth, so it is found at 1/4 size."""
    if model.is_white:
        return [None] * count
    local = cv2.GaussianBlur(halved(halved(brightness)), (3, 3), 0.5)
    gains: list[Array | None] = []
    for index in range(count):
        coarse = np.interp(local, levels, np.maximum(np.square(model.plane(index).by_level), _LEAST_VARIANCE))
        gains.append(cv2.resize(coarse.astype(np.float32), None, fx=4, fy=4)[: len(brightness), : brightness.shape[1]])
    return gains


def _enlarged(planes: list[Array]) -> list[Array]:
    """Padded to the smallest side. Mirrored noise would match itself and pass for detail, so padding gets its own."""
    rows, columns = planes[0].shape
    widths = (0, max(_SMALLEST_SIDE - rows, 0)), (0, max(_SMALLEST_SIDE - columns, 0))
    padded: list[Array] = [np.pad(cv2.blur(plane, (5, 5)), widths, "reflect") for plane in planes]
    random = np.random.default_rng(0)
    for larger, plane in zip(padded, planes, strict=True):
        larger += random.standard_normal(larger.shape, np.float32)
        larger[:rows, :columns] = plane
    return padded
