"""Writes docs/pictures/ by running the recipes on the generated samples. Run it with `make pictures`."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import acutance
from acutance.image import Array
from acutance.sample import as_photographed, sample_picture
from scripts.samples import follow
from scripts.samples.drawing import levels

PICTURES = Path(__file__).parents[1] / "docs/pictures"

_GAP, _CAPTION = 6, 32
_GROUND, _TITLE, _FIGURE = "#1c2128", "#f0f3f6", "#b4c0cc"

Panel = tuple[str, float | None, Image.Image]
"""A title, a PSNR and a picture."""


def _recipe_sheets() -> Iterator[tuple[str, Image.Image]]:
    yield "scan-for-ocr", _sheet(_scan(), columns=3)
    for recipe in ("poor-light", "number-plate", "satellite-stripes", "thin-cloud", "interference"):
        sample, result = follow(recipe)
        yield recipe, _sheet(_pair(sample.image, result.image, result))
    yield "microscope-stack", _sheet(_stack())
    yield "compare-filters", _sheet(_filters(), columns=3)


def _grain() -> list[Panel]:
    grainy = as_photographed(sample_picture())
    result = acutance.process(grainy, [{"op": "auto_restore"}], sample_picture())
    part = np.s_[104:424, 30:560]
    return _pair(grainy[part], result.image[part], result, ("grainy.png (detail)", "auto_restore"))


def _scan() -> list[Panel]:
    """PSNR says little about a page that is meant to lose its greys."""
    sample, result = follow("scan-for-ocr")
    bilevel = acutance.process(sample.image, [{"op": "deskew"}, {"op": "binarize"}])
    pages = {"Before": sample.image, "After": result.image, "deskew, binarize": bilevel.image}
    return [(title, None, _shown(page, 0.5)) for title, page in pages.items()]


def _stack() -> list[Panel]:
    sample, result = follow("microscope-stack")
    before, after = (levels((pages[1] / sample.truth.max()) ** 0.8) for pages in (sample.image, result.image))
    return _pair(before, after, result, zoom=1.5)


def _filters() -> list[Panel]:
    result = follow("compare-filters")[1]
    return [(out["id"], out["metrics"]["psnr"], _shown(result.images[out["id"]])) for out in result.report["outputs"]]


def _pair(
    before: Array, after: Array, result: acutance.Result, titles: tuple[str, str] = ("Before", "After"), zoom: float = 1
) -> list[Panel]:
    return [
        (titles[0], result.report["input_metrics"]["psnr"], _shown(before, zoom)),
        (titles[1], result.metrics["psnr"], _shown(after, zoom)),
    ]


def _shown(pixels: Array, zoom: float = 1) -> Image.Image:
    picture = Image.fromarray(levels(pixels / np.iinfo(pixels.dtype).max))
    return picture.resize((round(picture.width * zoom), round(picture.height * zoom)), Image.Resampling.LANCZOS)


def _sheet(panels: list[Panel], columns: int = 2) -> Image.Image:
    width, height = panels[0][2].size
    across, down = width + _GAP, height + _CAPTION
    sheet = Image.new("RGB", (columns * across - _GAP, len(panels) // columns * down), _GROUND)
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(17)
    for index, (title, psnr, picture) in enumerate(panels):
        left, top = index % columns * across, index // columns * down
        sheet.paste(picture, (left, top + _CAPTION))
        pen.text((left + 10, top + 22), title, _TITLE, font, "ls")
        if psnr is not None:
            pen.text((left + width - 10, top + 22), f"PSNR {psnr:.1f} dB", _FIGURE, font, "rs")
    return sheet


if __name__ == "__main__":
    PICTURES.mkdir(exist_ok=True)
    _sheet(_grain()).save(PICTURES / "before-after.png", optimize=True)
    for name, sheet in _recipe_sheets():
        sheet.save(PICTURES / f"{name}.jpg", quality=88, subsampling="4:4:4", optimize=True)
