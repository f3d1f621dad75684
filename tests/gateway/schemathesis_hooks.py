"""Lets Schemathesis's requests reach the operations: random bytes are never an image, nor random text JSON."""

import base64
import json
import random

import schemathesis

from tests.servers import npy
from tests.support import scene

SHAPES = [(1, 1), (1, 9), (7, 1), (2, 3), (17, 23), (40, 70)]
DEPTHS = ["uint8", "uint16", "int16", "float32"]
SHARE_MADE_REAL = 0.9


@schemathesis.hook
def before_load_schema(_context, document):
    """Generate what a field of JSON text holds, not the text."""
    _plain_files(document["paths"])
    for path, methods in document["paths"].items():
        if path.startswith("/v1/ops/") and "post" in methods:
            fields = methods["post"]["requestBody"]["content"]["multipart/form-data"]["schema"]["properties"]
            options = document["components"]["schemas"]["Pipeline"]["properties"]
            chosen = {name: options[name] for name in ("metrics", "ssim", "border", "output")}
            fields["pipeline"] = {"type": "object", "properties": chosen, "additionalProperties": False}
            for choice in (choice for field in fields.values() for choice in field.get("anyOf", [field])):
                if content := choice.get("contentSchema"):
                    choice.clear()
                    choice.update(content)


def _plain_files(node):
    """Generate bytes for an upload, whichever way it is spelled."""
    if isinstance(node, dict):
        if node.get("format") == "binary":
            node.pop("anyOf", None)
        for child in node.values():
            _plain_files(child)


@schemathesis.hook
def before_call(_context, case, _options):
    if not isinstance(case.body, dict) or "image" not in case.body:
        return
    is_form = case.media_type == "multipart/form-data"
    # Seeded by the case, so that a failure can be replayed and shrunk.
    rng = random.Random(ascii(case.body))
    body = case.body = dict(case.body)
    if is_form and case.path.startswith("/v1/ops/"):
        body.update({name: json.dumps(value) for name, value in body.items() if isinstance(value, list | dict)})
    if rng.random() > SHARE_MADE_REAL:
        return
    pixels = scene(*rng.choice(SHAPES), channels=rng.randint(1, 4), dtype=rng.choice(DEPTHS))
    file = npy(pixels * rng.choice([1, 1, 1, 0]))
    for name in {"image", "reference"} & body.keys():
        content = file if is_form else base64.b64encode(file).decode()
        body[name] = [content] if isinstance(body[name], list) else content
    if is_form:
        for name in body.keys() - _fields(case):
            del body[name]
    case.headers["Accept"] = rng.choice(["*/*", "application/json", "application/json", "application/zip"])


def _fields(case):
    return case.operation.definition.raw["requestBody"]["content"][case.media_type]["schema"]["properties"].keys()
