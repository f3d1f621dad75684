"""Noise removal with nothing to tune."""

from typing import Literal

import numpy as np

from acutance.analysis.noise.white import estimate_noise
from acutance.framework.context import Context
from acutance.framework.op import ArrayOp, Cost, HasChannels
from acutance.framework.params import MAX_LEVEL, AutoAmount, param
from acutance.image import Array, Shape
from acutance.numerics.clipped_noise import undo_clipping_bias
from acutance.ops.restoration.denoising.kernels.nl_ridge import LARGE_PIXELS, nl_ridge

_FAINTEST_SIGMA = 1e-30
"""Noise below this is none to float32."""


class Denoise(HasChannels, ArrayOp):
    """Remove Gaussian noise from grey or colour, and keep edges and texture.

    NL-Ridge (Herbreteau and Kervrann, 2022). Each 8×8 patch is grouped with its likes within 20 pixels. With a
    group's centred patches as the rows of Y, and those of a first estimate as the rows of X, the result is
    Y − λ(XXᵀ + λI)⁻¹Y, where λ is proportional to σ². Colour is grouped by brightness and filtered as brightness and
    two colour differences. Where the noise was clipped at black or white, the bias of that is removed too.
    """

    op: Literal["denoise"] = "denoise"
    also_called = ("noise reduction", "remove noise", "degrain", "nlmeans", "bm3d", "imnlmfilt")
    family = "restoration"
    example = {"noise_sigma": "auto"}
    reads_any_depth = True

    noise_sigma: AutoAmount = param(
        "auto", "The noise's standard deviation in each channel. More than the true value smooths harder."
    )

    def transform(self, pixels: Array, context: Context) -> Array:
        if self.noise_sigma == "auto":
            sigma = min(float(f"{estimate_noise(pixels):.4g}"), MAX_LEVEL)
            context.resolve(noise_sigma=sigma)
        else:
            sigma = context.level(self.noise_sigma)
        if sigma < _FAINTEST_SIGMA:
            return pixels.astype(np.float32)
        denoised = nl_ridge(pixels, sigma)
        undo_clipping_bias(denoised, pixels, sigma, context.white)
        return denoised

    def cost(self, shape: Shape) -> Cost:
        planes = 1 if self.channels == "luma" else shape.channels
        per_pixel = (700 + 1700 * planes) / (3 if shape.pixels > LARGE_PIXELS else 1)
        return Cost(per_pixel / shape.channels, 8, fixed_seconds=4e-3)
