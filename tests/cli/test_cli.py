import json
import os
import pty
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import cv2
import numpy as np
import pytest
from typer.testing import CliRunner

from acutance.cli import app
from acutance.errors import AcutanceError
from tests.servers import COMMAND, environment
from tests.support import scene

MEDIAN = '[{"op": "median"}]'
FILTERED = cv2.medianBlur(scene(), 3)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cv2.imwrite("in.png", scene())


def call(*arguments, **options):
    return CliRunner().invoke(app, arguments, **options)


def refusal(*arguments):
    error = call(*arguments).exception
    assert isinstance(error, AcutanceError)
    return error.detail


def read(path):
    return cv2.imread(path, cv2.IMREAD_UNCHANGED)


def test_one_file_in_the_format_that_its_name_asks_for():
    result = call("run", "in.png", "--pipeline", MEDIAN, "--output", "new/out.tif")
    assert result.stdout.startswith("new/out.tif  PSNR ")
    assert Path("new/out.tif").read_bytes()[:2] in (b"II", b"MM")
    assert np.array_equal(read("new/out.tif"), FILTERED)
    assert [path.name for path in Path("new").iterdir()] == ["out.tif"]


def test_a_pipeline_file_a_reference_a_named_image_and_json():
    Path("steps.json").write_bytes('[{"op": "Combine",\r\n"with": "b", "mode": "minimum"}]'.encode("utf-16"))
    result = call(
        "run", "in.png", "-p", "steps.json", "-o", "out", "--reference", "in.png", "--image", "b=in.png", "--json"
    )
    (output,) = json.loads(result.stdout)["outputs"]
    assert (output["file"], output["metrics"]["identical"]) == ("out/in.png", True)


def test_standard_input_to_standard_output():
    result = call("run", "-", "-p", MEDIAN, "-o", "-", input=Path("in.png").read_bytes())
    assert np.array_equal(cv2.imdecode(np.frombuffer(result.stdout_bytes, np.uint8), 0), FILTERED)
    assert "PSNR" in result.stderr


def test_several_outputs_get_a_file_each():
    pipeline = {"steps": [{"op": "median", "id": "../m"}], "outputs": ["../m", "image"]}
    call("run", "in.png", "-p", json.dumps(pipeline), "-o", "out.png")
    assert np.array_equal(read("out.___m.png"), FILTERED)
    assert np.array_equal(read("out.image.png"), scene())


@pytest.mark.parametrize("output", ["in.png", ".", "link.png"])
def test_an_input_is_never_overwritten(output):
    Path("link.png").symlink_to("in.png")
    result = call("run", "in.png", "-p", MEDIAN, "-o", output)
    assert (result.exit_code, "would overwrite" in result.stderr) == (1, True)
    assert np.array_equal(read("in.png"), scene())


def test_mistakes_are_named():
    assert "'median'" in refusal("run", "in.png", "-p", '[{"op": "medain"}]', "-o", "out.png")
    assert "Cannot read" in refusal("run", "in.png", "-p", "absent.json", "-o", "out.png")
    assert "cannot be written" in refusal("run", "in.png", "-p", "[]", "-o", "out.gif")
    assert "agree" in refusal("run", "in.png", "-p", '{"output": {"format": "png"}}', "-o", "out.jpg")
    assert "folder" in refusal("run", "in.png", ".", "-p", "[]", "-o", "out.png")


def test_folders_go_on_past_a_bad_file_with_a_progress_bar_on_a_terminal():
    for name in ("scans/a.png", "scans/a.bmp", "scans/deep/b.png", "more/a.png", "scans/out/old.png"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        cv2.imwrite(name, scene())
    for name in ("scans/bad.png", "scans/notes.txt", "scans/Thumbs.db"):
        Path(name).write_text("not an image")
    pipeline = json.dumps({"steps": json.loads(MEDIAN), "output": {"format": "png"}})
    terminal, its_end = pty.openpty()
    command = [*COMMAND, "run", "scans", "more", "-p", pipeline, "-o", "scans/out", "--json"]
    env, shown = environment() | {"TERM": "xterm"}, b""
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, stderr=its_end) as process:
        os.close(its_end)
        with suppress(OSError):
            while chunk := os.read(terminal, 65536):
                shown += chunk
        summary = json.load(process.stdout)
    os.close(terminal)
    assert (process.returncode, summary["succeeded"], summary["failed"], summary["skipped"]) == (1, 4, 1, 1)
    assert b"6/6" in shown
    for name in ("a.png", "a.bmp.png", "a-2.png", "deep/b.png"):
        assert np.array_equal(read(f"scans/out/{name}"), FILTERED)


def test_compare():
    cv2.imwrite("other.png", scene() + 2)
    assert json.loads(call("compare", "in.png", "other.png", "--metrics", "mse", "--json").stdout)["metrics"] == {
        "mse": 4
    }
    assert call("compare", "in.png", "other.png").stdout.startswith("PSNR 42.11 dB  SSIM 0.99")


def test_ops():
    assert "\n  median " in call("ops").stdout
    assert "size: integer ≥ 1" in call("ops", "median").stdout
    assert json.loads(call("ops", "median", "--json").stdout)["family"] == "rank"
    assert "'median'" in refusal("ops", "medain")


def test_the_sample_is_the_same_each_time_and_replaces_nothing_else():
    assert [call("sample", "sample.png").exit_code for _ in range(2)] == [0, 0]
    assert read("sample.png").shape == (480, 720, 3)
    assert "exists" in refusal("sample", "in.png")


def test_a_bad_setting_is_named():
    result = call("serve", env={"ACUTANCE_WORKERS": "many"})
    assert (result.exit_code, "ACUTANCE_WORKERS" in result.stderr) == (2, True)


def test_help_loads_no_engine():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"]
    result = subprocess.run(command, env=environment(), capture_output=True, text=True)
    assert "serve" in result.stdout
    assert not [name for name in ("numpy", "pydantic", "fastapi") if name in result.stderr]


def test_analyze():
    call("sample", "noisy.png", "--noisy")
    assert "remove_impulses" in call("analyze", "noisy.png").stdout.splitlines()[-1]
    assert json.loads(call("analyze", "noisy.png", "--json").stdout)["impulse_density"] == pytest.approx(0.2, abs=0.02)
