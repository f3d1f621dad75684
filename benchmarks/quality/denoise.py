"""Gaussian noise and impulses: `python -m benchmarks.quality.denoise DATA`, where DATA holds `set12/*.png`."""

from collections.abc import Callable
from typing import Any

import cv2
import numpy as np
from skimage.restoration import denoise_nl_means

import acutance
from acutance.image import Array
from benchmarks.quality.patterns import as_bytes
from benchmarks.quality.photos import photo_sets


def restored(pixels: Array, **step: Any) -> Array:
    return acutance.process(pixels, {"steps": [step], "input": {"white": 255}, "metrics": []}).image


def add_grain(photo: Array, sigma: float, rng: np.random.Generator) -> Array:
    """Unrounded and unclipped, as in the literature."""
    return (photo + sigma * rng.standard_normal(photo.shape)).astype(np.float32)


def add_specks(photo: Array, density: float, rng: np.random.Generator) -> Array:
    specks = rng.choice(np.array([0, 255], np.uint8), photo.shape)
    return np.where(rng.random(photo.shape) < density, specks, photo)


def non_local_means(noisy: Array, sigma: float) -> Array:
    """With the settings that scikit-image's manual advises, and told the true sigma."""
    channel_axis = -1 if noisy.ndim == 3 else None
    return denoise_nl_means(noisy, 5, 6, h=0.8 * sigma, sigma=sigma, channel_axis=channel_axis)


def adaptive_median(noisy: Array, _density: float) -> Array:
    return restored(noisy, op="adaptive_median")


Damage = Callable[[Array, float, np.random.Generator], Array]
TRIALS: list[tuple[str, Damage, tuple[float, ...], Callable[[Array, float], Array]]] = [
    ("denoise", add_grain, (25,), non_local_means),
    ("remove_impulses", add_specks, (0.1, 0.5, 0.9), adaptive_median),
]


def main() -> None:
    sets = photo_sets(__doc__)
    print("| Op | Noise | Photos | Noisy | Result | Worst | Comparison |")
    print("| --- " * 7 + "|")
    for op, damage, amounts, rival in TRIALS:
        for amount in amounts:
            for name, photos in sets.items():
                rng, scores = np.random.default_rng(0), []
                for photo in photos.values():
                    noisy = damage(photo, amount, rng)
                    result = restored(noisy, op=op)
                    scores.append([cv2.PSNR(as_bytes(each), photo) for each in (noisy, result, rival(noisy, amount))])
                (before, ours, theirs), worst = np.mean(scores, axis=0), np.min(scores, axis=0)[1]
                figures = f"{before:.1f} | **{ours:.2f}** | {worst:.1f} | {theirs:.1f}"
                print(f"| `{op}` | {amount:g} | {name} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
