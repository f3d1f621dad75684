"""A machined flange under an inspection camera."""

import cv2
import numpy as np

from scripts.samples.drawing import Sample, fractal, levels, softened

WAVES = [(0.0713, 0.0291, 0.07), (-0.1187, 0.1642, 0.05), (0.0042, 0.2231, 0.04)]
"""Cycles per pixel across and down, and the amplitude."""

_SHAPE = 360, 480


def interference() -> Sample:
    """Three waves that the cable picked up hide a hairline crack. None fits the frame a whole number of times."""
    rng = np.random.default_rng(5)
    y, x = np.indices(_SHAPE, np.float32)
    place = x - 240 + 1j * (y - 180)
    radius, bearing = np.abs(place), np.angle(place)
    tool_marks = np.interp(radius, np.arange(320), rng.normal(0, 0.012, 320))
    metal = 0.58 + 0.1 * np.cos(2 * bearing + 1) + tool_marks + 0.12 * (radius < 84) - 0.2 * (np.abs(radius - 84) < 2)
    crack = np.array([334, 236]) + np.cumsum(rng.normal((-3.2, 3.2), 1.8, (18, 2)), axis=0)
    metal -= 0.16 * cv2.polylines(np.zeros(_SHAPE, np.uint8), [np.int32(crack)], False, 255, 1, cv2.LINE_AA) / 255
    from_bolt = np.min([np.abs(place - 124 * np.exp(1j * (0.4 + k * np.pi / 3))) for k in range(6)], axis=0)
    solid = np.clip(np.min([164 - radius, radius - 48, from_bolt - 17], axis=0), 0, 1)
    scene = softened(solid * metal + (1 - solid) * (0.22 + 0.012 * fractal(rng, _SHAPE, 30)), 0.6)
    hum = sum(height * np.sin(2 * np.pi * (u * x + v * y + rng.random())) for u, v, height in WAVES)
    return Sample(levels(scene + hum + rng.normal(0, 1 / 255, _SHAPE)), levels(scene))
