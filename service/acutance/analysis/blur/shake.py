"""Estimates a PSF of any shape from the blurred picture alone.

Two steps alternate, from a coarse copy of the picture to the full one. The first makes a cartoon of the scene that
has few, sharp edges (an L0 prior on gradients: Xu, Zheng and Jia, 2013). The second finds the PSF, with no negative
weight, that best turns the cartoon's gradients into the picture's. At each scale the cartoon starts with only the
strongest edges, which cannot mimic the blur, and gains detail as the PSF settles.
"""

import math

import cv2
import numpy as np

from acutance.analysis.blur.kinds import edge_width
from acutance.analysis.blur.scene import fit_scene
from acutance.analysis.noise.white import estimate_noise
from acutance.compiler.jit import FLOAT, kernel, reads, writes
from acutance.engine.luma import luma
from acutance.image import Array
from acutance.numerics.deconvolution.block_fft import BlockFft, fast_grid
from acutance.numerics.deconvolution.gradients import strong_edges_step
from acutance.numerics.deconvolution.outside import faded
from acutance.numerics.deconvolution.psf import MatrixPsf, block_laplacian, central_weights, gaussian, power
from acutance.numerics.deconvolution.sparse import Prior, deconvolve

_ZOOM = math.sqrt(2)
_COARSEST_SIZE = 4.5
_EDGE_COSTS = (2e-3, 1e-4)
"""What the cartoon pays for a gradient in the last round, at the coarsest scale and the finest."""
_FIRST_ROUND_FACTOR = 30
_NOISE_COST = 4
"""An edge always costs this many times the noise's power, or the cartoon would trace the noise."""
_CONTRASTS_IN_RANGE = 6.5
"""Scales any picture to an ordinary photo's range of 0 to 1, which the costs assume."""
_TRUSTED_NOISE = 0.005
_TIGHTENING = 3
_FIRMEST_TIE = 10
_REFILLS = 2
_RIDGE = 0.05
_FAINT, _SPECK = 0.04, 0.02
"""Shares of the trail's height and of its sum, below which a weight and an island are dropped."""
_CRISP_EDGES, _MOST_OVERSHOOT = 1.25, 1.5
_DESCENT_STEPS = 40
_SAMPLE_SIDE, _SAMPLE_PSFS = 512, 8


def sample_shape(rows: int, columns: int, size: int) -> tuple[int, int]:
    """How much of a picture is looked at. More would cost time, and the blur varies across a large frame."""
    side = max(_SAMPLE_SIDE, _SAMPLE_PSFS * size)
    return min(rows, side), min(columns, side)


def _richest_part(pixels: Array, size: int) -> Array:
    """The luma of the window that has the most edges in its poorer direction, highlights aside."""
    rows, columns = sample_shape(pixels.shape[0], pixels.shape[1], size)
    grey = luma(pixels)[..., 0]
    shrink = min(max(size // 4, 4), rows, columns)
    small = cv2.resize(grey[: len(grey) // shrink * shrink, : grey.shape[1] // shrink * shrink], None, None,
                       1 / shrink, 1 / shrink, cv2.INTER_AREA)  # fmt: skip
    # A clipped highlight has lost the blur's shape.
    unclipped = cv2.dilate(small, np.ones((5, 5), np.uint8)) < small.max() - 0.02 * np.ptp(small)
    window = (columns // shrink, rows // shrink)
    slopes = (abs(cv2.Sobel(small, -1, across, 1 - across)) * unclipped for across in (0, 1))
    richness = np.minimum(*(cv2.blur(slope, window, anchor=(0, 0)) for slope in slopes))
    richness = richness[: (len(grey) - rows) // shrink + 1, : (grey.shape[1] - columns) // shrink + 1]
    top, left = (shrink * int(index) for index in np.unravel_index(richness.argmax(), richness.shape))
    return grey[top : top + rows, left : left + columns]


def _grain(plane: Array) -> float:
    """The noise's deviation, read at half size too, since JPEG and demosaicing leave little at the finest scale."""
    half = cv2.resize(plane, None, None, 0.5, 0.5, cv2.INTER_AREA) if min(plane.shape) > 1 else plane
    return max(estimate_noise(plane[..., None]), 2 * estimate_noise(half[..., None]))


class _Scale:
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
            _blend(
                *(part.view(np.float32).ravel() for part in (self._scene, self._evidence, blur, self._roughness)), tie
            )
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
        edges = power(self._scene) * self._roughness * self._trust
        misfit += edges * transfer
        target = central_weights(fft.inverse(misfit, self._scratch), self._size)
        self._work[:] = edges
        autocorrelation = central_weights(fft.inverse(self._work, self._scratch), 2 * self._size - 1)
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


def _tidied(weights: Array) -> Array:
    """Without faint weights and specks, and moved by whole pixels to the middle."""
    # A hand that rests at one point leaves a peak far above the rest of its trail, so the peak is no yardstick.
    trail = np.sort(weights, axis=None)[-(len(weights) // 3)]
    weights = np.where(weights > _FAINT * trail, weights, 0)
    labels = cv2.connectedComponents((weights > 0).astype(np.uint8))[1]
    masses = np.bincount(labels.ravel(), weights.ravel())
    weights *= (masses >= min(_SPECK * masses.sum(), masses.max()))[labels]
    offsets = (np.arange(len(weights)) - len(weights) // 2) / weights.sum()
    right, down = (round(float((weights.sum(axis) * offsets).sum())) for axis in (0, 1))
    moved = cv2.warpAffine(weights, np.array([[1.0, 0, -right], [0, 1, -down]]), weights.shape)
    return moved / moved.sum() if moved.sum() > 0.5 * weights.sum() else weights / weights.sum()


def _enlarged(weights: Array, size: int) -> Array:
    step = 1 / _ZOOM
    offset = len(weights) // 2 - step * (size // 2)
    places = np.array([[step, 0, offset], [0, step, offset]])
    larger = np.maximum(cv2.warpAffine(weights, places, (size, size), flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP), 0)
    return larger / larger.sum()


def _is_sharp_already(plane: Array, weights: Array) -> bool:
    """Fine texture is no cartoon, so a sharp photo seems blurred too. Undoing that blur sends it far out of range."""
    if edge_width(plane) >= _CRISP_EDGES:
        return False
    pixels, psf = plane[..., None], MatrixPsf(weights)
    scene = fit_scene(pixels, psf)
    restored = deconvolve(pixels, psf, Prior(scene.misfit, scene.gradient_size()), wraps=False)
    before, after = (np.ptp(np.quantile(picture, [0.002, 0.998])) for picture in (plane, restored))
    return bool(after > _MOST_OVERSHOOT * before)


def estimate_psf(pixels: Array, size: int, rounds: int) -> Array | None:
    """A size×size PSF with sum 1 for float32 pixels, or None if they show no blur. The size is odd, and fits them."""
    if size < 3:
        return np.ones((1, 1), np.float32)
    part = _richest_part(pixels, size)
    part = part - np.float32(part.mean(dtype=np.float64))
    contrast = _CONTRASTS_IN_RANGE * float((part - cv2.blur(part, (2 * size + 1,) * 2)).std())
    if np.ptp(part) == 0 or contrast == 0:
        return None
    part /= np.float32(contrast)
    noise, coarse_noise = estimate_noise(part[..., None]), _grain(part)
    coarsest = max(0, int(math.log(size / _COARSEST_SIZE, _ZOOM)))
    weights = gaussian(1, *[math.ceil(size * _ZOOM**-coarsest) | 1] * 2).astype(np.float32)
    for level in range(coarsest, -1, -1):
        scale = _ZOOM**-level
        side = math.ceil(size * scale) | 1
        weights = weights if level == coarsest else _enlarged(weights, side)
        solver = _Scale(cv2.resize(part, None, None, scale, scale, cv2.INTER_AREA), side, coarse_noise * scale)
        least_cost = _EDGE_COSTS[1] * (_EDGE_COSTS[0] / _EDGE_COSTS[1]) ** (level / max(coarsest, 1))
        for factor in np.geomspace(1, _FIRST_ROUND_FACTOR, rounds)[::-1]:
            weights = solver.improved(weights, max(float(least_cost * factor), _NOISE_COST * (noise * scale) ** 2))
        weights = _tidied(weights)
    return None if _is_sharp_already(part, weights) else weights
