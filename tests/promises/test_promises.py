"""Holds today's code to the last release: its routes, fields, defaults, errors, flags, settings and Python names."""

import copy
import json
from pathlib import Path

import pytest

import acutance
from acutance import errors
from tests.promises.breaks import breaks
from tests.promises.surface import surface

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text(encoding="utf-8"))
GONE = object()


def is_on_purpose(found):
    """The limit on pixels may rise, and a blind step may find the size of its PSF by itself."""
    where, _, change = found.partition(": ")
    if "max_pixels" in where.replace("-", "_") and change.startswith("was "):
        before, now = map(json.loads, change.removeprefix("was ").split(", is "))
        return isinstance(now, int) and now > before
    return where == "BlindDeconvolve.psf_size default" and change.endswith('is "auto"')


def test_nothing_that_was_released_is_broken():
    found = [each for each in breaks(RELEASED, surface()) if not is_on_purpose(each)]
    assert not found, "\n".join(found)


def test_a_break_in_the_running_code_is_seen(monkeypatch):
    monkeypatch.setattr(acutance, "__all__", [name for name in acutance.__all__ if name != "compare"])
    monkeypatch.setattr(errors.Busy, "status", 503)
    assert {"python compare: is gone", "Busy status: was 429, is 503"} <= set(breaks(RELEASED, surface()))


def changed(path, value):
    record = copy.deepcopy(RELEASED)
    *parents, last = (int(key) if key.isdecimal() else key for key in path.split(" > "))
    node = record
    for key in parents:
        node = node[key]
    if value is GONE:
        del node[last]
    else:
        node[last] = value
    return record


BREAKS = [
    ("routes > POST /v1/sweep", GONE, "/v1/sweep: is gone"),
    ("routes > POST /v1/jobs > status", "200", "status"),
    ("routes > POST /v1/process > takes > application/json", GONE, "application/json: is gone"),
    ("routes > POST /v1/process > headers", ["X-Request-ID"], "lost X-Metric-PSNR"),
    ("routes > POST /v1/process > types", ["image/png"], "lost application/zip"),
    ("routes > POST /v1/ops/median > takes > multipart/form-data > properties > size", GONE, "size: is gone"),
    ("routes > GET /v1/jobs > takes > parameters > properties > query limit > default", 10, "was 100, is 10"),
    ("schemas > Step > oneOf > 0", GONE, "Step: lost"),
    ("schemas > Median > properties > center", GONE, "Median.center: is gone"),
    ("schemas > Median > properties > size > default", 5, "was 3, is 5"),
    ("schemas > Median > properties > size > anyOf > 1", GONE, "lost array"),
    ("schemas > Median > properties > size > anyOf > 1 > items > maximum", 99, "tighter maximum"),
    ("schemas > Median > properties > channels > enum", ["each"], 'lost "luma"'),
    ("schemas > Median > required", ["op", "size"], "size: is now required"),
    ("schemas > MotionKind > properties > angle > default", 90, "MotionKind.angle"),
    ("schemas > OutputOptions > properties > quality > minimum", 10, "tighter minimum"),
    ("schemas > OutputReport > properties > media_type", GONE, "media_type: is gone"),
    ("schemas > Report > required", ["input"], "outputs: may now be absent"),
    ("schemas > Timing > properties > queue", {"anyOf": [{"type": "number"}, {"type": "null"}]}, "may now be null"),
    ("schemas > Problem > properties > code", GONE, "Problem.code: is gone"),
    ("errors > Busy > code", "full", "Busy code"),
    ("settings > port > default", 8080, "port default"),
    ("settings > max_pixels > default", 1000, "max_pixels"),
    ("flags > acutance run -p", GONE, "-p: is gone"),
    ("flags > acutance run --image > repeats", False, "no longer repeats"),
    ("flags > acutance run --licence", {"required": True}, "is now required"),
    ("flags > acutance serve --port > variable", "PORT", "variable"),
    ("flags > acutance serve --workers > maximum", 8, "tighter maximum"),
    ("python > Result.data", GONE, "Result.data: is gone"),
    ("python > process > threads > position", 5, "process(threads) position"),
    ("python > process > mode", {"required": True}, "process(mode): is now required"),
    ("python > compare > white", GONE, "compare(white): is gone"),
]
ADDITIONS = [
    ("routes > GET /v1/new", {}),
    ("schemas > Median > properties > new", {"type": "integer", "default": 1}),
    ("schemas > Median > properties > channels > enum", ["each", "luma", "new"]),
    ("schemas > Median > properties > center", {"anyOf": [{"type": "boolean"}, {"const": "auto"}], "default": True}),
    ("schemas > OutputOptions > properties > quality > minimum", 0),
    ("schemas > Pipeline > properties > output > default > new", None),
    ("flags > acutance run --pipeline > required", False),
    ("python > process > new", {"required": False, "default": False}),
]


@pytest.mark.parametrize(("path", "value", "words"), BREAKS, ids=[case[0] for case in BREAKS])
def test_each_kind_of_break_is_found(path, value, words):
    found = [each for each in breaks(RELEASED, changed(path, value)) if not is_on_purpose(each)]
    assert any(words in each for each in found), found


@pytest.mark.parametrize(("path", "value"), ADDITIONS, ids=[case[0] for case in ADDITIONS])
def test_an_addition_is_no_break(path, value):
    assert breaks(RELEASED, changed(path, value)) == []
