"""Our own PNG pixel code, against zlib and libpng."""

import struct
import zlib

import imagecodecs
import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from acutance import codecs
from acutance.codecs import huffman
from acutance.codecs.png_packing import pack
from acutance.codecs.png_unpacking import unpack
from acutance.errors import InvalidImage
from acutance.image import Image

RNG = np.random.default_rng(0)
STREAMS = {
    "one byte": [7],
    "zeros": np.zeros(300_001),
    "one level": np.full(999, 5),
    "noise of exactly one block": RNG.integers(0, 256, 1 << 17),
    "runs of every length": np.concatenate([[0] * length + [length % 255 + 1] for length in range(600)]),
    "counts that make a deep tree": RNG.permutation(np.repeat(np.arange(23), (1.62 ** np.arange(23)).astype(int))),
    "sparse": RNG.integers(1, 256, 400_003) * (RNG.random(400_003) < 0.05),
}


def chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def png(rows, columns, channels, bits, chunks):
    header = struct.pack(">IIBBxxx", columns, rows, bits, {1: 0, 2: 4, 3: 2, 4: 6}[channels])
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunks + chunk(b"IEND", b"")


@pytest.mark.parametrize("name", STREAMS)
def test_zlib_reads_what_huffman_writes(name):
    given = np.array(STREAMS[name], np.uint8)
    assert zlib.decompress(huffman.compress(given)) == given.tobytes()


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_every_filter_is_undone_as_libpng_does(channels, bits):
    filtered = RNG.integers(0, 256, (90, 1 + 131 * channels * bits // 8), np.uint8)
    filtered[:, 0] %= 5
    stream = zlib.compress(filtered.tobytes())
    chunks = chunk(b"IDAT", stream[:100]) + chunk(b"IDAT", b"") + chunk(b"IDAT", stream[100:])
    expected = np.atleast_3d(imagecodecs.png_decode(png(90, 131, channels, bits, chunks)))
    assert np.array_equal(unpack(memoryview(chunks), 90, 131, channels, bits), expected)


@pytest.mark.parametrize(
    "chunks",
    [
        chunk(b"IDAT", zlib.compress(bytes(600 * 601 - 1))),
        chunk(b"IDAT", zlib.compress(b"\5" + bytes(600 * 601 - 1))),
        chunk(b"IDAT", zlib.compress(bytes(600 * 601))[:-1] + b"?"),
        chunk(b"IDAT", zlib.compress(bytes(600 * 601)))[:-1] + b"?",
    ],
    ids=["too few bytes", "no such filter", "zlib's checksum", "the chunk's checksum"],
)
def test_a_large_damaged_file_is_refused(chunks):
    with pytest.raises(InvalidImage):
        codecs.decode(png(600, 600, 1, 8, chunks), None)


@pytest.mark.parametrize(
    ("pixels", "row_filter"),
    [
        (ndimage.gaussian_filter(data.astronaut(), (2, 2, 0)), 4),
        (ndimage.gaussian_filter(data.astronaut().astype(np.uint16) * 16, (3, 3, 0)), 4),
        (np.tile(RNG.integers(0, 256, (800, 20), np.uint8), 40), 2),
    ],
    ids=["photo", "16-bit photo", "repeats"],
)
def test_each_picture_is_packed_in_the_way_that_suits_it(pixels, row_filter):
    lines = pixels.astype(pixels.dtype.newbyteorder(">")).reshape(len(pixels), -1).view(np.uint8)
    assert zlib.decompress(pack(lines, pixels[0, 0].nbytes))[0] == row_filter
    file = codecs.encode([Image.from_samples(pixels)], "png", 92).data
    assert np.array_equal(imagecodecs.png_decode(file), pixels)
    assert np.array_equal(codecs.decode(file, None).pages[0].to_samples(), pixels)
