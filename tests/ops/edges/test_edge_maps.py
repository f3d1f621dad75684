import numpy as np
import pytest
from scipy import ndimage
from skimage import data, feature

from acutance.ops.edges.kernels.canny import linked_edges
from tests.support import process, refusal, run

EIGHT = np.ones((3, 3))
CANNY = {"op": "canny"}
CROSSINGS = {"op": "zero_crossings"}


def disk(radius=20, side=90, outside=40, inside=200):
    y, x = np.indices((side, side)) - side // 2
    return np.where(np.hypot(x, y) <= radius, inside, outside).astype(np.uint8)


def assert_one_thin_ring(edges, radius):
    distances = np.hypot(*(np.argwhere(edges) - len(edges) // 2).T)
    assert abs(distances - radius).max() < 1.5
    assert ndimage.label(edges, EIGHT)[1] == 1
    assert ndimage.label(edges == 0)[1] == 2
    assert not ndimage.binary_erosion(edges, np.ones((2, 2))).any()


@pytest.mark.parametrize("photo", [data.camera(), data.coins(), data.chelsea()[..., 1]], ids=["camera", "coins", "cat"])
@pytest.mark.parametrize(("sigma", "low", "high"), [(1, 25, 50), (1.4, 20, 60), (3, 8, 20)])
def test_canny_agrees_with_scikit_image(photo, sigma, low, high):
    ours = run(photo, CANNY | {"sigma": sigma, "low": low, "high": high}) == 255
    theirs = feature.canny(photo, sigma, low, high)
    assert 2 * (ours & theirs).sum() / (ours.sum() + theirs.sum()) > 0.96


@pytest.mark.parametrize("photo", [data.camera(), data.chelsea(), disk()], ids=["grey", "colour", "drawing"])
@pytest.mark.parametrize("levels", [{}, {"low": "8%", "high": "20%"}])
def test_canny_finds_the_very_same_edges_at_every_depth(photo, levels):
    edges = run(photo, CANNY | levels) / 255
    assert edges.shape == photo.shape[:2]
    assert set(np.unique(edges)) == {0, 1}
    assert np.array_equal(run(photo.astype(np.uint16) * 257, CANNY | levels), edges * 65535)
    assert np.array_equal(run(photo / np.float32(255), CANNY | levels), edges)
    assert np.array_equal(run(photo.astype(np.int16) * 128, CANNY | levels, input={"white": 32640}), edges * 32640)


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_canny_rings_a_disk_over_the_range_of_floats(scale):
    assert_one_thin_ring(run(disk() * np.float32(scale), CANNY), 20)


@pytest.mark.parametrize("ramp", [20, 27, 50])
def test_a_long_weak_edge_joined_to_one_strong_spot_survives_whole(ramp):
    pixels = np.zeros((3000, 100), np.uint8)
    pixels[:, 50:] = 20
    step = CANNY | {"low": 20, "high": 100}
    assert not run(pixels, step).any()
    pixels[-ramp:, 50:] = np.linspace(20, 90, ramp)[:, None]
    edges = run(pixels, step, threads=2)[:-60]
    assert (edges[:, 49] == 255).all()
    assert np.count_nonzero(edges) == len(edges)


@pytest.mark.parametrize("shape", [(1, 1), (1, 99), (99, 1), (40, 31), (40, 32), (150, 201)])
@pytest.mark.parametrize("low", [0.001, 0.55, 0.7])
def test_hysteresis_keeps_the_components_that_hold_a_strong_pixel(shape, low):
    ridges = np.random.default_rng(0).random(shape, np.float32)
    labels, _ = ndimage.label(ridges >= low, EIGHT)
    expected = np.isin(labels, labels[ridges >= 0.98])
    assert np.array_equal(linked_edges(ridges[..., None], low, 0.98)[..., 0], expected * 255)


@pytest.mark.parametrize("noise", [0, 3, 15])
def test_auto_canny_finds_the_shape_and_not_the_noise(noise):
    pixels = disk(60, 300) + np.random.default_rng(0).normal(0, noise, (300, 300))
    assert_one_thin_ring(run(pixels.clip(0, 255).astype(np.uint8), CANNY), 60)


def test_one_canny_threshold_sets_or_bounds_the_other():
    assert process(disk(), CANNY | {"high": 50}).steps[0]["parameters"]["low"] == 20
    assert process(disk(), CANNY | {"low": 900}).steps[0]["parameters"]["high"] == 900


@pytest.mark.parametrize("levels", [{"low": 50, "high": 20}, {"low": "50%", "high": 20}])
def test_low_above_high_is_refused(levels):
    assert refusal(CANNY | levels).pointer == "/steps/0/low"


@pytest.mark.parametrize("threshold", ["auto", 0])
@pytest.mark.parametrize(("sigma", "radius"), [(1, 9), (2, 20), (2, 30), (3, 25)])
@pytest.mark.parametrize(("outside", "inside"), [(40, 200), (0, 255), (255, 0), (250, 247)])
def test_zero_crossings_ring_a_disk(sigma, radius, outside, inside, threshold):
    edges = run(disk(radius, 90, outside, inside), CROSSINGS | {"sigma": sigma, "threshold": threshold})
    assert set(np.unique(edges)) == {0, 255}
    assert_one_thin_ring(edges, radius)


def test_zero_crossings_follow_their_definition():
    photo = data.camera()[100:200, 150:300]
    response = run(photo, {"op": "laplacian_of_gaussian", "sigma": 2})
    highest = ndimage.maximum_filter(response, footprint=ndimage.generate_binary_structure(2, 1))
    threshold = 0.75 * abs(response).mean()
    result = process(photo, CROSSINGS)
    assert result.steps[0]["parameters"]["threshold"] == pytest.approx(threshold)
    assert np.array_equal(result.image > 0, (response < 0) & (highest > 0) & (highest - response > threshold))


def test_a_crossing_that_falls_on_a_pixel_marks_that_pixel():
    edges = run(np.tile(np.uint8([0] * 20 + [100] + [200] * 20), (9, 1)), CROSSINGS)
    assert np.array_equal(np.argwhere(edges)[:, 1], [20] * 9)


@pytest.mark.parametrize("step", [CANNY, CANNY | {"low": 0, "high": 0}, CROSSINGS, CROSSINGS | {"threshold": 0}])
def test_flat_ground_and_even_slopes_have_no_edges(step):
    for level in (np.uint8(0), np.uint8(201), np.uint16(54321), np.float32(-0.3)):
        assert not run(np.full((40, 70), level), step).any()
    y, x = np.indices((60, 90))
    assert not run((0.013 * (x - 40) + 0.007 * (y - 30)).astype(np.float32), step)[9:-9, 9:-9].any()


@pytest.mark.parametrize("step", [CANNY, CROSSINGS, CROSSINGS | {"threshold": 1}])
def test_an_earlier_overflow_is_reported_and_not_drawn_as_no_edges(step):
    error = refusal({"op": "linear", "gain": 1e6}, step, pixels=disk() * np.float32(1e33))
    assert "float32" in error.detail


def test_auto_threshold_of_a_narrow_colour_image_counts_only_its_own_samples():
    photo = data.chelsea()[100:130, 100:117]
    response = run(photo, {"op": "laplacian_of_gaussian", "sigma": 2}, border="zero")
    reported = process(photo, CROSSINGS, border="zero").steps[0]["parameters"]["threshold"]
    assert reported == pytest.approx(0.75 * abs(response).mean())


def test_canny_without_blur_sees_a_step_at_its_full_height():
    step = np.repeat([[0] * 8 + [50] * 8], 16, axis=0).astype(np.uint8)
    edges = run(step, {"op": "canny", "sigma": 0, "low": 199, "high": 199})  # Sobel gives 4 × 50.
    assert np.array_equal(np.argwhere(edges)[:, 1], [7] * 16)
