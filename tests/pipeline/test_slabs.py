"""A file that runs in slabs gives the pixels, the metadata and the report that it gives whole."""

import gc
import io
import os
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import tifffile

from acutance import codecs
from acutance.blobs import SpoolFile, read_blob
from acutance.codecs.model import Reading
from acutance.errors import ImageTooLarge, InvalidImage, InvalidPipeline, StorageFull
from acutance.image import Shape
from acutance.ops import all_ops
from acutance.pipeline.limits import Limits
from acutance.pipeline.plan import make_plan
from acutance.pipeline.runner import execute
from acutance.pipeline.slabs import cutting
from acutance.pipeline.uploads import Files
from acutance.pipeline.validation import validate_pipeline
from acutance.pool.spool import BlobWriter
from tests.ops.small_steps import small_step
from tests.servers import npy

ROWS, COLUMNS = 203, 70
BLUR = {"op": "gaussian", "sigma": 1}
NODATA = [(42113, "s", 0, "7", False)]
PLACE = [(33550, "d", 3, (10, 10, 0), False), (33922, "d", 6, (0, 0, 0, 5e5, 4e6, 0), False)]


@pytest.fixture(autouse=True)
def small_slabs(monkeypatch):
    monkeypatch.setattr(cutting, "LEAST_SAMPLES", 1)
    monkeypatch.setattr(cutting, "SLAB_SAMPLES", 48 * COLUMNS)
    monkeypatch.setattr(cutting, "_ROWS_PER_HALO_ROW", 1)


def picture(dtype="uint16", channels=1, columns=COLUMNS, seed=0):
    """Noise on a slope, so that no slab has the statistics of the whole."""
    noise = np.random.default_rng(seed).random((ROWS, columns, channels))
    shares = 0.05 + 0.6 * np.linspace(0, 1, ROWS)[:, None, None] + 0.3 * noise
    return (shares * (1 if np.dtype(dtype).kind == "f" else np.iinfo(dtype).max)).astype(dtype).squeeze()


def holed(pixels, mark):
    """Some slabs have no hole, one is all holes, and the bands lack different cells."""
    pixels = np.atleast_3d(pixels.copy())
    pixels[90:150] = pixels[160:170, 20:30, 0] = mark
    return pixels.squeeze()


def tiff(pixels, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, pixels, metadata=None, **options)
    return file.getvalue()


def ome(pixels):
    tifffile.imwrite(file := io.BytesIO(), pixels, ome=True, metadata={"PhysicalSizeX": 0.1, "PhysicalSizeY": 0.1})
    return file.getvalue()


def planned(file, pipeline, may_cut=True, limits=Limits(), reference=None, **others):  # noqa: B008
    def on_disk(content):
        writer = BlobWriter(0)
        writer.write(content)
        return writer.take()

    files = Files(on_disk(file), reference and on_disk(reference), {name: on_disk(f) for name, f in others.items()})
    return make_plan(validate_pipeline(pipeline, limits), files, limits, may_cut)


def comparable(report, figure):
    """Without times."""
    if isinstance(report, dict):
        return {key: comparable(value, figure) for key, value in report.items() if key not in ("ms", "timing_ms")}
    if isinstance(report, list):
        return [comparable(value, figure) for value in report]
    return figure(report) if isinstance(report, float) else report


def check(file, pipeline, **parts):
    plan = planned(file, pipeline, **parts)
    assert len(list(plan.slabbing.cuts())) > 1
    cut, whole = execute(plan), execute(planned(file, pipeline, may_cut=False, **parts))
    for ours, expected in zip(cut.outputs, whole.outputs, strict=True):
        (first,), (second,) = (
            codecs.decode(read_blob(output.file), None, Reading("all", keeps_all=True)).pages
            for output in (ours, expected)
        )
        for field in ("pixels", "alpha", "missing"):
            np.testing.assert_array_equal(getattr(first, field), getattr(second, field), field, strict=True)
        assert repr((first.metadata, first.white, first.opaque)) == repr((second.metadata, second.white, second.opaque))
    for outcome in (cut, whole):
        outcome.report["warnings"].sort(key=lambda warning: warning["detail"])
    assert comparable(cut.report, float) == comparable(whole.report, partial(pytest.approx, rel=2e-6, abs=1e-6))
    return cut


def can_be_cut(name):
    step = validate_pipeline([small_step(name)], Limits()).steps[0]
    return step.reach(Shape(ROWS, COLUMNS, 3)) is not None


LOCAL_OPS = list(filter(can_be_cut, all_ops()))


def test_the_usual_ops_can_be_cut():
    assert {"gaussian", "median", "sobel", "gamma", "stretch", "threshold", "clahe", "combine"} <= set(LOCAL_OPS)


@pytest.mark.parametrize("name", LOCAL_OPS)
def test_every_op_that_says_it_can(name):
    steps = [small_step(name)]
    check(tiff(picture()), {"steps": steps, "output": {"depth": "float32"}, "border": "wrap"})
    check(npy(picture("uint8", 3)), {"steps": steps, "border": "zero", "metrics": []})
    with_alpha = npy(picture("float32", 4) * (picture("float32", 4, seed=1) > 0.3))
    for file in (with_alpha, tiff(holed(picture(channels=3), 7), extratags=NODATA)):
        if planned(file, {"steps": steps, "metrics": []}).slabbing:
            check(file, {"steps": steps, "metrics": []})


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"rowsperstrip": 7, "byteorder": ">"},
        {"rowsperstrip": 5, "bigtiff": True, "extratags": PLACE, "resolution": (300, 300)},
        {"tile": (32, 48)},
        {"tile": (64, 16), "compression": "zlib", "predictor": True, "byteorder": ">"},
        {"rowsperstrip": 11, "compression": "lzw"},
        {"rowsperstrip": 60, "compression": "packbits"},
        {"rowsperstrip": 9, "compression": "zstd"},
        {"tile": (32, 32), "compression": "lerc"},
    ],
    ids=str,
)
def test_every_layout_of_tiff(options):
    check(tiff(picture(), **options), [BLUR])
    check(tiff(picture("float32", 3), photometric="rgb", **options), [BLUR])
    planes = np.moveaxis(picture("int16", 5), 2, 0)
    bands = tiff(planes, photometric="minisblack", planarconfig="separate", **options)
    check(bands, {"steps": [BLUR, {"op": "stretch"}], "input": {"bands": [4, 0]}})


@pytest.mark.parametrize(
    "file",
    [
        tiff(picture("uint8", 3), compression="jpeg", tile=(32, 32)),
        tiff(picture("uint8"), colormap=np.random.default_rng(0).integers(0, 65535, (3, 256), np.uint16)),
        tiff(picture() > 30000, rowsperstrip=10),
        tiff(picture() >> 4, bitspersample=12, rowsperstrip=10),
        tiff(np.stack([picture(), picture(seed=1)])),
        tiff(picture(), imagej=True, resolution=(2.5, 2.5)),
        ome(picture()),
        npy(picture("float64").astype(">f8")),
        npy((picture() >> 4).astype(np.int64)),
    ],
    ids=["jpeg", "palette", "1 bit", "12 bits", "two pages", "imagej", "OME", "doubles", "int64"],
)
def test_other_kinds_of_file(file):
    check(file, [BLUR])
    check(file, {"steps": [BLUR], "input": {"white": "auto"}, "output": {"format": "tiff", "compression": "deflate"}})


@pytest.mark.parametrize(
    "pipeline",
    [
        {"steps": []},
        {"steps": [BLUR, {"op": "median", "size": 6}, {"op": "equalize"}, {"op": "sobel"}, {"op": "threshold"}]},
        {"steps": [BLUR, {"op": "stretch"}, {"op": "unsharp_mask", "amount": 9}], "output": {"format": "npy"}},
        {"steps": [{"op": "gaussian_noise", "snr_db": 9}, {**BLUR, "border": "wrap"}, {**BLUR, "border": "mirror"}]},
        {"steps": [{"op": "morphology", "mode": "tophat", "size": 31}], "border": "wrap"},
        {"steps": [{"op": "laplacian"}], "output": {"scale": "normalize", "depth": "uint8"}},
        {"steps": [{"op": "mean"}], "border": "zero", "output": {"metadata": "none"}},
        {"steps": [{**BLUR, "id": "soft"}, {"op": "combine", "with": "image", "mode": "difference", "id": "detail"}]}
        | {"outputs": ["detail", "soft", "image"]},
    ],
)
def test_pipelines(pipeline):
    check(tiff(picture()), pipeline)
    check(tiff(picture() >> 4), pipeline)


@pytest.mark.parametrize(
    "file",
    [
        tiff(holed(picture(columns=170), 7), extratags=NODATA),
        tiff(holed(picture(channels=3, columns=170), 7), extratags=NODATA),
        tiff(holed(picture("float32", columns=170), np.nan)),
        npy(holed(picture("float32", 3, columns=170), np.nan)),
        tiff(picture(channels=3, columns=170)),
    ],
    ids=["nodata", "colour nodata", "NaN", "colour NaN", "no holes"],
)
def test_missing_cells_and_every_metric(file):
    metrics = ["psnr", "ssim", "ms_ssim", "mse", "mae", "snr"]
    reference = npy(picture("uint8", columns=170, seed=1))
    check(file, {"steps": [BLUR, {"op": "median"}], "metrics": metrics})
    check(file, {"steps": [BLUR], "metrics": metrics, "output": {"format": "npy"}}, reference=reference)
    rescaled = {"scale": "normalize", "depth": "uint8", "format": "tiff"}
    masked = check(file, {"steps": [{"op": "median"}, {"op": "stretch"}], "output": rescaled, "metrics": []})
    check(read_blob(masked.outputs[0].file), {"steps": [BLUR], "input": {"bands": "all"}, "metrics": []})


@pytest.mark.parametrize("hidden", [np.s_[:100], np.s_[:]], ids=["whole slabs", "everything"])
def test_hidden_pixels(hidden):
    pixels = picture("uint8", 4)
    pixels[hidden, :, 3] = 0
    check(npy(pixels), {"steps": [BLUR], "output": {"scale": "normalize"}})
    for op in ("stretch", "equalize", "prewitt"):
        check(npy(pixels), [{"op": op}])


def test_the_guided_filter_which_is_cut_only_in_a_wide_image():
    pixels = np.tile(picture("uint8", 3, columns=900), (3, 1, 1))
    check(npy(pixels), {"steps": [{"op": "guided_filter", "size": 3}], "metrics": [], "output": {"depth": "float32"}})


def test_another_upload_is_cut_alike():
    step = {"op": "combine", "with": "dark", "mode": "subtract"}
    check(tiff(picture()), [step, BLUR], dark=npy(picture(seed=1) // 9))


def test_white_goes_by_a_peak_that_the_selection_misses():
    counts = np.rint(900 * picture("float32", 3, columns=300))
    counts[101, 2, 1] = 3000
    doubted = check(npy(counts), [BLUR]).report["warnings"]
    assert "Set input.white to 4095," in doubted[0]["detail"]
    check(npy(counts), {"steps": [{"op": "gamma", "gamma": 2}], "input": {"white": "auto"}})
    other = check(tiff(picture(channels=3, columns=300)), [BLUR], reference=npy(counts)).report["warnings"]
    assert [warning["code"] for warning in other] == ["white_suspect"]


@pytest.mark.parametrize(
    ("file", "pipeline"),
    [
        (tiff(picture()), [{"op": "lowpass", "cutoff": 0.1}]),
        (tiff(picture()), [{"op": "convolve", "kernel": [[1, 1]], "shape": "full"}]),
        (tiff(picture()), {"steps": [BLUR], "output": {"format": "png"}}),
        (tiff(picture(), extratags=[(274, "H", 1, 3, False)]), [BLUR]),
        (npy(np.asfortranarray(picture())), [BLUR]),
        (npy(holed(picture("float32"), np.nan)), [{"op": "sobel"}]),
        (npy(picture(channels=4)), [{"op": "adaptive_threshold"}]),
        (npy(picture(channels=4)), [BLUR | {"border": "wrap"}]),
        (npy(picture(channels=4)), [{"op": "zero_crossings"}]),
    ],
    ids=["transform", "new size", "PNG", "upside down", "by columns", "filled holes", "paper", "wrap", "statistic"],
)
def test_the_rest_takes_the_whole_image(file, pipeline):
    assert planned(file, pipeline).slabbing is None


def test_the_limits_go_by_what_is_held():
    short, tall = (npy(np.zeros((rows, COLUMNS), np.uint16)) for rows in (200, 20_000))
    limits = Limits(max_pixels=100 * COLUMNS)
    assert planned(tall, [BLUR], limits=limits).memory_bytes == planned(short, [BLUR], limits=limits).memory_bytes
    with pytest.raises(ImageTooLarge, match="uploaded images hold"):
        planned(tall, [{"op": "flip", "direction": "vertical"}], limits=limits)
    with pytest.raises(ImageTooLarge, match="Even in slabs"):
        planned(tall, [BLUR], limits=Limits(max_pixels=COLUMNS))
    with pytest.raises(ImageTooLarge, match="holds 14,210 pixels"):
        planned(tiff(picture(), compression="zlib", rowsperstrip=ROWS), [BLUR], limits=limits)
    with pytest.raises(ImageTooLarge, match="results would take 2,800,000 bytes"):
        planned(tall, [BLUR], limits=Limits(max_result_bytes=1e6))


@pytest.mark.parametrize("may_cut", [True, False])
def test_no_file_waits_for_a_garbage_collection(may_cut):
    def open_files():
        return sum(
            isinstance(each, io.BytesIO | SpoolFile) and not getattr(each, "closed", 0) for each in gc.get_objects()
        )

    file = tiff(picture(), compression="zlib", rowsperstrip=8)
    gc.collect()
    gc.disable()
    try:
        before = open_files()
        execute(planned(file, [{"op": "stretch"}], may_cut))
        assert open_files() == before
    finally:
        gc.enable()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="Needs a device that is always full.")
@pytest.mark.parametrize("output", [{"format": "npy"}, {"format": "tiff"}, {"format": "tiff", "compression": "lzw"}])
def test_a_full_disk_is_named(output):
    plan = planned(npy(picture()), {"steps": [BLUR], "output": output})
    with pytest.raises(StorageFull, match="Make room"):
        execute(plan, new_file=lambda: SpoolFile(os.open("/dev/full", os.O_RDWR)))
    gc.collect()  # A buffer that is left over would complain here.


def test_a_fault_in_a_late_slab_is_named():
    file = bytearray(tiff(picture(), compression="zlib", rowsperstrip=8))
    file[-300:-200] = bytes(100)
    with pytest.raises(InvalidImage, match="TIFF file is damaged"):
        execute(planned(bytes(file), [BLUR]))
    pixels = picture("float32")
    pixels[-1] = 3e38
    with pytest.raises(InvalidPipeline, match="beyond what float32 holds"):
        execute(planned(npy(pixels), [{"op": "linear", "gain": 10}]))
