"""Means, ranks, statistics and scores use the valid cells only. The answers come from slow, obvious loops."""

import numpy as np
import pytest
from scipy import ndimage

import acutance
from tests.support import process, run, scene

HOLES = np.random.default_rng(2).random((18, 20)) < 0.2
HOLES[4:9, 5:12] = True
HOLES[6, 8] = False
PIXELS = np.where(HOLES, np.nan, scene(18, 20) + np.random.default_rng(3).random((18, 20))).astype(np.float32)
WHITE = {"white": 255}
SCIPY_BORDERS = {"reflect": "reflect", "zero": "constant", "wrap": "wrap"}
BELL = np.exp(-(np.arange(-2, 3)[:, None] ** 2 + np.arange(-2, 3) ** 2) / 2).ravel()


def over_valid(pixels, size, formula, border="reflect"):
    """`formula(values, centre, valid)`, where `valid` says which of the window's cells the values are."""

    def at(window):
        valid, centre = ~np.isnan(window), window[len(window) // 2]
        return formula(window[valid], centre, valid) if not np.isnan(centre) else np.nan

    return ndimage.generic_filter(pixels.astype(float), at, size, mode=SCIPY_BORDERS[border])


def calmest_corner(values, _centre, valid):
    box = np.full(25, np.nan)
    box[valid] = values
    corners = [box.reshape(5, 5)[y : y + 3, x : x + 3] for y in (0, 2) for x in (0, 2)]
    return np.nanmean(min(corners, key=np.nanvar))


def bilateral(values, centre, valid):
    disk = (np.exp(-2) - 1e-9 <= BELL)[valid]
    return np.average(values, weights=disk * BELL[valid] * np.exp(-((values - centre) ** 2) / (2 * 30**2)))


FORMULAS = [
    ({"op": "mean"}, lambda v, *_: v.mean()),
    ({"op": "gaussian", "sigma": 1}, lambda v, _, valid: np.average(v, weights=BELL[valid])),
    ({"op": "median"}, lambda v, *_: np.median(v)),
    ({"op": "minimum"}, lambda v, *_: v.min()),
    ({"op": "maximum"}, lambda v, *_: v.max()),
    ({"op": "midpoint"}, lambda v, *_: (v.min() + v.max()) / 2),
    ({"op": "rank", "percentile": 30}, lambda v, *_: np.sort(v)[int(len(v) * 30 / 100)]),
    ({"op": "alpha_trimmed_mean", "trim": 5}, lambda v, *_: np.sort(v)[len(v) // 5 : len(v) - len(v) // 5].mean()),
    ({"op": "geometric_mean"}, lambda v, *_: v.prod() ** (1 / len(v))),
    ({"op": "harmonic_mean"}, lambda v, *_: len(v) / (1 / v).sum() if v.all() else 0),
    ({"op": "contraharmonic_mean", "order": 2}, lambda v, *_: (v**3).sum() / (v**2).sum()),
    ({"op": "threshold_mean", "threshold": 9}, lambda v, c, _: v.mean() if abs(c - v.mean()) > 9 else c),
    ({"op": "knn_mean", "k": 6}, lambda v, c, _: v[np.argsort(abs(v - c))[:6]].mean()),
    ({"op": "adaptive_threshold"}, lambda v, c, _: 255 * (c > v.mean() * (1 + 0.2 * (v.std() / 127.5 - 1)))),
    ({"op": "kuwahara"}, calmest_corner),
    ({"op": "bilateral", "sigma_space": 1, "sigma_range": 30}, bilateral),
    (
        {"op": "adaptive_wiener", "noise_sigma": 9},
        lambda v, c, _: v.mean() + max(v.var() - 81, 0) / max(v.var(), 81) * (c - v.mean()),
    ),
]


@pytest.mark.parametrize("border", ["reflect", "zero"])
@pytest.mark.parametrize(("step", "formula"), FORMULAS, ids=[step["op"] for step, _ in FORMULAS])
def test_a_window_holds_its_valid_cells_only(step, formula, border):
    result = run(PIXELS, step | {"size": 5}, border=border, input=WHITE)
    np.testing.assert_allclose(result, over_valid(PIXELS, 5, formula, border), rtol=2e-4)


@pytest.mark.parametrize("fallback", ["median", "center"])
def test_an_adaptive_median_grows_over_valid_cells(fallback):
    def formula(values, centre, valid):
        box = np.full(25, np.nan)
        box[valid] = values
        for window in (box.reshape(5, 5)[1:-1, 1:-1], box):
            low, median, high = np.nanquantile(window, [0, 0.5, 1])
            if low < median < high:
                return centre if low < centre < high else median
        return median if fallback == "median" else centre

    specks = np.random.default_rng(4).choice(np.float32([0, 255, -1]), PIXELS.shape, p=[0.5, 0.2, 0.3])
    pixels = np.where(HOLES | (specks < 0), PIXELS, specks)
    result = run(pixels, {"op": "adaptive_median", "max_size": 5, "fallback": fallback})
    np.testing.assert_allclose(result, over_valid(pixels, 5, formula), rtol=1e-6)


def test_a_speck_beside_a_hole_is_isolated():
    pixels = np.zeros((7, 7), np.float32)
    pixels[3, 3:5] = 1, np.nan
    assert np.nanmax(run(pixels, {"op": "remove_isolated"})) == 0


def test_holes_do_not_hide_blur_from_the_diagnosis():
    y, x = np.indices((160, 160))
    soft = ndimage.gaussian_filter(200.0 * ((x // 32 + y // 32) % 2) + 20, 2.5).round().astype(np.uint8)
    whole, holed = (acutance.analyze(image)["blur"] for image in (soft, np.ma.array(soft, mask=x < 90 - y // 2)))
    assert holed["kind"] == whole["kind"] != "none"
    assert holed["edge_width"] == pytest.approx(whole["edge_width"], rel=0.1)


def test_a_kernel_of_positive_weights_is_a_mean_times_their_sum():
    expected = 9 * over_valid(PIXELS, 3, lambda v, *_: v.mean())
    np.testing.assert_allclose(run(PIXELS, {"op": "correlate", "kernel": [[1] * 3] * 3}), expected, rtol=1e-5)


def test_both_passes_of_an_opening_skip_the_holes():
    expected = over_valid(over_valid(PIXELS, 3, lambda v, *_: v.min()), 3, lambda v, *_: v.max())
    np.testing.assert_allclose(run(PIXELS, {"op": "morphology", "mode": "tophat"}), PIXELS - expected, atol=1e-4)


def test_each_colour_has_holes_of_its_own():
    colour = np.dstack([PIXELS, PIXELS[::-1] / 2, PIXELS[:, ::-1] / 3])
    for step in ({"op": "median"}, {"op": "equalize", "channels": "each"}):
        planes = [run(colour[..., channel], step, input=WHITE) for channel in range(3)]
        np.testing.assert_array_equal(run(colour, step, input=WHITE), np.dstack(planes))
    found = process(colour, {"op": "stretch", "saturate": 0.1}).steps[0]["parameters"]
    assert [found["low"], found["high"]] == pytest.approx(np.nanquantile(colour, [0.1, 0.9]))


def test_a_filled_hole_leaves_no_edge():
    slope = np.add.outer(np.arange(48), np.arange(48) / 2).astype(np.float32)
    holed = slope.copy()
    holed[16:30, 14:32] = np.nan
    step = {"op": "laplacian"}
    assert np.nanmax(np.abs(run(holed, step) - run(slope, step))) < 2


def test_noise_is_measured_on_the_valid_cells():
    noisy = np.random.default_rng(0).normal(100, 8, (96, 96)).astype(np.float32)
    noisy[:, 30:] = np.nan
    found = process(noisy, {"op": "adaptive_wiener", "size": 9}, input=WHITE).steps[0]["parameters"]["noise_sigma"]
    analysis = acutance.analyze(noisy, white=255)
    assert (found, analysis["noise_sigma"]) == pytest.approx((8, 8), rel=0.1)
    assert analysis["statistics"][0]["mean"] == pytest.approx(np.nanmean(noisy))
    assert sum(analysis["histogram"][0]["counts"]) == 96 * 30


def test_geometry_moves_the_holes():
    assert np.array_equal(np.isnan(run(PIXELS, {"op": "resize", "scale": 2})), HOLES.repeat(2, 0).repeat(2, 1))
    assert np.array_equal(np.isnan(run(PIXELS, {"op": "rotate", "angle": 90})), np.rot90(HOLES))
    shifted = np.isnan(run(PIXELS, {"op": "translate", "x": 2.2}))
    assert shifted[:, :2].all()
    assert np.array_equal(shifted[:, 2:], HOLES[:, :-2])


@pytest.mark.parametrize("channels", [1, 3])
def test_other_images_have_holes_too(channels):
    first = np.squeeze(np.dstack([PIXELS, PIXELS[:, ::-1], PIXELS][:channels]))
    images = {"other": first[::-1] + 1}
    difference = run(first, {"op": "combine", "with": "other", "mode": "subtract"}, images=images)
    np.testing.assert_array_equal(difference, first - images["other"])
    mean = run(first, {"op": "average", "frames": ["other"]}, images=images)
    np.testing.assert_allclose(mean, np.where(np.isnan(images["other"]), first, (first + images["other"]) / 2))


def test_scores_leave_out_what_either_side_lacks():
    reference = PIXELS[::-1] + 3
    both = ~np.isnan(PIXELS + reference)

    def ssim_at(y, x):
        valid = both[y - 2 : y + 3, x - 2 : x + 3]
        a, b = (side[y - 2 : y + 3, x - 2 : x + 3][valid].astype(float) for side in (PIXELS, reference))
        light = (2 * a.mean() * b.mean() + 2.55**2) / (a.mean() ** 2 + b.mean() ** 2 + 2.55**2)
        return light * (2 * np.mean((a - a.mean()) * (b - b.mean())) + 7.65**2) / (a.var() + b.var() + 7.65**2)

    scores = acutance.compare(PIXELS, reference, ["mse", "ssim"], white=255, ssim={"window": "uniform", "size": 5})
    assert scores["mse"] == pytest.approx(np.nanmean((PIXELS - reference) ** 2))
    assert scores["ssim"] == pytest.approx(np.mean([ssim_at(y + 2, x + 2) for y, x in np.argwhere(both[2:-2, 2:-2])]))


def test_ssim_is_the_same_in_tiles_with_holes_and_without():
    first, second = scene(270, 800), scene(270, 800, seed=1)
    y, x = np.indices(first.shape)
    valid = (x > 400 - 2 * y) & ((y != 130) | (x != 521))

    def mean(values):
        sums, share = (ndimage.gaussian_filter(part, 1.5, radius=5) for part in (values * valid, valid * 1.0))
        return sums[5:-5, 5:-5][valid[5:-5, 5:-5]] / share[5:-5, 5:-5][valid[5:-5, 5:-5]]

    a, b = first / 255, second / 255
    cross, powers = mean(a) * mean(b), mean(a) ** 2 + mean(b) ** 2
    structure = (2 * (mean(a * b) - cross) + 0.03**2) / (mean(a * a + b * b) - powers + 0.03**2)
    expected = np.mean(structure * (2 * cross + 0.01**2) / (powers + 0.01**2))
    assert acutance.compare(np.ma.array(first, mask=~valid), second)["ssim"] == pytest.approx(expected, abs=2e-6)


def test_one_missing_corner_hardly_changes_a_score():
    clean, noisy, names = scene(180, 180), scene(180, 180, seed=1), ["psnr", "ssim", "ms_ssim"]
    holed = np.ma.MaskedArray(noisy, np.indices(noisy.shape).sum(axis=0) == 0)
    assert acutance.compare(holed, clean, names) == pytest.approx(acutance.compare(noisy, clean, names), rel=1e-4)


def test_bands_are_scored_and_examined_each_as_grey():
    first, second = scene(channels=5), scene(channels=5, seed=1)
    each = [acutance.compare(first[..., band], second[..., band], ["mse", "ssim"]) for band in range(5)]
    expected = {name: np.mean([scores[name] for scores in each]) for name in ("mse", "ssim")}
    assert acutance.compare(first, second, ["mse", "ssim"], bands="all") == pytest.approx(expected)
    means = [band["mean"] for band in acutance.analyze(first, bands="all")["statistics"]]
    assert means == pytest.approx(first.mean(axis=(0, 1)))
