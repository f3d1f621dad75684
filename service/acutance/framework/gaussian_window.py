"""The sampled Gaussian that several ops start from."""

from acutance.framework.context import Context
from acutance.framework.op import HasBorder, HasChannels, LocalOp
from acutance.framework.params import MAX_SIDE, Size, param, rows_and_columns
from acutance.image import Array
from acutance.numerics.windows.separable import gaussian_size, gaussian_weights

MIN_SIGMA = 1e-6
MAX_SIGMA = (MAX_SIDE - 1) // 6


class GaussianOp(HasBorder, HasChannels, LocalOp):
    sigma: float = param(1.0, "The Gaussian's standard deviation, in pixels.", ge=MIN_SIGMA, le=MAX_SIGMA)
    size: Size | None = param(None, "The window: one side, or [rows, columns]. Default: 2·ceil(3·sigma)+1.", example=7)

    @property
    def sides(self) -> tuple[int, int]:
        return rows_and_columns(self.size or gaussian_size(self.sigma))

    def weights(self, context: Context) -> tuple[Array, Array]:
        """The column and the row whose product is the Gaussian. It also reports the size."""
        context.resolve(size=self.size or gaussian_size(self.sigma))
        rows, columns = self.sides
        return gaussian_weights(self.sigma, rows), gaussian_weights(self.sigma, columns)

    def window_sides(self) -> dict[str, int]:
        return {"size" if self.size else "sigma": max(self.sides)}
