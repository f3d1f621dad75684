"""What must hold for every operation. Registering an op enrols it here."""

import json

import numpy as np
import pytest

import acutance
from acutance.engine import chain
from acutance.errors import InvalidPipeline
from acutance.framework.op import LocalOp
from acutance.image import Shape
from acutance.ops import all_ops
from tests.ops.small_steps import small_step
from tests.support import process, refusal, run, scene

DEPTHS = ["uint8", "uint16", "int16", "float32"]


@pytest.fixture(params=list(all_ops()))
def op(request):
    return all_ops()[request.param]


@pytest.fixture
def step(op):
    return small_step(op.model_fields["op"].default)


def test_is_described(op, step):
    assert len(op.__doc__.split()) >= 3
    assert all(field.description for field in op.model_fields.values() if field is not op.model_fields["op"])
    assert op.model_validate(step).cost(Shape(2048, 2048, 1)).nanoseconds > 0


@pytest.mark.parametrize("depth", DEPTHS)
def test_runs_on_grey_and_colour_and_leaves_its_input_alone(op, step, depth):
    for channels in (1, 3):
        pixels = scene(41, 37, channels, depth)
        before = pixels.copy()
        result = np.atleast_3d(run(pixels, step))
        assert np.isfinite(result).all()
        assert np.array_equal(pixels, before)
        assert result.shape == op.model_validate(step).result_shape(Shape(41, 37, channels))


def test_degenerate_images_give_a_finite_result_or_a_pointed_refusal(step):
    images = [np.zeros((33, 33), np.uint8), np.full((33, 35, 3), 200, np.uint8), np.full((33, 33), -0.5, np.float32)]
    for pixels in images:
        if step["op"] == "flat_field" and pixels.max() <= 0:
            assert refusal(step, pixels=pixels).pointer == "/steps/0/flat"
        else:
            assert np.isfinite(run(pixels, step)).all()
    for shape in [(1, 1), (1, 70), (70, 1), (2, 3, 3), (1, 1, 4)]:
        pixels = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
        if "psf" in step or "psf_size" in step or step["op"] == "crop":  # These may be larger than the image.
            try:
                result = run(pixels, step)
            except InvalidPipeline:
                assert refusal(step, pixels=pixels).pointer.startswith("/steps/0/")
                continue
        else:
            result = run(pixels, step)
        assert np.isfinite(result).all()


def test_reported_step_can_be_sent_again(step):
    pixels = scene(channels=3)
    first = process(pixels, step)
    reported = json.loads(json.dumps(first.steps[0], allow_nan=False))
    again = run(pixels, {"op": step["op"], **reported["parameters"]})
    assert np.abs(again - first.image).max() <= 0.01


def test_rounding_happens_once_at_the_end(step):
    pixels = scene(channels=3)
    exact = np.clip(run(pixels, step), 0, 255)
    rounded = acutance.process(pixels, {"steps": [step], "metrics": []}).image
    assert rounded.dtype == np.uint8
    assert np.abs(rounded - exact).max() <= 0.501


def test_threads_and_bands_change_nothing(op, step, monkeypatch):
    pixels = scene(96, 80, 3)
    alone = run(pixels, step)
    monkeypatch.setattr(chain, "MIN_THREADED_SAMPLES", 0)
    assert np.array_equal(run(pixels, step, threads=3), alone)
    if issubclass(op, LocalOp):
        monkeypatch.setattr(chain, "BAND_BYTES", 5000)
        monkeypatch.setattr(chain, "ROWS_PER_MARGIN_ROW", 0)
        assert np.abs(run(pixels, step, threads=2) - alone).max() <= 1e-3


def test_hidden_colour_never_shows_and_alpha_is_kept(op, step):
    one = np.dstack([scene(channels=3), np.full((48, 64), 255, np.uint8)])
    one[10:30, 20:45, 3] = 0
    other = one.copy()
    other[10:30, 20:45, :3] = (255, 0, 255)
    first, second = run(one, step), run(other, step)
    if op.family == "pages":  # Transparent ground becomes paper.
        assert np.array_equal(first, second)
        assert np.atleast_3d(first).shape[2] in (1, 3)
        return
    visible = first[..., -1] > 0
    assert np.abs(first - second)[visible].max() <= 0.01
    if op.family != "geometry":
        assert np.array_equal(first[..., -1], one[..., 3])


def test_unknown_field_is_refused(step):
    assert refusal(step | {"colour": 1}).pointer == "/steps/0/colour"
