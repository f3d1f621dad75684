import io

import numpy as np
import pytest
from PIL import Image as Pillow
from PIL import ImageCms, ImageOps

from acutance import codecs
from acutance.errors import InvalidImage, InvalidPipeline, UnsupportedFormat
from tests.codecs.files import (
    animation,
    bare_tiff,
    codes,
    largest_error,
    npy,
    orientation_tag,
    pillow,
    png_chunk,
    pnm,
    read,
    tiff,
    with_png_chunks,
)
from tests.codecs.kinds import BITS, GREY, INK, KINDS, NIBBLES, PALETTE, RGB, RGB16, RGBA, SMOOTH


@pytest.mark.parametrize("name", KINDS)
def test_every_kind_of_file_gives_its_samples(name, capfd):
    kind = KINDS[name]
    image = read(kind.data)
    assert codecs.probe(kind.data, None).format == name.split("/")[0]
    assert (image.depth, image.white) == (kind.samples.dtype.name, kind.white)
    assert largest_error(image.to_samples(), kind.samples) <= kind.tolerance
    assert codes(codecs.decode(kind.data, None)) == list(kind.notices)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(
    ("format", "samples"), [("JPEG", SMOOTH), ("PNG", RGBA), ("PNG", GREY), ("WEBP", INK), ("AVIF", SMOOTH)]
)
def test_orientation_is_applied_as_pillow_applies_it(format, samples, orientation):
    data = pillow(samples, format, exif=orientation_tag(orientation), speed=10)
    expected = np.asarray(ImageOps.exif_transpose(Pillow.open(io.BytesIO(data))))
    assert expected.shape[:2] == (samples.shape[1::-1] if orientation >= 5 else samples.shape[:2])
    assert largest_error(read(data).to_samples(), expected) <= 1


TURNS = {
    1: lambda stored: stored,
    2: np.fliplr,
    3: lambda stored: np.rot90(stored, 2),
    4: np.flipud,
    5: lambda stored: stored.swapaxes(0, 1),
    6: lambda stored: np.rot90(stored, -1),
    7: lambda stored: np.rot90(stored, 2).swapaxes(0, 1),
    8: np.rot90,
}


@pytest.mark.parametrize("orientation", TURNS)
def test_tiff_orientation_turns_pixels_and_resolution(orientation):
    image = read(tiff(RGB16, resolution=(204, 98), extratags=[(274, 3, 1, orientation)]))
    np.testing.assert_array_equal(image.pixels, TURNS[orientation](RGB16))
    assert image.metadata.dots_per_inch == ((98, 204) if orientation >= 5 else (204, 98))

    grey_as_ycbcr = np.dstack([GREY, np.full_like(RGB[..., :2], 128)]).tobytes()
    image = read(bare_tiff(grey_as_ycbcr, {262: 6, 277: 3, 530: (1, 1), 274: orientation}))
    np.testing.assert_array_equal(image.pixels[..., 0], TURNS[orientation](GREY))


@pytest.mark.parametrize("shape", [(1, 1), (1, 3), (4, 1), (1, 2, 3), (3, 1, 4)])
def test_thin_images_turn(shape):
    stored = np.arange(np.prod(shape), dtype=np.uint8).reshape(shape)
    image = read(pillow(stored, "PNG", exif=orientation_tag(8)))
    np.testing.assert_array_equal(image.to_samples(), np.rot90(stored))


def test_orientation_after_the_pixels_of_a_png_counts():
    plain = pillow(RGB, "PNG")
    data = plain[:-12] + png_chunk(b"eXIf", orientation_tag(8).tobytes()[6:]) + plain[-12:]
    np.testing.assert_array_equal(read(data).pixels, np.rot90(RGB))


def test_broken_exif_does_not_refuse_a_sound_picture():
    assert read(pillow(SMOOTH, "JPEG", exif=b"Exif\0\0II*\0\xff\xff\xff\x7f")).shape == SMOOTH.shape


FRAMES = [PALETTE[NIBBLES], PALETTE[BITS], PALETTE[NIBBLES[::-1]]]


@pytest.mark.parametrize(
    ("format", "options", "tolerance"),
    [
        ("TIFF", {}, 0),
        ("GIF", {}, 0),
        ("PNG", {}, 0),
        ("PNG", {"default_image": True}, 0),
        ("WEBP", {"lossless": True}, 0),
        ("AVIF", {"quality": 100, "subsampling": "4:4:4", "speed": 10}, 4),
        ("MPO", {"quality": 100, "subsampling": 0}, 4),
    ],
)
def test_pages_are_chosen(format, options, tolerance):
    data = animation(FRAMES, format, **options)
    everything = codecs.decode(data, "all")
    assert len(codecs.probe(data, "all").pages) == codecs.probe(data, None).page_count == 3
    assert codes(everything) == codes(codecs.decode(data, 0)) == []
    for index, frame in enumerate(FRAMES):
        assert largest_error(read(data, index).pixels, frame) <= tolerance
        assert largest_error(everything.pages[index].pixels, frame) <= tolerance


def test_pages_may_differ_in_size_and_depth():
    header = codecs.probe(tiff(GREY, RGB16[:5, :7]), "all")
    assert header.pages == [((*GREY.shape, 1), False, "uint8"), ((5, 7, 3), False, "uint16")]


@pytest.mark.parametrize("call", [codecs.probe, codecs.decode])
def test_a_missing_page_points_at_the_field(call):
    with pytest.raises(InvalidPipeline, match="2 pages, numbered 0 to 1") as refusal:
        call(KINDS["tiff/pages"].data, 2)
    assert refusal.value.errors[0].pointer == "/input/page"


def test_a_gain_map_is_not_a_page():
    first, second = Pillow.fromarray(SMOOTH), Pillow.fromarray(GREY)
    second.encoderinfo = {"xmp": b'<x hdrgm:Version="1.0"/>'}
    assert codecs.probe(pillow(first, "MPO", save_all=True, append_images=[second]), None).page_count == 1


def test_lab_gives_the_srgb_primaries():
    # sRGB's red, green, blue and white under D50.
    lab = np.array([[[54.29, 80.8, 69.89], [87.82, -79.27, 80.99], [29.57, 68.3, -112.03], [100, 0, 0]]])
    stored = np.rint(lab * [655.35, 256, 256]).astype(int).astype(np.uint16)
    expected = np.array([[[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]])
    assert largest_error(read(tiff(stored, photometric="cielab")).pixels / 65535, expected) < 0.005


def with_code_points(format, primaries, transfer):
    name = "png/rgb" if format == "png" else "heic/8-bit" if format == "heic" else "avif/rgb"
    data = KINDS[name].data
    if format == "png":
        return with_png_chunks(data, png_chunk(b"cICP", bytes([primaries, transfer, 0, 1])))
    at = data.index(b"nclx") + 4
    return data[:at] + bytes([0, primaries, 0, transfer]) + data[at + 4 :]


@pytest.mark.parametrize("format", ["png", "avif", "heic"])
def test_a_colour_space_given_by_number_is_not_lost(format):
    assert read(with_code_points(format, 1, 13)).metadata.icc_profile is None
    assert codes(codecs.decode(with_code_points(format, 9, 16), None)) == ["hdr_not_mapped"]
    profile = read(with_code_points(format, 12, 13)).metadata.icc_profile
    srgb_red_in_display_p3 = Pillow.new("RGB", (1, 1), (234, 51, 35))
    shown = ImageCms.profileToProfile(srgb_red_in_display_p3, io.BytesIO(profile), ImageCms.createProfile("sRGB"))
    assert shown.getpixel((0, 0)) == pytest.approx((255, 0, 0), abs=2)


def test_a_raw_pnm_with_windows_line_ends_is_not_shifted():
    data = b"P5\r\n%d %d\r\n255\r\n" % GREY.shape[::-1] + GREY.tobytes()
    np.testing.assert_array_equal(read(data).to_samples(), GREY)


def test_a_raw_pnm_may_start_with_a_sample_that_looks_like_space():
    samples = np.array([[10, 32, 35, 13]], np.uint8)
    np.testing.assert_array_equal(read(pnm("P5", samples, 255)).to_samples(), samples)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"BMW service history, 2019 to 2024", "not an image"),
        (b"%PDF-1.7\n", "is a PDF"),
        (b"\n<svg/>", "SVG"),
        (b"iVBORw0KGgo=", "base64"),
        (npy(np.array([[print]]), allow_pickle=True), "'object' is not an image"),
        (npy(np.zeros((2, 2), complex)), "complex128"),
        (bare_tiff(GREY.tobytes(), {262: 32803}), "camera raw"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_named_and_refused(data, cause):
    for call in (codecs.probe, codecs.decode):
        with pytest.raises(UnsupportedFormat, match=cause):
            call(data, None)


def test_an_empty_file_says_so():
    with pytest.raises(InvalidImage, match="empty"):
        codecs.probe(b"", None)
