"""The library takes what people hold."""

import io

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms
from scipy import ndimage

import acutance
from acutance.errors import BadRequest, InvalidImage, InvalidPipeline
from tests.support import scene

COLOUR = scene(channels=3)
MEDIAN_OF_ALL = {"steps": [{"op": "median"}], "input": {"page": "all"}}


def read(image, **options):
    return acutance.process(image, [], **options).image


@pytest.mark.parametrize("mode", ["P", "CMYK", "YCbCr", "HSV", "LAB", "RGBX", "RGB"])
def test_a_colour_pillow_image_gives_the_colours_that_it_shows(mode):
    picture = Image.fromarray(COLOUR)
    picture = picture.quantize(256) if mode == "P" else picture.convert(mode)
    assert read(picture).shape == COLOUR.shape
    assert np.abs(read(picture).astype(int) - COLOUR).mean() < (8 if mode == "P" else 1.5)


def test_a_palettes_transparency_is_alpha_and_a_grey_palette_is_grey():
    picture = Image.fromarray(np.uint8([[0, 1]])).convert("P")
    picture.putpalette([200, 10, 20, 5, 6, 7])
    picture.info["transparency"] = 1
    assert read(picture).tolist() == [[[200, 10, 20, 255], [5, 6, 7, 0]]]
    picture.putpalette([200, 200, 200, 7, 7, 7])
    assert read(picture).tolist() == [[[200, 255], [7, 0]]]
    del picture.info["transparency"]
    assert read(picture).tolist() == [[200, 7]]


@pytest.mark.parametrize(
    ("mode", "given", "expected", "dtype"),
    [
        ("1", 1, 255, "uint8"),
        ("L", 7, 7, "uint8"),
        ("LA", (7, 9), [7, 9], "uint8"),
        ("La", (50, 51), [250, 51], "uint8"),
        ("RGBa", (10, 20, 50, 51), [50, 100, 250, 51], "uint8"),
        ("I;16", 40000, 40000, "uint16"),
        ("I;16B", 40000, 40000, "uint16"),
        ("I", 40000, 40000, "uint16"),
        ("I", -70000, -70000, "float32"),
        ("F", 0.25, 0.25, "float32"),
    ],
)
def test_other_pillow_modes_keep_their_levels(mode, given, expected, dtype):
    pixels = read(Image.new(mode, (3, 2), given))
    assert (pixels[0, 0].tolist(), pixels.dtype) == (expected, dtype)


def test_an_open_file(tmp_path):
    cv2.imwrite(str(path := tmp_path / "in.png"), scene())
    with path.open("rb") as file:
        assert np.array_equal(read(file), scene())
        with pytest.raises(BadRequest, match="seek"):
            read(file)
    assert np.array_equal(read(io.BytesIO(path.read_bytes())), scene())
    with path.open() as text, pytest.raises(BadRequest, match='"rb"'):
        read(text)


@pytest.mark.parametrize("channels", [1, 3])
def test_a_stack_goes_in_as_it_comes_out(channels):
    stack = np.stack([scene(channels=channels, seed=seed) for seed in range(5)])
    result = acutance.process(stack, MEDIAN_OF_ALL, reference=stack)
    assert np.array_equal(result.image, ndimage.median_filter(stack, 3, axes=(1, 2)))
    error = np.mean((result.image - stack.astype(float)) ** 2)
    assert result.metrics["psnr"] == pytest.approx(10 * np.log10(255**2 / error))
    assert acutance.compare(result.image, stack, page="all") == result.metrics
    assert np.array_equal(acutance.process(stack, {"input": {"page": 3}}).image, stack[3])
    merged = acutance.process(stack, [{"op": "average", "frames": "pages", "method": "median"}])
    assert np.array_equal(merged.image, np.median(stack, axis=0))
    with pytest.raises(InvalidPipeline, match="pages 0 to 4"):
        acutance.process(stack, {"input": {"page": 5}})
    with pytest.raises(InvalidImage, match=r"input\.page"):
        read(stack)


def test_a_string_that_ends_in_json_is_a_pipelines_path(tmp_path):
    for name in ("steps.json", "steps.txt"):
        (tmp_path / name).write_text('[{"op": "negate"}]')
    assert np.array_equal(acutance.process(COLOUR, str(tmp_path / "steps.json")).image, 255 - COLOUR)
    with pytest.raises(InvalidPipeline, match="No such file"):
        acutance.process(COLOUR, str(tmp_path / "absent.json"))
    with pytest.raises(InvalidPipeline, match="goes as a Path"):
        acutance.process(COLOUR, str(tmp_path / "steps.txt"))


def test_bgr_is_opencvs_order_going_in_and_coming_out(tmp_path):
    cv2.imwrite(path := str(tmp_path / "in.png"), COLOUR)
    grey = acutance.process(COLOUR, [{"op": "grayscale"}], bgr=True).image
    assert np.abs(grey.astype(int) - cv2.cvtColor(COLOUR, cv2.COLOR_BGR2GRAY)).max() <= 1
    assert np.array_equal(read(path, bgr=True), COLOUR)
    assert np.array_equal(read(with_alpha := np.dstack([COLOUR, scene()]), bgr=True), with_alpha)
    assert acutance.compare(COLOUR, path, bgr=True)["identical"]
    assert np.array_equal(cv2.imread(str(acutance.process(COLOUR, [], bgr=True).save(tmp_path / "out.png"))), COLOUR)


class TestSave:
    def test_the_suffix_sets_the_format_and_the_resolution_and_profile_are_kept(self, tmp_path):
        profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
        Image.fromarray(COLOUR).save(tmp_path / "in.png", dpi=(300, 300), icc_profile=profile)
        acutance.process(tmp_path / "in.png", [{"op": "negate"}]).save(str(tmp_path / "new/out.tif"))
        with Image.open(tmp_path / "new/out.tif") as saved:
            assert (saved.format, round(saved.info["dpi"][0]), saved.info["icc_profile"]) == ("TIFF", 300, profile)
            assert np.array_equal(saved, 255 - COLOUR)

    def test_a_file_that_the_pipeline_made_is_written_as_it_is(self, tmp_path):
        result = acutance.process(COLOUR, {"output": {"format": "jpeg", "quality": 40}})
        assert result.save(tmp_path / "out.jpg").read_bytes() == result.data
        files_only = acutance.Result({}, result.files, result.report)
        assert np.array_equal(read(files_only.save(tmp_path / "out.png")), result.image)

    def test_quality(self, tmp_path):
        result = acutance.process(COLOUR, [])
        low, high = (result.save(tmp_path / f"{quality}.jpg", quality=quality).stat().st_size for quality in (20, 95))
        assert low < high / 2

    def test_a_stack_and_an_output_by_its_id(self, tmp_path):
        stack = np.stack([scene(seed=seed, dtype="uint16") for seed in range(3)])
        result = acutance.process(stack, MEDIAN_OF_ALL | {"outputs": ["median_0", "image"]})
        assert np.array_equal(tifffile.imread(result.save(tmp_path / "out.tif", "image"), key=range(3)), stack)
        with pytest.raises(BadRequest, match="median_0"):
            result.save(tmp_path / "out.tif", "median")

    def test_what_a_format_cannot_hold_is_told(self, tmp_path):
        result = acutance.process(scene(dtype="uint16"), [])
        with pytest.warns(acutance.AcutanceWarning, match="depth_reduced"):
            result.save(tmp_path / "out.bmp")
        assert np.array_equal(cv2.imread(str(tmp_path / "out.bmp"), 0), scene())
        with pytest.raises(BadRequest, match="cannot be written"):
            result.save(tmp_path / "out.gif")


def test_a_result_stands_for_its_image_and_prints_in_one_line():
    negative = acutance.process(COLOUR, [{"op": "negate", "id": "dark"}])
    assert np.array_equal(acutance.filters.negate(negative), COLOUR)
    assert acutance.compare(negative, 255 - COLOUR)["identical"]
    assert repr(negative) == f"<Result dark: {COLOUR.shape[1]}×{COLOUR.shape[0]}×3 uint8>"


def test_what_opencv_gives_for_a_missing_file_is_named(tmp_path):
    with pytest.raises(acutance.AcutanceError, match="imread"):
        acutance.filters.median(cv2.imread(str(tmp_path / "absent.png")))
