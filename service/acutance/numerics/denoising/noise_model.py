"""What is known of an image's noise: how strong it is at each level and frequency, in brightness and in colour."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np

from acutance.image import Array
from acutance.numerics.denoising.sliding_dct import SIDE

OPPONENTS = (np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])).astype(np.float32)
"""From RGB to brightness, red less blue, and purple less green. Being orthonormal, it keeps white noise's sigma."""


class PlaneNoise(NamedTuple):
    """The standard deviation of a DCT coefficient is the model's sigma × `by_level` × `by_frequency`."""

    by_level: Array
    """At each of the model's `levels`."""
    by_frequency: Array
    """For each coefficient of an 8×8 DCT. The first is the limit that the noise tends to at the lowest frequencies."""


WHITE = PlaneNoise(np.ones(1), np.ones((SIDE, SIDE)))


@dataclass(frozen=True, eq=False)
class NoiseModel:
    sigma: float
    """The standard deviation in each channel, over the whole image. Everything else is in proportion to it."""
    levels: tuple[float, ...] = (0.0,)
    """Rising levels of the channels' mean. Between them the variance runs straight, and beyond them it stays."""
    planes: tuple[PlaneNoise, ...] = ()
    """Brightness, then any two colour differences. Empty for noise that is the same at every level and frequency."""

    @property
    def is_white(self) -> bool:
        return not self.planes

    def plane(self, index: int) -> PlaneNoise:
        return self.planes[index] if self.planes else WHITE

    def scaled(self, factor: float) -> "NoiseModel":
        return replace(self, sigma=self.sigma * factor)


def opponent_planes(pixels: Array) -> list[Array]:
    """Float32 (rows, columns, 1 or 3) as brightness and any two colour differences."""
    return [pixels[..., 0]] if pixels.shape[2] == 1 else list(cv2.split(cv2.transform(pixels, OPPONENTS)))


def from_opponents(planes: list[Array]) -> Array:
    return planes[0][..., None] if len(planes) == 1 else cv2.transform(cv2.merge(planes), OPPONENTS.T)


def is_grey(colour: Array) -> bool:
    """Whether all three channels are the same, and so is their noise."""
    return all((line[:, :1] == line[:, 1:]).all() for line in colour)
