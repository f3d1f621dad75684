"""The photo that everything is timed on."""

from functools import cache
from importlib.resources import files
from pathlib import Path

import cv2
import numpy as np

from acutance.image import Array, Depth

SIDE = 2048
_TILE = 512
_BUNDLED = ("astronaut.png", "coffee.png", "motorcycle_left.png", "chelsea.png", "ihc.png", "rocket.jpg")


@cache
def photo(file: Path | None, depth: Depth, colour: bool) -> Array:
    """`file`, or else a 4-megapixel mosaic of scikit-image's photos. Grey has two dimensions."""
    levels = _read(file) if file else _mosaic()
    if not colour:
        levels = cv2.cvtColor(levels, cv2.COLOR_RGB2GRAY)
    if depth == "uint8":
        return levels
    # Dither fills the gaps between 8-bit levels, which would flatter any method that counts distinct values.
    dither = np.random.default_rng(0).random(levels.shape, np.float32) - np.float32(0.5)
    shares = np.clip((levels + dither) / np.float32(255), 0, 1)
    return shares if depth == "float32" else np.rint(shares * np.iinfo(depth).max).astype(depth)


def square(pixels: Array, side: int | None) -> Array:
    """The middle of the image, or all of it."""
    if side is None:
        return pixels
    top, left = (max(0, length - side) // 2 for length in pixels.shape[:2])
    return np.ascontiguousarray(pixels[top : top + side, left : left + side])


def _read(file: Path) -> Array:
    pixels = cv2.imdecode(np.frombuffer(file.read_bytes(), np.uint8), cv2.IMREAD_COLOR_RGB)
    if pixels is None:
        raise SystemExit(f"{file} is not a picture that OpenCV can read. Give a PNG, JPEG or TIFF.")
    return pixels


@cache
def _mosaic() -> Array:
    """The photos keep their own scale, since enlarging one would smooth away the detail that costs time."""
    tiles = []
    for name in _BUNDLED:
        picture = square(_read(Path(str(files("skimage.data") / name))), _TILE)
        tiles.append(np.pad(picture, [(0, _TILE - length) for length in picture.shape[:2]] + [(0, 0)], "symmetric"))
    across = SIDE // _TILE
    turned = [np.rot90(tiles[index % len(tiles)], index // len(tiles)) for index in range(across**2)]
    return np.ascontiguousarray(np.vstack([np.hstack(turned[row * across :][:across]) for row in range(across)]))
