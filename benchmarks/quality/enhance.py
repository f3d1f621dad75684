"""Light, colour and pages on real pictures: `python -m benchmarks.quality.enhance DATA`.

DATA holds the folders `dark`, `haze`, `cast` and `manuscript`, each with pairs NAME.png and NAME.truth.png.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
from skimage import data
from skimage.metrics import structural_similarity

import acutance
from acutance.image import Array

Score = Callable[[Array, Array], float]


def psnr(result: Array, truth: Array) -> float:
    return float(10 * np.log10(255**2 / np.mean((result.astype(float) - truth) ** 2)))


def psnr_at_best_gain(result: Array, truth: Array) -> float:
    """White balance does not claim to find the exposure."""
    levels = result.astype(float)
    return psnr(levels * (levels * truth).sum() / (levels * levels).sum(), truth)


def ssim(result: Array, truth: Array) -> float:
    options = {"gaussian_weights": True, "use_sample_covariance": False, "channel_axis": 2, "data_range": 255}
    return float(structural_similarity(result, truth, **options))


def ink_f_measure(result: Array, truth: Array) -> float:
    found, ink = np.atleast_3d(result).mean(axis=2) < 128, truth[..., 0] < 128
    return float(200 * (found & ink).sum() / (found.sum() + ink.sum()))


TRIALS: list[tuple[str, str, str, Score, int, list[str]]] = [
    ("dark", "brighten", "PSNR", psnr, 1, ["stretch"]),
    ("dark", "brighten", "SSIM", ssim, 2, ["stretch"]),
    ("haze", "dehaze", "PSNR", psnr, 1, ["stretch"]),
    ("haze", "dehaze", "SSIM", ssim, 2, ["stretch"]),
    ("cast", "white_balance", "PSNR at the best gain", psnr_at_best_gain, 1, ["stretch"]),
    ("manuscript", "binarize", "F-measure", ink_f_measure, 1, ["grayscale", "threshold"]),
]
"""The folder, the op, the score's name, function and decimals, and the plain ops to compare with."""


def _after(pixels: Array, *ops: str) -> Array:
    return acutance.process(pixels, {"steps": [{"op": op} for op in ops], "metrics": []}).image


def _read(path: Path) -> Array:
    return cv2.imdecode(np.frombuffer(path.read_bytes(), np.uint8), cv2.IMREAD_COLOR_RGB)


def _skew_errors() -> Array:
    """A real photo of a page, turned by known angles. Its own slope is taken off."""
    page = cv2.copyMakeBorder(data.page()[:150], 60, 60, 30, 30, cv2.BORDER_REPLICATE)

    def found(degrees: float) -> float:
        turn = cv2.getRotationMatrix2D((page.shape[1] / 2, page.shape[0] / 2), degrees, 1)
        turned = cv2.warpAffine(page, turn, page.shape[::-1], flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
        return float(acutance.process(turned, [{"op": "deskew"}]).steps[0]["parameters"]["angle"]) + degrees

    return np.abs(np.array([found(degrees) for degrees in np.random.default_rng(0).uniform(-14, 14, 20)]) - found(0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    folder = parser.parse_args().data
    print("| Op | Pictures | Score | Input | Result | Worst | Plain method |\n| --- | --- | --- " + "| ---: " * 4 + "|")
    for kind, op, name, score, decimals, plain in TRIALS:
        truths = sorted(folder.glob(f"{kind}/*.truth.png"))
        if not truths:
            parser.error(f"There is no NAME.truth.png in {folder / kind}.")
        pairs = [(_read(path.with_name(path.name.replace(".truth", ""))), _read(path)) for path in truths]
        scores = np.array([[score(_after(given, *ops), truth) for ops in ([], [op], plain)] for given, truth in pairs])
        before, ours, theirs, worst = (f"{value:.{decimals}f}" for value in (*scores.mean(axis=0), scores[:, 1].min()))
        print(f"| `{op}` | {len(pairs)} {kind} | {name} | {before} | **{ours}** | {worst} | {theirs} (`{plain[-1]}`) |")
    errors = _skew_errors()
    print(f"\ndeskew: mean error {errors.mean():.3f}°, largest {errors.max():.3f}°")


if __name__ == "__main__":
    main()
