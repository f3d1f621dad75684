"""A 12-megapixel photo. How long an edit takes is measured by `python -m benchmarks.workbench`."""

import io
import re

import cv2
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import acutance
from tests.browser.driver import Workbench, large_photo
from tests.servers import running_service

SIZE = (4000, 3000)
SLOW = {"op": "bilateral", "sigma_space": 12}
GAMMA = {"op": "gamma", "gamma": 0.7}


@pytest.fixture(scope="module")
def photo():
    return large_photo()


@pytest.fixture(scope="module")
def pixels(photo):
    return acutance.process(photo, {"metrics": []}).image


@pytest.fixture(scope="module")
def hasty():
    """A service whose deadline is too short for a slow step on the whole photo."""
    with running_service(workers=1, timeout_seconds=20) as running:
        yield running


@pytest.fixture
def traffic(page):
    """The purpose and the size of each preview."""
    seen = []

    def note(response):
        if purpose := re.search(r"purpose=(\w+)", response.url):
            seen.append((purpose[1], int(response.headers["content-length"])))

    page.on("response", note)
    return seen


def levels_after(bench, x, y):
    bench.page.mouse.move(*bench.place("#compare-canvas", x, y, SIZE))
    place, after = re.fullmatch(
        r"x (\d+ y \d+)before.*after\D+(.*)", bench.page.locator("#readout").text_content()
    ).groups()
    column, row = map(int, place.split(" y "))
    return (row, column), [int(level) for level in after.split()]


def zoom_to_actual_size(bench):
    with bench.page.expect_response("**/preview?*"):
        bench.page.locator("#zoom").click()
    bench.settle()


def test_an_edit_fetches_only_what_is_in_view_and_download_makes_the_whole(bench, page, photo, pixels, traffic):
    bench.open({"steps": [{"op": "median", "size": 5}, {"op": "equalize"}], "output": {"format": "bmp"}})
    bench.pick(photo, "photo.jpg")
    bench.settle()
    traffic.clear()
    bench.step(0).get_by_label("Size", exact=True).fill("3")
    expected = acutance.process(cv2.medianBlur(pixels, 3), [{"op": "equalize"}]).image
    assert bench.score("psnr") == pytest.approx(cv2.PSNR(expected, pixels), abs=0.006)
    zoom_to_actual_size(bench)
    assert max(size for _, size in traffic) < 6e6
    place, levels = levels_after(bench, 2100, 1400)
    assert levels == expected[place].tolist()
    expect(page.locator("#after-label")).to_have_text("After")
    name, data = bench.download()
    assert name == "photo-result.bmp"
    assert np.array_equal(Image.open(io.BytesIO(data)), expected)


def test_slow_steps_run_on_a_part_and_a_later_edit_does_not_repeat_them(bench, page, photo, pixels, traffic):
    bench.open([SLOW, GAMMA]).pick(photo, "photo.jpg")
    bench.settle()
    expect(page.locator("#status")).to_contain_text("previewed on a part")
    expect(page.locator("#status")).not_to_contain_text("may differ")
    expect(page.locator("#after-label")).to_have_text("Preview")
    traffic.clear()
    bench.step(1).get_by_label("Gamma", exact=True).fill("2")
    bench.settle()
    assert [purpose for purpose, _ in traffic] == ["resume"]
    (row, column), levels = levels_after(bench, 2050, 1450)
    around = pixels[row - 40 : row + 41, column - 40 : column + 41]
    assert levels == acutance.process(around, [SLOW, GAMMA | {"gamma": 2}]).image[40, 40].tolist()

    bench.add("equalize")
    expect(page.locator("#status")).to_contain_text("Equalize saw only that part, so the full result may differ")

    bench.button("Crop").click()
    page.mouse.move(*bench.place("#compare-canvas", 100, 100, SIZE))
    page.mouse.down()
    page.mouse.move(*bench.place("#compare-canvas", 500, 400, SIZE), steps=2)
    page.mouse.up()
    assert bench.pipeline["steps"][0]["op"] == "crop"
    expect(page.locator("#after-label")).to_have_text("After")


def test_a_dark_photo_is_brightened_all_over_and_not_on_a_part(bench, page, pixels):
    bench.open([{"op": "brighten"}]).pick(cv2.imencode(".jpg", pixels // 6)[1].tobytes(), "dark.jpg")
    bench.settle()
    place, levels = levels_after(bench, 300, 300)
    assert sum(levels) > 1.5 * sum(pixels[place].astype(int) // 6)
    expect(page.locator("#after-label")).to_have_text("Preview")
    expect(page.locator("#status")).to_contain_text("without its denoising")
    bench.step(0).get_by_label("Remove step").click()
    assert bench.score("psnr") > 40
    expect(page.locator("#after-label")).to_have_text("After")


def test_diagnose_a_recipe_and_undo(bench, page, pixels):
    specks = np.random.default_rng(0).random(pixels.shape[:2], np.float32) < 0.02
    bench.open().pick(cv2.imencode(".bmp", np.where(specks[..., None], 255, pixels))[1].tobytes(), "specks.bmp")
    bench.button("Diagnose").click()
    expect(page.locator("#findings")).to_contain_text("Impulse noise", timeout=90_000)
    suggested = bench.pipeline
    assert suggested["steps"][0]["op"] == "remove_impulses"
    bench.button("Recipes").click()
    page.get_by_role("button", name="Prepare a scan").click()
    assert bench.pipeline != suggested
    page.keyboard.press("Control+z")
    assert bench.pipeline == suggested


def test_a_result_is_marked_while_it_is_stale_and_its_run_can_be_cancelled(bench, page, photo):
    bench.open([GAMMA]).pick(photo, "photo.jpg")
    bench.settle()
    page.route("**/preview?*", lambda _route: None)
    bench.step(0).get_by_label("Gamma", exact=True).fill("2")
    expect(page.locator("#after-label")).to_have_text("Out of date")
    with page.expect_event("requestfailed") as cancelled:
        bench.button("Cancel").click()
    assert cancelled.value.failure == "net::ERR_ABORTED"
    expect(page.locator("#after-label")).to_have_text("Out of date")
    page.unroute("**/preview?*")
    bench.button("Run again").click()
    bench.settle()
    expect(page.locator("#after-label")).to_have_text("After")


def test_a_download_that_is_too_slow_for_a_request_is_a_job_that_can_be_cancelled(page, hasty, photo):
    def jobs():
        return hasty.client.get("/v1/jobs").json()["jobs"]

    bench = Workbench(page, f"{hasty.url}/").open([SLOW | {"sigma_space": 20}])
    bench.pick(photo, "photo.jpg")
    bench.settle()
    bench.button("Download").click()
    expect(page.locator("#status")).to_contain_text("as a job")
    assert len(jobs()) == 1
    with page.expect_response(lambda response: response.request.method == "DELETE"):
        bench.button("Cancel").click()
    assert not jobs()


def test_a_refused_download_is_made_as_a_job_and_leaves_none_behind(page, hasty, photo, pixels):
    bench = Workbench(page, f"{hasty.url}/").open({"steps": [{"op": "negate"}], "output": {"format": "bmp"}})
    bench.pick(photo, "photo.jpg")
    page.route("**/v1/process", lambda route: route.fulfill(status=422, json={"code": "too_costly", "detail": "Slow."}))
    with page.expect_response(lambda response: response.request.method == "DELETE"):
        _, data = bench.download()
    assert np.array_equal(Image.open(io.BytesIO(data)), 255 - pixels)
    assert not hasty.client.get("/v1/jobs").json()["jobs"]


def test_the_whole_image_replaces_a_part_when_asked_for(bench, page, photo):
    bench.open([{"op": "grayscale"}, {"op": "bilateral", "sigma_space": 11}]).pick(photo, "photo.jpg")
    bench.settle()
    expect(page.locator("[data-metric=psnr] b")).to_have_text("–")
    page.get_by_role("button", name="Whole image").click()
    expect(page.locator("#after-label")).to_have_text("After", timeout=300_000)
    assert 20 < bench.score("psnr") < 40
    page.route("**/v1/**", lambda route: route.abort())
    assert Image.open(io.BytesIO(bench.download()[1])).size == SIZE
