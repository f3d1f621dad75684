"""What one call, output or step does must not show in another."""

import numpy as np
import pytest

import acutance
from tests.support import process, refusal, run, scene


def scramble(value):
    for item in value.values() if isinstance(value, dict) else value:
        if isinstance(item, dict | list):
            scramble(item)
    value.clear()


@pytest.mark.parametrize(
    "step",
    [
        {"op": "adaptive_wiener", "noise_sigma": [3, 4, 5]},
        {"op": "gaussian", "sigma": 2, "size": [3, 5]},
        {"op": "median", "size": [3, 5]},
        {"op": "correlate", "kernel": [[1, 2], [3, 4]]},
        {"op": "piecewise", "points": [[0, 10], [255, 200]]},
    ],
)
def test_editing_a_report_changes_no_later_call(step):
    first = process(scene(channels=3), step)
    parameters = repr(first.steps[0]["parameters"])
    scramble(first.report)
    again = process(scene(channels=3), step)
    assert repr(again.steps[0]["parameters"]) == parameters
    assert np.array_equal(again.image, first.image)


@pytest.mark.parametrize(
    "second", [{"op": "crop", "x": 0, "y": 2, "width": 64, "height": 9}, {"op": "channel", "index": 0}]
)
def test_outputs_share_no_memory(second):
    steps = [{"op": "median", "id": "one"}, second | {"id": "other"}]
    images = acutance.process(scene(), {"steps": steps, "outputs": ["one", "other"], "metrics": []}).images
    assert not np.shares_memory(images["one"], images["other"])


GAIN = {"op": "linear", "gain": 1e6}


@pytest.mark.parametrize("depth", ["uint8", "uint16", "float32"])
@pytest.mark.parametrize("stored", ["uint8", "float32"])
@pytest.mark.parametrize(
    "hider",
    [
        {"op": "threshold", "level": 1},
        {"op": "quantize"},
        {"op": "minimum"},
        {"op": "median", "size": 99},
        {"op": "flip", "direction": "horizontal"},
    ],
)
def test_an_overflow_is_told_at_its_own_step_however_steps_are_fused(depth, stored, hider):
    pixels = np.zeros((260, 260), depth)
    pixels[100, 100] = 9
    steps = [{"op": "maximum"}, *[GAIN] * 7, hider]
    fused = refusal(*steps, pixels=pixels, output={"depth": stored})
    named = [step | {"id": f"s{index}"} for index, step in enumerate(steps)]
    apart = refusal(*named, pixels=pixels, outputs=[step["id"] for step in named])
    assert fused == apart
    assert fused.pointer == "/steps/7"


def test_a_level_that_would_overflow_does_no_harm_when_no_sample_has_it():
    assert not run(np.zeros((8, 8), np.uint8), *[GAIN] * 7, {"op": "threshold", "level": 1}).any()


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("pipeline", [{"output": {"scale": "normalize"}}, {"steps": [{"op": "spectrum"}]}])
def test_hidden_colour_is_not_read(channels, pipeline):
    one = np.dstack([scene(channels=channels) // 2 + 50, np.full((48, 64), 255, np.uint8)])
    one[10:30, 20:45, -1] = 0
    other = one.copy()
    other[10:20, 20:45, :-1], other[20:30, 20:45, :-1] = 0, 255
    first, second = (acutance.process(image, pipeline | {"metrics": []}) for image in (one, other))
    compared = np.s_[...] if "steps" in pipeline else one[..., -1] > 0
    assert np.array_equal(first.image[compared], second.image[compared])
    assert first.image[compared][..., :-1].max() == 255
    assert not second.warnings
