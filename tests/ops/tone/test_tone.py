"""Tone operations against their formulas in float64, NumPy's quantiles and scikit-image's Otsu."""

import numpy as np
import pytest
from skimage.filters import threshold_otsu

import acutance
from tests.support import process, refusal, run, scene

WHITES = {"uint8": 255, "uint16": 65535, "int16": 32767, "float32": 1}
each_depth = pytest.mark.parametrize("depth", WHITES)


def signed_scene(depth, rows=48, channels=1):
    """With negative values wherever the depth has them."""
    pixels = scene(rows, 64, channels, depth)
    return pixels - pixels.dtype.type(0.3 * WHITES[depth]) if depth in ("int16", "float32") else pixels


FORMULAS = [
    ({"op": "linear", "gain": -1.7, "offset": "20%"}, lambda f, w: -1.7 * f + 0.2 * w),
    ({"op": "negate"}, lambda f, w: w - f),
    ({"op": "log"}, lambda f, w: w * np.log(1 + f.clip(0)) / np.log(1 + w)),
    ({"op": "exponential", "shift": "10%"}, lambda f, w: (1 + w) ** (f / w - 0.1) - 1),
    ({"op": "gamma", "gamma": 2.2, "gain": 0.9}, lambda f, w: 0.9 * w * (f.clip(0) / w) ** 2.2),
    (
        {"op": "stretch", "low": "25%", "high": "50%", "out_low": "100%", "out_high": 0},
        lambda f, w: (2 * w - 4 * f).clip(0, w),
    ),
    ({"op": "piecewise", "points": [["10%", "20%"], ["40%", "80%"]]}, lambda f, w: (2 * f).clip(0.2 * w, 0.8 * w)),
    ({"op": "threshold", "level": "33.3%"}, lambda f, w: w * (f > 0.333 * w)),
    ({"op": "abs"}, lambda f, w: abs(f)),
]


@each_depth
@pytest.mark.parametrize("rows", [8, 1100], ids=["direct", "tabulated"])
@pytest.mark.parametrize(("step", "formula"), FORMULAS, ids=[step["op"] for step, _ in FORMULAS])
def test_formula(step, formula, depth, rows):
    pixels, white = signed_scene(depth, rows), WHITES[depth]
    np.testing.assert_allclose(run(pixels, step), formula(pixels.astype(float), white), atol=2e-6 * white)


@each_depth
def test_exponential_undoes_log(depth):
    pixels = scene(dtype=depth)
    np.testing.assert_allclose(run(pixels, {"op": "log"}, {"op": "exponential", "base": 3}), pixels, rtol=1e-5)


@pytest.mark.parametrize("length", [1, 63, 64, 65, 1000])
def test_a_table_of_bytes_at_any_length(length):
    rng = np.random.default_rng(length)
    table, pixels = rng.permutation(256), rng.integers(0, 256, (1, length), np.uint8)
    assert np.array_equal(run(pixels, {"op": "piecewise", "points": list(enumerate(table.tolist()))}), table[pixels])


def test_quantize_rounds_halves_away_from_zero_and_clips():
    halved = [{"op": "linear", "gain": 0.5}, {"op": "quantize"}]
    assert run(np.int16([[-5, -1, 1, 5, 900]]), *halved, input={"white": 255}).tolist() == [[-3, -1, 1, 3, 255]]
    assert run(np.uint8([[0, 3]]), {"op": "linear", "offset": -2}, {"op": "quantize"}).tolist() == [[0, 1]]
    assert [warning["code"] for warning in process(scene(dtype="float32"), halved[1]).warnings] == ["few_levels"]


@each_depth
def test_auto_stretch_takes_the_quantiles(depth):
    pixels = signed_scene(depth, channels=3)
    result = process(pixels, {"op": "stretch", "saturate": 0.05})
    found = result.steps[0]["parameters"]
    assert [found["low"], found["high"]] == pytest.approx(np.quantile(pixels.astype(float), [0.05, 0.95]))
    assert (result.image.min(), result.image.max()) == (0, WHITES[depth])


def test_auto_stretch_of_sparse_and_flat_images():
    pixels = np.full((50, 50), 10, np.uint8)
    assert (run(pixels, {"op": "stretch"}) == 10).all()
    pixels[3, 4] = 20
    assert np.array_equal(run(pixels, {"op": "stretch"}), 255 * (pixels == 20))


@pytest.mark.parametrize("given", [{"low": 200}, {"low": 300}, {"high": 5}, {"high": 0}, {"high": -9}])
def test_stretch_with_one_end_beyond_the_image_can_be_sent_again(given):
    pixels = scene().clip(20, 150)
    first = process(pixels, {"op": "stretch", **given})
    assert (first.image == (0 if "low" in given else 255)).all()
    assert np.array_equal(run(pixels, {"op": "stretch", **first.steps[0]["parameters"]}), first.image)


@pytest.mark.parametrize("depth", ["uint8", "uint16", "int16"])
def test_otsu_level(depth):
    pixels = signed_scene(depth, 2101)[:, :63]
    assert process(pixels, {"op": "threshold"}).steps[0]["parameters"]["level"] == threshold_otsu(pixels)


@pytest.mark.parametrize(("gain", "offset"), [(1 / 255, 0), (40, -3000), (1e20, 0), (1e-9, 0)])
def test_otsu_splits_floats_of_any_range_alike(gain, offset):
    pixels = scene()
    assert np.array_equal(run(pixels * np.float32(gain) + offset, {"op": "threshold"}), pixels > threshold_otsu(pixels))


def test_otsu_keeps_a_blank_page_white_and_a_black_one_black():
    assert run(np.full((9, 9), 240, np.uint8), {"op": "threshold"}).all()
    assert not run(np.full((9, 9), 12, np.uint8), {"op": "threshold"}).any()


def test_grayscale_and_channel():
    colour = scene(channels=4)
    np.testing.assert_allclose(run(colour[..., :3], {"op": "grayscale"}), colour[..., :3] @ [0.299, 0.587, 0.114], 1e-6)
    assert np.array_equal(run(colour, {"op": "channel", "index": 2}), colour[..., 2:])
    assert np.array_equal(run(colour, {"op": "channel", "index": 3}), colour[..., 3])


@pytest.mark.parametrize("columns", [1, 31, 64, 257])
def test_grayscale_to_eight_bits_is_the_rounded_luma(columns):
    colour = np.random.default_rng(1).integers(0, 256, (300, columns, 3), np.uint8)
    exact = run(colour, {"op": "grayscale"}).astype(float)
    assert np.array_equal(acutance.process(colour, [{"op": "grayscale"}]).image, np.floor(exact + 0.5))


def test_luma_keeps_the_differences_between_channels():
    colour = scene(channels=3)
    result = run(colour, {"op": "gamma", "gamma": 0.5, "channels": "luma"})
    np.testing.assert_allclose(np.diff(result), np.diff(colour.astype(float)), atol=1e-4)


@pytest.mark.parametrize(
    ("step", "field"),
    [
        ({"op": "stretch", "low": "60%", "high": 100}, "high"),
        ({"op": "piecewise", "points": [[0, 0], ["50%", 9], [100, 20]]}, "points/2"),
        ({"op": "exponential", "base": 1}, "base"),
        ({"op": "gamma", "gamma": 0}, "gamma"),
        ({"op": "channel", "index": 1}, "index"),
    ],
)
def test_senseless_parameters(step, field):
    assert refusal(step).pointer == f"/steps/0/{field}"
