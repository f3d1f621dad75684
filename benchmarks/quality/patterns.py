"""Interference, stripes, dead lines and blur estimates: `python -m benchmarks.quality.patterns DATA`.

DATA holds `set12/*.png`. The damage is drawn from a fixed seed, and nothing is tuned for any image.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from skimage import data
from skimage.filters import butterworth
from skimage.restoration import inpaint_biharmonic

import acutance
from acutance.analysis.blur import kinds
from acutance.analysis.patterns import lines, peaks
from acutance.image import Array

BUNDLED = ("astronaut", "brick", "camera", "chelsea", "coffee", "coins", "gravel", "moon", "page", "rocket", "text")
Random = np.random.Generator


def as_bytes(values: Array) -> Array:
    return np.rint(values).clip(0, 255).astype(np.uint8)


def processed(pixels: Array, **step: Any) -> Array:
    return acutance.process(pixels, {"steps": [step], "metrics": []}).image


def add_waves(photo: Array, rng: Random) -> Array:
    """Three waves of amplitude 12, from 0.08 to 0.35 cycles per pixel, in any direction."""
    frequencies = rng.uniform(0.08, 0.35, 3) * np.exp(1j * rng.uniform(0, np.pi, 3))
    waves = [{"u": f.real, "v": f.imag, "amplitude": 12, "phase": rng.uniform(0, 360)} for f in frequencies]
    return processed(photo, op="periodic_noise", waves=waves)


def add_stripes(photo: Array, rng: Random) -> Array:
    """Each row gets an offset of deviation 8 and a gain of deviation 2%."""
    offsets, gains = rng.standard_normal((2, len(photo), 1))
    return as_bytes(photo + 8 * offsets + 0.02 * gains * photo)


def kill_rows(photo: Array, rng: Random) -> Array:
    """Four black rows and two white ones."""
    damaged, rows = photo.copy(), rng.permutation(len(photo))
    damaged[rows[:4]], damaged[rows[4:6]] = 0, 255
    return damaged


def best_low_pass(damaged: Array, photo: Array) -> Array:
    """scikit-image has no notch, so it gets its low-pass at whichever cutoff suits the photo best."""
    results = (as_bytes(butterworth(damaged, cutoff, False, npad=16)) for cutoff in (0.1, 0.15, 0.2, 0.3, 0.4, 0.5))
    return max(results, key=lambda result: cv2.PSNR(result, photo))


def level_rows(damaged: Array, _photo: Array) -> Array:
    """The usual recipe: shift each row to the smoothed profile of the rows' means."""
    means = damaged.mean(axis=1, keepdims=True)
    return as_bytes(damaged - means + cv2.GaussianBlur(means, (0, 0), 4))


def inpaint(damaged: Array, photo: Array) -> Array:
    dead = np.broadcast_to((damaged != photo).any(axis=1, keepdims=True), photo.shape)
    return as_bytes(255 * inpaint_biharmonic(damaged, dead))


REPAIRS: list[tuple[str, Callable[[Array, Random], Array], str, Callable[[Array, Array], Array]]] = [
    ("notch", add_waves, "scikit-image's low-pass at its best cutoff", best_low_pass),
    ("destripe", add_stripes, "levelling the rows' means", level_rows),
    ("repair_lines", kill_rows, "scikit-image's inpainting, told the rows", inpaint),
]


def repair_table(sets: dict[str, list[Array]]) -> Iterator[str]:
    yield "| Op | Photos | Damaged | Repaired | Worst | Comparison |\n| --- | --- | --- | --- | --- | --- |"
    for op, damage, rival_name, rival in REPAIRS:
        for name, photos in sets.items():
            rng, scores = np.random.default_rng(0), []
            for photo in photos:
                damaged = damage(photo, rng)
                results = damaged, processed(damaged, op=op), rival(damaged, photo)
                scores.append([cv2.PSNR(result, photo) for result in results])
            (before, ours, theirs), worst = np.mean(scores, axis=0), np.min(scores, axis=0)[1]
            yield f"| `{op}` | {name} | {before:.1f} | **{ours:.1f}** | {worst:.1f} | {theirs:.1f}, {rival_name} |"


def blur_table(photos: list[Array]) -> Iterator[str]:
    yield "| Blur | Sizes | Median error | Worst | Kind told right |\n| --- | --- | --- | --- | --- |"
    rng = np.random.default_rng(0)
    for kind, field, sizes, estimate in (
        ("motion", "length", (5, 30), kinds.estimate_motion),
        ("disk", "radius", (2, 10), kinds.estimate_defocus),
        ("gaussian", "sigma", (1, 4), kinds.estimate_gaussian),
    ):
        errors, turns, told = [], [], 0
        for photo in photos:
            size, angle = rng.uniform(*sizes), rng.uniform(0, 180)
            psf = {"kind": kind, field: size} | ({"angle": angle} if kind == "motion" else {})
            inner = processed(photo, op="blur", psf=psf)[16:-16, 16:-16]
            shot = as_bytes(inner + rng.normal(0, 1.5, inner.shape))
            found = estimate(shot)
            errors.append(abs(found[0] - size))
            turns += [abs((found[1] - angle + 90) % 180 - 90)] if kind == "motion" else []
            told += kinds.estimate_blur(shot).kind == kind
        yield (
            f"| `{kind}` {field} | {sizes[0]} to {sizes[1]} | {np.median(errors):.2f} | {max(errors):.2f} "
            f"| {told} of {len(photos)} |"
        )
        if turns:
            yield f"| `{kind}` angle | any | {np.median(turns):.1f}° | {max(turns):.1f}° | |"


def false_alarms(photos: list[Array]) -> Iterator[str]:
    compressed = [cv2.imdecode(cv2.imencode(".jpg", photo, [cv2.IMWRITE_JPEG_QUALITY, 40])[1], 0) for photo in photos]
    clean, both = photos + compressed, ("horizontal", "vertical")
    checks: dict[str, Callable[[Array], object]] = {
        "interference": peaks.find_peaks,
        "stripes": lambda grey: any(lines.stripe_strength(grey, direction) > 1 for direction in both),
        "dead lines": lambda grey: any(lines.dead_lines(grey, direction, cautious=True) for direction in both),
        "blur": lambda grey: kinds.estimate_blur(grey).kind != "none",
    }
    counts = (f"{name} {sum(bool(check(grey.astype(np.float32))) for grey in clean)}" for name, check in checks.items())
    yield f"False alarms in {len(clean)} clean images: {', '.join(counts)}."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds set12/")
    folder = parser.parse_args().data / "set12"
    set12 = [cv2.imread(str(path), cv2.IMREAD_GRAYSCALE) for path in sorted(folder.glob("*.png"))]
    if not set12:
        parser.error(f"There are no PNG files in {folder}. Give the folder that holds set12/.")
    bundled = [getattr(data, name)() for name in BUNDLED]
    bundled = [cv2.cvtColor(photo, cv2.COLOR_RGB2GRAY) if photo.ndim == 3 else photo for photo in bundled]
    everything = set12 + bundled
    for table in repair_table({"Set12": set12, "bundled": bundled}), blur_table(everything), false_alarms(everything):
        print(*table, sep="\n", end="\n\n")


if __name__ == "__main__":
    main()
