"""`combine` and `average` against NumPy, and `align` against shifts made in the frequency domain."""

import io

import numpy as np
import pytest
import tifffile
from scipy import ndimage
from skimage import data

from tests.support import process, refusal, run, scene

MODES = {
    "add": lambda f, g, w: f + g,
    "subtract": lambda f, g, w: f - g,
    "multiply": lambda f, g, w: f * g / w,
    "divide": lambda f, g, w: np.divide(w * f, g, out=np.zeros_like(f), where=g != 0),
    "difference": lambda f, g, w: abs(f - g),
    "minimum": lambda f, g, w: np.minimum(f, g),
    "maximum": lambda f, g, w: np.maximum(f, g),
}


def averaged(first, frames, **fields):
    images = {f"frame{index}": frame for index, frame in enumerate(frames)}
    return process(first, {"op": "average", "frames": list(images), **fields}, images=images)


def noisy_frames(count):
    return np.random.default_rng(0).normal(30000, 500, (count, 150, 160)).round().astype(np.uint16)


def shifted(pixels, x, y):
    return np.fft.ifft2(ndimage.fourier_shift(np.fft.fft2(pixels), (y, x))).real.astype(np.float32)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("depth", "white"), [("uint8", 255), ("uint16", 65535)])
def test_combine(mode, depth, white):
    f, g = np.random.default_rng(0).integers(0, white + 1, (2, 300, 301, 3)).astype(depth)
    g[0] = 0
    step, exact = {"op": "combine", "with": "g", "mode": mode}, MODES[mode](f.astype(float), g.astype(float), white)
    np.testing.assert_allclose(run(f, step, images={"g": g}), exact, rtol=1e-6)
    rounded = process(f, step, images={"g": g}, output={})
    assert np.abs(rounded.image - exact.clip(0, white)).max() <= 0.51
    assert bool(rounded.warnings) == (exact.min() < 0 or exact.max() > white)


@pytest.mark.parametrize("mode", MODES)
def test_combine_with_a_weighted_grey_image_of_another_depth(mode):
    f, g = scene(channels=3), scene(dtype="uint16", seed=1)
    result = run(f, {"op": "combine", "with": "g", "mode": mode, "weight": -0.5}, images={"g": g})
    np.testing.assert_allclose(result, MODES[mode](f.astype(float), g[..., None] / -514, 255), 1e-5, 1e-4)


@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (4, 1), (1, 1, 3)])
def test_tiny_images_are_not_mistaken_for_scalars(shape):
    pixels = np.arange(1, 1 + np.prod(shape), dtype=np.uint8).reshape(shape)
    for mode, expected in (("add", 2 * pixels), ("maximum", pixels), ("difference", 0 * pixels)):
        assert np.array_equal(run(pixels, {"op": "combine", "with": "image", "mode": mode}, output={}), expected)


@pytest.mark.parametrize(
    "step",
    [
        {"op": "combine", "with": "g", "mode": "maximum"},
        {"op": "average", "frames": ["g"]},
        {"op": "average", "frames": ["g"], "method": "median"},
        {"op": "average", "frames": ["g"], "align": True},
    ],
)
def test_colour_hidden_in_the_other_image_never_shows(step):
    other = np.dstack([scene(), np.full((48, 64), 255, np.uint8)])
    other[10:20, 10:20] = (255, 0)
    assert np.abs(run(scene(), step, images={"g": other}) - scene()).max() < 0.1


@pytest.mark.parametrize("count", [2, 8])
def test_m_frames_cut_the_noise_variance_m_times(count):
    frames, file = noisy_frames(count), io.BytesIO()
    tifffile.imwrite(file, frames, photometric="minisblack")
    from_parts = averaged(frames[0], frames[1:]).image
    assert from_parts.var() == pytest.approx(500**2 / count, rel=0.04)
    assert np.array_equal(run(file.getvalue(), {"op": "average", "frames": "pages"}), from_parts)


@pytest.mark.parametrize("count", [2, 3, 6, 19])
def test_median_and_weights(count):
    frames, weights = noisy_frames(count), list(range(count))
    assert np.array_equal(averaged(frames[0], frames[1:], method="median").image, np.median(frames, axis=0))
    weighted = averaged(frames[0], frames[1:], weights=weights).image
    np.testing.assert_allclose(weighted, np.average(frames, axis=0, weights=weights), rtol=1e-6)


@pytest.mark.parametrize(("zoom", "side", "noise"), [(1, 96, 0.01), (1, 300, 0.08), (2, 900, 0.03)])
def test_align_recovers_shifts_to_a_tenth_of_a_pixel(zoom, side, noise):
    photo, rng = ndimage.zoom(data.camera() / 255, zoom, order=1), np.random.default_rng(0)
    shifts = [(0, 0), (0.5, -0.25), (-3.3, 7.62), (side / 5.3, -side / 9.1)]
    frames = [shifted(photo, *shift)[100:, 100:][:side, :side] for shift in shifts]
    frames = [(frame + rng.normal(0, noise, frame.shape)).astype(np.float32) for frame in frames]
    frames[2] = 0.7 * frames[2] + 0.1
    found = averaged(frames[0], frames[1:], align=True).steps[0]["estimates"]["shifts"]
    np.testing.assert_allclose([(shift["x"], shift["y"]) for shift in found], shifts[1:], atol=0.1)


@pytest.mark.parametrize("method", ["mean", "median"])
def test_aligned_frames_give_the_scene_right_up_to_the_rim(method):
    photo = ndimage.gaussian_filter(data.camera() / 255, 1.5)
    first, *frames = (shifted(photo, *shift)[100:300, 150:400] for shift in [(0, 0), (9.4, 2.5), (6.7, -11.2)])
    assert np.abs(averaged(first, frames, align=True, method=method).image - first).max() < 0.02


def test_align_leaves_featureless_frames_where_they_are():
    for shape in [(1, 1), (1, 40), (9, 9), (40, 50)]:
        assert (averaged(np.full(shape, 10, np.uint8), [np.full(shape, 30, np.uint8)], align=True).image == 20).all()


@pytest.mark.parametrize(
    ("step", "field"),
    [
        ({"op": "average", "frames": ["image", "small"]}, "frames/1"),
        ({"op": "average", "frames": ["absent"]}, "frames/0"),
        ({"op": "average", "frames": []}, "frames"),
        ({"op": "average", "frames": ["image"], "weights": [1]}, "weights"),
        ({"op": "average", "frames": ["image"], "weights": [0, 0]}, "weights"),
        ({"op": "average", "frames": ["image"], "weights": [1, 2], "method": "median"}, "weights"),
        ({"op": "combine", "with": "small", "mode": "add"}, "with"),
        ({"op": "combine", "with": "absent", "mode": "add"}, "with"),
    ],
)
def test_senseless_parameters(step, field):
    images = {"small": scene(8, 8)}
    assert (
        refusal(step, images={name: images[name] for name in images if name in str(step)}).pointer
        == f"/steps/0/{field}"
    )


def test_grey_with_colour_gives_colour():
    grey, images = scene(seed=1), {"colour": scene(channels=3)}
    total = grey[..., None] + images["colour"].astype(float)
    added = {"op": "combine", "with": "colour", "mode": "add"}
    assert np.array_equal(run(grey, added, images=images), total)
    assert np.array_equal(run(grey, added, {"op": "channel", "index": 2}, images=images), total[..., 2])
    assert np.array_equal(run(grey, {"op": "average", "frames": ["colour"]}, images=images), total / 2)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("depth", "white"), [("uint8", 255), ("uint16", 65535), ("uint16", 4095)])
@pytest.mark.parametrize("weight", [1, -0.3])
def test_rounding_in_the_same_pass_gives_the_same_pixels(mode, depth, white, weight):
    f, g = np.random.default_rng(0).integers(0, white + 1, (2, 5, 67)).astype(depth)
    g[0] = 0
    step = {"op": "combine", "with": "g", "mode": mode, "weight": weight}
    options = {"images": {"g": g}, "input": {"white": white}}
    assert np.array_equal(run(f, step, output={}, **options), run(f, step, {"op": "quantize"}, **options))


def test_on_luma_only_the_brightness_is_combined():
    one, images = scene(channels=3), {"other": scene(channels=3)[::-1]}
    own, given = (pixels @ [[0.299], [0.587], [0.114]] for pixels in (one, images["other"]))
    added = run(one, {"op": "combine", "with": "other", "mode": "add", "channels": "luma"}, images=images)
    averaged = run(one, {"op": "average", "frames": ["other"], "channels": "luma"}, images=images)
    assert np.abs(added - (one + given)).max() < 1e-3
    assert np.abs(averaged - (one + (given - own) / 2)).max() < 1e-3
