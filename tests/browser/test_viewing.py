"""Bringing images in, and looking at them."""

import io

import numpy as np
import pytest
import tifffile
from PIL import Image
from playwright.sync_api import expect
from scipy import ndimage
from skimage.metrics import peak_signal_noise_ratio

from tests.codecs.heic import heic
from tests.servers import from_npy, npy

LEVELS = np.random.default_rng(0).integers(300, 65000, (24, 32)).astype(np.uint16)


def tiff(pixels):
    buffer = io.BytesIO()
    tifffile.imwrite(buffer, pixels)
    return buffer.getvalue()


def colour_at(page, point):
    shot = page.screenshot(clip={"x": point[0], "y": point[1], "width": 1, "height": 1})
    return Image.open(io.BytesIO(shot)).convert("RGB").getpixel((0, 0))


def test_a_16_bit_tiff_is_read_scored_and_downloaded_at_full_depth(bench, page):
    bench.open([{"op": "median", "size": 3}]).pick(tiff(LEVELS), "cells.tif")
    expected = ndimage.median_filter(LEVELS, 3)
    assert bench.score("psnr") == pytest.approx(peak_signal_noise_ratio(LEVELS, expected), abs=0.006)
    expect(page.locator("#files")).to_contain_text("32×24 · grey · 16-bit · TIFF")
    expect(page.locator("#histogram-before")).to_contain_text(f"min {LEVELS.min()} · max {LEVELS.max()}")
    expect(page.locator("#histogram-after")).to_contain_text(f"min {expected.min()} · max {expected.max()}")
    expect(page.locator("#times")).to_contain_text("1. Median")
    page.mouse.move(*bench.place("#compare-canvas", 5, 7, (32, 24)))
    expect(page.locator("#readout")).to_have_text(f"x 5 y 7before {LEVELS[7, 5]}after {expected[7, 5]}")
    name, data = bench.download()
    assert name == "cells-result.tif"
    np.testing.assert_array_equal(tifffile.imread(io.BytesIO(data)), expected, strict=True)


def test_a_10_bit_heic_is_shown(bench, page):
    bench.open().pick(heic(np.full((16, 16), 512), bits=10), "phone.heic")
    bench.settle()
    expect(page.locator("#files")).to_contain_text("16×16 · RGB · 16-bit · HEIC")
    assert colour_at(page, bench.place("#compare-canvas", 3, 3, (16, 16))) == (128, 128, 128)


@pytest.mark.parametrize(
    ("pixels", "levels"),
    [
        (np.full((1, 1), -700, np.int16), "-700"),
        (np.full((1, 9, 2), 0.25, np.float32), "0.25 0.25"),
        (np.asfortranarray(np.full((5, 3, 4), (1, 2, 3, 200), np.uint8)), "1 2 3 200"),
    ],
)
def test_any_depth_and_shape_is_read_out_and_has_a_spectrum(bench, page, pixels, levels):
    bench.open([{"op": "flip", "direction": "vertical"}]).pick(pixels)
    bench.settle()
    page.mouse.move(*bench.place("#compare-canvas", 0, 0, pixels.shape[1::-1]))
    expect(page.locator("#readout")).to_have_text(f"x 0 y 0before {levels}after {levels}")
    bench.button("Spectrum").click()
    expect(page.locator("#spectrum")).to_have_attribute("aria-busy", "false")
    page.mouse.move(*bench.place("#spectrum-canvas", 0, 0, pixels.shape[1::-1]))
    expect(page.locator("#readout")).to_contain_text("across ")


def test_the_divider_parts_before_from_after(bench, page):
    bench.open([{"op": "negate"}]).pick(np.full((24, 32, 3), (200, 40, 90), np.uint8))
    bench.settle()
    left, middle, right = (bench.place("#compare-canvas", x, 5, (32, 24)) for x in (8, 15.5, 24))
    assert (colour_at(page, left), colour_at(page, right)) == ((200, 40, 90), (55, 215, 165))
    page.mouse.move(*middle)
    page.mouse.down()
    page.mouse.move(*bench.place("#compare-canvas", 2, 5, (32, 24)))
    page.mouse.up()
    assert colour_at(page, left) == (55, 215, 165)


def test_zoom_keeps_the_pixel_under_the_pointer_and_a_drag_carries_it(bench, page):
    bench.open().pick(LEVELS)
    bench.settle()
    x, y = bench.place("#compare-canvas", 5, 7, (32, 24))
    page.mouse.move(x, y)
    page.mouse.wheel(0, -2000)
    expect(page.locator("#zoom")).to_have_text("9600%")
    page.mouse.move(x + 96, y)
    expect(page.locator("#readout")).to_contain_text("x 6 y 7")
    page.mouse.down()
    page.mouse.move(x + 96, y + 192)
    page.mouse.up()
    page.mouse.move(x + 96, y)
    expect(page.locator("#readout")).to_contain_text("x 6 y 5")


def test_any_steps_output_can_be_viewed(bench, page):
    bench.open([{"op": "negate"}, {"op": "flip", "direction": "horizontal"}]).pick(LEVELS)
    page.get_by_label("Output on view").select_option("1. Negate")
    np.testing.assert_array_equal(from_npy(bench.download()[1]), 65535 - LEVELS)
    assert "outputs" not in bench.pipeline


@pytest.mark.parametrize("way", ["drop", "paste"])
def test_an_image_can_be_dropped_or_pasted(bench, page, way):
    send = """([way, bytes]) => {
      const files = new DataTransfer();
      files.items.add(new File([new Uint8Array(bytes)], "given.npy"));
      const options = { bubbles: true, cancelable: true, dataTransfer: files, clipboardData: files };
      document.body.dispatchEvent(new (way === "drop" ? DragEvent : ClipboardEvent)(way, options));
    }"""
    bench.open()
    page.evaluate(send, [way, list(npy(LEVELS))])
    np.testing.assert_array_equal(from_npy(bench.download()[1]), LEVELS)


def test_a_reference_and_further_images_are_used(bench, page):
    dark, light = np.full((16, 16), 10, np.uint8), np.full((16, 16), 30, np.uint8)
    bench.open().pick(dark)
    bench.pick(light, "flat field.npy", "Other images")
    bench.pick(light, "truth.npy", "Reference")
    bench.settle()
    expect(page.locator("#warnings li")).to_have_count(0)
    step = bench.add("combine")
    step.get_by_label("Other image", exact=True).fill("flat_field")
    step.get_by_label("mode").select_option("add")
    assert bench.score("psnr") == pytest.approx(20 * np.log10(255 / 10), abs=0.006)
    expect(page.locator("[data-metric=psnr]")).to_contain_text("+6.02 from 22.11")


def test_a_file_that_is_no_image_is_refused_and_the_pipeline_kept(bench, page):
    bench.open([{"op": "negate"}]).pick(b"Dear diary", "notes.txt")
    bench.settle("failed")
    expect(page.get_by_role("alert")).to_contain_text("PNG")
    expect(bench.button("Download")).to_be_disabled()
    bench.pick(LEVELS)
    np.testing.assert_array_equal(from_npy(bench.download()[1]), 65535 - LEVELS)


def test_warnings_are_shown(bench, page):
    bench.open([{"op": "linear", "gain": 9}]).pick(LEVELS)
    expect(page.locator("#warnings")).to_contain_text("were clipped")


def test_clipping_that_does_not_matter_is_not_shown(bench, page):
    bench.open([{"op": "resize", "scale": 1.5}]).pick(np.uint8(LEVELS > 30000) * 255)
    bench.settle()
    expect(page.locator("#warnings-section")).to_be_hidden()


def test_a_score_without_a_reference_is_called_the_amount_of_change(bench, page):
    bench.open([{"op": "median"}]).pick(LEVELS)
    bench.settle()
    expect(page.locator("#scores-title")).to_have_text("Amount of change")
    bench.pick(LEVELS, "truth.npy", "Reference")
    expect(page.locator("#scores-title")).to_have_text("Scores")


@pytest.mark.parametrize(("dtype", "hot"), [("uint16", 65535), ("float32", 4095)])
def test_a_12_bit_picture_opens_visible_and_its_white_can_be_declared(bench, page, dtype, hot):
    cells = np.full((48, 64), 3071, dtype)
    cells[0, 0] = hot
    bench.open([{"op": "median"}]).pick(cells)
    bench.settle()
    assert [colour_at(page, bench.place("#compare-canvas", x, 20, (64, 48))) for x in (9, 50)] == [(191,) * 3] * 2
    bench.button("Use 4095 for them too").click()
    assert bench.pipeline["input"] == {"white": 4095}
    expect(page.locator("#white-note")).to_be_hidden()


def test_a_drag_crops_and_the_upload_lies_under_the_result(bench, page):
    def drag(start, end, size):
        page.mouse.move(*bench.place("#compare-canvas", *start, size))
        page.mouse.down()
        page.mouse.move(*bench.place("#compare-canvas", *end, size), steps=3)
        page.mouse.up()
        bench.settle()

    bench.open().pick(LEVELS)
    bench.settle()
    bench.button("Crop").click()
    drag((25, 20), (6, 3), (32, 24))
    assert bench.pipeline["steps"] == [{"op": "crop", "x": 6, "y": 3, "width": 20, "height": 18}]
    page.mouse.move(*bench.place("#compare-canvas", 1, 2, (20, 18)))
    expect(page.locator("#readout")).to_have_text(f"x 1 y 2before {LEVELS[5, 7]}after {LEVELS[5, 7]}")
    page.locator("#crop").click()
    drag((2, 1), (11, 8), (20, 18))
    assert len(bench.pipeline["steps"]) == 1
    np.testing.assert_array_equal(from_npy(bench.download()[1]), LEVELS[4:12, 8:18])


def test_a_new_crop_step_starts_with_the_whole_picture(bench, page):
    bench.open().pick(LEVELS)
    bench.settle()
    bench.add("crop")
    assert bench.pipeline["steps"] == [{"op": "crop", "x": 0, "y": 0, "width": 32, "height": 24}]
    expect(page.locator("#crop")).to_have_attribute("aria-pressed", "true")


def test_findings_come_into_view_on_a_phone(bench, page):
    page.set_viewport_size({"width": 390, "height": 800})
    bench.open().sample()
    bench.button("Diagnose").click()
    expect(page.locator(".step")).not_to_have_count(0)
    bench.settle()
    first = page.locator("#findings li").first
    expect(first).to_be_in_viewport(ratio=1)
    viewer = page.locator("#viewer").bounding_box()
    assert first.bounding_box()["y"] >= viewer["y"] + viewer["height"]


def test_diagnose_shows_findings_and_loads_their_repair(bench, page):
    bench.open([{"op": "abs"}]).sample()
    damaged = bench.score("psnr")
    bench.button("Diagnose").click()
    expect(page.locator("#findings")).to_contain_text("periodic interference")
    assert [step["op"] for step in bench.pipeline["steps"]] == ["remove_impulses", "notch"]
    assert bench.score("psnr") > damaged + 8
    bench.button("Restore my steps").click()
    assert bench.pipeline == {"steps": [{"op": "abs"}]}


def test_a_click_near_a_peak_notches_it(bench, page):
    y, x = np.indices((201, 300))
    scene = np.random.default_rng(0).normal(128, 5, x.shape)
    waves = [(60, -31), (-25, -70)]
    pattern = sum(20 * np.cos(2 * np.pi * (u * x / 300 + v * y / 201)) for u, v in waves)
    bench.open().pick((scene + pattern).round().astype(np.uint8))
    bench.button("Spectrum").click()
    for u, v in waves:
        bench.settle()
        expect(page.locator("#spectrum")).to_have_attribute("aria-busy", "false")
        page.mouse.click(*bench.place("#spectrum-canvas", 150 + u + 2, 100 + v - 1, (300, 201)))
    (step,) = bench.pipeline["steps"]
    found = [(notch["u"] * 300, notch["v"] * 201) for notch in step["notches"]]
    np.testing.assert_allclose(found, waves, atol=0.01)
    assert np.std(from_npy(bench.download()[1]) - scene) < 1


@pytest.mark.parametrize("width", [340, 800])
def test_a_narrow_screen_needs_no_sideways_scrolling(bench, page, width):
    page.set_viewport_size({"width": width, "height": 700})
    bench.open([{"op": "optimum_notch", "notches": [{"u": 0.2, "v": 0.1, "radius": 0.05}]}]).pick(LEVELS, "long" * 40)
    bench.settle()
    assert page.evaluate("document.documentElement.scrollWidth") == width
    expect(bench.button("Download")).to_be_in_viewport(ratio=1)


def test_the_theme_follows_the_system_until_it_is_switched(bench, page):
    page.emulate_media(color_scheme="dark")
    bench.open()
    assert max(colour_at(page, (2, 2))) < 50
    bench.button("Switch between light and dark").click()
    bench.open()
    assert min(colour_at(page, (2, 2))) > 200
