"""A step's declared move must say where its pixels really went."""

from dataclasses import replace

import numpy as np
import pytest

from acutance.framework.context import Context
from acutance.framework.running import run_step
from acutance.framework.source import Source
from acutance.image import Image, JpegCoding, Metadata, Move, PixelSize, Place
from acutance.image.place import ControlPoint
from acutance.ops import all_ops

ROWS, COLUMNS = 40, 56
MAP = Move(10, 2, 500, 1, -10, 900)
STEPS = [
    {"op": "crop", "x": 5, "y": 3, "width": 30, "height": 28},
    {"op": "pad", "top": 3, "left": 7, "right": 1, "border": "zero"},
    {"op": "flip", "direction": "horizontal"},
    {"op": "flip", "direction": "vertical"},
    {"op": "translate", "x": 3, "y": -2},
    {"op": "translate", "x": 3.25, "y": -2.4},
    {"op": "rotate", "angle": 90},
    {"op": "rotate", "angle": 180},
    {"op": "rotate", "angle": 270, "expand": False},
    {"op": "rotate", "angle": 25},
    {"op": "resize", "width": 84, "height": 80},
    {"op": "correlate", "kernel": [[0, 0, 0], [0, 1, 0], [0, 0, 0]], "shape": "valid"},
    {"op": "correlate", "kernel": [[0, 0, 0], [0, 1, 0], [0, 0, 0]], "shape": "full"},
]


def run(step, image):
    context = Context(image.white, step.get("border", "reflect"), 0, lambda _name: image, list, 511)
    return run_step(all_ops()[step["op"]].model_validate(step), Source.of(image), context).image()


def map_places(transform, rows, columns):
    y, x = np.mgrid[:rows, :columns] + 0.5
    return np.dstack(transform.source_of(x, y)).astype(np.float32)


@pytest.mark.parametrize("step", STEPS, ids=str)
def test_each_pixel_keeps_its_place_on_the_map(step):
    """The two bands hold each pixel's own easting and northing."""
    point = ControlPoint(20, 10, *MAP.source_of(20, 10), 0)
    metadata = Metadata(place=Place(MAP, (point,)), nodata=-1)
    result = run(step, Image(map_places(MAP, ROWS, COLUMNS), "float32", 1, metadata=metadata, separate=True))
    place = result.metadata.place
    expected = map_places(place.transform, *result.shape[:2])
    x, y = MAP.undone().source_of(expected[..., 0], expected[..., 1])
    inner = (x > 3) & (x < COLUMNS - 3) & (y > 3) & (y < ROWS - 3)
    assert inner.sum() > 500
    np.testing.assert_allclose(result.pixels[inner], expected[inner], atol=0.05)
    (moved,) = place.control_points
    assert place.transform.source_of(moved.column, moved.row) == pytest.approx((point.x, point.y))
    if step["op"] != "correlate":
        outside = (x < 0) | (x > COLUMNS) | (y < 0) | (y > ROWS)
        assert np.array_equal(np.zeros_like(outside) if result.missing is None else result.missing[..., 0], outside)


def test_resolution_and_pixel_size_follow_the_grid():
    image = Image.from_samples(np.zeros((ROWS, COLUMNS), np.uint8))
    image = replace(image, metadata=Metadata(dots_per_inch=(204, 98), pixel_size=PixelSize(0.2, 0.5, "µm")))
    doubled = run({"op": "resize", "scale": 2}, image).metadata
    assert (doubled.dots_per_inch, doubled.pixel_size) == ((408, 196), (0.1, 0.25, "µm"))
    turned = run({"op": "rotate", "angle": 90}, image).metadata
    assert (turned.dots_per_inch, turned.pixel_size) == ((98, 204), (0.5, 0.2, "µm"))
    square = replace(image, metadata=Metadata(dots_per_inch=(300, 300)))
    assert run({"op": "rotate", "angle": 3.3}, square).metadata.dots_per_inch == (300, 300)


def test_the_grid_of_jpeg_blocks_follows_exact_moves_only():
    coding = JpegCoding((tuple(range(64)),), (1, 2))
    assert coding.moved(Move.shift(-3, -2)).origin == (6, 13)
    turned = coding.moved(Move.turn((20, 35), (35, 20), 90))
    assert (turned.steps[0][:3], turned.chroma_cell, turned.origin) == ((0, 8, 16), (2, 1), (3, 0))
    assert coding.moved(Move.shift(0.5, 0)) is None
