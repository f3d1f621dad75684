"""Swagger UI's "Try it out", with nothing given but a file."""

import cv2
import numpy as np
from playwright.sync_api import expect

from acutance.api.openapi.forms import EXAMPLE_PIPELINE
from tests.servers import post

PNG = cv2.imencode(".png", np.random.default_rng(0).integers(0, 256, (40, 48, 3)).astype(np.uint8))[1].tobytes()


def try_it_out(page, path):
    """The reply's headers."""
    block = page.locator(f".opblock-post:has([data-path='{path}'])")
    block.locator(".opblock-summary-control").click()
    block.locator("button", has_text="Try it out").click()
    upload = {"name": "noise.png", "mimeType": "image/png", "buffer": PNG}
    block.locator("[data-property-name=image] input[type=file]").set_input_files(upload)
    with page.expect_response(f"**{path}") as reply:
        block.locator("button", has_text="Execute").click()
    assert reply.value.status == 200, reply.value.text()
    expect(block.locator(".live-responses-table img")).to_have_js_property("naturalWidth", 48)
    assert block.bounding_box()["height"] < 2500
    block.locator(".opblock-summary-control").click()
    return reply.value.headers


def test_the_prefilled_forms_run_their_examples(page, server, client):
    examples = {"/v1/process": EXAMPLE_PIPELINE}
    for op in ("median", "convolve", "wiener_deconvolve"):
        examples[f"/v1/ops/{op}"] = [client.get(f"/v1/ops/{op}").json()["example"]]
    page.goto(f"{server.url}/docs")
    for path, pipeline in examples.items():
        direct = post(client, "/v1/process", image=PNG, pipeline=pipeline)
        assert try_it_out(page, path)["x-metric-psnr"] == direct.headers["x-metric-psnr"], path


def test_the_report_and_a_job_can_be_had_too(page, server):
    page.goto(f"{server.url}/docs")
    for path, status, field in (("/v1/ops/negate", 200, "outputs"), ("/v1/jobs", 202, "progress")):
        block = page.locator(f".opblock-post:has([data-path='{path}'])")
        block.locator(".opblock-summary-control").click()
        block.locator("button", has_text="Try it out").click()
        if status == 200:
            block.get_by_label("Media Type").select_option("application/json; charset=utf-8")
        elif not block.locator("[data-property-name=image] input[type=file]").count():
            block.locator(".json-schema-form-item-add").click()
        upload = {"name": "noise.png", "mimeType": "image/png", "buffer": PNG}
        block.locator("[data-property-name=image] input[type=file]").set_input_files(upload)
        with page.expect_response(f"**{path}") as reply:
            block.locator("button", has_text="Execute").click()
        assert (reply.value.status, field in reply.value.json()) == (status, True)
