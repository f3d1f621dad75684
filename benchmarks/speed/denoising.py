"""Denoising and automatic repair. No peer has the same methods, so each row shows the nearest thing that one has."""

import cv2
import numpy as np
from skimage.restoration import denoise_nl_means, inpaint_biharmonic

from acutance.image import Array
from benchmarks.speed.harness import Peer, Row, after

_GRAIN = after({"op": "gaussian_noise", "sigma": 25})
_SPECKS = after({"op": "salt_pepper_noise", "salt": 0.1, "pepper": 0.1})


def _extremes(photo: Array) -> Array:
    return (photo == 0) | (photo == 255)


def _compressed(photo: Array) -> Array:
    pixels = cv2.imdecode(cv2.imencode(".jpg", photo, [cv2.IMWRITE_JPEG_QUALITY, 30])[1], cv2.IMREAD_UNCHANGED)
    assert pixels is not None
    return pixels


ROWS = [
    Row(
        "denoise, beside non-local means",
        [{"op": "denoise"}],
        [
            Peer("OpenCV", lambda photo: cv2.fastNlMeansDenoising(photo, h=25)),
            Peer("scikit-image", lambda photo: denoise_nl_means(photo, h=0.06, sigma=0.1)),
        ],
        prepare=_GRAIN,
        side=512,
    ),
    Row(
        "remove_impulses, 20%, beside inpainting",
        [{"op": "remove_impulses"}],
        [
            Peer("OpenCV", lambda photo: cv2.inpaint(photo, _extremes(photo).view(np.uint8), 3, cv2.INPAINT_NS)),
            Peer("scikit-image", lambda photo: inpaint_biharmonic(photo, _extremes(photo))),
        ],
        prepare=_SPECKS,
        side=512,
    ),
    Row("deblock, JPEG of quality 30", [{"op": "deblock"}], prepare=_compressed),
    Row("auto_restore, clean", [{"op": "auto_restore"}]),
]
