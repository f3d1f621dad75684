"""Every route to a window's ranks gives what sorting gives, whichever of them would be chosen."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from acutance.framework.footprint_window import shaped_mask
from acutance.ops.rank.kernels.adaptive import adaptive_selection
from acutance.ops.rank.kernels.columns import column_selection
from acutance.ops.rank.kernels.extremes import extreme_selection
from acutance.ops.rank.kernels.routes import middle_ranks
from acutance.ops.rank.kernels.sliding import sliding_selection
from acutance.ops.rank.kernels.strips import strip_selection
from acutance.ops.rank.kernels.unrolled import is_unrolled, unrolled_selection
from acutance.ops.rank.kernels.wide_medians import is_wide_median, wide_median_selection

DEPTHS = [np.dtype(depth) for depth in ("uint8", "uint16", "int16", "float32")]
MASKS = {
    f"{name} {rows}x{columns}": shaped_mask(name, rows, columns)
    for name, rows, columns in [
        *[("square", side, side) for side in (1, 2, 3, 5, 7, 9, 11, 12)],
        ("square", 1, 70),
        ("square", 37, 1),
        ("square", 23, 6),
        ("disk", 3, 3),
        ("disk", 5, 5),
        ("disk", 13, 13),
        ("plus", 39, 7),
        ("x", 9, 9),
    ]
} | {"scattered": np.pad(np.random.default_rng(0).random((6, 9)) < 0.6, ((2, 0), (0, 3)))}


def band(mask, shape, dtype, kind="noise"):
    rng = np.random.default_rng(0)
    shape = (shape[0] + mask.shape[0] - 1, shape[1] + mask.shape[1] - 1, shape[2])
    if kind == "two levels":
        return (rng.integers(0, 2, shape) * 255).astype(dtype)
    if kind == "ramp":
        return ((np.indices(shape).sum(axis=0) + rng.integers(0, 30, shape)) % 256).astype(dtype)
    if dtype.kind == "f":
        return rng.normal(size=shape).astype(dtype)
    return rng.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, shape, dtype, endpoint=True)


def sorted_windows(padded, mask):
    return np.sort(sliding_window_view(padded, mask.shape, (0, 1))[..., mask], axis=-1)


def check(select, padded, windows, ranks):
    expected = windows[..., ranks.start : ranks.stop].mean(axis=-1, dtype=np.float64).astype(np.float32)
    # The rows round the result show a write that strays.
    guarded = np.full((len(expected) + 2, *expected.shape[1:]), 99, padded.dtype if len(ranks) == 1 else np.float32)
    select(padded, guarded[1:-1])
    np.testing.assert_allclose(guarded[1:-1], expected, rtol=1e-7)
    assert (guarded[[0, -1]] == 99).all()


@pytest.mark.parametrize("dtype", DEPTHS, ids=str)
@pytest.mark.parametrize("name", MASKS)
def test_routes_agree_with_sorting(name, dtype):
    mask, count = MASKS[name], int(MASKS[name].sum())
    trimmed = range(count // 5, count - count // 5)
    for ranks in (range(1), range(count - 1, count), range(count // 3, count // 3 + 1), middle_ranks(count), trimmed):
        routes = [strip_selection, sliding_selection]
        routes += [unrolled_selection] * is_unrolled(mask, ranks, dtype)
        routes += [wide_median_selection] * is_wide_median(mask, ranks, dtype)
        routes += [column_selection] * (dtype == np.uint8 and bool(mask.all()) and len(ranks) <= 2)
        selections = [route(mask, ranks, dtype) for route in routes]
        if ranks in (range(1), range(count - 1, count)):
            selections.append(extreme_selection(mask, greatest=ranks.start > 0))
        for shape in [(1, 64, 1), (9, 67, 3)]:
            padded = band(mask, shape, dtype)
            windows = sorted_windows(padded, mask)
            for select in selections:
                check(select, padded, windows, ranks)


@pytest.mark.parametrize("kind", ["noise", "two levels", "ramp"])
@pytest.mark.parametrize(
    ("route", "depth", "shape"),
    [
        (column_selection, "uint8", (5, 530, 1)),
        (sliding_selection, "uint8", (258, 260, 1)),
        (sliding_selection, "float32", (67, 131, 1)),
    ],
)
def test_histograms_join_up_across_tiles(route, depth, shape, kind):
    mask = np.ones((4, 9), bool)
    padded = band(mask, shape, np.dtype(depth), kind)
    for ranks in (range(7, 8), range(17, 19)):
        check(route(mask, ranks, padded.dtype), padded, sorted_windows(padded, mask), ranks)


@pytest.mark.parametrize("name", ["disk", "diamond", "square"])
def test_extremes_of_large_footprints(name):
    mask = shaped_mask(name, 91, 101)
    padded = band(mask, (3, 64, 1), np.dtype(np.float32))
    check(extreme_selection(mask, greatest=False), padded, sorted_windows(padded, mask), range(1))


@pytest.mark.parametrize("route", [strip_selection, sliding_selection])
def test_a_trimmed_outlier_leaves_no_trace(route):
    mask, ranks = np.ones((5, 5), bool), range(2, 23)
    padded = band(mask, (20, 70, 1), np.dtype(np.float32))
    padded[::7, ::9], padded[3::7, 4::9], padded[10:14, 30:34] = 3e38, -1e30, 1e25
    check(route(mask, ranks, padded.dtype), padded, sorted_windows(padded, mask), ranks)


def test_overflow_from_an_earlier_step_stays_near_its_place():
    mask, dtype = np.ones((9, 9), bool), np.dtype(np.float32)
    clean = band(mask, (6, 90, 1), dtype, "two levels")
    spoilt = clean.copy()
    spoilt[:, :12] = np.random.default_rng(0).choice([np.nan, -np.nan, np.inf, -np.inf, 1, 2], (len(clean), 12, 1))
    selections = [
        route(mask, ranks, dtype)
        for route in (strip_selection, sliding_selection)
        for ranks in (range(40, 41), range(3, 78))
    ]
    for select in [*selections, adaptive_selection(9, False, dtype)]:
        expected, result = np.empty((2, 6, 90, 1), dtype)
        select(clean, expected)
        with np.errstate(all="ignore"):
            select(spoilt, result)
        assert np.array_equal(result[:, 12:], expected[:, 12:])
