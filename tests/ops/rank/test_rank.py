"""Rank filters and morphology, against sorting every window."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import acutance
from acutance.engine import chain
from acutance.errors import TooCostly
from acutance.framework.footprint_window import shaped_mask
from acutance.pipeline.limits import Limits
from tests.ops.windows import DEPTHS, PAD_MODES
from tests.ops.windows import windows as windows_of
from tests.support import process, refusal, run, scene


def noise(shape, depth, seed=0):
    """The depth's whole range; for floats, both signs and many orders of magnitude."""
    rng = np.random.default_rng(seed)
    if depth == "float32":
        return (rng.normal(size=shape) * 10.0 ** rng.integers(-3, 4, shape)).astype(depth)
    return rng.integers(np.iinfo(depth).min, np.iinfo(depth).max, shape, depth, endpoint=True)


def sorted_windows(pixels, mask, border="reflect"):
    return np.sort(windows_of(pixels, *mask.shape, border)[..., mask], axis=-1)


def run_in_own_depth(pixels, step, **fields):
    return run(pixels, step, output={}, **fields)


def square(side):
    return np.ones((side, side), bool)


@settings(max_examples=80, deadline=None, derandomize=True, database=None)
@given(
    shape=st.tuples(st.integers(1, 12), st.sampled_from([1, 2, 9, 64, 65, 97])),
    colour=st.booleans(),
    sides=st.tuples(st.integers(1, 9), st.integers(1, 9)),
    density=st.sampled_from([0.3, 0.8, 1]),
    depth=st.sampled_from(DEPTHS),
    border=st.sampled_from(list(PAD_MODES)),
    seed=st.integers(0, 1000),
)
def test_every_op_equals_sorting_each_window(shape, colour, sides, density, depth, border, seed):
    rng = np.random.default_rng(seed)
    pixels, mask = noise((*shape, 3) if colour else shape, depth, seed), rng.random(sides) < density
    mask.flat[rng.integers(mask.size)] = True
    windows = sorted_windows(pixels, mask, border)
    count = windows.shape[-1]
    rank, trim = int(rng.integers(count)), int(rng.integers((count + 1) // 2))
    for step, expected in [
        ({"op": "median"}, np.median(windows, axis=-1)),
        ({"op": "minimum"}, windows[..., 0]),
        ({"op": "maximum"}, windows[..., -1]),
        ({"op": "midpoint"}, (windows[..., 0] + windows[..., -1]) / 2),
        ({"op": "rank", "rank": rank + 1}, windows[..., rank]),
        ({"op": "alpha_trimmed_mean", "trim": trim}, windows[..., trim : count - trim].mean(axis=-1)),
    ]:
        result = run(pixels, step | {"footprint": mask.astype(int).tolist()}, border=border)
        np.testing.assert_allclose(result, expected.astype(np.float32), rtol=1e-7, atol=0, err_msg=step["op"])


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize("side", [3, 5, 7, 15])
def test_square_medians_equal_scipy_in_thin_bands(depth, side, monkeypatch):
    monkeypatch.setattr(chain, "BAND_BYTES", 1500)
    monkeypatch.setattr(chain, "ROWS_PER_MARGIN_ROW", 0)
    pixels = noise((23, 71, 3), depth)
    assert np.array_equal(run(pixels, {"op": "median", "size": side}), ndimage.median_filter(pixels, (side, side, 1)))


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize("border", list(PAD_MODES))
@pytest.mark.parametrize("shape", [(4, 192), (17, 195, 3)])
def test_common_windows_on_an_image_wide_enough_to_be_read_in_place(depth, border, shape):
    pixels = noise(shape, depth)
    for footprint, side in [("square", 3), ("square", 5), ("square", 7), ("plus", 3), ("disk", 5)]:
        mask, window = shaped_mask(footprint, side, side), {"size": side, "footprint": footprint}
        windows = sorted_windows(pixels, mask, border)
        for op, rank in {"minimum": 0, "median": mask.sum() // 2, "maximum": -1}.items():
            assert np.array_equal(run_in_own_depth(pixels, {"op": op} | window, border=border), windows[..., rank])
        opened = run_in_own_depth(pixels, {"op": "morphology", "mode": "open"} | window, border=border)
        assert np.array_equal(opened, sorted_windows(windows[..., 0], mask, border)[..., -1])


@pytest.mark.parametrize("depth", DEPTHS)
def test_the_largest_window_on_a_small_image(depth):
    pixels = noise((2, 3), depth)
    windows = sorted_windows(pixels, square(511), "mirror")
    for step, expected in [
        ({"op": "median"}, np.median(windows, axis=-1)),
        ({"op": "maximum"}, windows[..., -1]),
        ({"op": "alpha_trimmed_mean", "trim": 50_000}, windows[..., 50_000:-50_000].mean(axis=-1)),
    ]:
        np.testing.assert_allclose(run(pixels, step | {"size": 511}, border="mirror"), expected, rtol=1e-7)


@pytest.mark.parametrize("border", list(PAD_MODES))
@pytest.mark.parametrize("size", [3, 5, [2, 3], [1, 4]])
@pytest.mark.parametrize("op", ["median", "minimum", "maximum", "midpoint"])
def test_bytes_in_and_out_are_the_exact_result_rounded(op, size, border):
    pixels = noise((9, 70, 3), "uint8")
    windows = sorted_windows(pixels, np.ones(np.broadcast_to(size, 2), bool), border)
    low, high = windows[..., 0], windows[..., -1]
    exact = {"median": np.median(windows, axis=-1), "minimum": low, "maximum": high, "midpoint": (low + high) / 2}[op]
    result = run_in_own_depth(pixels, {"op": op, "size": size}, border=border)
    assert np.array_equal(result, np.floor(exact + 0.5))


@pytest.mark.parametrize("depth", ["uint8", "uint16", "int16"])
@pytest.mark.parametrize("size", [[2, 4], [24, 25]])
def test_trimmed_means_round_halves_away_from_zero(depth, size):
    pixels = noise((9, 70), depth)
    exact = sorted_windows(pixels, np.ones(size, bool))[..., 1:-1].mean(axis=-1).astype(np.float32).astype(float)
    result = run_in_own_depth(pixels, {"op": "alpha_trimmed_mean", "size": size})
    assert np.array_equal(result, np.trunc(exact + np.copysign(0.5, exact)))


@pytest.mark.parametrize("percentile", [0, 10, 25, 50, 72.5, 100])
def test_percentile_equals_scipy_and_reports_its_rank(percentile):
    pixels = scene()
    result = process(pixels, {"op": "rank", "size": 5, "percentile": percentile})
    assert np.array_equal(result.image, ndimage.percentile_filter(pixels, percentile, 5))
    rank = result.steps[0]["estimates"]["rank"]
    assert np.array_equal(result.image, ndimage.rank_filter(pixels, rank - 1, 5))


@pytest.mark.parametrize("shape", [(1, 1), (1, 2), (3, 1, 3), (2, 2), (4, 1)])
@pytest.mark.parametrize(
    "step", [{"op": "median"}, {"op": "maximum"}, {"op": "midpoint"}, {"op": "morphology", "mode": "open"}]
)
def test_a_window_of_one_pixel_changes_nothing(step, shape):
    pixels = noise(shape, "uint8")
    assert np.array_equal(run(pixels, step | {"size": 1}), pixels)
    assert np.array_equal(run_in_own_depth(pixels, step | {"size": 1}), pixels)


def test_midpoint_of_the_largest_floats_is_finite():
    pixels = np.full((4, 4), 3e38, np.float32)
    assert np.array_equal(run(pixels, {"op": "midpoint"}), pixels)


def slow_adaptive_median(pixels, max_size, fallback, border):
    result, undecided = pixels.astype(np.float64), np.ones(pixels.shape, bool)
    for side in range(3, max_size + 1, 2):
        windows = sorted_windows(pixels, square(side), border)
        low, median, high = windows[..., 0], windows[..., side**2 // 2], windows[..., -1]
        decided = undecided & (low < median) & (median < high)
        result[decided] = np.where((low < pixels) & (pixels < high), pixels, median)[decided]
        undecided &= ~decided
    return np.where(undecided & (fallback == "median"), median, result)


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize("fallback", ["median", "center"])
@pytest.mark.parametrize(("max_size", "border"), [(3, "zero"), (7, "reflect"), (9, "wrap"), (17, "mirror")])
def test_adaptive_median_equals_the_definition(depth, fallback, max_size, border):
    pixels = noise((24, 67, 3), depth)
    # From clean on the left to wholly white on the right, so that every size decides some pixels and some stay open.
    chance = np.random.default_rng(1).random(pixels.shape) / np.linspace(0.01, 1.3, 67)[:, None]
    pixels[chance < 1] = pixels.max()
    pixels[:12][chance[:12] < 1] = pixels.min()
    result = run(pixels, {"op": "adaptive_median", "max_size": max_size, "fallback": fallback}, border=border)
    assert np.array_equal(result, slow_adaptive_median(pixels, max_size, fallback, border))


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize("border", list(PAD_MODES))
@pytest.mark.parametrize("footprint", [square(3), square(7), np.array([[1, 0, 0], [1, 1, 0], [0, 1, 1]], bool)])
def test_morphology_equals_scipy(depth, border, footprint):
    pixels = noise((13, 70), depth)
    options = {"footprint": footprint, "mode": {"replicate": "nearest", "zero": "constant"}.get(border, border)}
    exact = pixels.astype(np.float64)
    opened, closed = ndimage.grey_opening(exact, **options), ndimage.grey_closing(exact, **options)
    for mode, expected in {
        "open": opened,
        "close": closed,
        "tophat": exact - opened,
        "blackhat": closed - exact,
    }.items():
        step = {"op": "morphology", "mode": mode, "footprint": footprint.astype(int).tolist()}
        assert np.array_equal(run(pixels, step, border=border), expected.astype(np.float32)), mode


def test_opening_with_an_even_window_shifts_nothing():
    pixels = np.zeros((12, 12), np.uint8)
    pixels[3:7, 4:9] = 200
    speckled = pixels.copy()
    speckled[9, 2] = 255
    assert np.array_equal(run(speckled, {"op": "morphology", "mode": "open", "size": [2, 4]}), pixels)


@pytest.mark.parametrize("mode", ["close", "tophat"])
def test_morphology_on_luma_adds_its_change_to_each_channel(mode):
    pixels, step = scene(channels=3), {"op": "morphology", "mode": mode, "size": 5}
    luma = (pixels @ [0.299, 0.587, 0.114]).astype(np.float32)
    expected = pixels + (run(luma, step) - luma)[..., None]
    np.testing.assert_allclose(run(pixels, step | {"channels": "luma"}), expected, atol=1e-3)


def test_tophat_within_a_chain_of_bands(monkeypatch):
    monkeypatch.setattr(chain, "BAND_BYTES", 500)
    monkeypatch.setattr(chain, "ROWS_PER_MARGIN_ROW", 0)
    pixels = scene(40, 30)
    steps = {"op": "median"}, {"op": "morphology", "mode": "tophat", "size": 5}, {"op": "maximum"}
    expected = ndimage.maximum_filter(
        ndimage.white_tophat(ndimage.median_filter(pixels, 3, mode="wrap"), 5, mode="wrap"), 3, mode="wrap"
    )
    assert np.array_equal(run(pixels, *steps, border="wrap"), expected)


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize("border", list(PAD_MODES))
def test_remove_isolated_equals_the_definition(depth, border):
    pixels = np.where(np.random.default_rng(0).random((20, 75, 3)) < 0.1, noise((20, 75, 3), depth), 7).astype(depth)
    neighbours = sorted_windows(pixels, np.arange(9).reshape(3, 3) != 4, border)
    expected = np.where(neighbours[..., 0] == neighbours[..., -1], neighbours[..., 0], pixels)
    assert (expected != pixels).any()
    assert np.array_equal(run(pixels, {"op": "remove_isolated"}, border=border), expected)


@pytest.mark.parametrize(
    ("step", "field"),
    [
        ({"op": "rank"}, "rank"),
        ({"op": "rank", "rank": 0}, "rank"),
        ({"op": "rank", "rank": 10}, "rank"),
        ({"op": "rank", "rank": 5, "footprint": "plus", "center": False}, "rank"),
        ({"op": "rank", "rank": 1, "percentile": 50}, "percentile"),
        ({"op": "rank", "percentile": 101}, "percentile"),
        ({"op": "alpha_trimmed_mean", "trim": 5}, "trim"),
        ({"op": "alpha_trimmed_mean", "trim": 4, "center": False}, "trim"),
        ({"op": "median", "footprint": [[0, 0], [0, 0]]}, "footprint"),
        ({"op": "median", "size": 1, "center": False}, "center"),
        ({"op": "median", "size": 513}, "size"),
        ({"op": "adaptive_median", "max_size": 6}, "max_size"),
        ({"op": "adaptive_median", "max_size": 1}, "max_size"),
        ({"op": "adaptive_median", "max_size": 513}, "max_size"),
        ({"op": "morphology"}, "mode"),
    ],
)
def test_senseless_parameters_are_refused_at_their_field(step, field):
    assert refusal(step).pointer == f"/steps/0/{field}"


def test_a_huge_median_is_too_costly_only_beyond_8_bits():
    pipeline, limits = {"steps": [{"op": "median", "size": 511}], "metrics": []}, Limits(seconds=0.1)
    assert not acutance.process(np.zeros((512, 512), np.uint8), pipeline, limits=limits).image.any()
    with pytest.raises(TooCostly):
        acutance.process(np.zeros((512, 512), np.uint16), pipeline, limits=limits)


@pytest.mark.parametrize("rows", [4, 5, 23])
@pytest.mark.parametrize("steps", [[{"op": "median", "size": 7}], [{"op": "minimum"}, {"op": "negate"}]])
def test_threads_share_an_image_that_is_read_in_place(steps, rows):
    pixels = np.random.default_rng(0).integers(0, 256, (rows, 40_000), np.uint8)
    in_bands = run(pixels, {"op": "gaussian", "size": 1}, *steps)
    for threads in (1, 3):
        assert np.array_equal(run(pixels, *steps, output={}, threads=threads), in_bands)
