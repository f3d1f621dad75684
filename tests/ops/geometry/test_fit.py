"""`resize` with `fit`, against Pillow."""

import numpy as np
import pytest
from PIL import Image, ImageOps

from tests.support import refusal, run, scene


@pytest.mark.parametrize("frame", [(32, 32), (16, 24), (128, 48), (100, 100)])
@pytest.mark.parametrize(("fit", "pillow"), [("contain", ImageOps.contain), ("cover", ImageOps.fit)])
def test_fit_matches_pillow(frame, fit, pillow):
    pixels = scene(48, 64, dtype="float32")
    wanted = np.array(pillow(Image.fromarray(pixels), frame))
    result = run(pixels, {"op": "resize", "width": frame[0], "height": frame[1], "fit": fit})
    assert result.shape == wanted.shape
    assert np.abs(result - wanted)[4:-4, 4:-4].max() < 1e-4


@pytest.mark.parametrize(("fit", "shape"), [("contain", (1, 10)), ("cover", (500, 10)), ("fill", (500, 10))])
def test_a_thin_image_keeps_a_line(fit, shape):
    assert run(scene(1, 900), {"op": "resize", "width": 10, "height": 500, "fit": fit}).shape == shape


@pytest.mark.parametrize("size", [{"width": 10}, {"scale": 2}])
def test_fit_needs_both_sides(size):
    assert refusal({"op": "resize", "fit": "cover", **size}).pointer == "/steps/0/fit"
