"""deblock on libjpeg's files, against the picture that was compressed and the tables that Pillow reads."""

import io

import numpy as np
import PIL.Image
import pytest
from scipy.fft import dctn
from skimage import data

import acutance
from acutance.ops.restoration.denoising.kernels import unblocking
from tests.pictures import drawing, printed_page, psnr
from tests.support import process, refusal, run

DEBLOCK = {"op": "deblock", "effort": "fast"}
FACE = data.astronaut()[40:200, 140:300]
GREY = data.camera()[80:240, 180:340]


def as_jpeg(picture, **options):
    file = io.BytesIO()
    PIL.Image.fromarray(picture).save(file, "JPEG", **options)
    return file.getvalue()


def decoded(file):
    return np.array(PIL.Image.open(io.BytesIO(file)))


def tables_of(file):
    return [list(table) for table in PIL.Image.open(io.BytesIO(file)).quantization.values()]


@pytest.mark.parametrize("quality", [10, 40, 85])
@pytest.mark.parametrize(("photo", "subsampling"), [(GREY, 0), (FACE, 0), (FACE, 1), (FACE, 2)])
def test_the_result_is_nearer_the_original(photo, subsampling, quality):
    file = as_jpeg(photo, quality=quality, subsampling=subsampling)
    result = process(file, DEBLOCK)
    assert psnr(result.image, photo) > psnr(decoded(file), photo) + 0.5
    assert result.steps[0]["estimates"] == {"quality": quality, "source": "upload"}
    assert result.steps[0]["parameters"]["tables"][:2] == tables_of(file)


def test_the_result_would_be_stored_as_the_same_jpeg():
    file = as_jpeg(GREY // 2 + 60, quality=20)

    def stored(pixels):
        blocks = (pixels - 128.0).reshape(20, 8, 20, 8).swapaxes(1, 2)
        return np.rint(dctn(blocks, axes=(2, 3), norm="ortho") / np.reshape(tables_of(file)[0], (8, 8)))

    assert np.array_equal(stored(run(file, DEBLOCK)), stored(decoded(file)))


AFTERWARDS = {
    "saved as PNG": lambda pixels: pixels,
    "cropped": lambda pixels: pixels[3:, 13:],
    "made 16-bit": lambda pixels: pixels * np.uint16(257),
    "saved as a good JPEG": lambda pixels: as_jpeg(pixels, quality=97),
}


@pytest.mark.parametrize("name", AFTERWARDS)
@pytest.mark.parametrize("photo", [GREY, FACE], ids=["grey", "colour"])
def test_tables_are_found_in_the_pixels(photo, name):
    file = as_jpeg(photo, quality=20)
    result = process(AFTERWARDS[name](decoded(file)), DEBLOCK)
    assert result.steps[0]["estimates"] == {"quality": 20, "source": "pixels"}
    assert result.steps[0]["parameters"]["tables"][:2] == tables_of(file)
    kept = np.s_[-result.image.shape[0] :, -result.image.shape[1] :]
    levels = result.image / (257 if name == "made 16-bit" else 1)
    assert psnr(levels, photo[kept]) > psnr(decoded(file)[kept], photo[kept]) + 0.5


def test_a_table_that_is_not_the_standard_one_is_found():
    steps = (20 + 3 * np.add.outer(np.arange(8), np.arange(8))).ravel()
    found = process(decoded(as_jpeg(GREY, qtables=[steps.tolist()])), DEBLOCK).steps[0]["parameters"]["tables"]
    assert np.array_equal(np.reshape(found, (8, 8))[:3, :3], steps.reshape(8, 8)[:3, :3])


@pytest.mark.parametrize(
    "picture", [GREY, drawing(), printed_page(), data.checkerboard()], ids=["photo", "drawing", "print", "chart"]
)
def test_a_picture_that_was_never_a_jpeg_is_left_with_a_warning(picture):
    result = process(picture, DEBLOCK)
    assert np.array_equal(result.image, picture)
    assert [warning["code"] for warning in result.warnings] == ["no_jpeg_blocks"]


def test_reported_tables_a_quality_and_an_amount_do_what_they_say():
    file = as_jpeg(FACE, quality=15)
    result = process(file, DEBLOCK)
    assert np.array_equal(run(file, {"op": "deblock", **result.steps[0]["parameters"]}), result.image)
    assert np.array_equal(run(file, DEBLOCK | {"quality": 15}), result.image)
    assert np.allclose(run(file, DEBLOCK | {"amount": 0.5}), (result.image + decoded(file)) / 2, atol=0.01)


def test_best_beats_fast_and_parts_leave_no_seam(monkeypatch):
    file = as_jpeg(GREY, quality=10)
    fast = psnr(run(file, DEBLOCK), GREY)
    assert fast < psnr(run(file, {"op": "deblock"}), GREY) < fast + 0.5
    monkeypatch.setattr(unblocking, "PART_SIDE", 70)
    assert psnr(run(file, DEBLOCK), GREY) == pytest.approx(fast, abs=0.05)


@pytest.mark.parametrize("shape", [(1, 1), (7, 50), (33, 17)])
def test_a_tiny_jpeg_keeps_its_size_and_its_colour(shape):
    file = as_jpeg(np.full((*shape, 3), (200, 90, 40), np.uint8), quality=30)
    assert np.allclose(run(file, DEBLOCK), decoded(file), atol=1)


@pytest.mark.parametrize(("quality", "steps"), [(15, ["deblock"]), (90, [])])
def test_only_a_poor_jpeg_is_diagnosed_and_mended_unasked(quality, steps):
    file = as_jpeg(GREY, quality=quality)
    for given in (file, decoded(file)):
        assert ("jpeg_artifacts" in [each["code"] for each in acutance.analyze(given)["findings"]]) == bool(steps)
        assert [step["op"] for step in process(given, {"op": "auto_restore"}).steps[0]["estimates"]["steps"]] == steps


@pytest.mark.parametrize(
    ("fields", "name"), [({"tables": [[1] * 63]}, "tables"), ({"tables": [[1] * 64], "quality": 50}, "quality")]
)
def test_bad_tables_are_refused(fields, name):
    assert refusal(DEBLOCK | fields).pointer.startswith(f"/steps/0/{name}")
