"""Whole requests on files, as the service makes them."""

import io
import warnings

import numpy as np
import rasterio
import tifffile
from rasterio.errors import NotGeoreferencedWarning

from acutance.pipeline.limits import LOCAL_LIMITS
from acutance.pipeline.plan import make_plan
from acutance.pipeline.runner import execute
from acutance.pipeline.uploads import Files
from acutance.pipeline.validation import validate_pipeline


def request(file, *steps, others=None, **fields):
    """The first output's file, and each warning's detail by its code."""
    pipeline = validate_pipeline({"steps": list(steps), "metrics": []} | fields, LOCAL_LIMITS)
    outcome = execute(make_plan(pipeline, Files(file, None, others or {}), LOCAL_LIMITS))
    details = {}
    for warning in outcome.report["warnings"]:
        details[warning["code"]] = details.get(warning["code"], "") + warning["detail"]
    return outcome.outputs[0].file, details


def tiff_of(samples, **options):
    tifffile.imwrite(stream := io.BytesIO(), samples, **options)
    return stream.getvalue()


def opened(file):
    return tifffile.TiffFile(io.BytesIO(file))


def by_gdal(bands, edit=None, **options):
    """A GeoTIFF of (bands, rows, columns). `edit(dataset)` may add to it."""
    count, height, width = bands.shape
    with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning), rasterio.MemoryFile() as memory:
        with memory.open("GTiff", width, height, count, dtype=bands.dtype, **options) as dataset:
            dataset.write(bands)
            if edit:
                edit(dataset)
        return memory.read()


def as_gdal_reads(file, *facts):
    """The masked (bands, rows, columns), and then the dataset's attributes of those names."""
    quiet = warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning)
    with quiet, rasterio.MemoryFile(file) as memory, memory.open() as dataset:
        bands = dataset.read(masked=True)
        values = [value() if callable(value := getattr(dataset, fact)) else value for fact in facts]
        return np.ma.masked_invalid(bands), *values
