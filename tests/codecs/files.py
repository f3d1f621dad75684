"""Image files for the tests, made by other libraries or byte by byte, and never by the code under test."""

import io
import struct
import zlib

import imagecodecs
import numpy as np
import tifffile
from PIL import Image as Pillow

from acutance import codecs

ROWS, COLUMNS = 22, 35


def noise(channels=None, dtype=np.uint8, top=None, seed=0):
    shape = (ROWS, COLUMNS) if channels is None else (ROWS, COLUMNS, channels)
    random = np.random.default_rng(seed)
    if np.dtype(dtype).kind == "f":
        return random.normal(size=shape).astype(dtype)
    limits = np.iinfo(dtype)
    return random.integers(limits.min, limits.max if top is None else top, shape, dtype, endpoint=True)


def ramps(channels=3, white=255):
    """Smooth enough to survive lossy coding, and different in every channel and corner."""
    down, across = np.mgrid[0 : 1 : ROWS * 1j, 0 : 1 : COLUMNS * 1j]
    planes = [0.1 + 0.5 * across + 0.3 * down, 0.8 - 0.6 * down, 0.7 - 0.4 * across, 0.3 + 0.4 * down]
    return np.rint(np.dstack(planes[:channels]) * white).astype(np.uint8 if white < 256 else np.uint16).squeeze()


def pillow(picture, format, mode=None, **options):
    if isinstance(picture, np.ndarray):
        picture = Pillow.frombytes(mode, picture.shape[1::-1], picture.tobytes()) if mode else Pillow.fromarray(picture)
    stream = io.BytesIO()
    picture.save(stream, format, **options)
    return stream.getvalue()


def animation(frames, format, **options):
    first, *rest = map(Pillow.fromarray, frames)
    return pillow(first, format, save_all=True, append_images=rest, **options)


def paletted(indices, palette):
    picture = Pillow.frombytes("P", indices.shape[::-1], indices.tobytes())
    picture.putpalette(palette.tobytes())
    return picture


def tiff(*pages, byteorder=None, bigtiff=False, **options):
    stream = io.BytesIO()
    with tifffile.TiffWriter(stream, byteorder=byteorder, bigtiff=bigtiff) as writer:
        for page in pages:
            writer.write(page, metadata=None, **options)
    return stream.getvalue()


def bare_tiff(pixels, tags):
    """One strip and any tags of one or two shorts, for layouts that tifffile will not write."""
    pixels += bytes(len(pixels) % 2)
    tags = {256: COLUMNS, 257: ROWS, 258: 8, 262: 1, 273: 8, 279: len(pixels)} | tags
    entries = [
        struct.pack("<HHI2H", tag, 3, np.size(value), *[*np.ravel(value), 0][:2]) for tag, value in sorted(tags.items())
    ]
    return b"".join([b"II*\0", struct.pack("<I", 8 + len(pixels)), pixels, bytes([len(tags), 0]), *entries, bytes(4)])


def bmp(pixels, bits, compression=0, table=b""):
    """`table` is the palette or the bit masks."""
    start = 54 + len(table)
    header = struct.pack("<IiiHHII8xI4x", 40, COLUMNS, ROWS, 1, bits, compression, len(pixels), len(table) // 4)
    return struct.pack("<2sI4xI", b"BM", start + len(pixels), start) + header + table + pixels


def npy(array, **options):
    stream = io.BytesIO()
    np.save(stream, array, **options)
    return stream.getvalue()


def pnm(magic, samples, maxval=""):
    header = f"{magic}\n# a comment 12 34\n{samples.shape[1]} {samples.shape[0]}\n{maxval}".strip().encode() + b"\n"
    if magic in ("P1", "P2", "P3"):
        return header + " ".join(map(str, samples.ravel())).encode() + b"\n"
    if magic == "P4":
        return header + np.packbits(samples, axis=1).tobytes()
    return header + samples.astype(samples.dtype.newbyteorder(">")).tobytes()


def png_chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def with_png_chunks(data, *chunks):
    return data[:33] + b"".join(chunks) + data[33:]


def box(kind, *parts):
    body = b"".join(parts)
    return struct.pack(">I", 8 + len(body)) + kind + body


def orientation_tag(orientation):
    tags = Pillow.Exif()
    tags[274] = orientation
    return tags


def linear_profile(space="rgb"):
    """sRGB's primaries with no tone curve, so that the conversion to sRGB has a known formula."""
    primaries = {"primaries": [0.64, 0.33, 1, 0.3, 0.6, 1, 0.15, 0.06, 1]} if space == "rgb" else {}
    return imagecodecs.cms_profile(space, whitepoint=[0.3127, 0.329, 1], gamma=1.0, **primaries)


def read(data, page=None):
    """The one page, after checking that the header told the truth about it."""
    (image,) = codecs.decode(data, page).pages
    assert codecs.probe(data, page).pages == [(image.shape, image.alpha is not None, image.depth)]
    assert image.pixels.flags.c_contiguous
    assert image.pixels.dtype == image.depth
    return image


def codes(result):
    return [notice.code for notice in result.notices]


def largest_error(first, second):
    assert first.shape == second.shape
    return np.abs(first.astype(float) - second).max()
