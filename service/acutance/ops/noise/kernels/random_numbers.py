"""Random numbers that depend only on a key and each sample's index, so that bands and threads cannot change them."""

import math
from hashlib import blake2b
from typing import Any, NamedTuple

import numpy as np

from acutance.compiler.jit import DEPTHS, DOUBLE, FLOAT, INT, kernel, reads, subroutine, writes
from acutance.image import Array

_DRAWS = 2**31
"""How many values one draw can take."""
_FLOATS = writes(np.float32, 1)


class Stream(NamedTuple):
    """The random numbers of a run of samples, the first of which is the image's sample number `first`."""

    key: int
    first: int


def stream_key(model: str, seed: int, page: int) -> int:
    """Two noise models, and two pages of a stack, are independent even when they share a seed."""
    return int.from_bytes(blake2b(f"{model} {seed} {page}".encode(), digest_size=8).digest()) >> 2


@subroutine
def _mix(bits: Any) -> Any:
    """A 32-bit permutation in which each input bit flips half the output bits (Wellons' lowbias32 constants)."""
    bits = np.uint32(np.uint32(bits ^ (bits >> np.uint32(16))) * np.uint32(0x7FEB352D))
    bits = np.uint32(np.uint32(bits ^ (bits >> np.uint32(15))) * np.uint32(0x846CA68B))
    return np.uint32(bits ^ (bits >> np.uint32(16)))


@subroutine
def _draw(key: int, index: int, turn: int) -> Any:
    """A sample's draw number `turn`, from 0 to 2³¹ − 1."""
    scrambled = _mix(np.uint32(index ^ key))
    return np.int32(_mix(np.uint32(scrambled + np.uint32((key >> 30) + turn * 0x9E3779B9))) >> np.uint32(1))


@subroutine
def _share(key: int, index: int, turn: int) -> float:
    """Uniform, strictly between 0 and 1."""
    return (_draw(key, index, turn) + 0.5) * (1 / _DRAWS)


@kernel((INT, INT, INT, FLOAT, _FLOATS))
def _fill_uniform(key: int, first: int, turn: int, high: float, out: Array) -> None:
    step = high * np.float32(1 / _DRAWS)
    for index in range(len(out)):
        out[index] = (np.float32(_draw(key, first + index, turn)) + np.float32(0.5)) * step


def fill_uniform(stream: Stream, out: Array) -> None:
    """Above 0, up to 1. Like every `fill_`, it takes a flat float32 array."""
    _fill_uniform(*stream, 0, 1, out)


def fill_exponential(stream: Stream, out: Array) -> None:
    """Mean 1."""
    fill_uniform(stream, out)
    np.negative(np.log(out, out), out)


def fill_rayleigh(stream: Stream, out: Array) -> None:
    """Mean square 1."""
    fill_exponential(stream, out)
    np.sqrt(out, out)


def fill_normal(stream: Stream, out: Array) -> None:
    """Mean 0 and variance 1, by Box and Muller's method."""
    fill_uniform(stream, out)
    np.sqrt(np.multiply(np.log(out, out), np.float32(-2), out), out)
    angles = np.empty_like(out)
    _fill_uniform(*stream, 1, math.pi, angles)
    out *= np.cos(angles, angles)


@kernel((INT, INT, DOUBLE, _FLOATS))
def _normal_to_gamma(key: int, first: int, shape: float, values: Array) -> None:
    centre = shape - 1 / 3
    spread = 1 / math.sqrt(9 * centre)
    for index in range(len(values)):
        normal: float = np.float64(values[index])
        turn = 2
        while True:
            root = 1 + spread * normal
            cube, square, chance = root * root * root, normal * normal, _share(key, first + index, turn)
            if cube > 0 and (
                chance < 1 - 0.0331 * square * square
                or math.log(chance) < square / 2 + centre * (1 - cube + math.log(cube))
            ):
                break
            radius = math.sqrt(-2 * math.log(_share(key, first + index, turn + 1)))
            normal = radius * math.cos(math.pi * _share(key, first + index, turn + 2))
            turn += 3
        values[index] = centre * cube


def fill_gamma(shape: float, stream: Stream, out: Array) -> None:
    """Rate 1 and a shape of at least 1, by Marsaglia and Tsang's rejection method (2000)."""
    fill_normal(stream, out)
    _normal_to_gamma(*stream, shape, out)


@subroutine
def _few_photons(mean: float, share: float) -> float:
    """Walks up the distribution function."""
    count, chance = 0.0, math.exp(-mean)
    while share > chance and chance > 0:
        share -= chance
        count += 1
        chance *= mean / count
    return count


@subroutine
def _many_photons(mean: float, key: int, index: int) -> float:
    """Hörmann's transformed rejection with squeeze (1993), for a mean of 10 or more."""
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    turn = 0
    while True:
        offset, chance = _share(key, index, turn) - 0.5, _share(key, index, turn + 1)
        turn += 2
        rim = 0.5 - abs(offset)
        count = np.floor((2 * a / rim + b) * offset + mean + 0.43)
        if rim >= 0.07 and chance <= 0.9277 - 3.6224 / (b - 2):
            return count
        if count >= 0 and (rim >= 0.013 or chance <= rim):
            height = chance * (1.1239 + 1.1328 / (b - 3.4)) / (a / (rim * rim) + b)
            if math.log(height) <= count * math.log(mean) - mean - math.lgamma(count + 1):
                return count


_NOISELESS_COUNT = 1e14
"""Above this many photons, shot noise is smaller than float32's last digit."""


@kernel((reads(np.float32, 1), INT, INT, DOUBLE, DOUBLE, DOUBLE, _FLOATS))
def count_photons(samples: Array, key: int, first: int, per_level: float, low: float, high: float, out: Array) -> None:
    """A Poisson count for each sample, back in levels. A negative sample catches no light and stays as it is."""
    for index in range(len(out)):
        level: float = np.float64(samples[index])
        mean = level * per_level
        if 0 < mean < 10:
            level = _few_photons(mean, _share(key, first + index, 0)) / per_level
        elif 10 <= mean < _NOISELESS_COUNT:
            level = _many_photons(mean, key, first + index) / per_level
        out[index] = min(max(level, low), high)


@kernel((reads(np.float32, 1), FLOAT, FLOAT, FLOAT, FLOAT, _FLOATS))
def add_scaled(samples: Array, scale: float, offset: float, low: float, high: float, noise: Array) -> None:
    """Overwrite `noise` with samples + scale·noise + offset, clipped."""
    for index in range(len(noise)):
        noise[index] = min(max(samples[index] + (scale * noise[index] + offset), low), high)


@kernel(
    *[
        (reads(depth, 1), INT, INT, DOUBLE, DOUBLE, FLOAT, INT, FLOAT, FLOAT, writes(depth, 1))
        for depth in DEPTHS
        if depth != np.int16
    ]
)
def scatter_impulses(
    samples: Array,
    key: int,
    first: int,
    bright: float,
    dark: float,
    white: float,
    levels: int,
    low: float,
    high: float,
    out: Array,
) -> None:
    """The share `bright` becomes white, or any of several `levels` down to 0; the share `dark` becomes 0."""
    last_bright, last_hit = np.int32(int(bright * _DRAWS) - 1), np.int32(int(min(bright + dark, 1.0) * _DRAWS) - 1)
    per_draw, step = np.float32(levels * 2**-24), white / np.float32(max(levels - 1, 1))
    for index in range(len(out)):
        draw = _draw(key, first + index, 0)
        impulse = white
        if levels > 1:
            impulse = np.floor(np.float32(np.int32(_draw(key, first + index, 1) >> 7)) * per_draw) * step
        kept = np.float32(samples[index]) if draw > last_hit else np.float32(0)
        out[index] = min(max(impulse if draw <= last_bright else kept, low), high)


@kernel((reads(np.float32, 2), reads(np.float32, 2), writes(np.float32, 2)))
def sum_products(down: Array, across: Array, out: Array) -> None:
    """The matrix product, summed in one fixed order whatever the number of rows."""
    for y in range(out.shape[0]):
        line = out[y]
        for x in range(len(line)):
            line[x] = 0
        for term in range(across.shape[0]):
            weight, wave = down[y, term], across[term]
            for x in range(len(line)):
                line[x] += weight * wave[x]
