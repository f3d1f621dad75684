"""`acutance.filters` and the `Pipeline` builder."""

import inspect
import json
import warnings

import cv2
import numpy as np
import pytest
from scipy import ndimage

import acutance
from acutance import Pipeline, filters
from acutance.errors import InvalidPipeline
from acutance.ops import all_ops
from scripts import typed_api
from tests.ops.small_steps import small_step
from tests.support import scene


def test_the_generated_modules_are_current():
    stale = [path.name for path, text in typed_api.modules().items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "Run `make generated`."


@pytest.mark.parametrize("name", filters.__all__)
def test_each_function_and_method_is_its_step(name):
    step = small_step(name.removesuffix("_"))
    arguments = {typed_api.python_name(key): value for key, value in step.items() if key != "op"}
    expected = acutance.process(scene(), {"steps": [step], "metrics": []})
    with warnings.catch_warnings(action="ignore", category=acutance.AcutanceWarning):
        assert np.array_equal(getattr(filters, name)(scene(), **arguments), expected.image)
    (built,) = getattr(Pipeline(), name)(**arguments).to_dict()["steps"]
    assert all_ops()[step["op"]].model_validate(built).model_dump() == all_ops()[step["op"]](**step).model_dump()


def test_a_function_is_array_in_array_out_with_a_signature_and_its_manual():
    pixels = scene(dtype="uint16")
    np.testing.assert_array_equal(filters.median(pixels, size=5), ndimage.median_filter(pixels, 5), strict=True)
    assert inspect.signature(filters.median).parameters["size"].default == 3
    assert "footprint: Which pixels" in filters.median.__doc__
    assert "median" in dir(filters)
    assert "Sequence" not in dir(filters)


def test_arrays_stand_for_matrices_and_for_other_images():
    pixels, other, psf = scene(), scene(seed=1), np.float32([[0, 1, 0], [1, 4, 1], [0, 1, 0]]) / 8
    exact = {"output": {"depth": "float32"}}
    expected = ndimage.convolve(pixels.astype(float), psf)
    np.testing.assert_allclose(filters.convolve(pixels, kernel=psf, **exact), expected, atol=1e-3)
    np.testing.assert_allclose(filters.blur(pixels, psf={"kind": "image", "name": psf}, **exact), expected, atol=1e-3)
    assert np.array_equal(filters.combine(pixels, with_=other, mode="difference"), cv2.absdiff(pixels, other))
    assert np.array_equal(filters.average(pixels, frames=np.stack([other, other]), method="median"), other)


def test_options():
    colour = scene(channels=3)
    assert np.array_equal(filters.channel(colour, index=0, bgr=True), colour[..., 2])
    assert filters.negate(np.uint16([[95]]), input={"white": 4095}).tolist() == [[4000]]
    with pytest.raises(TypeError, match=r"median\(\) got an unexpected keyword argument 'sise'"):
        filters.median(colour, sise=5)
    with pytest.raises(InvalidPipeline, match="size"):
        filters.median(colour, size=0)


def test_warnings_that_matter_are_pythons_and_point_at_the_caller():
    with pytest.warns(acutance.AcutanceWarning, match="clipped: ") as caught:
        filters.linear(scene(), gain=3)
    assert caught[0].filename == __file__
    assert filters.resize(scene() // 128 * 255, scale=2).shape == (96, 128)
    assert filters.negate(scene() / 255).dtype == np.float32


def test_a_built_pipeline_is_plain_json_and_adding_a_step_leaves_it_alone():
    start = Pipeline(output={"format": "png"}).median(size=(3, np.int64(5)), id="clean")
    longer = start.negate().combine(with_="clean", mode="maximum")
    assert json.loads(start.to_json()) == {
        "steps": [{"op": "median", "size": [3, 5], "id": "clean"}],
        "output": {"format": "png"},
    }
    clean = ndimage.median_filter(scene(), (3, 5))
    assert np.array_equal(acutance.process(scene(), longer).image, np.maximum(clean, 255 - clean))
