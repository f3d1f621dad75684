"""The way from pixels to the coefficients that a JPEG stores: YCbCr, subsampled colour, and the DCT of 8×8 blocks."""

import cv2
import numpy as np

from acutance.image import Array

BLOCK = 8
TO_YCBCR = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])
"""JFIF's matrix."""

_WAVES = np.ascontiguousarray(cv2.dct(np.eye(BLOCK, dtype=np.float32), flags=cv2.DCT_ROWS).T)
_UNDO_INTERPOLATION = np.array([0.04, -0.24, 1.4, -0.24, 0.04], np.float32)
"""Decoders enlarge halved colour linearly. Halving it again leaves a blur of [1, 6, 1]/8, and this is its inverse."""
_ONE = np.ones(1, np.float32)


def components(pixels: Array, white: float) -> list[Array]:
    """Y, and for colour Cb and Cr, as JPEG has them: in 8-bit levels about zero."""
    with np.errstate(over="ignore"):
        levels = np.multiply(pixels, np.float32(255 / white), dtype=np.float32)
    if pixels.dtype == np.float32 or white < 1:
        np.clip(levels, -1e6, 1e6, out=levels)
    levels -= np.float32(128)
    return [levels[..., 0]] if pixels.shape[2] == 1 else list(cv2.split(cv2.transform(levels, TO_YCBCR)))


def cell_means(plane: Array, cell: tuple[int, int]) -> Array:
    return cv2.resize(plane, (plane.shape[1] // cell[1], len(plane) // cell[0]), interpolation=cv2.INTER_AREA)


def sharpened(coarse: Array, cell: tuple[int, int]) -> Array:
    """The samples whose linear enlargement has these as its cells' means."""
    down, across = (_UNDO_INTERPOLATION if side == 2 else _ONE for side in cell)
    return cv2.sepFilter2D(coarse, -1, across, down, borderType=cv2.BORDER_REFLECT)


def block_dct(plane: Array) -> Array:
    """Of a plane that is whole blocks, as (block rows, 8, block columns, 8)."""
    down = _WAVES @ plane.reshape(-1, BLOCK, plane.shape[1])
    return (down.reshape(-1, BLOCK) @ _WAVES.T).reshape(len(down), BLOCK, -1, BLOCK)


def inverse_block_dct(coefficients: Array) -> Array:
    across = (coefficients.reshape(-1, BLOCK) @ _WAVES).reshape(len(coefficients), BLOCK, -1)
    return (_WAVES.T @ across).reshape(-1, across.shape[2])
