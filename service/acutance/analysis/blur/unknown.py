"""Looks for a blur of unknown shape and size, and says how far the answer can be trusted.

The thresholds lie between what right and wrong PSFs gave on 15 really shaken photos, 14 that were blurred along random
paths, and 20 sharp or merely soft pictures.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from acutance.analysis.blur.kinds import SOFT_EDGES, WEAK, edge_width, estimate_defocus
from acutance.analysis.blur.shake import Search, estimate_psf, richest_part
from acutance.analysis.blur.trial import Trial, try_psf
from acutance.image import Array
from acutance.numerics.deconvolution.psf import disk

Verdict: TypeAlias = Literal["sharp", "harmful", "doubtful", "convincing"]

_PART_SIDE, _WINDOWS_A_SIDE = 1024, 4
_SMALL_WINDOW = 15
_NARROWING = 2.5
_CRISP_EDGES = 1.25
_CLEAR_GAIN, _SOME_GAIN, _HARM = 0.9, 0.97, 1.05
"""Of a trial's `clutter`."""
_SHARP_OVERSHOOT, _WILD_OVERSHOOT = 1.45, 2.2
_LEAST_SPREAD, _LONG_SPREAD = 2, 12
_MOST_ROUNDNESS = 0.8
_LEAST_EVENNESS = 0.55
"""Soft scenes, such as sinograms, gave a dot in a halo: 0.3 to 0.5. Real shake gave 0.6 or more."""
_GLANCE = Search(rounds=8, sample_side=320, enough_reach=10)


class Found(NamedTuple):
    weights: Array
    """Square, with odd sides and sum 1."""
    verdict: Verdict


_NO_BLUR = Found(np.ones((1, 1)), "sharp")


def part_shape(rows: int, columns: int, size: int = 0) -> tuple[int, int]:
    """How much of a picture is looked at. More would cost time, and the blur varies across a large frame."""
    side = max(_PART_SIDE, _WINDOWS_A_SIDE * size)
    return min(rows, side), min(columns, side)


def widest_window(shape: tuple[int, ...]) -> int:
    """The longest blur that is sought in a part of this shape, as an odd side."""
    return _odd_within(max(min(shape) // _WINDOWS_A_SIDE, min(min(shape) // 2, _SMALL_WINDOW)))


def _odd_within(side: float) -> int:
    return max(int(side - 1), 0) // 2 * 2 + 1


def does_harm(trial: Trial) -> bool:
    return trial.clutter > _HARM or trial.overshoot > _WILD_OVERSHOOT


def _verdict(trial: Trial, width: float) -> Verdict:
    # Fine texture is no cartoon, so a sharp photo seems blurred too. Undoing that sends it far out of range.
    if width < _CRISP_EDGES and (trial.overshoot > _SHARP_OVERSHOOT or trial.clutter > _CLEAR_GAIN):
        return "sharp"
    if does_harm(trial):
        return "harmful"
    return "convincing" if trial.clutter <= _SOME_GAIN else "doubtful"


def _searched(part: Array, window: int, rounds: int, width: float) -> Iterator[Found]:
    """The answers within this window, the likeliest first."""
    weights = estimate_psf(part, window, Search(rounds))
    if weights is None:
        yield _NO_BLUR
        return
    trial = try_psf(part, weights)
    # A disk's rim is hard to find from edges, but its zeros are plain in the spectrum.
    radius, confidence = estimate_defocus(part) if width >= SOFT_EDGES else (0, 0)
    if confidence >= WEAK and len(lens := disk(radius)) <= window:
        trial = min(trial, try_psf(part, lens), key=lambda tried: tried.clutter)
    yield Found(trial.weights, verdict := _verdict(trial, width))
    # A regular texture can fill a wide window with echoes of itself.
    narrow = _odd_within(min(window, len(weights)) / _NARROWING)
    if (
        verdict != "sharp"
        and narrow >= _SMALL_WINDOW
        and (weights := estimate_psf(part, narrow, Search(rounds))) is not None
    ):
        yield Found(weights, _verdict(try_psf(part, weights), width))


def _best(answers: Iterator[Found]) -> Found:
    doubted = []
    for found in answers:
        if found.verdict in ("convincing", "sharp"):
            return found
        doubted.append(found)
    return min(doubted, key=lambda found: found.verdict == "harmful")


def find_psf(grey: Array, rounds: int, longest: int) -> Found:
    """The PSF of a float32 plane, in a window of whatever size it needs up to `longest`."""
    part = richest_part(grey, _PART_SIDE)
    return _best(_searched(part, min(widest_window(part.shape), _odd_within(longest)), rounds, edge_width(part)))


def find_psf_within(grey: Array, rounds: int, size: int) -> Found:
    """The same for a caller who knows that the blur is somewhat shorter than `size`."""
    part = richest_part(grey, max(part_shape(grey.shape[0], grey.shape[1], size)))
    return next(_searched(part, _odd_within(size), rounds, edge_width(part)))


def glance_for_shake(grey: Array) -> Trial | None:
    """A rough PSF, if a quick search shows that a soft picture was shaken and can be mended."""
    part = richest_part(grey, _PART_SIDE)
    if (weights := estimate_psf(part, widest_window(part.shape), _GLANCE)) is None:
        return None
    trial = try_psf(part, weights)
    # A long blur is tried on a small copy, where even sharp edges crowd each other, so it shows less gain.
    gains = trial.clutter <= (_SOME_GAIN if trial.spread >= _LONG_SPREAD else _CLEAR_GAIN)
    is_trail = (
        trial.spread >= _LEAST_SPREAD and trial.roundness <= _MOST_ROUNDNESS and trial.evenness >= _LEAST_EVENNESS
    )
    return trial if gains and is_trail and not does_harm(trial) else None
