"""Fills scattered holes with the smoothest surface through the known samples, bending more freely across edges.

It minimises |Lu|² + τ·u·Lu over the holes by conjugate gradients, where L = −div(D∇). D starts as the identity, which
gives a thin plate under tension, and is then steered by the structure tensor of the result so far.
The constants were chosen by trial, for PSNR on Set12 and scikit-image's photos with random samples removed.
"""

import math

import cv2
import numpy as np

from acutance.compiler.jit import FLOAT, kernel, reads, writes
from acutance.engine import parallel
from acutance.engine.tiling import Tile, tiles
from acutance.image import Array

_TILE = 256
_MARGIN = 16
_ROUNDS = 4
"""How often the edges are found anew from the surface so far."""
_TENSION = 0.25
"""τ, which keeps the plate from overshooting beside an edge."""
_EDGE_CONTRAST = 0.015
"""The slope, as a share of a tile's range per pixel, from which an edge steers the surface."""
_CHROMA_STIFFNESS = 16
"""Colour differences are much smoother than brightness, so a pixel's sound channels help to mend the others."""


def inpaint(pixels: Array, holes: Array) -> None:
    """Overwrite the `holes` of float32 (rows, columns, channels), within the range of the known samples round them."""

    def fill(tile: Tile) -> None:
        missing = holes[tile.outer]
        if not missing[tile.inner].any() or missing.all():
            return
        # Holes in the margin are blanked even if another tile has filled them, so the order of tiles does not matter.
        given = np.where(missing, np.nan, pixels[tile.outer].astype(float))
        low, high = np.nanmin(given), np.nanmax(given)
        unit = np.where(missing, 0.5, (given - low) / (high - low or 1))
        filled = _filled(_as_planes(unit), _as_planes(missing)).transpose(1, 2, 0)[tile.inner]
        values = low + np.clip(filled, 0, 1).astype(float) * (high - low)
        np.copyto(pixels[tile.core], values, "same_kind", missing[tile.inner])

    parallel.each(fill, tiles(pixels.shape, _TILE, _MARGIN))


def _as_planes(pixels: Array) -> Array:
    return np.ascontiguousarray(pixels.transpose(2, 0, 1), np.float32)


def _filled(planes: Array, holes: Array) -> Array:
    """(channels, rows, columns), with 1 in `holes` for each sample to fill."""
    rim = ((0, 0), (1, 1), (1, 1))
    surface = np.pad([_spread(plane, 1 - hole) for plane, hole in zip(planes, holes, strict=True)], rim)
    # Each step carries values two pixels into a hole, so the sparser the known samples, the more steps it takes.
    # `gap` is the area for each known sample. The count is a rule of thumb: on photos with 60% missing, eight times
    # as many steps gain 0.1 dB and half as many lose up to 1 dB; with 90% missing, the gain is up to 0.7 dB.
    gap = 1 / max(1 - float(holes.mean()), 0.02)
    steps = round(3 + 3 * gap**0.8) * (1 if len(planes) == 1 else 2)
    holes = np.pad(holes, rim)
    for round_index in range(_ROUNDS):
        brightness = surface[:, 1:-1, 1:-1].mean(axis=0)
        # Edges are looked for at a scale that grows with the distance between known samples.
        links = _links(brightness if round_index else np.zeros_like(brightness), 0.8 + 0.7 * math.sqrt(gap))
        _relax(surface, holes, links, steps)
    return surface[:, 1:-1, 1:-1]


def _spread(plane: Array, known: Array) -> Array:
    """A first guess: each hole takes the mean of the known samples near it, looking further where there are few."""
    if max(plane.shape) == 1:
        return plane
    share = cv2.pyrDown(known, borderType=cv2.BORDER_REFLECT)
    coarse = cv2.pyrDown(plane * known, borderType=cv2.BORDER_REFLECT) / np.maximum(share, 1e-9)
    if share.min() < 0.25:
        coarse = _spread(np.where(share > 0, coarse, np.float32(0.5)), np.minimum(4 * share, 1))
    return known * plane + (1 - known) * cv2.resize(coarse, plane.shape[::-1])


def _links(brightness: Array, scale: float) -> Array:
    """L's weights from each pixel to those east, south, south-east and south-west of it, inside a rim of zeros."""
    across = cv2.Scharr(brightness, cv2.CV_32F, 1, 0, scale=1 / (32 * _EDGE_CONTRAST))
    down = cv2.Scharr(brightness, cv2.CV_32F, 0, 1, scale=1 / (32 * _EDGE_CONTRAST))
    xx, xy, yy = (cv2.GaussianBlur(part, (0, 0), scale) for part in (across * across, across * down, down * down))
    # D is the inverse of I + the structure tensor, scaled to a trace of 2.
    half_trace = 1 + (xx + yy) / 2
    falling, rising = np.maximum(-xy, 0) / half_trace, np.maximum(xy, 0) / half_trace
    east, south = (1 + yy - np.abs(xy)) / half_trace, (1 + xx - np.abs(xy)) / half_trace
    links = np.zeros((4, len(brightness) + 2, brightness.shape[1] + 2), np.float32)
    links[0, 1:-1, 1:-2] = (east[:, :-1] + east[:, 1:]) / 2
    links[1, 1:-2, 1:-1] = (south[:-1] + south[1:]) / 2
    links[2, 1:-2, 1:-2] = (falling[:-1, :-1] + falling[1:, 1:]) / 2
    links[3, 1:-2, 2:-1] = (rising[:-1, 1:] + rising[1:, :-1]) / 2
    return links


@kernel((reads(np.float32, 3), reads(np.float32, 2), FLOAT, writes(np.float32, 2)))
def _apply_links(links: Array, plane: Array, shift: float, out: Array) -> None:
    """out = (L + shift)·plane, from the first pixel inside the rim to the last."""
    width, size = np.uint64(plane.shape[1]), np.uint64(plane.size)
    weights, given, result, one = links.ravel(), plane.ravel(), out.ravel(), np.uint64(1)
    falling, rising = width + one, width - one
    south, south_east, south_west = size, size + size, size + size + size
    for at in range(falling, size - falling):
        own = given[at]
        result[at] = (
            shift * own
            + (weights[at] * (own - given[at + one]) + weights[at - one] * (own - given[at - one]))
            + (
                weights[south + at] * (own - given[at + width])
                + weights[south + at - width] * (own - given[at - width])
            )
            + weights[south_east + at] * (own - given[at + falling])
            + weights[south_east + at - falling] * (own - given[at - falling])
            + weights[south_west + at] * (own - given[at + rising])
            + weights[south_west + at - rising] * (own - given[at - rising])
        )


def _relax(surface: Array, holes: Array, links: Array, steps: int) -> None:
    """Take conjugate-gradient steps on the holes of `surface`."""
    once, force = np.zeros_like(surface[0]), np.zeros_like(surface)

    def find_force(planes: Array) -> Array:
        for plane, out in zip(planes, force, strict=True):
            _apply_links(links, plane, 0, once)
            _apply_links(links, once, _TENSION, out)
        if len(planes) > 1:
            np.subtract(
                force, (force[0] + force[1] + force[2]) * np.float32((1 - 1 / _CHROMA_STIFFNESS) / 3), out=force
            )
        return np.multiply(force, holes, out=force).ravel()

    residual = -find_force(surface)
    direction, power = residual.copy(), _dot(residual, residual)
    for _ in range(steps):
        response = find_force(direction.reshape(surface.shape))
        curvature = _dot(direction, response)
        if min(power, curvature) < 1e-12:
            return
        cv2.scaleAdd(direction, power / curvature, surface.ravel(), surface.ravel())
        cv2.scaleAdd(response, -power / curvature, residual, residual)
        power, previous = _dot(residual, residual), power
        cv2.scaleAdd(direction, power / previous, residual, direction)


def _dot(left: Array, right: Array) -> float:
    # BLAS would split the sum by its own thread count, which changes the last digits.
    return float(np.einsum("i,i", left, right))
