"""Differences of a plane that wraps round, and their transpose."""

import numpy as np

from acutance.image import Array


def gradients(plane: Array, out: Array) -> Array:
    """Forward differences across and down, wrapping round, into (2, rows, columns)."""
    np.subtract(plane.reshape(-1)[1:], plane.reshape(-1)[:-1], out=out[0].reshape(-1)[:-1])
    np.subtract(plane[:, 0], plane[:, -1], out=out[0, :, -1])
    np.subtract(plane[1:], plane[:-1], out=out[1, :-1])
    np.subtract(plane[0], plane[-1], out=out[1, -1])
    return out


def gradients_adjoint(field: Array, out: Array) -> Array:
    """The transpose of `gradients`: the negative divergence."""
    across, down = field
    np.subtract(across.reshape(-1)[:-1], across.reshape(-1)[1:], out=out.reshape(-1)[1:])
    np.subtract(across[:, -1], across[:, 0], out=out[:, 0])
    out -= down
    out[1:] += down[:-1]
    out[0] += down[-1]
    return out
