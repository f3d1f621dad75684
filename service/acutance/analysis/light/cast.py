"""The colour of the light, from what is likely to be grey in a photo."""

import cv2
import numpy as np

from acutance.image import Array
from acutance.numerics.srgb import LUMINANCE

CELLS = 100_000
"""A copy of about this many pixels is enough."""
_CLIPPED = 0.955
"""Light of level 250 in 255. A channel beyond it no longer tells its colour."""
_DARKEST = 0.004
"""As a share of the brightest light. What lies below is mostly noise and black level."""
_NEAR_GREY = 0.25
"""How far a colour may lie from the estimate and still vote, in natural logarithms of the channels' ratios.

0.2 to 0.4 scored alike, on three real casts and on 25 photos given random ones.
"""
_ROUNDS = 8
_MOST_GAIN = 4.0
_FEWEST = 16


def _log_colour(light: Array) -> Array:
    """Colour apart from brightness, along the last axis. A cast adds the same to every pixel's."""
    logs = np.log(light + 1e-4 * light.max() + 1e-30)
    return logs - logs.mean(axis=-1, keepdims=True)


def _nearest_cluster(light: Array, weights: Array, start: Array) -> Array:
    """Mean shift. Greys of every brightness share one colour, so they form a cluster, and a lawn is left out of it."""
    colours, centre = _log_colour(light), start
    lengths = np.einsum("ij,ij->i", colours, colours)
    for _ in range(_ROUNDS):
        votes = weights * np.exp((2 * colours @ centre - lengths - centre @ centre) / (2 * _NEAR_GREY**2))
        if not votes.sum() > 0:
            break
        centre = votes @ colours / votes.sum()
    return centre


def neutralising(colour: Array) -> list[float]:
    """The gains that turn light of this colour into grey of the same luminance."""
    return [float(f"{gain:.5g}") for gain in colour @ LUMINANCE / colour]


def balancing_gains(light: Array, seen: Array | None = None) -> list[float] | None:
    """For a small copy in linear light, of which only the cells in `seen` count. None if too little can be judged.

    Shades of grey (Finlayson and Trezzi, 2004) and grey edge (van de Weijer et al., 2007) give a first estimate. It
    then moves to the nearest cluster of colours, once among bright pixels and once among edges, and takes their mean.
    """
    light = np.maximum(light, 0)
    brightest = np.maximum(np.maximum(light[..., 0], light[..., 1]), light[..., 2])
    usable = brightest > _DARKEST * brightest.max()
    if brightest.max() <= 1.001:  # Data that go beyond white were not clipped at it.
        usable &= brightest < _CLIPPED
    usable = cv2.erode((usable if seen is None else usable & seen).view(np.uint8), np.ones((3, 3), np.uint8)) > 0
    if np.count_nonzero(usable) < _FEWEST:
        return None
    smooth = cv2.GaussianBlur(light / brightest.max(), (3, 3), 0)
    edges = np.hypot(cv2.Sobel(smooth, -1, 1, 0), cv2.Sobel(smooth, -1, 0, 1))
    pixels, edges = smooth[usable].astype(float), edges[usable].astype(float)
    start = _log_colour(np.mean(np.square(pixels * pixels * pixels), axis=0) ** (1 / 6))
    voters = [(pixels, pixels.mean(axis=1) ** 2)]
    if edges.max() > 1e-4:
        start = (start + _log_colour(np.sqrt(np.mean(edges * edges, axis=0)))) / 2
        voters.append((edges, edges.mean(axis=1)))
    colour = np.mean([_nearest_cluster(*voter, start) for voter in voters], axis=0)
    return neutralising(np.exp(colour).clip(1 / _MOST_GAIN, _MOST_GAIN))


def share_in_highlights(light: Array, gains: list[float]) -> float:
    """How much of the cast that these gains undo shows in the brightest twentieth of a small copy.

    A true cast tints every highlight. Under a blue sky or on a brown table, the clouds and the cup are still white.
    """
    pixels = np.maximum(light.reshape(-1, 3), 0)
    pixels = pixels[pixels.max(axis=1) < _CLIPPED]
    if not len(pixels):
        return 0.0
    brightness, colour = pixels @ LUMINANCE, _log_colour(1 / np.array(gains))
    highlights = pixels[brightness >= np.quantile(brightness, 0.95)]
    return float(np.median(_log_colour(highlights) @ colour) / (colour @ colour))
