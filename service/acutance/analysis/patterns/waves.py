"""Fits plane waves of roughly known frequency to an image.

The fit is made to differences between nearby pixels, under a Cauchy loss. Smooth ground, where a wave shows most
clearly, therefore decides it, and edges hardly count. A pattern that belongs to the scene, such as lines of text, is
absent from the smooth ground and so gets no amplitude.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acutance.image import Array

LONGEST_LAG = 12
ROUNDS = 7
LARGEST_TUNING = 0.25
"""The most that one round may move a frequency, in cycles per image."""
CELLS = 4
"""The frame is cut into this many cells each way, to see whether a wave is everywhere."""


@dataclass(frozen=True)
class Waves:
    """Σ Re(coefficient·exp(2πi(ux + vy))), with x and y counted from the middle of an image of this `shape`."""

    frequencies: Array
    """(count, 2): u and v in cycles per pixel."""
    coefficients: Array
    shape: tuple[int, int]

    @cached_property
    def phasors(self) -> tuple[Array, Array]:
        """exp(2πivy) for each wave and row, and exp(2πiux) for each wave and column."""
        down, across = (
            np.exp(2j * np.pi * np.outer(frequency, np.arange(length) - length // 2)).astype(np.complex64)
            for frequency, length in zip(self.frequencies.T[::-1], self.shape, strict=True)
        )
        return down, across

    def render(self, rows: slice, columns: slice) -> Array:
        """The float32 sum of the waves over a part of the image."""
        down, across = self.phasors
        down, across = down[:, rows].T * self.coefficients.astype(np.complex64), across[:, columns]
        return np.hstack([down.real, -down.imag]) @ np.vstack([across.real, across.imag])


@dataclass(frozen=True)
class Fit:
    waves: Waves
    significance: Array
    """Each amplitude over its standard error."""
    coverage: Array
    """For each wave, the share of the frame from which it is not plainly absent."""
    unmoved: float
    """The share of the samples that stay at an end of the range where the waves should pull them away from it."""


class PixelPairs:
    """A fixed random choice of nearby pixels from one plane, and the difference within each pair."""

    def __init__(self, plane: Array, count: int) -> None:
        self.shape = rows, columns = plane.shape
        rng = np.random.default_rng(0)
        count = min(count, 4 * plane.size)
        y, x = np.divmod(np.sort(rng.integers(0, plane.size, count)), columns)
        lag = LONGEST_LAG ** (rng.random(count) ** 2) * np.exp(2j * np.pi * rng.random(count))
        self.y = np.stack([y, np.clip(y + np.rint(lag.imag).astype(int), 0, rows - 1)])
        self.x = np.stack([x, np.clip(x + np.rint(lag.real).astype(int), 0, columns - 1)])
        values = plane[self.y, self.x].astype(np.float64)
        self.at_top, self.at_bottom = values == values.max(), values == values.min()
        low, high = np.quantile(values, [0.002, 0.998])
        self.span = float(high - low) or float(np.ptp(values)) or 1.0
        """The range of the levels, which is the unit of `differences`."""
        self.differences = ((values[0] - values[1]) / self.span).astype(np.float32)

    def fit(self, frequencies: Array) -> Fit:
        """Reweighted Gauss–Newton on amplitudes and phases, and after two rounds on the frequencies too."""
        count, (rows, columns) = len(frequencies), self.shape
        frequencies, coefficients = np.array(frequencies, np.float64), np.zeros(count, np.complex64)
        places = np.stack([self.x / columns - 0.5, self.y / rows - 0.5]).astype(np.float32)
        phasors = self._phasors(frequencies)
        for index in range(ROUNDS):
            residuals, weights = self._weighted_residuals(coefficients, phasors)
            basis = phasors[:, 0] - phasors[:, 1]
            slopes = [basis.real, -basis.imag]
            if index >= 2:
                turned = (phasors * (coefficients / (np.abs(coefficients) + 1e-12))[:, None, None]).imag
                slopes += [turned[:, 1] * place[1] - turned[:, 0] * place[0] for place in places]
            step = _least_squares(np.concatenate(slopes), residuals, weights).reshape(-1, count)
            if index >= 2:
                cycles = step[2:].T / (2 * np.pi * np.abs(coefficients)[:, None] + 1e-12)
                frequencies += np.clip(cycles, -LARGEST_TUNING, LARGEST_TUNING) / (columns, rows)
                phasors = self._phasors(frequencies)
            coefficients += step[0] + 1j * step[1]
        waves = Waves(frequencies, coefficients.astype(complex) * self.span, self.shape)
        return Fit(waves, *self._evidence(coefficients, phasors), self._unmoved(coefficients, phasors))

    def _phasors(self, frequencies: Array) -> Array:
        """(wave, end of the pair, pair)"""
        down, across = Waves(frequencies, np.empty(0), self.shape).phasors
        return down.take(self.y, axis=1) * across.take(self.x, axis=1)

    def _weighted_residuals(self, coefficients: Array, phasors: Array) -> tuple[Array, Array]:
        model = np.tensordot(coefficients, phasors, 1).real
        residuals = self.differences - (model[0] - model[1])
        # A sample that the waves pushed against the end of the range says nothing of their height.
        usable = ~((self.at_top & (model >= 0)) | (self.at_bottom & (model <= 0))).any(axis=0)
        scale = max(float(np.median(np.abs(residuals[usable]))) if usable.any() else 0, 1e-3)
        return residuals, usable / (1 + (residuals / scale) ** 2)

    def _evidence(self, coefficients: Array, phasors: Array) -> tuple[Array, Array]:
        """The significance and the coverage of each wave."""
        residuals, weights = self._weighted_residuals(coefficients, phasors)
        shown = ((phasors[:, 0] - phasors[:, 1]) * coefficients[:, None]).real
        cell = self.y[0] * CELLS // self.shape[0] * CELLS + self.x[0] * CELLS // self.shape[1]
        cells = (cell[:, None] == np.arange(CELLS**2)).astype(np.float32)
        weighted = shown * weights
        energy, excess = (weighted * shown) @ cells, (weighted * residuals) @ cells
        scatter = (weighted * residuals) ** 2 @ cells
        absent = excess + 2 * np.sqrt(scatter) < -0.6 * energy
        return energy.sum(axis=1) / np.sqrt(scatter.sum(axis=1) + 1e-20), 1 - absent.mean(axis=1)

    def _unmoved(self, coefficients: Array, phasors: Array) -> float:
        model = np.tensordot(coefficients, phasors, 1).real
        ends = ((self.at_top, model < 0), (self.at_bottom, model > 0))
        return max(float((at_end & pulled).sum() / (pulled.sum() + 1)) for at_end, pulled in ends)


def _least_squares(slopes: Array, residuals: Array, weights: Array) -> Array:
    roots = np.sqrt(weights)
    slopes *= roots
    normal = (slopes @ slopes.T).astype(np.float64)
    # The ridge settles what the image cannot show, such as the sine of a wave at the Nyquist frequency.
    normal += np.eye(len(normal)) * (1e-4 * normal.diagonal().max() + 1e-9)
    return np.linalg.solve(normal, slopes @ (residuals * roots))
