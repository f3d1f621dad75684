"""Real camera shake, real stripes and clean pictures: `python -m benchmarks.quality.real_blur DATA`.

DATA holds `damage/shake/NAME.png` with `NAME.truth.jpg`, `damage/stripes/*` and `damage/clean/*`. Nothing is tuned.
"""

import argparse
from itertools import product
from pathlib import Path
from typing import Any

import cv2
import numpy as np

import acutance
from acutance.image import Array

RIM = 80


def grey(pixels: Array) -> Array:
    return (cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY) if pixels.ndim == 3 else pixels).astype(np.float32)


def read(path: Path) -> Array:
    pixels = cv2.imread(str(path), cv2.IMREAD_ANYCOLOR)
    return cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB) if pixels.ndim == 3 else pixels


def processed(pixels: Array, **step: Any) -> acutance.Result:
    return acutance.process(pixels, {"steps": [step], "metrics": []})


def registered_psnr(result: Array, truth: Array) -> float:
    """Of grey without the rim, at the best half-pixel shift and gain, since the truth is another exposure."""
    plane, inner = grey(result), grey(truth)[RIM:-RIM, RIM:-RIM]
    left, top = cv2.minMaxLoc(cv2.matchTemplate(plane, inner, cv2.TM_CCOEFF_NORMED))[3]
    rows, columns = inner.shape
    scores = []
    for right, down in product((-0.5, 0, 0.5), repeat=2):
        part = cv2.getRectSubPix(
            plane, (columns, rows), (left + right + (columns - 1) / 2, top + down + (rows - 1) / 2)
        )
        scores.append(cv2.PSNR(part * (np.vdot(part, inner) / np.vdot(part, part)), inner))
    return max(scores)


def stripe_level(pixels: Array) -> float:
    """The RMS, in levels, by which the columns' means stray from those of their neighbours."""
    means = grey(pixels).mean(axis=0, keepdims=True)
    return float((means - cv2.GaussianBlur(means, (0, 0), 4)).std())


def print_table(header: list[str], rows: dict[str, list[float]]) -> None:
    rows = rows | {"Mean": np.mean(list(rows.values()), axis=0).tolist()}
    lines = [header, ["---"] * len(header), *([name, *(f"{value:.1f}" for value in row)] for name, row in rows.items())]
    print("".join(f"| {' | '.join(line)} |\n" for line in lines), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    folder = parser.parse_args().data / "damage"
    shaken, striped, clean = (sorted(folder.glob(files)) for files in ("shake/*.png", "stripes/*", "clean/*"))
    if not (shaken and striped and clean):
        parser.error(f"{folder} must hold shake/*.png, stripes/* and clean/*.")
    rows = {}
    for path in shaken:
        shot, truth = read(path), read(path.with_suffix(".truth.jpg"))
        results = [shot, *(processed(shot, op=op).image for op in ("blind_deconvolve", "auto_restore"))]
        rows[path.stem] = [registered_psnr(result, truth) for result in results]
    print_table(["Shake, PSNR in dB", "Input", "`blind_deconvolve`", "`auto_restore`"], rows)
    rows = {}
    for path in striped:
        frame = read(path)
        results = [processed(frame, op="destripe", direction="auto").image, processed(frame, op="auto_restore").image]
        rows[path.stem] = [stripe_level(result) for result in (frame, *results)]
    print_table(["Stripes, RMS in levels", "Input", "`destripe`", "`auto_restore`"], rows)
    changed = [path.name for path in clean if processed(read(path), op="auto_restore").steps[0]["estimates"]["steps"]]
    print(f"auto_restore changed {len(changed)} of {len(clean)} clean pictures.", *changed)


if __name__ == "__main__":
    main()
