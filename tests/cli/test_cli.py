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


def test_the_grainy_sample_has_a_cameras_noise_and_keeps_the_colours():
    call("sample", "clean.png")
    call("sample", "grainy.png", "--grainy")
    sky = read("grainy.png")[:80, :300].astype(float) - read("clean.png")[:80, :300]
    assert np.abs(sky.mean(axis=(0, 1))).max() < 5
    # Demosaicing spreads each photon over its neighbours, so the noise is not white.
    assert np.corrcoef(sky[:, 1:].ravel(), sky[:, :-1].ravel())[0, 1] > 0.2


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


def test_op_gives_a_step_and_its_words_may_come_before_the_files():
    cv2.imwrite("a=b.png", scene())
    call("run", "--op", "median", "size=3", "a=b.png", "--op", "linear", "gain=-1", "offset=100%", "-o", "out.png")
    assert np.array_equal(read("out.png"), 255 - FILTERED)


def test_op_takes_lists_objects_and_a_pipelines_options():
    steps = ["--op=median", "size=[3,5]", "center=false", "--op", "blur", "psf.kind=disk", "psf.radius=.5"]
    report = json.loads(call("run", "in.png", *steps, "-p", '{"border": "wrap"}', "-o", "out.png", "--json").stdout)
    median, blur = (step["parameters"] for step in report["steps"])
    assert (median["size"], median["center"], median["border"]) == ([3, 5], False, "wrap")
    assert blur["psf"] == {"kind": "disk", "radius": 0.5}


def test_mistakes_in_op_are_named():
    assert "'size'" in refusal("run", "in.png", "--op", "median", "sise=5", "-o", "out.png")
    assert "parameter's name" in refusal("run", "in.png", "--op", "median", "5", "-o", "out.png")
    assert "twice" in refusal("run", "in.png", "--op", "median", "size=5", "size.rows=3", "-o", "out.png")
    assert "not valid JSON" in refusal("run", "in.png", "--op", "median", "size=[3,", "-o", "out.png")
    nothing = call("run", "in.png", "-o", "out.png")
    assert (nothing.exit_code, "--op median" in nothing.stderr) == (2, True)


def test_skip_existing_does_only_what_is_missing_and_counts_it():
    Path("scans").mkdir()
    Path("out").mkdir()
    for name in ("a.png", "b.png", "c.jp2", "d.png"):
        cv2.imwrite(f"scans/{name}", scene())
    for name in ("a.png", "c.png"):
        Path("out", name).write_text("earlier")
    command = ("run", "scans", "--op", "median", "-o", "out", "--skip-existing", "--workers", "1")
    result = call(*command)
    assert [line[:5] for line in result.stderr.splitlines()[:2]] == ["[1/2]", "[2/2]"]
    assert result.stderr.endswith("2 succeeded, 2 skipped (2 done before)\n")
    assert Path("out/a.png").read_text() == Path("out/c.png").read_text() == "earlier"
    assert np.array_equal(read("out/d.png"), FILTERED)
    again = json.loads(call(*command, "--json").stdout)
    assert (again["skipped"], again["files"][1]["existing"]) == (4, ["out/b.png"])


def test_an_input_is_not_taken_for_an_earlier_result():
    assert "would overwrite" in call("run", "in.png", "--op", "median", "-o", ".", "--skip-existing").stderr


def test_a_diagnosis_can_be_piped_into_run():
    call("sample", "noisy.png", "--noisy")
    diagnosis = call("analyze", "noisy.png", "--json").stdout
    report = json.loads(call("run", "noisy.png", "-p", "-", "-o", "out.png", "--json", input=diagnosis).stdout)
    assert report["steps"][0]["op"] == "remove_impulses"


def test_a_score_without_a_reference_is_called_the_amount_of_change():
    command = ("run", "in.png", "--op", "median", "-o", "out.png")
    assert "amount of change" in call(*command).stdout
    assert "amount of change" not in call(*command, "--reference", "in.png").stdout


def test_clipping_is_told_only_when_it_matters():
    cv2.imwrite("edge.png", np.repeat(np.uint8([[0, 255]] * 32), 16, axis=1))
    resize = ("run", "edge.png", "--op", "resize", "scale=2", "-o", "out.png")
    assert "clipped" in call(*resize, "--json").stdout
    assert call(*resize).stderr == ""
    assert "about 50% of the samples" in call("run", "edge.png", "--op", "linear", "gain=2", "-o", "out.png").stderr
