"""The noise models. Every library draws other numbers, so no results are compared."""

from collections.abc import Callable
from typing import Any

import cv2
import diplib
import numpy as np
from scipy import stats
from skimage.util import random_noise

from acutance.image import Array
from benchmarks.speed.harness import Peer, Row


def _opencv(draw: Callable[..., Array], *parameters: float) -> Peer:
    return Peer("OpenCV", lambda f: cv2.add(f, draw(np.empty(f.shape, np.int16), *parameters), dtype=cv2.CV_8U))


def _scipy(distribution: Any) -> Peer:
    generator = np.random.default_rng(0)
    return Peer("SciPy", lambda f: np.clip(f + distribution.rvs(f.shape, generator) + 0.5, 0, 255).astype(np.uint8))


ROWS = [
    Row("gaussian_noise", [{"op": "gaussian_noise", "sigma": 10}], [_opencv(cv2.randn, 0, 10)]),
    Row("uniform_noise", [{"op": "uniform_noise", "low": -10, "high": 10}], [_opencv(cv2.randu, -10, 11)]),
    Row("rayleigh_noise", [{"op": "rayleigh_noise", "b": 200}], [_scipy(stats.rayleigh(scale=10))]),
    Row("erlang_noise", [{"op": "erlang_noise", "rate": 0.5, "shape": 3}], [_scipy(stats.erlang(3, scale=2))]),
    Row("exponential_noise", [{"op": "exponential_noise", "rate": 0.1}], [_scipy(stats.expon(scale=10))]),
    Row(
        "salt_pepper_noise",
        [{"op": "salt_pepper_noise"}],
        [Peer("DIPlib", lambda pixels: diplib.SaltPepperNoise(pixels, 0.025, 0.025, 255))],
    ),
    Row("impulse_noise", [{"op": "impulse_noise"}]),
    Row("speckle_noise", [{"op": "speckle_noise"}], [Peer("scikit-image", lambda f: random_noise(f, "speckle"))]),
    Row(
        "poisson_noise",
        [{"op": "poisson_noise"}],
        [Peer("DIPlib", diplib.PoissonNoise), Peer("scikit-image", lambda pixels: random_noise(pixels, "poisson"))],
        side=1024,
    ),
    Row("periodic_noise", [{"op": "periodic_noise", "waves": [{"u": 0.2, "v": 0.1, "amplitude": 20}]}]),
]
