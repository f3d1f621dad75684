"""Short ways for tests to call the library."""

import numpy as np
import pytest

import acutance
from acutance.errors import InvalidPipeline


def process(pixels, *steps, images=None, threads=1, **fields):
    """The whole result, unscored and as float32 unless `fields` say otherwise."""
    pipeline = {"steps": list(steps), "metrics": [], "output": {"depth": "float32"}} | fields
    return acutance.process(pixels, pipeline, images=images, threads=threads)


def run(pixels, *steps, **options):
    """The pixels, unrounded and unclipped."""
    return process(pixels, *steps, **options).image


def refusal(*steps, pixels=None, **options):
    """The first error, with its `pointer` and `detail`."""
    with pytest.raises(InvalidPipeline) as caught:
        process(np.zeros((32, 32), np.uint8) if pixels is None else pixels, *steps, **options)
    return caught.value.errors[0]


def scene(rows=48, columns=64, channels=1, dtype="uint8", seed=0):
    """Gradients, edges and a little noise, with the same content at every depth."""
    rng = np.random.default_rng(seed)
    y, x = np.indices((rows, columns))[..., None]
    shade = 90 + 50 * np.sin(x / 9 + np.arange(channels)) * np.cos(y / 7) + 60 * ((x // 11 + y // 13) % 2)
    levels = np.clip(np.round(shade + rng.normal(0, 6, shade.shape)), 0, 255)
    scale = {"uint8": 1, "uint16": 257, "int16": 128, "float32": 1 / 255}[dtype]
    pixels = (levels * scale).astype(dtype)
    return pixels[..., 0] if channels == 1 else pixels
