"""The workbench's previews, against the whole result."""

import json

import numpy as np
import pytest

import acutance
from acutance.errors import InvalidPipeline, TooCostly
from acutance.image import Shape
from acutance.ops import all_ops
from acutance.pipeline.limits import Limits
from acutance.pipeline.uploads import Files
from acutance.pipeline.validation import validate_pipeline
from acutance.preview import planning
from acutance.preview.planning import View, plan_preview
from acutance.preview.regions import Region
from acutance.preview.running import make_preview
from acutance.preview.steps import is_local, margin
from acutance.sample import sample_picture
from tests.ops.small_steps import small_step
from tests.servers import post, problem
from tests.support import run, scene

PIXELS = scene(240, 300, 3)
PART = {"region": Region(120, 90, 60, 48), "frame": (300, 240)}
MEDIAN, GAMMA = {"op": "median", "size": 5}, {"op": "gamma", "gamma": 0.6}
ROOMY = Limits()
SHAPE = Shape(120, 130, 3)


@pytest.fixture(autouse=True)
def large(monkeypatch):
    monkeypatch.setattr(planning, "SMALL_PIXELS", 1000)


@pytest.fixture
def slow(monkeypatch):
    for name in ("_SLOW_SECONDS", "_PART_SECONDS"):
        monkeypatch.setattr(planning, name, 0)


def preview(pipeline, purpose="picture", pixels=PIXELS, others=None, limits=ROOMY, **asked):
    view, files = View(purpose, **asked), Files(pixels, None, others or {})
    return make_preview(plan_preview(validate_pipeline(pipeline, limits), files, limits, view), view)


def plan_of(steps):
    return plan_preview(validate_pipeline(steps, ROOMY), Files(PIXELS, None, {}), ROOMY, View("picture"))


def whole(pipeline, **options):
    return acutance.process(PIXELS, pipeline, **options).image


def test_quick_steps_run_on_the_whole_image_and_only_the_view_is_sent():
    steps = [MEDIAN, {"op": "equalize"}]
    made = preview(steps, **PART)
    assert np.array_equal(made.arrays["picture"], whole(steps)[90:138, 120:180])
    assert (made.facts["cut"], made.facts["need_whole"]) == (None, [])
    assert list(made.facts["extremes"]) == [whole(steps).min(), whole(steps).max()]


def test_a_distant_view_holds_the_means_of_blocks():
    made = preview([MEDIAN], region=Region(5, 0, 295, 240), frame=(300, 240), shrink=4)
    means = whole([MEDIAN])[:, 4:].reshape(60, 4, 74, 4, 3).mean(axis=(1, 3))
    assert made.facts["region"] == (4, 0, 296, 240)
    assert np.abs(made.arrays["picture"] - means).max() <= 0.5


def test_a_result_of_a_new_size_is_shown_whole():
    steps = [{"op": "resize", "scale": 0.25}]
    assert np.array_equal(preview(steps, **PART).arrays["picture"], whole(steps))


@pytest.mark.parametrize("metrics", [["psnr"], []])
def test_scores_are_of_the_whole_file_and_its_artefacts_show(metrics):
    pipeline = {"steps": [MEDIAN], "metrics": metrics, "output": {"format": "jpeg", "quality": 20}}
    made, real = preview(pipeline, "scores", **PART), acutance.process(PIXELS, pipeline)
    assert made.facts["report"]["outputs"][0]["metrics"] == real.metrics
    assert np.array_equal(made.arrays["picture"], real.image[90:138, 120:180])


def test_slow_steps_run_on_the_part_with_every_image_that_they_read(slow):
    other = scene(240, 300, 3, seed=1)
    steps = [MEDIAN, {"op": "combine", "with": "other", "mode": "minimum"}, {"op": "gaussian", "sigma": 9}]
    made = preview(steps, "scores", others={"other": other}, **PART)
    assert (made.facts["cut"], made.facts["is_scored"]) == (0, False)
    assert np.array_equal(made.arrays["picture"], whole(steps, images={"other": other})[90:138, 120:180])


def test_a_part_names_the_steps_that_need_the_whole_image_or_were_left_out(slow):
    steps = [MEDIAN, {"op": "equalize"}, {"op": "rotate", "angle": 10}, {"op": "stretch"}, GAMMA]
    facts = preview(steps, **PART).facts
    assert (facts["need_whole"], facts["left_out"], facts["frame"]) == ([1, 3], [2], [300, 240])


def test_from_afar_brighten_sees_the_whole_image_and_skips_its_denoising(monkeypatch):
    dark, view = PIXELS // 6, {"region": Region(0, 0, 300, 240), "frame": (300, 240)}
    costs = [plan_of([{"op": "brighten", "denoise": denoise}]).whole_seconds for denoise in (False, True)]
    for name in ("_SLOW_SECONDS", "_PART_SECONDS"):
        monkeypatch.setattr(planning, name, sum(costs) / 2)
    far, near = (preview([{"op": "brighten"}], "scores", dark, shrink=shrink, **view) for shrink in (2, 1))
    means = acutance.filters.brighten(dark, denoise=False).reshape(120, 2, 150, 2, 3).mean(axis=(1, 3))
    assert np.abs(far.arrays["picture"] - means).max() <= 0.5
    assert (far.facts["simplified"], far.facts["cut"], far.facts["is_scored"]) == ([0], None, False)
    assert (near.facts["simplified"], near.facts["cut"]) == ([], 0)


def test_a_part_gets_the_effort_that_the_whole_image_would(slow):
    made = preview([{"op": "denoise"}], pixels=np.tile(PIXELS, (3, 3, 1)), region=PART["region"], frame=(900, 720))
    assert (made.facts["cut"], made.facts["report"]["steps"][0]["parameters"]["effort"]) == (0, "fast")


def test_a_step_that_fails_on_the_part_alone_is_not_called_wrong(slow):
    with pytest.raises(TooCostly, match="on a part"):
        preview([{"op": "repair_lines", "lines": [239]}], region=Region(0, 0, 9, 9), frame=(300, 240))


LOCAL = [name for name, op in all_ops().items() if is_local(op.model_validate(small_step(name)), SHAPE, "reflect")]


def test_the_usual_filters_count_as_local():
    assert {"median", "gaussian", "gamma", "unsharp_mask"} <= set(LOCAL)


@pytest.mark.parametrize("name", LOCAL)
def test_a_step_that_counts_as_local_gives_the_same_pixels_on_a_part(name):
    step = all_ops()[name].model_validate(small_step(name))
    pixels = scene(*SHAPE) // 2
    pixels[:10] *= 2  # A step that measured the image would find other levels in the part.
    shown = Region(60, 70, 20, 10)
    outer = shown.within(SHAPE, margin(step, SHAPE))
    part = run(pixels[outer.slices], small_step(name))[shown.seen_from(outer).slices]
    np.testing.assert_allclose(part, run(pixels, small_step(name))[shown.slices], atol=0.01)


def test_later_steps_resume_from_a_checkpoint_without_the_image(slow, monkeypatch):
    pixels, steps = scene(240, 300, dtype="uint16"), [{"op": "gaussian", "input": "image"}, GAMMA]
    made = preview(steps, pixels=pixels, **PART)
    kept = made.facts["checkpoint"]
    assert kept["position"] == 1
    edited = {"steps": [{"op": "gamma", "gamma": 2}], "input": {"white": kept["white"]}}
    resumed = preview(edited, "resume", made.arrays["checkpoint"], depth=kept["depth"]).arrays["picture"]
    expected = acutance.process(pixels, [steps[0], *edited["steps"]]).image[kept["region"].slices]
    np.testing.assert_array_equal(resumed[8:-8, 8:-8, 0], expected[8:-8, 8:-8], strict=True)


def test_a_window_never_runs_on_a_reduced_copy():
    view = {"region": Region(0, 0, 300, 240), "frame": (300, 240), "shrink": 3, "edited": 2}
    assert preview([GAMMA, MEDIAN, GAMMA], **view).facts["checkpoint"]["position"] == 2
    assert "checkpoint" not in preview([GAMMA, MEDIAN, GAMMA], **view | {"edited": 1}).arrays
    with pytest.raises(InvalidPipeline, match="checkpoint"):
        preview([MEDIAN], "resume_reduced")


@pytest.mark.parametrize("step", [{"op": "brighten"}, {"op": "dehaze"}, {"op": "saturation"}, {"op": "white_balance"}])
def test_a_change_of_light_on_a_reduced_copy_looks_like_the_real_one(step):
    pixels = sample_picture() // 3
    view = {"region": Region(0, 0, 720, 480), "frame": (720, 480), "shrink": 2, "edited": 0}
    made = preview([step], pixels=pixels, **view)
    assert made.facts["checkpoint"]["position"] == 0
    resumed = preview([step], "resume_reduced", made.arrays["checkpoint"]).arrays["picture"]
    assert np.abs(resumed.astype(int) - made.arrays["picture"]).mean() < 2


def test_a_place_in_the_picture_is_never_looked_for_on_a_checkpoint():
    with pytest.raises(InvalidPipeline, match="checkpoint"):
        preview([{"op": "white_balance", "neutral": {"x": 9, "y": 9}}], "resume")


def test_a_stack_says_that_only_its_first_page_is_previewed():
    stack = acutance.process(np.stack([PIXELS] * 3), {"input": {"page": "all"}, "output": {"format": "tiff"}}).data
    report = preview({"input": {"page": "all"}}, "scores", stack).facts["report"]
    assert [warning["code"] for warning in report["warnings"]] == ["first_page_only"]


def test_missing_cells_are_transparent_and_bands_are_shown_three_at_most():
    bands = np.ones((4, 5, 6), np.float32)
    bands[1, 2, 0] = np.nan
    picture = preview({"input": {"bands": "all"}}, "file", bands).arrays["picture"]
    assert (picture.shape, np.argwhere(picture[..., 3] == 0).tolist()) == ((4, 5, 4), [[1, 2]])


def test_the_limits_hold():
    with pytest.raises(TooCostly, match="memory"):
        preview([MEDIAN], limits=Limits(memory_bytes=1000), **PART)


def test_the_route(client):
    reply = post(client, "/v1/workbench/preview?purpose=file", image=scene(5, 7), pipeline=[]).content
    length = int.from_bytes(reply[:4], "little")
    assert json.loads(reply[4 : 4 + length])["arrays"] == [{"name": "picture", "shape": [5, 7, 1], "type": "uint8"}]
    assert reply[4 + length :] == scene(5, 7).tobytes() + b"\0"
    problem(
        post(client, "/v1/workbench/preview?purpose=picture&shrink=0", image=scene(), pipeline=[]), 400, "bad_request"
    )
