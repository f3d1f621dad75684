import io

import cv2
import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image as Pillow

from acutance import codecs
from acutance.image import Image, Metadata
from tests.codecs.files import codes, largest_error, linear_profile, noise, pillow, ramps, read
from tests.codecs.kinds import GREY, RGB16, SMOOTH, TWELVE

EVERY_DEPTH = ["uint8", "uint16", "int16", "float32"]
LOSSLESS = {"png": EVERY_DEPTH[:2], "tiff": EVERY_DEPTH, "npy": EVERY_DEPTH, "bmp": ["uint8"]}
CARRY_PROFILE = ["png", "jpeg", "tiff", "webp", "avif"]


def write(samples, format, quality=92, white=None, **metadata):
    return codecs.encode([Image.from_samples(samples, white, Metadata(**metadata))], format, quality)


def opened(encoded):
    return Pillow.open(io.BytesIO(encoded.data))


def read_elsewhere(encoded, format):
    if format == "npy":
        return np.load(io.BytesIO(encoded.data))
    if format == "pnm":
        samples = cv2.imdecode(np.frombuffer(encoded.data, np.uint8), cv2.IMREAD_UNCHANGED)
        return samples[..., ::-1] if samples.ndim == 3 else samples
    decoders = {"png": imagecodecs.png_decode, "tiff": imagecodecs.tiff_decode}
    return decoders[format](encoded.data) if format in decoders else np.asarray(opened(encoded))


@pytest.mark.parametrize(
    ("format", "depth", "channels"),
    [(format, depth, channels) for format in LOSSLESS for depth in LOSSLESS[format] for channels in (None, 2, 3, 4)]
    + [("pnm", depth, channels) for depth in ("uint8", "uint16", "float32") for channels in (None, 3)],
)
def test_lossless_formats_are_read_exactly_by_other_libraries(format, depth, channels):
    samples = noise(channels, depth)
    encoded = write(samples, format)
    expected = samples[..., [0, 0, 0, 1]] if (format, channels) == ("bmp", 2) else samples
    np.testing.assert_array_equal(read_elsewhere(encoded, format).squeeze(), expected, strict=True)
    np.testing.assert_array_equal(read(encoded.data).to_samples(), expected, strict=True)
    assert encoded.channels == np.atleast_3d(expected).shape[2]
    assert (encoded.altered, encoded.notices) == (expected is not samples, [])


@pytest.mark.parametrize("format", ["jpeg", "webp", "avif"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_lossy_formats_come_close(format, channels):
    samples = ramps(channels)
    encoded = write(samples, format)
    picture = opened(encoded)
    expected = Pillow.fromarray(samples).convert("RGBA")
    if format == "jpeg":
        expected = Pillow.alpha_composite(Pillow.new("RGBA", expected.size, "white"), expected)
    assert largest_error(np.asarray(picture.convert("RGBA")), np.asarray(expected)) <= 12
    assert (encoded.media_type, encoded.channels) == (picture.get_format_mimetype(), read(encoded.data).channels)
    assert encoded.altered
    assert codes(encoded) == (["alpha_flattened"] if format == "jpeg" and channels in (2, 4) else [])


@pytest.mark.parametrize("format", ["jpeg", "webp", "avif"])
def test_quality_buys_accuracy_with_bytes(format):
    low, high = (write(noise(3), format, quality) for quality in (1, 100))
    assert len(low.data) < len(high.data)
    assert largest_error(read(high.data).pixels, noise(3)) <= 5 < largest_error(read(low.data).pixels, noise(3))


@pytest.mark.parametrize("format", codecs.MEDIA_TYPES)
@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 3, 1), (3, 1, 1), (1, 1, 3), (3, 4, 1), (1, 5, 4), (3, 3, 2)])
def test_tiny_read_only_images_keep_their_size(format, shape):
    samples = np.full(shape, 255, np.uint8)
    samples.flags.writeable = False
    image = read(write(samples, format).data)
    assert image.shape[:2] == shape[:2]
    assert image.pixels.min() >= 250


def test_alpha_is_flattened_at_full_depth():
    encoded = write(np.array([[[1000, 65535], [1000, 0], [1000, 13107]]], np.uint16), "pnm")
    assert read_elsewhere(encoded, "pnm").tolist() == [[1000, 65535, 200 + 52428]]
    assert (codes(encoded), encoded.altered) == (["alpha_flattened"], True)


def test_pnm_records_white_as_maxval():
    assert write(TWELVE, "pnm", white=4095).data.split()[3] == b"4095"
    assert write(TWELVE, "pnm", white=1023).data.split()[3] == b"65535"


def test_tiff_holds_pages():
    encoded = codecs.encode([Image.from_samples(GREY), Image.from_samples(RGB16[:5])], "tiff", 92)
    first, second = tifffile.TiffFile(io.BytesIO(encoded.data)).pages
    np.testing.assert_array_equal(first.asarray(), GREY)
    np.testing.assert_array_equal(second.asarray(), RGB16[:5])


@pytest.mark.parametrize("source", CARRY_PROFILE)
@pytest.mark.parametrize("format", CARRY_PROFILE)
def test_profile_and_resolution_are_carried_and_private_tags_are_not(source, format):
    tags = Pillow.Exif()
    tags.update({271: "Secret maker", 282: 300, 283: 150, 296: 2})
    tags.get_ifd(0x8825)[18] = "Secret place"
    profile = linear_profile() + bytes(70_000)  # more than one JPEG segment
    upload = pillow(SMOOTH, source, icc_profile=profile, exif=tags.tobytes(), dpi=(300, 150), speed=10)
    assert b"Secret" in upload

    encoded = codecs.encode([read(upload)], format, 92)
    picture = opened(encoded)
    assert picture.info["icc_profile"] == profile
    assert (picture.info.get("dpi") or (picture.getexif()[282], picture.getexif()[283])) == pytest.approx(
        (300, 150), 1e-4
    )
    assert b"Secret" not in encoded.data
    assert encoded.notices == []


@pytest.mark.parametrize("format", [*CARRY_PROFILE, "bmp"])
@pytest.mark.parametrize("dots_per_inch", [None, (72, 600), (96.52, 96.52), (254_000.5, 254_000.5)])
def test_resolution_survives_a_round_trip(format, dots_per_inch):
    metadata = read(write(SMOOTH, format, dots_per_inch=dots_per_inch).data).metadata
    assert metadata.dots_per_inch == (dots_per_inch and pytest.approx(dots_per_inch, rel=1e-4))


def test_pnm_says_that_it_drops_the_resolution():
    assert codes(write(SMOOTH, "pnm", dots_per_inch=(300, 300))) == ["resolution_dropped"]


@pytest.mark.parametrize(
    ("format", "channels", "white"),
    [("bmp", 3, 255), ("bmp", 1, 255), ("pnm", 3, 65535), ("pnm", 3, 4095), ("pnm", 1, 4095), ("webp", 1, 255)],
)
def test_a_profile_that_cannot_be_carried_is_applied(format, channels, white):
    samples = ramps(channels, white)
    encoded = write(samples, format, 100, white, icc_profile=linear_profile("rgb" if channels == 3 else "gray"))
    image = read(encoded.data)
    expected = 1.055 * np.atleast_3d(samples / white) ** (1 / 2.4) - 0.055
    assert largest_error(image.pixels[..., :channels] / white, expected) < 0.006
    assert (codes(encoded), encoded.altered, image.metadata.icc_profile) == (["colour_converted"], True, None)


@pytest.mark.parametrize(
    ("format", "profile"), [("npy", linear_profile()), ("bmp", imagecodecs.cms_profile("srgb"))], ids=["npy", "sRGB"]
)
def test_numbers_stay_where_no_conversion_is_due(format, profile):
    encoded = write(SMOOTH, format, icc_profile=profile)
    np.testing.assert_array_equal(read_elsewhere(encoded, format), SMOOTH)
    assert (encoded.notices, encoded.altered) == ([], False)


@pytest.mark.parametrize(
    ("samples", "format", "profile"),
    [(GREY, "png", linear_profile()), (SMOOTH, "png", b"junk"), (SMOOTH, "bmp", linear_profile()[:140])],
    ids=["other channels", "junk", "cut short"],
)
def test_an_unusable_profile_is_dropped_with_a_warning(samples, format, profile):
    encoded = write(samples, format, icc_profile=profile)
    assert codes(encoded) == ["profile_dropped"]
    assert "icc_profile" not in opened(encoded).info
    np.testing.assert_array_equal(np.asarray(opened(encoded)), samples)
