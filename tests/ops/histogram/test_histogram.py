"""Histogram operations against slow loops, OpenCV's CLAHE and the distributions that they aim at."""

import cv2
import numpy as np
import pytest
from scipy import stats
from skimage import data
from skimage.color import rgb2hsv

import acutance
from tests.support import process, refusal, run, scene

RAMP = np.random.default_rng(0).permutation(np.linspace(9000, 40000, 200 * 200)).reshape(200, 200).astype(np.uint16)


def shares_at_or_below(values):
    return stats.rankdata(values, "max").reshape(values.shape) / values.size


def matching(kind, mapping="group", **fields):
    return {"op": "match_histogram", "mapping": mapping, "target": {"kind": kind, **fields}}


@pytest.mark.parametrize("shape", [(5, 7), (401, 333)])
@pytest.mark.parametrize(("depth", "white"), [("uint8", 255), ("uint16", 65535), ("int16", 32767), ("float32", 1)])
def test_equalize_is_the_share_at_or_below(depth, white, shape):
    pixels = scene(*shape, dtype=depth)
    pixels = -pixels if depth == "int16" else pixels
    np.testing.assert_allclose(run(pixels, {"op": "equalize"}), white * shares_at_or_below(pixels), 1e-6)


def test_equalize_counts_fractions_at_the_nearest_level():
    result = run(scene(), {"op": "linear", "gain": 0.25, "offset": -20.1}, {"op": "equalize"})
    np.testing.assert_allclose(result, 255 * shares_at_or_below(np.rint(scene() / 4 - 20.1)), 1e-6)


@pytest.mark.parametrize("depth", ["uint8", "uint16", "float32"])
@pytest.mark.parametrize("op", ["equalize", "clahe"])
def test_each_channel_on_its_own(op, depth):
    colour = scene(channels=3, dtype=depth)
    apart = np.dstack([run(colour[..., channel], {"op": op}) for channel in range(3)])
    assert np.array_equal(run(colour, {"op": op, "channels": "each"}), apart)


@pytest.mark.parametrize("op", ["equalize", "clahe"])
def test_a_photo_keeps_its_hue(op):
    photo = data.astronaut()[::2, ::2] // 2 + 50
    result = acutance.process(photo, [{"op": op}]).image
    telling = (np.ptp(photo, axis=2) > 20) & (result.min(axis=2) > 0) & (result.max(axis=2) < 255)
    turn = np.abs(rgb2hsv(result) - rgb2hsv(photo))[telling, 0]
    assert np.minimum(turn, 1 - turn).max() < 0.01
    assert result.std() > 1.1 * photo.std()


@pytest.mark.parametrize("op", ["equalize", "clahe"])
def test_eight_bit_colour_takes_the_change_of_its_luma(op):
    photo = data.astronaut()
    luma = run(photo, {"op": "grayscale"})
    new_luma = run(np.floor(luma + 0.5).astype(np.uint8), {"op": op})
    exact = run(photo, {"op": op})
    np.testing.assert_allclose(exact, photo + (new_luma - luma)[..., None], atol=1e-4)
    assert np.array_equal(run(photo, {"op": op}, output={}), np.floor(exact.astype(float).clip(0, 255) + 0.5))


def test_transparent_pixels_are_not_counted():
    grey, alpha = scene(), np.zeros((48, 64), np.uint8)
    alpha[:, :20] = 255
    result = run(np.dstack([grey, alpha]), {"op": "equalize"})
    assert np.array_equal(result[:, :20, 0], run(grey[:, :20], {"op": "equalize"}))


@pytest.mark.parametrize("seed", range(8))
def test_mapping_laws_against_loops(seed):
    rng = np.random.default_rng(seed)
    pixels = rng.choice(16, (30, 31), p=rng.dirichlet(np.full(16, 0.4))).astype(np.uint8)
    weights = rng.random(16) * (rng.random(16) < 0.6)
    given, wanted = np.bincount(pixels.ravel(), minlength=16).cumsum() / pixels.size, weights.cumsum() / weights.sum()
    occupied = np.flatnonzero(weights)
    single = [min(occupied, key=lambda level, share=share: abs(wanted[level] - share)) for share in given]
    group, start = np.full(16, occupied[-1]), 0
    for level in occupied:
        stop = np.abs(given - wanted[level]).argmin() + 1
        group[start:stop], start = level, max(start, stop)
    for mapping, table in (("single", single), ("group", group)):
        result = run(pixels, matching("weights", mapping, values=weights.tolist()), input={"white": 15})
        assert np.array_equal(result, np.take(table, pixels))


@pytest.mark.parametrize("mapping", ["group", "single"])
@pytest.mark.parametrize(
    ("kind", "fields", "expected"),
    [
        ("uniform", {"low": "20%", "high": 50000}, stats.uniform(13107, 50000 - 13107)),
        ("curve", {"points": [[1000, 0], [3000, 5], [9000, 0]]}, stats.triang(0.25, 1000, 8000)),
        ("exponential", {"rate": 1e-3, "low": 500}, stats.expon(500, 1000)),
        ("weights", {"values": list(range(1024))}, stats.powerlaw(2, scale=65535)),
    ],
)
def test_result_follows_the_target(kind, fields, expected, mapping):
    result = run(RAMP, matching(kind, mapping, **fields)).ravel()
    assert stats.kstest(result, expected.cdf).statistic < 0.002
    assert (np.diff(result[RAMP.ravel().argsort()]) >= 0).all()


def test_image_target_of_another_size_and_depth():
    model = data.camera()[::3, ::3]
    result = run(RAMP, matching("image", name="model"), images={"model": model})
    assert stats.ks_2samp(result.ravel(), model.ravel() * 257.0).statistic < 0.001


@pytest.mark.parametrize("channels", ["each", "luma"])
def test_matching_an_image_to_itself_changes_nothing(channels):
    colour = scene(channels=3)
    assert np.abs(run(colour, matching("image", name="image") | {"channels": channels}) - colour).max() <= 0.5


def test_weights_that_are_not_one_per_level_are_spread_with_a_warning():
    result = process(scene(), matching("weights", values=[1, 0, 1]))
    assert np.unique(result.image).tolist() == [0, 255]
    assert [warning["code"] for warning in result.warnings] == ["weights_spread"]


@pytest.mark.parametrize("shape", [(256, 256), (203, 317), (256, 301), (9, 10)])
@pytest.mark.parametrize(("tiles", "limit"), [([8, 8], 2), ([3, 5], 4.5), ([1, 1], 300)])
def test_clahe_is_opencvs(shape, tiles, limit):
    pixels = np.ascontiguousarray(data.camera()[100:, 100:][: shape[0], : shape[1]])
    expected = cv2.createCLAHE(limit, tiles[::-1]).apply(pixels)
    assert np.abs(run(pixels, {"op": "clahe", "tiles": tiles, "clip_limit": limit}) - expected).max() <= 1.001


def test_clahe_looks_alike_at_every_depth():
    pixels, step = data.camera()[:203, :317], {"op": "clahe"}
    np.testing.assert_allclose(run(pixels * np.uint16(257), step) / 257, run(pixels, step), atol=0.01)
    np.testing.assert_allclose(run(pixels / np.float32(255), step) * 255, run(pixels, step), atol=0.01)


def test_clahe_keeps_sixteen_bit_detail_and_negative_values():
    for pixels in (RAMP, (RAMP - 45000.0).clip(-32768).astype(np.int16)):
        result = run(pixels, {"op": "clahe", "tiles": 1}).ravel()
        assert len(np.unique(result)) > 0.9 * len(np.unique(pixels))
        assert (np.diff(result[pixels.ravel().argsort()]) >= 0).all()


@pytest.mark.parametrize(
    ("step", "field"),
    [
        (matching("weights", values=[0, 0]), "target/values"),
        (matching("weights", values=[1, -1]), "target/values/1"),
        (matching("curve", points=[[9, 1], [3, 1]]), "target/points/1"),
        (matching("curve", points=[[0, 0], [9, 0]]), "target/points"),
        (matching("uniform", low=9, high=3), "target/high"),
        (matching("exponential", rate=1, low=300), "target/low"),
        (matching("image", name="absent"), "target/name"),
        (matching("gauss"), "target/kind"),
        ({"op": "clahe", "tiles": 0}, "tiles"),
    ],
)
def test_senseless_parameters(step, field):
    assert refusal(step).pointer == f"/steps/0/{field}"


@pytest.mark.parametrize("op", ["equalize", "clahe", "grayscale"])
@pytest.mark.parametrize("shape", [(1, 1), (3, 5), (4, 4), (1, 17), (37, 41), (500, 501)])
def test_colour_bytes_rounded_in_one_pass_equal_those_rounded_afterwards(op, shape):
    pixels = np.random.default_rng(0).integers(0, 256, (*shape, 3), np.uint8)
    exact, rounded = run(pixels, {"op": op}), process(pixels, {"op": op}, output={})
    assert np.array_equal(rounded.image, np.floor(exact.astype(float).clip(0, 255) + 0.5))
    assert bool(rounded.warnings) == (exact.min() < -0.5 or exact.max() > 255.5)
