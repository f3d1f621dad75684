import subprocess
import sys

import cv2
import numpy as np
import pytest
from skimage.metrics import structural_similarity

import acutance
from tests.servers import environment
from tests.support import scene


def test_takes_arrays_paths_and_bytes(tmp_path):
    pixels, path, saved = scene(), tmp_path / "in.png", tmp_path / "steps.json"
    cv2.imwrite(str(path), pixels)
    saved.write_text('[{"op": "median"}]')
    expected = cv2.medianBlur(pixels, 3)
    for image in (pixels, np.asfortranarray(pixels), path, str(path), path.read_bytes()):
        for pipeline in ([{"op": "median"}], saved, saved.read_text()):
            assert np.array_equal(acutance.process(image, pipeline).image, expected)


def test_the_result_is_the_callers_own():
    pixels = scene()
    acutance.process(pixels, []).image[:] = 0
    assert np.array_equal(pixels, scene())


def test_compare():
    one, other = scene(seed=1), scene(seed=2)
    expected = structural_similarity(one, other, gaussian_weights=True, use_sample_covariance=False)
    assert acutance.compare(one, other, metrics=["ssim"]) == {"ssim": pytest.approx(expected, abs=1e-4)}
    with pytest.raises(acutance.AcutanceError, match="same size"):
        acutance.compare(one, scene(20, 20))


def test_using_it_loads_no_web_framework():
    code = "import sys, acutance; acutance.process([[1.0]], []); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], env=environment(), capture_output=True, text=True
    ).stdout.split()
    assert "acutance.library" in loaded
    assert not {"fastapi", "starlette", "uvicorn", "sqlalchemy"}.intersection(loaded)


def test_outputs_share_no_memory():
    steps = [{"op": "median", "id": "one"}, {"op": "grayscale", "id": "same"}]
    images = acutance.process(scene(), {"steps": steps, "outputs": ["one", "same"]}).images
    images["one"][:] = 0
    assert np.array_equal(images["same"], cv2.medianBlur(scene(), 3))


def test_completion_shows_the_public_names_and_no_others():
    assert {name for name in dir(acutance) if not name.startswith("_")} == set(acutance.__all__)
    assert all(getattr(acutance, name) for name in acutance.__all__)


def test_results_and_inputs_load_no_engine():
    code = "import sys, acutance, acutance.inputs; acutance.Result; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], env=environment(), text=True).split()
    assert "acutance.result" in loaded
    assert not {"numba", "cv2", "PIL", "acutance.engine", "acutance.ops"}.intersection(loaded)
