"""The denoising kernels against plain NumPy statements of their formulas."""

import numpy as np
import pytest
from scipy.fft import dctn, idctn
from skimage import data

from acutance.numerics.denoising import patch_groups, pyramid, sliding_dct

GREY_FACE = np.ascontiguousarray(data.astronaut()[60:156, 170:266, 1])


def noisy(photo, sigma):
    return (photo + np.random.default_rng(0).normal(0, sigma, photo.shape)).astype(np.float32)


def patch_at(plane, offset):
    y, x = divmod(offset, plane.shape[1])
    return plane[y : y + 8, x : x + 8]


@pytest.mark.parametrize("corner", [(0, 0), (20, 47), (35, 11)])
def test_a_group_is_the_nearest_patches(corner):
    guide = noisy(GREY_FACE[:43, :55], 5)
    groups = np.empty((1, 32), np.int32)
    patch_groups.find_groups(guide, np.array([corner]), 36, 48, np.empty(36 * 48, np.int32), groups)
    own = patch_at(guide, corner[0] * 55 + corner[1])
    offsets = [y * 55 + x for y in range(36) for x in range(48)]
    assert set(groups[0]) == set(sorted(offsets, key=lambda at: np.sum((patch_at(guide, at) - own) ** 2))[:32])


@pytest.mark.parametrize("size", [16, 32, 64])
def test_a_group_is_filtered_by_ridge_regression(size):
    guide, given = GREY_FACE / np.float32(10), noisy(GREY_FACE / 10, 1)
    group = np.random.default_rng(1).integers(0, 88, (size, 2)) @ [96, 1]
    noise, weights = np.zeros((2, 96, 96), np.float32)
    groups, room = group[None].astype(np.int32), patch_groups.workspace(size)
    patch_groups.add_noise_estimates(given, guide, groups, np.float32([35]), 2, 2, room, noise, weights)

    centring = np.eye(size) - 1 / size
    x, y = (np.array([patch_at(plane, at).ravel() for at in group], float) for plane in (guide, given))
    gram = centring @ x @ x.T @ centring
    removal = 70 * np.linalg.inv(gram + (70 + 1e-5 * gram.trace()) * np.eye(size)) @ centring
    expected_noise, expected_weights = np.zeros((2, 96, 96))
    for at, estimate, kept in zip(group, removal @ y, np.eye(size) - removal, strict=True):
        patch_at(expected_noise, at)[:] += estimate.reshape(8, 8) / (kept @ kept)
        patch_at(expected_weights, at)[0, 0] += 1 / (kept @ kept)
    assert np.allclose(weights, expected_weights, rtol=1e-3)
    assert np.allclose(noise, expected_noise, atol=0.01)


def shrunk_slowly(plane, variances, gains, guide, step):
    sums, weights = np.zeros((2, *plane.shape))
    taper = np.outer(np.kaiser(8, 2), np.kaiser(8, 2))
    last = len(plane) - 8
    for y in {0, *range(step - 1, last, step), last}:
        for x in range(plane.shape[1] - 7):
            at = np.s_[y : y + 8, x : x + 8]
            found, noise = dctn(plane[at].astype(float), norm="ortho"), variances * gains[y + 4, x + 4]
            if guide is None:
                share = 1.0 * (found**2 >= noise)
            else:
                power = dctn(guide[at].astype(float), norm="ortho") ** 2
                share = power / (power + noise)
            share[0, 0] = 1
            sums[at] += taper * idctn(found * share, norm="ortho") / np.sum(share**2)
            weights[at] += taper / np.sum(share**2)
    return sums / weights


@pytest.mark.parametrize(("shape", "step"), [((8, 8), 1), ((21, 41), 2), ((30, 23), 4), ((26, 24), 1)])
@pytest.mark.parametrize("guided", [False, True])
def test_the_sliding_dct_matches_a_loop_over_patches(shape, step, guided, monkeypatch):
    monkeypatch.setattr(sliding_dct, "_TILE", 17)
    rng, clean = np.random.default_rng(2), GREY_FACE[: shape[0], : shape[1]].astype(np.float32)
    plane, guide = noisy(clean, 10), clean if guided else None
    variances, gains = rng.uniform(50, 500, (8, 8)), rng.uniform(0.5, 2, shape).astype(np.float32)
    result = sliding_dct.shrink(plane, variances, gains, guide, step)
    assert np.allclose(result, shrunk_slowly(plane, variances, gains, guide, step), atol=0.01)


def test_halving_leaves_white_noise_white_with_a_quarter_of_its_variance():
    assert np.allclose(pyramid._variances_when_halved(np.ones((8, 8))), 0.25)
