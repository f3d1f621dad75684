"""Generated samples for the recipes, each with its truth. No op of the engine takes part in damaging them."""

import io
from collections.abc import Callable
from pathlib import Path

import tifffile
from PIL import Image

import acutance
from acutance.image import Array
from acutance.sample import sample_picture
from scripts.samples.car import plate
from scripts.samples.cells import stack
from scripts.samples.drawing import Sample
from scripts.samples.land import band, cloud
from scripts.samples.page import scan
from scripts.samples.part import interference
from scripts.samples.room import room

RECIPES = Path(__file__).parents[2] / "recipes"


def lake() -> Sample:
    """Undamaged, since its recipe adds the noise."""
    corner = sample_picture()[215:455, 20:340]
    return Sample(corner, corner)


SAMPLES: dict[str, tuple[str, Callable[[], Sample]]] = {
    "scan-for-ocr": ("scan.png", scan),
    "poor-light": ("room.png", room),
    "number-plate": ("plate.png", plate),
    "satellite-stripes": ("band.tif", band),
    "thin-cloud": ("cloud.png", cloud),
    "interference": ("part.png", interference),
    "microscope-stack": ("stack.tif", stack),
    "compare-filters": ("lake.png", lake),
}
"""Each recipe's sample: its file name, and what makes it."""


def follow(recipe: str) -> tuple[Sample, acutance.Result]:
    """Run a recipe's file on its sample, and score it against the truth."""
    name, make = SAMPLES[recipe]
    sample = make()
    image, truth = (encoded(name, pixels) for pixels in sample)
    return sample, acutance.process(image, RECIPES / f"{recipe}.json", truth)


def encoded(name: str, pixels: Array) -> bytes:
    file = io.BytesIO()
    if name.endswith(".tif"):
        tifffile.imwrite(file, pixels, photometric="minisblack")
    else:
        Image.fromarray(pixels).save(file, "png", compress_level=1)
    return file.getvalue()
