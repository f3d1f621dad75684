"""Deblurring beside scikit-image: `python -m benchmarks.quality.deblur DATA`.

DATA holds `levin/*.npz`, each with `sharp`, `blurred` and `psf`, and `set12/*.png`. Our ops run with their defaults.
scikit-image's Wiener filter gets whichever balance scores best on each set.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import cycle, product
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from scipy.signal import fftconvolve
from skimage import data, restoration

import acutance
from acutance.image import Array
from acutance.numerics.deconvolution import psf as shapes

BALANCES = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1)
BUNDLED = ("astronaut", "coffee", "chelsea", "rocket", "immunohistochemistry")
KNOWN_PSF = ("wiener_deconvolve", "constrained_least_squares", "richardson_lucy", "deconvolve")
RIM, REACH = 15, 12


@dataclass(frozen=True)
class Shot:
    sharp: Array
    blurred: Array
    psf: Array
    is_registered: bool = True


def as_bytes(values: Array) -> Array:
    return np.rint(values).clip(0, 255).astype(np.uint8)


def shifted_psnr(result: Array, sharp: Array) -> float:
    """PSNR without the rim, at the best shift to a quarter of a pixel. A blind result's position is arbitrary."""
    inner, result = sharp[RIM:-RIM, RIM:-RIM].astype(np.float32), result.astype(np.float32)
    margin = RIM - REACH
    _, _, (left, top), _ = cv2.minMaxLoc(
        cv2.matchTemplate(result[margin:-margin, margin:-margin], inner, cv2.TM_SQDIFF)
    )
    rows, columns = inner.shape[:2]
    x, y = margin + left + (columns - 1) / 2, margin + top + (rows - 1) / 2
    centres = ((x + right / 4, y + down / 4) for right, down in product(range(-3, 4), repeat=2))
    return max(cv2.PSNR(cv2.getRectSubPix(result, (columns, rows), centre), inner) for centre in centres)


def mean_psnr(shots: list[Shot], restore: Callable[[Shot], Array], shifts: bool = False) -> float:
    return float(
        np.mean(
            [
                (shifted_psnr if shifts or not shot.is_registered else cv2.PSNR)(restore(shot), shot.sharp)
                for shot in shots
            ]
        )
    )


def photograph(photo: Array, psf: Array, noise: float, rng: np.random.Generator) -> Shot:
    """The middle of a blurred photo, so that its rim holds light from scenery that is not seen."""
    blurred = fftconvolve(photo.astype(float), psf if photo.ndim == 2 else psf[..., None], "valid", axes=(0, 1))
    top, left = (side // 2 for side in psf.shape)
    sharp = photo[top : top + blurred.shape[0], left : left + blurred.shape[1]]
    return Shot(np.ascontiguousarray(sharp), as_bytes(rng.normal(blurred, noise)), psf)


def ours(shot: Shot, **step: Any) -> Array:
    return acutance.process(shot.blurred, {"steps": [step], "metrics": []}).image


def by_skimage(shot: Shot, method: Callable[..., Array], setting: float) -> Array:
    planes = [method(plane / 255, shot.psf, setting) for plane in cv2.split(shot.blurred)]
    return as_bytes(255 * cv2.merge(planes))


def scores(shots: list[Shot]) -> Iterator[tuple[str, float]]:
    yield "blurred input", mean_psnr(shots, lambda shot: shot.blurred)
    wieners = (mean_psnr(shots, lambda shot, at=at: by_skimage(shot, restoration.wiener, at)) for at in BALANCES)
    yield "scikit-image `wiener`", max(wieners)
    yield "scikit-image `richardson_lucy`", mean_psnr(shots, lambda s: by_skimage(s, restoration.richardson_lucy, 30))
    for op in KNOWN_PSF:
        yield f"`{op}`", mean_psnr(shots, lambda shot, op=op: ours(shot, op=op, psf=shot.psf))
    yield '`deconvolve`, `"fast"`', mean_psnr(shots, lambda s: ours(s, op="deconvolve", psf=s.psf, effort="fast"))
    for method in ("sparse", "richardson_lucy"):
        score = mean_psnr(shots, lambda shot, method=method: ours(shot, op="blind_deconvolve", method=method), True)
        yield f"`blind_deconvolve`, `{method}`", score


def estimated_psfs(photos: list[Array], rng: np.random.Generator) -> Iterator[tuple[str, float, float, float]]:
    """For each kind: the input's score, and that of `deconvolve` with the estimated PSF and with the true one."""
    kinds: list[tuple[str, dict[str, str], Callable[[], Array]]] = [
        ("motion", {"length": "auto", "angle": "auto"}, lambda: shapes.line(rng.uniform(9, 21), rng.uniform(0, 180))),
        ("disk", {"radius": "auto"}, lambda: shapes.disk(rng.uniform(2, 8))),
        ("gaussian", {"sigma": "auto"}, lambda: shapes.gaussian(rng.uniform(1, 3), 19, 19)),
    ]
    for kind, fields, draw in kinds:
        shots, unknown = [photograph(photo, draw(), 1.5, rng) for photo in photos], {"kind": kind, **fields}
        yield (
            kind,
            mean_psnr(shots, lambda shot: shot.blurred),
            mean_psnr(shots, lambda shot, psf=unknown: ours(shot, op="deconvolve", psf=psf)),
            mean_psnr(shots, lambda shot: ours(shot, op="deconvolve", psf=shot.psf)),
        )


def print_table(header: list[str], rows: list[tuple[Any, ...]]) -> None:
    cells = [header, ["---"] * len(header), *([name, *(f"{value:.1f}" for value in values)] for name, *values in rows)]
    print("".join(f"| {' | '.join(line)} |\n" for line in cells), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    folder = parser.parse_args().data
    files = [np.load(path) for path in sorted(folder.glob("levin/*.npz"))]
    photos = [cv2.imread(str(path), cv2.IMREAD_GRAYSCALE) for path in sorted(folder.glob("set12/*.png"))]
    if not (files and photos):
        parser.error(f"{folder} must hold levin/*.npz and set12/*.png.")
    cv2.setNumThreads(1)
    rng = np.random.default_rng(0)
    shakes = [Shot(file["sharp"], file["blurred"], file["psf"], is_registered=False) for file in files]
    psfs = [shot.psf for shot in shakes[:8]]
    colour = [getattr(data, name)()[:300, 100:400] for name in BUNDLED]
    sets = {
        "Levin": shakes,
        "Set12, noise 2.55": [photograph(photo, psf, 2.55, rng) for photo, psf in zip(photos, cycle(psfs))],
        "Colour, noise 5": [photograph(photo, psf, 5, rng) for photo, psf in zip(colour, cycle(psfs))],
    }
    columns = [dict(scores(shots)) for shots in sets.values()]
    print_table(["Mean PSNR, dB", *sets], [(name, *(column[name] for column in columns)) for name in columns[0]])
    print_table(["Mean PSNR, dB", "Blurred", 'PSF `"auto"`', "True PSF"], list(estimated_psfs(photos, rng)))


if __name__ == "__main__":
    main()
