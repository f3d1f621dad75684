"""Tells salt and pepper from true black and white.

Noise strikes every sample with the same chance, whatever lies round it. So samples are sorted by their surroundings:
the least share of black in any kind of surroundings is the pepper, and what another kind has beyond that is true
black. This is the idea of the discrete universal denoiser (Weissman et al., 2005), and needs no threshold for any
density, nor a model of what print or highlights look like.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from acutance.engine import parallel
from acutance.engine.tiling import Tile, tiles
from acutance.image import Array
from acutance.numerics.inpainting import inpaint

_OTHER, _DARK, _BRIGHT = range(3)
"""What a sample is, and what it should be: `_OTHER` as a verdict on a dark or bright one means "rebuild"."""

_KINDS = (3, 7 * 7, 9 * 9, 2 * 2, 2 * 2)
"""A sample's surroundings, from coarse to fine. First its region: dark or bright, if it holds no other level. Then,
each as a pair for dark and bright: how many lie in the 7×7 square (in sevens), how many of the 8 neighbours, whether a
neighbour is nearly so, and whether two opposite neighbours are."""
_NEARLY = 0.15
_SIGMAS = 4.5
_SPARSE = 3e-4
_REPRESENTATIVE = 0.3
"""The share of all samples that the plainest surroundings must hold to speak for the rest. Set by trial: photos read
alike up to 0.6, and a page of thin print with 20% of specks reads as 27% at 0.15 and below, and as 22% from 0.3 on."""
_TILE = 512
_REACH = 12


@dataclass(frozen=True)
class Impulses:
    dark: float
    """The level of pepper."""
    bright: float
    pepper: float
    """The share of all samples that it struck."""
    salt: float
    verdicts: Array
    """What a sample should be, by its surroundings and what it is."""


def find_impulses(pixels: Array, white: float) -> Impulses:
    dark, bright = _impulse_level(pixels, float(pixels.min()), 0), _impulse_level(pixels, float(pixels.max()), white)
    counts = np.zeros(3 * math.prod(_KINDS))
    for tile in _tiles_of(pixels):
        counts += np.bincount(_cases(pixels, tile, dark, bright).ravel(), minlength=len(counts))
    counts = counts.reshape(*_KINDS, 3)
    kinds = np.nonzero(counts @ np.ones(3))
    seen = counts[kinds]
    pepper, salt = _struck_shares(seen, kinds)
    verdicts = np.zeros(counts.shape, np.uint8)
    verdicts[kinds] = _verdicts(seen, kinds, pepper, salt)
    return Impulses(dark, bright, pepper, salt, verdicts.ravel())


def without_impulses(pixels: Array, impulses: Impulses) -> tuple[Array, Array]:
    """A float32 copy with the struck samples rebuilt, and a mask of those that it filled from their surroundings."""
    mended, holes = pixels.astype(np.float32), np.empty(pixels.shape, bool)

    def judge(tile: Tile) -> None:
        cases = _cases(pixels, tile, impulses.dark, impulses.bright)
        verdicts, given = impulses.verdicts.take(cases), pixels[tile.core]
        holes[tile.core] = (verdicts == _OTHER) & ((given == impulses.dark) | (given == impulses.bright))
        np.copyto(mended[tile.core], impulses.dark, where=verdicts == _DARK)
        np.copyto(mended[tile.core], impulses.bright, where=verdicts == _BRIGHT)

    parallel.each(judge, _tiles_of(pixels))
    inpaint(mended, holes)
    return mended, holes


def _tiles_of(pixels: Array) -> list[Tile]:
    return tiles(pixels.shape, _TILE, _REACH)


def _impulse_level(pixels: Array, extreme: float, nominal: float) -> float:
    """The image's extreme, unless samples pile up at black or white within it, as where other noise is not clipped."""
    if extreme == nominal or not (at_nominal := np.count_nonzero(pixels == np.float32(nominal))):
        return extreme
    beside = max(
        np.count_nonzero(pixels == level) for level in (extreme, nominal + math.copysign(1, extreme - nominal))
    )
    return float(np.float32(nominal)) if at_nominal > 3 * beside else extreme


def _cases(pixels: Array, tile: Tile, dark: float, bright: float) -> Array:
    """For each sample of a tile, the index of its surroundings and of what it is."""
    given = pixels[tile.outer]
    is_dark = given == dark
    is_bright = (given == bright) & ~is_dark
    is_other, near = ~(is_dark | is_bright), _NEARLY * (bright - dark)
    dark_side = _surroundings(is_dark, is_other & (given < dark + near))
    bright_side = _surroundings(is_bright, is_other & (given > bright - near))
    darker = _count_round(is_dark, 2 * _REACH + 1) > _count_round(is_bright, 2 * _REACH + 1)
    index = (_count_round(is_other, 7) == 0) * (np.int32(_BRIGHT) - darker)
    for size, of_dark, of_bright in zip(_KINDS[1:], dark_side, bright_side, strict=True):
        index *= size
        index += of_dark * math.isqrt(size) + of_bright
    return (index * 3 + (is_dark * np.uint8(_DARK) + is_bright * np.uint8(_BRIGHT)))[tile.inner]


def _surroundings(at_level: Array, nearly: Array) -> tuple[Array, Array, Array, Array]:
    """The paired traits in `_KINDS` for one level. None of them depends on the sample itself."""
    wide = np.pad(at_level, ((1, 1), (1, 1), (0, 0)))
    on_line = (wide[:-2, 1:-1] & wide[2:, 1:-1]) | (wide[1:-1, :-2] & wide[1:-1, 2:])
    on_line |= (wide[:-2, :-2] & wide[2:, 2:]) | (wide[:-2, 2:] & wide[2:, :-2])
    beside_nearly = _count_round(nearly, 3) > 0
    return (
        _count_round(at_level, 7) // 7,
        _count_round(at_level, 3),
        beside_nearly.view(np.uint8),
        on_line.view(np.uint8),
    )


def _count_round(mask: Array, side: int) -> Array:
    """How many are set in the square round each sample, leaving itself out."""
    ones, depth = mask.view(np.uint8), cv2.CV_8U if side < 16 else cv2.CV_16U
    sums = cv2.boxFilter(ones, depth, (side, side), normalize=False, borderType=cv2.BORDER_CONSTANT)
    return sums.reshape(mask.shape) - ones


def _pooled(values: Array, groups: Array) -> Array:
    """For each value, the sum of its group."""
    return np.bincount(groups, values)[groups]


def _struck_shares(seen: Array, kinds: tuple[Array, ...]) -> tuple[float, float]:
    """The shares of pepper and of salt."""
    totals = seen.sum(axis=1)
    least, sure = [], []
    for side, hits in enumerate((seen[:, _DARK], seen[:, _BRIGHT])):
        plain = _plainest(hits, totals, kinds)
        least.append(float(hits[plain].sum() / totals[plain].sum()))
        # On a page of thin print, few surroundings rule white out, and the gaps between strokes would pass for salt.
        alone = (_side(kinds, 1, side) == 0) & (_side(kinds, 2, side) == 0)
        at_least = _wilson_interval(hits[alone].sum(), np.maximum(totals[alone].sum(), 1))[0]
        sure.append(least[-1] if totals[plain].sum() > _REPRESENTATIVE * totals.sum() else max(float(at_least), 0))
    pepper, salt = (min(share, max(sure)) for share in least)
    if pepper + salt > 0.99:
        # Two levels in random order, such as a blank page with specks: the rarer one is the noise.
        pepper = salt = min(pepper, salt, 0.45)
    return pepper, salt


def _side(kinds: tuple[Array, ...], trait: int, side: int) -> Array:
    """The dark (0) or bright (1) half of a paired trait."""
    return np.divmod(kinds[trait], math.isqrt(_KINDS[trait]))[side]


def _plainest(hits: Array, totals: Array, kinds: tuple[Array, ...]) -> Array:
    """The surroundings whose share of hits cannot be told from the least."""
    region, square, neighbours, nearly, _ = kinds
    plain = np.ones(len(hits), bool)
    for groups in (square * _KINDS[2] + neighbours, neighbours * _KINDS[3] + nearly, square * _KINDS[0] + region):
        low, high = _wilson_interval(_pooled(hits[plain], groups[plain]), _pooled(totals[plain], groups[plain]))
        plain[plain] = low <= high.min()
    return plain


def _wilson_interval(hits: Array, totals: Array) -> tuple[Array, Array]:
    """The shares that could have given these counts, within `_SIGMAS`."""
    centre, reach = hits + _SIGMAS**2 / 2, _SIGMAS * np.sqrt(hits * (1 - hits / totals) + _SIGMAS**2 / 4)
    return (centre - reach) / (totals + _SIGMAS**2), (centre + reach) / (totals + _SIGMAS**2)


def _surprise(seen: Array, expected: Array) -> Array:
    """The log-likelihood ratio for each sample, between a share that was seen and one that was expected."""
    seen, expected = np.clip(seen, 1e-9, 1 - 1e-9), np.clip(expected, 1e-9, 1 - 1e-9)
    return seen * np.log(seen / expected) + (1 - seen) * np.log((1 - seen) / (1 - expected))


def _true_share(hits: Array, totals: Array, kinds: tuple[Array, ...], struck: float, spared: float) -> Array:
    """The chance that a sample in each surroundings was truly at a level. Finer kinds count if they surely differ."""
    share, groups = np.full(len(hits), struck), np.zeros(len(hits), np.intp)
    for size, trait in zip((1, *_KINDS), (np.zeros_like(groups), *kinds), strict=True):
        groups = groups * size + trait
        total = _pooled(totals, groups)
        count = _pooled(hits, groups)
        # A speck left in costs more than a true sample rebuilt, so a share rises only as far as is sure.
        cautious = np.minimum(count / total, np.maximum(_wilson_interval(count, total)[0], share))
        share = np.where(total * _surprise(count / total, share) > _SIGMAS**2 / 2, cautious, share)
    return np.clip((share - struck) / spared, 0, 1)


def _verdicts(seen: Array, kinds: tuple[Array, ...], pepper: float, salt: float) -> Array:
    totals, struck = seen.sum(axis=1), {_DARK: pepper, _BRIGHT: salt}
    spared = 1 - pepper - salt
    true = {state: _true_share(seen[:, state], totals, kinds, struck[state], spared) for state in struck}
    verdicts = np.zeros(seen.shape, np.uint8)
    for side, (state, opposite) in enumerate([(_DARK, _BRIGHT), (_BRIGHT, _DARK)]):
        sound = true[state] * (spared + struck[state]) >= (1 - true[state]) * struck[state]
        if struck[state] <= max(_SPARSE, 4 / totals.sum()):
            # Too few to count on: only a sample that stands out from all its neighbours is taken for noise.
            sound |= (_side(kinds, 2, side) > 0) | (_side(kinds, 3, side) > 0)
        verdicts[:, state] = np.where(sound, state, np.where(true[opposite] > 0.5, opposite, _OTHER))
    return verdicts
