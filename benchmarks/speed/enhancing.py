"""Light, colour and pages. Each op is given a picture that needs it, since it would leave another alone."""

import cv2
import numpy as np
from PIL import Image, ImageEnhance

from acutance.image import Array
from benchmarks.speed.harness import Peer, Row


def _dark(photo: Array) -> Array:
    return photo // 6


def _backlit(photo: Array) -> Array:
    shaded = photo.copy()
    shaded[len(photo) // 2 :] //= 8
    return shaded


def _hazy(photo: Array) -> Array:
    return photo // 2 + 110


def _page(photo: Array) -> Array:
    """Lines of print turned by 4°, in the photo's size and faintly in its colours."""
    rows, columns = photo.shape[:2]
    ink = np.zeros((rows, columns), np.uint8)
    for baseline in range(rows // 8, 7 * rows // 8, 50):
        words = f"line {baseline}: the quick brown fox jumps over a lazy dog. " * (columns // 1000 or 1)
        cv2.putText(ink, words, (columns // 8, baseline), cv2.FONT_HERSHEY_SIMPLEX, 1.1, (160,), 2)
    ink = cv2.warpAffine(ink, cv2.getRotationMatrix2D((columns / 2, rows / 2), 4, 1), (columns, rows))
    return cv2.blur(photo, (99, 99)) // 8 + 200 - (ink if photo.ndim == 2 else ink[..., None])


def _frames(photo: Array) -> dict[str, Array]:
    return {"flat": photo // 4 + 150, "dark": photo // 32}


ROWS = [
    Row("brighten", [{"op": "brighten"}], colour=True, prepare=_dark),
    Row("brighten, no denoising", [{"op": "brighten", "denoise": False}], colour=True, prepare=_dark),
    Row("brighten, backlit, no denoising", [{"op": "brighten", "denoise": False}], colour=True, prepare=_backlit),
    Row("dehaze", [{"op": "dehaze"}], colour=True, prepare=_hazy),
    Row("white_balance", [{"op": "white_balance"}], colour=True),
    Row(
        "saturation",
        [{"op": "saturation", "amount": 0.6}],
        [Peer("Pillow", lambda photo: ImageEnhance.Color(photo).enhance(0.6), tolerance=2, setup=Image.fromarray)],
        colour=True,
    ),
    Row("guided_filter 9×9", [{"op": "guided_filter"}], colour=True),
    Row("guided_filter 101×101", [{"op": "guided_filter", "size": 101}], colour=True),
    Row("flat_field", [{"op": "flat_field", "flat": "flat", "dark": "dark"}], colour=True, images=_frames),
    Row("flatten_background", [{"op": "flatten_background"}], colour=True, prepare=_page),
    Row("binarize", [{"op": "binarize"}], colour=True, prepare=_page),
    Row("deskew", [{"op": "deskew"}], colour=True, prepare=_page),
]
