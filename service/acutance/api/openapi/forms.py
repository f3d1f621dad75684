"""Request bodies. Swagger UI fills each field with its first example, so together those must run."""

import base64
import json
from typing import Any

from acutance.api.openapi.pieces import UPLOAD, Json, json_content, ref
from acutance.api.submission import Form
from acutance.catalogue import parameter_names
from acutance.framework.op import Op
from acutance.pipeline.spec import Pipeline

EXAMPLE_PIPELINE = {"steps": [{"op": "median", "size": 5, "id": "clean"}, {"op": "unsharp_mask", "amount": 0.5}]}
STEP: Json = {"$ref": "#/components/schemas/Step"}
PIPELINE_OR_STEPS: Json = {"anyOf": [ref(Pipeline), {"type": "array", "items": STEP}]}

# A 16×16 grey ramp, as a binary PGM.
_EXAMPLE_FILE = base64.b64encode(b"P5 16 16 255\n" + bytes(range(256))).decode()
_IMAGES = {
    "image": "The image. Its format is told from its content.",
    "reference": "The true image, to score against. Without it, results are scored against the upload.",
}
_OPTIONS: Json = {
    "type": "string",
    "description": "A pipeline with no steps, as JSON, for options such as `metrics`, `input` and `output`.",
    "examples": ["{}", '{"metrics": ["psnr", "mae"]}'],
}
_OTHERS: dict[str, Json] = {
    "vary": {
        "type": "object",
        "description": "For each `step_id.parameter`, the values to try. `step_id.psf.sigma` reaches into an object.",
        "additionalProperties": {"type": "array", "items": {}, "minItems": 1},
        "examples": [{"clean.size": [3, 5, 7]}],
    },
    "rank_by": {
        "type": "string",
        "enum": ["psnr", "ssim", "ms_ssim", "snr", "mse", "mae"],
        "default": "psnr",
        "description": "The metric that decides the order.",
        "examples": ["psnr"],
    },
}


def body_of(form: Form) -> Json:
    """A route's body, as a form and as JSON."""
    names = form.required + form.optional
    fields = {name: _field(name, form) for name in names}
    as_json = fields | {name: _base64(_IMAGES[name]) for name in names if name in _IMAGES}
    as_json["pipeline"] = PIPELINE_OR_STEPS if form.takes_steps else ref(Pipeline)
    if form.takes_other_images:
        described = {"description": "Further images that steps name.", "examples": [{}]}
        as_json["images"] = {"type": "object", "additionalProperties": _base64("An image."), **described}
    examples = {"pipeline": EXAMPLE_PIPELINE, "vary": _OTHERS["vary"]["examples"][0]}
    example = {name: examples.get(name, _EXAMPLE_FILE) for name in form.required}
    document = {"type": "object", "properties": as_json, "required": list(form.required), "additionalProperties": False}
    # OpenAPI Generator labels the body as JSON wherever that is listed, but builds it as the first type.
    return {"required": True, "content": json_content(document, example) | multipart(fields, form.required)}


def multipart(fields: dict[str, Json], required: tuple[str, ...]) -> Json:
    objects = [name for name, field in fields.items() if "$ref" in field or field.get("type") == "object"]
    described: Json = {"schema": {"type": "object", "properties": fields, "required": list(required)}}
    if objects:
        described["encoding"] = {name: {"contentType": "application/json"} for name in objects}
    return {"multipart/form-data": described}


def op_body(op: type[Op], form: Form, schema: Json) -> Json:
    """`schema` is that of the op's step."""
    example = op.model_validate(op.example).model_dump(mode="json")
    parameters = {name: _as_form_field(schema["properties"][name], example[name]) for name in parameter_names(op)}
    fields = {"image": _field("image", form), **parameters} | {name: _field(name, form) for name in form.optional}
    required = (*form.required, *(name for name in schema["required"] if name in parameters))
    return {"required": True, "content": multipart(fields, required)}


def _field(name: str, form: Form) -> Json:
    if name in _IMAGES:
        return UPLOAD | {"description": _IMAGES[name]}
    if name == "pipeline":
        described = {"description": "The pipeline as JSON, as text or a file.", "examples": [EXAMPLE_PIPELINE]}
        return ref(Pipeline) | described if form.takes_steps else _OPTIONS
    return _OTHERS[name]


def _base64(description: str) -> Json:
    return {"type": "string", "contentEncoding": "base64", "description": description, "examples": [_EXAMPLE_FILE]}


def _as_form_field(field: Json, example: Any) -> Json:
    """A parameter's schema as a form carries it: a list or an object as JSON text, and null as an empty field."""
    notes = {key: field[key] for key in ("description", "default") if field.get(key) is not None}
    shape = {key: value for key, value in field.items() if key not in ("description", "default", "examples")}
    choices = [choice for choice in shape.get("anyOf", [shape]) if choice.get("type") != "null"]
    plain = [choice for choice in choices if choice.get("type") in ("string", "number", "integer", "boolean")]
    if nested := [choice for choice in choices if choice not in plain]:
        content = nested[0] if len(nested) == 1 else {"anyOf": nested}
        # Tools that draw only the first choice would show a closed menu for an `enum`, so free text goes before it.
        if names := [f"`{name}`" for choice in plain for name in choice.get("enum", ())]:
            notes["description"] += f" The names are {', '.join(names)}."
        plain.insert(0 if names else len(plain), {"type": "string", "contentSchema": content})
    examples = [_as_text(value) for value in (example, *field.get("examples", ()))]
    if example is None:
        plain.append({"type": "string", "maxLength": 0})
    if "default" in notes:
        notes["default"] = _as_text(notes["default"])
    return (plain[0] if len(plain) == 1 else {"anyOf": plain}) | notes | {"examples": list(dict.fromkeys(examples))}


def _as_text(value: Any) -> Any:
    if isinstance(value, dict):
        value = {key: item for key, item in value.items() if item is not None}
    return json.dumps(value) if isinstance(value, list | dict) else "" if value is None else value
