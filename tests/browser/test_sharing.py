"""Taking the work away, users' text, and a service behind a gateway."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.driver import Workbench
from tests.servers import from_npy, npy, running_service

PIXELS = np.random.default_rng(0).integers(0, 256, (16, 20)).astype(np.uint8)
MARKUP = "<img src=x onerror=alert(1)><b>bold"
AWKWARD = '-it\'s "$(touch made)" `a`; b,\\ true é'
KEY = "a-key-for-this-test"


@pytest.fixture(scope="module")
def guarded():
    with running_service(workers=1, api_keys=KEY, root_path="/tools/acutance") as running:
        yield f"{running.url}/tools/acutance"


def enter_key(page, key):
    page.get_by_label("API key", exact=True).fill(key)
    page.keyboard.press("Enter")


def test_markup_in_a_file_name_or_a_pipeline_shows_as_text(bench, page):
    bench.open([{"op": "negate", "id": MARKUP}]).pick(PIXELS, f"{MARKUP}.npy")
    expect(page.locator(".file-name")).to_have_text(f"{MARKUP}.npy")
    expect(page.get_by_label("Output on view")).to_contain_text(MARKUP)
    assert bench.download()[0] == "_img src=x onerror=alert(1)__b_bold-result.npy"
    bench.open([{"op": MARKUP, MARKUP: MARKUP}])
    expect(bench.step(0).locator(".error").first).to_contain_text(MARKUP[:20])
    expect(page.locator("main img")).to_have_count(0)


def test_the_page_has_a_strict_policy_and_serves_only_its_own_files(client):
    policy = client.get("/").headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    assert client.get("/workbench/main.js").headers["content-type"].startswith("text/javascript")
    for name in ("index.html", "missing.js", "..%2Fsettings.py"):
        assert client.get(f"/workbench/{name}").status_code == 404


def test_a_key_is_asked_for_and_a_prefix_kept(page, guarded):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    bench = Workbench(page, guarded).open([{"op": "negate"}])
    enter_key(page, "wrong")
    expect(page.get_by_role("dialog")).to_contain_text("does not know that key")
    enter_key(page, KEY)
    expect(bench.step(0).locator(".summary")).not_to_be_empty()
    page.reload()
    bench.pick(PIXELS)
    np.testing.assert_array_equal(from_npy(bench.download()[1]), 255 - PIXELS)
    assert [url for url in [*asked, page.url] if KEY in url or not url.removeprefix("blob:").startswith(guarded)] == []


def test_a_gateway_may_strip_a_prefix_that_the_service_is_not_told_of(page, server):
    def gateway(route):
        if "/behind/" not in route.request.url:
            return route.abort()
        return route.continue_(url=route.request.url.replace("/behind/", "/"))

    page.route("**/*", gateway)
    bench = Workbench(page, f"{server.url}/behind/").open()
    bench.sample()
    assert f"{server.url}/behind/v1/process" in bench.code("curl")


@pytest.mark.parametrize(("language", "command"), [("curl", ["sh", "-c"]), ("Python", [sys.executable, "-c"])])
def test_copied_code_runs_whatever_the_names_hold(page, guarded, tmp_path, language, command):
    pipeline = {"steps": [{"op": "convolve", "kernel": [[3]], "normalize": True, "id": AWKWARD}, {"op": "negate"}]}
    bench = Workbench(page, f"{guarded}/").open(pipeline)
    enter_key(page, KEY)
    bench.pick(PIXELS, f"{AWKWARD}.npy")
    name, _ = bench.download()
    code = bench.code(language)
    assert KEY not in code
    assert json.loads(bench.code("JSON")) == pipeline
    upload = tmp_path / f"{AWKWARD}.npy"
    upload.write_bytes(npy(PIXELS))
    environment = {"PATH": os.environ["PATH"], "ACUTANCE_API_KEY": KEY}
    subprocess.run([*command, code], cwd=tmp_path, env=environment, check=True, timeout=60)
    (result,) = set(tmp_path.iterdir()) - {upload}
    assert result.name == name
    np.testing.assert_array_equal(from_npy(result.read_bytes()), 255 - PIXELS)
