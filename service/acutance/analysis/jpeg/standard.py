"""The quantisation tables that most encoders write: those of the JPEG standard's Annex K, scaled as libjpeg does."""

from functools import cache

import numpy as np

from acutance.image import Array

_BRIGHTNESS = (
    16, 11, 10, 16, 24, 40, 51, 61,
    12, 12, 14, 19, 26, 58, 60, 55,
    14, 13, 16, 24, 40, 57, 69, 56,
    14, 17, 22, 29, 51, 87, 80, 62,
    18, 22, 37, 56, 68, 109, 103, 77,
    24, 35, 55, 64, 81, 104, 113, 92,
    49, 64, 78, 87, 103, 121, 120, 101,
    72, 92, 95, 98, 112, 100, 103, 99,
)  # fmt: skip
_COLOUR = (
    17, 18, 24, 47, 99, 99, 99, 99,
    18, 21, 26, 66, 99, 99, 99, 99,
    24, 26, 56, 99, 99, 99, 99, 99,
    47, 66, 99, 99, 99, 99, 99, 99,
    *[99] * 32,
)  # fmt: skip


@cache
def standard_tables() -> Array:
    """(qualities 1 to 100, brightness and colour, 64 steps)."""
    percent = np.array([5000 // quality if quality < 50 else 200 - 2 * quality for quality in range(1, 101)])
    return np.clip((percent[:, None, None] * np.array([_BRIGHTNESS, _COLOUR]) + 50) // 100, 1, 255)


def standard_steps(quality: int) -> tuple[tuple[int, ...], ...]:
    """For Y, Cb and Cr."""
    brightness, colour = map(tuple, standard_tables()[quality - 1].tolist())
    return brightness, colour, colour


def nearest_quality(steps: tuple[int, ...]) -> int:
    """The quality whose brightness table is most like this one. Low frequencies hold the picture, so count most."""
    errors = np.square(np.log(standard_tables()[:, 0] / np.array(steps)))
    return int((errors @ (0.5 ** np.add.outer(np.arange(8), np.arange(8))).ravel()).argmin()) + 1
