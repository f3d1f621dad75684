"""Filtering by the caller's own transfer function."""

from typing import Annotated, Any, Literal, Self, TypeAlias

import cv2
import numpy as np
from pydantic import ConfigDict, TypeAdapter, WrapValidator, model_validator

from acutance.engine.luma import luma
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.op import ArrayOp, Cost, HasBorder, HasChannels
from acutance.framework.params import REQUIRED, Matrix, Name, param
from acutance.image import Array, Shape
from acutance.numerics.spectra import filtering
from acutance.numerics.spectra.fourier import Grid, Response
from acutance.ops.frequency.kernels.padding import grid_for

MOST_PADDING = 16
"""H may hold this many times the image's pixels: twice each side, rounded up to a power of two, is at most that."""
_ALWAYS_ALLOWED = 1 << 20
_NAME, _MATRIX = (TypeAdapter[Any](kind, config=ConfigDict(defer_build=True)) for kind in (Name, Matrix))


def _name_or_matrix(value: Any, _union: Any) -> Any:
    """Choose the union's member here, so that an error points into the matrix."""
    return (_NAME if isinstance(value, str) else _MATRIX).validate_python(value)


Gains: TypeAlias = Annotated[Matrix | Name, WrapValidator(_name_or_matrix)]


class FrequencyFilter(HasChannels, HasBorder, ArrayOp):
    """Filter by your own transfer function H.

    G = H·F, as in `real(ifft2(ifftshift(H) .* fft2(f)))`. H is centred: zero frequency is at (rows//2, columns//2),
    as `spectrum` shows it. An H of the image's size takes the plain DFT, so the image wraps round. For a larger H the
    image is padded to its size by `border`; with `zero`, that is `fft2(f, P, Q)`, cropped afterwards.
    """

    op: Literal["frequency_filter"] = "frequency_filter"
    also_called = ("transfer function", "fourier filter", "ifft2", "dftfilt")
    family = "frequency"
    reads_any_depth = True
    example = {"transfer": [[0, 0.3, 0], [0.3, 1, 0.3], [0, 0.3, 0]], "interpolate": True}

    transfer: Gains = param(
        REQUIRED, "H: a list of rows, or the name of an image, whose white is a gain of 1 and whose luma is used."
    )
    imaginary: Gains | None = param(None, "The imaginary part of a complex H, in the same way.", example="phase")
    interpolate: bool = param(
        False, "Spread an H of any size over the spectrum, with straight lines between its samples. It then suits "
        "images of every size.",
    )  # fmt: skip

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        self._size({field: part for field, part in self._parts().items() if not isinstance(part, str)}, [])
        return self

    def _parts(self) -> dict[str, Any]:
        return {"transfer": self.transfer} | ({} if self.imaginary is None else {"imaginary": self.imaginary})

    def named_images(self) -> dict[str, str]:
        return {field: part for field, part in self._parts().items() if isinstance(part, str)}

    @staticmethod
    def _size(parts: dict[str, Any], images: list[Shape]) -> Grid:
        sizes = {image[:2] for image in images}
        sizes |= {(len(part), len(part[0])) for part in parts.values() if not isinstance(part, str)}
        if len(sizes) > 1:
            raise ParameterError("imaginary", "The two parts of H differ in size. Make them equally large.")
        return sizes.pop() if sizes else (0, 0)

    def input_shape(self, shape: Shape, others: list[Shape]) -> Shape:
        rows, columns = self._size(self._parts(), others)
        sizes = f"H is {columns}×{rows} and the image is {shape.columns}×{shape.rows}."
        if not self.interpolate and (rows < shape.rows or columns < shape.columns):
            raise ParameterError("transfer", f'{sizes} Make H at least as large, or set "interpolate": true.')
        if rows * columns > max(MOST_PADDING * shape.pixels, _ALWAYS_ALLOWED):
            raise ParameterError("transfer", f"{sizes} Make H smaller: twice each side keeps the edges apart.")
        return shape

    def cost(self, shape: Shape) -> Cost:
        if self.interpolate:  # Such an H reaches far, so the image is mostly padded to twice its sides.
            return Cost(48, 16)
        # The size of a named H is not known here. The time lies between that for the image's size and for twice each
        # side, and the memory is for the latter.
        return Cost(20 + 20 / shape.channels, 12 + (36 if self.imaginary is None else 132) / shape.channels)

    def transform(self, pixels: Array, context: Context) -> Array:
        real, *imaginary = (_gains(part, context) for part in self._parts().values())
        gains = real + 1j * imaginary[0] if imaginary else real
        response = _response(gains, self.interpolate)
        grid = grid_for(pixels.shape[:2], response, context.border) if self.interpolate else gains.shape
        if not self.interpolate and grid == pixels.shape[:2]:
            if self.border not in (None, "wrap"):
                context.warn("no_effect", "An H of the image's size leaves no room for `border`. Make H larger.")
            context.resolve(border="wrap")
        return filtering.filtered(pixels, response, grid, context.border)


def _gains(part: Any, context: Context) -> Array:
    if not isinstance(part, str):
        return np.array(part, np.float32)
    image = context.image(part)
    gains = luma(image.pixels)[..., 0] / np.float32(image.white)
    return gains if image.alpha is None else gains * (image.alpha / np.float32(image.opaque))


def _along(axis: int, gains: Array, frequencies: Array, interpolate: bool) -> Array:
    """The table at these frequencies of one axis, whose middle sample is for frequency 0."""
    count = gains.shape[axis]
    places = frequencies.ravel() * count + count // 2
    if not interpolate:
        return gains.take(np.rint(places).astype(int) % count, axis)
    below, share = np.divmod(places, 1)
    lower, upper = (gains.take((below.astype(int) + step) % count, axis) for step in (0, 1))
    return lower + (upper - lower) * np.expand_dims(share.astype(np.float32), 1 - axis)


def _response(gains: Array, interpolate: bool) -> Response:
    # Taking the real part of the result is the same as filtering by this part of H.
    by_u = np.roll(gains[::-1, ::-1], [1 - side % 2 for side in gains.shape], axis=(0, 1)).conj()
    by_u *= 0.5
    by_u += gains / 2
    by_u = np.ascontiguousarray(by_u.T) if np.iscomplexobj(by_u) else cv2.transpose(by_u)

    def response(u: Array, v: Array) -> Array:
        """One axis after the other, which is far quicker than a look-up for each pair."""
        values = _along(1, _along(0, by_u, u, interpolate), v, interpolate)
        return values if u.shape[1] == v.shape[0] == 1 else values.T

    return response
