"""A HEIC writer for the tests. It stores the picture in HEVC's raw (PCM) blocks, so it shares no code with libheif."""

import re
import struct

import numpy as np

from tests.codecs.files import box

SIDE = 16
_PROFILE = bytes([4, 0x08, 0, 0, 0, 0x90, 0, 0, 0, 0, 0, 30])  # range extensions, level 1


def _golomb(*values):
    return "".join(f"{value + 1:b}".zfill(2 * (value + 1).bit_length() - 1) for value in values)


def _packed(bits):
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


def _unit(kind, payload):
    return bytes([kind << 1, 1]) + re.sub(rb"\0\0(?=[\0-\3])", b"\0\0\3", payload)


def _parameter_sets(bits):
    profile = "".join(f"{byte:08b}" for byte in _PROFILE)
    video = "0000" + "11" + "000000" + "000" + "1" + "1" * 16 + profile + "1" + _golomb(0, 0, 0) + "0" * 6 + "100"
    sequence = (
        ("0000" + "000" + "1" + profile + _golomb(0, 1, SIDE, SIDE) + "0" + _golomb(bits - 8, bits - 8, 0))
        + ("1" + _golomb(0, 0, 0) + _golomb(1, 0, 0, 2, 0, 0) + "000")  # one coding block of 16×16
        + ("1" + f"{bits - 1:04b}" * 2 + _golomb(1, 0) + "1")  # PCM at full depth, unfiltered
        + (_golomb(0) + "00000")
    )
    picture = _golomb(0, 0) + "0" * 7 + _golomb(0, 0, 0) + "000" + _golomb(0, 0) + "0" * 10 + _golomb(0) + "00"
    return [(kind, _unit(kind, _packed(text + "1"))) for kind, text in ((32, video), (33, sequence), (34, picture))]


def heic(grey, bits=8, quarter_turns=0):
    """A 16×16 colour file whose three channels are `grey`, to be shown turned anticlockwise."""
    chroma = np.full(SIDE * SIDE // 2, 1 << bits - 1)
    samples = _packed("".join(f"{value:0{bits}b}" for value in [*grey.ravel(), *chroma]))
    slice_header = _packed("10" + _golomb(0, 2, 0) + "1")
    # The arithmetic coder's output for "one partition, PCM", and after the samples for "end of slice".
    coded = _unit(19, slice_header + b"\x86\x80" + samples + b"\xfe\x80")
    configuration = b"\1" + _PROFILE + bytes([0xF0, 0, 0xFC, 0xFD, 0xF0 + bits, 0xF0 + bits, 0, 0, 0x0F, 3])
    configuration += b"".join(struct.pack(">BHH", kind, 1, len(unit)) + unit for kind, unit in _parameter_sets(bits))
    properties = [
        box(b"hvcC", configuration),
        box(b"ispe", struct.pack(">4xII", SIDE, SIDE)),
        box(b"colr", b"nclx", struct.pack(">HHHB", 1, 13, 6, 0x80)),
        box(b"irot", bytes([quarter_turns])),
    ]

    def start(offset):
        return box(b"ftyp", b"heic\0\0\0\0mif1heic") + box(
            b"meta",
            bytes(4),
            box(b"hdlr", bytes(8), b"pict", bytes(13)),
            box(b"pitm", struct.pack(">4xH", 1)),
            box(b"iloc", struct.pack(">4xBxHHHHII", 0x44, 1, 1, 0, 1, offset, 4 + len(coded))),
            box(b"iinf", struct.pack(">4xH", 1), box(b"infe", struct.pack(">B3xHH4sx", 2, 1, 0, b"hvc1"))),
            box(b"iprp", box(b"ipco", *properties), box(b"ipma", struct.pack(">4xIH5B", 1, 1, 4, 0x81, 2, 3, 0x84))),
        )

    return start(len(start(0)) + 8) + box(b"mdat", struct.pack(">I", len(coded)), coded)
