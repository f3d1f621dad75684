"""Building a pipeline."""

import json
import re

import numpy as np
from playwright.sync_api import expect
from scipy import ndimage

from tests.servers import ROOT, from_npy

PIXELS = np.random.default_rng(0).integers(0, 256, (40, 48)).astype(np.uint8)


def ops_of(bench):
    return [step["op"] for step in bench.pipeline["steps"]]


def test_the_result_follows_a_field(bench):
    bench.open().pick(PIXELS)
    bench.add("median").get_by_label("Size", exact=True).fill("3 x 7")
    assert bench.pipeline == {"steps": [{"op": "median", "size": [3, 7]}]}
    np.testing.assert_array_equal(from_npy(bench.download()[1]), ndimage.median_filter(PIXELS, (3, 7)))


def test_the_list_of_ops_is_searched_by_purpose_and_grouped_by_family(bench, page):
    bench.open().button("Add step").click()
    page.get_by_label("Search operations").fill("periodic interference")
    expect(page.get_by_role("group", name="frequency")).to_contain_text("Notch")
    expect(page.get_by_role("group", name="geometry")).to_have_count(0)


def test_ops_are_found_by_their_everyday_and_matlab_names(bench, page):
    bench.open().button("Add step").click()
    page.get_by_label("Search operations").fill("deconvlucy")
    expect(page.get_by_role("listbox").get_by_role("option")).to_contain_text(["Also called “deconvlucy”"])
    page.get_by_label("Search operations").fill("unblur")
    page.keyboard.press("Enter")
    assert bench.pipeline["steps"] == [{"op": "blind_deconvolve"}]


def test_undo_and_redo(bench, page):
    bench.open([{"op": "negate"}])
    size = bench.add("median").get_by_label("Size", exact=True)
    # Both keys in one burst, however busy the machine is.
    size.evaluate("box => ['1', '11'].forEach(text => { box.value = text; box.dispatchEvent(new Event('input')); })")
    bench.step(0).get_by_role("switch").click()
    states = [bench.pipeline["steps"]]
    for _ in range(4):
        page.keyboard.press("Control+z")
        states.append(bench.pipeline["steps"])
    negate, median = {"op": "negate"}, {"op": "median", "size": 5}
    edited = median | {"size": 11}
    assert states == [[edited], [negate, edited], [negate, median], [negate], [negate]]
    bench.button("Redo").click()
    page.keyboard.press("Control+Shift+z")
    assert bench.pipeline["steps"] == [negate, edited]
    bench.add("abs")
    expect(bench.button("Redo")).to_be_disabled()
    bench.button("Undo the last change").click()
    assert bench.pipeline["steps"] == [negate, edited]


def test_every_recipe_is_in_the_menu_and_can_be_undone(bench, page):
    bench.open([{"op": "negate"}])
    loaded = []
    for position in range(page.locator("#recipe-list button").count()):
        bench.button("Recipes").click()
        page.locator("#recipe-list button").nth(position).click()
        loaded.append(bench.pipeline["steps"])
        bench.button("Undo").click()
    saved = [json.loads(path.read_bytes()) for path in (ROOT / "recipes").glob("*.json")]
    assert sorted(map(str, loaded)) == sorted(str(one if isinstance(one, list) else one["steps"]) for one in saved)
    assert ops_of(bench) == ["negate"]


def test_a_slash_adds_a_step_unless_the_field_can_hold_one(bench, page):
    bench.open().add("median")
    page.keyboard.press("/")
    page.keyboard.type("combine\n")
    page.keyboard.type("a/b")
    assert [step.get("size", step.get("with")) for step in bench.pipeline["steps"]] == [5, "a/b"]


def test_labels_and_values_are_in_plain_words(bench, page):
    waves = 128 + 30 * np.cos(2 * np.pi * 0.2 * np.indices((96, 100))[0]) + np.resize(PIXELS, (96, 100)) / 32
    bench.open([{"op": "notch"}, {"op": "adaptive_wiener", "noise_sigma": "auto"}]).pick(waves.astype(np.uint8))
    expect(bench.field(0, "/notches").locator(".note")).to_contain_text(re.compile("at 0 across, -?0.2 down"))
    expect(bench.field(0, "/units")).to_contain_text("cycles per pixel")
    shown = page.locator("#steps").inner_text()
    assert "Noise level" in shown
    assert not re.search(r"[a-z]_[a-z]|\de-\d", shown)


def test_no_op_shows_a_name_from_the_api(bench, page, client):
    bench.open([op["example"] for op in client.get("/v1/ops").json()["ops"]])
    expect(page.locator(".summary").last).not_to_be_empty()
    words = page.locator("#steps :is(label, .title, select option)").all_text_contents()
    assert len(words) > 500
    assert [word for word in words if "_" in word] == []


def test_a_warning_names_steps_and_options_as_the_page_does(bench, page):
    bench.open([{"op": "blind_deconvolve"}, {"op": "linear", "gain": 9}]).pick(np.full((64, 64), 99, np.uint8))
    warnings = page.locator("#warnings")
    expect(warnings).to_contain_text("Blind deconvolve: ")
    expect(warnings).to_contain_text("Output › Depth to “floating point”")
    assert not re.search(r"_|Step 0", warnings.inner_text())
    expect(page.get_by_role("img", name="The blur that was found")).to_be_visible()


def test_a_measured_noise_model_is_kept_and_given_up(bench):
    bench.open([{"op": "denoise"}]).pick(np.random.default_rng(0).normal(120, 9, (96, 96)).astype(np.uint8))
    bench.step(0).get_by_text("More", exact=True).click()
    field = bench.field(0, "/noise_model")
    expect(field.locator(".used")).to_have_text(re.compile(r"noise of level (8|9)\.\d+$"))
    field.get_by_role("button", name="Keep").click()
    assert "planes" in bench.pipeline["steps"][0]["noise_model"]
    bench.settle()
    field.get_by_label("Noise model").select_option("measure it")
    assert bench.pipeline["steps"] == [{"op": "denoise"}]


def test_an_optional_object_goes_when_its_fields_are_emptied(bench):
    bench.open([{"op": "white_balance", "neutral": {"x": 3, "y": 4}}])
    for name in "XY":
        bench.step(0).get_by_label(name, exact=True).fill("")
    assert bench.pipeline["steps"] == [{"op": "white_balance"}]


def test_steps_are_reordered_switched_off_and_removed(bench, page):
    bench.open([{"op": "negate"}, {"op": "abs"}, {"op": "log"}])
    bench.step(0).get_by_label("Move down").click()
    assert ops_of(bench) == ["abs", "negate", "log"]
    bench.step(2).locator("header").first.drag_to(bench.step(0), source_position={"x": 4, "y": 4})
    assert ops_of(bench) == ["log", "abs", "negate"]
    bench.step(1).get_by_role("switch").click()
    assert ops_of(bench) == ["log", "negate"]
    bench.step(0).get_by_label("Remove step").click()
    assert ops_of(bench) == ["negate"]
    bench.button("Undo").click()
    bench.step(1).get_by_role("switch").click()
    assert ops_of(bench) == ["log", "abs", "negate"]


def test_a_step_that_is_named_keeps_its_name_when_it_moves(bench):
    bench.open([{"op": "abs"}, {"op": "negate"}, {"op": "abs", "input": "negate_1"}]).pick(PIXELS)
    bench.step(0).get_by_label("Remove step").click()
    np.testing.assert_array_equal(from_npy(bench.download()[1]), 255 - PIXELS)


def test_the_json_and_the_forms_stay_in_step(bench, page):
    bench.open().button("JSON").click()
    page.get_by_label("Pipeline as JSON").fill('[{"op": "gaussian", "sigma": 2.5}]')
    page.get_by_label("Pipeline as JSON").press("Backspace")
    expect(page.locator("#json-errors")).to_contain_text("Not applied")
    bench.button("Steps").click()
    sigma = bench.step(0).get_by_label("Sigma", exact=True)
    expect(sigma).to_have_value("2.5")
    sigma.press("ArrowUp")
    assert bench.pipeline == {"steps": [{"op": "gaussian", "sigma": 2.6}]}


def test_objects_matrices_and_lists_have_forms(bench):
    bench.open().pick(PIXELS)
    blur = bench.add("blur")
    blur.get_by_label("Blur shape", exact=True).select_option("matrix")
    blur.get_by_label("values rows").fill("[1 2; 3 4]")
    noise = bench.add("periodic_noise")
    noise.get_by_label("Add to waves").click()
    noise.get_by_role("group", name="Wave 2").get_by_label("Amplitude", exact=True).fill("4%")
    noise.get_by_label("Remove Wave 1").click()
    bench.settle()
    first, second = bench.pipeline["steps"]
    assert first["psf"] == {"kind": "matrix", "values": [[1, 2], [3, 4]]}
    assert [wave["amplitude"] for wave in second["waves"]] == ["4%"]


def test_every_parameter_of_every_op_has_a_field_and_every_choice_in_it_is_valid(bench, page, client):
    ops = client.get("/v1/ops").json()["ops"]
    bench.open([op["example"] for op in ops])
    expect(page.locator(".summary").last).not_to_be_empty()
    pointers = "steps => steps.map(step => [...step.querySelectorAll('.field')].map(field => field.dataset.pointer))"
    for op, shown in zip(ops, page.locator(".step").evaluate_all(pointers), strict=True):
        assert {f"/{name}" for name in op["schema"]["properties"] if name != "op"} <= set(shown), op["name"]
    choose_each = """steps => steps.flatMap((step, position) =>
      [...step.querySelectorAll("[data-pointer='/psf'] > * > select, [data-pointer='/target'] > * > select")]
        .flatMap(select => [...select.options].map((_, index) => {
          select.selectedIndex = index;
          select.dispatchEvent(new Event("change"));
          return JSON.parse(document.getElementById("json").value).steps[position];
        })))"""
    steps = page.locator(".step").evaluate_all(choose_each)
    assert len(steps) > 10
    for step in steps:
        assert client.post("/v1/validate", json=[step]).status_code == 200, step


def test_an_error_appears_beside_its_field(bench, page):
    steps = [{"op": "negate"}, {"op": "abs"}, {"op": "blur", "psf": {"kind": "disk", "radius": 2}}]
    bench.open(steps).pick(PIXELS)
    bench.step(0).get_by_role("switch").click()
    radius = bench.step(2).get_by_label("Radius", exact=True)
    radius.fill("-3")
    expect(bench.field(2, "/psf/radius").locator(".error")).to_contain_text("-3")
    expect(radius).to_have_attribute("aria-invalid", "true")
    expect(radius).to_be_focused()
    expect(bench.button("Download")).to_be_disabled()
    radius.fill("3")
    bench.settle()
    expect(page.locator(".error:visible")).to_have_count(0)


def test_an_error_in_the_options_opens_them(bench, page):
    bench.open({"output": {"quality": 500}})
    expect(page.locator("[data-pointer='/output/quality'] .error")).to_contain_text("100")
    page.get_by_label("Quality", exact=True).fill("")
    page.get_by_label("format").select_option("TIFF")
    assert bench.pipeline == {"steps": [], "output": {"format": "tiff"}}


def test_what_auto_came_to_is_shown_and_can_be_kept(bench):
    bench.open([{"op": "stretch", "low": "auto", "saturate": 0}]).pick(PIXELS // 2 + 37)
    expect(bench.field(0, "/low").locator(".note")).to_contain_text("auto → 37")
    bench.field(0, "/low").get_by_role("button", name="Keep").click()
    assert bench.pipeline["steps"][0]["low"] == 37


def test_the_slider_of_a_level_spans_the_images_own_range(bench):
    bench.open([{"op": "threshold"}]).pick(PIXELS.astype(np.uint16) * 257)
    bench.settle()
    bench.step(0).get_by_label("level slider").fill("60000")
    assert bench.pipeline["steps"] == [{"op": "threshold", "level": 60000}]


def test_a_stale_request_is_cancelled(bench, page):
    bench.open([{"op": "median", "size": 3}]).pick(PIXELS)
    bench.settle()
    size = bench.step(0).get_by_label("Size", exact=True)
    held = []
    page.route("**/preview?*", lambda route: route.continue_() if held else held.append(route))
    with page.expect_request("**/preview?*") as stale:
        size.fill("5")
    with page.expect_event("requestfailed") as cancelled:
        size.fill("7")
    assert (cancelled.value, cancelled.value.failure) == (stale.value, "net::ERR_ABORTED")
    np.testing.assert_array_equal(from_npy(bench.download()[1]), ndimage.median_filter(PIXELS, 7))


def test_the_address_holds_the_pipeline(bench, page):
    pipeline = {"steps": [{"op": "negate"}, {"op": "threshold", "id": "50% & #+é"}], "metrics": ["mae"]}
    bench.open(pipeline).step(0).get_by_role("switch").click()
    page.wait_for_url(lambda url: "off=" in url)
    page.reload()
    bench.settle()
    expect(bench.step(0).get_by_role("switch")).not_to_be_checked()
    bench.step(0).get_by_role("switch").click()
    assert bench.pipeline == pipeline


def test_a_damaged_address_is_reported(bench, page):
    page.goto(f"{bench.url}#pipeline={json.dumps([{'op': 'negate'}])[:-3]}")
    expect(page.locator("#toast")).to_contain_text("cut short")


def test_the_keyboard_is_enough(bench, page):
    def tab_to(target, key="Tab"):
        for _ in range(60):
            if target.evaluate("element => element === document.activeElement"):
                return
            page.keyboard.press(key)
        raise AssertionError(f"{key} never reached {target}")

    bench.open([{"op": "negate"}])
    tab_to(bench.button("Try the sample"))
    page.keyboard.press("Enter")
    expect(bench.button("Download")).to_be_enabled()
    page.keyboard.press("/")
    page.keyboard.type("gamma\n")
    page.keyboard.type("2")
    tab_to(bench.step(1).get_by_label("Move up"), "Shift+Tab")
    page.keyboard.press("Enter")
    expect(bench.step(0).get_by_label("Move up")).to_be_focused()
    assert bench.pipeline["steps"] == [{"op": "gamma", "gamma": 2}, {"op": "negate"}]
    tab_to(page.locator("#compare-canvas"), "Shift+Tab")
    page.keyboard.press("Shift+ArrowRight")
    expect(page.locator("#readout")).to_contain_text("x 361 y 240")
