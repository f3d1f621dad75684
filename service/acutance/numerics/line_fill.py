"""Rebuilds whole rows from the good rows around them."""

from collections import defaultdict

import numpy as np

from acutance.engine.borders import source_indexes
from acutance.image import Array

REACH = 3
"""A sample is predicted from this many columns on each side, in two good rows above and two below."""
EXAMPLES = 5000
MOST_LAYOUTS = 24
"""Predictors are learnt for this many arrangements of good rows. Rarer ones are interpolated."""


def rebuilt_rows(plane: Array, dead: Array) -> Array:
    """Float32 stand-ins for the rows that the boolean `dead` marks, in order. At least one row must be good."""
    good, numbers = np.flatnonzero(~dead), np.cumsum(dead) - 1
    rebuilt = np.empty((len(plane) - len(good), plane.shape[1]), np.float32)
    columns = source_indexes(-REACH, plane.shape[1] + REACH, plane.shape[1], "replicate")
    layouts: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for row in np.flatnonzero(dead).tolist():
        place = np.searchsorted(good, row)
        layouts[tuple((good[max(place - 2, 0) : place + 2] - row).tolist())].append(row)
    ranked = sorted(layouts, key=lambda offsets: (max(map(abs, offsets)), -len(layouts[offsets])))
    for rank, layout in enumerate(ranked):
        offsets = np.array(layout)
        weights = _interpolating_weights(offsets)
        if rank < MOST_LAYOUTS:
            weights = weights + _learnt_correction(plane, dead, offsets, weights)
        for row in layouts[layout]:
            around = plane[row + offsets].take(columns, axis=1)
            predicted = sum(np.correlate(line, taps) for line, taps in zip(around, weights, strict=True))
            rebuilt[numbers[row]] = np.clip(predicted, around.min(), around.max())
    return rebuilt


def _interpolating_weights(offsets: Array) -> Array:
    weights = np.zeros((len(offsets), 2 * REACH + 1))
    weights[:, REACH] = [np.interp(0, offsets, unit) for unit in np.eye(len(offsets))]
    return weights


def _learnt_correction(plane: Array, dead: Array, offsets: Array, weights: Array) -> Array:
    """The change to `weights` with which the image's own good rows are best predicted, by least squares."""
    rows = np.arange(max(0, -offsets[0]), len(plane) - max(0, offsets[-1]))
    rows = rows[~dead[rows] & ~dead[rows[:, None] + offsets].any(axis=1)]
    columns = plane.shape[1] - 2 * REACH
    if len(rows) * columns < 20 * weights.size:
        return np.zeros_like(weights)
    rng = np.random.default_rng(0)
    y, x = np.sort(rng.choice(rows, EXAMPLES)), rng.integers(REACH, REACH + columns, EXAMPLES)
    around = plane[(y[:, None] + offsets)[..., None], (x[:, None] + np.arange(-REACH, REACH + 1))[:, None]]
    samples = around.reshape(EXAMPLES, -1).astype(np.float64)
    interpolated = samples @ weights.ravel()
    # Learning from differences keeps the weights' sum at 1.
    samples -= interpolated[:, None]
    normal = samples.T @ samples
    normal += np.eye(len(normal)) * (1e-3 * normal.trace() / len(normal) or 1)
    correction = np.linalg.solve(normal, samples.T @ (plane[y, x] - interpolated)).reshape(weights.shape)
    return correction - correction.sum() * weights
