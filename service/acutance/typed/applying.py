"""Runs one operation for a function of `acutance.filters`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypedDict

from acutance.image import Array
from acutance.inputs import ImageLike
from acutance.library import process
from acutance.result import warn_of
from acutance.typed.builder import Pipeline
from acutance.typed.values import InputOptions, OutputOptions

_OWN_NAMES = ("image", "pages")
"""Words by which a step reads the input itself. Any other string is a path."""


class Options(TypedDict, total=False):
    """What every function takes beside its operation's parameters."""

    input: InputOptions
    """How to read the image, as in `{"white": 4095}` or `{"page": "all"}`."""
    output: OutputOptions
    """The result's depth and scale, as in `{"depth": "float32"}`."""
    bgr: bool
    """Whether arrays, given and returned, are in OpenCV's order."""
    threads: int


@dataclass(frozen=True)
class Other:
    """An argument that is another image, or with `many` a sequence of them, where a step would hold names."""

    given: Any
    many: bool = False


def apply(method: Callable[..., Pipeline], image: ImageLike, options: Options, /, **arguments: Any) -> Array:
    for name in options.keys() - Options.__annotations__.keys():
        raise TypeError(f"{method.__name__}() got an unexpected keyword argument {name!r}")
    images: dict[str, ImageLike] = {}

    def with_names(value: Any) -> Any:
        if isinstance(value, Mapping) and value.get("kind") == "image" and "name" in value:
            return {**value, "name": with_names(Other(value["name"]))}
        if not isinstance(value, Other):
            return value
        if value.given is None or (isinstance(value.given, str) and value.given in _OWN_NAMES):
            return value.given
        if value.many:
            return [with_names(Other(one)) for one in ([value.given] if isinstance(value.given, str) else value.given)]
        images[name := f"other image {len(images) + 1}"] = value.given
        return name

    empty = Pipeline(metrics=[], input=options.get("input", {}), output=options.get("output", {}))
    pipeline = method(empty, **{name: with_names(value) for name, value in arguments.items()})
    result = process(image, pipeline, images=images, threads=options.get("threads", 1), bgr=options.get("bgr", False))
    # That float64 comes back as float32 is documented, and would be told on every call.
    told = [one for one in result.warnings if not one.get("minor") and one["code"] != "precision_reduced"]
    warn_of(told, stacklevel=3)
    return result.image
