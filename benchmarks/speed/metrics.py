"""The metrics, on a noisy photo and the clean one."""

from collections.abc import Callable

import cv2
import numpy as np
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import acutance
from acutance.image import Array
from benchmarks.speed.harness import Peer, Row


def _above_noisy_copy(photo: Array) -> Array:
    """Both images in one array, so that each is contiguous and neither is made while timing."""
    white = np.iinfo(photo.dtype).max
    noise = np.random.default_rng(0).standard_normal(photo.shape, np.float32) * np.float32(0.04 * white)
    return np.concatenate([photo, np.clip(photo + noise, 0, white).astype(photo.dtype)])


def _ours(name: str) -> Callable[[Array], object]:
    return lambda pair: acutance.compare(*np.split(pair, 2), metrics=[name])[name]


def _skimage_ssim(pair: Array) -> float:
    white = np.iinfo(pair.dtype).max
    return structural_similarity(
        *np.split(pair, 2), data_range=white, gaussian_weights=True, use_sample_covariance=False
    )


_SKIMAGE_SSIM = Peer("scikit-image", _skimage_ssim, tolerance=1e-4)
_SKIMAGE_PSNR = Peer("scikit-image", lambda pair: peak_signal_noise_ratio(*np.split(pair, 2)), tolerance=0.01)
_OPENCV_PSNR = Peer("OpenCV", lambda pair: cv2.PSNR(*np.split(pair, 2)), tolerance=0.01)

ROWS = [
    Row("SSIM", [], [_SKIMAGE_SSIM], prepare=_above_noisy_copy, call=_ours("ssim")),
    Row("SSIM, 16-bit", [], [_SKIMAGE_SSIM], depth="uint16", prepare=_above_noisy_copy, call=_ours("ssim")),
    Row("MS-SSIM", [], prepare=_above_noisy_copy, call=_ours("ms_ssim")),
    Row("PSNR", [], [_OPENCV_PSNR, _SKIMAGE_PSNR], prepare=_above_noisy_copy, call=_ours("psnr")),
]
