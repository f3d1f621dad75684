import io

import cv2
import numpy as np
import pytest
import tifffile
from scipy import ndimage
from skimage.metrics import peak_signal_noise_ratio

import acutance
from acutance.errors import ImageTooLarge, InvalidImage, InvalidPipeline, TooCostly
from tests.support import process, refusal, run, scene


def codes(result):
    return [warning["code"] for warning in result.warnings]


def stack(pages):
    buffer = io.BytesIO()
    tifffile.imwrite(buffer, np.stack(pages), photometric="minisblack")
    return buffer.getvalue()


def test_named_steps_branch_and_several_come_back():
    pixels = scene()
    steps = [{"op": "maximum", "id": "a"}, {"op": "median", "id": "b"}, {"op": "minimum", "input": "a", "id": "c"}]
    images = process(pixels, *steps, outputs=["c", "b", "image"]).images
    dilated = ndimage.maximum_filter(pixels, 3)
    assert list(images) == ["c", "b", "image"]
    assert np.array_equal(images["b"], ndimage.median_filter(dilated, 3))
    assert np.array_equal(images["c"], ndimage.minimum_filter(dilated, 3))
    assert np.array_equal(images["image"], pixels)


@pytest.mark.parametrize(
    ("border", "mode"),
    [("reflect", "reflect"), ("mirror", "mirror"), ("replicate", "nearest"), ("wrap", "wrap"), ("zero", "constant")],
)
def test_a_fused_chain_treats_the_border_afresh_at_each_step(border, mode):
    pixels = scene(300, 400)
    expected = ndimage.median_filter(ndimage.uniform_filter(pixels.astype(float), 5, mode=mode), 3, mode=mode)
    result = run(pixels, {"op": "mean", "size": 5}, {"op": "median"}, border=border)
    assert np.abs(result - expected).max() < 1e-3


def test_values_are_neither_rounded_nor_clipped_between_steps():
    there_and_back = [{"op": "linear", "gain": 0.01, "offset": -300}, {"op": "linear", "gain": 100, "offset": 30000}]
    assert np.array_equal(acutance.process(scene(), there_and_back).image, scene())


def test_halves_round_away_from_zero_and_clipping_is_reported():
    values = np.array([[0.5, 1.5, 2.5, -0.5, -2.5, 0.49999997, 40000]], np.float32)
    result = process(values, input={"white": 32767}, output={"depth": "int16"})
    assert result.image.tolist() == [[1, 2, 3, -1, -3, 0, 32767]]
    assert codes(result) == ["clipped"]


@pytest.mark.parametrize(
    ("given", "white", "output", "expected"),
    [
        (np.uint8([[0, 1, 255]]), None, {"depth": "uint16"}, [0, 257, 65535]),
        (np.uint16([[0, 128, 129, 65535]]), None, {"depth": "uint8"}, [0, 0, 1, 255]),
        (np.uint16([[0, 2048, 4095]]), 4095, {"depth": "uint8"}, [0, 128, 255]),
        (np.uint16([[0, 2048, 4095]]), 4095, {}, [0, 2048, 4095]),
        (np.float32([[0, 0.5, 1]]), None, {"depth": "uint8"}, [0, 128, 255]),
        (np.uint8([[0, 7, 255]]), None, {"depth": "float32"}, [0, 7, 255]),
        (np.int16([[-100, 0, 50]]), None, {"scale": "abs"}, [100, 0, 50]),
        (np.int16([[-100, 0, 50]]), None, {"scale": "normalize", "depth": "uint8"}, [0, 170, 255]),
        (np.uint8([[9, 9]]), None, {"scale": "normalize"}, [0, 0]),
    ],
)
def test_levels_on_output(given, white, output, expected):
    assert process(given, input={"white": white}, output=output).image.tolist() == [expected]


def test_alpha_follows_a_change_of_depth():
    result = process(np.uint8([[[10, 20, 30, 51]]]), output={"depth": "uint16"})
    assert result.image.tolist() == [[[2570, 5140, 7710, 13107]]]


def test_luma_keeps_the_differences_between_channels():
    pixels = scene(channels=3)
    result = run(pixels, {"op": "median", "size": 5, "channels": "luma"})
    weights = [0.299, 0.587, 0.114]
    assert np.abs(np.diff(result) - np.diff(pixels.astype(float))).max() < 1e-3
    assert np.abs(result @ weights - ndimage.median_filter(pixels @ weights, 5)).max() < 1e-3


@pytest.mark.parametrize("output", [{}, {"depth": "float32"}, {"scale": "normalize"}])
@pytest.mark.parametrize("last", [{"op": "median"}, {"op": "negate"}, {"op": "flip", "direction": "vertical"}])
def test_overflow_is_refused(output, last):
    assert "float32" in refusal(*[{"op": "linear", "gain": 1e6}] * 8, last, pixels=scene(), output=output).detail


def test_a_lossy_output_is_scored_as_the_caller_will_see_it():
    pixels = scene()
    result = acutance.process(pixels, {"output": {"format": "jpeg", "quality": 30}})
    seen = cv2.imdecode(np.frombuffer(result.data, np.uint8), cv2.IMREAD_GRAYSCALE)
    assert result.metrics["psnr"] == pytest.approx(peak_signal_noise_ratio(pixels, seen), abs=0.01)


def test_a_reference_of_another_depth_is_scaled_and_the_upload_is_scored_too():
    result = acutance.process(scene(), [{"op": "median"}], reference=scene(dtype="uint16"))
    assert result.metrics["psnr"] == pytest.approx(peak_signal_noise_ratio(scene(), result.image), abs=0.01)
    assert result.report["input_metrics"]["identical"]


def test_only_an_uploaded_reference_of_the_wrong_size_is_an_error():
    halve = [{"op": "resize", "scale": 0.5}]
    shrunk = acutance.process(scene(), halve)
    assert (shrunk.metrics["psnr"], codes(shrunk)[0]) == (None, "metric_unavailable")
    assert acutance.process(scene(), halve, reference=scene(24, 32)).metrics["psnr"] > 0
    with pytest.raises(InvalidImage, match="reference is 9×9"):
        acutance.process(scene(), halve, reference=scene(9, 9))


def test_pages():
    pages = [scene(seed=seed) for seed in range(3)]
    filtered = np.stack([ndimage.median_filter(page, 3) for page in pages])
    first = acutance.process(stack(pages), [{"op": "median"}])
    assert codes(first) == ["more_pages"]
    assert np.array_equal(run(stack(pages), {"op": "median"}, input={"page": 2}), filtered[2])
    every = acutance.process(stack(pages), {"steps": [{"op": "median"}], "input": {"page": "all"}})
    assert np.array_equal(every.image, filtered)
    assert every.metrics["psnr"] == pytest.approx(peak_signal_noise_ratio(np.stack(pages), filtered), abs=0.01)
    assert refusal(pixels=stack(pages), input={"page": 3}).pointer == "/input/page"


def test_names_must_stand_for_exactly_one_image():
    assert "'flat'" in refusal({"op": "mean", "input": "flta"}, images={"flat": scene()}).detail
    assert refusal({"op": "mean", "id": "flat"}, images={"flat": scene()}).pointer == "/steps/0/id"
    assert codes(process(scene(), images={"spare": b"never read"})) == ["unused_part"]


@pytest.mark.parametrize(
    "fields",
    [
        {"steps": [{"op": "resize", "scale": 2}, {"op": "resize", "scale": 0.5}]},
        {"steps": [{"op": "pad", "top": 1000}]},
        {"steps": [{"op": "mean", "id": name} for name in "abcd"], "outputs": list("abcd")},
    ],
)
def test_growth_counts_against_the_pixel_limit(fields):
    with pytest.raises(ImageTooLarge):
        acutance.process(scene(), fields, limits=acutance.Limits(max_pixels=10_000))


def test_costly_work_is_refused_and_sent_to_a_job_only_if_that_helps():
    pixels, steps = np.zeros((3000, 3000), np.uint8), [{"op": "median", "size": 31}] * 20
    with pytest.raises(TooCostly, match="as a job"):
        acutance.process(pixels, steps, limits=acutance.Limits(seconds=0.01, job_seconds=1e5))
    with pytest.raises(TooCostly, match=r"s\. Use a smaller"):
        acutance.process(pixels, steps, limits=acutance.Limits(seconds=0.01, job_seconds=0.02))
    with pytest.raises(TooCostly, match="memory"):
        acutance.process(pixels, steps, limits=acutance.Limits(memory_bytes=1e6))


def test_white_must_fit_the_depth():
    with pytest.raises(InvalidPipeline, match="/input/white"):
        process(scene(), input={"white": 4095})
