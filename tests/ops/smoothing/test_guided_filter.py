"""`guided_filter`, against a least-squares fit in every window."""

import numpy as np
import pytest

from tests.support import refusal, run, scene

PADDING = {"reflect": "symmetric", "wrap": "wrap", "zero": "constant"}


def fitted(plane, guide, size, epsilon, border="reflect"):
    """`guide` is (rows, columns, channels)."""
    down, across = size[0] - 1, size[1] - 1
    f = np.pad(plane.astype(float), [(down, down), (across, across)], PADDING[border])
    g = np.pad(guide.astype(float), [(down, down), (across, across), (0, 0)], PADDING[border])
    total = np.zeros_like(f)
    for y, x in np.ndindex(f.shape[0] - down, f.shape[1] - across):
        window = np.s_[y : y + size[0], x : x + size[1]]
        terms = g[window].reshape(-1, g.shape[2])
        terms = terms - terms.mean(axis=0)
        ridge = terms.T @ terms + len(terms) * epsilon * np.eye(g.shape[2])
        total[window] += (terms @ np.linalg.solve(ridge, terms.T @ f[window].ravel())).reshape(size) + f[window].mean()
    return total[down : down + plane.shape[0], across : across + plane.shape[1]] / np.prod(size)


@pytest.mark.parametrize(("size", "border"), [((5, 5), "reflect"), ((4, 7), "wrap"), ((15, 1), "zero")])
def test_each_channel_guides_itself(size, border):
    pixels = scene(12, 17, 3)
    wanted = np.dstack([fitted(pixels[..., c], pixels[..., [c]], size, 20**2, border) for c in range(3)])
    result = run(pixels, {"op": "guided_filter", "size": list(size), "sigma_range": 20, "border": border})
    assert result == pytest.approx(wanted, abs=1e-3)


@pytest.mark.parametrize(("channels", "guide_channels"), [(1, 1), (3, 1), (3, 3), (1, 3)])
def test_a_named_guide_of_another_depth(channels, guide_channels):
    pixels = np.atleast_3d(scene(12, 17, channels))
    guide = np.atleast_3d(scene(12, 17, guide_channels, "uint16", seed=1))[::-1]
    guides = [guide[..., [c]] if channels == guide_channels else guide for c in range(channels)]
    wanted = np.dstack([fitted(pixels[..., c], guides[c], (5, 5), (0.02 * 65535) ** 2) for c in range(channels)])
    result = run(pixels, {"op": "guided_filter", "size": 5, "sigma_range": "2%", "guide": "g"}, images={"g": guide})
    assert np.atleast_3d(result) == pytest.approx(wanted, abs=1e-3)


def test_tiles_of_a_wide_image_join_up():
    pixels, guide = scene(70, 2600), scene(70, 2600, seed=1)
    step = {"op": "guided_filter", "guide": "g"}
    upright = run(pixels.T, step, images={"g": guide.T})
    assert np.abs(run(pixels, step, images={"g": guide}) - upright.T).max() < 1e-3


def test_a_guide_of_another_size_is_refused():
    assert refusal({"op": "guided_filter", "guide": "g"}, images={"g": scene()}).pointer == "/steps/0/guide"
