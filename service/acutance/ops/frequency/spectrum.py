"""A picture of the spectrum."""

from typing import Literal

import numpy as np

from acutance.engine.luma import luma
from acutance.framework.context import Context
from acutance.framework.op import Cost, HasBorder, ImageOp
from acutance.image import Image, Shape
from acutance.numerics.spectra import fourier


class Spectrum(HasBorder, ImageOp):
    """Show the luma's spectrum, in which interference stands out as bright points.

    ln(1 + |F|), with zero frequency at (rows//2, columns//2), scaled so that its peak is W. F is always the plain DFT,
    so a point's distance from there is its frequency in cycles per image.
    """

    family = "frequency"
    keeps_places = False

    op: Literal["spectrum"] = "spectrum"
    also_called = ("fft", "fourier", "fft2", "fftshift")

    def result_shape(self, shape: Shape) -> Shape:
        return shape._replace(channels=1)

    def cost(self, shape: Shape) -> Cost:
        return Cost(6 / shape.channels, 16 / shape.channels)

    def apply(self, image: Image, context: Context) -> Image:
        if self.border not in (None, "wrap"):
            context.warn("no_effect", "spectrum is always the plain DFT, so its `border` changes nothing.")
        context.resolve(border="wrap")
        grey = luma(image.pixels)[..., 0]
        rows, columns = grey.shape
        # Without the mean, its rounding does not show as a pattern in the spectrum of a flat image.
        mean = grey.mean(dtype=np.float64)
        half = np.abs(fourier.forward(grey - np.float32(mean)))
        half[0, 0] = abs(mean) * grey.size
        np.log1p(half, out=half)
        if peak := half.max():
            half /= peak
            half *= np.float32(context.white)
        down, middle = np.arange(rows) - rows // 2, columns // 2
        shown = np.empty((rows, columns, 1), np.float32)
        shown[:, middle:, 0] = half[down, : columns - middle]
        shown[:, :middle, 0] = half[-down, middle:0:-1]
        return image.with_pixels(shown)
