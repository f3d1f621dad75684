"""Frequency filters, and the repairs of interference, stripes and dead lines."""

from collections.abc import Callable

import cv2
import numpy as np
from scipy import fft
from skimage.filters import butterworth

from acutance.image import Array
from benchmarks.speed.harness import Peer, Row, after

WRAP = {"border": "wrap"}
SPOT = {"u": 0.2, "v": 0.1, "radius": 0.02}


def _bytes(values: Array) -> Array:
    return np.clip(np.rint(values), 0, 255).astype(np.uint8)


def _skimage(high_pass: bool) -> Peer:
    def run(photo: Array) -> Array:
        return _bytes(butterworth(photo, 0.1, high_pass, channel_axis=-1 if photo.ndim == 3 else None))

    return Peer("scikit-image", run, tolerance=1)


def _by_scipy(formula: Callable[[Array, Array], Array]) -> Callable[[Array], Array]:
    """No peer has these filters, so the bar is to match them written by hand on SciPy's float32 real transforms."""

    def run(plane: Array) -> Array:
        u, v = fft.rfftfreq(plane.shape[1]).astype(np.float32), fft.fftfreq(len(plane)).astype(np.float32)[:, None]
        with np.errstate(divide="ignore"):
            return fft.irfft2(fft.rfft2(plane.astype(np.float32)) * formula(u, v), plane.shape)

    return run


def _band(u: Array, v: Array) -> Array:
    squared = u * u + v * v
    return 1 / (1 + (squared * 0.08**2 / (squared - 0.2**2) ** 2) ** 2)


def _notch(u: Array, v: Array) -> Array:
    near, far = (1 + (0.02**2 / ((u - sign * 0.2) ** 2 + (v - sign * 0.1) ** 2)) ** 2 for sign in (1, -1))
    return 1 / (near * far)


def _scipy(formula: Callable[[Array, Array], Array]) -> Peer:
    return Peer("SciPy", lambda photo: _bytes(_by_scipy(formula)(photo)), tolerance=1)


def _transfer(photo: Array, factor: int = 1) -> dict[str, Array]:
    """A centred Gaussian H, with `factor` times each of the photo's sides."""
    v, u = (np.fft.fftshift(fft.fftfreq(factor * side)).astype(np.float32) for side in photo.shape[:2])
    return {"h": np.outer(np.exp(-50 * v * v), np.exp(-50 * u * u))}


def _scipy_transfer(given: tuple[Array, Array]) -> Array:
    photo, gains = given
    half = np.fft.ifftshift(gains)[:, : gains.shape[1] // 2 + 1]
    padded = fft.irfft2(fft.rfft2(photo.astype(np.float32), gains.shape) * half, gains.shape)
    return _bytes(padded[: photo.shape[0], : photo.shape[1]])


def _transfer_row(work: str, factor: int, border: str) -> Row:
    peer = Peer("SciPy", _scipy_transfer, tolerance=1, setup=lambda photo: (photo, _transfer(photo, factor)["h"]))
    steps = [{"op": "frequency_filter", "transfer": "h", "border": border}]
    return Row(work, steps, [peer], images=lambda photo: _transfer(photo, factor))


def _scipy_homomorphic(photo: Array) -> Array:
    emphasise = _by_scipy(lambda u, v: 1.5 - np.exp((u * u + v * v) / (-2 * 0.02**2)))
    raised = np.exp(emphasise(np.log1p(photo, dtype=np.float32)))
    return _bytes(raised * np.float32((photo.mean() + 1) / raised.mean()) - 1)


def _opencv_spectrum(photo: Array) -> Array:
    magnitude = cv2.magnitude(*cv2.split(cv2.dft(photo.astype(np.float32), flags=cv2.DFT_COMPLEX_OUTPUT)))
    level = cv2.log(magnitude + 1)
    return np.fft.fftshift(cv2.convertScaleAbs(level, alpha=255 / float(level.max())))


def _striped(photo: Array) -> Array:
    return _bytes(photo + np.random.default_rng(0).normal(0, 8, (len(photo), 1)))


def _with_dead_lines(photo: Array) -> Array:
    damaged = photo.copy()
    damaged[100::333] = 0
    return damaged


def _opencv_inpaint(photo: Array) -> Array:
    dead = np.repeat(~photo.any(axis=1, keepdims=True), photo.shape[1], axis=1)
    return cv2.inpaint(photo, dead.view(np.uint8), 2, cv2.INPAINT_NS)


_LOWPASS, _BAND = {"op": "lowpass", "cutoff": 0.1}, {"center": 0.2, "width": 0.08}
_INTERFERENCE = after({"op": "periodic_noise", "waves": [{"u": 0.2013, "v": 0.1007, "amplitude": 12}]})

ROWS = [
    Row("lowpass, wrapped", [_LOWPASS], [_skimage(False)], fields=WRAP),
    Row("lowpass, wrapped", [_LOWPASS], [_skimage(False)], fields=WRAP, colour=True),
    Row("lowpass", [_LOWPASS]),
    Row("lowpass, prime sides", [_LOWPASS], side=2039),
    Row("lowpass, ideal", [_LOWPASS | {"shape": "ideal"}]),
    Row("highpass, wrapped", [{"op": "highpass", "cutoff": 0.1}], [_skimage(True)], fields=WRAP),
    Row("bandreject, wrapped", [{"op": "bandreject", **_BAND}], [_scipy(_band)], fields=WRAP),
    Row("bandpass, wrapped", [{"op": "bandpass", **_BAND}], [_scipy(lambda u, v: 1 - _band(u, v))], fields=WRAP),
    Row("notch, given, wrapped", [{"op": "notch", "notches": [SPOT]}], [_scipy(_notch)], fields=WRAP),
    _transfer_row("frequency_filter", 1, "wrap"),
    _transfer_row("frequency_filter, H of twice each side", 2, "zero"),
    Row("notch, auto", [{"op": "notch"}], prepare=_INTERFERENCE),
    Row("optimum_notch", [{"op": "optimum_notch", "notches": [SPOT]}], prepare=_INTERFERENCE),
    Row(
        "homomorphic, wrapped",
        [{"op": "homomorphic"}],
        [Peer("SciPy", _scipy_homomorphic, tolerance=1)],
        fields=WRAP,
    ),
    Row("spectrum", [{"op": "spectrum"}], [Peer("OpenCV", _opencv_spectrum, tolerance=1, outliers=1e-4)]),
    Row("destripe", [{"op": "destripe"}], prepare=_striped),
    Row("repair_lines", [{"op": "repair_lines"}], [Peer("OpenCV", _opencv_inpaint)], prepare=_with_dead_lines),
]
