import json
import re

import pytest

from acutance.ops import all_ops
from tests.servers import ROOT, post
from tests.support import scene


@pytest.fixture(scope="module")
def document(server):
    return server.client.get("/openapi.json").json()


def test_the_stored_document_is_current(document):
    stored = json.loads((ROOT / "openapi/openapi.json").read_text(encoding="utf-8"))
    is_current = stored | {"servers": [{"url": "/"}]} == document
    assert is_current, "Run `make generated`."


def test_every_reference_leads_somewhere(document):
    references = set(re.findall(r'"#/components/(\w+)/([^"]+)"', json.dumps(document)))
    assert references
    assert not [name for kind, name in references if name not in document["components"][kind]]


def test_every_field_has_a_description_and_an_example(document):
    lacking = [
        f"{name}.{key}"
        for name, schema in document["components"]["schemas"].items()
        for key, field in schema.get("properties", {}).items()
        if not field.get("description") or not (field.get("examples") or "$ref" in json.dumps(field))
    ]
    assert not lacking


def test_every_number_in_a_step_is_bounded(document):
    def unbounded(node):
        if isinstance(node, list):
            return any(map(unbounded, node))
        if not isinstance(node, dict):
            return False
        if node.get("type") in ("number", "integer") and "enum" not in node:
            return not ({"minimum", "exclusiveMinimum"} & set(node) and {"maximum", "exclusiveMaximum"} & set(node))
        return any(map(unbounded, node.values()))

    schemas = document["components"]["schemas"]
    steps = [reference["$ref"].rpartition("/")[2] for reference in schemas["Step"]["oneOf"]]
    assert len(steps) == len(all_ops())
    assert not [name for name in steps if unbounded(schemas[name])]


@pytest.mark.parametrize("name", all_ops())
def test_an_op_route_runs_as_swagger_fills_it_in_and_equals_the_listed_example(client, document, name):
    form = document["paths"][f"/v1/ops/{name}"]["post"]["requestBody"]["content"]["multipart/form-data"]["schema"]
    fields = {key: field["examples"][0] for key, field in form["properties"].items() if "examples" in field}
    image = scene(480, 640) if name == "crop" else scene()
    prefilled = post(client, f"/v1/ops/{name}", image=image, reference="", **fields)
    assert prefilled.status_code == 200, prefilled.text
    example = client.get(f"/v1/ops/{name}").json()["example"]
    assert post(client, "/v1/process", image=image, pipeline=[example]).content == prefilled.content


def test_every_json_example_runs(client, document):
    bodies = {path: route["post"].get("requestBody") for path, route in document["paths"].items() if "post" in route}
    examples = {path: body["content"].get("application/json") for path, body in bodies.items() if body}
    statuses = {path: client.post(path, json=json["example"]).status_code for path, json in examples.items() if json}
    assert len(statuses) >= 4
    assert set(statuses.values()) == {200}, statuses


def test_the_list_holds_every_op(client):
    assert [entry["name"] for entry in client.get("/v1/ops").json()["ops"]] == list(all_ops())


def test_swagger_ui_needs_no_other_host(client):
    page = client.get("/docs").text
    assert "//" not in page
    assert "SwaggerUIBundle" in client.get("/docs/swagger-ui-bundle.js").text


def test_swagger_ui_gets_every_route_and_field_but_no_union_and_one_row_of_errors(client, document):
    reply = client.get("/docs/openapi.json")
    assert not re.search(r'"(\$ref|anyOf|oneOf)"', reply.text)
    paths = reply.json()["paths"]
    for path, methods in document["paths"].items():
        for method, whole in methods.items():
            shown = paths[path][method]
            assert len(shown["responses"]) <= 2
            for media_type, body in whole.get("requestBody", {}).get("content", {}).items():
                fields = shown["requestBody"]["content"][media_type]["schema"].get("properties", {})
                assert list(fields) == list(body["schema"].get("properties", {}))
