"""Everything that a program can rely on, as JSON values with no prose.

Run at a release, `python tests/promises/surface.py > tests/promises/released.json` records it.
"""

import inspect
import json
from dataclasses import asdict, fields, is_dataclass

import typer

import acutance
from acutance import errors
from acutance.api.app import create_app
from acutance.cli import app
from acutance.settings import Settings

_PROSE = {"description", "title", "examples", "example", "discriminator"}


def surface():
    document = create_app().openapi()
    routes = {
        f"{method.upper()} {path}": _route(route, document)
        for path, methods in document["paths"].items()
        for method, route in methods.items()
    }
    kinds = [errors.AcutanceError, *errors.AcutanceError.__subclasses__()]
    commands = typer.main.get_command(app)
    found = {
        "routes": routes,
        "schemas": {name: _bare(schema) for name, schema in document["components"]["schemas"].items()},
        "errors": {kind.__name__: {"code": kind.code, "status": kind.status} for kind in kinds},
        "settings": {field.name: {"default": field.default} for field in fields(Settings)},
        "flags": dict(_flags("acutance", commands)),
        "python": {name: member for public in acutance.__all__ for name, member in _python(public)},
    }
    return json.loads(json.dumps(found, default=lambda value: asdict(value) if is_dataclass(value) else str(value)))


def _bare(schema):
    if isinstance(schema, list):
        return [_bare(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    kept = {key: value if key == "default" else _bare(value) for key, value in schema.items() if key not in _PROSE}
    if "properties" in schema:
        kept["properties"] = {name: _bare(field) for name, field in schema["properties"].items()}
    if "$ref" in schema:
        kept["$ref"] = schema["$ref"].rpartition("/")[2]
    return kept


def _route(route, document):
    bodies = {kind: _bare(body["schema"]) for kind, body in route.get("requestBody", {}).get("content", {}).items()}
    if route["operationId"].startswith("op_"):  # What each field takes is in the op's own schema.
        bodies = {
            kind: body | {"properties": {name: {} for name in body["properties"]}} for kind, body in bodies.items()
        }
    named = {f"{parameter['in']} {parameter['name']}": parameter for parameter in route.get("parameters", ())}
    parameters = {
        "type": "object",
        "properties": {name: _bare(parameter["schema"]) for name, parameter in named.items()},
        "required": [name for name, parameter in named.items() if parameter.get("required")],
    }
    status, reply = next(iter(route["responses"].items()))
    if "$ref" in reply:
        reply = document["components"]["responses"][reply["$ref"].rpartition("/")[2]]
    return {
        "id": route["operationId"],
        "takes": bodies | {"parameters": parameters},
        "status": status,
        "headers": list(reply.get("headers", ())),
        "types": list(reply.get("content", ())),
        "gives": _bare(reply.get("content", {}).get("application/json", {}).get("schema", {})),
    }


def _flags(path, command):
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    yield path, {}
    for parameter in command.params:
        described = {
            "default": parameter.default,
            "variable": parameter.envvar,
            "is_switch": getattr(parameter, "is_flag", False),
            "repeats": parameter.multiple or parameter.nargs == -1,
            "required": parameter.required,
            "minimum": getattr(parameter.type, "min", None),
            "maximum": getattr(parameter.type, "max", None),
        }
        names = [f"argument {arguments.index(parameter)}"] if parameter in arguments else parameter.opts
        yield from ((f"{path} {name}", described) for name in names)
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _flags(f"{path} {name}", subcommand)


def _python(name):
    public = getattr(acutance, name)
    yield name, _signature(public) if callable(public) else {}
    if inspect.isclass(public):
        members = {*vars(public), *getattr(public, "__annotations__", ())}
        for member in sorted(member for member in members if not member.startswith("_")):
            value = getattr(public, member, None)
            yield f"{name}.{member}", _signature(value) if inspect.isfunction(value) else {}


def _signature(function):
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:  # A class that keeps a built-in's constructor.
        return {}
    described = {}
    for position, (name, parameter) in enumerate(parameters.items()):
        is_variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        described[name] = {"required": parameter.default is parameter.empty and not is_variadic}
        if parameter.default is not parameter.empty:
            described[name]["default"] = parameter.default
        if parameter.kind is not parameter.KEYWORD_ONLY:
            described[name]["position"] = position
    return described


if __name__ == "__main__":
    # One entry a line, so that the record's changes can be read.
    sections = {
        section: ",\n".join(json.dumps({name: entry}, separators=(",", ":"))[1:-1] for name, entry in entries.items())
        for section, entries in surface().items()
    }
    print("{" + ",\n".join(f'"{section}":{{\n{lines}\n}}' for section, lines in sections.items()) + "}")
