"""Looks for each kind of damage, in the order in which it must be repaired.

One fault hides or mimics the next: specks pass for noise, and a dead row for stripes. So whatever is found is first
mended on a small part of the image, and the search goes on in that part.
"""

import math
from dataclasses import dataclass, field
from functools import reduce
from itertools import product

import cv2
import numpy as np

from acutance.analysis.blur.cure import Cure, judge_blur
from acutance.analysis.blur.kinds import Blur, estimate_blur
from acutance.analysis.diagnosis.patterns import find_patterns
from acutance.analysis.jpeg.coding import find_compression
from acutance.analysis.jpeg.error import Rounding, rounding_of
from acutance.analysis.noise.impulses import Impulses, find_impulses, without_impulses
from acutance.analysis.noise.model import survey_noise
from acutance.analysis.noise.verdict import is_real_noise
from acutance.analysis.noise.white import NoiseReading, estimate_noise, read_noise
from acutance.analysis.patterns.lines import (
    DIRECTIONS,
    SAMPLES_PER_LINE,
    Direction,
    as_rows,
    dead_lines,
    without_stripes,
)
from acutance.analysis.patterns.peaks import Peak, remove_waves
from acutance.analysis.patterns.stripes import is_page
from acutance.engine.holes import without_seams
from acutance.engine.luma import luma
from acutance.engine.stage import merge_channels, split_channels
from acutance.image import Array, Image
from acutance.numerics.denoising.noise_model import NoiseModel
from acutance.numerics.inpainting import inpaint
from acutance.numerics.line_fill import rebuilt_rows

_PART_SAMPLES = 450_000
_MOSAIC_RUN = 64
_SMALLEST_SIDE = 16
"""In a smaller image, detail and damage cannot be told apart."""

# The least damage that is worth a repair, as shares of the range of levels or of the samples. They were set just above
# what the clean pictures of Set12 and scikit-image show.
_LEAST_NOISE = 0.016
_LEAST_IMPULSES = 3e-4
_LEAST_IMPULSE_COUNT = 5
_BEST_JPEG_THAT_SHOWS = 45
"""Encoders' default qualities are 75 to 90, and blocks are hard to see at 50. `deblock` still helps there, if asked."""
_BEST_JPEG_THAT_HIDES_NOISE, _TRACE_OF_NOISE = 80, 0.2
_HALFTONE = 0.25
"""With this share of neighbours jumping from black to white, lone dots are tones and not specks."""
_MOST_NOISE = 0.4
"""Beyond this, the grain is the picture, as in a halftone."""
_MOST_COLOURING = ([0.04, 0.07], [1.1, 1.5])
"""By the noise's share of the range. Fine texture can pass for slight noise, so slight noise must be plainly white."""


@dataclass
class Damage:
    """What is worth repairing. Only `noise` and `blur` are also given where they are not."""

    part: Array
    """The image, or its middle with the damage other than noise and blur mended."""
    impulse_density: float = 0.0
    dead_lines: dict[Direction, list[int]] = field(default_factory=dict)
    peaks: list[Peak] = field(default_factory=list)
    stripes: dict[Direction, float] = field(default_factory=dict)
    stripes_first: bool = False
    jpeg_quality: int | None = None
    noise: NoiseModel = field(default_factory=lambda: NoiseModel(0))
    is_noisy: bool = False
    hides_noise: bool = False
    """Whether a JPEG has rounded noise away on flat ground, and so may have kept it among detail."""
    blur: Blur = field(default_factory=lambda: Blur("none", {}, 0, 0))
    blur_cure: Cure | None = None


def find_damage(image: Image) -> Damage:
    damage = Damage(image.pixels)
    if min(image.pixels.shape[:2]) < _SMALLEST_SIDE:
        damage.noise = NoiseModel(estimate_noise(image.pixels))
        return damage
    jpeg = find_compression(image.pixels, image.white, image.metadata.jpeg, with_colour=False)
    if jpeg and jpeg.is_intact and jpeg.quality <= _BEST_JPEG_THAT_SHOWS:
        damage.jpeg_quality = jpeg.quality
    rebuilt = _find_impulses(damage, image.pixels, image.white)
    damage.dead_lines = _dead_lines_in(image.pixels, despeckle=rebuilt is not None)
    if damage.dead_lines:
        damage.part = _middle_of(image.pixels)
        _mend_lines(damage.part, damage.dead_lines, _middle(image.pixels))
        if rebuilt is not None:
            # A dead line makes the specks beside it look like true black or white, so they are judged again.
            rebuilt = _find_impulses(damage, damage.part, image.white)
            _mend_lines(damage.part, damage.dead_lines, _middle(image.pixels))
    grey = luma(damage.part)[..., 0]
    scale = _level_range(grey, image)

    damage.peaks, damage.stripes, damage.stripes_first = find_patterns(grey, scale)
    if damage.peaks or damage.stripes:
        planes = split_channels(_middle_of(damage.part))
        damage.part = merge_channels([_without_patterns(plane, damage) for plane in planes])
        grey = luma(damage.part)[..., 0]

    _find_noise(damage, image, rebuilt, scale, rounding_of(jpeg, image.white))
    if (missing := image.missing) is not None:
        grey = without_seams(grey, missing if grey.shape == missing.shape[:2] else missing[_middle(image.pixels)])
    damage.hides_noise &= jpeg is not None and jpeg.quality <= _BEST_JPEG_THAT_HIDES_NOISE
    damage.blur, damage.blur_cure = judge_blur(grey, estimate_blur(grey))
    return damage


def _find_noise(damage: Damage, image: Image, rebuilt: Array | None, scale: float, rounding: Rounding | None) -> None:
    # Dead lines spoil few blocks, and the whole image is a better witness than its middle.
    pixels = damage.part if damage.impulse_density or damage.peaks or damage.stripes else image.pixels
    hidden = image.alpha <= 0 if image.alpha is not None and pixels.shape == image.pixels.shape else None
    survey = survey_noise(pixels, hidden, rounding)
    damage.noise, white = survey.model, survey.white
    if rebuilt is not None:
        white = _before_rebuilding(white, rebuilt)
        damage.noise = damage.noise.scaled(white.sigma / survey.white.sigma if white.sigma else 1)
    if _LEAST_NOISE * scale < white.sigma < _MOST_NOISE * scale:
        damage.is_noisy = bool(white.colouring <= np.interp(white.sigma / scale, *_MOST_COLOURING))
    damage.is_noisy |= is_real_noise(survey, scale)
    damage.hides_noise = survey.certainty > _TRACE_OF_NOISE


def _without_patterns(plane: Array, damage: Damage) -> Array:
    def without_waves(plane: Array) -> Array:
        return remove_waves(plane, np.array(damage.peaks)[:, :2]) if damage.peaks else plane

    if damage.stripes_first:
        return without_waves(reduce(without_stripes, damage.stripes, plane))
    return reduce(without_stripes, damage.stripes, without_waves(plane))


def _dead_lines_in(pixels: Array, despeckle: bool) -> dict[Direction, list[int]]:
    found: dict[Direction, set[int]] = {direction: set() for direction in DIRECTIONS}
    for direction, plane in product(DIRECTIONS, np.moveaxis(pixels, 2, 0)):
        rows = as_rows(plane, direction)
        lines = dead_lines(_despeckled(rows) if despeckle else rows, "horizontal", cautious=True)
        found[direction].update(_unlike_the_paper(rows, lines) if lines and is_page(rows) else lines)
    return {direction: sorted(lines) for direction, lines in found.items() if lines}


def _unlike_the_paper(rows: Array, lines: list[int]) -> list[int]:
    """Leaves out the blank gaps between the lines and columns of a page's print."""
    sample = rows[:: len(rows) // 128 + 1, :: rows.shape[1] // 128 + 1].astype(float)
    near = 0.04 * np.ptp(sample)
    return [line for line in lines if np.mean(np.abs(sample - np.median(rows[line])) <= near) < 0.6]


def _despeckled(rows: Array) -> Array:
    """Some columns, each sample the median of three medians of three along its row: a dead row stays dead."""
    sample = np.ascontiguousarray(rows[:, :: max(rows.shape[1] // SAMPLES_PER_LINE, 1)])
    for lag in (1, 3):
        left, middle, right = sample[:, : -2 * lag], sample[:, lag:-lag], sample[:, 2 * lag :]
        sample = np.maximum(np.minimum(left, middle), np.minimum(np.maximum(left, middle), right))
    return sample


def _mend_lines(part: Array, lines: dict[Direction, list[int]], window: tuple[slice, slice]) -> None:
    """Rebuild those of an image's lines that cross `part`, which is its `window`."""
    for direction, numbers in lines.items():
        span = window[DIRECTIONS.index(direction)]
        dead = np.isin(np.arange(span.start, span.stop), numbers)
        if dead.any() and not dead.all():
            for plane in np.moveaxis(part, 2, 0):
                rows = as_rows(plane, direction)
                rows[dead] = rebuilt_rows(rows, dead)


def _find_impulses(damage: Damage, pixels: Array, white: float) -> Array | None:
    """If there are any, the mask of the samples of `damage.part` that were rebuilt."""
    sample = _mosaic(pixels)
    impulses = find_impulses(sample, white)
    density = impulses.pepper + impulses.salt
    least = max(_LEAST_IMPULSES * sample.size, _LEAST_IMPULSE_COUNT)
    if density * sample.size < least:
        return None
    mended, rebuilt = without_impulses(sample, impulses)
    if _count_standing_out(sample, mended, impulses) < max(least, 0.03 * density * sample.size):
        return None
    damage.impulse_density = density
    if sample is not pixels:
        mended, rebuilt = without_impulses(_middle_of(pixels), impulses)
    damage.part = mended
    return rebuilt


def _count_standing_out(given: Array, mended: Array, impulses: Impulses) -> int:
    """How many changed samples were far from calm surroundings, as print and the clipped tails of noise are not."""
    span = impulses.bright - impulses.dark
    before, after = (((pixels.astype(float) - impulses.dark) / span).astype(np.float32) for pixels in (given, mended))
    if np.mean(np.abs(np.diff(after, axis=1)) >= 1) > _HALFTONE:
        return 0
    mean, square = (cv2.blur(values, (5, 5)).reshape(given.shape) for values in (after, after * after))
    spread = np.sqrt(np.maximum(square - mean * mean, 0))
    reach = np.maximum(5 * spread, max(4 * estimate_noise(after), 0.15))
    return int(np.count_nonzero((before != after) & (np.abs(before - mean) > reach)))


def _before_rebuilding(noise: NoiseReading, rebuilt: Array) -> NoiseReading:
    """Rebuilt samples are smoother than those round them. Known noise with the same holes shows by how much."""
    holes = np.ascontiguousarray(rebuilt[:128, :128])
    probe = np.random.default_rng(0).standard_normal(holes.shape, np.float32)
    before = read_noise(probe)
    inpaint(probe, holes)
    after = read_noise(probe)
    if after.sigma < 0.1:
        return noise
    return NoiseReading(noise.sigma * before.sigma / after.sigma, noise.colouring * before.colouring / after.colouring)


def _level_range(grey: Array, image: Image) -> float:
    """White, unless the levels are plainly on another scale, as 12-bit data in a 16-bit file are."""
    step = math.isqrt(grey.size // 50_000) | 1
    low, high = np.quantile(grey[::step, ::step].astype(float), [0.001, 0.999])
    plausible = image.depth == "uint8" or image.white / 8 < high - low < 2 * image.white
    return image.white if plausible else float(high - low)


def _part_sides(pixels: Array) -> tuple[int, int]:
    rows, columns, channels = pixels.shape
    area = _PART_SAMPLES // channels
    part_rows = min(rows, max(math.isqrt(area), area // columns))
    return part_rows, min(columns, area // part_rows)


def _middle(pixels: Array) -> tuple[slice, slice]:
    (rows, columns, _), (down, across) = pixels.shape, _part_sides(pixels)
    return slice((rows - down) // 2, (rows + down) // 2), slice((columns - across) // 2, (columns + across) // 2)


def _middle_of(pixels: Array) -> Array:
    return pixels[_middle(pixels)].astype(np.float32)


def _mosaic(pixels: Array) -> Array:
    """Squares from all over a large image, side by side; a small image itself."""
    sides = _part_sides(pixels)
    if sides == pixels.shape[:2]:
        return pixels
    picks = []
    for side, length in zip(sides, pixels.shape, strict=False):
        starts = np.linspace(0, length - _MOSAIC_RUN, side // _MOSAIC_RUN).astype(int)
        picks.append(np.arange(length) if side == length else np.add.outer(starts, np.arange(_MOSAIC_RUN)).ravel())
    return pixels.take(picks[0], axis=0).take(picks[1], axis=1)
