"""GDAL's own files mean the same in slabs as they do whole."""

import numpy as np
import pytest
import rasterio

from tests.codecs.whole_files import by_gdal
from tests.pipeline.test_slabs import BLUR, check, holed, picture, small_slabs  # noqa: F401

PLACE = {"crs": "EPSG:32611", "transform": rasterio.Affine(10, 0, 5e5, 0, -10, 4e6)}
TILES = {"tiled": True, "blockxsize": 16, "blockysize": 16}
BANDS = np.moveaxis(holed(picture("int16", 5), -9999), 2, 0)


@pytest.mark.parametrize("nodata", [None, "none", 50])
def test_blank_tiles_hold_the_same_value(nodata):
    file = by_gdal(BANDS, nodata=-9999, sparse_ok=True, **TILES, **PLACE)
    check(file, {"steps": [BLUR], "input": {"bands": "all", "nodata": nodata}})


@pytest.mark.parametrize("output", [{}, {"scale": "normalize", "depth": "uint8"}], ids=str)
def test_a_mask_and_the_bands_names_and_scales(output):
    def describe(dataset):
        dataset.scales, dataset.descriptions = [0.5, 1, 2, 3, 4], list("abcde")
        dataset.write_mask(BANDS[0] > 0)

    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True):
        file = by_gdal(BANDS, describe, **TILES, **PLACE)
    check(file, {"steps": [BLUR], "input": {"bands": "all"}, "output": output})
