"""Fits a blurred photo's power spectrum: P = scene·|H|² + noise.

The scene's power falls as a power of the frequency, by a factor that varies gently with direction. The noise is white,
or falls slowly, as JPEG's does. H is one of a few families with one to three parameters.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

import cv2
import numpy as np

from acutance.image import Array

TILE = 128
MOST_TILES = 48
USUAL_SLOPE = -2.6
PRIOR_WEIGHTS = np.array([0, 0.01, 0.01, 0.01, 0.003, 0.003, 0, 0.01])
"""How firmly the scene is held to the usual slope, and to the same power in every direction, and the noise to white."""
OUTLYING = 1.0
"""Where the log power misses the model by this much, as at a texture's peak, it counts half."""
DAMPING = 2e-3
_WINDOW_SPREAD = np.array([1, 4, 1], np.float32) / 6

Family: TypeAlias = Callable[[Array, Array, Array], Array]
"""|H|² from u, v and the parameters, which are in pixels."""


def sharp(u: Array, v: Array, _parameters: Array) -> Array:
    return np.ones_like(u + v)


def gaussian(u: Array, v: Array, parameters: Array) -> Array:
    """Parameters: sigma."""
    return elliptical(u, v, np.array([parameters[0], 0, parameters[0]]))


def elliptical(u: Array, v: Array, parameters: Array) -> Array:
    """A Gaussian whose covariance is LLᵀ. Parameters: L's lower triangle."""
    a, b, c = (2 * np.pi * parameters).tolist()
    return np.exp(-np.minimum((a * u + b * v) ** 2 + (c * v) ** 2, 40))


def line(u: Array, v: Array, parameters: Array) -> Array:
    """Parameters: how far the motion goes right, and down. Anti-aliasing spreads it over the nearest pixels."""
    right, down = parameters.tolist()
    return np.sinc(right * u + down * v) ** 2 * (np.sinc(u) ** 4 * np.sinc(v) ** 4)


def disk(u: Array, v: Array, parameters: Array) -> Array:
    """Parameters: the radius."""
    places = np.minimum(np.sqrt(u * u + v * v) * abs(float(parameters[0])) * _AIRY_STEPS, len(_airy()) - 1)
    return _airy()[np.rint(places).astype(np.intp)] * (np.sinc(u) ** 2 * np.sinc(v) ** 2)


_AIRY_STEPS = 400


@cache
def _airy() -> Array:
    """A unit disk's |H|² at every 1/_AIRY_STEPS cycle: the transform of its profile, a half ellipse."""
    profile = np.sqrt(1 - np.linspace(-1, 1, 257) ** 2)
    return (np.abs(np.fft.rfft(profile / profile.sum(), 128 * _AIRY_STEPS)[: 32 * _AIRY_STEPS]) ** 2).astype(np.float32)


class Fit(NamedTuple):
    blur: Array
    """The family's parameters."""
    scene: Array
    """The weights of the scene's terms, then the noise's log power and its slope."""
    misfit: float


class PowerSpectrum:
    """The mean power spectrum of a plane's most detailed tiles."""

    def __init__(self, grey: Array) -> None:
        self.side = side = min(TILE, min(grey.shape) * 3 // 8 * 2)
        self._power = _mean_power(grey, side)
        # The rows from v = 0 down hold it all. One more on every side lets the window's spread be applied.
        u, v = np.arange(-side // 2 - 1, side // 2 + 1)[None, :], np.arange(-1, side // 2 + 1)[:, None]
        self._u, self._v = (u / side).astype(np.float32), (v / side).astype(np.float32)
        radius, angle = np.hypot(u, v), np.arctan2(v, u)
        self._used = np.flatnonzero((radius >= 2.5) & (radius < side * 0.48) & ((v > 0) | ((v == 0) & (u > 0))))
        radius, angle = radius.take(self._used), angle.take(self._used)
        self._observed = np.log(self._power[v, u].take(self._used))
        self._weights = (1 / (radius + 4) / np.sum(1 / (radius + 4))).astype(np.float32)
        directions = [wave(turns * angle) for turns in (2, 4) for wave in (np.cos, np.sin)]
        self._terms = np.array([np.ones_like(radius), np.log(radius / (0.06 * side)), *directions], np.float32)
        self._noise_terms = np.array([np.ones_like(radius), np.log(radius / (0.35 * side))], np.float32)
        self._usual = np.array([0, USUAL_SLOPE, 0, 0, 0, 0, 0, 0])
        level = np.mean((self._observed - USUAL_SLOPE * self._terms[1])[radius < 5])
        self._first_scene = np.array([level, USUAL_SLOPE, 0, 0, 0, 0, np.quantile(self._observed, 0.1) - 0.5, 0])

    def cepstrum(self) -> Array:
        """The transform of the log power less its trend, centred. The zeros of H make a pit at the blur's extent."""
        level = np.fft.fftshift(np.log(self._power))
        smooth = cv2.GaussianBlur(level, (0, 0), self.side / 12)
        # Where only noise is left there are no zeros to see.
        ripple = (level - smooth) * np.clip(smooth - np.quantile(smooth, 0.05), 0.2, 1.5)
        return np.fft.fftshift(np.fft.ifft2(np.fft.ifftshift(ripple)).real)

    def best_fit(self, family: Family, guesses: Sequence[Sequence[float] | Array]) -> Fit:
        """Try each first guess briefly, and finish the most promising."""
        best = min(
            (self.fit(family, guess, self._first_scene, rounds=3) for guess in guesses), key=lambda fit: fit.misfit
        )
        return self.fit(family, best.blur, best.scene, rounds=8)

    def fit(self, family: Family, blur: Sequence[float] | Array, scene: Array, rounds: int) -> Fit:
        """Damped Gauss–Newton on the log power, from these first guesses."""
        values, count = np.r_[scene, blur], len(scene)
        priors = np.r_[PRIOR_WEIGHTS, np.zeros(len(blur))]
        best, step = Fit(values[count:], scene, np.inf), np.zeros(len(values))
        for index in range(rounds + 1):
            trial = values + step
            weights = trial[:count].astype(np.float32)
            scene_power = np.exp(np.clip(weights[:-2] @ self._terms, -60, 30))
            gains, noise = (
                self._gains(family, trial[count:]),
                np.exp(np.clip(weights[-2:] @ self._noise_terms, -40, 30)),
            )
            power = scene_power * gains + noise
            misses = self._observed - np.log(power)
            strayed = np.r_[trial[:count] - self._usual, trial[count:]]
            misfit = float(self._weights @ np.log1p((misses / OUTLYING) ** 2) * OUTLYING**2 + priors @ strayed**2)
            if not misfit < best.misfit:
                step /= 3
                continue
            settled, values, best = misfit > 0.999 * best.misfit, trial, Fit(trial[count:], trial[:count], misfit)
            if settled or index == rounds:
                break
            share = scene_power / power
            nudged = [self._gains(family, best.blur + nudge) for nudge in 0.03 * np.eye(len(blur))]
            slopes = np.vstack(
                [
                    self._terms * (share * gains),
                    self._noise_terms * (noise / power),
                    *[share * (g - gains) / 0.03 for g in nudged],
                ]
            )
            weighted = slopes * (self._weights / (1 + (misses / OUTLYING) ** 2))
            step = np.linalg.solve(
                weighted @ slopes.T + np.diag(priors + DAMPING), weighted @ misses - priors * strayed
            )
            step = np.clip(step, -2, 2)
        return best

    def _gains(self, family: Family, blur: Array) -> Array:
        return cv2.sepFilter2D(family(self._u, self._v, blur), -1, _WINDOW_SPREAD, _WINDOW_SPREAD).take(self._used)


def detailed_tiles(grey: Array, side: int, count: int) -> list[Array]:
    """Up to `count` square tiles from all over the plane: those with the most detail, which a subject in focus has."""
    tops, lefts = (np.linspace(0, length - side, min(12, 2 + 3 * (length - side) // side)) for length in grey.shape)
    tiles = [grey[top : top + side, left : left + side] for top in tops.astype(int) for left in lefts.astype(int)]
    if len(tiles) > count:
        tiles.sort(key=lambda tile: -sum(np.diff(lines[::8].astype(float)).var() for lines in (tile, tile.T)))
    return tiles[:count]


def _mean_power(grey: Array, side: int) -> Array:
    """Welch's estimate, scaled to a mean of 1."""
    window = np.hanning(side + 2)[1:-1]
    window, power = np.outer(window, window), np.zeros((side, side))
    for tile in detailed_tiles(grey, side, MOST_TILES):
        spectrum = cv2.dft((tile - np.vdot(tile, window) / window.sum()) * window, flags=cv2.DFT_COMPLEX_OUTPUT)
        power += spectrum[..., 0] ** 2 + spectrum[..., 1] ** 2
    return (power / (power.mean() or 1) + 1e-12).astype(np.float32)
