"""Real noise and JPEG: `python -m benchmarks.quality.real_noise DATA [TABLE…]`.

DATA/damage holds the folders camera, camera_jpeg and microscope, where NAME.truth.* is the right picture for NAME.*,
and for_jpeg and clean, which hold undamaged pictures.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from skimage import data

import acutance
from acutance.image import Array
from acutance.sample import as_photographed
from benchmarks.quality.patterns import as_bytes

Pairs = list[tuple[bytes, Array]]
IDENTICAL = 99
"""The score, in dB, that stands for no difference."""
OTHER_PHOTOS = ("astronaut", "chelsea", "coffee", "immunohistochemistry", "retina", "rocket")


def decoded(file: bytes) -> Array:
    pixels = np.asarray(cv2.imdecode(np.frombuffer(file, np.uint8), cv2.IMREAD_ANYCOLOR))
    return np.ascontiguousarray(pixels[..., ::-1]) if pixels.ndim == 3 else pixels


def encoded(pixels: Array, quality: int | None = None) -> bytes:
    """A PNG, or a JPEG if it is given a quality."""
    ordered = pixels[..., ::-1] if pixels.ndim == 3 else pixels
    suffix, options = (".jpg", [cv2.IMWRITE_JPEG_QUALITY, quality]) if quality else (".png", [])
    return cv2.imencode(suffix, ordered, options)[1].tobytes()


def stored(folder: Path) -> Pairs:
    """Each file and its truth. One with no truth is its own."""
    files = [path for path in sorted(folder.iterdir()) if ".truth" not in path.name]
    return [
        (path.read_bytes(), decoded(next(folder.glob(f"{path.stem}.truth.*"), path).read_bytes())) for path in files
    ]


def results(pairs: Pairs, step: dict[str, Any]) -> list[Array]:
    return [acutance.process(file, {"steps": [step], "metrics": []}).image for file, _ in pairs]


def scores(pictures: list[Array], pairs: Pairs) -> Array:
    found = [cv2.PSNR(picture, truth) for picture, (_, truth) in zip(pictures, pairs, strict=True)]
    return np.minimum(found, IDENTICAL)


def compare(op: str, sets: Iterator[tuple[str, Pairs]]) -> None:
    print(f"| Pictures | Count | Input | `{op}` | Least gain | With `fast` | `auto_restore` |\n" + "| --- " * 7 + "|")
    steps = {"op": op, "effort": "best"}, {"op": op, "effort": "fast"}, {"op": "auto_restore"}
    for name, pairs in sets:
        given = scores([decoded(file) for file, _ in pairs], pairs)
        best, fast, auto = (scores(results(pairs, step), pairs) for step in steps)
        figures = f"**{best.mean():.2f}** | {(best - given).min():.2f} | {fast.mean():.2f} | {auto.mean():.2f}"
        print(f"| {name} | {len(pairs)} | {given.mean():.2f} | {figures} |", flush=True)


def real(folder: Path) -> None:
    compare("denoise", ((name, stored(folder / name)) for name in ("camera", "camera_jpeg", "microscope")))


def simulated(folder: Path) -> None:
    def sets() -> Iterator[tuple[str, Pairs]]:
        rng, photos = np.random.default_rng(0), [photo for _, photo in stored(folder / "for_jpeg")]
        grainy = [(encoded(as_bytes(photo + rng.normal(0, 18, photo.shape)), 75), photo) for photo in photos]
        yield "Sigma 18, then JPEG 75", grainy
        others = [np.ascontiguousarray(getattr(data, name)()[:400, :400]) for name in OTHER_PHOTOS]
        yield "A simulated phone", [(encoded(as_photographed(photo)), photo) for photo in others]
        yield "The same, then JPEG 90", [(encoded(as_photographed(photo), 90), photo) for photo in others]

    compare("denoise", sets())


def jpeg(folder: Path) -> None:
    def sets() -> Iterator[tuple[str, Pairs]]:
        photos = [photo for _, photo in stored(folder / "for_jpeg")]
        for quality in (10, 30, 75):
            yield f"Quality {quality}", [(encoded(photo, quality), photo) for photo in photos]
        yield "Quality 10, saved as PNG", [(encoded(decoded(encoded(photo, 10))), photo) for photo in photos]

    compare("deblock", sets())


def clean(folder: Path) -> None:
    pairs = stored(folder / "clean")
    print("| Op, on clean pictures | Unchanged | Least PSNR from the input |\n| --- | --- | --- |")
    for op in ("denoise", "auto_restore"):
        found = scores(results(pairs, {"op": op}), pairs)
        least = "identical" if found.min() == IDENTICAL else f"{found.min():.1f}"
        print(f"| `{op}` | {(found == IDENTICAL).sum()} of {len(pairs)} | {least} |")


TABLES: dict[str, Callable[[Path], None]] = {table.__name__: table for table in (real, simulated, jpeg, clean)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder that holds damage/")
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(TABLES)}; default: all")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(TABLES):
        parser.error(f"There is no table {', '.join(sorted(unknown))}. Choose from {', '.join(TABLES)}.")
    if not (arguments.data / "damage").is_dir():
        parser.error(f"There is no folder {arguments.data / 'damage'}.")
    for name in arguments.tables or TABLES:
        TABLES[name](arguments.data / "damage")
        print()


if __name__ == "__main__":
    main()
