"""Findings about light, colour and the lie of a page. They are matters of taste, so `auto_restore` leaves them.

The thresholds were chosen on 48 photos, 10 pages, and the real dark, hazy and tinted photos of docs/enhancing.md.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from acutance.analysis.diagnosis.findings import Code, Finding
from acutance.analysis.levels.histogram import visible
from acutance.analysis.light import cast, exposure
from acutance.analysis.light.haze import HazyScene
from acutance.analysis.pages.skew import Skew, find_marks, find_skew
from acutance.analysis.pages.strokes import Sketch
from acutance.engine.stage import split_channels
from acutance.image import Array, Image
from acutance.numerics.coarse import cell_for, seen_cells, shrunk
from acutance.numerics.srgb import to_light

_CELLS = 40_000
_SMALLEST_SIDE, _SHORTEST_PAGE = 32, 128
_LOW_CONTRAST = 0.35
_UNEVEN_LIGHTING = 0.3
_DARK_STOPS, _BACKLIT_STOPS = 1.0, 2.0
_VEIL = 0.3
"""Of the clearest fiftieth of the picture. Clear photos had up to 0.13, and hazy ones 0.37 and more."""
_CAST, _WARM_CAST = 1.35, 1.8
"""Ratios of the largest gain to the smallest. Wood, skin and sunlight make many a well-balanced photo warm."""
_IN_HIGHLIGHTS = 0.3
_HUES = (
    (15, "a red"), (45, "an orange"), (80, "a yellow"), (160, "a green"), (195, "a cyan"), (270, "a blue"),
    (345, "a magenta"), (360, "a red"),
)  # fmt: skip
"""The hue, in degrees, at which each name ends."""
_PRINTED = 3.5
"""The clarity of lines from which marks on even ground are taken for a page."""
_CROOKED = 0.5


def _finding(code: Code, detail: str, step: dict[str, Any] | None) -> Finding:
    return Finding(code, detail, step, repair=False)


def taste_findings(image: Image, contrast: float, falloff: float) -> list[Finding]:
    """In the order in which to act on them."""
    skew, findings = None, list[Finding]()
    if min(image.shape[:2]) >= _SMALLEST_SIDE:
        skew = _skew_of_page(image) if max(image.shape[:2]) >= _SHORTEST_PAGE else None
        findings += _photo_findings(image) if contrast > 0 and not skew else []
    # `brighten` and `dehaze` set the levels themselves, and a second cure for the same symptom would overdo it.
    is_relit = any(finding.code in ("darkness", "haze") for finding in findings)
    if falloff > _UNEVEN_LIGHTING and not is_relit:
        detail = f"The lighting is uneven: the dimmest part is {falloff:.0%} darker than the brightest."
        evening = {"op": "homomorphic", "cutoff": 3, "units": "cycles_per_image", "low_gain": 0, "high_gain": 1}
        step = {"op": "flatten_background"} if skew else evening | {"channels": "luma"}
        findings.append(_finding("uneven_lighting", detail, step))
    if 0 < contrast < _LOW_CONTRAST:
        detail = f"The contrast is low: nearly all levels lie within {100 * contrast:.2g}% of the range."
        findings.append(_finding("low_contrast", detail, None if is_relit else {"op": "stretch", "saturate": 0.005}))
    if skew and abs(skew.angle) >= _CROOKED:
        way = "clockwise" if skew.angle > 0 else "counter-clockwise"
        detail = f"The page is crooked: its lines are turned {abs(skew.angle):.1f}° {way}."
        findings.append(_finding("skew", detail, {"op": "deskew"}))
    return findings


def _skew_of_page(image: Image) -> Skew | None:
    """None if the image is not a page."""
    pixels, white = image.pixels, image.white
    if image.alpha is not None and image.alpha[::4, ::4].mean() < image.opaque / 2:
        pixels, white = image.alpha[..., None], image.opaque  # Print on transparent ground may show only here.
    sketch = Sketch.of(pixels, white).with_dark_print()
    skew = find_skew(sketch, find_marks(sketch)) if sketch.is_even(sketch.sheet) else None
    return skew if skew and skew.clarity >= _PRINTED else None


def _photo_findings(image: Image) -> Iterator[Finding]:
    cell = cell_for(image.pixels, _CELLS)
    cells, seen = shrunk(image.pixels, cell, image.white), seen_cells(image.alpha, cell)
    is_colour = image.shape.channels == 3
    # Deep grey data are measurements, which often fill only the bottom of their range.
    darkness = _describe_darkness(cells, seen) if is_colour or image.depth == "uint8" else None
    # In grey, haze cannot be told from any other loss of contrast.
    if not darkness and np.ptp(cells, axis=2).any() and (veil := _veil(cells, seen)) > _VEIL:
        detail = f"The picture is hazy: even its clearest parts lie under a veil of about {veil:.0%}."
        yield _finding("haze", detail, {"op": "dehaze"})
        return
    # The cast goes first, so that the exposure is judged on true colours.
    if is_colour and (tint := _describe_cast(to_light(cells), seen)):
        yield _finding("colour_cast", tint, {"op": "white_balance"})
    if darkness:
        yield _finding("darkness", darkness, {"op": "brighten"})


def _describe_darkness(cells: Array, seen: Array | None) -> str | None:
    levels = exposure.brightest_channel(split_channels(cells))
    if (stops := exposure.exposure_needed(visible(levels[..., None], seen))) >= _DARK_STOPS:
        return f"The picture is dark: it is underexposed by about {stops:.1f} stops."
    illumination = exposure.Illumination.of(exposure.exposed(levels, stops))
    if exposure.shadows_needed(visible(illumination.cells[..., None], seen)) >= _BACKLIT_STOPS:
        return "Much of the picture lies in deep shadow, as when the light is behind the subject."
    return None


def _veil(cells: Array, seen: Array | None) -> float:
    scene = HazyScene(cells, seen)
    return scene.veil(scene.airlight(), 0.02)


def _describe_cast(light: Array, seen: Array | None) -> str | None:
    gains = cast.balancing_gains(light, seen)
    if gains is None or max(gains) < (_WARM_CAST if max(gains) == gains[2] else _CAST) * min(gains):
        return None
    if cast.share_in_highlights(visible(light, seen), gains) < _IN_HIGHLIGHTS:
        return None
    red, green, blue = -np.log(gains)
    hue = np.degrees(np.arctan2(np.sqrt(3) * (green - blue), 2 * red - green - blue))
    name = next(name for end, name in _HUES if hue % 360 <= end)
    return f"The picture seems to have {name} cast: little in it is grey. The scene may really be of that colour."
