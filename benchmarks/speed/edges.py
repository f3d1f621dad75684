"""Derivatives and edge maps. OpenCV's derivatives go through the narrowest depth that holds them."""

from collections.abc import Callable

import cv2
import diplib as dip
import numpy as np
from scipy import ndimage
from skimage import feature

from acutance.image import Array
from benchmarks.speed.harness import Peer, Row, vips

_REFLECT = {"borderType": cv2.BORDER_REFLECT}
_PREWITT = np.float32([[-1, 0, 1]] * 3)
_KIRSCH_RING = ([0, 0, 0, 1, 2, 2, 2, 1], [0, 1, 2, 2, 2, 1, 0, 0])


def _magnitude(x: Array, y: Array) -> Array:
    return cv2.convertScaleAbs(cv2.magnitude(x, y))


def _named_pair(derivative: Callable[..., Array]) -> Callable[[Array], Array]:
    return lambda photo: _magnitude(*(derivative(photo, cv2.CV_32F, dx, 1 - dx, **_REFLECT) for dx in (1, 0)))


def _mask_pair(x: object, y: object, anchor: tuple[int, int] = (-1, -1)) -> Callable[[Array], Array]:
    masks = [np.array(mask, np.float32) for mask in (x, y)]
    return lambda photo: _magnitude(*(cv2.filter2D(photo, cv2.CV_32F, m, anchor=anchor, **_REFLECT) for m in masks))


def _direction(photo: Array) -> Array:
    return cv2.phase(*(cv2.Sobel(photo, cv2.CV_32F, dx, 1 - dx, **_REFLECT) for dx in (1, 0)), angleInDegrees=True)


def _kirsch(photo: Array) -> Array:
    best, mask = np.zeros_like(photo), np.zeros((3, 3), np.float32)
    for turn in range(8):
        mask[_KIRSCH_RING] = np.roll([5, 5, 5, -3, -3, -3, -3, -3], turn)
        cv2.max(best, cv2.filter2D(photo, -1, mask, **_REFLECT), best)
    return best


def _log(sigma: float, size: int) -> Callable[[Array], Array]:
    squares = np.add.outer(*[(np.arange(size) - size // 2) ** 2] * 2)
    gaussian = np.exp(-squares / (2 * sigma**2))
    mask = gaussian / gaussian.sum() * (squares - 2 * sigma**2) / sigma**4
    return lambda photo: cv2.filter2D(photo, -1, mask - mask.mean(), **_REFLECT)


def _canny(photo: Array) -> Array:
    return cv2.Canny(cv2.GaussianBlur(photo, (11, 11), 1.4), 20, 50, L2gradient=True)


def _sharpen(photo: Array) -> Array:
    return cv2.filter2D(photo, -1, np.float32([[0, -1, 0], [-1, 5, -1], [0, -1, 0]]), **_REFLECT)


def _exact(run: Callable[[Array], Array]) -> Peer:
    return Peer("OpenCV", run, tolerance=0)


ROWS = [
    Row(
        "sobel magnitude",
        [{"op": "sobel"}],
        [_exact(_named_pair(cv2.Sobel)), Peer("libvips", lambda photo: vips(photo).sobel().numpy())],
    ),
    Row(
        "sobel x",
        [{"op": "sobel", "component": "x"}],
        [_exact(lambda photo: cv2.Sobel(photo, -1, 1, 0, **_REFLECT))],
    ),
    Row(
        "sobel direction, to float",
        [{"op": "sobel", "component": "direction"}],
        [Peer("OpenCV", _direction)],
        fields={"output": {"depth": "float32"}},
    ),
    Row("scharr magnitude", [{"op": "scharr"}], [_exact(_named_pair(cv2.Scharr))]),
    Row("prewitt magnitude", [{"op": "prewitt"}], [_exact(_mask_pair(_PREWITT, _PREWITT.T))]),
    Row("roberts magnitude", [{"op": "roberts"}], [_exact(_mask_pair([[-1, 0], [0, 1]], [[0, -1], [1, 0]], (0, 0)))]),
    Row("gradient magnitude", [{"op": "gradient"}], [_exact(_mask_pair([[-1, 1]], [[-1], [1]], (0, 0)))]),
    Row("kirsch", [{"op": "kirsch"}], [_exact(_kirsch)]),
    Row("laplacian", [{"op": "laplacian"}], [_exact(lambda photo: cv2.Laplacian(photo, -1, **_REFLECT))]),
    Row("laplacian, sharpening", [{"op": "laplacian", "overlay": -1}], [_exact(_sharpen)]),
    Row("laplacian_of_gaussian, sigma 1", [{"op": "laplacian_of_gaussian"}], [Peer("OpenCV", _log(1, 7), tolerance=1)]),
    Row(
        "laplacian_of_gaussian, sigma 3",
        [{"op": "laplacian_of_gaussian", "sigma": 3}],
        [
            Peer("OpenCV", _log(3, 19), tolerance=1),
            Peer("DIPlib", lambda photo: dip.Laplace(photo, [3])),
            Peer("SciPy", lambda photo: ndimage.gaussian_laplace(photo, 3, np.float32, truncate=3), side=1024),
        ],
    ),
    Row("zero_crossings", [{"op": "zero_crossings"}]),
    Row(
        "canny",
        [{"op": "canny", "low": 20, "high": 50}],
        [
            Peer("OpenCV", _canny),
            Peer(
                "scikit-image",
                lambda photo: np.uint8(255) * feature.canny(photo, 1.4, 20, 50, mode="reflect"),
                tolerance=0,
                outliers=0.005,
                side=1024,
            ),
        ],
    ),
    Row("canny, auto thresholds", [{"op": "canny"}], [Peer("OpenCV", _canny)]),
]
