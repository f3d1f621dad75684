"""The parts of the deconvolution solvers, each against NumPy or a plain loop."""

import numpy as np
import pytest
from scipy import fft

from acutance.engine import parallel
from acutance.numerics.deconvolution.gradients import RELAXATION, strong_edges_step, total_variation_step
from acutance.numerics.deconvolution.patch_shrinkage import shrink_patches
from acutance.numerics.spectra import block_fft
from acutance.numerics.spectra.block_fft import BlockFft, fast_grid

GRIDS = [(8, 32), (24, 96), (40, 160), (48, 64), (240, 480), (128, 256)]


def noise(*shape):
    return np.random.default_rng(sum(shape)).normal(0, 10, shape).astype(np.float32)


@pytest.mark.parametrize("grid", GRIDS)
def test_block_fft_is_numpys_in_another_order(grid):
    transform, plane = BlockFft(grid), noise(*grid)
    u, v = transform.frequencies()
    expected = np.fft.fft2(plane)[np.rint(v * grid[0]).astype(int), np.rint(u * grid[1]).astype(int)]
    np.testing.assert_allclose(transform.forward(plane), expected, atol=0.02)
    np.testing.assert_allclose(transform.inverse(transform.forward(plane)), plane, atol=1e-4)


@pytest.mark.parametrize("grid", GRIDS[:4])
def test_gains_and_addends_act_on_every_route(grid):
    transform, plane = BlockFft(grid), noise(*grid)
    u, v = transform.frequencies()
    shift = np.exp(-2j * np.pi * (3 * u + 2 * v)).astype(np.complex64)
    smoothing = (np.cos(2 * np.pi * u) + 0 * v).astype(np.float32)
    for gain, expected in [
        (shift, np.roll(plane, (2, 3), (0, 1))),
        (smoothing, (np.roll(plane, 1, 1) + np.roll(plane, -1, 1)) / 2),
    ]:
        spectrum, work = transform.forward(plane), transform.new_spectrum()
        np.testing.assert_allclose(transform.filtered(plane, gain, transform.new_plane(), work), expected, atol=1e-4)
        np.testing.assert_allclose(transform.inverse(spectrum, gain=gain, work=work), expected, atol=1e-4)
        summed = transform.forward(plane, gain=gain, addend=spectrum)
        np.testing.assert_allclose(transform.inverse(summed), expected + plane, atol=1e-4)


def test_threads_give_the_same_spectrum(monkeypatch):
    transform, plane = BlockFft((240, 480)), noise(240, 480)
    alone = transform.forward(plane)
    monkeypatch.setattr(block_fft, "_SAMPLES_A_PIECE", 20_000)
    with parallel.using_threads(lambda: 3):
        assert np.array_equal(transform.forward(plane), alone)


def test_a_grid_or_plane_that_does_not_suit_is_refused():
    assert fast_grid(1, 1) == (8, 32)
    assert fast_grid(50, 200) == (64, 256)
    with pytest.raises(ValueError, match="fast_grid"):
        BlockFft((56, 32))
    with pytest.raises(ValueError, match="do not suit"):
        BlockFft((8, 32)).forward(noise(8, 64))


@pytest.mark.parametrize(("shape", "tops"), [((8, 32), np.s_[0::1]), ((16, 64), np.s_[1::2])])
def test_patch_shrinkage_matches_a_plain_loop(shape, tops):
    plane, sums, weights = 100 + noise(*shape), np.zeros(shape), np.zeros(shape)
    for top in range(shape[0])[tops]:
        for left in range(shape[1]):
            patch = np.ix_((top + np.arange(6)) % shape[0], (left + np.arange(6)) % shape[1])
            coefficients = fft.dctn(plane[patch].astype(float), norm="ortho")
            gains = coefficients**4 / (coefficients**4 + 10.0**4)
            gains[0, 0] = 1
            sums[patch] += fft.idctn(coefficients * gains, norm="ortho") / (gains**2).sum()
            weights[patch] += 1 / (gains**2).sum()
    result = shrink_patches(plane, 10, np.empty_like(plane), np.empty_like(plane), tops)
    np.testing.assert_allclose(result, sums / weights, atol=1e-3)


def test_gradient_steps_follow_their_formulas():
    scene, state = noise(8, 64), noise(2, 8, 64)
    slopes = np.array([np.roll(scene, -1, axis) - scene for axis in (1, 0)])

    def negative_divergence(field):
        return np.roll(field[0], 1, 1) - field[0] + np.roll(field[1], 1, 0) - field[1]

    def soft(field):
        return field * np.maximum(1 - 9 / np.hypot(*field), 0)

    strong = negative_divergence(slopes * (np.hypot(*slopes) >= 9))
    np.testing.assert_allclose(strong_edges_step(scene, 9, np.empty_like(scene)), strong, atol=1e-4)
    moved = state + RELAXATION * (slopes - soft(state))
    result = total_variation_step(scene, 9, state, np.empty_like(scene))
    np.testing.assert_allclose(result, negative_divergence(2 * soft(moved) - moved), atol=1e-3)
    np.testing.assert_allclose(state, moved, atol=1e-4)
