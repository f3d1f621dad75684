"""Requests drawn at random from the operations' own schemas, and what must hold for any of them."""

import json
import math
import random
import warnings
from dataclasses import dataclass
from functools import cache

import numpy as np

import acutance
from acutance.errors import AcutanceError
from acutance.ops import all_ops
from tests.ops.small_steps import small_step
from tests.support import scene

DEPTHS = ["uint8", "uint16", "int16", "float32"]
SMALL_SIDES = [1, 1, 2, 3, 5, 8, 17, 31, 33, 63, 64, 65, 127, 129]
SHARES = ["0%", "1%", "10%", "50%", "100%", "250%", "-20%"]
SLOW = {"blind_deconvolve"}
OTHER = "other"
"""The name of the one further image that every request has."""


@cache
def _schema(name):
    return all_ops()[name].model_json_schema()


class Drawing:
    """Draws values that a JSON schema allows. `daring` is the share of numbers taken from the ends of their range."""

    def __init__(self, rng, definitions, daring):
        self.rng, self.definitions, self.daring = rng, definitions, daring

    def value(self, schema):
        if "$ref" in schema:
            return self.value(self.definitions[schema["$ref"].rsplit("/")[-1]])
        if members := schema.get("anyOf") or schema.get("oneOf"):
            return self.value(self.rng.choice([member for member in members if member.get("type") != "null"]))
        if "const" in schema or "enum" in schema:
            return self.rng.choice(schema.get("enum") or [schema["const"]])
        return getattr(self, schema["type"])(schema)

    def object(self, schema):
        fields = {}
        for name, field in schema["properties"].items():
            if name not in ("id", "input") and (name in schema.get("required", ()) or self.rng.random() < 0.4):
                usual = "examples" in field and name not in ("name", "with", "frames") and self.rng.random() < 0.3
                fields[name] = field["examples"][0] if usual else self.value(field)
        return fields

    def array(self, schema, length=None):
        least, most = schema.get("minItems", 0), schema.get("maxItems", 9)
        length = length or min(most, max(least, self.rng.choice([1, 1, 2, 3, 4, 5, 9, 14])))
        if "prefixItems" in schema:
            return [self.value(item) for item in schema["prefixItems"]]
        items = schema["items"]
        if items.get("type") == "array" and items.get("minItems") != items.get("maxItems"):
            first = self.array(items)
            return [first] + [self.array(items, len(first)) for _ in range(length - 1)]
        values = [self.value(items) for _ in range(length)]
        if items.get("type") == "array":  # Points, which must rise.
            for point, level in zip(values, sorted(self.rng.sample(range(-20, 130), length)), strict=True):
                point[0] = f"{level}%"
        return values

    def boolean(self, _schema):
        return self.rng.random() < 0.5

    def string(self, schema):
        return self.rng.choice(SHARES if "pattern" in schema else [OTHER, OTHER, "image"])

    def integer(self, schema):
        low, high = schema["minimum"], schema["maximum"]
        if self.rng.random() < self.daring:
            return self.rng.choice([low, high, min(high, self.rng.choice([64, 129, 255, 256, 257, 510, 511, 40000]))])
        return min(high, low + self.rng.choice([0, 1, 2, 2, 3, 4, 4, 5, 6, 7, 8, 10, 14, 16, 30]))

    def number(self, schema):
        low = schema["minimum"] if "minimum" in schema else math.nextafter(schema["exclusiveMinimum"], math.inf)
        high = schema["maximum"] if "maximum" in schema else math.nextafter(schema["exclusiveMaximum"], -math.inf)
        if self.rng.random() < self.daring:
            choices = [low, high, 0, 1e-30, 85, 10 ** self.rng.uniform(-9, 9), -(10 ** self.rng.uniform(-9, 9))]
        else:
            choices = [0, 0.5, 1, 2, -1, *(10 ** self.rng.uniform(-2, top) for top in (-0.3, 0, 0.5, 1, 1.5))]
        return self.rng.choice([choice for choice in choices if low <= choice <= high] or [low])


def random_step(rng, name, daring):
    schema = _schema(name)
    return Drawing(rng, schema.get("$defs"), daring).object(schema)


def random_pixels(rng, rows, columns, channels, depth):
    generator, shape = np.random.default_rng(rng.getrandbits(32)), (rows, columns, channels)
    low, high = (0, 1) if depth == "float32" else (np.iinfo(depth).min, np.iinfo(depth).max)
    kind = rng.choice(["scene", "scene", "scene", "noise", "flat", "ends", "speck"])
    if kind == "scene":
        values = scene(rows, columns, channels, depth, rng.getrandbits(32)).reshape(shape)
    elif kind == "noise":
        values = generator.uniform(low, high, shape)
    elif kind == "ends":
        values = generator.choice([low, 0, high], shape)
    else:
        values = np.full(shape, rng.choice([low, 0, high / 3, high]))
        values[rows // 2, columns // 2] = high if kind == "speck" else values[0, 0]
    values = values.astype(depth)
    colours = 1 if channels < 3 else 3
    if depth == "float32":
        values[..., :colours] -= np.float32(rng.choice([0, 0, 0, 0.5, 1]))
        values[..., :colours] *= np.float32(rng.choice([1, 1, 1, 1, 1, 255, 1e6, 1e19, 3e38, 1e-20, 1e-42]))
    if channels > colours:
        values[..., -1] = generator.choice(rng.choice([[0], [high], [0, high], [0, high / 2, high]]), (rows, columns))
    return values


@dataclass
class Request:
    pixels: np.ndarray
    other: np.ndarray
    pipeline: dict

    def __str__(self):
        return f"{self.pixels.dtype} {self.pixels.shape} {np.abs(self.pixels).max():g} {json.dumps(self.pipeline)}"

    def send(self, limits, threads=1, **changes):
        with warnings.catch_warnings(action="error"):
            pipeline = self.pipeline | changes
            return acutance.process(self.pixels, pipeline, images={OTHER: self.other}, threads=threads, limits=limits)


def random_request(name, seed, shapes=(), daring=0.1):
    """A pipeline of one to three steps, among them the op `name`, on a small image or one of the given `shapes`."""
    rng = random.Random(f"{name} {seed}")
    shape = rng.choice(shapes) if shapes else (rng.choice(SMALL_SIDES), rng.choice(SMALL_SIDES))
    channels, depth = rng.choice([1, 1, 1, 3, 3, 2, 4]), rng.choice(DEPTHS)
    pixels = random_pixels(rng, *shape, channels, depth)
    if rng.random() < 0.3:
        channels, depth = rng.choice([1, 2, 3, 4]), rng.choice(DEPTHS)
    other = random_pixels(rng, *(shape if rng.random() < 0.8 else (3, 2)), channels, depth)
    steps = [random_step(rng, name, daring)]
    for _ in range(rng.choice([0, 0, 0, 1, 1, 2])):
        neighbour = rng.choice(sorted(all_ops().keys() - SLOW))
        step = small_step(neighbour)
        steps.insert(rng.randint(0, len(steps)), step if rng.random() < 0.7 else random_step(rng, neighbour, 0))
    output = {
        "depth": rng.choice([*DEPTHS, depth, "float32"]),
        "scale": rng.choice([*["clip"] * 6, "abs", "normalize"]),
    }
    pipeline = {
        "steps": steps,
        "output": output,
        "metrics": rng.choice([[], [], [], ["psnr", "ssim", "ms_ssim", "snr"]]),
    }
    if rng.random() < 0.15:
        pipeline["input"] = {"white": rng.choice([1, 100, 255, 4095, *[0.01, 1e6] * (pixels.dtype.kind == "f")])}
    return Request(pixels, other, pipeline)


def check(request, limits):
    """Gives the result, or None if the request is properly refused."""
    before = request.pixels.copy()
    try:
        result = request.send(limits)
    except AcutanceError as refusal:
        if refusal.status >= 500:
            raise
        return None
    assert np.array_equal(request.pixels, before), "the input was changed"
    assert np.isfinite(result.image).all(), "the result is not finite"
    report = json.loads(json.dumps(result.report, allow_nan=False))
    steps = [{"op": step["op"], **step["parameters"]} for step in report["steps"]]
    again = request.send(limits, threads=3, steps=steps)
    assert np.array_equal(again.image, result.image), f"the reported steps give other pixels: {steps}"
    return result
