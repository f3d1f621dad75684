"""Reads how a JPEG stream was quantised, which `deblock` needs."""

import numpy as np

from acutance.codecs.jpeg_stream import APP14, Stream
from acutance.image import JpegCoding

_TABLES = 0xDB
_DCT_FRAMES = (0xC0, 0xC1, 0xC2, 0xC9, 0xCA)
_ZIGZAG = sorted(range(64), key=lambda at: (at // 8 + at % 8, at // 8 if (at // 8 + at % 8) % 2 else at % 8))
"""Where in a block each entry of a stored table belongs."""


def read_coding(stream: Stream) -> JpegCoding | None:
    """None unless the stream is 8-bit grey or YCbCr, with its brightness at full size and its tables up front."""
    frame = next((stream.data[start:end] for marker, start, end in stream.segments if marker in _DCT_FRAMES), b"")
    names, samplings, numbers = (frame[first : 6 + 3 * stream.components : 3] for first in (6, 7, 8))
    is_rgb = stream.components == 3 and (names == b"RGB" or stream.body(APP14, b"Adobe")[6:7] == b"\0")
    if stream.bits != 8 or len(numbers) not in (1, 3) or is_rgb:
        return None
    tables = _tables(stream)
    if not all(number in tables for number in numbers):
        return None
    steps = tuple(tables[number] for number in numbers)
    if len(steps) == 1:
        return JpegCoding(steps, (1, 1))
    (across, down), (colour_across, colour_down) = divmod(samplings[0], 16), divmod(samplings[1], 16)
    if samplings[1] != samplings[2] or 0 in (across, down, colour_across, colour_down):
        return None
    if across % colour_across or down % colour_down:
        return None
    return JpegCoding(steps, (down // colour_down, across // colour_across))


def _tables(stream: Stream) -> dict[int, tuple[int, ...]]:
    tables = {}
    for place in stream.find(_TABLES, b""):
        body = stream.data[place]
        while body:
            is_wide, number = divmod(body[0], 16)
            end = 129 if is_wide else 65
            if len(body) < end:
                break
            table = np.empty(64, int)
            table[_ZIGZAG] = np.frombuffer(body[1:end], ">u2" if is_wide else "u1")
            tables[number], body = tuple(np.maximum(table, 1).tolist()), body[end:]
    return tables
