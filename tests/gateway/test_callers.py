"""Real clients in other languages, directly and behind nginx, and those that generators make from the document."""

import json
import os
import re
import shutil
import subprocess
import sys
import urllib.error
import urllib.request
from importlib import resources
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from tests.gateway.nginx import running_gateway
from tests.servers import ROOT
from tests.support import scene

CALLERS = Path(__file__).with_name("callers")
JAVA = ["java", "-XX:TieredStopAtLevel=1"]
EXAMPLES = re.findall(r"^```(\w+)\n(.*?)^```$", (ROOT / "docs/callers.md").read_text("utf-8"), re.MULTILINE | re.DOTALL)


def run(*command, cwd):
    assert shutil.which(command[0]), f"This test needs {command[0]}. See .ci/run for Debian's packages."
    environment = os.environ | {"no_proxy": "127.0.0.1", "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, (done.stdout + done.stderr)[-3000:]
    return done.stdout


@pytest.fixture(scope="module")
def node_folder(tmp_path_factory):
    folder = shutil.copytree(CALLERS, tmp_path_factory.mktemp("node"), dirs_exist_ok=True)
    run("npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline", cwd=folder)
    return folder


@pytest.fixture(scope="module", params=["direct", "nginx"])
def url(request, server):
    if request.param == "direct":
        yield server.url
    else:
        with running_gateway(server.url, "/imaging") as gateway:
            yield f"{gateway.origin}/imaging"


@pytest.mark.parametrize("side", [16, 1450], ids=["small", "2MB"])
@pytest.mark.parametrize(("caller", "count"), [("java", 4), ("node", 5), ("curl", 2)])
def test_every_way_to_post_gives_the_result(request, url, tmp_path, caller, count, side):
    pixels = np.random.default_rng(0).integers(0, 256, (side, side), np.uint8)
    Image.fromarray(pixels).save(source := tmp_path / "in.png")
    (results := tmp_path / "results").mkdir()
    if caller == "java":
        run(*JAVA, "Negate.java", url, source, results, cwd=CALLERS)
    elif caller == "node":
        run("node", "negate.js", url, source, results, cwd=request.getfixturevalue("node_folder"))
    else:
        run("curl", "-sS", "--http2", f"{url}/v1/ops/negate", "-F", f"image=@{source}", "-o", "form", cwd=results)
        run("curl", "-sS", "--http2", f"{url}/v1/ops/negate", "--data-binary", f"@{source}", "-o", "bare", cwd=results)
        run("curl", "-sS", "--http2", f"{url}/v1/ops/invert", "-F", f"image=@{source}", "-o", "refusal", cwd=results)
    assert "negate" in json.loads((results / "refusal").read_text())["detail"]
    images = [path for path in results.iterdir() if path.name != "refusal"]
    assert len(images) == count
    for path in images:
        with Image.open(path) as image:
            assert np.array_equal(image, 255 - pixels), path.name


def test_a_refusal_reaches_a_caller_that_is_still_sending(url):
    request = urllib.request.Request(f"{url}/v1/ops/medain", bytes(20 << 20), {"Content-Type": "image/png"})
    for _ in range(5):
        with pytest.raises(urllib.error.HTTPError) as caught:
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60)
        with caught.value as refusal:
            assert json.load(refusal)["code"] == "not_found"


def example(language, holding, server):
    """From docs/callers.md, aimed at the test's own service."""
    (block,) = (body for marked, body in EXAMPLES if marked == language and holding in body)
    return block.replace("http://localhost:8000", server.url)


def check_median(folder):
    with Image.open(folder / "result.png") as image:
        assert np.array_equal(image, ndimage.median_filter(scene(), 5))
    (folder / "result.png").unlink()


@pytest.fixture
def folder(tmp_path, client):
    (tmp_path / "openapi.json").write_bytes(client.get("/openapi.json").content)
    Image.fromarray(scene()).save(tmp_path / "noisy.png")
    return tmp_path


@pytest.fixture
def node_project(folder, node_folder):
    (folder / "node_modules").symlink_to(node_folder / "node_modules")
    shutil.copy(node_folder / "package.json", folder)
    return folder


def test_the_manuals_java(server, folder):
    (folder / "Median.java").write_text(example("java", "HttpClient", server))
    run(*JAVA, "Median.java", cwd=folder)
    check_median(folder)


@pytest.mark.parametrize("library", ["fetch(", "axios"])
def test_the_manuals_javascript(server, node_project, library):
    (node_project / "median.js").write_text(example("js", library, server))
    run("node", "median.js", cwd=node_project)
    check_median(node_project)


TYPED_USE = """
import { readFileSync, writeFileSync } from "node:fs";
const [output] = (await median(new Blob([readFileSync("noisy.png")]))).outputs;
writeFileSync("result.png", output.data!, "base64");

export function mistakes() {
  // @ts-expect-error: no such op
  api.POST("/v1/validate", { body: { steps: [{ op: "medain" }] } });
  // @ts-expect-error: a size is a number
  api.POST("/v1/validate", { body: { steps: [{ op: "median", size: "five" }] } });
}
"""


def test_generated_typescript_checks_and_runs(server, node_project):
    run("bash", "-ec", example("sh", "openapi-typescript", server), cwd=node_project)
    (node_project / "median.ts").write_text(example("ts", "createClient", server) + TYPED_USE)
    (node_project / "node.d.ts").write_text('declare module "node:fs";')
    options = ["--strict", "--skipLibCheck", "--module", "nodenext", "--target", "es2022"]
    run(node_project / "node_modules/.bin/tsc", *options, "median.ts", "node.d.ts", cwd=node_project)
    run("node", "median.js", cwd=node_project)
    check_median(node_project)


GENERATED_USE = """
from openapi_client import AnalyzeRequest, ApiException, JobsApi, RankApi

assert report.outputs[0].width == 64
file = ("noisy.png", Path("noisy.png").read_bytes())
assert RankApi(client).op_median(file, center=False).steps[0].parameters["center"] is False
assert ImagesApi(client).analyze(AnalyzeRequest(image=image)).input.height == 48
assert JobsApi(client).submit_job([file, file], {"steps": [{"op": "median"}]}).progress.total == 2
try:
    RankApi(client).op_median(("a.png", b"no image"))
except ApiException as refusal:
    print(refusal.data.code)
"""


def test_openapi_generators_python_client(server, folder):
    jar = resources.files("openapi_generator_cli") / "openapi-generator.jar"
    arguments = example("sh", "openapi-generator-cli", server).split()[1:]
    run(*JAVA, "-jar", jar, *arguments, cwd=folder)
    (script := folder / "generated/median.py").write_text(example("python", "openapi_client", server) + GENERATED_USE)
    assert run(sys.executable, script, cwd=folder) == "unsupported_format\n"
    check_median(folder)
