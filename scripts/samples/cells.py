"""Fluorescent cells, a few photons at a time."""

import cv2
import numpy as np

from acutance.image import Array
from scripts.samples.drawing import Sample, fractal, halved, softened

_SHAPE = 240, 320
_PHOTONS, _LEVELS_PER_PHOTON, _READ_NOISE, _DARK_LEVEL = 60, 50, 30, 100
_DEFOCUS = 1.5, 0.8, 1.1, 2.0


def stack() -> Sample:
    """Four planes of focus from a 12-bit camera, in 16-bit pages, with shot noise and read noise."""
    rng = np.random.default_rng(6)
    cells = _cells(rng)
    photons = _PHOTONS * np.stack([0.03 + softened(cells, sigma) for sigma in _DEFOCUS])
    counted = rng.poisson(photons) * _LEVELS_PER_PHOTON + rng.normal(0, _READ_NOISE, photons.shape)
    return Sample(_recorded(counted), _recorded(photons * _LEVELS_PER_PHOTON))


def _recorded(signal: Array) -> Array:
    return np.rint(np.clip(signal + _DARK_LEVEL, 0, 4095)).astype(np.uint16)


def _cells(rng: np.random.Generator) -> Array:
    shape = 2 * _SHAPE[0], 2 * _SHAPE[1]
    y, x = np.indices(shape, np.float32)
    glow = np.zeros(shape, np.float32)
    for centre in ((130, 130), (370, 120), (250, 350), (520, 320)):
        distance = np.hypot(x - centre[0], y - centre[1]) * (1 + 0.12 * fractal(rng, shape, 130, 2))
        fibres = np.zeros(shape, np.uint8)
        for heading in rng.uniform(0, 2 * np.pi, 30):
            turns = heading + np.cumsum(rng.normal(0, 0.13, 24))
            path = centre + 6 * np.cumsum(np.column_stack([np.cos(turns), np.sin(turns)]), axis=0)
            cv2.polylines(fibres, [np.int32(path)], False, int(rng.integers(120, 255)), 2, cv2.LINE_AA)
        body = np.where(distance < 38, 0.62 + 0.1 * fractal(rng, shape, 14, 2), 0.1 + 0.36 * (fibres / 255))
        glow = np.maximum(glow, body * np.clip((122 - distance) / 6, 0, 1))
    return halved(glow)
