"""Tells how an image is blurred: by straight motion, by defocus, by a Gaussian, or in some other way.

Every function takes a (rows, columns) plane at any level and gives a finite answer. Sizes are in pixels. A confidence
runs from 0 to 1, and below `WEAK` the answer is a guess.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Literal, NamedTuple, TypeVar

import cv2
import numpy as np

from acutance.analysis.blur import spectrum_fit
from acutance.analysis.blur.spectrum_fit import Family, Fit, PowerSpectrum, detailed_tiles
from acutance.image import Array

WEAK, SURE = 0.5, 0.8
SMALLEST_SIDE = 24
SMALLEST_SHRUNK_SIDE = 100
DECISIVE = 0.35
"""A model that takes this share off the misfit of the simpler one earns full confidence."""
SOFT_EDGES = 1.5
"""An image whose sharpest edges are wider than this, as a Gaussian's sigma, is blurred."""


class Motion(NamedTuple):
    length: float
    angle: float
    """In degrees from 0 to 180, counter-clockwise as seen on screen."""
    confidence: float


class Defocus(NamedTuple):
    radius: float
    confidence: float


class Gaussian(NamedTuple):
    sigma: float
    confidence: float


class Blur(NamedTuple):
    kind: Literal["none", "motion", "disk", "gaussian", "irregular"]
    """`irregular` is soft edges that no model explains, as camera shake leaves."""
    parameters: dict[str, float]
    """The fields of the PSF of that kind."""
    confidence: float
    """In the kind and its parameters."""
    edge_width: float
    """The sigma of the sharpest edges, in the direction where they are widest."""


Estimate = TypeVar("Estimate", Motion, Defocus, Gaussian)


def estimate_motion(grey: Array, length: float | None = None, angle: float | None = None) -> Motion:
    """Straight motion. A length or angle that is given is kept."""
    unknown = Motion(length or 1, angle or 0, 0)
    return _surest(_scales(grey), lambda scale: scale.motion(length, angle), unknown)


def estimate_defocus(grey: Array) -> Defocus:
    return _surest(_scales(grey), _Scale.defocus, Defocus(0.5, 0))


def estimate_gaussian(grey: Array) -> Gaussian:
    return _surest(_scales(grey), _Scale.gaussian, Gaussian(0.3, 0))


def estimate_blur(grey: Array) -> Blur:
    """Whether the image is blurred, and how."""
    width = edge_width(grey)
    best = Blur("none", {}, 0, width)
    for scale in _scales(grey):
        motion, defocus, gaussian = scale.motion(), scale.defocus(), scale.gaussian()
        explanations = [
            Blur("motion", {"length": motion.length, "angle": motion.angle}, motion.confidence, width),
            Blur("disk", {"radius": defocus.radius}, defocus.confidence, width),
            Blur("gaussian", {"sigma": gaussian.sigma}, gaussian.confidence, width),
        ]
        found = max(explanations, key=lambda blur: blur.confidence)
        finer_size = _size(best) if best.kind == found.kind else np.inf
        if _is_better(_size(found), found.confidence, finer_size, best.confidence):
            best = found
        if width < SOFT_EDGES or (best.confidence >= SURE and _size(best) < 14 * scale.factor):
            break
    if best.confidence >= WEAK:
        return best
    if width >= SOFT_EDGES:
        return Blur("irregular", {}, round(min(1, width / SOFT_EDGES - 0.5), 2), width)
    return Blur("none", {}, round(1 - best.confidence, 2), width)


def _size(blur: Blur) -> float:
    return next(iter(blur.parameters.values()))


def edge_width(grey: Array) -> float:
    """The sigma of the sharpest edges, from their slope and their height, in the direction where it is largest."""
    if min(grey.shape) < SMALLEST_SIDE:
        return 0
    side, reach = min(*grey.shape, spectrum_fit.TILE), 8
    tiles = np.array(detailed_tiles(grey, side, 16), np.float32)
    middle, widths = tiles[:, :-reach, reach:-reach], [0.0]
    for down, right in ((0, 1), (1, 0), (1, 1), (1, -1)):
        steps = [
            np.abs(tiles[:, down * lag :, reach + right * lag :][:, : side - reach, : side - 2 * reach] - middle)
            for lag in (1, reach)
        ]
        slope, height = (_near_largest(step) for step in steps)
        if slope > 0:
            widths.append(height / slope * np.hypot(down, right) / np.sqrt(2 * np.pi))
    return round(float(max(widths)), 2)


def _near_largest(values: Array) -> float:
    rank = values.size - 1 - values.size // 1000
    return float(np.partition(values.ravel(), rank)[rank])


def _surest(scales: Iterator["_Scale"], estimate: Callable[["_Scale"], Estimate], unknown: Estimate) -> Estimate:
    best = None
    for scale in scales:
        found = estimate(scale)
        if best is None or _is_better(found[0], found.confidence, best[0], best.confidence):
            best = found
    return best or unknown


def _is_better(size: float, confidence: float, finer_size: float, finer_confidence: float) -> bool:
    """Whether a smaller copy's answer wins. A blur too long for a tile passes there for a shorter one."""
    return confidence > max(finer_confidence, WEAK / 2) or (confidence >= SURE - 0.1 and size > 1.25 * finer_size)


def _scales(grey: Array) -> Iterator["_Scale"]:
    """The image, then ever smaller copies, in which blurs too long for a tile fit."""
    if min(grey.shape) < SMALLEST_SIDE or np.ptp(grey[:: 1 + len(grey) // 256]) == 0:
        return
    yield _Scale(grey, 1)
    for factor in (2, 4, 8):
        rows, columns = len(grey) // 2, grey.shape[1] // 2
        if min(rows, columns) < SMALLEST_SHRUNK_SIDE:
            return
        whole = grey[: 2 * rows, : 2 * columns].astype(np.float32, copy=False)
        grey = cv2.resize(whole, (columns, rows), interpolation=cv2.INTER_AREA)
        yield _Scale(grey, factor)


class _Scale:
    """The three models, fitted to the image shrunk by `factor`."""

    def __init__(self, grey: Array, factor: int) -> None:
        self.factor = factor
        self._spectrum = spectrum = PowerSpectrum(grey)
        self._cepstrum = spectrum.cepstrum()
        self._down, self._right = np.indices(self._cepstrum.shape) - spectrum.side // 2
        self._lags, self._longest = np.hypot(self._down, self._right), 0.45 * spectrum.side
        self._sharp = spectrum.best_fit(spectrum_fit.sharp, [[]])
        self._gaussian = spectrum.best_fit(spectrum_fit.gaussian, [[0.4], [1], [3]])
        self._sigma = abs(float(self._gaussian.blur[0]))

    def gaussian(self) -> Gaussian:
        # Every lens and sensor blurs by about half a pixel.
        confidence = self._confidence(self._gaussian, self._sharp, self._sigma, (0.7, 1.1, 4, 12))
        return Gaussian(round(float(np.clip(self._sigma, 0.3, self._longest / 3)) * self.factor, 2), confidence)

    def defocus(self) -> Defocus:
        radius = abs(float(self._disk.blur[0]))
        confidence = self._confidence(self._disk, self._gaussian, radius, (1.2, 1.7, 16, 32))
        return Defocus(round(float(np.clip(radius, 0.5, self._longest / 2)) * self.factor, 2), confidence)

    def motion(self, length: float | None = None, angle: float | None = None) -> Motion:
        fit = self._line if length is None and angle is None else self._line_with(length, angle)
        right, down = fit.blur
        found = float(np.hypot(right, down))
        return Motion(
            length or round(float(np.clip(found, 1 / self.factor, self._longest)) * self.factor, 2),
            round(float(np.degrees(np.arctan2(-down, right))) % 180, 1) % 180 if angle is None else angle,
            self._confidence(fit, self._gaussian, found, (2.5, 4, 44, 70)),
        )

    def _confidence(self, fit: Fit, simpler: Fit, size: float, measurable: tuple[float, ...]) -> float:
        """High if the model beats the simpler one, no other beats it, and its size is one that a tile can show."""
        gain = min(1, (1 - fit.misfit / min(simpler.misfit, self._sharp.misfit)) / DECISIVE)
        lead = min(self._gaussian.misfit, self._disk.misfit, self._line.misfit) / fit.misfit
        fitting = np.interp(size, measurable, [0, 1, 1, 0]) * np.interp(lead, [0.7, 1], [0, 1])
        return round(float(max(gain, 0) * fitting), 2)

    @cached_property
    def _disk(self) -> Fit:
        """A disk leaves a ring of pits in the cepstrum, at twice its radius."""
        rings = np.bincount(np.rint(self._lags).astype(int).ravel(), self._cepstrum.ravel())[: int(self._longest)]
        pits = 3 + np.flatnonzero((rings[3:-1] < rings[2:-2]) & (rings[3:-1] < rings[4:]))
        radii = [*(pits[np.argsort(rings[pits])[:3]] / 2 + 0.2), 1.4 * self._sigma]
        return self._spectrum.best_fit(spectrum_fit.disk, [[radius] for radius in radii])

    @cached_property
    def _line(self) -> Fit:
        """Motion leaves a pit in the cepstrum, at its length and in its direction. Short motion is just an oval."""
        start = max(self._sigma, 0.5)
        a, b, c = self._spectrum.fit(spectrum_fit.elliptical, [start, 0, start], self._gaussian.scene, rounds=8).blur
        variances, axes = np.linalg.eigh([[a * a, a * b], [a * b, b * b + c * c]])
        pits = self._cepstrum == cv2.erode(self._cepstrum, np.ones((3, 3), np.uint8))
        return self._spectrum.best_fit(
            spectrum_fit.line, [*self._deepest(pits), axes[:, 1] * np.sqrt(12 * variances[1])]
        )

    def _line_with(self, length: float | None, angle: float | None) -> Fit:
        """The best motion of the given length or angle."""

        def kept(vector: Array) -> Array:
            turn = np.arctan2(vector[1], vector[0]) if angle is None else -np.radians(angle)
            size = np.hypot(*vector) if length is None else length / self.factor
            return size * np.array([np.cos(turn), np.sin(turn)])

        if angle is None:
            allowed = np.abs(self._lags - np.hypot(*kept(np.ones(2)))) < 0.8
        else:
            allowed = np.abs(self._right * np.sin(np.radians(angle)) + self._down * np.cos(np.radians(angle))) < 0.8
        family: Family = lambda u, v, vector: spectrum_fit.line(u, v, kept(vector))  # noqa: E731
        fit = self._spectrum.best_fit(family, [kept(vector) for vector in (self._line.blur, *self._deepest(allowed))])
        return fit._replace(blur=kept(fit.blur))

    def _deepest(self, allowed: Array) -> Array:
        """(right, down) of the cepstrum's four deepest allowed points, leaving out their mirror images."""
        half = (self._down > 0) | ((self._down == 0) & (self._right > 0))
        allowed = allowed & half & (self._lags >= 2.5) & (self._lags < self._longest)
        order = np.argsort((self._cepstrum * np.sqrt(self._lags))[allowed])[:4]
        return np.column_stack([self._right[allowed], self._down[allowed]])[order]
