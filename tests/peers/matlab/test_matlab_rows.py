"""Each MATLAB row of docs/matlab.md, as printed, beside the same call in GNU Octave."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import io, ndimage
from skimage import data

import acutance
from tests.matlab_page import table

STEPS, OTHERS = table("MATLAB"), table("Types and scores in MATLAB")
GIVEN = {
    "f": data.camera(),
    "g": np.maximum(data.moon(), 1),
    "rgb": np.ascontiguousarray(data.astronaut()[::4, ::4]),
    "H": np.random.default_rng(0).random((512, 512)),
    "b": ndimage.gaussian_filter(data.camera().astype(float), 1, mode="wrap", radius=2),
}


@pytest.fixture(scope="module")
def octave(tmp_path_factory):
    """Each call's value."""
    folder, calls = tmp_path_factory.mktemp("octave"), [call for call, _, _ in STEPS + OTHERS]
    io.savemat(folder / "given.mat", GIVEN)
    lines = [
        f"pkg load image; load given.mat; source('{Path(__file__).with_name('stand_ins.m')}');",
        "psf = fspecial('gaussian', 5, 1); rand('state', 1); randn('state', 1); randp('state', 1);",
        *(f"row{index} = full({call}); is_map{index} = islogical(row{index});" for index, call in enumerate(calls)),
        "save('-v7', 'answers.mat', 'row*', 'is_map*');",
    ]
    (folder / "calls.m").write_text("\n".join(lines))
    done = subprocess.run(["octave-cli", "--quiet", "--norc", "calls.m"], cwd=folder, capture_output=True, timeout=300)
    assert (folder / "answers.mat").exists(), done.stderr.decode()
    found = io.loadmat(folder / "answers.mat")
    return {
        call: found[f"row{index}"] > 0 if found[f"is_map{index}"] else found[f"row{index}"]
        for index, call in enumerate(calls)
    }


def share_near(marks, others):
    return ndimage.binary_dilation(others, np.ones((3, 3)))[marks].mean()


@pytest.mark.parametrize(("call", "steps", "note"), STEPS, ids=[row[0] for row in STEPS])
def test_steps(octave, call, steps, note):
    theirs, given = octave[call], GIVEN["rgb" if "(rgb" in call else "b" if "(b," in call else "f"]
    output = {"depth": "float32"} if theirs.dtype.kind == "f" else {}
    pipeline = {"steps": json.loads(f"[{steps}]"), "metrics": [], "output": output}
    ours = acutance.process(given, pipeline, images={"other": GIVEN["g"], "H": GIVEN["H"]}).image
    assert ours.shape == theirs.shape
    if call.startswith("edge"):
        assert min(share_near(ours > 0, theirs), share_near(theirs, ours > 0)) > 0.7
        return
    ours, theirs = ours.astype(float), theirs * (255.0 if theirs.dtype == bool else 1.0)
    if call.startswith("imnoise"):
        assert (ours - given).std() == pytest.approx((theirs - given).std(), rel=0.06)
        assert ours.mean() == pytest.approx(theirs.mean(), abs=1.5)
    elif call.startswith("deconvblind"):  # The starts differ, so ours must only come as near to the sharp picture.
        assert (ours - GIVEN["f"]).std() < min((theirs - GIVEN["f"]).std(), (given - GIVEN["f"]).std())
    elif note.startswith("≈"):
        # Far nearer to their result than the input is.
        assert np.abs(ours - theirs).mean() < 0.25 * np.abs(given - theirs).mean()
    else:
        assert np.abs(ours - theirs).max() <= min(1, np.abs(theirs).max() / 100)


@pytest.mark.parametrize(("call", "ours"), [row[:2] for row in OTHERS], ids=[row[0] for row in OTHERS])
def test_types_and_scores(octave, call, ours):
    functions = {name: getattr(acutance, name) for name in ("process", "compare", "analyze")}
    np.testing.assert_allclose(eval(ours, GIVEN | functions | {"np": np}), octave[call].squeeze(), rtol=1e-5, atol=1e-5)
