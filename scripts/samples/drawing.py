"""What the samples share. Scenes are float32, from 0 for black to 1 for white."""

from typing import NamedTuple

import cv2
import numpy as np

from acutance.image import Array


class Sample(NamedTuple):
    image: Array
    truth: Array


def fractal(rng: np.random.Generator, shape: tuple[int, int], largest: int, octaves: int = 5) -> Array:
    """Noise of deviation 1 with features of `largest` pixels, and half the strength at each finer octave."""
    total = np.zeros(shape, np.float32)
    for octave in range(octaves):
        grid = rng.normal(size=[(side << octave) // largest + 2 for side in shape]).astype(np.float32)
        total += cv2.resize(grid, shape[::-1], interpolation=cv2.INTER_CUBIC) / 2**octave
    return (total - total.mean()) / total.std()


def softened(scene: Array, sigma: float) -> Array:
    return cv2.GaussianBlur(scene, (0, 0), sigma)


def halved(scene: Array) -> Array:
    """Shapes drawn at twice the size get smooth edges from this."""
    return cv2.resize(scene, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def levels(scene: Array, dtype: type[np.unsignedinteger] = np.uint8) -> Array:
    return np.rint(np.clip(scene, 0, 1) * np.iinfo(dtype).max).astype(dtype)
