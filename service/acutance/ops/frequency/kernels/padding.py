"""How far an image is padded before a frequency filter, so that the result does not depend on the transform's size."""

from collections.abc import Callable, Sequence

import numpy as np

from acutance.engine.borders import Border
from acutance.image import Array
from acutance.numerics.spectra.fourier import Grid, Response, fast_length

TAIL = 1e-4
"""The share of a filter's impulse response that may lie beyond the padding: 0.03 of an 8-bit level."""
LONGEST_MEASURED = 8192
SHORT_SIDE = 64
"""Up to this length, transforms are quick at any size."""
_CUTS = (0.0, 0.125, 0.25, 0.375, 0.5)
"""H is looked at along lines at these frequencies, so that a sharp edge in the spectrum's corner is seen too."""


def grid_for(shape: Grid, response: Response, border: Border, centres: Sequence[tuple[float, float]] = ()) -> Grid:
    """The size of the transform. `centres` are the (u, v) round which H has narrow features."""
    if border == "wrap":
        return shape
    u, v = np.array([*zip(_CUTS, _CUTS, strict=True), *centres]).T[..., None]
    return (
        _padded_length(shape[0], border, lambda along: response(u, along)),
        _padded_length(shape[1], border, lambda along: response(along, v)),
    )


def _padded_length(length: int, border: Border, profiles: Callable[[Array], Array]) -> int:
    """A length at which the filter's reach from one side stops short of the other."""
    if border in ("reflect", "mirror"):
        # A mirrored image repeats with this period, so a transform of just this length is exact for any filter.
        period = max(1, 2 * length - 2 * (border == "mirror"))
        if length <= SHORT_SIDE:
            return period
        return min(period, fast_length(length + 2 * _reach(profiles, (length + 1) // 2)))
    return fast_length(length + 2 * _reach(profiles, max(length, 4 * SHORT_SIDE)))


def _reach(profiles: Callable[[Array], Array], longest: int) -> int:
    """How many pixels from its centre hold all but `TAIL` of the impulse response; at most `longest`."""
    count = fast_length(4 * min(longest, LONGEST_MEASURED))
    impulse = np.abs(np.fft.ifft(profiles(np.fft.fftfreq(count)[None, :]).astype(np.complex128))).max(axis=0)
    beyond = np.cumsum(impulse[count // 2 : 0 : -1])
    # A few lines understate a filter in two dimensions. Half as much again, and 8, met TAIL on every shape of filter.
    reach = 8 + 3 * int(np.count_nonzero(beyond > TAIL)) // 2
    return longest if reach > LONGEST_MEASURED else min(longest, reach)
