"""Swagger UI's "Try it out", with nothing given but a file."""

import cv2
import numpy as np
import pytest
from playwright.sync_api import expect

PNG = cv2.imencode(".png", np.random.default_rng(0).integers(0, 256, (40, 48, 3)).astype(np.uint8))[1].tobytes()


@pytest.mark.parametrize("path", ["/v1/process", "/v1/ops/median", "/v1/ops/wiener_deconvolve"])
def test_the_prefilled_form_runs(page, server, path):
    page.goto(f"{server.url}/docs")
    block = page.locator(".opblock-post", has=page.locator(f"[data-path='{path}']"))
    block.locator(".opblock-summary-control").click()
    block.get_by_role("button", name="Try it out").click()
    upload = {"name": "noise.png", "mimeType": "image/png", "buffer": PNG}
    block.locator("[data-property-name=image] input[type=file]").set_input_files(upload)
    with page.expect_response(f"**{path}") as reply:
        block.get_by_role("button", name="Execute").click()
    assert reply.value.status == 200, reply.value.text()
    # With no step applied, it would be infinite.
    assert np.isfinite(float(reply.value.headers["x-metric-psnr"]))
    expect(block.locator(".live-responses-table img")).to_have_js_property("naturalWidth", 48)
