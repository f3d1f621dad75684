"""Reads a model of an image's noise from its flattest ground, and says how sure it is that this is not texture.

The constants here were chosen on the frames that docs/denoising.md names.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acutance.analysis.jpeg.error import Rounding
from acutance.analysis.noise.evidence import Evidence, score, within_one
from acutance.analysis.noise.flat_ground import RADIUS, Blocks, band, quiet_power, read_blocks, ring_means
from acutance.analysis.noise.level_curve import LevelCurve, fit_curve, level_bins
from acutance.analysis.noise.spectrum import brightness_spectrum, colour_spectrum, patch_variances
from acutance.analysis.noise.white import NoiseReading, read_noise
from acutance.image import Array
from acutance.numerics.clipped_noise import clipped_moments
from acutance.numerics.denoising.noise_model import NoiseModel, PlaneNoise, is_grey

_LOW, _MIDDLE, _TOP, _HIGHEST = band(2.5, 4.5), band(7, 9), band(13, np.inf), band(16, np.inf)
_QUIET_SHARE, _QUIET_COLOUR_SHARE, _QUIETEST_SHARE = 0.15, 0.3, 0.01
_JUDGED, _BLOTCHES = band(3, 9), band(1, 4.5)
_EVEN_BLOTCHES = (0.9, 0.97)
"""A scene's low frequencies come and go. If they are this even, from not at all to fully, they are noise too."""

_SMOOTHED_COLOUR = (2.0, 4.0)
"""Colour's amplitude at low frequencies over that at middle ones, from unsmoothed to smoothed by a camera."""
_BRIGHTNESS_ALLOWANCE, _COLOUR_ALLOWANCE = 1.8, 2.5
"""A camera smooths flat ground most, so detail holds more noise than is read there. These multiply the variance."""
_LEAST_BLOTCHES = 0.25
"""JPEG flattens colour noise within a block but leaves blotches. They get this share of brightness's variance."""
_WHITE_SPREAD = 1.55
"""Variances within this ratio of each other are taken as equal, which costs less than reading them apart does."""
_MOST_OVER_WHITE = 1.3
"""A detector's bandwidth leaves white noise with up to this much more variance at low frequencies than at high."""
_TEXTURE_FALLOFF = 2.6
"""Fine texture has about this many times the power at middle frequencies that it has at the highest."""


@dataclass(frozen=True)
class NoiseSurvey:
    model: NoiseModel
    white: NoiseReading
    """What the highest frequencies alone hold."""
    certainty: float
    """From 0, where what was read is texture, to 1, where it is noise."""
    grain: float
    """The amplitude of the brightness's noise at the frequencies that show, in levels."""
    is_smoothed: bool = False
    """Whether it has been through a colour camera's demosaicing."""


class _Ground(NamedTuple):
    """One plane's flat ground, with the level's effect taken out."""

    curve: LevelCurve
    quiet: Array
    evenness: float
    gaussianity: float
    blotch_evenness: float
    """At low frequencies, the quiet blocks' amplitude over that of the quieter half of all."""


def estimate_model(pixels: Array, hidden: Array | None = None, rounding: Rounding | None = None) -> NoiseModel:
    """The noise in (rows, columns, 1 or 3) of any depth.

    `hidden` marks the (rows, columns) that were filled in, and `rounding` is the error that a JPEG left.
    """
    return survey_noise(pixels, hidden, rounding).model


def survey_noise(pixels: Array, hidden: Array | None = None, rounding: Rounding | None = None) -> NoiseSurvey:
    if pixels.shape[2] == 3 and is_grey(pixels):
        pixels = pixels[..., :1]
    white, blocks = read_noise(pixels, hidden), read_blocks(pixels, hidden)
    if blocks is None:
        return NoiseSurvey(NoiseModel(white.sigma), white, 0, white.sigma)
    bright = _flat_ground(blocks, blocks.powers[0], 1e-9, None)
    least = 1e-3 * bright.quiet[_LOW].mean()
    colours = [_flat_ground(blocks, powers, least, bright.curve.doubts) for powers in blocks.powers[1:]]
    grounds = [bright, *colours]
    spectra = [brightness_spectrum(bright.quiet), *(colour_spectrum(colour.quiet) for colour in colours)]
    evidence = _evidence(blocks, bright, spectra[1:], rounding)
    blotchy = np.maximum(spectra[0], np.minimum(ring_means(bright.quiet), bright.quiet[band(1.5, 2.5)].mean()))
    spectra[0] = _between(spectra[0], blotchy, within_one(score(bright.blotch_evenness, _EVEN_BLOTCHES)))
    flat = _MOST_OVER_WHITE * bright.quiet[_HIGHEST].mean()
    spectra[0] = _between(spectra[0], np.minimum(spectra[0], flat), evidence.whiteness)

    under_texture, share = _sigma_under_texture(white), evidence.noise_share
    if (evidence.likeness * share == 0 and rounding is None) or _is_white(blocks, grounds, spectra, white):
        return NoiseSurvey(NoiseModel(under_texture), white, evidence.certainty, under_texture)

    # The spectrum has already had some of the scene taken out. Texture has little colour, so colour loses less.
    shares = [min(share * bright.quiet[_JUDGED].mean() / spectra[0][_JUDGED].mean(), 1), *[share**0.5] * len(colours)]
    surely_there = (under_texture / blocks.unit) ** 2 + 1e-12

    def believed(powers: list[Array]) -> list[Array]:
        return [
            np.maximum(power * own * evidence.likeness**2, np.minimum(power, surely_there))
            for power, own in zip(powers, shares, strict=True)
        ]

    smoothed = evidence.smoothness if colours else 0
    read, allowed = believed(spectra), believed(_with_allowances(spectra, smoothed))
    grain = math.sqrt(read[0][band(2.5, 7)].mean()) * blocks.unit
    tables = [patch_variances(power) for power in allowed]
    if rounding:
        floors = rounding.in_planes(len(tables))
        tables = [np.maximum(table, floor / blocks.unit**2) for table, floor in zip(tables, floors, strict=True)]
    variance = max(float(np.mean([patch_variances(power) for power in read])), 0.01 * float(np.mean(tables)))
    model = _assembled(blocks, grounds, tables, variance, evidence.certainty)
    return NoiseSurvey(model, white, evidence.certainty, grain, smoothed > 0.5)


def _evidence(blocks: Blocks, bright: _Ground, colours: list[Array], rounding: Rounding | None) -> Evidence:
    amplitude = math.sqrt(bright.quiet[_JUDGED].mean() / len(blocks.powers)) * blocks.unit
    return Evidence(
        steepness=_ratio(bright.quiet, _LOW, _MIDDLE),
        top_fall=_ratio(bright.quiet, _MIDDLE, _TOP),
        evenness=bright.evenness,
        gaussianity=bright.gaussianity,
        colourfulness=math.sqrt(sum(power[0] for power in colours) / 2 / bright.quiet[_LOW].mean()),
        strength=amplitude / max(blocks.span, amplitude),
        in_steps=amplitude / rounding.typical_step if rounding else math.inf,
    )


def _assembled(
    blocks: Blocks, grounds: list[_Ground], tables: list[Array], variance: float, certainty: float
) -> NoiseModel:
    levels = max((ground.curve.levels for ground in grounds), key=len)
    gains = [np.interp(levels, ground.curve.levels, ground.curve.gains) ** certainty for ground in grounds]
    planes = [PlaneNoise(np.sqrt(gain), np.sqrt(table / variance)) for gain, table in zip(gains, tables, strict=True)]
    return NoiseModel(math.sqrt(variance) * blocks.unit, tuple(levels.tolist()), tuple(planes))


def _flat_ground(blocks: Blocks, powers: Array, least: float, doubts: Array | None) -> _Ground:
    """`doubts` are the brightness's, for a plane of colour. `least` is added to every power, so that none is zero."""
    is_colour = doubts is not None
    telling = (RADIUS > 0) & ((8 if is_colour else 12) > RADIUS)
    quiet = quiet_power(powers, telling, 0.5) + least
    # Reading the spectrum needs the curve, and reading the curve needs the spectrum. Two rounds settle both.
    for _ in range(2):
        rings = ring_means(quiet)
        curve = fit_curve(blocks.levels, powers, rings, telling / rings, _clearest_band(rings, is_colour), doubts)
        gains = np.interp(blocks.levels, curve.levels, curve.gains).astype(np.float32)
        usable = gains > 0.2
        unclipped = usable & (blocks.clipped < 0.1)
        usable = unclipped if unclipped.mean() > 0.3 else usable
        even = powers[usable] / gains[usable, None]
        quiet = quiet_power(even, telling / rings, _QUIET_COLOUR_SHARE if is_colour else _QUIET_SHARE) + least
    quietest = quiet_power(even, telling / ring_means(quiet), _QUIETEST_SHARE) + least
    order = np.argsort(even @ _JUDGED.astype(np.float32))
    gaussianity = float(np.median(blocks.gaussianity[usable][order[: int(_QUIET_SHARE * len(order)) + 1]]))
    few, half = (
        quiet_power(even, _BLOTCHES / ring_means(quiet), share)[_BLOTCHES].mean() + least for share in (0.1, 0.5)
    )
    evenness = math.sqrt(quietest[_JUDGED].mean() / quiet[_JUDGED].mean())
    return _Ground(curve, quiet, evenness, gaussianity, math.sqrt(few / half))


def _clearest_band(rings: Array, is_colour: bool) -> Array:
    """The highest frequencies that still hold the noise, since they hold the least detail."""
    if rings[_TOP].mean() > 0.5 * rings[_MIDDLE].mean() > 0.125 * rings[_LOW].mean():
        return _TOP
    return band(2, 7) if is_colour else band(6, np.inf) & (rings >= 0.1 * rings[band(5.5, 6.5)].mean())


def _is_white(blocks: Blocks, grounds: list[_Ground], spectra: list[Array], white: NoiseReading) -> bool:
    """Whether every plane has the one variance at every frequency and level, once clipping is allowed for."""
    if white.sigma == 0 or (blocks.is_counts and blocks.clipped.mean() > 0.1):
        return False
    moments, bins = clipped_moments(), level_bins(blocks.levels)
    kept = np.array(
        [np.interp(1 - blocks.clipped[each], moments.unclipped_share, moments.variance).mean() for each in bins]
    )
    expected = (white.sigma / blocks.unit) ** 2
    for ground, power in zip(grounds, spectra, strict=True):
        top = ground.quiet[_HIGHEST].mean()
        by_level = ground.curve.gains[: len(bins)] * top / kept / expected
        trusted = by_level[ground.curve.doubts <= max(0.15, ground.curve.doubts.min())]
        # Fine texture raises the levels that it covers, whereas photon noise parts the darkest from the brightest.
        highest, lowest = max(trusted[0], trusted[-1], trusted.max() / 2, 1), min(trusted.min(), 1)
        if power[band(4.5, 9)].mean() > _WHITE_SPREAD * top or highest > _WHITE_SPREAD * lowest:
            return False
    return True


def _sigma_under_texture(white: NoiseReading) -> float:
    """If power still falls at the highest frequencies, part of what was read there is the tail of the texture."""
    share = (_TEXTURE_FALLOFF - white.colouring) / (_TEXTURE_FALLOFF - 1)
    return white.sigma * math.sqrt(min(max(share, 0.05), 1))


def _with_allowances(spectra: list[Array], smoothed: float) -> list[Array]:
    bright, *colours = spectra
    allowed = [bright * _BRIGHTNESS_ALLOWANCE**smoothed]
    for power in colours:
        is_smoothed = within_one(score(_ratio(power, band(1, 2.5), band(4.5, 7)), _SMOOTHED_COLOUR))
        blotches = _LEAST_BLOTCHES * bright[0] * np.exp(-((RADIUS / 1.5) ** 2))
        allowed.append(np.maximum(power, blotches) * _COLOUR_ALLOWANCE ** (smoothed * is_smoothed))
    return allowed


def _ratio(power: Array, lower: Array, higher: Array) -> float:
    return math.sqrt(power[lower].mean() / power[higher].mean())


def _between(first: Array | float, second: Array | float, share: float) -> Array:
    """The variance whose amplitude lies that share of the way from one's to another's."""
    return np.asarray(np.square((1 - share) * np.sqrt(first) + share * np.sqrt(second)))
