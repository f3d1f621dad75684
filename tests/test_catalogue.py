"""The other names by which people know the operations."""

from collections import defaultdict

import pytest
from typer.testing import CliRunner

import acutance
from acutance.cli import app
from acutance.errors import plain_name
from acutance.ops import all_ops
from tests.support import refusal

WORDS = {
    "invert": "negate",
    "sharpen": "unsharp_mask",
    "deblur": "blind_deconvolve",
    "dilate": "maximum",
    "imerode": "minimum",
    "GaussianBlur": "gaussian",
    "mean_filter": "mean",
    "sharpn": "unsharp_mask",
    "medain": "median",
}


def test_no_two_ops_share_a_name():
    owners = defaultdict(set)
    for own, op in all_ops().items():
        for name in (own, *op.also_called):
            owners[plain_name(name)].add(own)
    assert not {name: ops for name, ops in owners.items() if len(ops) > 1}


def test_other_names_are_in_lower_case():
    assert not [name for op in all_ops().values() for name in op.also_called if name != name.lower().strip()]


@pytest.mark.parametrize(("word", "op"), WORDS.items())
def test_a_hint_leads_from_an_everyday_word_to_the_op(client, word, op):
    assert refusal({"op": word}).detail.endswith(f"Did you mean {op!r}?")
    assert client.get(f"/v1/ops/{word}").json()["detail"].endswith(f"Did you mean {op!r}?")


def test_the_service_lists_them(client):
    listed = {entry["name"]: entry["also_called"] for entry in client.get("/v1/ops").json()["ops"]}
    assert {"invert", "imcomplement"} <= set(listed["negate"])


def test_the_command_lists_them_and_looks_them_up():
    (line,) = (line for line in CliRunner().invoke(app, ["ops"]).output.splitlines() if "imdilate" in line)
    assert line.split()[0] == "maximum"
    described = CliRunner().invoke(app, ["ops", "imdilate"]).output
    assert described.startswith("maximum: ")
    assert "Also called: dilate" in described


def test_the_command_searches_for_any_other_word():
    def found(words):
        lines = CliRunner().invoke(app, ["ops", words]).output.splitlines()
        return {line.split()[0] for line in lines if line.startswith(" ")}

    assert {"denoise", "gaussian_noise", "median"} <= found("Noise")
    assert "blind_deconvolve" in found("shake")
    assert "crop" not in found("Noise") | found("shake")


@pytest.mark.parametrize("owner", [acutance.filters, acutance.Pipeline()], ids=["filters", "Pipeline"])
def test_the_library_hints_too(owner):
    with pytest.raises(AttributeError, match="Did you mean 'unsharp_mask'"):
        owner.imsharpen  # noqa: B018
