"""Microscope stacks keep their axes, names and sizes, as tifffile reads them."""

import numpy as np
import pytest
import tifffile

import acutance
from acutance.errors import InvalidImage, InvalidPipeline
from tests.codecs.whole_files import opened, request, tiff_of
from tests.support import scene

STACK = np.random.default_rng(0).integers(0, 4000, (2, 3, 2, 12, 14)).astype(np.uint16)
EVERY_PAGE = {"page": "all"}
LABELS = [f"plane {index} µ" for index in range(12)]
TABLES = [np.tile(np.arange(256, dtype=np.uint8), (3, 1)) * np.uint8([[1], [0], [blue]]) for blue in (0, 1)]


def imagej(stack=STACK, axes="TZCYX", notes=None, **options):
    said = {"axes": axes, "unit": "um", "spacing": 2.5, "finterval": 0.1, **(notes or {})}
    return tiff_of(stack, imagej=True, resolution=(4, 5), metadata=said, **options)


def ome(stack=STACK, axes="CTZYX"):
    names = ["DAPI", "<GFP & µ>"]
    said = {"PhysicalSizeX": 0.1, "PhysicalSizeY": 0.2, "PhysicalSizeZ": 0.5, "TimeIncrement": 2.0}
    return tiff_of(stack, ome=True, metadata={"axes": axes, "Channel": {"Name": names}, **said})


def ome_pixels(file):
    return tifffile.xml2dict(opened(file).ome_metadata)["OME"]["Image"]["Pixels"]


@pytest.mark.parametrize("options", [{}, {"truncate": True, "byteorder": ">"}, {"compression": "zlib"}], ids=str)
def test_an_imagej_stack_comes_back_whole(options):
    notes = {"Labels": LABELS, "LUTs": TABLES, "Ranges": (0, 9, 1, 8), "cf": 0, "c0": -5.0, "c1": 2.0, "vunit": "HU"}
    file = imagej(notes=notes, **options)
    result, warnings = request(file, input=EVERY_PAGE)
    before, after = opened(file), opened(result)
    assert after.series[0].axes == "TZCYX"
    assert np.array_equal(after.asarray(), STACK)
    assert not warnings
    np.testing.assert_equal(after.imagej_metadata, before.imagej_metadata)
    assert after.pages[0].resolution == (4, 5)
    # ImageJ itself takes uncompressed planes to lie end to end.
    assert (after.series[0].dataoffset is None) == ("compression" in options)


def test_a_stack_under_one_directory_that_is_cut_short_is_refused():
    with pytest.raises(InvalidImage, match="past its end"):
        request(imagej(truncate=True)[:-700], input=EVERY_PAGE)


def test_size_origin_and_calibration_follow_the_steps():
    file = imagej(notes={"xorigin": 4, "yorigin": 2, "cf": 0, "c0": -5.0, "c1": 2.0})
    steps = {"op": "crop", "x": 1, "width": 9, "height": 9}, {"op": "resize", "scale": 2}
    after = opened(request(file, *steps, input={"page": 3}, output={"depth": "uint8"})[0])
    said = after.imagej_metadata
    assert after.pages[0].resolution == (8, 10)
    assert (said["xorigin"], said["yorigin"]) == (6, 4)
    assert (said["c0"], said["c1"], after.series[0].axes) == (-5, pytest.approx(2 * 257), "YX")


def test_an_ome_stack_keeps_its_axes_names_and_sizes():
    result, warnings = request(ome(), {"op": "rotate", "angle": 90}, input=EVERY_PAGE)
    series, pixels = opened(result).series[0], ome_pixels(result)
    assert series.axes == "CTZYX"
    assert np.array_equal(series.asarray(), np.rot90(STACK, axes=(3, 4)))
    assert not warnings
    assert [pixels[f"PhysicalSize{axis}"] for axis in "XYZ"] + [pixels["TimeIncrement"]] == [0.2, 0.1, 0.5, 2]
    assert [channel["Name"] for channel in pixels["Channel"]] == ["DAPI", "<GFP & µ>"]
    assert ome_pixels(request(ome(), input={"page": 7})[0])["Channel"]["Name"] == "<GFP & µ>"


def test_every_series_of_an_ome_file_is_kept(tmp_path):
    colour = STACK[0, :, 0, :, :, None].repeat(3, axis=3)
    with tifffile.TiffWriter(path := tmp_path / "two.ome.tif") as writer:
        writer.write(STACK[0, 0], metadata={"axes": "CYX", "Name": "first"})
        writer.write(colour, photometric="rgb", metadata={"axes": "TYXS"})
    first, second = opened(request(path.read_bytes(), input=EVERY_PAGE)[0]).series
    assert (first.axes, first.name, second.axes) == ("CYX", "first", "TYXS")
    assert np.array_equal(second.asarray(), colour)


@pytest.mark.parametrize("step", [{"op": "stretch"}, {"op": "threshold"}, {"op": "equalize"}, None], ids=str)
def test_slices_share_their_levels_within_each_channel(step):
    stack = STACK // np.uint16([1, 3, 9])[:, None, None, None] // np.uint16([1, 2])[:, None, None]
    steps, output = [{"op": "mean"}, *[step] * bool(step)], {"scale": "clip" if step else "normalize"}
    result = opened(request(imagej(stack), *steps, input=EVERY_PAGE, output=output)[0]).asarray()
    means = opened(request(imagej(stack), steps[0], input=EVERY_PAGE, output={"depth": "float32"})[0]).asarray()
    for channel in range(2):
        column = tiff_of(means[:, :, channel].reshape(-1, 14))
        options = {"input": {"white": 65535}, "output": output | {"depth": "uint16"}}
        expected = opened(request(column, *steps[1:], **options)[0]).asarray()
        assert np.array_equal(result[:, :, channel].reshape(-1, 14), expected)


@pytest.mark.parametrize("op", ["brighten", "dehaze", "white_balance", "canny", "zero_crossings"])
def test_slices_share_the_auto_values_of_a_step_that_reads_neighbours(op):
    frames = np.stack([scene(48, 48, 3) // np.uint8(tint) for tint in ([2, 2, 3], [5, 4, 4], [9, 9, 7])])
    apart = acutance.process(frames, {"steps": [{"op": op}], "input": EVERY_PAGE}).steps[0]
    assert len({str(page["parameters"]) for page in apart["estimates"]["pages"]}) > 1
    result = acutance.process(frames, {"steps": [{"op": op}], "input": EVERY_PAGE | {"axes": "T"}})
    shared = {"op": op} | result.steps[0]["parameters"]
    assert "auto" not in shared.values()
    for frame, made in zip(frames, result.image, strict=True):
        assert np.array_equal(made, acutance.process(frame, [shared]).image)


def test_pages_are_slices_only_if_the_file_or_the_caller_says_so():
    pages = np.stack([np.eye(8, dtype=np.uint8) * level for level in (10, 20, 40, 80)])
    plain = tiff_of(pages, photometric="minisblack", metadata=None)

    def peaks(file, **options):
        result = opened(request(file, input=EVERY_PAGE | options, output={"scale": "normalize"})[0])
        return result.series[0].axes, result.asarray()[..., 0, 0].ravel().tolist()

    assert peaks(plain)[1] == [255] * 4
    assert peaks(plain, axes="z") == ("ZYX", [32, 64, 128, 255])
    assert peaks(plain, axes="TC2") == ("TCYX", [64, 64, 255, 255])
    assert peaks(plain, axes="C2ZYX") == ("CZYX", [128, 255, 128, 255])
    assert peaks(tiff_of(pages, photometric="minisblack", metadata={"axes": "TYX"})) == ("TYX", [32, 64, 128, 255])
    for axes in ("Z3", "TZ", "ZZ", "Q"):
        with pytest.raises(InvalidPipeline, match="/input/axes"):
            peaks(plain, axes=axes)


def test_an_average_of_pages_keeps_to_its_channel():
    result, _ = request(ome(), {"op": "average", "frames": "pages"}, input={"page": 8}, output={"depth": "float32"})
    np.testing.assert_allclose(opened(result).asarray(), STACK[1].mean(axis=(0, 1)), rtol=1e-6)


def test_a_psf_of_several_pages_is_not_taken_for_3d():
    psf = tiff_of(np.ones((3, 3, 3), np.uint8), photometric="minisblack")
    step = {"op": "richardson_lucy", "psf": {"kind": "image", "name": "bead"}, "iterations": 1}
    _, warnings = request(imagej(STACK[0, :, 0], "ZYX"), step, others={"bead": psf}, input=EVERY_PAGE)
    assert "not 3-D" in warnings["not_3d"]


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_a_display_table_is_not_colour(dtype):
    levels, table = (STACK[0, 0, 0] % 256).astype(dtype), TABLES[0].astype(np.uint16) * 257
    after = opened(request(tiff_of(levels, imagej=True, colormap=table))[0])
    assert np.array_equal(after.asarray(), levels)
    assert np.array_equal(after.pages[0].colormap, table)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"extratags": [(34682, "s", 0, "[Scan]\r\nPixelWidth=1e-9")]}, "34682"),
        ({"description": "Aperio|AppMag = 20|MPP = 0.499"}, "description"),
        ({"description": "ImageJ=1.5\nimages=9\nslices=4"}, "axes"),
        ({"description": '<!DOCTYPE a [<!ENTITY b "c">]><OME>&b;</OME>'}, "OME"),
        ({"extratags": [(42112, "s", 0, "<GDALMetadata>"), (42113, "s", 0, "what")]}, "nodata"),
    ],
)
def test_what_is_not_understood_is_named(options, named):
    assert named in request(tiff_of(STACK[0, 0, 0], metadata=None, **options))[1]["metadata_dropped"]
