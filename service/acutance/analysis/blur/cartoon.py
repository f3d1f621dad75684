"""One round of blind estimation, on the picture at one size.

The first step makes a cartoon of the scene that has few, sharp edges (an L0 prior on gradients: Xu, Zheng and Jia,
2013). The second finds the PSF, with no negative weight, that best turns the cartoon's edges into the picture's.

The constants were set by trial, on the photos of Levin et al. and Köhler et al. and on photos blurred along random
paths. The picture is scaled to an ordinary photo's range of 0 to 1.
"""

import math

import cv2
import numpy as np

from acutance.compiler.jit import FLOAT, kernel, reads, writes
from acutance.image import Array
from acutance.numerics.deconvolution.gradients import strong_edges_step
from acutance.numerics.deconvolution.outside import faded
from acutance.numerics.deconvolution.psf import MatrixPsf, block_laplacian, central_weights, power
from acutance.numerics.spectra.block_fft import BlockFft, fast_grid

_TRUSTED_NOISE = 0.005
_SHADING = np.float32(1.5)
"""Frequencies whose Laplacian gain is under this count less. A cartoon lacks the scene's gentle shading, and a PSF
that was fitted to that would grow a halo."""
_TIGHTENING, _FIRMEST_TIE = 3, 10
"""The cartoon is tied to its strong edges by a weight that grows by this factor a step, up to about this."""
_REFILLS = 2
"""How many of those steps also improve the unseen scenery."""
_RIDGE = 0.05
"""The penalty on the PSF's squared weights, as a share of the edges' energy."""
_STANDARD_ERRORS = 3
"""The evidence that a new weight needs. Beside weights that are already there it needs less, so a trail can grow."""
_NEIGHBOURS_HELP = 0.5
_DESCENT_STEPS = 20


class Scale:
    """The picture at one size, on a grid with room for the unseen scenery."""

    def __init__(self, plane: Array, size: int, noise: float) -> None:
        self._plane, self._size = plane, size
        self._frame = np.s_[: plane.shape[0], : plane.shape[1]]
        self._fft = fft = BlockFft(fast_grid(plane.shape[0] + size + 4, plane.shape[1] + size + 4))
        self._small_fft = BlockFft(fast_grid(2 * size - 1, 2 * size - 1))
        self._whole = faded(plane, fft.new_plane())
        self._roughness = block_laplacian(fft)
        # The cartoon takes up some of the noise, which then votes for no blur, so noisy frequencies count less.
        self._trust = 1 / (1 + np.float32(noise / _TRUSTED_NOISE) ** 2 * self._roughness)
        self._trust *= self._roughness / (self._roughness + _SHADING)
        self._cartoon_plane, self._scratch = fft.new_plane(), fft.new_plane()
        self._scene, self._evidence, self._work = (fft.new_spectrum() for _ in range(3))

    def _reblur(self, transfer: Array) -> Array:
        """Fill the outside from the scene's spectrum, and return the whole blurred scene."""
        blurred = self._fft.inverse(self._scene, self._scratch, transfer, self._work)
        rows, columns = self._plane.shape
        self._whole[rows:], self._whole[:rows, columns:] = blurred[rows:], blurred[:rows, columns:]
        return blurred

    def _draw_cartoon(self, transfer: Array, edge_cost: float) -> None:
        """Find the spectrum of the x that minimises ‖x∗h − f‖² + edge_cost·(count of gradients), by splitting."""
        fft, blur, mirrored = self._fft, power(transfer), transfer.conj()
        steps = max(3, math.ceil(math.log(_FIRMEST_TIE / edge_cost, _TIGHTENING)))
        cartoon = self._whole
        for step in range(steps):
            tie = np.float32(2 * edge_cost * _TIGHTENING**step)
            if step <= _REFILLS:
                fft.forward(self._whole, self._evidence, mirrored)
            fft.forward(strong_edges_step(cartoon, math.sqrt(edge_cost / tie), self._scratch), self._scene)
            scene, evidence = (spectrum.view(np.float32).ravel() for spectrum in (self._scene, self._evidence))
            _blend(scene, evidence, blur.ravel(), self._roughness.ravel(), tie)
            if step < _REFILLS:
                self._reblur(transfer)
            if step < steps - 1:
                cartoon = fft.inverse(self._scene, self._cartoon_plane)

    def improved(self, weights: Array, edge_cost: float) -> Array:
        """The PSF after one round."""
        fft, transfer = self._fft, MatrixPsf(weights).block_transfer(self._fft)
        self._draw_cartoon(transfer, edge_cost)
        residual = self._plane - self._reblur(transfer)[self._frame]
        # The Laplacian of the residual, from differences that lie wholly inside the frame.
        self._scratch.fill(0)
        self._scratch[self._frame] = cv2.Laplacian(residual, -1, scale=-1, borderType=cv2.BORDER_REPLICATE)
        misfit = fft.forward(self._scratch, self._work, self._trust)
        misfit *= self._scene.conj()
        # How strongly the residual and the cartoon's edges correlate by chance, at any one offset.
        chance = math.sqrt(np.vdot(misfit, misfit).real / misfit.size / self._scratch.size)
        edges = power(self._scene) * self._roughness * self._trust
        misfit += edges * transfer
        target = central_weights(fft.inverse(misfit, self._scratch), self._size)
        self._work[:] = edges
        autocorrelation = central_weights(fft.inverse(self._work, self._scratch), 2 * self._size - 1)
        nearby = cv2.GaussianBlur(weights, (0, 0), 1, borderType=cv2.BORDER_CONSTANT) * autocorrelation.max()
        target -= _STANDARD_ERRORS * chance**2 / (chance + _NEIGHBOURS_HELP * np.maximum(nearby, 0) + 1e-20)
        return _nonnegative_solution(autocorrelation, target, weights, self._small_fft)


@kernel((writes(np.float32, 1), *[reads(np.float32, 1)] * 3, FLOAT))
def _blend(scene: Array, evidence: Array, blur: Array, roughness: Array, tie: np.float32) -> None:
    """The least-squares compromise between the picture and the wanted gradients. The spectra are pairs of floats."""
    for index in range(len(blur)):
        share = np.float32(1) / (blur[index] + tie * roughness[index])
        scene[2 * index] = (tie * scene[2 * index] + evidence[2 * index]) * share
        scene[2 * index + 1] = (tie * scene[2 * index + 1] + evidence[2 * index + 1]) * share


def _nonnegative_solution(autocorrelation: Array, target: Array, start: Array, fft: BlockFft) -> Array:
    """The h ≥ 0 for which autocorrelation∗h is nearest the target, scaled to sum 1, by accelerated descent."""
    size = len(start)
    energy = float(autocorrelation[size - 1, size - 1])
    if energy < 1e-6:
        return start
    curvature = MatrixPsf(autocorrelation).block_transfer(fft).real + np.float32(_RIDGE * energy)
    rate = 1 / abs(curvature).max()
    damping, pull = 1 - rate * curvature, rate * target
    weights, ahead, moved, work = start, np.zeros(fft.grid, np.float32), fft.new_plane(), fft.new_spectrum()
    ahead[:size, :size] = start
    for step in range(_DESCENT_STEPS):
        before, weights = weights, np.maximum(fft.filtered(ahead, damping, moved, work)[:size, :size] + pull, 0)
        ahead[:size, :size] = weights + step / (step + 3) * (weights - before)
    return weights / weights.sum() if weights.sum() > 1e-3 else start
