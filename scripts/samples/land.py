"""Farmland, woods and a river, seen from orbit."""

import cv2
import numpy as np

from acutance.image import Array
from scripts.samples.drawing import Sample, fractal, halved, levels, softened

_SHAPE = 360, 480
_DEAD_COLUMNS = [97, 310, 311]
_CROPS = np.array([(0.2, 0.34, 0.13), (0.3, 0.42, 0.17), (0.55, 0.5, 0.27), (0.42, 0.32, 0.2), (0.16, 0.28, 0.14)])


def band() -> Sample:
    """One 16-bit band of a push-broom sensor: each column has its own gain and offset, and three are dead."""
    rng = np.random.default_rng(3)
    scene = 0.08 + 1.15 * _land(rng)[..., 0]
    columns = _SHAPE[1]
    sensed = scene * rng.normal(1, 0.04, columns) + rng.normal(0, 0.03, columns) + rng.normal(0, 0.003, _SHAPE)
    sensed[:, _DEAD_COLUMNS] = 0
    return Sample(levels(sensed, np.uint16), levels(scene, np.uint16))


def cloud() -> Sample:
    """Cloud lets a share of the ground's light through, and puts its own in place of the rest."""
    rng = np.random.default_rng(4)
    scene = _land(rng)
    cover = np.clip(0.3 + 0.15 * fractal(rng, _SHAPE, 170, 4), 0, 0.7)[..., None]
    sensed = scene * (1 - cover) + np.array([0.93, 0.95, 0.98]) * cover
    return Sample(levels(sensed + rng.normal(0, 0.003, sensed.shape)), levels(scene))


def _land(rng: np.random.Generator) -> Array:
    shape = 2 * _SHAPE[0], 2 * _SHAPE[1]
    y, x = np.indices(shape, np.float32)
    ground = _fields(rng, x + 5 * fractal(rng, shape, 300, 2), y)
    woods = fractal(rng, shape, 220, 6) > 0.75
    ground[woods] = np.multiply.outer(1 + 0.22 * fractal(rng, shape, 8, 2)[woods], (0.1, 0.2, 0.09))
    from_river = np.abs(y - 250 - 0.3 * x - 70 * np.sin(x / 85) - 25 * np.sin(x / 37))
    ground[from_river < 17] = 0.4, 0.4, 0.28
    ground[from_river < 13] = 0.08, 0.17, 0.22
    road = np.abs(x - 700 + 0.45 * y - 30 * np.sin(y / 130))
    ground[road < 2.5] = 0.62, 0.6, 0.56
    for corner in rng.normal((610, 170), 38, (110, 2)).astype(int):
        roof = rng.uniform(0.6, 1) * np.array([0.7, 0.6, 0.55])
        cv2.rectangle(ground, corner, corner + rng.integers(4, 11, 2), roof, cv2.FILLED)
    return softened(halved(ground) * (1 + 0.04 * fractal(rng, _SHAPE, 12, 4))[..., None], 0.5)


def _fields(rng: np.random.Generator, x: Array, y: Array) -> Array:
    """Slanting strips, each cut into plots of its own length, with hedges between them."""
    along, across = 0.92 * x + 0.39 * y + 50, 0.92 * y - 0.39 * x + 450
    strip = (across // 46).astype(int)
    plot = (along // rng.uniform(40, 110, strip.max() + 1)[strip]).astype(int)
    field = strip * (plot.max() + 1) + plot
    count = field.max() + 1
    ground = (rng.choice(_CROPS, count) * rng.uniform(0.85, 1.15, (count, 1))).astype(np.float32)[field]
    ground[cv2.morphologyEx(np.float32(field), cv2.MORPH_GRADIENT, np.ones((3, 3))) > 0] = 0.1, 0.18, 0.08
    return ground
