"""What holds for every field of every op, and of the pipeline itself."""

import re

import pytest

from acutance.catalogue import describe_op, parameter_rows
from acutance.errors import InvalidPipeline
from acutance.ops import all_ops
from acutance.pipeline.limits import Limits
from acutance.pipeline.spec import Pipeline
from acutance.pipeline.validation import validate_pipeline


def outcome(given, limits=Limits()):  # noqa: B008
    try:
        return validate_pipeline(given, limits).filled_in()
    except InvalidPipeline as refusal:
        return refusal.detail


@pytest.mark.parametrize("name", all_ops())
def test_null_is_the_same_as_leaving_a_field_out(name):
    entry = describe_op(all_ops()[name])
    for field in entry["schema"]["properties"].keys() - {"op"}:
        without = {key: value for key, value in entry["example"].items() if key != field}
        assert outcome([without | {field: None}]) == outcome([without]), field


def test_null_in_the_pipeline_and_in_nested_objects():
    assert outcome(dict.fromkeys(Pipeline.model_fields)) == outcome({})
    assert outcome({"output": {"quality": None, "scale": None}, "ssim": {"size": None}}) == outcome({})
    step = {"op": "blur", "psf": {"kind": "motion", "length": 5, "angle": None}}
    assert outcome([step]) == outcome([step | {"psf": {"kind": "motion", "length": 5}}])


def test_null_does_not_excuse_an_unknown_field():
    assert "Did you mean 'size'?" in outcome([{"op": "median", "sise": None}])


@pytest.mark.parametrize("name", all_ops())
def test_a_bound_that_a_message_gives_is_not_beyond_the_window_limit(name):
    entry, limits = describe_op(all_ops()[name]), Limits(max_window=201)
    for field in entry["schema"]["properties"].keys() - {"op"}:
        told = str(outcome([entry["example"] | {field: 10**8}], limits))
        assert "4095" not in told
        if bound := re.search(r"(?:less than or equal to|from \d+ to) (\d+)", told):
            at_bound = outcome([entry["example"] | {field: int(bound[1])}], limits)
            assert "limit is 201" not in str(at_bound), told


@pytest.mark.parametrize(
    "step",
    [
        {"op": "median", "size": 0},
        {"op": "median", "size": [3, 5000]},
        {"op": "gaussian", "Sigma": 5000},
        {"op": "adaptive_median", "max_size": 5001},
        {"op": "convolve", "kernel": [[1] * 5000]},
        {"op": "blur", "psf": {"kind": "disk", "radius": 1e6}},
    ],
)
@pytest.mark.parametrize("limit", [101, 511])
def test_a_message_gives_the_limit_in_force(step, limit):
    assert str(limit) in outcome([step], Limits(max_window=limit))


def test_the_reference_gives_the_default_limit():
    (size,) = (row for row in parameter_rows(all_ops()["median"]) if row.name == "size")
    assert "511" in size.takes
    assert "4095" not in size.takes
