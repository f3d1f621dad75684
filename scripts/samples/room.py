"""Fruit and crockery on a table, photographed by one weak lamp."""

import cv2
import numpy as np

from acutance.image import Array
from scripts.samples.drawing import Sample, fractal, halved, levels, softened

STOPS = 4
LAMP = np.array([1.25, 0.97, 0.55])
"""The light in each channel, beside daylight's."""
_SHAPE = 720, 960
_PHOTONS = 6000
"""At white."""
_BOOKS = (0.1, 0.2, 0.5), (0.55, 0.08, 0.07), (0.6, 0.6, 0.6), (0.07, 0.3, 0.18), (0.7, 0.5, 0.08), (0.12, 0.12, 0.13)
_FRUIT = (330, 505, (0.7, 0.06, 0.04)), (455, 520, (0.3, 0.5, 0.06)), (385, 585, (0.85, 0.3, 0.03))


def room() -> Sample:
    """Too short an exposure under a warm lamp, with the noise of counting few photons."""
    rng = np.random.default_rng(5)
    light = _still_life(rng)
    sensed = rng.poisson(light * LAMP * (_PHOTONS / 2**STOPS)) + rng.normal(0, 2, light.shape)
    return Sample(_as_srgb(sensed / _PHOTONS), _as_srgb(light))


def _still_life(rng: np.random.Generator) -> Array:
    """In linear light."""
    y, x = np.indices(_SHAPE, np.float32)
    wall = (0.36 - 0.16 * x / _SHAPE[1]) * (1 + 0.02 * fractal(rng, _SHAPE, 14, 2))
    checks = 0.5 - 0.13 * ((x + 0.8 * y) // 60 % 2) - 0.13 * (y // 40 % 2)
    scene = np.repeat(np.where(y < 430, wall, checks)[..., None], 3, axis=2).astype(np.float32)
    for index, colour in enumerate(_BOOKS):
        left, top = 40 + 48 * index, int(rng.integers(130, 220))
        scene[top:450, left : left + 44] = colour
        scene[top + 30 : top + 42, left + 6 : left + 38] = 0.75
    for across, down, colour in _FRUIT:
        _add_ball(scene, across, down, 62, colour)
    scene *= 1 - 0.5 * softened(np.float32(np.hypot((x - 770) / 130, (y - 585) / 30) < 1), 12)[..., None]
    cv2.ellipse(scene, (830, 455), (55, 70), 0, -90, 90, (0.55, 0.55, 0.55), 20)
    mug = (np.abs(x - 730) < 100) & (y > 340) & (y < 580)
    scene[mug] = (0.55 + 0.25 * np.cos((x[mug] - 690) / 55))[:, None]
    letters = cv2.putText(np.zeros(_SHAPE, np.uint8), "TEA", (675, 475), cv2.FONT_HERSHEY_SIMPLEX, 2, (255,), 5)
    scene[letters > 127] = 0.04, 0.1, 0.35
    return softened(halved(scene), 0.5)


def _add_ball(scene: Array, across: int, down: int, radius: int, colour: tuple[float, float, float]) -> None:
    y, x = (np.indices(_SHAPE) - np.reshape((down, across), (2, 1, 1))) / radius
    scene *= 1 - 0.6 * np.exp(-((x - 0.4) ** 2) - (3 * (y - 0.9)) ** 2)[..., None]
    inside = np.hypot(x, y) < 1
    from_lamp = np.hypot(x + 0.35, y + 0.4)[inside, None]
    scene[inside] = np.multiply(colour, 1 - 0.6 * from_lamp) + 0.4 * np.exp(-((from_lamp / 0.14) ** 2))


def _as_srgb(light: Array) -> Array:
    return levels(np.where(light < 0.0031308, 12.92 * light, 1.055 * np.abs(light) ** (1 / 2.4) - 0.055))
