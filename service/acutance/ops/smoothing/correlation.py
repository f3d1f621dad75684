"""Correlation and convolution with a caller's kernel."""

from functools import cached_property
from typing import Annotated, ClassVar, Literal, Self, TypeAlias

import numpy as np
from pydantic import model_validator

from acutance.engine.borders import Margins, pad
from acutance.engine.stage import Filter
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.moves import rearranged
from acutance.framework.op import Cost, HasBorder, HasChannels, LocalOp
from acutance.framework.params import REQUIRED, Matrix, expecting, param
from acutance.framework.source import Source
from acutance.framework.valid_cells import by_plane, mean_of_valid
from acutance.image import Array, Move, Shape
from acutance.numerics.windows.correlation import Correlation

_NAMED = {
    "binomial": np.array([[1, 2, 1], [2, 4, 2], [1, 2, 1]]) / 16,
    "center_weighted": np.array([[1, 1, 1], [1, 2, 1], [1, 1, 1]]) / 10,
    "sharpen4": np.array([[0, -1, 0], [-1, 5, -1], [0, -1, 0]]),
    "sharpen8": np.array([[-1, -1, -1], [-1, 9, -1], [-1, -1, -1]]),
    "sharpen_diagonal": np.array([[1, -2, 1], [-2, 5, -2], [1, -2, 1]]),
}

Kernel: TypeAlias = Annotated[
    Literal["binomial", "center_weighted", "sharpen4", "sharpen8", "sharpen_diagonal"] | Matrix,
    expecting(f"a matrix of numbers such as [[1, 2, 1]], or one of {', '.join(_NAMED)}"),
]


class _KernelOp(HasBorder, HasChannels, LocalOp):
    family = "smoothing"
    turns_kernel: ClassVar[bool] = False

    kernel: Kernel = param(
        REQUIRED,
        "The weights, as a list of rows, or a name: `binomial` [1 2 1; 2 4 2; 1 2 1]/16, `center_weighted` "
        "[1 1 1; 1 2 1; 1 1 1]/10, `sharpen4` [0 −1 0; −1 5 −1; 0 −1 0], `sharpen8` [−1 −1 −1; −1 9 −1; −1 −1 −1], "
        "`sharpen_diagonal` [1 −2 1; −2 5 −2; 1 −2 1].",
    )
    normalize: bool = param(False, "Divide the weights by their sum.")
    shape: Literal["same", "full", "valid"] = param(
        "same",
        "The result's extent: the image's own, every place where the kernel touches it, or only those where the "
        "kernel lies wholly inside.",
    )

    @model_validator(mode="after")
    def _check_sum(self) -> Self:
        # Decimal weights such as 0.1, 0.2 and −0.3 miss zero by a rounding error.
        if self.normalize and abs(self._matrix.sum()) <= 1e-12 * np.abs(self._matrix).sum():
            raise ParameterError("normalize", "The kernel sums to zero, so it cannot be normalised. Leave this out.")
        return self

    @cached_property
    def _matrix(self) -> Array:
        matrix = np.array(_NAMED[self.kernel] if isinstance(self.kernel, str) else self.kernel, np.float64)
        return matrix[::-1, ::-1] if self.turns_kernel else matrix

    @cached_property
    def _correlation(self) -> Correlation:
        return Correlation(self._matrix, self._matrix.sum() if self.normalize else 1)

    def filter(self, source: Source, context: Context) -> Filter:
        return self._correlation.filter(source.dtype)

    def run(self, source: Source, context: Context) -> Source:
        if self.shape == "same":
            return super().run(source, context)
        rows, columns, _ = self.result_shape(source.shape)
        if self.shape == "full":
            down, across = (side - 1 for side in self._matrix.shape)
            reach = Margins(down, down, across, across)
            wider = rearranged(source, lambda picture: pad(picture, reach, "replicate"), Move.shift(across, down))
            source = wider.with_pixels(pad(source.pixels, reach, context.border))
        top, _, left, _ = Margins.of_window(*self._matrix.shape)
        inside = np.s_[top : top + rows, left : left + columns]
        return rearranged(super().run(source, context), lambda picture: picture[inside], Move.shift(-left, -top))

    def result_shape(self, shape: Shape) -> Shape:
        rows, columns = self._matrix.shape
        growth = {"same": 0, "full": 1, "valid": -1}[self.shape]
        result = Shape(shape.rows + growth * (rows - 1), shape.columns + growth * (columns - 1), shape.channels)
        if min(result) < 1:
            raise ParameterError(
                "shape",
                f"A {rows}×{columns} kernel never lies wholly inside {shape.rows}×{shape.columns} pixels. "
                'Use "same", or a smaller kernel.',
            )
        return result

    @property
    def sides(self) -> tuple[int, int]:
        return self._matrix.shape[0], self._matrix.shape[1]

    def window_sides(self) -> dict[str, int]:
        return {"kernel": max(self._matrix.shape)}

    def from_valid_cells(self, filled: Source, context: Context) -> Source | None:
        """A kernel with no negative weight is a mean, times the sum of its weights."""
        if self.shape != "same" or self._matrix.min() < 0 or not self._matrix.any():
            return None
        total = 1 if self.normalize else float(self._matrix.sum())
        return by_plane(self, filled, lambda grey, holes: mean_of_valid(grey, holes, self.filter, context, total))

    def cost(self, shape: Shape) -> Cost:
        return Cost(self._correlation.nanoseconds, 0 if self.shape == "same" else 9)


class Correlate(_KernelOp):
    """Weight each pixel's neighbours by a kernel, and add them up.

    Σ k(i, j)·f(y+i, x+j), as MATLAB's `filter2`. A kernel of length n covers offsets −(n−1)//2 to n//2. One that is
    the product of a column and a row runs in two passes, and any other of about 12×12 or more through the FFT.
    """

    op: Literal["correlate"] = "correlate"
    also_called = ("custom kernel", "filter", "imfilter", "filter2")
    example = {"kernel": "sharpen4"}


class Convolve(_KernelOp):
    """Convolve with a kernel.

    `correlate` with the kernel turned 180°, as MATLAB's `conv2`.
    """

    op: Literal["convolve"] = "convolve"
    also_called = ("convolution", "conv2")
    example = {"kernel": [[1, 2, 1], [2, 4, 2], [1, 2, 1]], "normalize": True}
    turns_kernel = True
