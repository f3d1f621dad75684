import io
import struct
import zlib

import numpy as np
import pytest
import tifffile

from acutance import codecs
from acutance.errors import AcutanceError, ImageTooLarge, InvalidImage, UnsupportedFormat
from tests.codecs.files import bare_tiff, codes, pillow, png_chunk, pnm, read, tiff, with_png_chunks
from tests.codecs.kinds import BITS, GREY, KINDS, RGB, TWELVE
from tests.codecs.mutation import exercise, mutants

JPEG = pillow(RGB, "JPEG", quality=90)
SCAN = JPEG.index(b"\xff\xda")


def overwritten(data, position, replacement):
    return data[:position] + replacement + data[position + len(replacement) :]


@pytest.mark.parametrize("name", KINDS)
def test_a_cut_file_is_refused_unless_its_pixels_are_all_there(name, capfd):
    data = KINDS[name].data
    whole = read(data).to_samples()
    refused = 0
    for share in (0.1, 0.3, 0.5, 0.7, 0.9, 0.98):
        try:
            samples = read(data[: max(20, int(len(data) * share))]).to_samples()
        except InvalidImage:
            refused += 1
        else:
            np.testing.assert_array_equal(samples, whole)
    assert refused >= (1 if KINDS[name].notices == ("more_pages",) else 5)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", KINDS)
def test_mutated_files_give_an_image_or_a_refusal(name, capfd):
    outcomes = [exercise(mutant) for mutant in mutants(KINDS[name].data, seed=zlib.crc32(name.encode()), count=25)]
    assert "refused" in outcomes
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "data",
    [
        JPEG[: SCAN + 200] + b"\xff\xd9",
        JPEG[: SCAN + 100] + JPEG[-100:],
        overwritten(JPEG, SCAN + 100, b"\xff\xd3"),
        overwritten(JPEG, SCAN + 100, b"\xff\0" * 40),
        JPEG[:-2] + b"\x55" * 100 + JPEG[-2:],
    ],
    ids=["closed early", "bytes lost", "stray marker", "bad codes", "bytes left over"],
)
def test_a_damaged_jpeg_scan_is_refused(data):
    with pytest.raises(InvalidImage, match="JPEG file is damaged"):
        codecs.decode(data, None)
    with pytest.raises(InvalidImage, match="TIFF file is damaged"):
        codecs.decode(bare_tiff(data, {259: 7, 262: 6, 277: 3}), None)


@pytest.mark.parametrize(
    "data",
    [
        JPEG + b"a maker's trailer" + bytes(200),
        JPEG[:2] + b"\xff\xee\0\x0eAdobe\0\x64\0\0\0\0\2" + JPEG[20:],
        JPEG[:SCAN] + b"\0\1\2" + JPEG[SCAN:],
        JPEG[:SCAN] + b"\xff\xff" + JPEG[SCAN:],
        JPEG[:-2] + bytes(100) + JPEG[-2:],
        overwritten(JPEG, 11, b"\2"),
        overwritten(JPEG, SCAN + 11, bytes(3)),
        JPEG[:2] + b"\xff\xe2\0\x14ICC_PROFILE\0\3\2junk" + JPEG[2:],
    ],
    ids=["trailer", "Adobe transform", "gap", "fill", "zero padding", "JFIF 2", "scan fields", "broken profile"],
)
def test_harmless_jpeg_faults_are_read(data):
    np.testing.assert_array_equal(read(data).pixels, read(JPEG).pixels)


def test_zeros_after_a_jpeg_scan_are_padding_and_zeros_within_it_are_damage():
    for count in range(1, 200, 3):
        np.testing.assert_array_equal(read(JPEG[:-2] + bytes(count) + JPEG[-2:]).pixels, read(JPEG).pixels)
    for position in [*range(SCAN + 14, len(JPEG) - 200, 5), len(JPEG) - 202]:
        with pytest.raises(InvalidImage):
            codecs.decode(overwritten(JPEG, position, bytes(200)), None)


def test_a_blank_page_may_be_coded_as_zeros():
    blank = np.full((400, 400), 255, np.uint8)
    data = pillow(blank, "JPEG", optimize=True)
    assert bytes(500) in data
    np.testing.assert_array_equal(read(data).to_samples(), blank)


@pytest.mark.parametrize("position", [20, 200, -14])
def test_a_wrong_png_checksum_is_refused(position):
    data = bytearray(pillow(RGB, "PNG", compress_level=0))
    data[position] ^= 1
    with pytest.raises((InvalidImage, UnsupportedFormat)):
        codecs.decode(bytes(data), None)


@pytest.mark.parametrize("compression", ["tiff_lzw", "packbits", "tiff_adobe_deflate", "group3", "group4", "raw"])
def test_a_tiff_strip_that_ends_early_is_refused(compression):
    data = pillow(BITS > 0, "TIFF", compression=compression)
    page = tifffile.TiffFile(io.BytesIO(data)).pages[0]
    strip = data[page.dataoffsets[0] :][: page.databytecounts[0] // 2]
    with pytest.raises(InvalidImage):
        codecs.decode(bare_tiff(strip, {258: 1, 259: page.compression}), None)


@pytest.mark.parametrize(
    "data",
    [
        pnm("P5", TWELVE, 1023),
        pnm("P2", TWELVE, 1023),
        b"P2 1 1 9 4294967297",
        b"P2 2 1 9 1 -1",
        b"P1 1 1 2",
        b"P2 1 1 9 ",
    ],
    ids=range(6),
)
def test_pnm_samples_out_of_range_are_refused(data):
    with pytest.raises(InvalidImage):
        codecs.decode(data, None)


def giants():
    side = 16000
    yield overwritten(KINDS["png/rgb"].data, 16, struct.pack(">II", side, side))
    yield overwritten(JPEG, JPEG.index(b"\xff\xc0") + 5, struct.pack(">HH", side, side))
    yield overwritten(KINDS["bmp/rgb"].data, 18, struct.pack("<II", side, side))
    yield overwritten(KINDS["gif/grey"].data, 6, struct.pack("<HH", side, side))
    yield b"GIF89a\1\0\1\0\0\0\0," + struct.pack("<HHHHB", 0, 0, side, side, 0) + b"\2\1\0\0;"
    yield overwritten(KINDS["webp/lossy"].data, 26, struct.pack("<HH", side, side))
    yield overwritten(KINDS["jpeg2000/codestream"].data, 8, struct.pack(">II", side, side))
    for name in ("avif/rgb", "heic/8-bit"):
        yield overwritten(KINDS[name].data, KINDS[name].data.index(b"ispe") + 8, struct.pack(">II", side, side))
    yield bare_tiff(b"", {256: side, 257: side})
    yield b"P5 16000 16000 255\n"
    yield KINDS["npy/rgba"].data.replace(b"(22, 35, 4), }   ", b"(16000, 16000), }")


@pytest.mark.parametrize("data", list(giants()), ids=lambda data: codecs.formats.identify(data))
def test_a_huge_size_is_reported_from_the_header(data):
    assert codecs.probe(data, None).pages[0].shape[:2] == (16000, 16000)


@pytest.mark.parametrize("tags", [{322: 65520, 323: 65520}, {256: 4000, 257: 4000, 277: 1000}], ids=["tiles", "bands"])
def test_memory_that_the_pixel_count_hides_is_refused(tags):
    with pytest.raises(ImageTooLarge):
        codecs.probe(bare_tiff(GREY.tobytes(), tags), None)


def test_a_jpeg_strip_cannot_be_larger_than_its_tiff():
    strip = overwritten(JPEG, JPEG.index(b"\xff\xc0") + 5, struct.pack(">HH", 60000, 60000))
    with pytest.raises(InvalidImage, match="larger than the picture"):
        codecs.decode(bare_tiff(strip, {259: 7, 262: 6, 277: 3}), None)


def test_a_loop_of_tiff_pages_ends():
    data = bare_tiff(GREY.tobytes(), {})
    looped = data[:-4] + data[4:8]
    assert codecs.probe(looped, None).page_count == 1
    np.testing.assert_array_equal(read(looped).to_samples(), GREY)


def test_too_many_pages_are_refused():
    with pytest.raises(AcutanceError, match="65,535 pages"):
        codecs.probe(b"P5 1 1 255 x" * 70_000, None)


def test_compressed_png_metadata_is_not_inflated_without_bound():
    bomb = b"name\0\0" + zlib.compress(bytes(20 << 20), 1)
    decoded = codecs.decode(
        with_png_chunks(KINDS["png/rgb"].data, png_chunk(b"iCCP", bomb), png_chunk(b"zTXt", bomb)), 0
    )
    assert (decoded.pages[0].metadata.icc_profile, codes(decoded)) == (None, ["profile_dropped"])
    np.testing.assert_array_equal(decoded.pages[0].pixels, RGB)


def test_blank_tiles_may_be_left_out():
    tiles = [np.full((16, 16), 7, np.uint8), None]
    data = tiff(iter(tiles), shape=(16, 32), dtype="uint8", tile=(16, 16), compression="zlib")
    np.testing.assert_array_equal(read(data).pixels[0, :, 0], [7] * 16 + [0] * 16)
