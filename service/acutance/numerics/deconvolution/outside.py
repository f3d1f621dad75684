"""Continues a blurred plane beyond its frame, so that a filter that wraps round finds no edge to ring at.

With a Gaussian scene and white noise, the blurred plane y has the precision Q = r/(|H|² + r), where r is noise over
signal at each frequency. The likeliest outside minimises yᵀQy with the inside held. Filtering that plane solves
the least-squares problem in which only the inside was seen (Reeves, 2005).
"""

import numpy as np

from acutance.image import Array
from acutance.numerics.deconvolution.psf import Psf, power
from acutance.numerics.spectra import fourier
from acutance.numerics.spectra.fourier import Grid, Response

_ROUNDS = 14
_LEAST_PRECISION = np.float32(3e-3)
"""Bounds the preconditioner, which would otherwise put all its weight on the lowest frequencies."""
_SLACK = 16


def _gap(reach: int) -> int:
    """Room for the unseen scenery on both sides, and for the two to meet."""
    return 2 * reach + _SLACK


def roomy_grid(shape: Grid, reach: Grid) -> Grid:
    """A fast grid for a plane and the unseen scenery round it, for a PSF that reaches so far."""
    rows, columns = (
        1 if side == 1 else fourier.fast_length(side + _gap(far)) for side, far in zip(shape, reach, strict=True)
    )
    return rows, columns


def _fade(lines: Array, start: int, stop: int) -> None:
    """Fill the rows from start to stop with a straight blend of the rows on either side, wrapping round."""
    share = np.linspace(0, 1, stop - start + 2, dtype=np.float32)[1:-1, None]
    lines[start:stop] = lines[start - 1] * (1 - share) + lines[stop % len(lines)] * share


def faded(plane: Array, grid: Grid) -> Array:
    """The plane in the grid's top left corner, with each side blended into the opposite one."""
    rows, columns = plane.shape
    whole = np.empty(grid, np.float32)
    whole[:rows, :columns] = plane
    _fade(whole[:, :columns], rows, grid[0])
    _fade(whole.T, columns, grid[1])
    return whole


def extended(plane: Array, psf: Psf, noise_ratio: Response) -> Array:
    """The plane in the top left corner of its `roomy_grid`, with the likeliest blurred scenery round it."""
    rows, columns = plane.shape
    grid = roomy_grid((rows, columns), psf.reach)
    whole = faded(plane, grid)
    unknown = np.ones(grid, bool)
    unknown[:rows, :columns] = False
    strips = [_strip(*axis) for axis in zip(plane.shape, grid, psf.reach, strict=True)]
    if len(strips[0]) / grid[0] + len(strips[1]) / grid[1] >= 1:
        _solve(whole, np.flatnonzero(unknown), psf, noise_ratio)
        return whole
    # Only the picture's rim bears on the outside, so a large one is solved as two strips round its seams.
    for axis, lines in enumerate(strips):
        strip, free = whole.take(lines, axis), unknown.take(lines, axis)
        far_end = len(lines) - _gap(psf.reach[axis])
        _fade(strip.swapaxes(0, axis), far_end, len(lines))
        free.swapaxes(0, axis)[far_end:] = True
        _solve(strip, np.flatnonzero(free), psf, noise_ratio)
        outer = lines >= plane.shape[axis]
        whole.swapaxes(0, axis)[lines[outer]] = strip.swapaxes(0, axis)[outer]
        unknown.swapaxes(0, axis)[lines[outer]] = False
    return whole


def _strip(side: int, length: int, reach: int) -> Array:
    """The lines of the grid that lie outside the picture, with enough of the picture before and after them."""
    depth = 2 * _gap(reach)
    count = fourier.fast_length(length - side + 2 * depth + _gap(reach))
    return (np.arange(count) + side - depth) % length


def _solve(plane: Array, unknown: Array, psf: Psf, noise_ratio: Response) -> None:
    """Improve the samples at the flat indexes `unknown`, by preconditioned conjugate gradients."""
    grid = (plane.shape[0], plane.shape[1])
    ratio = fourier.sampled(noise_ratio, grid)
    precision = ratio / (power(psf.transfer(grid)) + ratio + np.float32(1e-20))
    covariance = 1 / (precision + _LEAST_PRECISION)
    sparse, work = np.zeros(grid, np.float32), np.empty(grid, np.float32)
    spectrum = np.empty(fourier.spectrum_shape(grid), np.complex64)

    def filter_plane(given: Array, transfer: Array) -> Array:
        fourier.inverse(fourier.multiply(fourier.forward(given, spectrum), transfer), grid[1], work)
        return work.take(unknown).astype(np.float64)

    def filter_unknown(values: Array, transfer: Array) -> Array:
        sparse.reshape(-1)[unknown] = values
        return filter_plane(sparse, transfer)

    residual = -filter_plane(plane, precision)
    change, direction, last_size = np.zeros(len(unknown)), np.zeros(len(unknown)), 1.0
    for _ in range(_ROUNDS):
        step = filter_unknown(residual, covariance)
        size = (residual * step).sum()
        direction = step + size / last_size * direction
        bend = filter_unknown(direction, precision)
        curvature = (direction * bend).sum()
        if not (size > 0 and curvature > 0):
            break
        change += size / curvature * direction
        residual -= size / curvature * bend
        last_size = size
    plane.reshape(-1)[unknown] += change
