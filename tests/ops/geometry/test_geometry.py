"""Geometry against NumPy, SciPy, Pillow and surfaces whose value is known everywhere."""

import numpy as np
import pytest
from PIL import Image as Pillow
from scipy import ndimage

from acutance.errors import ImageTooLarge
from tests.support import refusal, run, scene

SMOOTH = ["linear", "cubic", "lanczos"]
each_interpolation = pytest.mark.parametrize("interpolation", ["nearest", *SMOOTH])
WARPS = [
    {"op": "rotate", "angle": 33},
    {"op": "translate", "x": 2.4, "y": -1.5},
    {"op": "resize", "scale": 0.37},
    {"op": "resize", "scale": 2.3},
]


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("depth", ["uint8", "uint16", "int16", "float32"])
def test_whole_pixel_moves_are_exact_and_carry_alpha(depth, channels):
    pixels = scene(9, 14, channels, depth)
    margins = [(20, 1), (0, 3), (0, 0)][: pixels.ndim]
    moves = [
        ({"op": "crop", "x": 3, "y": 1, "width": 11, "height": 2}, pixels[1:3, 3:]),
        ({"op": "flip", "direction": "horizontal"}, pixels[:, ::-1]),
        ({"op": "flip", "direction": "vertical"}, pixels[::-1]),
        ({"op": "pad", "top": 20, "bottom": 1, "right": 3}, np.pad(pixels, margins, "symmetric")),
        ({"op": "pad", "top": 20, "bottom": 1, "right": 3, "border": "zero"}, np.pad(pixels, margins)),
        ({"op": "translate", "x": -2, "y": 3}, ndimage.shift(pixels, (3, -2, 0)[: pixels.ndim], order=0)),
        ({"op": "translate", "x": 99}, 0 * pixels),
        ({"op": "resize", "scale": 3, "interpolation": "nearest"}, pixels.repeat(3, 0).repeat(3, 1)),
        *[({"op": "rotate", "angle": 90 * turns}, np.rot90(pixels, turns)) for turns in range(-2, 6)],
    ]
    for step, expected in moves:
        assert np.array_equal(run(pixels, step), expected), step


@pytest.mark.parametrize("margin", [3, 40])
@pytest.mark.parametrize(
    ("border", "mode"),
    [("reflect", "symmetric"), ("mirror", "reflect"), ("replicate", "edge"), ("wrap", "wrap"), ("zero", "constant")],
)
def test_pad_is_numpys(border, mode, margin):
    result = run(scene(9, 14), {"op": "pad", "top": 1, "bottom": margin, "left": margin, "border": border})
    assert np.array_equal(result, np.pad(scene(9, 14), [(1, margin), (margin, 0)], mode))


@each_interpolation
@pytest.mark.parametrize("depth", ["uint16", "int16", "float32"])
def test_turning_is_alike_at_every_depth(depth, interpolation):
    step = {"op": "rotate", "angle": -50, "interpolation": interpolation}
    np.testing.assert_allclose(run(scene().astype(depth) * 100, step), 100 * run(scene(), step), atol=0.02)


def test_quarter_turn_in_the_same_frame():
    pixels = scene(4, 8)
    expected = np.pad(np.rot90(pixels)[2:6].astype(float), [(0, 0), (2, 2)], constant_values=127.5)
    assert np.array_equal(run(pixels, {"op": "rotate", "angle": 90, "expand": False, "fill": "50%"}), expected)


@pytest.mark.parametrize("shape", [(1, 1), (2, 5), (37, 70)])
@pytest.mark.parametrize(("interpolation", "order"), [("nearest", 0), ("linear", 1)])
def test_shift_and_turn_are_scipys(interpolation, order, shape):
    pixels, shared = scene(*shape), {"interpolation": interpolation, "fill": 40}
    options = {"order": order, "mode": "grid-constant", "cval": 40, "output": float}
    shifted = run(pixels, {"op": "translate", "x": 0.37, "y": -1.81, **shared})
    np.testing.assert_allclose(shifted, ndimage.shift(pixels, (-1.81, 0.37), **options), atol=1e-3)
    turned = run(pixels, {"op": "rotate", "angle": 23.4, "expand": False, **shared})
    np.testing.assert_allclose(turned, ndimage.rotate(pixels, 23.4, reshape=False, **options), atol=1e-3)


@pytest.mark.parametrize("angle", [0.01, 31, -117.5])
@pytest.mark.parametrize(("interpolation", "tolerance"), [("cubic", 0.02), ("lanczos", 5)])
def test_turning_a_parabola(interpolation, tolerance, angle):
    y, x = np.mgrid[:80, :100] - np.array([39.5, 49.5])[:, None, None]
    result = run(
        (x * x + 2 * y * y + 9 * x).astype(np.float32), {"op": "rotate", "angle": angle, "interpolation": interpolation}
    )
    y, x = np.indices(result.shape) - (np.array(result.shape)[:, None, None] - 1) / 2
    place = (x + 1j * y) * np.exp(1j * np.radians(angle))
    inside = (abs(place.real) < 46) & (abs(place.imag) < 36)
    assert np.abs(result - (place.real**2 + 2 * place.imag**2 + 9 * place.real))[inside].max() < tolerance


def test_expanded_frame_holds_the_whole_picture():
    assert run(np.ones((60, 90), np.float32), {"op": "rotate", "angle": 40}).sum() == pytest.approx(5400, rel=1e-3)


@pytest.mark.parametrize("size", [(23, 17), (100, 150), (31, 200)])
@pytest.mark.parametrize(("interpolation", "peer"), [("linear", 2), ("cubic", 3), ("lanczos", 1)])
def test_resize_is_pillows_on_a_reflected_image(interpolation, peer, size):
    pixels = scene(61, 75)
    surrounded = Pillow.fromarray(np.pad(pixels, 20, "symmetric").astype(np.float32))
    expected = surrounded.resize(size[::-1], peer, box=(20, 20, 95, 81))
    step = {"op": "resize", "height": size[0], "width": size[1], "interpolation": interpolation}
    np.testing.assert_allclose(run(pixels, step), expected, atol=1e-3)


@pytest.mark.parametrize("scale", [0.5, 0.37, 1 / 3, 0.1])
@pytest.mark.parametrize("interpolation", SMOOTH)
def test_shrinking_a_checkerboard_does_not_alias(interpolation, scale):
    board = (np.indices((201, 201)).sum(axis=0) % 2 * 255).astype(np.uint8)
    result = run(board, {"op": "resize", "scale": scale, "interpolation": interpolation})
    assert np.abs(result - 127.5)[1:-1, 1:-1].max() < 2


def test_one_side_keeps_the_proportions():
    assert run(scene(48, 64), {"op": "resize", "width": 10}).shape == (8, 10)
    assert run(scene(48, 64), {"op": "resize", "height": 12}).shape == (12, 16)
    assert run(scene(48, 64), {"op": "resize", "scale": 1e-9}).item() == pytest.approx(scene().mean(), abs=2)


@each_interpolation
def test_flat_images_of_any_shape_stay_flat(interpolation):
    for rows, columns, height, width in np.random.default_rng(0).choice([1, 2, 3, 7, 8, 9, 33, 70], (60, 4)):
        step = {"op": "resize", "height": height, "width": width, "interpolation": interpolation}
        result = run(np.full((rows, columns), -300, np.int16), step)
        np.testing.assert_allclose(result, np.full((height, width), -300), rtol=1e-5)


@each_interpolation
@pytest.mark.parametrize("step", WARPS, ids=lambda step: step["op"])
def test_alpha_leaves_no_fringe(step, interpolation):
    logo, step = np.zeros((40, 50, 4), np.uint8), step | {"interpolation": interpolation}
    logo[:30, 12:40] = (250, 200, 30, 255)
    result = run(logo, step)
    assert np.abs(result[result[..., 3] > 0, :3] - (250, 200, 30)).max() < 0.5
    np.testing.assert_allclose(result[..., 3], run(logo[..., 3], step).clip(0, 255), atol=1e-3)


@pytest.mark.parametrize("step", WARPS, ids=lambda step: step["op"])
def test_colour_is_three_greys_and_a_later_filter_sees_the_same_pixels(step):
    colour, blur = scene(150, 400, 3), {"op": "mean", "border": "wrap"}
    moved = run(colour, step)
    assert np.array_equal(moved, np.dstack([run(colour[..., channel], step) for channel in range(3)]))
    np.testing.assert_allclose(run(colour, step, blur, threads=2), run(moved, blur), atol=1e-3)


def test_sides_beyond_32767_pixels():
    ramp = np.tile(np.arange(70000, dtype=np.float32), (9, 1))
    np.testing.assert_allclose(run(ramp, {"op": "translate", "x": 0.25})[4, 2:-2], ramp[4, 2:-2] - 0.25, atol=0.03)
    turned = run(ramp, {"op": "rotate", "angle": 180.001, "expand": False})
    np.testing.assert_allclose(turned[4, 2:-2], ramp[4, -3:1:-1], atol=0.03)


@pytest.mark.parametrize("step", [{"op": "resize", "scale": 1e6}, {"op": "pad", "left": 2**31 - 1}])
def test_growth_is_refused_before_pixels_are_made(step):
    with pytest.raises(ImageTooLarge):
        run(scene(), step)


@pytest.mark.parametrize(
    ("step", "field"),
    [
        ({"op": "crop", "x": 32, "y": 0, "width": 1, "height": 1}, "x"),
        ({"op": "crop", "x": 0, "y": 30, "width": 1, "height": 3}, "height"),
        ({"op": "resize"}, "width"),
        ({"op": "resize", "width": 5, "scale": 2}, "scale"),
        ({"op": "pad", "top": -1}, "top"),
    ],
)
def test_senseless_parameters(step, field):
    assert refusal(step).pointer == f"/steps/0/{field}"
