import numpy as np
import pytest
from scipy import ndimage

from acutance.engine import parallel
from acutance.numerics.spectra import filtering, fourier

GRIDS = [(1, 1), (1, 8), (7, 1), (2, 5), (3, 3), (3, 4), (4, 3), (4, 4), (16, 21), (31, 18), (67, 101), (60, 64)]


def noise(*shape):
    return np.random.default_rng(0).random(shape, np.float32)


@pytest.mark.parametrize("grid", GRIDS)
def test_transforms_agree_with_numpy(grid):
    plane = noise(*grid)
    spectrum = fourier.forward(plane)
    np.testing.assert_allclose(spectrum, np.fft.rfft2(plane.astype(float)), atol=1e-6 * plane.size)
    np.testing.assert_allclose(fourier.inverse(spectrum, grid[1]), plane, atol=1e-5)


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("response", [lambda u, v: np.exp(-7j * u - 3j * v), lambda u, v: np.cos(5 * u + 2 * v)])
def test_filtering_gives_the_real_part_of_the_complex_dft(grid, response):
    pixels = noise(*grid, 3)
    full = response(np.fft.fftfreq(grid[1])[None], np.fft.fftfreq(grid[0])[:, None])
    expected = np.fft.ifft2(np.fft.fft2(pixels, axes=(0, 1)) * full[..., None], axes=(0, 1)).real
    result = filtering.filtered(pixels, response, grid, "wrap")
    np.testing.assert_allclose(result, expected, atol=1e-5)
    product = fourier.multiply(fourier.forward(pixels[..., 0]), fourier.sampled(response, grid))
    np.testing.assert_allclose(fourier.inverse(product, grid[1]), expected[..., 0], atol=1e-5)


@pytest.mark.parametrize(("border", "mode"), [("reflect", "reflect"), ("replicate", "nearest"), ("zero", "constant")])
def test_padding_keeps_opposite_sides_apart(border, mode):
    pixels = noise(13, 17, 1)
    grid = fourier.padded_grid((13, 17), (1, 1), border)

    def box(u, v):
        return (1 + 2 * np.cos(2 * np.pi * u)) * (1 + 2 * np.cos(2 * np.pi * v)) / 9

    expected = ndimage.uniform_filter(pixels, (3, 3, 1), mode=mode)
    np.testing.assert_allclose(filtering.filtered(pixels, box, grid, border), expected, atol=1e-5)


def test_fast_lengths():
    assert [fourier.fast_length(length) for length in (1, 2, 7, 25, 2048, 2049)] == [1, 2, 8, 30, 2048, 2160]


@pytest.mark.parametrize("grid", [(3, 64), (75, 67), (120, 94), (128, 600), (162, 255), (250, 66)])
def test_two_passes_agree_with_numpy_on_any_thread_count(grid, monkeypatch):
    monkeypatch.setattr(fourier, "MIN_TWO_PASS_SAMPLES", 0)
    plane = noise(*grid) - 0.5
    spectrum = fourier.forward(plane)
    np.testing.assert_allclose(spectrum, np.fft.rfft2(plane.astype(float)), atol=2e-4)
    with parallel.using_threads(lambda: 3):
        assert np.array_equal(fourier.forward(plane), spectrum)
        np.testing.assert_allclose(fourier.inverse(spectrum, grid[1]), plane, atol=2e-6)
