"""GeoTIFFs keep their place, their bands and their missing cells, as GDAL reads them."""

import io

import numpy as np
import pytest
from rasterio import Affine
from rasterio.control import GroundControlPoint
from rasterio.rpc import RPC
from rasterio.transform import RPCTransformer

import acutance
from acutance.errors import InvalidPipeline
from acutance.ops import all_ops
from tests.codecs.whole_files import as_gdal_reads, by_gdal, opened, request, tiff_of

BANDS = np.random.default_rng(0).integers(10, 200, (5, 20, 24)).astype(np.uint16)
HOLES = np.random.default_rng(1).random(BANDS.shape) < 0.1
NORTH_UP, SHEARED = Affine(30, 0, 5e5, 0, -20, 4e6), Affine(1.5, -5, 1841000, -5, -1.5, 1144000)
PLACE = {"crs": "EPSG:32611", "transform": NORTH_UP}
ALL = {"bands": "all"}
CROP = {"op": "crop", "x": 3, "y": 2, "width": 12, "height": 10}


@pytest.mark.parametrize("transform", [NORTH_UP, SHEARED])
@pytest.mark.parametrize("raster_type", ["Area", "Point"])
def test_the_transform_follows_geometry(transform, raster_type):
    file = by_gdal(BANDS[:1], lambda d: d.update_tags(AREA_OR_POINT=raster_type), crs="EPSG:32611", transform=transform)
    result, _ = request(file, CROP, {"op": "resize", "scale": 2}, {"op": "rotate", "angle": 90})
    _, crs, moved, tags = as_gdal_reads(result, "crs", "transform", "tags")
    assert (crs.to_epsg(), tags["AREA_OR_POINT"]) == (32611, raster_type)
    assert moved @ (0, 0) == pytest.approx(transform @ (15, 2), abs=1e-6)
    assert moved @ (20, 24) == pytest.approx(transform @ (3, 12), abs=1e-6)


@pytest.mark.parametrize("raster_type", ["Area", "Point"])
def test_control_points_follow_geometry(raster_type):
    points = [
        GroundControlPoint(row, column, 7 + column / 9, 50 - row / 9, 3) for row, column in ((0, 0), (4, 9), (20, 5))
    ]
    file = by_gdal(BANDS[:1], lambda d: d.update_tags(AREA_OR_POINT=raster_type), gcps=points, crs="EPSG:4326")
    _, (points, _) = as_gdal_reads(file, "gcps")
    _, (moved, crs) = as_gdal_reads(request(file, CROP, {"op": "resize", "scale": 2})[0], "gcps")
    assert crs.to_epsg() == 4326
    assert [(p.row, p.col, p.x, p.z) for p in moved] == [(2 * p.row - 4, 2 * p.col - 6, p.x, p.z) for p in points]


def test_a_camera_model_follows_a_crop_and_is_named_when_a_turn_loses_it():
    one, east, north = (np.eye(20)[term].tolist() for term in (0, 1, 2))
    model = RPC(0, 100, 50, 1, one, north, 10, -10, 7, 1, one, east, 12, 12)
    file = by_gdal(BANDS[:1], rpcs=model)
    _, moved = as_gdal_reads(request(file, CROP, {"op": "resize", "scale": 2})[0], "rpcs")
    with RPCTransformer(model) as before, RPCTransformer(moved) as after:
        row, column = before.rowcol(7.3, 50.2, op=float)
        assert after.rowcol(7.3, 50.2, op=float) == pytest.approx((2 * row - 4, 2 * column - 6))
    assert "RPC" in request(file, {"op": "rotate", "angle": 5})[1]["metadata_dropped"]


def describe_bands(dataset):
    dataset.scales, dataset.offsets = [0.5, 1, 2, 3, 4], [-10, 0, 0, 0, 7]
    dataset.descriptions, dataset.units = ["a<b & ü", "B2", "B3", "B4", "B5"], ["K"] * 5
    dataset.update_tags(4, WAVELENGTH="842", STATISTICS_MEAN="1")


def test_bands_keep_their_names_and_scales():
    file, facts = by_gdal(BANDS, describe_bands, **PLACE), ("scales", "offsets", "descriptions", "units")
    result, warnings = request(file, input=ALL)
    assert as_gdal_reads(result, *facts)[1:] == as_gdal_reads(file, *facts)[1:]
    assert b"WAVELENGTH" in result
    assert b"STATISTICS" not in result
    assert not warnings
    result, _ = request(file, {"op": "channel", "index": 1}, input={"bands": [0, 4]})
    pixels, *said = as_gdal_reads(result, *facts)
    assert np.array_equal(pixels[0], BANDS[4])
    assert said == [(4,), (7,), ("B5",), ("K",)]
    assert "input.bands" in request(file)[1]["bands_dropped"]


def test_scale_and_offset_give_the_same_values_after_levels_change():
    file = by_gdal(BANDS, describe_bands, **PLACE)
    result, _ = request(file, input=ALL, output={"scale": "normalize"})
    pixels, scales, offsets = as_gdal_reads(result, "scales", "offsets")
    assert pixels.max(axis=(1, 2)).tolist() == [65535] * 5
    np.testing.assert_allclose(pixels[0] * scales[0] + offsets[0], BANDS[0] * 0.5 - 10, atol=0.01)


@pytest.mark.parametrize(
    ("dtype", "nodata", "options"),
    [
        ("uint16", 0, {"compress": "lzw"}),
        ("int16", -9999, {"compress": "lerc_zstd", "interleave": "band"}),
        ("int32", 2**31 - 1, {}),
        ("float32", -3.4028234663852886e38, {"compress": "zstd"}),
        ("float32", np.nan, {"compress": "lerc_deflate"}),
        ("float32", np.nan, {"compress": "lerc", "tiled": True, "blockxsize": 16, "blockysize": 16}),
        ("float64", -1.7976931348623157e308, {}),
    ],
)
def test_missing_cells_survive_band_by_band(dtype, nodata, options):
    file = by_gdal(np.where(HOLES, nodata, BANDS.astype(dtype)).astype(dtype), nodata=nodata, **PLACE, **options)
    result, warnings = request(file, input=ALL)
    (pixels,) = as_gdal_reads(result)
    assert np.array_equal(pixels.mask, HOLES)
    assert np.array_equal(pixels[~HOLES], BANDS[~HOLES])
    assert (opened(result).pages[0].compression == 1) == (not options)
    assert warnings.keys() <= {"white_suspect"}


def test_a_mask_and_overviews_are_not_pages():
    def edit(dataset):
        dataset.write_mask(~HOLES[0])
        dataset.build_overviews([2])

    file = by_gdal(BANDS[:3].astype(np.uint8), edit, **PLACE)
    result, warnings = request(file, {"op": "median"})
    assert (as_gdal_reads(result)[0].mask == HOLES[0]).all()
    assert not warnings
    assert not as_gdal_reads(request(file, input={"nodata": "none"})[0])[0].mask.any()


def test_blank_tiles_are_missing():
    bands = np.full((1, 32, 32), -3.4e38, np.float32)
    bands[0, :16, :16] = 0.5
    file = by_gdal(bands, nodata=-3.4e38, tiled=True, blockxsize=16, blockysize=16, sparse_ok=True)
    assert np.array_equal(as_gdal_reads(request(file)[0])[0].mask, bands < 0)


@pytest.mark.parametrize("output", [{}, {"depth": "uint8"}, {"depth": "float32"}, {"scale": "normalize"}])
@pytest.mark.parametrize("count", [1, 3])
def test_a_valid_cell_that_comes_to_the_mark_stays_valid(output, count):
    file = by_gdal(np.where(HOLES, 0, BANDS)[:count], nodata=0)
    result, warnings = request(file, {"op": "threshold", "level": 100}, input=ALL, output=output)
    (pixels,) = as_gdal_reads(result)
    assert np.array_equal(pixels.mask, HOLES[:count])
    assert ("nodata_avoided" in warnings) == (pixels.min() > 0)


def test_uncovered_ground_is_missing_even_if_nothing_was():
    file = by_gdal(np.full((1, 20, 24), 500, np.int16), nodata=-9999)
    pixels, nodata = as_gdal_reads(request(file, {"op": "rotate", "angle": 30})[0], "nodata")
    assert nodata == -9999
    assert set(pixels.compressed()) == {500}
    assert pixels.count() == pytest.approx(20 * 24, abs=8)


def test_a_map_of_classes_keeps_its_numbers_and_colours():
    colours = {index: (index, 255 - index, 7, 255) for index in range(256)}
    file = by_gdal(BANDS[:1].astype(np.uint8), lambda d: d.write_colormap(1, colours), photometric="palette", nodata=10)
    result, _ = request(file, input=ALL)
    assert np.array_equal(opened(result).asarray(), BANDS[0])
    assert np.array_equal(opened(result).pages[0].colormap, opened(file).pages[0].colormap)
    as_colour = as_gdal_reads(request(file)[0])[0]
    assert as_colour.shape[0] == 3
    assert (as_colour.mask == (BANDS[0] == 10)).all()


def test_alpha_stays_alpha_unless_it_is_listed():
    samples = np.moveaxis(BANDS[:4], 0, 2).astype(np.uint8)
    file = tiff_of(samples, photometric="rgb", extrasamples=["unassalpha"])
    for bands, last in (("all", samples[..., 3]), ([0, 1, 2, 3], 255 - samples[..., 3])):
        assert np.array_equal(
            opened(request(file, {"op": "negate"}, input={"bands": bands})[0]).asarray()[..., 3], last
        )


def test_other_formats_name_what_they_lose():
    file = by_gdal(np.where(HOLES, 0, BANDS), describe_bands, nodata=0, **PLACE)
    lost = request(file, output={"format": "png"})[1]["metadata_dropped"]
    assert all(what in lost for what in ("missing", "place on the map", "scale and offset", "names"))
    array, _ = request(file, input=ALL, output={"format": "npy", "depth": "float32"})
    assert np.array_equal(np.isnan(np.load(io.BytesIO(array))), np.moveaxis(HOLES, 0, 2))
    with pytest.raises(InvalidPipeline, match="not 5 bands"):
        request(file, input=ALL, output={"format": "png"})
    with pytest.raises(InvalidPipeline, match="no band 5"):
        request(file, input={"bands": [0, 5]})


def test_a_spectrum_has_no_place():
    result, warnings = request(by_gdal(BANDS[:1], **PLACE), {"op": "spectrum"})
    assert as_gdal_reads(result, "crs")[1] is None
    assert "place" in warnings["metadata_dropped"]


def test_the_library_gives_masked_integers_and_saves_all_of_it(tmp_path):
    file = by_gdal(np.where(HOLES, 0, BANDS)[:4], nodata=0, **PLACE)
    result = acutance.process(file, {"steps": [{"op": "median"}], "input": ALL})
    assert np.array_equal(result.image.mask, np.moveaxis(HOLES[:4], 0, 2))
    pixels, transform = as_gdal_reads(result.save(tmp_path / "out.tif").read_bytes(), "transform")
    assert np.array_equal(pixels.mask, HOLES[:4])
    assert transform == NORTH_UP
    assert np.ma.allequal(pixels, np.ma.transpose(result.image, (2, 0, 1)))


@pytest.mark.parametrize(("dtype", "bits", "nodata"), [("int8", 8, -128), ("uint16", 12, 4095), ("uint8", 4, 15)])
def test_a_map_with_an_odd_number_of_bits_keeps_its_numbers(dtype, bits, nodata):
    bands = np.where(HOLES, nodata, BANDS % 15).astype(dtype)
    file = by_gdal(bands, describe_bands, nodata=nodata, **PLACE, **({} if bits == 8 else {"nbits": bits}))
    result, warnings = request(file, input=ALL)
    after, *said = as_gdal_reads(result, "nodata", "scales")
    assert np.array_equal(after.data, bands)
    assert said == [nodata, (0.5, 1, 2, 3, 4)]
    assert "white level" in warnings["metadata_dropped"]


def test_what_describes_numbers_that_became_shades_is_named():
    file = by_gdal((BANDS[:1] % 16).astype(np.uint8), lambda d: setattr(d, "scales", [0.5]), nbits=4, **PLACE)
    assert "scale and unit" in request(file)[1]["metadata_dropped"]
    table = [(320, "H", 768, list(range(768)), False)]
    assert "display table" in request(tiff_of(BANDS[0], extratags=table))[1]["metadata_dropped"]


@pytest.mark.parametrize("nodata", [np.nan, "NaN"])
def test_nan_may_be_given_as_the_nodata_value(nodata):
    file = by_gdal(np.float32([[[1, -9999, np.nan]]]), nodata=-9999, **PLACE)
    after, mark = as_gdal_reads(request(file, input={"nodata": nodata})[0], "nodata")
    assert after.tolist() == [[[1, -9999, None]]]
    assert np.isnan(mark)


@pytest.mark.parametrize(("nodata", "is_futile"), [(-9999, True), (1.5, True), ("nan", True), (65535, False)])
def test_a_nodata_value_that_no_sample_can_have_is_named(nodata, is_futile):
    assert ("no_effect" in request(tiff_of(BANDS[0]), input={"nodata": nodata})[1]) == is_futile


def test_a_masked_array_keeps_its_fill_value():
    given = np.ma.array(BANDS[0], mask=HOLES[0], fill_value=9999)
    assert np.array_equal(acutance.process(given, [{"op": "median"}]).image.filled() == 9999, HOLES[0])


GRID = Affine(3, 0, 100, 0, -2, 500)
MOVES = [
    CROP,
    {"op": "flip", "direction": "vertical"},
    {"op": "pad", "top": 3, "left": 7, "border": "zero"},
    {"op": "translate", "x": 4.3, "y": -3.6},
    {"op": "rotate", "angle": 17},
    {"op": "rotate", "angle": 90, "expand": False},
    {"op": "deskew", "angle": 4},
    *({"op": "resize", "width": 90, "height": 100, "fit": fit} for fit in ("fill", "contain", "cover")),
]


def test_every_op_of_geometry_is_among_the_moves():
    assert {name for name, op in all_ops().items() if op.family == "geometry"} <= {step["op"] for step in MOVES}


@pytest.mark.parametrize("step", MOVES, ids=str)
def test_each_cell_lies_where_the_map_says(step):
    """The two bands hold each cell's own easting and northing."""
    rows, columns = np.indices((31, 44)) + 0.5
    file = by_gdal(np.float32(GRID @ (columns, rows)), crs="EPSG:32611", transform=GRID, nodata=-9999)
    after, grid = as_gdal_reads(request(file, step, input=ALL)[0], "transform")
    rows, columns = np.indices(after.shape[1:]) + 0.5
    places = np.array(grid @ (columns, rows))
    x, y = ~GRID @ tuple(places)
    assert np.array_equal(np.ma.getmaskarray(after)[0], (x < 0) | (x > 44) | (y < 0) | (y > 31))
    inner = (x > 3) & (x < 41) & (y > 3) & (y < 28)
    inner[:, :5] = inner[:, -5:] = False  # `cover` interpolates after it has cut.
    assert np.abs(after - places)[:, inner].max() < 0.1
