"""One file of every kind that is read, with the samples that it holds."""

import struct
from typing import NamedTuple

import cv2
import imagecodecs
import numpy as np
from skimage.color import rgb2lab

from tests.codecs.files import COLUMNS, ROWS, animation, bare_tiff, bmp, noise, npy, paletted, pillow, pnm, ramps, tiff
from tests.codecs.heic import SIDE, heic


class Kind(NamedTuple):
    data: bytes
    samples: np.ndarray
    white: float = 255
    tolerance: float = 0
    notices: tuple[str, ...] = ()


GREY, GREY_ALPHA, RGB, RGBA = noise(), noise(2), noise(3), noise(4)
GREY16, RGB16, RGBA16 = noise(None, np.uint16), noise(3, np.uint16), noise(4, np.uint16)
SIGNED, FLOAT, FLOAT_RGB = noise(None, np.int16), noise(None, np.float32), noise(3, np.float32)
BITS, NIBBLES, TWELVE = noise(top=1), noise(top=15), noise(None, np.uint16, 4095)
PALETTE = RGB.reshape(-1, 3)[:16]
PALETTE_WITH_HOLE = np.column_stack([PALETTE, (np.arange(16) != 3) * np.uint8(255)])
SMOOTH, INK = ramps(), ramps(4)
INK_AS_RGB = np.rint((255 - INK[..., :3]) * (1 - INK[..., 3:] / 255)).astype(np.uint8)
CONVERTED, MORE = ("colour_converted",), ("more_pages",)


def _png():
    yield "1-bit", Kind(pillow(BITS > 0, "PNG"), BITS * 255)
    yield "grey-alpha", Kind(pillow(GREY_ALPHA, "PNG"), GREY_ALPHA)
    yield "rgb", Kind(pillow(RGB, "PNG"), RGB)
    yield "rgba-16", Kind(cv2.imencode(".png", RGBA16[..., [2, 1, 0, 3]])[1].tobytes(), RGBA16, 65535)
    yield "palette", Kind(pillow(paletted(NIBBLES, PALETTE), "PNG", transparency=3), PALETTE_WITH_HOLE[NIBBLES])
    yield (
        "colour-key",
        Kind(pillow(NIBBLES, "PNG", transparency=3), np.dstack([NIBBLES, PALETTE_WITH_HOLE[NIBBLES, 3]])),
    )
    yield "animated", Kind(animation([RGB, SMOOTH], "PNG"), RGB, notices=MORE)


def _jpeg():
    best = {"quality": 98, "subsampling": 0}
    yield "grey", Kind(pillow(ramps(1), "JPEG", **best), ramps(1), tolerance=2)
    yield "subsampled", Kind(pillow(SMOOTH, "JPEG", quality=98), SMOOTH, tolerance=8)
    yield "progressive", Kind(pillow(SMOOTH, "JPEG", progressive=True, **best), SMOOTH, tolerance=4)
    yield "restarts", Kind(pillow(SMOOTH, "JPEG", restart_marker_rows=1, **best), SMOOTH, tolerance=4)
    yield "rgb", Kind(pillow(SMOOTH, "JPEG", keep_rgb=True, **best), SMOOTH, tolerance=4)
    for name, factors in (("411", 0x411111), ("440", 0x121111)):
        data = cv2.imencode(".jpg", SMOOTH[..., ::-1], [cv2.IMWRITE_JPEG_SAMPLING_FACTOR, factors])[1].tobytes()
        yield name, Kind(data, SMOOTH, tolerance=12)
    yield "cmyk", Kind(pillow(INK, "JPEG", "CMYK", **best), INK_AS_RGB, tolerance=4, notices=CONVERTED)
    ycck = imagecodecs.jpeg8_encode(255 - INK, 98, colorspace="CMYK", outcolorspace="YCCK", subsampling="444")
    yield "ycck", Kind(ycck, INK_AS_RGB, tolerance=6, notices=CONVERTED)
    yield "12-bit", Kind(imagecodecs.jpeg8_encode(ramps(1, 4095), 98, bitspersample=12), ramps(1, 4095), 4095, 8)
    yield "lossless", Kind(imagecodecs.jpeg8_encode(GREY16, lossless=True, bitspersample=16), GREY16, 65535)
    yield "mpo", Kind(animation([SMOOTH, RGB], "MPO", **best), SMOOTH, tolerance=4, notices=MORE)


def _tiff_layouts():
    yield "big-endian", Kind(tiff(RGB16, byteorder=">"), RGB16, 65535)
    yield "bigtiff", Kind(tiff(RGB, bigtiff=True, byteorder=">"), RGB)
    yield "tiled", Kind(tiff(RGB, tile=(16, 16), compression="lzw"), RGB)
    yield "planar", Kind(tiff(np.moveaxis(RGBA16, 2, 0), photometric="rgb", planarconfig="separate"), RGBA16, 65535)
    for compression in ("packbits", "zlib", "zstd", "lzma", "png", "jpeg2000"):
        yield compression, Kind(tiff(GREY, compression=compression, rowsperstrip=8), GREY)
    yield "predictor", Kind(tiff(FLOAT, compression="zlib", predictor=True), FLOAT, 1)
    for compression in ("group3", "group4", "tiff_ccitt"):
        yield compression, Kind(pillow(BITS > 0, "TIFF", compression=compression), BITS * 255)
    yield "jpeg", Kind(tiff(SMOOTH, compression="jpeg", rowsperstrip=16), SMOOTH, tolerance=10)
    yield "jpeg-tables", Kind(pillow(SMOOTH, "TIFF", compression="jpeg", quality=98), SMOOTH, tolerance=4)
    reversed_bits = pillow(BITS > 0, "TIFF", compression="group3", tiffinfo={262: 0, 266: 2, 292: 1})
    yield "fax-2d-reversed-bits", Kind(reversed_bits, BITS * 255)
    stream = pillow(SMOOTH, "JPEG", quality=98)
    old_jpeg = bare_tiff(stream, {259: 6, 262: 6, 277: 3, 512: 1, 513: 8, 514: len(stream)})
    yield "old-jpeg", Kind(old_jpeg, SMOOTH, tolerance=10)
    yield "pages", Kind(tiff(GREY, RGB16), GREY, notices=MORE)


def _tiff_samples():
    yield "1-bit", Kind(tiff(BITS > 0, photometric="minisblack"), BITS * 255)
    yield "1-bit-white-is-zero", Kind(tiff(BITS > 0, photometric="miniswhite"), 255 - BITS * 255)
    yield "white-is-zero", Kind(tiff(GREY16, photometric="miniswhite"), 65535 - GREY16, 65535)
    for bits, white in ((2, 255), (4, 255), (6, 63), (10, 1023), (12, 4095), (14, 16383), (24, 2**24 - 1)):
        levels = noise(None, np.uint32, 2**bits - 1)
        rows = (levels[..., None] >> np.arange(bits)[::-1] & 1).reshape(ROWS, -1)
        samples = (levels * (white // (2**bits - 1))).astype("u1" if bits < 8 else "u2" if bits < 16 else "f4")
        yield f"{bits}-bit", Kind(bare_tiff(np.packbits(rows, axis=1).tobytes(), {258: bits}), samples, white)
    yield "int8", Kind(tiff(GREY.view(np.int8)), GREY.view(np.int8).astype(np.int16), 127)
    yield "int16", Kind(tiff(SIGNED), SIGNED, 32767)
    yield "int32", Kind(tiff(SIGNED.astype(np.int32)), SIGNED.astype(np.float32), 2**31 - 1)
    wide = noise(None, np.uint32)
    yield "uint32", Kind(tiff(wide), wide.astype(np.float32), 2**32 - 1, notices=("precision_reduced",))
    yield "float16", Kind(tiff(FLOAT.astype(np.float16)), FLOAT.astype(np.float16).astype(np.float32), 1)
    yield "float64", Kind(tiff(FLOAT_RGB.astype(float), photometric="rgb"), FLOAT_RGB, 1)


def _tiff_colours():
    yield "palette", Kind(pillow(paletted(NIBBLES, PALETTE), "TIFF"), PALETTE[NIBBLES])
    yield "grey-alpha", Kind(pillow(GREY_ALPHA, "TIFF"), GREY_ALPHA)
    multiplied = np.dstack([np.rint(SMOOTH * (INK[..., 3:] / 255)).astype(np.uint8), INK[..., 3]])
    yield "premultiplied", Kind(tiff(multiplied, extrasamples=["assocalpha"]), INK, tolerance=2)
    yield "cmyk", Kind(tiff(INK, photometric="separated"), INK_AS_RGB, notices=CONVERTED)
    luma, red, blue = np.moveaxis(cv2.cvtColor(SMOOTH, cv2.COLOR_RGB2YCrCb), 2, 0)
    ycbcr = bare_tiff(np.dstack([luma, blue, red]).tobytes(), {262: 6, 277: 3, 530: (1, 1)})
    yield "ycbcr", Kind(ycbcr, SMOOTH, tolerance=2)
    pairs = np.pad(GREY, ((0, 0), (0, 1))).reshape(ROWS, -1, 2)
    subsampled = bare_tiff(np.dstack([pairs, np.full_like(pairs, 128)]).tobytes(), {262: 6, 277: 3, 530: (2, 1)})
    yield "ycbcr-subsampled", Kind(subsampled, np.dstack([GREY] * 3))
    # scikit-image's white is D65 and TIFF's is D50, which moves colours a little.
    lab = np.rint(rgb2lab(SMOOTH) * [2.55, 1, 1]).astype(int).astype(np.uint8)
    yield "lab", Kind(tiff(lab, photometric="cielab"), SMOOTH, tolerance=36, notices=CONVERTED)
    bands = noise(6, np.uint16)
    data = tiff(bands, photometric="minisblack", planarconfig="contig")
    yield "bands", Kind(data, bands[..., :3], 65535, notices=("bands_as_colour", "bands_dropped"))


def _pnm():
    for magic in ("P1", "P4"):
        yield magic, Kind(pnm(magic, BITS), 255 - BITS * 255)
    for magic in ("P2", "P5"):
        yield f"{magic}-15", Kind(pnm(magic, NIBBLES, 15), NIBBLES, 15)
        yield f"{magic}-4095", Kind(pnm(magic, TWELVE, 4095), TWELVE, 4095)
    for magic in ("P3", "P6"):
        yield magic, Kind(pnm(magic, RGB, 255), RGB)
        yield f"{magic}-16", Kind(pnm(magic, RGB16, 65535), RGB16, 65535)
    yield "pfm-big-endian", Kind(pnm("PF", FLOAT_RGB[::-1], "1.0"), FLOAT_RGB, 1)
    yield "pfm", Kind(cv2.imencode(".pfm", FLOAT)[1].tobytes(), FLOAT, 1)
    header = f"P7\nWIDTH {COLUMNS}\nHEIGHT {ROWS}\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\n"
    yield "pam", Kind(header.encode() + RGBA.tobytes(), RGBA)
    yield "pages", Kind(pnm("P5", GREY, 255) + pnm("P6", RGB, 255), GREY, notices=MORE)


def _bmp():
    yield "1-bit", Kind(pillow(BITS > 0, "BMP"), BITS * 255)
    yield "grey", Kind(pillow(GREY, "BMP"), GREY)
    yield "palette", Kind(pillow(paletted(NIBBLES, PALETTE), "BMP"), PALETTE[NIBBLES])
    yield "rgb", Kind(plain := pillow(RGB, "BMP"), RGB)
    yield "top-down", Kind(plain[:22] + struct.pack("<i", -ROWS) + plain[26:], RGB[::-1])
    yield "rgba", Kind(cv2.imencode(".bmp", RGBA[..., [2, 1, 0, 3]])[1].tobytes(), RGBA)
    colours = PALETTE[:, [2, 1, 0, 0]].tobytes()
    runs = b"".join(bytes([COLUMNS, row % 16, 0, 0]) for row in range(ROWS)) + b"\0\1"
    stripes = PALETTE[np.arange(ROWS)[::-1, None].repeat(COLUMNS, axis=1) % 16]
    yield "rle", Kind(bmp(runs, 8, compression=1, table=colours), stripes)
    pairs = np.pad(NIBBLES[::-1], ((0, 0), (0, -COLUMNS % 8)))
    yield "4-bit", Kind(bmp((pairs[:, ::2] << 4 | pairs[:, 1::2]).tobytes(), 4, table=colours), PALETTE[NIBBLES])
    for name, widths, dtype in (("565", (5, 6, 5), "<u2"), ("10-bit", (10, 10, 10), "<u4")):
        tops, shifts = 2 ** np.array(widths) - 1, np.array([widths[1] + widths[2], widths[2], 0])
        fields = RGB16 & tops
        packed = np.pad((fields << shifts).sum(axis=2)[::-1], ((0, 0), (0, int(name == "565")))).astype(dtype)
        data = bmp(packed.tobytes(), 8 * packed.itemsize, compression=3, table=(tops << shifts).astype("<u4").tobytes())
        white = 255 if name == "565" else 65535
        yield name, Kind(data, np.rint(fields / tops * white).astype(np.min_scalar_type(white)), white)


def _gif():
    yield "interlaced", Kind(pillow(paletted(NIBBLES, PALETTE), "GIF", interlace=True), PALETTE[NIBBLES])
    yield "grey", Kind(pillow(GREY, "GIF"), GREY)
    yield "transparent", Kind(pillow(paletted(NIBBLES, PALETTE), "GIF", transparency=3), PALETTE_WITH_HOLE[NIBBLES])
    yield "animated", Kind(animation([PALETTE[NIBBLES], PALETTE[BITS]], "GIF"), PALETTE[NIBBLES], notices=MORE)


def _webp():
    yield "lossy", Kind(pillow(SMOOTH, "WEBP", quality=98), SMOOTH, tolerance=10)
    yield "lossy-alpha", Kind(pillow(INK, "WEBP", quality=98), INK, tolerance=10)
    yield "lossless", Kind(pillow(RGBA, "WEBP", lossless=True, exact=True), RGBA)
    yield "animated", Kind(animation([RGB, SMOOTH], "WEBP", lossless=True), RGB, notices=MORE)


def _avif():
    yield "rgb", Kind(pillow(SMOOTH, "AVIF", quality=98, speed=10), SMOOTH, tolerance=10)
    yield "rgba", Kind(pillow(INK, "AVIF", quality=98, speed=10), INK, tolerance=10)
    yield "grey", Kind(imagecodecs.avif_encode(ramps(1), speed=10), ramps(1), tolerance=2)
    for bits, channels in ((10, 3), (12, 4), (10, 1), (12, 2)):
        samples = ramps(channels, 2**bits - 1)
        data = imagecodecs.avif_encode(samples, bitspersample=bits, speed=10)
        yield f"{bits}-bit-{channels}", Kind(data, samples, 2**bits - 1, 2)
    yield "animated", Kind(animation([SMOOTH, RGB], "AVIF", quality=98, speed=10), SMOOTH, tolerance=10, notices=MORE)


def _heic():
    grey, deep = GREY[:SIDE, :SIDE], TWELVE[:SIDE, :SIDE] >> 2
    yield "8-bit", Kind(heic(grey), np.dstack([grey] * 3))
    yield "10-bit", Kind(heic(deep, bits=10), np.dstack([deep] * 3), 1023)
    yield "turned", Kind(heic(grey, quarter_turns=1), np.dstack([np.rot90(grey)] * 3))


def _jpeg2000():
    yield "rgba", Kind(pillow(RGBA, "JPEG2000"), RGBA)
    yield "tiled", Kind(pillow(RGB, "JPEG2000", tile_size=(16, 16), num_resolutions=2), RGB)
    yield "codestream", Kind(pillow(GREY16, "JPEG2000", no_jp2=True), GREY16, 65535)
    yield "rgb-16", Kind(imagecodecs.jpeg2k_encode(RGB16), RGB16, 65535)
    yield "12-bit", Kind(imagecodecs.jpeg2k_encode(TWELVE, bitspersample=12), TWELVE, 4095)
    yield "cmyk", Kind(pillow(INK, "JPEG2000", "CMYK"), INK_AS_RGB, notices=CONVERTED)
    ycc = cv2.cvtColor(SMOOTH, cv2.COLOR_RGB2YCrCb)[..., [0, 2, 1]]
    yield "ycbcr", Kind(pillow(ycc, "JPEG2000", "YCbCr"), SMOOTH, tolerance=2)
    yield "signed", Kind(imagecodecs.jpeg2k_encode(SIGNED), SIGNED, 32767)


def _npy():
    yield "rgba", Kind(npy(RGBA), RGBA)
    yield "bool", Kind(npy(BITS > 0), BITS * 255)
    yield "big-endian", Kind(npy(SIGNED.astype(">i2")), SIGNED, 32767)
    yield "by-columns", Kind(npy(np.asfortranarray(FLOAT_RGB)), FLOAT_RGB, 1)


_MAKERS = [_png, _jpeg, _tiff_layouts, _tiff_samples, _tiff_colours, _pnm, _bmp, _gif, _webp, _avif, _heic, _jpeg2000]
KINDS = {f"{make.__name__.split('_')[1]}/{name}": kind for make in [*_MAKERS, _npy] for name, kind in make()}
