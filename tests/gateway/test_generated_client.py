"""A client that openapi-python-client makes from the stored document."""

import base64
import inspect
import io
import json
import pkgutil
import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest
from scipy import ndimage

from acutance.ops import all_ops
from tests.servers import ROOT, from_npy, npy
from tests.support import scene

PACKAGE = "acutance_client"


def generated(module):
    return import_module(f"{PACKAGE}.{module}")


@pytest.fixture(scope="module")
def api(server, tmp_path_factory):
    folder = tmp_path_factory.mktemp("client")
    (folder / "config.yml").write_text("post_hooks: []")
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--fail-on-warning", "--meta=none"]
    paths = ["--path", ROOT / "openapi/openapi.json", "--config", "config.yml", "--output-path", PACKAGE]
    generation = subprocess.run([*command, *paths], cwd=folder, capture_output=True, text=True)
    assert generation.returncode == 0, (generation.stdout + generation.stderr)[:3000]
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        # The generator reads one form of each reply, the JSON one.
        options = {"headers": {"Accept": "application/json"}, "httpx_args": {"trust_env": False}}
        with generated("client").Client(server.url, raise_on_unexpected_status=True, **options) as client:
            yield client


def upload(pixels):
    return generated("types").File(io.BytesIO(npy(pixels)), "scene.npy")


def pixels_of(report):
    return from_npy(base64.b64decode(report.outputs[0].data))


@pytest.mark.parametrize("form", ["multipart", "json"])
def test_it_processes_an_image(api, form):
    models = generated("models")
    pipeline = models.Pipeline(steps=[models.Median(op="median", size=5)])
    if form == "json":
        body = models.ProcessJsonBody(image=base64.b64encode(npy(scene())).decode(), pipeline=pipeline)
    else:
        body = models.ProcessFilesBody(image=upload(scene()), pipeline=pipeline)
    report = generated("api.images.process").sync(client=api, body=body)
    np.testing.assert_array_equal(pixels_of(report), ndimage.median_filter(scene(), 5))
    assert report.outputs[0].metrics["psnr"] > 20


def test_every_route_can_be_imported(api):
    modules = [found.name for found in pkgutil.walk_packages(generated("api").__path__, f"{PACKAGE}.api.")]
    assert sum(hasattr(import_module(name), "sync_detailed") for name in modules) > len(all_ops())


def test_it_writes_and_reads_back_every_ops_example(api, client):
    for entry in client.get("/v1/ops").json()["ops"]:
        given = {"steps": [entry["example"]]}
        filled = generated("api.images.validate").sync(client=api, body=generated("models").Pipeline.from_dict(given))
        assert filled.to_dict() == client.post("/v1/validate", json=given).json()


def test_it_reads_a_refusal(api):
    body = generated("models").OpMedianBody(image=upload(scene()), size=0)
    refusal = generated("api.rank.op_median").sync(client=api, body=body)
    assert (refusal.code, refusal.errors[0].pointer) == ("invalid_pipeline", "/steps/0/size")


@pytest.mark.parametrize("name", all_ops())
def test_an_op_route_takes_the_defaults_that_the_client_fills_in(api, client, name):
    route = generated(f"api.{all_ops()[name].family.lower().replace(' ', '_')}.op_{name}")
    body_type = getattr(generated("models"), f"Op{name.title().replace('_', '')}Body")
    entry = client.get(f"/v1/ops/{name}").json()
    example = {key: value for key, value in entry["example"].items() if key != "op"}
    texts = {key: json.dumps(value) if isinstance(value, list | dict) else value for key, value in example.items()}
    given = body_type.from_dict({"image": npy(scene(480, 640) if name == "crop" else scene()), **texts})
    fields = {key: getattr(given, key) for key in inspect.signature(body_type).parameters}
    body = body_type(**{key: value for key, value in fields.items() if value is not generated("types").UNSET})
    reply = route.sync_detailed(client=api, body=body)
    assert reply.status_code == 200, reply.content
    assert reply.parsed.steps[0].op == name
