"""The diagnosis and auto_restore: `python -m benchmarks.quality.diagnosis DATA`, where DATA holds `set12/*.png`."""

import time
from collections.abc import Callable, Iterator

import cv2
import numpy as np

from acutance.analysis.diagnosis.report import diagnose
from acutance.analysis.noise.model import estimate_model
from acutance.image import Array, Image
from benchmarks.quality.denoise import add_grain, add_specks, restored
from benchmarks.quality.patterns import add_waves, as_bytes
from benchmarks.quality.photos import photo_sets

Sets = dict[str, dict[str, Array]]
UNHARMED_DB = 40


def add_stripes(photo: Array, rng: np.random.Generator) -> Array:
    """Each row gets an offset of deviation 8 and a gain of deviation 2%."""
    offsets, gains = rng.standard_normal((2, len(photo)) + (1,) * (photo.ndim - 1))
    return as_bytes(photo + 8 * offsets + 0.02 * gains * photo)


def as_jpeg(photo: Array, quality: int) -> Array:
    return cv2.imdecode(cv2.imencode(".jpg", photo, [cv2.IMWRITE_JPEG_QUALITY, quality])[1], cv2.IMREAD_UNCHANGED)


DAMAGE: dict[str, Callable[[Array, np.random.Generator], Array]] = {
    "Gaussian noise, sigma 20": lambda photo, rng: as_bytes(add_grain(photo, 20, rng)),
    "20% impulses": lambda photo, rng: add_specks(photo, 0.2, rng),
    "Interference": add_waves,
    "Stripes": add_stripes,
    "Sigma 12 and 10% impulses": lambda photo, rng: add_specks(as_bytes(add_grain(photo, 12, rng)), 0.1, rng),
}
CLEAN: dict[str, Callable[[Array], Array]] = {
    "as they are": lambda photo: photo,
    "JPEG, quality 90": lambda photo: as_jpeg(photo, 90),
    "JPEG, quality 50": lambda photo: as_jpeg(photo, 50),
    "halved in size": lambda photo: cv2.resize(photo, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA),
    "clipped to black and white": lambda photo: as_bytes(3.0 * photo - 2.0 * np.median(photo)),
}


def harm_table(sets: Sets) -> Iterator[str]:
    yield f"| Clean pictures | Unchanged | Over {UNHARMED_DB} dB from the input | Least PSNR |\n" + "| --- " * 4 + "|"
    photos = {name: photo for named in sets.values() for name, photo in named.items()}
    for label, prepare in CLEAN.items():
        clean = {name: prepare(photo) for name, photo in photos.items()}
        results = {name: restored(photo, op="auto_restore") for name, photo in clean.items()}
        scores = {name: cv2.PSNR(results[name], photo) for name, photo in clean.items()}
        unchanged = sum(np.array_equal(results[name], photo) for name, photo in clean.items())
        unharmed = sum(score > UNHARMED_DB for score in scores.values())
        least = "identical" if unchanged == len(clean) else f"{min(scores.values()):.0f} dB"
        yield f"| {label} | {unchanged} of {len(clean)} | {unharmed} | {least} |"


def gain_table(sets: Sets) -> Iterator[str]:
    yield "| Damage | " + " | ".join(f"Mean on {name} | Least" for name in sets) + " |\n" + "| --- " * 5 + "|"
    for label, damage in DAMAGE.items():
        cells = []
        for photos in sets.values():
            rng, gains = np.random.default_rng(0), {}
            for name, photo in photos.items():
                damaged = damage(photo, rng)
                result = restored(damaged, op="auto_restore")
                # A perfect repair would swamp the mean.
                gains[name] = min(cv2.PSNR(result, photo), 60) - cv2.PSNR(damaged, photo)
            cells.append(f"{np.mean(list(gains.values())):.1f} | {min(gains.values()):.1f}")
        yield f"| {label} | {' | '.join(cells)} |"


def sigma_table(sets: Sets) -> Iterator[str]:
    yield "| Sigma | Median error | Within 10% | Largest error |\n| --- | --- | --- | --- |"
    photos = {name: photo for named in sets.values() for name, photo in named.items()}
    for sigma in (10, 25, 50):
        rng = np.random.default_rng(0)
        noisy = {name: np.atleast_3d(as_bytes(add_grain(photo, sigma, rng))) for name, photo in photos.items()}
        errors = {name: estimate_model(pixels).sigma / sigma - 1 for name, pixels in noisy.items()}
        close = sum(abs(error) <= 0.1 for error in errors.values())
        median = np.median(np.abs(list(errors.values())))
        yield f"| {sigma} | {median:.1%} | {close} of {len(errors)} | {max(errors.values(), key=abs):+.0%} |"


def time_table(sets: Sets) -> Iterator[str]:
    yield "| 12 megapixels | Seconds to diagnose |\n| --- | --- |"
    colour, rng = np.tile(sets["scikit-image"]["astronaut"], (6, 8, 1))[:3000, :4000], np.random.default_rng(0)
    images = {
        "8-bit grey, clean": colour[..., 1],
        "8-bit colour, clean": colour,
        "8-bit colour, with noise and impulses": DAMAGE["Sigma 12 and 10% impulses"](colour, rng),
        "16-bit colour, clean": colour * np.uint16(257),
        "float colour, clean": colour / np.float32(255),
    }
    for label, pixels in images.items():
        image, seconds = Image.from_samples(pixels), []
        for _ in range(3):
            started = time.process_time()
            diagnose(image)
            seconds.append(time.process_time() - started)
        yield f"| {label} | {min(seconds):.2f} |"


def main() -> None:
    cv2.setNumThreads(1)
    sets = photo_sets(__doc__)
    for table in (time_table, sigma_table, harm_table, gain_table):
        for line in table(sets):
            print(line, flush=True)
        print()


if __name__ == "__main__":
    main()
