import contextlib
import json
import random

import numpy as np
import pytest

import acutance
from acutance.catalogue import describe_op
from acutance.errors import AcutanceError, InvalidPipeline
from acutance.ops import all_ops
from acutance.pipeline.limits import Limits
from acutance.pipeline.validation import parse_pipeline, validate_pipeline
from tests.support import scene

TEXT = '{\n  "steps": [{"op": "median", "size": 5, "id": "größe"}],\n  "border": "wrap"\n}\n'


def errors_of(given):
    with pytest.raises(InvalidPipeline) as caught:
        (parse_pipeline if isinstance(given, str | bytes) else validate_pipeline)(given, Limits())
    return caught.value.errors


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_text_reads_the_same_however_it_was_saved(encoding, line_end):
    saved = TEXT.replace("\n", line_end).encode(encoding)
    assert parse_pipeline(saved, Limits()).filled_in() == validate_pipeline(json.loads(TEXT), Limits()).filled_in()


def test_names_and_options_take_any_letter_case_but_ids_keep_theirs():
    given = {"Steps": [{"OP": "Median", "Footprint": "DISK", "id": "Clean"}], "metrics": ["PSNR"], "Border": "Zero"}
    filled = validate_pipeline(given, Limits()).filled_in()
    assert (filled["steps"][0]["footprint"], filled["outputs"], filled["metrics"]) == ("disk", ["Clean"], ["psnr"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('[\n {"op": "median",}\n]', "line 2, column 17: a trailing comma"),
        ('[{"op": "median"},\r\n]', "line 1, column 18: a trailing comma"),
        ("[\n{“op”: “median”}]", "line 2, column 2: curly quotes"),
        ('[{"op”: "median"}]', "line 1, column 6: curly quotes"),
        ("[{“op”: “median”}]".encode("cp1252"), "line 1, column 3 has curly quotes"),
        ("[{'op': 'median'}]", "single quotes"),
        ('[{"op": "median"} // why\n]', "a comment"),
        ('[{"op": "median"}', "ends too early"),
        ('[{"op": "median", "size": 3, "size": 5}]', "given twice"),
        ('[{"op": "median", "id": "\\ud800"}]', "surrogate"),
        ("[" * 33 + "]" * 33, "32 levels"),
        pytest.param("[" * 100_000, "32 levels", id="very deep"),
        pytest.param("[" + " " * (4 << 20) + "]", "4 MiB", id="very long"),
        pytest.param('[{"op": "median", "size": ' + "9" * 5000 + "}]", "digits", id="long number"),
        ('[{"op": "gaussian", "sigma": NaN}]', "finite"),
        ("  ", "empty"),
    ],
)
def test_bad_text_gets_its_place_and_cause(text, expected):
    assert expected in errors_of(text)[0].detail


def test_brackets_inside_strings_are_not_nesting():
    assert parse_pipeline(json.dumps([{"op": "median", "id": '"' + "[" * 50}]), Limits()).steps[0].id.endswith("[")


@pytest.mark.parametrize(
    ("given", "pointer", "words"),
    [
        ([{"op": "mean"}, {"op": "medain"}], "/steps/1/op", "'median'"),
        ([{"size": 3}], "/steps/0/op", "missing"),
        (["median"], "/steps/0", "Expected an object"),
        ([{"op": "median", "sise": 3}], "/steps/0/sise", "'size'"),
        ([{"op": "median", "size": 0}], "/steps/0/size", "whole number"),
        ([{"op": "median", "size": True}], "/steps/0/size", "true or false"),
        ([{"op": "median", "size": 513}], "/steps/0/size", "511"),
        ([{"op": "gaussian", "sigma": 200}], "/steps/0/sigma", "511"),
        ([{"op": "rank", "rank": "x"}], "/steps/0/rank", "integer"),
        ([{"op": "median", "border": "reflct"}], "/steps/0/border", "'reflect'"),
        ([{"op": "correlate"}], "/steps/0/kernel", "required"),
        ([{"op": "mean", "id": "a"}, {"op": "mean", "id": "a"}], "/steps/1/id", "Two steps"),
        ([{"op": "mean", "id": "image"}], "/steps/0/id", "upload"),
        ([{"op": "mean", "input": "b"}, {"op": "mean", "id": "b"}], "/steps/0/input", "not run yet"),
        ([{"op": "mean"}] * 65, "/steps", "64"),
        ({"op": "median"}, "/op", "list"),
        ({"steps": [{"op": "mean", "id": "clean"}], "outputs": ["claen"]}, "/outputs/0", "'clean'"),
        ({"metrics": ["psnr", "ssmi"]}, "/metrics/1", "'ssim'"),
        ({"output": {"format": "jpg"}}, "/output/format", "'jpeg'"),
        ({"output": {"quality": 101}}, "/output/quality", "100"),
        ({"output": "png"}, "/output", "an object"),
        ({"a/b": 1}, "/a~1b", "Unknown field"),
        (7, "", "list of steps"),
    ],
)
def test_one_short_error_points_at_the_fault(given, pointer, words):
    (error,) = errors_of(given)
    assert error.pointer == pointer
    assert words in error.detail
    assert len(error.detail) < 250


@pytest.mark.parametrize("name", all_ops())
def test_filled_in_pipeline_is_valid_and_unchanged_by_filling_again(name):
    filled = validate_pipeline([describe_op(all_ops()[name])["example"]], Limits()).filled_in()
    assert validate_pipeline(filled, Limits()).filled_in() == filled


def test_mutated_pipelines_run_or_are_refused():
    rng = random.Random(1)
    seeds = [json.dumps([describe_op(op)["example"]]).encode() for op in all_ops().values()] + [TEXT.encode()]
    pixels, limits, ran = scene(32, 32), Limits(max_pixels=100_000, seconds=0.05), 0
    for _ in range(3000):
        text = bytearray(rng.choice(seeds))
        for _ in range(rng.randint(1, 2)):
            start = rng.randrange(len(text) + 1)
            text[start : start + rng.randint(0, 2)] = rng.choice(
                [bytes([rng.randrange(256)]), *b'0 9 - e9 [] , "'.split()]
            )
        with contextlib.suppress(AcutanceError):
            assert np.isfinite(acutance.process(pixels, bytes(text), limits=limits).image).all()
            ran += 1
    assert ran > 20


def test_a_remembered_pipeline_is_never_taken_for_one_that_only_looks_the_same():
    for size in (1, np.int64(1)):
        validate_pipeline([{"op": "median", "size": size}], Limits())
    assert errors_of([{"op": "median", "size": True}])
    for shape in ((2, 3), (3, 2)):
        assert (
            np.shape(validate_pipeline([{"op": "correlate", "kernel": np.ones(shape)}], Limits()).steps[0].kernel)
            == shape
        )
    validate_pipeline([{"op": "median", "size": 9}], Limits())
    with pytest.raises(InvalidPipeline):
        validate_pipeline([{"op": "median", "size": 9}], Limits(max_window=7))
