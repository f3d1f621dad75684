"""A small upload that asks for a great deal is refused by its estimate, before any work is done."""

import io

import numpy as np
import pytest
import tifffile

from acutance.errors import TooCostly
from acutance.pipeline.limits import Limits
from acutance.pipeline.plan import make_plan
from acutance.pipeline.uploads import Files
from acutance.pipeline.validation import validate_pipeline

PSF = {"kind": "gaussian", "sigma": 1}


def plan(image, steps, limits, **fields):
    return make_plan(validate_pipeline({"steps": steps, **fields}, limits), Files(image), limits)


def stack(pages, side):
    file = io.BytesIO()
    tifffile.imwrite(file, np.zeros((pages, side, side), np.uint8), photometric="minisblack", compression="zlib")
    return file.getvalue()


@pytest.mark.parametrize("op", ["mean", "gaussian", "median", "canny", "bilateral", "optimum_notch"])
def test_the_margins_of_a_thin_image_are_counted(op):
    # One row of two million, padded to 511 rows of float32, is 4 GB.
    line, limits = np.zeros((1, 2_000_000), np.uint8), Limits(memory_bytes=4e9)
    with pytest.raises(TooCostly, match="memory"):
        plan(line, [{"op": op, "size": 511}], limits)
    plan(line, [{"op": op, "size": [1, 511]}], limits)
    plan(line.reshape(1000, 2000), [{"op": op, "size": 511}], limits)


@pytest.mark.parametrize(
    "step",
    [
        {"op": "richardson_lucy", "psf": PSF, "iterations": 10_000},
        {"op": "blind_deconvolve", "psf_size": 3, "iterations": 1000},
        {"op": "average", "frames": "pages", "align": True},
    ],
)
def test_rounds_and_pages_are_counted_however_small_the_image(step):
    with pytest.raises(TooCostly, match="deadline"):
        plan(stack(400, 8), [step], Limits(seconds=10), input={"page": "all"})
    plan(stack(2, 8), [step], Limits(seconds=10), input={"page": "all"})


def test_every_aligned_page_is_counted():
    image, step = stack(100, 256), {"op": "average", "frames": "pages"}
    still, aligned = (plan(image, [step | {"align": align}], Limits()).memory_bytes for align in (False, True))
    assert aligned - still >= 99 * 256 * 256 * np.dtype(np.float32).itemsize
