"""Deconvolution with sparse priors: total variation, then shrinkage of patches, both by ADMM.

The blurred scene is split off as a variable of its own, which is tied to the picture only inside the frame
(Almeida and Figueiredo, 2013). Large pictures are solved in overlapping tiles, each with an unknown outside.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Literal, NamedTuple, TypeAlias

import cv2
import numpy as np

from acutance.compiler.buffers import aligned_zeros
from acutance.compiler.jit import FLOAT, kernel, reads, writes
from acutance.engine import parallel
from acutance.engine.borders import source_indexes
from acutance.image import Array
from acutance.numerics.deconvolution.gradients import RELAXATION, total_variation_step
from acutance.numerics.deconvolution.outside import faded, roomy_grid
from acutance.numerics.deconvolution.patch_shrinkage import shrink_patches
from acutance.numerics.deconvolution.psf import Psf, block_laplacian, power
from acutance.numerics.spectra.block_fft import BlockFft
from acutance.numerics.spectra.fourier import Grid

Effort: TypeAlias = Literal["best", "fast"]


class Rounds(NamedTuple):
    outside: int
    """Of total variation, which also estimate the unseen scenery."""
    gradient: int
    """Of total variation with that scenery held, which takes half the transforms."""
    patch: int
    patch_row_step: int


# The numbers in this module were set by trial, for the best mean PSNR on Levin's photos and on Set12 and
# scikit-image's samples blurred with Levin's PSFs, at noise levels from 0.5 to 8.
ROUNDS: dict[Effort, tuple[Rounds, Rounds]] = {
    "best": (Rounds(16, 0, 6, 1), Rounds(16, 0, 6, 1)),
    "fast": (Rounds(6, 3, 4, 2), Rounds(2, 3, 0, 1)),
}
"""For brightness, and for the two colour differences."""
_COLOUR_GRADIENT = 0.6
"""Colour differences are expected to be smoother than a channel is, by this factor."""
_FAST_BRIGHTNESS_GRADIENT = 1.4
"""Brightness sums three channels' edges. Expecting steeper ones wins back the sharpness that few rounds lose."""
_TILE, _OVERLAP = 440, 16
"""With a small PSF, a tile and its surroundings then fit a grid of 512, and so the processor's cache."""
_PAPER_WINDOW = 81
"""Bare paper is sought in a window this much wider than the PSF: a few lines of small print."""
_TIE = 0.07
"""How firmly the blurred scene's variable is tied to the scene, beside its tie of 1 to the picture."""
_LEAST_RATIO = 0.012
"""With less noise for its gradient, total variation would take too many rounds to fill in the zeros of H."""
# Orthonormal, so that noise stays white. Most detail falls in the first row, and the other two come out smooth.
_OPPONENT = (np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])).astype(np.float32)


@dataclass(frozen=True)
class Prior:
    noise: float
    """The deviation of all that the blur does not explain."""
    gradient: float
    """The RMS gradient of the sharp scene."""
    is_print: bool = False
    """Then nothing is brighter than the paper round it, which stops ringing and so lets small letters come through."""


@kernel((reads(np.float32, 2), writes(np.float32, 2), writes(np.float32, 2), FLOAT))
def _tie_to_picture(seen: Array, state: Array, blurred: Array, pull: np.float32) -> None:
    """One relaxed Douglas–Rachford step of the data term. `blurred` becomes the next target for the blurred scene."""
    for y in range(len(state)):
        held, line = state[y], blurred[y]
        inside = seen.shape[1] if y < len(seen) else 0
        given = seen[min(y, len(seen) - 1)]
        for x in range(inside):
            held[x] += RELAXATION * (line[x] - held[x] - pull * (given[x] - held[x]))
            line[x] = held[x] + (pull + pull) * (given[x] - held[x])
        held, line = held[inside:], line[inside:]
        for x in range(len(line)):
            held[x] += RELAXATION * (line[x] - held[x])
            line[x] = held[x]


def _paper(plane: Array, window: int) -> Array:
    """The brightest level nearby, apart from noise."""
    return cv2.blur(cv2.dilate(cv2.blur(plane, (5, 5)), np.ones((window, window), np.uint8)), (window, window))


class _Solver:
    """Restores planes on one grid, keeping the spectra that all rounds and tiles share."""

    def __init__(self, psf: Psf, grid: Grid, prior: Prior) -> None:
        self._fft = BlockFft(grid)
        self._paper_window = _PAPER_WINDOW + 2 * max(psf.reach)
        self._transfer = psf.block_transfer(self._fft)
        ratio = max(prior.noise / prior.gradient, _LEAST_RATIO)
        # Total variation has the weight noise²/gradient, as for Laplace-distributed gradients of that size.
        self._gradient_threshold, weight = prior.gradient / 2, 2 * ratio**2
        penalty = weight * block_laplacian(self._fft)
        self._outside_gains, self._gradient_gains = (self._gains(tie, weight, penalty) for tie in (_TIE, 1))
        error = 0.64 * prior.gradient * ratio**0.35  # The RMS error that total variation leaves: a fitted curve.
        self._patch_threshold, weight = 1.5 * error, (prior.noise / error) ** 2
        self._patch_gains = self._gains(1, weight, weight)

    def _gains(self, tie: float, weight: float, penalty: Array | float) -> tuple[Array, Array]:
        """What the spectra of the two targets, the blurred scene's and the prior's, add to the scene's."""
        total = tie * power(self._transfer) + penalty
        return (self._transfer.conj() * (tie / total)).astype(np.complex64), (weight / total).astype(np.float32)

    def restore(self, plane: Array, rounds: Rounds, on_paper: bool) -> Array:
        fft, mean = self._fft, np.float32(cv2.mean(plane)[0])
        seen = np.subtract(plane, mean, order="C")
        frame = np.s_[: seen.shape[0], : seen.shape[1]]
        planes = aligned_zeros((6, *fft.grid), seen.dtype)
        blurred, held, scene, target = planes[:4]
        spectrum, work = fft.new_spectrum(), fft.new_spectrum()

        def find_scene(prior_gain: Array) -> None:
            """The scene that comes nearest both `target` and the blurred scene whose spectrum is in `work`."""
            fft.inverse(fft.forward(target, spectrum, prior_gain, addend=work), scene)

        held[:] = faded(seen, blurred)
        fft.forward(blurred, spectrum, self._outside_gains[0])
        for index in range(rounds.outside + 1):
            if index:
                _tie_to_picture(seen, held, blurred, np.float32(1 / (1 + _TIE)))
                total_variation_step(scene, self._gradient_threshold, planes[4:], target)
                fft.forward(blurred, work, self._outside_gains[0])
                fft.forward(target, spectrum, self._outside_gains[1], addend=work)
            fft.inverse(spectrum, blurred, self._transfer, work)
            fft.inverse(spectrum, scene)

        blurred[frame] = seen
        if rounds.gradient:
            fft.forward(blurred, work, self._gradient_gains[0])
        for _ in range(rounds.gradient):
            total_variation_step(scene, self._gradient_threshold, planes[4:], target)
            find_scene(self._gradient_gains[1])

        held.fill(0)
        paper = _paper(seen, self._paper_window) if on_paper else None
        if rounds.patch:
            fft.forward(blurred, work, self._patch_gains[0])
        for index in range(rounds.patch):
            held += scene
            tops = np.s_[index % rounds.patch_row_step :: rounds.patch_row_step]
            shrink_patches(held, self._patch_threshold, target, planes[4], tops)
            if paper is not None:
                np.minimum(target[frame], paper, out=target[frame])
            held -= target
            target -= held
            find_scene(self._patch_gains[1])
        return scene[frame] + mean


@dataclass(frozen=True)
class _Tiling:
    """How one axis is cut: every tile reads `length` lines, and keeps a run of those that are far from its ends."""

    length: int
    tiles: list[tuple[int, int, int]]
    """The first line read, the first line kept and the end of those kept."""

    @classmethod
    def of(cls, side: int, reach: int, wraps: bool) -> "_Tiling":
        overlap = 2 * reach + _OVERLAP
        count = math.ceil(side / max(_TILE, 6 * overlap))
        if count == 1 and not wraps:
            return cls(side, [(0, 0, side)])
        # The frame's own ends need no overlap, unless the picture wraps round.
        first, last = (-overlap, side + overlap) if wraps else (0, side)
        length = math.ceil((last - first + 2 * overlap * (count - 1)) / count)
        starts = np.linspace(first, last - length, count).round().astype(int).tolist()
        cuts = [0, *((start + length + following) // 2 for start, following in pairwise(starts)), side]
        return cls(length, [(start, *kept) for start, kept in zip(starts, pairwise(cuts), strict=True)])


def tile_work(shape: Grid, reach: Grid) -> tuple[int, int]:
    """How many tiles a plane is cut into, and the size of the grid that each is solved on."""
    down, across = (_Tiling.of(side, far, wraps=False) for side, far in zip(shape, reach, strict=True))
    return len(down.tiles) * len(across.tiles), math.prod(roomy_grid((down.length, across.length), reach))


def deconvolve(pixels: Array, psf: Psf, prior: Prior, wraps: bool, effort: Effort = "best") -> Array:
    """Restore (rows, columns, channels) pixels of any depth, as float32."""
    rows, columns, channels = pixels.shape
    down, across = _Tiling.of(rows, psf.reach[0], wraps), _Tiling.of(columns, psf.reach[1], wraps)
    grid = roomy_grid((down.length, across.length), psf.reach)
    factors = [_FAST_BRIGHTNESS_GRADIENT if effort == "fast" else 1, _COLOUR_GRADIENT] if channels == 3 else [1]
    solvers = [_Solver(psf, grid, replace(prior, gradient=factor * prior.gradient)) for factor in factors]
    result = np.empty(pixels.shape, np.float32)

    def restore(piece: tuple[tuple[int, int, int], tuple[int, int, int]]) -> None:
        (first_row, top, bottom), (first_column, left, right) = piece
        if wraps:
            tile = pixels[source_indexes(first_row, first_row + down.length, rows, "wrap")[:, None],
                          source_indexes(first_column, first_column + across.length, columns, "wrap")]  # fmt: skip
        else:
            tile = pixels[first_row : first_row + down.length, first_column : first_column + across.length]
        tile = tile.astype(np.float32, copy=False)
        planes = cv2.split(cv2.transform(tile, _OPPONENT)) if channels == 3 else [tile[..., 0]]
        kept = np.s_[top - first_row : bottom - first_row, left - first_column : right - first_column]
        restored = parallel.each(
            lambda n: solvers[n > 0].restore(planes[n], ROUNDS[effort][n > 0], prior.is_print and n == 0)[kept],
            range(channels),
        )
        colour = cv2.transform(cv2.merge(restored), _OPPONENT.T.copy()) if channels == 3 else restored[0][..., None]
        result[top:bottom, left:right] = colour

    parallel.each(restore, list(product(down.tiles, across.tiles)))
    return result
