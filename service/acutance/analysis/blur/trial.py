"""Judges a PSF with no sharp picture to compare with, by undoing it on a sample and measuring the result.

Undoing the true blur gathers each smeared edge into one place, so the gradients become sparser and the sharpest edges
crisp. A wrong PSF adds echoes of every edge instead, or leaves the edges soft.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from acutance.analysis.blur.scene import fit_scene
from acutance.analysis.blur.shake import richest_part
from acutance.image import Array
from acutance.numerics.deconvolution.psf import MatrixPsf
from acutance.numerics.deconvolution.sparse import Prior, deconvolve

_SAMPLE_SIDE = 384
_SAMPLE_SPREAD = 4
"""The sample is shrunk until the PSF's RMS radius is about this, so that long and short blurs are judged alike."""
_LEAST_RATIO, _CAUTION = 0.12, 1.4
"""The trial smooths more than a restoration would, so that amplified noise is not taken for echoes."""


@dataclass(frozen=True, eq=False)
class Trial:
    weights: Array
    clutter: float
    """How widely the result's gradients are spread over the picture, against the same result blurred again."""
    overshoot: float
    """The result's range of levels over the picture's."""
    spread: float
    """The PSF's RMS radius, in pixels."""
    roundness: float
    """The share of the PSF's energy that is the same in every direction: near 1 for a lens, far less for shake."""
    evenness: float
    """The spread of the squared weights over that of the weights: near 1 for a trail, far less for a dot in a halo."""


def _clutter(plane: Array) -> float:
    """The gradients' ½-norm over their 2-norm, which no change of contrast alters (after Krishnan et al., 2011)."""
    slopes = cv2.magnitude(cv2.Sobel(plane, cv2.CV_64F, 1, 0), cv2.Sobel(plane, cv2.CV_64F, 0, 1))
    return float(np.sqrt(slopes).mean() ** 2 / (np.sqrt(np.mean(slopes**2)) or 1)) or 1


def _spread_and_roundness(weights: Array) -> tuple[float, float]:
    radii = np.hypot(*(places - (places * weights).sum() for places in np.indices(weights.shape)))
    rings = np.rint(radii).astype(int).ravel()
    round_energy = (np.bincount(rings, weights.ravel()) ** 2 / np.maximum(np.bincount(rings), 1)).sum()
    return math.sqrt((weights * radii**2).sum()), float(round_energy / (weights**2).sum())


def try_psf(grey: Array, weights: Array) -> Trial:
    """`grey` is a float32 plane, and the PSF has odd sides and sum 1."""
    spread, roundness = _spread_and_roundness(weights)
    shrink = max(1, int(spread / _SAMPLE_SPREAD))
    small = cv2.blur(np.pad(weights, shrink - 1), (shrink, shrink), borderType=cv2.BORDER_CONSTANT)
    small = small[small.shape[0] // 2 % shrink :: shrink, small.shape[1] // 2 % shrink :: shrink]
    psf = MatrixPsf(small / small.sum())
    sample = cv2.resize(richest_part(grey, shrink * _SAMPLE_SIDE), None, None, 1 / shrink, 1 / shrink, cv2.INTER_AREA)
    pixels = sample[..., None]
    scene = fit_scene(pixels, psf)
    gradient = scene.gradient_size()
    prior = Prior(max(_CAUTION * scene.misfit, _LEAST_RATIO * gradient), gradient)
    result = deconvolve(pixels, psf, prior, wraps=False, effort="fast")[..., 0]
    again = cv2.filter2D(result, -1, psf.values[::-1, ::-1].astype(np.float32))
    before, after = (float(np.ptp(np.quantile(plane, [0.002, 0.998]))) for plane in (sample, result))
    evenness = _spread_and_roundness(weights**2 / (weights**2).sum())[0] / (spread or 1)
    return Trial(
        weights, _clutter(result) / _clutter(again), after / (before or after or 1), spread, roundness, evenness
    )
