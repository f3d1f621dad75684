"""A generated picture with smooth light, hard edges, fine detail and text, for trying things out."""

import cv2
import numpy as np

from acutance.image import Array
from acutance.numerics import srgb

_ROWS, _COLUMNS = 480, 720
# In electrons, for a pixel of about a micrometre at some 30 times its base sensitivity.
_WHITE, _READ_NOISE = 150, 1.5


def sample_picture() -> Array:
    """Mountains over a lake at dusk, with a sign: 8-bit RGB, the same every time."""
    rng = np.random.default_rng(7)
    y, x = np.indices((_ROWS, _COLUMNS), np.float32)[..., None]
    shore = 330
    picture = _blend((38, 70, 140), (250, 186, 130), (y / shore) ** 1.6)
    from_sun = np.hypot(x - 500, y - 150)
    picture = _blend(picture, (255, 244, 214), np.maximum(0.6 * np.exp(-from_sun / 60), 34 - from_sun))
    for height, colour in ((190, (120, 104, 140)), (245, (70, 72, 108)), (295, (32, 48, 66))):
        ridge = height + 38 * _roughness(rng, 1, 6)[..., None]
        rock = np.array(colour) * (1 + 0.07 * _roughness(rng, _ROWS, 24)[..., None])
        picture = _blend(picture, rock, y - ridge)
    ripples = (1 + (y - shore) / 25) * np.sin((y - shore) * 0.8 + np.sin(x / 37))
    mirrored = cv2.remap(picture, (x + ripples)[..., 0], (2 * shore - 1.7 * y + 0.7 * shore)[..., 0], cv2.INTER_LINEAR,
                         borderMode=cv2.BORDER_REFLECT)  # fmt: skip
    pixels = np.clip(np.rint(np.where(y < shore, picture, 0.8 * mirrored)), 1, 254).astype(np.uint8)
    cv2.rectangle(pixels, (132, 400), (144, _ROWS), (58, 42, 30), cv2.FILLED)
    cv2.rectangle(pixels, (40, 336), (236, 412), (240, 234, 218), cv2.FILLED)
    cv2.rectangle(pixels, (44, 340), (232, 408), (150, 40, 36), 2)
    for text, corner, scale in (("ACUTANCE", (62, 373), 0.9), ("North shore 2.4 km", (62, 397), 0.55)):
        cv2.putText(pixels, text, corner, cv2.FONT_HERSHEY_SIMPLEX, scale, (30, 30, 36), 1, cv2.LINE_AA)
    return pixels


def as_photographed(picture: Array) -> Array:
    """An 8-bit RGB picture as a phone takes it in poor light: few photons, and one colour measured at each pixel."""
    rng = np.random.default_rng(7)
    rows, columns = np.indices(picture.shape[:2])
    light = srgb.to_light(picture[rows, columns, rows % 2 + columns % 2] / 255)
    electrons = rng.poisson(light * _WHITE) + rng.normal(0, _READ_NOISE, light.shape)
    mosaic = np.rint(255 * srgb.to_levels(np.clip(electrons / _WHITE, 0, 1))).astype(np.uint8)
    return cv2.demosaicing(mosaic, cv2.COLOR_BayerRGGB2RGB_VNG)


def _blend(under: Array | tuple[int, ...], over: Array | tuple[int, ...], share: Array) -> Array:
    share = np.clip(share, 0, 1)
    return (np.asarray(under) * (1 - share) + np.asarray(over) * share).astype(np.float32)


def _roughness(rng: np.random.Generator, rows: int, coarsest: int) -> Array:
    """Noise that is weaker at each finer scale, as in natural surfaces."""
    total = np.zeros((rows, _COLUMNS), np.float32)
    for octave in range(6):
        cells = coarsest << octave
        grid = rng.normal(size=(min(rows, cells), cells)).astype(np.float32)
        total += cv2.resize(grid, (_COLUMNS, rows), interpolation=cv2.INTER_CUBIC) * 0.55**octave
    return total * 0.7
