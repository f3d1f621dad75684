"""LERC strips and tiles. Each has a mask of its own for NaN, which tifffile would read as zeros."""

import struct

import imagecodecs
import numpy as np
import tifffile

from acutance.codecs.reader import Damaged
from acutance.image import Array

_PARAMETERS = 50674
_DEFLATE, _ZSTD = 1, 2
_SLACK_BYTES = 1 << 12
"""LERC stores noise as it is, with a mask and a header."""


def decode(data: bytes, source: tifffile.TiffPage) -> Array:
    """(rows, columns, samples)."""
    planes, _, rows, columns, samples = source.shaped
    height, width = (source.tilelength, source.tilewidth) if source.is_tiled else (source.rowsperstrip, columns)
    out = np.full((planes, rows, columns, samples), source.nodata, source.dtype)
    places = np.ndindex(planes, -(-rows // height), -(-columns // width))
    for (plane, down, across), offset, length in zip(places, source.dataoffsets, source.databytecounts, strict=False):
        target = out[plane, down * height :, across * width :][:height, :width]
        if length:
            shape = (height if source.is_tiled else len(target), width, samples)
            block = decode_block(bytes(data[offset : offset + length]), shape, source)
            target[...] = block[: target.shape[0], : target.shape[1]]
    return np.moveaxis(out[..., 0], 0, 2) if planes > 1 else out[0]


def decode_block(packed: bytes, shape: tuple[int, int, int], source: tifffile.TiffPage) -> Array:
    """One strip or tile, of (rows, columns, samples)."""
    rows, columns, samples = shape
    assert source.dtype is not None
    bound = samples * (rows * columns * (source.dtype.itemsize + 1) + _SLACK_BYTES)
    wrapping = source.tags.valueof(_PARAMETERS, (4, 0))[1]
    if wrapping in (_DEFLATE, _ZSTD):
        packed = bytes(
            (imagecodecs.zlib_decode if wrapping == _DEFLATE else imagecodecs.zstd_decode)(packed, out=bound)
        )
    _check_sizes(packed, shape)
    values, valid = imagecodecs.lerc_decode(packed, masks=True)
    # Bands whose masks differ are stored one after another.
    is_by_band = samples > 1 and _blob_sizes(packed, 0)[2] == 1
    values = np.moveaxis(values, 0, 2) if is_by_band else values.reshape(shape)
    if valid is not None:
        valid = np.moveaxis(valid, 0, 2) if valid.ndim == 3 else valid[..., None]
        values = np.where(valid, values, np.nan if values.dtype.kind == "f" else 0)
    return values


def _blob_sizes(packed: bytes, start: int) -> tuple[int, int, int, int]:
    """The rows, columns, samples and bytes of one blob."""
    if not packed.startswith(b"Lerc2 ", start):
        raise Damaged("a strip is not LERC")
    (version,) = struct.unpack_from("<i", packed, start + 6)
    rows, columns, *rest = struct.unpack_from("<6i", packed, start + (14 if version >= 3 else 10))
    return (rows, columns, rest[0], rest[3]) if version >= 4 else (rows, columns, 1, rest[2])


def _check_sizes(packed: bytes, shape: tuple[int, int, int]) -> None:
    """The decoder makes an array of whatever size the blobs claim."""
    start = samples = 0
    while packed.startswith(b"Lerc2 ", start) or not start:
        rows, columns, depth, length = _blob_sizes(packed, start)
        start, samples = start + length, samples + depth
        if (rows, columns) != shape[:2] or min(depth, length) < 1 or samples > shape[2]:
            raise Damaged("a strip is not of the size that its tags give")
