"""Restoration by one filter: the inverse filter, Wiener's, and constrained least squares."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self, TypeAlias

import cv2
import numpy as np
from pydantic import Field, model_validator

from acutance.analysis.blur.scene import Scene, fit_scene
from acutance.engine import parallel
from acutance.engine.stage import merge_channels, split_channels
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.op import Cost
from acutance.framework.params import MAX_LEVEL, Auto, AutoAmount, expecting, param
from acutance.image import Array, Shape
from acutance.numerics.deconvolution.outside import Outside
from acutance.numerics.deconvolution.psf import Gain, Psf, block_filter, laplacian, power
from acutance.numerics.spectra import fourier
from acutance.ops.restoration.deblurring.base import Restoration, significant

_MAX_WEIGHT = 1e12
_NO_RESPONSE = 1e-13
"""A smaller |H|² is float32's rounding error, and counts as zero."""

Weight: TypeAlias = Annotated[
    Annotated[float, Field(ge=0, le=_MAX_WEIGHT)] | Auto, expecting('a number of 0 or more, or "auto"')
]


def _regularised_inverse(transfer: Array, penalty: Array | float) -> Array:
    """H̄/(|H|² + penalty), and 0 where that is 0/0."""
    total = power(transfer) + penalty
    return transfer.conj() * ((total > _NO_RESPONSE) / np.maximum(total, _NO_RESPONSE))


class _Shot:
    """A blurred picture, on a grid where it wraps round: its own, or a larger one with the outside filled in."""

    def __init__(self, pixels: Array, psf: Psf, brightening: float, wraps: bool) -> None:
        self._pixels, self._psf, self._brightening, self._wraps = pixels, psf, brightening, wraps
        self._rows, self._columns = pixels.shape[:2]

    @cached_property
    def scene(self) -> Scene:
        return fit_scene(self._pixels, self._psf, self._wraps)

    @cached_property
    def _outside(self) -> Outside:
        return Outside((self._rows, self._columns), self._psf, self.scene.noise_ratio)

    @cached_property
    def _planes(self) -> list[Array]:
        """The channels' spectra if the picture wraps, and else the channels with their outside."""
        if self._wraps:
            return parallel.each(fourier.forward, split_channels(self._pixels))
        return parallel.each(self._outside.extended, split_channels(self._pixels))

    def _apply(self, gain: Gain, keeps_planes: bool) -> list[Array]:
        scale, rows, columns = self._brightening, self._rows, self._columns
        scaled: Gain = gain if scale == 1 else lambda blur, u, v: gain(scale * blur, u, v)
        if self._wraps:
            transfer = self._psf.filter(scaled, (rows, columns))
            return parallel.each(
                lambda spectrum: fourier.inverse(
                    np.multiply(spectrum, transfer, out=None if keeps_planes else spectrum), columns
                ),
                self._planes,
            )
        fft = self._outside.fft
        transfer, work = block_filter(self._psf, scaled, fft), fft.new_spectrum()
        return [
            fft.filtered(plane, transfer, fft.new_plane() if keeps_planes else plane, work)[:rows, :columns]
            for plane in self._planes
        ]

    def filtered(self, gain: Gain) -> Array:
        """The picture after this filter. The shot is used up."""
        return merge_channels(self._apply(gain, keeps_planes=False))

    def rms(self, gain: Gain) -> float:
        """The RMS, inside the frame, of the picture after this filter."""
        squares = sum(cv2.norm(plane, cv2.NORM_L2SQR) for plane in self._apply(gain, keeps_planes=True))
        return math.sqrt(squares / self._pixels.size)


class _LinearRestoration(Restoration):
    reads_any_depth = True

    def gain(self, shot: _Shot, shape: Shape, unit: float, context: Context) -> Gain:
        raise NotImplementedError

    def restore(self, pixels: Array, psf: Psf, unit: float, context: Context) -> Array:
        shot = _Shot(pixels, psf, self.psf.brightening, context.border == "wrap")
        return shot.filtered(self.gain(shot, Shape(*pixels.shape), unit, context))

    def cost(self, shape: Shape) -> Cost:
        return self._padded_cost(shape, 22, 22, fixed_seconds=4e-3 + 2e-7 * min(shape.samples, 600_000))


class InverseFilter(_LinearRestoration):
    """Divide the spectrum by the blur's. It is exact without noise, and amplifies any noise there is.

    G/H, and 0 where |H| < epsilon. With `cutoff` D₀, the result is also multiplied by the Butterworth low-pass
    1/(1+(D/D₀)²ⁿ).
    """

    op: Literal["inverse_filter"] = "inverse_filter"
    also_called = ("pseudo inverse",)
    example = {"psf": {"kind": "gaussian", "sigma": 0.8}, "cutoff": 0.3}

    epsilon: float = param(0.001, "Frequencies where |H| is below this are dropped.", ge=0, le=1e3)
    cutoff: float | None = param(None, "Where the low-pass has fallen to a half. Default: none.", ge=1e-6, le=1e6)
    order: float = param(10.0, "The low-pass's steepness n. Only with `cutoff`.", gt=0, le=100)
    units: Literal["cycles_per_pixel", "cycles_per_image"] = param("cycles_per_pixel", "The unit of `cutoff`.")

    @model_validator(mode="after")
    def _check_cutoff(self) -> Self:
        if self.cutoff is None:
            return self
        if self.units == "cycles_per_pixel" and self.cutoff >= 1:
            raise ParameterError(
                "cutoff",
                f"{self.cutoff:g} cycles per pixel is beyond the finest pattern, 0.5. "
                'If it is a distance from the spectrum\'s centre, add "units": "cycles_per_image".',
            )
        if self.units == "cycles_per_image" and self.cutoff <= 0.5:
            raise ParameterError(
                "cutoff",
                f"{self.cutoff:g} cycles per image is below the coarsest pattern, 1. "
                'If it is in cycles per pixel, set "units": "cycles_per_pixel".',
            )
        return self

    def gain(self, shot: _Shot, shape: Shape, unit: float, context: Context) -> Gain:
        for name in ("order", "units"):
            if self.cutoff is None and getattr(self, name) != type(self).model_fields[name].default:
                context.warn("no_effect", f"Without a `cutoff`, `{name}` changes nothing.")
        across, down = (shape.columns, shape.rows) if self.units == "cycles_per_image" else (1, 1)

        def gain(transfer: Array, u: Array, v: Array) -> Array:
            inverse = _regularised_inverse(transfer, 0) * (power(transfer) >= self.epsilon**2)
            if self.cutoff is None:
                return inverse
            squares = ((u * across) ** 2 + (v * down) ** 2) / self.cutoff**2
            return inverse * (1 / (1 + np.minimum(squares, 1e30 ** min(1 / self.order, 1)) ** self.order))

        return gain


class WienerDeconvolve(_LinearRestoration):
    """Undo a blur with the linear filter that has the least squared error.

    G·H̄/(|H|² + k·|P|^k_exponent), where |P| = 4·sin²(πu) + 4·sin²(πv) is the Laplacian's gain. A given `k` is by
    default the same at every frequency, as in MATLAB's `deconvwnr`. `"auto"` fits a power law and white noise to the
    picture's spectrum, and reports both `k` and `k_exponent`.
    """

    op: Literal["wiener_deconvolve"] = "wiener_deconvolve"
    also_called = ("wiener", "deconvwnr")
    example = {"psf": {"kind": "motion", "length": "auto", "angle": "auto"}}

    k: Weight = param("auto", "The noise's power over the signal's. Larger is smoother.")
    k_exponent: float | None = param(
        None, "How fast that ratio grows with frequency. Default: 0, or fitted with `k`.", ge=0, le=4, example=1
    )
    keep_mean: bool = param(True, "Leave `k` out at zero frequency, so that the picture does not darken.")

    def gain(self, shot: _Shot, shape: Shape, unit: float, context: Context) -> Gain:
        if self.k == "auto":
            scene = shot.scene
            exponent = significant(scene.exponent) if self.k_exponent is None else self.k_exponent
            k = significant(min(scene.best_weight(exponent) * self.psf.brightening**2, _MAX_WEIGHT))
            context.estimate(noise_sigma=significant(scene.noise_sigma * unit))
        else:
            k, exponent = self.k, self.k_exponent or 0.0
        context.resolve(k=k, k_exponent=exponent)

        def gain(transfer: Array, u: Array, v: Array) -> Array:
            inverse = _regularised_inverse(transfer, k * laplacian(u, v) ** exponent if exponent else k)
            if self.keep_mean and u[0, 0] == v[0, 0] == 0:
                inverse[0, 0] = 1 / transfer[0, 0]
            return inverse

        return gain


class ConstrainedLeastSquares(_LinearRestoration):
    """Find the smoothest picture that, once blurred, matches the input to within its noise.

    G·H̄/(|H|² + γ·|P|²), where P is the 4-neighbour Laplacian (Hunt, 1973). Given `noise_sigma`, γ is solved so that
    the residual's RMS equals it. Otherwise `"auto"` takes the γ with the least expected error under a power law
    fitted to the picture's spectrum, which is usually smaller and gives a better picture.
    """

    op: Literal["constrained_least_squares"] = "constrained_least_squares"
    also_called = ("regularized deconvolution", "cls", "deconvreg")
    example = {"psf": {"kind": "disk", "radius": "auto"}}

    gamma: Weight = param("auto", "The weight of smoothness. Larger is smoother.")
    noise_sigma: AutoAmount | None = param(
        None, "The noise's standard deviation, which the residual is made to equal.", example=2.5
    )

    def gain(self, shot: _Shot, shape: Shape, unit: float, context: Context) -> Gain:
        gamma, noise = self.gamma, None
        if self.noise_sigma == "auto":
            noise = significant(shot.scene.noise_sigma * unit)
            context.resolve(noise_sigma=noise if noise <= MAX_LEVEL else None)
        elif self.noise_sigma is not None:
            noise = context.level(self.noise_sigma)
        if gamma == "auto" and noise is None:
            gamma = significant(min(shot.scene.best_weight(2) * self.psf.brightening**2, _MAX_WEIGHT))
            context.estimate(noise_sigma=significant(shot.scene.noise_sigma * unit))
        elif gamma == "auto":
            gamma = _gamma_for_residual(shot, (noise or 0) / unit)
        if noise is not None:
            self._check_residual(_residual(shot, gamma) * unit, noise, context)
        context.resolve(gamma=gamma)
        return lambda transfer, u, v: _regularised_inverse(transfer, gamma * laplacian(u, v) ** 2)

    def _check_residual(self, residual: float, noise: float, context: Context) -> None:
        context.estimate(residual_rms=significant(residual))
        if abs(residual - noise) > 0.01 * noise + 1e-6 * context.white:
            cause = "No gamma meets it" if self.gamma == "auto" else "The given gamma overrides it"
            context.warn(
                "residual_not_met",
                f"The residual's RMS is {residual:.4g}, but noise_sigma is {noise:.4g}. {cause}: "
                "check its units, or give only one of gamma and noise_sigma.",
            )


def _residual(shot: _Shot, gamma: float) -> float:
    """The RMS of the input less the restored picture blurred again."""

    def unexplained(transfer: Array, u: Array, v: Array) -> Array:
        return 1 - transfer * _regularised_inverse(transfer, gamma * laplacian(u, v) ** 2)

    return shot.rms(unexplained)


def _gamma_for_residual(shot: _Shot, noise: float) -> float:
    """The residual grows with γ, nearly as a power of it: secant steps on the logarithms, kept within a bracket."""
    if noise == 0:
        return 0.0
    low, high = math.log(_NO_RESPONSE), math.log(_MAX_WEIGHT)
    place, slope, last = math.log(0.01), 0.3, None
    for _ in range(30):
        miss = math.log(max(_residual(shot, math.exp(place)), 1e-30)) - math.log(noise)
        if abs(miss) < 2e-4 or high - low < 1e-3:
            break
        low, high = (place, high) if miss < 0 else (low, place)
        if last is not None:
            slope = max((miss - last[1]) / (place - last[0]), 1e-9)
        last, place = (place, miss), place - miss / slope
        if not low < place < high:
            place = (low + high) / 2
    return significant(math.exp(place))
