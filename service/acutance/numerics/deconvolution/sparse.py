"""Deconvolution with sparse priors: total variation, then shrinkage of patches, both by ADMM.

The blurred scene is split off as a variable of its own, which is tied to the picture only inside the frame
(Almeida and Figueiredo, 2013). Large pictures are solved in overlapping tiles, each with an unknown outside.
"""

import math
from dataclasses import dataclass
from itertools import product

import cv2
import numpy as np

from acutance.compiler.jit import FLOAT, kernel, reads, writes
from acutance.engine import parallel
from acutance.engine.borders import source_indexes
from acutance.image import Array
from acutance.numerics.deconvolution.gradients import gradients, gradients_adjoint
from acutance.numerics.deconvolution.outside import faded, roomy_grid
from acutance.numerics.deconvolution.patch_shrinkage import shrink_patches
from acutance.numerics.deconvolution.psf import Psf, laplacian, power
from acutance.numerics.spectra import fourier
from acutance.numerics.spectra.fourier import Grid

_TILE = 640
_RELAXATION = np.float32(1.7)
_TIE = 0.07
"""How firmly the blurred scene's variable is tied to the scene, beside its tie of 1 to the picture."""
_LEAST_RATIO = 0.012
"""With less noise for its gradient, total variation would take too many rounds to fill in the zeros of H."""
_GRADIENT_ROUNDS, _PATCH_ROUNDS = 16, 6
# Orthonormal, so that noise stays white. Most detail falls in the first row, and the other two come out smooth.
_OPPONENT = (np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])).astype(np.float32)


@dataclass(frozen=True)
class Prior:
    noise: float
    """The deviation of all that the blur does not explain."""
    gradient: float
    """The RMS gradient of the sharp scene."""


@kernel((reads(np.float32, 2), writes(np.float32, 2), writes(np.float32, 2), FLOAT))
def _tie_to_picture(seen: Array, state: Array, blurred: Array, pull: np.float32) -> None:
    """One relaxed Douglas–Rachford step of the data term. `blurred` becomes the next target for the blurred scene."""
    for y in range(len(state)):
        held, line = state[y], blurred[y]
        inside = seen.shape[1] if y < len(seen) else 0
        given = seen[min(y, len(seen) - 1)]
        for x in range(inside):
            held[x] += _RELAXATION * (line[x] - held[x] - pull * (given[x] - held[x]))
            line[x] = held[x] + (pull + pull) * (given[x] - held[x])
        held, line = held[inside:], line[inside:]
        for x in range(len(line)):
            held[x] += _RELAXATION * (line[x] - held[x])
            line[x] = held[x]


@kernel((writes(np.float32, 2), writes(np.float32, 2), FLOAT))
def _shrink_gradients(state: Array, slopes: Array, threshold: np.float32) -> None:
    """The same step for total variation. `slopes` becomes the next target for the gradient."""
    held_x, held_y, dx, dy, one = state[0], state[1], slopes[0], slopes[1], np.float32(1)
    for index in range(len(dx)):
        x, y = held_x[index], held_y[index]
        kept = one - threshold / max(np.sqrt(x * x + y * y), threshold)
        x += _RELAXATION * (dx[index] - kept * x)
        y += _RELAXATION * (dy[index] - kept * y)
        held_x[index], held_y[index] = x, y
        reflected = one - (threshold + threshold) / max(np.sqrt(x * x + y * y), threshold)
        dx[index], dy[index] = reflected * x, reflected * y


class _Solver:
    """Restores planes on one grid, keeping the spectra that all rounds and tiles share."""

    def __init__(self, psf: Psf, grid: Grid, prior: Prior) -> None:
        self._grid, self._transfer = grid, psf.transfer(grid)
        ratio = max(prior.noise / prior.gradient, _LEAST_RATIO)
        # Total variation has the weight noise²/gradient, as for Laplace-distributed gradients of that size.
        self._gradient_threshold, weight = np.float32(prior.gradient / 2), 2 * ratio**2
        self._gradient_gains = self._gains(_TIE, weight, weight * fourier.sampled(laplacian, grid))
        error = 0.64 * prior.gradient * ratio**0.35  # of the first stage, as fitted over photos, blurs and noises
        self._patch_threshold, weight = 1.5 * error, (prior.noise / error) ** 2
        self._patch_gains = self._gains(1, weight, weight)

    def _gains(self, tie: float, weight: float, penalty: Array | float) -> tuple[Array, Array]:
        """What the spectra of the two targets, the blurred scene's and the prior's, add to the scene's."""
        total = tie * power(self._transfer) + penalty
        return (self._transfer.conj() * (tie / total)).astype(np.complex64), (weight / total).astype(np.float32)

    def _solve(self, blurred: Array, scene: Array, gains: tuple[Array, Array], spectra: Array) -> None:
        """Replace the two targets by the scene that comes nearest both, and its blurred copy."""
        fourier.multiply(fourier.forward(blurred, spectra[0]), gains[0])
        spectra[0] += fourier.multiply(fourier.forward(scene, spectra[1]), gains[1])
        np.multiply(spectra[0], self._transfer, out=spectra[1])
        fourier.inverse(spectra[0], self._grid[1], scene)
        fourier.inverse(spectra[1], self._grid[1], blurred)

    def restore(self, plane: Array) -> Array:
        mean = plane.mean(dtype=np.float64).astype(np.float32)
        seen = plane - mean
        rows, columns = seen.shape
        blurred, scene = faded(seen, self._grid), np.zeros(self._grid, np.float32)
        spectra = np.empty((2, *self._transfer.shape), np.complex64)
        held, (held_slopes, slopes) = blurred.copy(), np.zeros((2, 2, *self._grid), np.float32)
        self._solve(blurred, scene, self._gradient_gains, spectra)
        for _ in range(_GRADIENT_ROUNDS):
            _tie_to_picture(seen, held, blurred, np.float32(1 / (1 + _TIE)))
            gradients(scene, slopes)
            _shrink_gradients(held_slopes.reshape(2, -1), slopes.reshape(2, -1), self._gradient_threshold)
            self._solve(blurred, gradients_adjoint(slopes, scene), self._gradient_gains, spectra)
        del held_slopes, slopes
        held.fill(0)
        for _ in range(_PATCH_ROUNDS):
            held += scene
            scene = shrink_patches(held, self._patch_threshold)
            held -= scene
            scene -= held
            blurred[:rows, :columns] = seen
            self._solve(blurred, scene, self._patch_gains, spectra)
        return scene[:rows, :columns] + mean


@dataclass(frozen=True)
class _Tiling:
    """How one axis is cut: every tile reads `length` lines, and keeps a run of those that are far from its ends."""

    length: int
    tiles: list[tuple[int, int, int]]
    """The first line read, the first line kept and the end of those kept."""

    @classmethod
    def of(cls, side: int, reach: int, wraps: bool) -> "_Tiling":
        overlap = 3 * reach + 16
        count = math.ceil(side / max(_TILE, 6 * overlap))
        kept = math.ceil(side / count)
        length = kept + 2 * overlap
        if length >= side and not wraps:
            return cls(side, [(0, 0, side)])
        starts = (-overlap, side) if wraps else (0, side - length)
        spans = parallel.spans(side, kept)
        return cls(length, [(min(max(start - overlap, starts[0]), starts[1]), start, stop) for start, stop in spans])


def tile_samples(shape: Grid, reach: Grid) -> int:
    """The size of the grid that one tile is solved on."""
    down, across = (_Tiling.of(side, far, wraps=False).length for side, far in zip(shape, reach, strict=True))
    return math.prod(roomy_grid((down, across), reach))


def deconvolve(pixels: Array, psf: Psf, prior: Prior, wraps: bool) -> Array:
    """Restore (rows, columns, channels) float32 pixels."""
    rows, columns, channels = pixels.shape
    down, across = _Tiling.of(rows, psf.reach[0], wraps), _Tiling.of(columns, psf.reach[1], wraps)
    solver = _Solver(psf, roomy_grid((down.length, across.length), psf.reach), prior)
    result = np.empty_like(pixels)

    def restore(piece: tuple[tuple[int, int, int], tuple[int, int, int], int]) -> None:
        (first_row, top, bottom), (first_column, left, right), channel = piece
        tile = pixels[source_indexes(first_row, first_row + down.length, rows, "wrap")[:, None],
                      source_indexes(first_column, first_column + across.length, columns, "wrap")]  # fmt: skip
        plane = cv2.transform(tile, _OPPONENT[channel : channel + 1]) if channels == 3 else tile
        restored = solver.restore(plane.reshape(tile.shape[:2]))
        kept = restored[top - first_row : bottom - first_row, left - first_column : right - first_column]
        result[top:bottom, left:right, channel] = kept

    parallel.each(restore, list(product(down.tiles, across.tiles, range(channels))))
    return cv2.transform(result, _OPPONENT.T.copy(), result) if channels == 3 else result
