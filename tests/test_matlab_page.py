"""Runs the page of other libraries' calls: its OpenCV and scikit-image rows. tests/peers has MATLAB's."""

import json

import cv2
import numpy as np
import pytest
from skimage import data, exposure, filters, morphology, restoration, transform

from tests.matlab_page import table
from tests.support import run

LIBRARIES = {
    module.__name__.split(".")[-1]: module for module in (cv2, exposure, filters, morphology, restoration, transform)
}


def rows(*libraries):
    for library in libraries:
        for call, steps, note in table(library):
            yield pytest.param(library, call, json.loads(f"[{steps}]"), note, id=call)


@pytest.mark.parametrize(("library", "call", "steps", "note"), list(rows("OpenCV", "scikit-image")))
def test_row(library, call, steps, note):
    white = 1 if library == "scikit-image" else 255
    f, g = (np.ascontiguousarray(photo[::4, ::4]) for photo in (data.camera(), data.moon()))
    if white == 1:
        f, g = f / np.float32(255), g / np.float32(255)
    ours = run(f, *steps, images={"other": g} if "other" in str(steps) else None)
    assert np.isfinite(ours).all()
    if not note.startswith("≈"):
        theirs = eval(call, LIBRARIES | {"np": np, "f": f, "g": g, "psf": np.ones((3, 3)) / 9})
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1.001 * white / 255)
