"""No request, however odd, may crash, warn, give NaN, or report steps that do something else when sent again."""

import json
import random
from contextlib import suppress

import numpy as np
import pytest

import acutance
from acutance.errors import AcutanceError
from acutance.framework.op import LocalOp
from acutance.ops import all_ops
from acutance.pipeline.limits import Limits
from tests.ops.random_steps import SLOW, SMALL_SIDES, Request, check, random_pixels, random_request, random_step
from tests.support import process, refusal, run, scene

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


@pytest.mark.parametrize("name", [name for name, op in all_ops().items() if issubclass(op, LocalOp)])
def test_whole_number_shortcuts_give_the_rounded_float_result(name):
    rng, compared = random.Random(name), 0
    for depth in ["uint8", "uint8", "uint16", "uint8", "int16"] * 10:
        shape = rng.choice(SMALL_SIDES), rng.choice(SMALL_SIDES), rng.choice([1, 3])
        step = random_step(rng, name, daring=0) | ({"seed": 1} if name.endswith("_noise") else {})
        pixels, other = (random_pixels(rng, *shape, depth) for _ in range(2))
        request = Request(pixels, other, {"steps": [step], "metrics": []})
        with suppress(AcutanceError):
            exact = request.send(QUICK, output={"depth": "float32"}).image.astype(float)
            rounded = np.trunc(exact + np.copysign(0.5, exact)).clip(np.iinfo(depth).min, np.iinfo(depth).max)
            assert np.array_equal(request.send(QUICK).image, rounded), str(request)
            compared += 1
        if compared == 4:
            return
    pytest.fail("Nearly every request was refused.")


@pytest.mark.parametrize("seed", range(12))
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


@pytest.mark.parametrize(("field", "level"), [("low", 3e38), ("high", -3e38)])
def test_stretch_refuses_an_end_that_leaves_no_room_for_the_other(field, level):
    assert refusal({"op": "stretch", field: level}).pointer == f"/steps/0/{field}"
