"""Each noise model against SciPy's distribution of the same name."""

import io

import numpy as np
import pytest
import tifffile
from scipy import stats

import acutance
from tests.support import process, refusal, run

FLAT = np.full((400, 500), 100, np.uint8)
RANDOM_MODELS = [
    {"op": "gaussian_noise", "sigma": 10},
    {"op": "rayleigh_noise", "b": 100},
    {"op": "erlang_noise", "rate": 0.5, "shape": 3},
    {"op": "exponential_noise", "rate": 0.2},
    {"op": "uniform_noise", "low": -9, "high": 9},
    {"op": "salt_pepper_noise", "salt": 0.2, "pepper": 0.2},
    {"op": "impulse_noise", "density": 0.4},
    {"op": "speckle_noise"},
    {"op": "poisson_noise"},
]
each_model = pytest.mark.parametrize("step", RANDOM_MODELS, ids=lambda step: step["op"])


def correlation(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def assert_moments(values, expected):
    mean, variance, kurtosis = expected.stats("mvk")
    assert values.mean() == pytest.approx(mean, abs=4 * np.sqrt(variance / values.size))
    assert values.var() == pytest.approx(variance, rel=4 * np.sqrt((kurtosis + 2) / values.size))


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ({"op": "gaussian_noise", "sigma": "10%", "mean": -3}, stats.norm(-3, 25.5)),
        ({"op": "gaussian_noise", "snr_db": 20}, stats.norm(0, 10)),
        ({"op": "rayleigh_noise", "a": -5, "b": 200}, stats.rayleigh(-5, 10)),
        ({"op": "erlang_noise", "rate": 0.5, "shape": 1}, stats.erlang(1, scale=2)),
        ({"op": "erlang_noise", "rate": 0.25, "shape": 4}, stats.erlang(4, scale=4)),
        ({"op": "erlang_noise", "rate": 2, "shape": 5000}, stats.erlang(5000, scale=0.5)),
        ({"op": "exponential_noise", "rate": 0.1}, stats.expon(scale=10)),
        ({"op": "uniform_noise", "low": -20, "high": "20%"}, stats.uniform(-20, 71)),
        ({"op": "speckle_noise", "sigma": 0.3}, stats.norm(0, 30)),
    ],
)
def test_distribution(step, expected):
    added = run(FLAT, step | {"clip": False}).ravel().astype(float) - 100
    assert_moments(added, expected)
    assert stats.kstest(added, expected.cdf).pvalue > 0.001


@pytest.mark.parametrize("mean", [0.2, 4, 9.9, 10, 37, 5000])
def test_poisson_counts(mean):
    counts = np.rint(run(FLAT, {"op": "poisson_noise", "photons": mean * 2.55, "clip": False}) * (mean / 100)).ravel()
    assert_moments(counts.astype(float), stats.poisson(mean))
    values, seen = np.unique(counts, return_counts=True)
    assert np.abs(seen.cumsum() / counts.size - stats.poisson(mean).cdf(values)).max() < 2 / np.sqrt(counts.size)


@pytest.mark.parametrize(("dtype", "white"), [("uint8", 255), ("uint16", 4095), ("int16", 32767), ("float32", 1)])
def test_salt_and_pepper_shares(dtype, white):
    grey = np.full(FLAT.shape, white / 2).astype(dtype)
    noisy = run(grey, {"op": "salt_pepper_noise", "salt": 0.1, "pepper": 0.3}, input={"white": white})
    shares = [np.mean(noisy == level) for level in (white, 0, grey[0, 0])]
    assert shares == pytest.approx([0.1, 0.3, 0.6], abs=0.004)


def test_shares_of_none_and_all_are_exact():
    assert (run(FLAT, {"op": "salt_pepper_noise", "salt": 0, "pepper": 0}) == 100).all()
    assert (run(FLAT, {"op": "salt_pepper_noise", "salt": 1, "pepper": 0}) == 255).all()


def test_impulses_take_every_level_equally():
    noisy = run(FLAT, {"op": "impulse_noise", "density": 0.5})
    expected = np.full(256, 0.5 / 256)
    expected[100] += 0.5
    assert np.array_equal(noisy, np.rint(noisy))
    assert stats.chisquare(np.bincount(noisy.astype(int).ravel()), expected * FLAT.size).pvalue > 0.001


@each_model
def test_seed_alone_decides_the_pixels(step):
    seeded = step | {"seed": 5}
    alone = acutance.process(FLAT, {"steps": [seeded], "metrics": []}).image
    later = acutance.process(FLAT, {"steps": [{"op": "linear"}, seeded], "metrics": []}, threads=3).image
    assert np.array_equal(alone, later)


@each_model
def test_steps_neighbours_and_channels_are_independent(step):
    colour = np.full((250, 250, 3), 100, np.uint8)
    first, second = run(colour, step), run(colour, step, step | {"input": "image"})
    pairs = [(first, second), (first[1:], first[:-1]), (first[:, 1:], first[:, :-1]), (first[..., 0], first[..., 1])]
    assert max(abs(correlation(*pair)) for pair in pairs) < 0.016


def test_models_that_share_a_seed_are_independent():
    uniform, exponential = (run(FLAT, step | {"seed": 1}) for step in RANDOM_MODELS[4:2:-1])
    assert abs(correlation(uniform, exponential)) < 0.01


def test_pages_of_a_stack_get_their_own_noise():
    file = io.BytesIO()
    tifffile.imwrite(file, np.stack([FLAT, FLAT]), photometric="minisblack")
    assert abs(correlation(*run(file.getvalue(), RANDOM_MODELS[0], input={"page": "all"}))) < 0.01


def test_random_seed_is_reported_and_repeats():
    first, second = (acutance.process(FLAT, [{"op": "speckle_noise", "seed": "random"}]) for _ in range(2))
    assert not np.array_equal(first.image, second.image)
    again = acutance.process(FLAT, [{"op": "speckle_noise", **first.steps[0]["parameters"]}])
    assert np.array_equal(again.image, first.image)


@pytest.mark.parametrize("channels", ["each", "luma"])
def test_clip(channels):
    colour = np.broadcast_to(np.uint8([250, 120, 5]), (40, 40, 3))
    step = {"op": "gaussian_noise", "sigma": 50, "channels": channels}
    clipped, free = run(colour, step), run(colour, step | {"clip": False})
    assert (clipped.min(), clipped.max()) == (0, 255)
    assert free.min() < 0 < 255 < free.max()


def test_periodic_noise_follows_its_formula():
    waves = [{"u": 31, "v": -12.5, "amplitude": "10%", "phase": 40}, {"u": 0, "v": 70, "amplitude": 5}]
    y, x = np.mgrid[:400, :500]
    expected = 100 + 25.5 * np.sin(2 * np.pi * (31 * x / 500 - 12.5 * y / 400) + np.radians(40))
    expected += 5 * np.sin(2 * np.pi * 70 * y / 400)
    noisy = run(np.dstack([FLAT] * 3), {"op": "periodic_noise", "waves": waves, "units": "cycles_per_image"})
    np.testing.assert_allclose(noisy, np.dstack([expected] * 3), atol=1e-4)


@pytest.mark.parametrize(
    ("step", "field"),
    [
        ({"op": "gaussian_noise"}, "sigma"),
        ({"op": "gaussian_noise", "sigma": 1, "snr_db": 3}, "snr_db"),
        ({"op": "gaussian_noise", "sigma": 1, "seed": -1}, "seed"),
        ({"op": "salt_pepper_noise", "salt": 0.6, "pepper": 0.6}, "pepper"),
        ({"op": "uniform_noise", "low": "10%", "high": 3}, "high"),
        ({"op": "exponential_noise", "rate": 0}, "rate"),
        ({"op": "periodic_noise", "waves": [{"u": 0, "v": 30, "amplitude": 1}]}, "waves/0/v"),
    ],
)
def test_senseless_parameters(step, field):
    assert refusal(step).pointer == f"/steps/0/{field}"


@pytest.mark.parametrize("depth", ["int16", "float32"])
def test_clipping_signed_data_is_not_silent(depth):
    pixels, step, scale = np.full((8, 8), -1000, depth), {"op": "gaussian_noise", "sigma": 1}, {"white": 2000}
    assert [warning["code"] for warning in process(pixels, step, input=scale).warnings] == ["negative_values"]
    assert not process(pixels, step | {"clip": False}, input=scale).warnings
    assert not process(-pixels, step, input=scale).warnings
