"""Writes `acutance.filters` and the `Pipeline` builder from the ops' declarations: `python -m scripts.typed_api`.

They are real source files, since editors and type checkers cannot see functions that are made at run time.
"""

import inspect
import json
import keyword
import textwrap
from pathlib import Path
from typing import Any, NamedTuple

from acutance.catalogue import describe_op, parameter_names, summary_of
from acutance.framework.op import Op
from acutance.ops import all_ops
from acutance.pipeline.spec import Pipeline

PACKAGE = Path(__file__).parents[1] / "service/acutance"
WIDTH = 120
Schema = dict[str, Any]

HEADER = """# Made by `make generated` from the declarations in acutance/ops. Do not edit.
# ruff: noqa
# fmt: off
"""
FILTERS = '''"""A function for each operation: an image in, an array out.

An image is an array in RGB order, a Pillow image, a path, an open file or a file's bytes. The result has the image's
depth, rounded and clipped; floats come back as float32, unclipped. A level may be a share of white, such as "10%".
Bad input raises `AcutanceError`, and whatever was not done quite as asked is told by an `AcutanceWarning`.

Every function also takes `input` and `output`, which are a pipeline's, as in `output={"depth": "float32"}`; `bgr`, for
arrays in OpenCV's order; and `threads`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, Unpack

from acutance.image import Array
from acutance.inputs import ImageLike
from acutance.typed import values as _values
from acutance.typed.applying import Options, Other, apply
from acutance.typed.base import no_such_op
from acutance.typed.builder import Pipeline

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        raise no_such_op("acutance.filters", name)

'''
BUILDER = '''"""A pipeline whose steps editors can complete and type checkers can check."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, Self

from acutance.image import Array
from acutance.typed import values as _values
from acutance.typed.base import PipelineBase


class Pipeline(PipelineBase):
    """Steps to run, as in `Pipeline(output={"format": "png"}).median(size=5).unsharp_mask()`.

    Each method gives a new pipeline with one more step, and leaves this one as it is. Values are checked when it runs.
    """
'''
VALUES = '''"""The objects that parameters take, such as a PSF, and a pipeline's own options."""

from collections.abc import Sequence
from typing import Any, Literal, Required, TypeAlias, TypedDict

from acutance.image import Array
from acutance.inputs import ImageLike

Share: TypeAlias = str
"""A share of white, such as "10%"."""
'''


class Parameter(NamedTuple):
    name: str
    schema: Schema
    is_required: bool


def python_name(name: str) -> str:
    return name + "_" * keyword.iskeyword(name)


def literal(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


def forms_of(schema: Schema) -> list[Schema]:
    members = schema.get("anyOf") or schema.get("oneOf")
    return [form for member in members for form in forms_of(member)] if members else [schema]


def is_name(form: Schema) -> bool:
    """Free text, which in a parameter always names another image."""
    return form.get("type") == "string" and not {"pattern", "enum", "const"} & form.keys()


def annotation(schema: Schema, names_as: str = "str", prefix: str = "_values.") -> str:
    forms = forms_of(schema)
    words = [word for form in forms for word in form.get("enum", [form["const"]] if "const" in form else [])]
    types = [f"Literal[{', '.join(map(literal, words))}]"] if words else []
    for form in forms:
        if "$ref" in form:
            name = form["$ref"].rpartition("/")[2]
            types += [prefix + name, *(["Sequence[Sequence[float]]", "Array"] if name == "MatrixKind" else [])]
        elif form.get("type") == "array":
            item = annotation(form.get("items") or {"anyOf": form["prefixItems"]}, names_as, prefix)
            takes_array = item in ("float", "Sequence[float] | Array", "ImageLike") or item.startswith("Sequence[")
            types += [f"Sequence[{item}]", *["Array"] * takes_array]
        elif not {"enum", "const"} & form.keys():
            text = names_as if is_name(form) else f"{prefix}Share" if "%" in form.get("pattern", "") else "str"
            plain = {"integer": "int", "number": "float", "boolean": "bool", "null": "None", "string": text}
            types.append(plain.get(form.get("type", ""), "Any"))
    return " | ".join(sorted(dict.fromkeys(types), key=lambda one: one == "None"))


def parameters_of(op: type[Op], *wiring: str) -> list[Parameter]:
    schema = describe_op(op)["schema"]
    names = [*parameter_names(op), *wiring]
    return [Parameter(python_name(name), schema["properties"][name], name in schema["required"]) for name in names]


def docstring(*paragraphs: str) -> str:
    text = "\n\n".join(filter(None, paragraphs)).replace("\\", "\\\\").replace('"""', '\\"\\"\\"')
    return f'"""{text}\n"""' if "\n" in text or text.endswith('"') else f'"""{text}"""'


def described(parameters: list[Parameter], indent: int, images_are_given: bool) -> str:
    lines = ["Args:"] if parameters else []
    for name, schema, _ in parameters:
        text = schema.get("description", "")
        if images_are_given and other_image(schema, name) != name:
            text += " Here, give the image itself in place of a name."
        lines += textwrap.wrap(f"{name}: {text}", WIDTH - indent, initial_indent=" " * 4, subsequent_indent=" " * 8)
    return "\n".join(lines)


def function(name: str, first: str, parameters: list[Parameter], names_as: str, last: str, returns: str) -> str:
    arguments = [first, *["*"] * bool(parameters)]
    for parameter, schema, is_required in parameters:
        default = "" if is_required else f" = {literal(schema.get('default'))}"
        arguments.append(f"{parameter}: {annotation(schema, names_as)}{default}")
    listed = "".join(f"    {argument},\n" for argument in [*arguments, last] if argument)
    return f"def {name}(\n{listed}) -> {returns}:\n"


def body(doc: str, call: str, indent: int) -> str:
    lines = textwrap.wrap(f"return {call}", WIDTH - indent, subsequent_indent=" " * 4, break_long_words=False)
    return textwrap.indent("\n".join([doc, *lines]) + "\n", " " * 4)


def other_image(schema: Schema, name: str) -> str:
    """The argument as `apply` takes it: marked if it stands for other images."""
    forms = forms_of(schema)
    if any(is_name(item) for form in forms for item in forms_of(form.get("items", {}))):
        return f"Other({name}, many=True)"
    return f"Other({name})" if any(map(is_name, forms)) else name


def filter_function(name: str, op: type[Op]) -> str:
    parameters = parameters_of(op)
    if clashes := {"image", "options", "output", "bgr", "threads"}.intersection(one.name for one in parameters):
        raise ValueError(f"{name} has the parameters {sorted(clashes)}, which every function takes. Rename them.")
    passed = "".join(f", {one.name}={other_image(one.schema, one.name)}" for one in parameters)
    doc = docstring(inspect.cleandoc(op.__doc__ or ""), described(parameters, 4, images_are_given=True))
    head = function(name, "image: ImageLike", parameters, "ImageLike", "**options: Unpack[Options]", "Array")
    return head + body(doc, f"apply(Pipeline.{name}, image, options{passed})", 4)


def builder_method(name: str, op: type[Op]) -> str:
    parameters = parameters_of(op, "id", "input")
    passed = "".join(f", {one.name}={one.name}" for one in parameters)
    doc = docstring(summary_of(op), described(parameters, 8, images_are_given=False))
    text = function(name, "self", parameters, "str", "", "Self") + body(doc, f'self._then("{name}"{passed})', 8)
    return textwrap.indent(text, " " * 4)


def typed_dict(name: str, schema: Schema) -> str:
    lines = [docstring(schema.get("description", name)), ""]
    for field, shape in schema["properties"].items():
        kind = annotation(shape, "ImageLike" if field == "name" else "str", prefix="")
        lines.append(f"{field}: {f'Required[{kind}]' if field in schema.get('required', ()) else kind}")
        lines += [docstring(shape["description"])] if "description" in shape else []
    return f"class {name}(TypedDict, total=False):\n" + textwrap.indent("\n".join(lines) + "\n", " " * 4)


def value_types() -> list[str]:
    schema = Pipeline.model_json_schema()
    options = {name: field for name, field in schema["properties"].items() if name != "steps"}
    objects = {name: shape for name, shape in schema["$defs"].items() if "op" not in shape["properties"]}
    objects["PipelineOptions"] = {"description": "A pipeline's fields other than its steps.", "properties": options}
    # An object that holds others must come after them.
    order = sorted(objects, key=lambda name: "$ref" in json.dumps(objects[name]))
    return [typed_dict(name, objects[name]) for name in order]


def modules() -> dict[Path, str]:
    ops = {python_name(name): op for name, op in sorted(all_ops().items())}
    listed = "\n".join(
        textwrap.wrap(", ".join(map(literal, ops)), WIDTH, initial_indent="    ", subsequent_indent="    ")
    )
    public = f"\n__all__ = [\n{listed},\n]\n\n\ndef __dir__() -> list[str]:\n    return __all__\n"
    return {
        PACKAGE / "filters.py": "\n\n".join([HEADER + FILTERS + public, *map(filter_function, ops, ops.values())]),
        PACKAGE / "typed/builder.py": "\n".join([HEADER + BUILDER, *map(builder_method, ops, ops.values())]),
        PACKAGE / "typed/values.py": "\n\n".join([HEADER + VALUES, *value_types()]),
    }


if __name__ == "__main__":
    for path, text in modules().items():
        path.write_text(text, encoding="utf-8")
