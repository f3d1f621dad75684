"""frequency_filter against MATLAB's line, written out on NumPy's DFT."""

import numpy as np
import pytest

from tests.support import process, refusal, run, scene


def by_dft(pixels, gains):
    spectrum = np.fft.fft2(np.atleast_3d(pixels).astype(float), gains.shape, axes=(0, 1))
    filtered = np.fft.ifft2(spectrum * np.fft.ifftshift(gains)[..., None], axes=(0, 1)).real
    return filtered[: len(pixels), : pixels.shape[1]].reshape(pixels.shape)


@pytest.mark.parametrize("shape", [(12, 16, 1), (13, 7, 3), (8, 9, 1), (1, 6, 1), (1, 1, 1)])
@pytest.mark.parametrize("growth", [1, 2])
@pytest.mark.parametrize("is_complex", [False, True])
def test_any_matrix_gives_the_real_part_of_the_product(shape, growth, is_complex):
    pixels = scene(*shape)
    real, imaginary = np.random.default_rng(0).normal(size=(2, growth * shape[0], growth * shape[1]))
    step = {"op": "frequency_filter", "transfer": real} | ({"imaginary": imaginary} if is_complex else {})
    assert np.abs(run(pixels, step, border="zero") - by_dft(pixels, real + 1j * imaginary * is_complex)).max() < 1e-3


@pytest.mark.parametrize(("depth", "white"), [("uint8", 255), ("uint16", 65535), ("float32", 1)])
def test_white_in_a_named_image_is_a_gain_of_one(depth, white):
    mask = np.random.default_rng(0).random((48, 64)) < 0.5
    result = process(scene(), {"op": "frequency_filter", "transfer": "h"}, images={"h": (mask * white).astype(depth)})
    assert np.abs(result.image - by_dft(scene(), mask)).max() < 1e-3
    assert result.steps[0]["parameters"]["border"] == "wrap"


def test_a_small_matrix_is_interpolated_over_the_spectrum():
    down, across = np.array([0.2, 1, 0.2]), np.array([0, 0.5, 1, 0.5])
    spread = [
        np.interp(np.fft.fftshift(np.fft.fftfreq(side)), np.fft.fftshift(np.fft.fftfreq(len(line))), line, period=1)
        for side, line in ((48, down), (64, across))
    ]
    step = {"op": "frequency_filter", "transfer": np.outer(down, across), "interpolate": True}
    assert np.abs(run(scene(), step, border="wrap") - by_dft(scene(), np.outer(*spread))).max() < 1e-3


@pytest.mark.parametrize(
    ("fields", "pointer", "cure"),
    [
        ({"transfer": [[1]]}, "transfer", "interpolate"),
        ({"transfer": [[1, 2], [3]]}, "transfer/1", "equally long"),
        ({"transfer": [[1]], "imaginary": [[1, 2]]}, "imaginary", "equally large"),
        ({"transfer": "image", "imaginary": [[1, 2]]}, "imaginary", "equally large"),
        ({"transfer": "huge"}, "transfer", "smaller"),
        ({"transfer": "absent"}, "transfer", "No earlier step"),
    ],
)
def test_refusals_point_at_the_field(fields, pointer, cure):
    error = refusal({"op": "frequency_filter", **fields}, images={"huge": np.zeros((1100, 1100), np.uint8)})
    assert error.pointer == f"/steps/0/{pointer}"
    assert cure in error.detail
