"""Makes a pipeline and its images out of a form or a JSON document."""

import base64
import json
import re
from dataclasses import dataclass
from typing import Any

from acutance.api.bare_image import is_binary
from acutance.api.parts import Body, Part
from acutance.blobs import read_blob
from acutance.catalogue import WIRING, find_op, name_of, parameter_names
from acutance.errors import BadRequest, InvalidPipeline, quoted, suggest
from acutance.framework.model import pointer_token
from acutance.framework.op import Op
from acutance.pipeline.limits import MAX_PIPELINE_BYTES, Limits
from acutance.pipeline.spec import Pipeline
from acutance.pipeline.text import as_text, read_json, syntax_fault, unique_keys
from acutance.pipeline.uploads import Files
from acutance.pipeline.validation import validate_pipeline

_IMAGES = ("image", "reference")
_DATA_URL = re.compile(r"data:[^,]{0,200};base64,")
_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?", re.ASCII)
_FILE_NAME = re.compile(rb"[\w ./\\:~-]{1,250}\.\w{2,4}")


@dataclass(frozen=True)
class Form:
    """The fields of one route."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    takes_steps: bool = True
    op: str | None = None
    """The operation whose parameters are fields too."""

    @property
    def takes_other_images(self) -> bool:
        return self.takes_steps or self.op is not None


PROCESS = Form(("image", "pipeline"), ("reference",))
COMPARE = Form(("image", "reference"), ("pipeline",), takes_steps=False)
ANALYZE = Form(("image",), ("pipeline",), takes_steps=False)
SWEEP = Form(("image", "reference", "pipeline", "vary"), ("rank_by",))


def op_form(name: str) -> Form:
    return Form(("image",), ("reference", "pipeline"), takes_steps=False, op=name_of(find_op(name)))


@dataclass(frozen=True)
class Submission:
    pipeline: Pipeline
    files: Files
    vary: Any = None
    rank_by: str = "psnr"


def read_submission(body: Body, form: Form, limits: Limits) -> Submission:
    if body.document is not None:
        return _from_document(read_blob(body.document), form, limits)
    pipeline, parts = read_form(body.parts, form, limits)
    vary, rank_by = (
        parts.pop(name, None) if name in form.required + form.optional else None for name in ("vary", "rank_by")
    )
    images = {name: part.content for name, part in parts.items()}
    files = Files(images.pop("image"), images.pop("reference", None), images)
    ranking = as_text(_text(rank_by), "rank_by") if rank_by else "psnr"
    return Submission(pipeline, files, vary and read_json(_text(vary), "vary part"), ranking)


def read_form(given: list[Part], form: Form, limits: Limits) -> tuple[Pipeline, dict[str, Part]]:
    """The pipeline, and every part that did not go into it."""
    parts: dict[str, Part] = {}
    for part in _with_lists_gathered(given) if form.op else given:
        if parts.setdefault(part.name, part) is not part:
            raise BadRequest(f"The part {quoted(part.name)} is given twice. Keep one; for many images, use a job.")
        if part.name in _IMAGES:
            check_is_content(part)
    _check_fields(list(parts), form)
    options = read_json(_text(parts.pop("pipeline"))) if "pipeline" in parts else {}
    pipeline = _pipeline({} if options is None and "pipeline" in form.optional else options, form, limits)
    if form.op is not None:
        step = _step(find_op(form.op), parts)
        pipeline = validate_pipeline(pipeline.model_dump(exclude_unset=True) | {"steps": [step]}, limits)
    return pipeline, parts


def _with_lists_gathered(given: list[Part]) -> list[Part]:
    """axios sends `size: [3, 5]` as `size[]=3` and `size[]=5`. This makes one field of them, in JSON."""
    lists: dict[str, list[Any]] = {}
    others = []
    for part in given:
        if part.filename is None and part.name.endswith("[]"):
            text = as_text(_text(part), f"field {quoted(part.name)}")
            lists.setdefault(part.name[:-2], []).append(read_json(text) if _NUMBER.fullmatch(text) else text)
        else:
            others.append(part)
    return others + [Part(name, None, json.dumps(values).encode()) for name, values in lists.items()]


def _check_fields(names: list[str], form: Form) -> None:
    for name in form.required:
        if name not in names:
            others = ", ".join(quoted(other, 30) for other in names[:8]) or "nothing"
            cure = "Add it; [] converts the file." if name == "pipeline" else "Add it."
            if any(other.startswith(f"{name}[") for other in names):
                cure = "Send it as one field of JSON text, such as JSON.stringify gives."
            raise BadRequest(f"The request lacks {name!r}, or it is empty: it holds {others}. {cure}")
    for name in () if form.takes_other_images else names:
        if name not in (known := form.required + form.optional):
            raise BadRequest(f"This route takes no {quoted(name)}. {suggest(name, known)}")


def _pipeline(given: Any, form: Form, limits: Limits) -> Pipeline:
    pipeline = validate_pipeline(given, limits)
    if pipeline.steps and not form.takes_steps:
        raise InvalidPipeline.at("/steps", "This route takes only a pipeline's options. Send steps to /v1/process.")
    return pipeline


def _step(op: type[Op], parts: dict[str, Part]) -> dict[str, Any]:
    """Takes the op's parameters out of `parts`, and leaves the images.

    A part that is neither goes into the step too, so that validation refuses it by name. Some libraries send an image
    with no file name: it is known by its bytes, or because a parameter names it.
    """
    known = parameter_names(op)
    step: dict[str, Any] = {"op": name_of(op)}

    def take(name: str) -> None:
        value = _field_value(op, name, _text(parts.pop(name)))
        if step.setdefault(name, value) != value:
            raise InvalidPipeline.at("/steps/0/op", "The route already names the op. Leave this field out.")

    for name in [name for name in parts if name.lower() in (*known, *WIRING) and name not in _IMAGES]:
        if name.lower() in known or parts[name].filename is None:
            take(name)
    named = json.dumps(list(step.values())[1:])
    for name, part in list(parts.items()):
        if not (name in _IMAGES or part.filename is not None or is_binary(part.content) or json.dumps(name) in named):
            take(name)
    return step


def _field_value(op: type[Op], name: str, content: bytes) -> Any:
    """Parsed as JSON if it can be, and else kept as text, as in `size=5`, `size=[3,5]` and `footprint=disk`."""
    text = as_text(content, f"field {quoted(name)}").strip()
    field = next((field for key, field in op.model_fields.items() if (field.alias or key) == name.lower()), None)
    if field is not None and (field.annotation is str or name == "id"):
        return text
    try:
        return read_json(text, f"field {quoted(name)}")
    except InvalidPipeline as refusal:
        if text.startswith(("[", "{")):
            raise InvalidPipeline.at(f"/steps/0/{pointer_token(name)}", refusal.detail) from None
        return text


def _text(part: Part) -> bytes:
    if len(part.content) > MAX_PIPELINE_BYTES:
        raise InvalidPipeline.at(
            "", f"The part {quoted(part.name)} is over {MAX_PIPELINE_BYTES >> 20} MiB. Shorten it."
        )
    return read_blob(part.content)


def check_is_content(part: Part) -> None:
    if part.filename is None and isinstance(part.content, bytes) and _FILE_NAME.fullmatch(part.content[:300]):
        raise BadRequest(f"{part.name!r} holds a file's name, not the file. With curl, put @ before it.")


def _from_document(document: bytes, form: Form, limits: Limits) -> Submission:
    fields = _parse_document(document)
    for name in fields:
        if name not in (known := form.required + form.optional + ("images",) * form.takes_other_images):
            raise BadRequest(f"This route takes no field {quoted(name)}. {suggest(name, known)}")
    fields = {name: value for name, value in fields.items() if value not in (None, "")}
    _check_fields(list(fields), form)
    given = fields.get("pipeline", {})
    # Turned back into text, so that the limits on size and depth apply as they do to a form's pipeline.
    text = given if isinstance(given, str) else json.dumps(given, separators=(",", ":"))
    pipeline = _pipeline(read_json(text), form, limits)
    others, rank_by = fields.get("images", {}), fields.get("rank_by", "psnr")
    if not isinstance(others, dict) or {"image", "reference"} & others.keys():
        raise BadRequest("'images' must map names other than image and reference to base64. Correct it.")
    reference = _from_base64("reference", fields["reference"]) if "reference" in fields else None
    named = {name: _from_base64(name, value) for name, value in others.items() if value is not None}
    files = Files(_from_base64("image", fields["image"]), reference, named)
    return Submission(
        pipeline, files, fields.get("vary") and read_json(json.dumps(fields["vary"]), "vary"), str(rank_by)
    )


def _parse_document(document: bytes) -> dict[str, Any]:
    # Parsing makes an object of some 60 bytes for each of these signs. Base64 has none, so they measure the pipeline.
    if sum(document.count(sign) for sign in b",[{") > MAX_PIPELINE_BYTES:
        raise InvalidPipeline.at("", f"The pipeline is over {MAX_PIPELINE_BYTES >> 20} MiB. Shorten it.")
    try:
        fields = json.loads(document, object_pairs_hook=unique_keys)
    except json.JSONDecodeError as error:
        raise BadRequest(f"The body is not valid JSON: {syntax_fault(error)}") from None
    except RecursionError:
        raise InvalidPipeline.at("", "The body is nested far too deep. Check its brackets.") from None
    except ValueError:
        raise BadRequest("The body is not JSON. If it is an image, give a Content-Type such as image/png.") from None
    if not isinstance(fields, dict):
        raise BadRequest('Expected an object such as {"image": base64, "pipeline": […]}.')
    return fields


def _from_base64(name: str, given: Any) -> bytes:
    """Also takes a data: URL, line breaks, the URL-safe alphabet and missing padding."""
    try:
        if prefix := _DATA_URL.match(given):
            given = given[prefix.end() :]
        text = given.encode("ascii").translate(bytes.maketrans(b"-_", b"+/"), b" \t\r\n")
        return base64.b64decode(text + b"=" * (-len(text) % 4), validate=True)
    except (TypeError, ValueError):
        raise BadRequest(f"{quoted(name)} is not base64. Send the file's bytes in base64; no URL is fetched.") from None
