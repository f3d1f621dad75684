"""Runs the page that translates other libraries' calls: its pipelines, and its OpenCV and scikit-image calls."""

import json
from pathlib import Path

import cv2
import numpy as np
import pytest
from skimage import data, exposure, filters, morphology, restoration, transform

from acutance.ops import all_ops
from tests.support import run

PAGE = (Path(__file__).parents[1] / "docs" / "matlab.md").read_text(encoding="utf-8")
LIBRARIES = {
    module.__name__.split(".")[-1]: module for module in (cv2, exposure, filters, morphology, restoration, transform)
}


def rows():
    for section in PAGE.split("\n## ")[1:]:
        for line in section.splitlines():
            if line.startswith("| `"):
                call, steps, note = (cell.strip().strip("`") for cell in line[1:-1].split("|"))
                yield pytest.param(section.split()[0], call, json.loads(f"[{steps}]"), note, id=call)


@pytest.mark.parametrize(("library", "call", "steps", "note"), list(rows()))
def test_row(library, call, steps, note):
    white = 1 if library == "scikit-image" else 255
    f, g = (np.ascontiguousarray(photo[::4, ::4]) for photo in (data.camera(), data.moon()))
    if white == 1:
        f, g = f / np.float32(255), g / np.float32(255)
    ours = run(f, *steps, images={"other": g} if "other" in str(steps) else None)
    assert np.isfinite(ours).all()
    if library != "MATLAB" and not note.startswith("≈"):
        theirs = eval(call, LIBRARIES | {"np": np, "f": f, "g": g, "psf": np.ones((3, 3)) / 9})
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1.001 * white / 255)


def test_every_family_has_a_row():
    named = {step["op"] for row in rows() for step in row.values[2]}
    assert {op.family for name, op in all_ops().items() if name in named} == {op.family for op in all_ops().values()}
