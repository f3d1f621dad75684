"""Continues a blurred plane beyond its frame, so that a filter that wraps round finds no edge to ring at.

With a Gaussian scene and white noise, the blurred plane y has the precision Q = r/(|H|² + r), where r is noise over
signal at each frequency. The likeliest outside minimises yᵀQy with the inside held. Filtering that plane solves
the least-squares problem in which only the inside was seen (Reeves, 2005).
"""

import cv2
import numpy as np

from acutance.image import Array
from acutance.numerics.deconvolution.psf import Psf, power
from acutance.numerics.spectra.block_fft import BlockFft, fast_grid
from acutance.numerics.spectra.fourier import Grid, Response

# These were set by trial, for the PSNR along the rim of photos blurred with measured camera shake.
_ROUNDS = 14
_SETTLED = 3e-3
"""The rounds end early once the residual has fallen to this share of its first power."""
_LEAST_PRECISION = np.float32(3e-3)
"""Bounds the preconditioner, which would otherwise put all its weight on the lowest frequencies."""
_SLACK = 16


def _gap(reach: int) -> int:
    """Room for the unseen scenery on both sides, and for the two to meet."""
    return 2 * reach + _SLACK


def roomy_grid(shape: Grid, reach: Grid) -> Grid:
    """A fast grid for a plane and the unseen scenery round it, for a PSF that reaches so far."""
    return fast_grid(shape[0] + _gap(reach[0]), shape[1] + _gap(reach[1]))


def _fade(lines: Array, start: int, stop: int) -> None:
    """Fill the rows from start to stop with a straight blend of the rows on either side, wrapping round."""
    share = np.linspace(0, 1, stop - start + 2, dtype=np.float32)[1:-1, None]
    lines[start:stop] = lines[start - 1] * (1 - share) + lines[stop % len(lines)] * share


def faded(plane: Array, whole: Array) -> Array:
    """`whole`, filled with the plane in its top left corner, and each side blended into the opposite one."""
    rows, columns = plane.shape
    whole[:rows, :columns] = plane
    _fade(whole[:, :columns], rows, whole.shape[0])
    _fade(whole.T, columns, whole.shape[1])
    return whole


class Outside:
    """Fills the outside of planes of one shape, keeping the spectra that they share."""

    def __init__(self, shape: Grid, psf: Psf, noise_ratio: Response) -> None:
        self._shape, self._reach = shape, psf.reach
        self.fft = BlockFft(grid := roomy_grid(shape, psf.reach))
        # Only the picture's rim bears on the outside, so a large one is solved as two strips round its seams.
        self._strips = [_strip(axis, shape[axis], grid[axis], psf.reach[axis]) for axis in (0, 1)]
        rows, columns = map(len, self._strips)
        grids = [(rows, grid[1]), (grid[0], columns)] if rows / grid[0] + columns / grid[1] < 1 else [grid]
        self._solvers = [_Solver(BlockFft(part), psf, noise_ratio) for part in grids]

    def extended(self, plane: Array) -> Array:
        """The plane in the top left corner of its `roomy_grid`, with the likeliest blurred scenery round it."""
        whole = faded(plane, self.fft.new_plane())
        unknown = [np.arange(length) >= side for side, length in zip(self._shape, whole.shape, strict=True)]
        if len(self._solvers) == 1:
            self._solvers[0].improve(whole, unknown[0][:, None] | unknown[1])
            return whole
        for axis, (lines, solver) in enumerate(zip(self._strips, self._solvers, strict=True)):
            strip, outer = whole.take(lines, axis), np.flatnonzero(unknown[axis][lines])
            strip_lines, whole_lines = strip.swapaxes(0, axis), whole.swapaxes(0, axis)
            # The strip wraps round too, so its far ends get a gap of their own.
            far_end = len(lines) - _gap(self._reach[axis])
            _fade(strip_lines, far_end, len(lines))
            _fade(strip_lines, outer[0], outer[-1] + 1)
            free = (unknown[axis][lines] | (np.arange(len(lines)) >= far_end))[:, None] | unknown[1 - axis]
            solver.improve(strip, free.swapaxes(0, axis))
            whole_lines[lines[outer]] = strip_lines[outer]
            before_skip, after_skip = lines[outer[len(outer) // 2 - 1 :][:2]]
            _fade(whole_lines, before_skip + 1, after_skip)
            unknown[axis][:] = False
        return whole


def _strip(axis: int, side: int, length: int, reach: int) -> Array:
    """The lines of the grid that lie outside the picture, with enough of the picture before and after them.

    Where a fast grid has left far more room than is needed, the middle of that room is skipped.
    """
    outside = min(length - side, 3 * _gap(reach))
    count = fast_grid(*[outside + 5 * _gap(reach) // 2] * 2)[axis]
    depth = (count - outside - _gap(reach)) // 2
    lines = np.arange(count) + side - depth
    lines[depth + outside // 2 :] += length - side - outside
    return lines % length


class _Solver:
    def __init__(self, fft: BlockFft, psf: Psf, noise_ratio: Response) -> None:
        ratio = noise_ratio(*(axis.astype(np.float32) for axis in fft.frequencies())).astype(np.float32)
        self._fft = fft
        self._precision = ratio / (power(psf.block_transfer(fft)) + ratio + np.float32(1e-20))
        self._covariance = 1 / (self._precision + _LEAST_PRECISION)

    def improve(self, plane: Array, unknown: Array) -> None:
        """Improve the samples that the mask marks, by preconditioned conjugate gradients."""
        fft, spectrum = self._fft, self._fft.new_spectrum()
        mask, residual, step, direction, bend = (fft.new_plane() for _ in range(5))
        mask[:], last_size = unknown, 1.0
        direction.fill(0)
        # Squares of the levels must fit in float32.
        unit = cv2.norm(plane, cv2.NORM_INF) or 1.0

        def filtered(given: Array, gain: Array, out: Array, scale: float = 1) -> None:
            cv2.multiply(fft.filtered(given, gain, out, spectrum), mask, out, scale)

        filtered(plane, self._precision, residual, -1 / unit)
        settled = 0.0
        for _ in range(_ROUNDS):
            filtered(residual, self._covariance, step)
            size = float(np.vdot(residual, step))
            if size <= settled:
                break
            settled = settled or _SETTLED * size
            cv2.scaleAdd(direction, size / last_size, step, direction)
            filtered(direction, self._precision, bend)
            curvature = float(np.vdot(direction, bend))
            if not (size > 1e-20 and curvature > 0):
                break
            cv2.scaleAdd(direction, unit * size / curvature, plane, plane)
            cv2.scaleAdd(bend, -size / curvature, residual, residual)
            last_size = size
