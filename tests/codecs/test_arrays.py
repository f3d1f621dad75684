import numpy as np
import pytest

from acutance import codecs
from acutance.errors import InvalidImage
from tests.codecs.files import codes, noise, npy, pnm, tiff


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "int16", "float32"])
@pytest.mark.parametrize("channels", [None, 1, 3])
def test_the_four_depths_are_not_copied(dtype, channels):
    samples = noise(channels, dtype)
    decoded = codecs.from_array(samples)
    assert np.shares_memory(decoded.pages[0].pixels, samples)
    assert (decoded.pages[0].depth, decoded.notices) == (dtype, [])


@pytest.mark.parametrize(
    ("dtype", "depth", "white", "notices"),
    [
        ("int8", "int16", 127, []),
        (">u2", "uint16", 65535, []),
        ("uint32", "float32", 2**32 - 1, []),
        ("int64", "float32", 255, ["white_assumed"]),
        ("float16", "float32", 1, []),
        (">f8", "float32", 1, []),
    ],
)
def test_other_types_keep_their_levels(dtype, depth, white, notices):
    samples = noise(4, top=100).astype(dtype)[::-1, ::2]
    for decoded in (codecs.from_array(samples), codecs.decode(npy(samples), None)):
        (image,) = decoded.pages
        assert (image.depth, image.white, codes(decoded)) == (depth, white, notices)
        assert image.pixels.flags.c_contiguous
        np.testing.assert_array_equal(image.to_samples(), samples)


def test_rounding_to_float32_is_reported():
    assert codes(codecs.from_array(np.array([[0.1]]))) == ["precision_reduced"]


@pytest.mark.parametrize("shape", [(), (5,), (0, 4), (4, 4, 0), (4, 4, 5), (1, 4, 4, 3)])
def test_other_shapes_are_refused(shape):
    with pytest.raises(InvalidImage, match="rows, columns"):
        codecs.from_array(np.zeros(shape, np.uint8))
    with pytest.raises(InvalidImage, match="rows, columns"):
        codecs.probe(npy(np.zeros(shape, np.uint8)), None)


@pytest.mark.parametrize("value", [np.inf, -np.inf, 1e300])
def test_samples_that_are_not_finite_are_refused(value):
    samples = np.zeros((3, 4))
    samples[1, 2] = value
    with pytest.raises(InvalidImage, match="1 of the image's samples"):
        codecs.from_array(samples)
    with np.errstate(over="ignore"):
        single = samples.astype(np.float32)
    for data in (npy(samples), tiff(samples), pnm("Pf", single, "1")):
        with pytest.raises(InvalidImage, match="NaN"):
            codecs.decode(data, None)
