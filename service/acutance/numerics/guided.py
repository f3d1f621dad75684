"""The guided filter (He, Sun and Tang, 2010): each window fits the picture as a straight line of the guide."""

import numpy as np

from acutance.compiler.jit import DOUBLE, kernel, reads, writes
from acutance.engine.borders import Margins, pad
from acutance.engine.stage import MIN_COLUMNS
from acutance.image import Array
from acutance.numerics.windows.sums import BoxSum

_SUMS = reads(np.float64, 1)


@kernel((_SUMS, _SUMS, _SUMS, _SUMS, DOUBLE, writes(np.float64, 1), writes(np.float64, 1)))
def _fit_lines(
    guide: Array, picture: Array, squares: Array, products: Array, epsilon: float, slopes: Array, offsets: Array
) -> None:
    """The first four are the windows' means."""
    for x in range(len(guide)):
        variance = squares[x] - guide[x] * guide[x]
        slope = (products[x] - guide[x] * picture[x]) / (variance + epsilon)
        slopes[x] = slope if variance > 0 else 0.0
        offsets[x] = picture[x] - slopes[x] * guide[x]


class GuidedFit:
    """Works on float32 (rows, columns, channels) arrays that have `margins` round them."""

    def __init__(self, rows: int, columns: int, epsilon: float) -> None:
        self._box, self._epsilon = BoxSum(rows, columns), epsilon
        self.margins = Margins(rows - 1, rows - 1, columns - 1, columns - 1)

    def _mean(self, padded: Array, top: int, squared: bool = False) -> Array:
        (rows, columns, channels), box = padded.shape, self._box
        out = np.empty((rows - box.rows + 1, columns - box.columns + 1, channels))
        box.apply(padded, out, top, box.rows * box.columns, squared)
        return out

    def lines(self, picture: Array, guide: Array, top: int = 0) -> tuple[Array, Array]:
        """The mean slope and offset of the windows that hold each pixel. The result is slope·guide + offset.

        Each channel follows the same channel of the guide. A grey picture follows all three of a colour guide, and has
        a slope for each.
        """
        if guide.shape[2] > picture.shape[2]:
            slopes, offsets = self._fit_to_colour(picture, guide, top)
        else:
            means, squares = self._mean(guide, top), self._mean(guide, top, squared=True)
            wanted, products = means, squares
            if guide is not picture:
                wanted, products = self._mean(picture, top), self._mean(np.multiply(guide, picture, dtype=float), top)
            slopes, offsets = np.empty_like(means), np.empty_like(means)
            given = (values.ravel() for values in (means, wanted, squares, products))
            _fit_lines(*given, self._epsilon, slopes.ravel(), offsets.ravel())  # type: ignore[call-arg]
        return self._mean(slopes, top), self._mean(offsets, top)

    def _fit_to_colour(self, picture: Array, guide: Array, top: int) -> tuple[Array, Array]:
        """Solves each window's 3×3 system by its cofactors."""
        planes = [np.ascontiguousarray(guide[..., [channel]], float) for channel in range(3)] + [picture]
        means = [self._mean(plane, top) for plane in planes]

        def covariance(one: int, other: int) -> Array:
            return self._mean(planes[one] * planes[other], top) - means[one] * means[other]

        rr, gg, bb = (np.maximum(covariance(channel, channel), 0) + self._epsilon for channel in range(3))
        rg, rb, gb = covariance(0, 1), covariance(0, 2), covariance(1, 2)
        with_red, with_green, with_blue = (covariance(channel, 3) for channel in range(3))
        red = gg * bb - gb * gb, rb * gb - rg * bb, rg * gb - rb * gg
        green = red[1], rr * bb - rb * rb, rg * rb - rr * gb
        blue = red[2], green[2], rr * gg - rg * rg
        determinant = rr * red[0] + rg * red[1] + rb * red[2]
        determinant[determinant <= 0] = np.inf  # Only rounding makes it so. Such a window gets its mean.
        slopes = [(a * with_red + b * with_green + c * with_blue) / determinant for a, b, c in (red, green, blue)]
        return np.dstack(slopes), means[3] - sum(slope * mean for slope, mean in zip(slopes, means, strict=False))


def guided_lines(picture: Array, guide: Array, radius: int, epsilon: float) -> tuple[Array, Array]:
    """`GuidedFit.lines` of two whole planes, reflected at their edges, as float32 planes."""
    fit, columns = GuidedFit(2 * radius + 1, 2 * radius + 1, epsilon), picture.shape[1]
    margins = fit.margins._replace(right=fit.margins.right + max(MIN_COLUMNS - columns, 0))
    padded = pad(picture[..., None], margins, "reflect")
    slopes, offsets = fit.lines(padded, padded if guide is picture else pad(guide[..., None], margins, "reflect"))
    return slopes[:, :columns, 0].astype(np.float32), offsets[:, :columns, 0].astype(np.float32)
