"""How well Tesseract reads drawn pages: `python -m benchmarks.quality.ocr`."""

from pathlib import Path
from typing import Any

import cv2
import numpy as np

import acutance
from benchmarks.quality.printed_pages import KINDS, word_score

RECIPE = Path(__file__).parents[2] / "recipes/scan-for-ocr.json"
_WAYS: dict[str, Any] = {
    "`scan-for-ocr`": RECIPE,
    "`deskew`, `binarize`": [{"op": "deskew"}, {"op": "binarize"}],
    "`adaptive_threshold`": [{"op": "grayscale"}, {"op": "adaptive_threshold"}],
}
_SEEDS = range(1000, 1008)
"""None of these pages was used to choose a setting."""


def prepared(file: bytes, pipeline: Any) -> bytes:
    return cv2.imencode(".png", acutance.process(file, pipeline).image)[1].tobytes()


def main() -> None:
    print(f"| Pages | As they are | {' | '.join(_WAYS)} | The recipe's worst change |")
    print("| --- " + "| ---: " * (len(_WAYS) + 2) + "|")
    for kind, draw in KINDS.items():
        pages = [draw(np.random.default_rng(seed)) for seed in _SEEDS]
        files = [[page.file, *(prepared(page.file, way) for way in _WAYS.values())] for page in pages]
        scores = np.array(
            [[word_score(file, page.text) for file in row] for row, page in zip(files, pages, strict=True)]
        )
        means = " | ".join(f"{mean:.1f}" for mean in scores.mean(axis=0))
        print(f"| {kind} | {means} | {np.min(scores[:, 1] - scores[:, 0]):+.1f} |", flush=True)


if __name__ == "__main__":
    main()
