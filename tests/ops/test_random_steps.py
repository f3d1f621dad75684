"""No request, however odd, may crash, warn, give NaN, or report steps that do something else when sent again."""

import json

import numpy as np
import pytest

import acutance
from acutance.ops import all_ops
from acutance.pipeline.limits import Limits
from tests.ops.random_steps import SLOW, check, random_request
from tests.support import process, run, scene

QUICK = Limits(max_pixels=200_000, seconds=0.03, memory_bytes=100e6)


@pytest.mark.parametrize("name", sorted(all_ops().keys() - SLOW))
def test_random_requests_give_a_sound_result_or_a_refusal(name):
    served = 0
    for seed in range(100):
        request = random_request(name, seed)
        print(request)  # Shown if it fails.
        served += check(request, QUICK) is not None
        if served == 4:
            return
    pytest.fail("Nearly every request was refused.")


@pytest.mark.parametrize("seed", range(20))
def test_any_image_is_analysed_and_its_suggestion_runs(seed):
    pixels = random_request("auto_restore", seed).pixels
    report = json.loads(json.dumps(acutance.analyze(pixels), allow_nan=False))
    assert np.isfinite(acutance.process(pixels, report["suggested_pipeline"]).image).all()


@pytest.mark.parametrize("op", ["stretch", "threshold", "canny", "zero_crossings", "adaptive_wiener"])
def test_levels_found_in_huge_floats_can_be_sent_again(op):
    pixels = scene(dtype="float32") * np.float32(1e18)
    first = process(pixels, {"op": op})
    assert np.array_equal(run(pixels, {"op": op, **first.steps[0]["parameters"]}), first.image)


@pytest.mark.parametrize(
    ("step", "idle"),
    [
        ({"op": "sobel", "component": "x"}, {"norm": "l1"}),
        ({"op": "inverse_filter", "psf": {"kind": "turbulence", "k": 0.001}}, {"units": "cycles_per_image"}),
    ],
)
def test_a_harmless_parameter_with_no_effect_is_a_warning(step, idle):
    result = process(scene(), step | idle)
    assert [warning["code"] for warning in result.warnings] == ["no_effect"]
    assert np.array_equal(result.image, run(scene(), step))
