"""Reads JSON as people save it, and says exactly what is wrong when it cannot."""

import json
import re
from typing import Any, NoReturn

import numpy as np

from acutance.errors import InvalidPipeline, quoted
from acutance.pipeline.limits import MAX_PIPELINE_BYTES, MAX_PIPELINE_DEPTH

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_SURROGATE_ESCAPE = re.compile(r"\\u[dD][89a-fA-F]")


def read_json(given: bytes | str, what: str = "pipeline") -> Any:
    """Takes UTF-8, UTF-16 and UTF-32, with or without a byte-order mark."""
    if len(given) > MAX_PIPELINE_BYTES:
        _refuse(f"The {what} is over {MAX_PIPELINE_BYTES >> 20} MiB. Upload a large PSF or target as an image.")
    text = as_text(given, what)
    if not text.strip():
        _refuse(f'The {what} is empty. Send JSON, such as [{{"op": "median"}}] for a pipeline.')
    if _nests_too_deep(text):
        _refuse(f"The {what} is nested over {MAX_PIPELINE_DEPTH} levels deep. Check its brackets.")
    try:
        value = json.loads(text, object_pairs_hook=unique_keys)
        if _SURROGATE_ESCAPE.search(text):
            json.dumps(value, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        _refuse(f"The {what} is not valid JSON: {syntax_fault(error)}")
    except UnicodeEncodeError:
        _refuse(f"The {what} holds half of a \\u surrogate pair. Complete it or remove it.")
    except ValueError:
        _refuse(f"The {what} holds a number with thousands of digits. Shorten it.")
    return value


def as_text(given: bytes | str, what: str) -> str:
    if isinstance(given, str):
        return given.removeprefix("\ufeff")
    try:
        return given.decode(json.detect_encoding(given)).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = given.count(b"\n", 0, error.start) + 1
        column = error.start - given.rfind(b"\n", 0, error.start)
        # Windows-1252 keeps its curly quotes here.
        cause = (
            "curly quotes; use straight ones, and save" if 0x91 <= given[error.start] <= 0x94 else "a stray byte. Save"
        )
        _refuse(f"The {what} is not UTF-8 or UTF-16 text: line {line}, column {column} has {cause} it as UTF-8.")


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            _refuse(f"The field {quoted(key)} is given twice in one object. Keep one.")
        fields[key] = value
    return fields


def syntax_fault(error: json.JSONDecodeError) -> str:
    """Where the fault is, its likely cause and the cure."""
    text, position = error.doc, error.pos
    found, before = text[position : position + 1], text[:position].rstrip()
    if found in ("]", "}") and before.endswith(","):
        position, cause = len(before) - 1, "a trailing comma. Remove it."
    elif "trailing comma" in error.msg:
        cause = "a trailing comma. Remove it."
    elif found and found in "“”„‘’«»":
        cause = 'curly quotes. Use straight double quotes (").'
    elif curly := re.search("[“”]", before[before.rfind("\n") + 1 :][-200:]):
        position = len(before) - len(curly.string) + curly.start()
        cause = 'curly quotes. Use straight double quotes (").'
    elif found == "'":
        cause = 'single quotes. Use double quotes (").'
    elif found in ("/", "#"):
        cause = "a comment, which JSON does not allow. Remove it."
    elif found.isspace() and not found.isascii():
        cause = "a no-break or other special space. Use a plain one."
    elif not found:
        cause = "the text ends too early. Close every bracket and quote."
    else:
        cause = f"{error.msg.removesuffix(' at').lower()}, near {quoted(text[position : position + 20])}. Correct it."
    return f"line {text.count(chr(10), 0, position) + 1}, column {position - text.rfind(chr(10), 0, position)}: {cause}"


def _nests_too_deep(text: str) -> bool:
    if text.count("[") + text.count("{") <= MAX_PIPELINE_DEPTH:
        return False
    signs = np.frombuffer(_STRING.sub("", text).encode(errors="replace"), np.uint8)
    opens, closes = np.isin(signs, list(b"[{")), np.isin(signs, list(b"]}"))
    depths = np.cumsum(opens.view(np.int8) - closes.view(np.int8), dtype=np.int32)
    return bool(depths.max(initial=0) > MAX_PIPELINE_DEPTH)


def _refuse(detail: str) -> NoReturn:
    raise InvalidPipeline.at("", detail) from None
