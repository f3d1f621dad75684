"""How much more light a photo needs: all over, and in its shadows.

The levels here are shares of white, of each pixel's brightest channel, so that a deep red or blue does not count as
dark. The constants were chosen on five LOL pairs and 19 well-lit photos; docs/enhancing.md has the scores.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from acutance.engine.stage import split_channels
from acutance.image import Array
from acutance.numerics.coarse import cell_for, ramp, shrunk
from acutance.numerics.guided import guided_lines
from acutance.numerics.srgb import to_levels, to_light

MOST_EXPOSURE = 10.0
MOST_SHADOWS = 4.0
"""Stops. Up to here, what was lit more brightly always stays brighter."""
_WELL_LIT = (4, 7), (0.56, 0.45)
"""The mean level aimed at, by the stops that it takes: the darkest photos are the noisiest, and are left dimmer.
Well-lit photos lay between 0.36 and 0.65."""
_DIM, _DARK = 0.36, 0.24
"""Mean levels between which the exposure goes from being left alone to being fully corrected."""
_HIGHLIGHTS, _BRIGHTEST = 0.9, 0.85
"""Exposure stops rising when this quantile of the picture reaches this level. Lamps and windows may lie above."""
_SHADED = 0.3
"""The quantile that stands for the shadows: a backlit subject fills this much of a frame, and a dark coat does not."""
_OPEN_SHADE, _DEEP_SHADE, _LIFTED_SHADE = 0.22, 0.11, 0.33
_MOST_AUTO_SHADOWS = 3.0
_EMPTY = 0.004
"""Below this lies only black, such as a mask or a night sky, which no light would change."""
_CELLS = 200_000
_WINDOWS = 24
"""The radius over which the illumination is smoothed is this many times smaller than the picture's side."""
_EDGE = 0.04
"""A local deviation beyond this is an edge of the lighting, and below it texture."""


class Illumination(NamedTuple):
    """Planes of cells. At full size the illumination is slope·level + offset, which keeps its edges sharp."""

    cells: Array
    slopes: Array
    offsets: Array

    @classmethod
    def of(cls, levels: Array) -> "Illumination":
        slopes, offsets = guided_lines(levels, levels, max(1, round(np.sqrt(levels.size) / _WINDOWS)), _EDGE**2)
        return cls(slopes * levels + offsets, slopes, offsets)


def brightness_cells(pixels: Array, white: float) -> tuple[Array, int]:
    """A small plane of the picture's levels, and the side of its cells."""
    cell = cell_for(pixels, _CELLS)
    return brightest_channel(split_channels(shrunk(pixels, cell, white))), cell


def brightest_channel(planes: list[Array]) -> Array:
    return planes[0] if len(planes) == 1 else np.maximum(np.maximum(planes[0], planes[1]), planes[2])


def rolled_off(light: Array, gain: Array | float) -> Array:
    """The gain that light of this strength gets: all of `gain` in the dark, and 1 at white, so that nothing clips.

    It is gain/√(1 + (gain² − 1)·light²), which has a shoulder like a camera's tone curve.
    """
    squared = gain * gain
    return np.sqrt(squared / (1 + (squared - 1) * np.square(np.clip(light, 0, 1))))


def shadow_share(illumination: Array) -> Array:
    """How much of the shadows' lift a place gets: all at black, an eighth at mid-grey and none at white."""
    depth = 1 - np.clip(illumination, 0, 1)
    return depth * depth * depth


def exposed(levels: Array, stops: float) -> Array:
    light = to_light(levels)
    return to_levels(light * rolled_off(light, 2.0**stops))


def _sample(levels: Array) -> Array:
    """Evenly spaced quantiles, which stand for the whole picture."""
    ordered = np.sort(levels, axis=None)
    return ordered[((np.arange(512) + 0.5) * ordered.size / 512).astype(int)].clip(0, 1).astype(float)


def exposure_needed(levels: Array) -> float:
    """In stops."""
    sample = _sample(levels)
    sample = sample[sample > 0]
    if not sample.size or not (share := ramp(sample.mean(), _DIM, _DARK)):
        return 0.0

    def is_enough(hundredths: int) -> bool:
        result = exposed(sample, hundredths / 100)
        aim = np.interp(hundredths / 100, *_WELL_LIT)
        return bool(result.mean() >= aim or result[int(_HIGHLIGHTS * len(result))] >= _BRIGHTEST)

    return round(share * bisect_left(range(round(100 * MOST_EXPOSURE)), True, key=is_enough)) / 100


def shadows_needed(illumination: Array) -> float:
    """In stops, given the illumination once the exposure is right."""
    sample = _sample(illumination)
    sample = sample[sample > _EMPTY]
    if not sample.size:
        return 0.0
    shade = np.quantile(sample, [_SHADED])
    if not (share := ramp(shade[0], _OPEN_SHADE, _DEEP_SHADE)):
        return 0.0
    stops = np.log2(to_light(np.array(_LIFTED_SHADE)) / to_light(shade)) / shadow_share(shade)
    return round(share * min(float(stops[0]), _MOST_AUTO_SHADOWS), 2)
