"""The `clipped` warning's share, and what a score was compared with."""

import cv2
import numpy as np
import pytest

import acutance
from tests.support import run, scene

BRIGHTEN, SHARPEN = {"op": "linear", "gain": 1.5}, {"op": "unsharp_mask", "amount": 5}


def warning(pixels, *steps, **fields):
    (only,) = acutance.process(pixels, {"steps": list(steps), "metrics": []} | fields).warnings
    return only


@pytest.mark.parametrize("steps", [[BRIGHTEN], [SHARPEN], [SHARPEN, BRIGHTEN], [{"op": "highpass", "cutoff": 0.1}]])
@pytest.mark.parametrize(("size", "tolerance"), [((48, 64), 1e-3), ((700, 500), 0.2)])
def test_the_share_is_that_of_the_unrounded_values_out_of_range(steps, size, tolerance):
    pixels = scene(*size, 3)
    exact = run(pixels, *steps)
    clipped = warning(pixels, *steps)
    assert clipped["share"] == pytest.approx(np.mean((exact < -0.5) | (exact > 255.5)), rel=tolerance)
    assert not clipped["minor"]


def test_samples_that_were_white_already_do_not_count():
    page = np.full((50, 100), 255, np.uint8)
    page[0, :5] = 0
    clipped = warning(page, {"op": "linear", "gain": 265 / 255, "offset": -10})
    assert (clipped["share"], clipped["minor"]) == (0.001, True)
    assert "about 0.1% of the samples" in clipped["detail"]


def test_a_stack_has_one_warning_with_the_share_of_all_pages():
    stack = np.uint8([200, 10, 10, 10])[:, None, None] * np.ones((8, 8), np.uint8)
    assert warning(stack, BRIGHTEN, input={"page": "all"})["share"] == 0.25


def test_the_overshoot_of_a_resize_is_minor():
    text = cv2.putText(np.full((30, 120), 255, np.uint8), "Acutance", (2, 22), cv2.FONT_HERSHEY_SIMPLEX, 0.8, 0)
    clipped = warning(text, {"op": "resize", "scale": 1.5})
    assert clipped["share"] > 0.01
    assert clipped["minor"]


def test_an_output_says_what_it_was_compared_with():
    def compared_with(pipeline, **options):
        return acutance.process(scene(), pipeline, **options).report["outputs"][0].get("compared_with")

    assert (compared_with([]), compared_with([], reference=scene())) == ("upload", "reference")
    assert compared_with({"metrics": []}) is None
