"""The guided filter (He, Sun and Tang, 2010): each window fits the picture as a straight line of the guide."""

import numpy as np

from acutance.compiler.jit import BOOL, DOUBLE, kernel, reads, subroutine, writes
from acutance.engine.borders import Margins, pad
from acutance.engine.stage import MIN_COLUMNS
from acutance.image import Array
from acutance.numerics.windows.sums import BoxSum

_RUNNING_RANGE = 1e9
"""Running sums lose about 1e-14 of the largest square that has passed through them. Up to this many times ε, that does
not show."""
_LARGEST_LEVEL = 1e7

_PLANE, _RESULT = reads(np.float32, 2), writes(np.float32, 2)


@subroutine
def _slide(one: Array, other: Array, side: int, sums: Array, other_sums: Array) -> None:
    """Sums of `side` neighbours along two rows at once, which hides the wait for each addition."""
    total = other_total = 0.0
    for x in range(side - 1):
        total += one[x]
        other_total += other[x]
    ahead, other_ahead = one[side - 1 :], other[side - 1 :]
    previous = other_previous = 0.0
    for x in range(len(ahead)):
        total += ahead[x] - previous
        other_total += other_ahead[x] - other_previous
        sums[x], other_sums[x], previous, other_previous = total, other_total, one[x], other[x]


@kernel((_PLANE, _PLANE, BOOL, DOUBLE, writes(np.float64, 2), writes(np.float32, 3), _RESULT, _RESULT))
def _running_fit(
    picture: Array, guide: Array, is_own_guide: bool, epsilon: float, sums: Array, fits: Array,
    slopes: Array, offsets: Array,
) -> None:  # fmt: skip
    """One pass down the rows. `sums` is ten rows of zeros; `fits` is zeros for the last window's rows of a and b."""
    rows, width = fits.shape[0], fits.shape[2]
    columns = picture.shape[1] - width + 1
    share = 1 / (rows * columns)
    guides, squares, pictures, products, slope_sums, offset_sums = sums[0], sums[1], sums[2], sums[3], sums[4], sums[5]
    first, second = sums[6], sums[7]
    third, fourth = (first, second) if is_own_guide else (sums[8], sums[9])
    for y in range(len(picture)):
        leaves = 1.0 if y >= rows else 0.0
        new, old = guide[y], guide[max(y - rows, 0)]
        for x in range(len(new)):
            coming, going = np.float64(new[x]), leaves * old[x]
            guides[x] += coming - going
            squares[x] += coming * coming - going * going
        if not is_own_guide:
            new_picture, old_picture = picture[y], picture[max(y - rows, 0)]
            for x in range(len(new)):
                coming, going = np.float64(new_picture[x]), leaves * old_picture[x]
                pictures[x] += coming - going
                products[x] += coming * new[x] - going * old[x]
        if y < rows - 1:
            continue
        _slide(guides, squares, columns, first, second)
        if not is_own_guide:
            _slide(pictures, products, columns, third, fourth)
        a, b = fits[y % rows, 0], fits[y % rows, 1]
        for x in range(width):
            mean, wanted = first[x] * share, third[x] * share
            slope = np.float32((fourth[x] * share - mean * wanted) / (second[x] * share - mean * mean + epsilon))
            slope_sums[x] += np.float64(slope) - a[x]
            a[x] = slope
        for x in range(width):
            offset = np.float32((third[x] - a[x] * first[x]) * share)
            offset_sums[x] += np.float64(offset) - b[x]
            b[x] = offset
        if y >= 2 * rows - 2:
            _slide(slope_sums[:width], offset_sums[:width], columns, first, second)
            slope_row, offset_row = slopes[y - 2 * rows + 2], offsets[y - 2 * rows + 2]
            for x in range(len(slope_row)):
                slope_row[x], offset_row[x] = first[x] * share, second[x] * share


class GuidedFit:
    """Works on C-contiguous float32 (rows, columns, channels) arrays that have `margins` round them."""

    def __init__(self, rows: int, columns: int, epsilon: float) -> None:
        self._box, self._epsilon = BoxSum(rows, columns), epsilon
        self.margins = Margins(rows - 1, rows - 1, columns - 1, columns - 1)

    def lines(self, picture: Array, guide: Array, top: int = 0) -> tuple[Array, Array]:
        """The mean slope and offset of the windows that hold each pixel. The result is slope·guide + offset.

        The picture has one channel. There is a slope for each channel of the guide.
        """
        if guide.shape[2] == 1 and self._suits_running_sums(picture, guide):
            (height, width, _), (down, _, across, _) = picture.shape, self.margins
            slopes, offsets = np.empty((2, height - 2 * down, width - 2 * across), np.float32)
            room = np.zeros((10, width)), np.zeros((down + 1, 2, width - across), np.float32)
            _running_fit(picture[..., 0], guide[..., 0], guide is picture, self._epsilon, *room, slopes, offsets)
            return slopes[..., None], offsets[..., None]
        slopes, offsets = (self._fit_to_grey if guide.shape[2] == 1 else self._fit_to_colour)(picture, guide, top)
        return self._mean(slopes, top), self._mean(offsets, top)

    def _suits_running_sums(self, picture: Array, guide: Array) -> bool:
        """One huge sample would spoil every sum after it."""
        largest = max(float(guide.max()), -float(guide.min()))
        if largest**2 > _RUNNING_RANGE * self._epsilon:
            return False
        return guide is picture or max(picture.max(), -picture.min()) <= _LARGEST_LEVEL

    def _mean(self, padded: Array, top: int) -> Array:
        (rows, columns, channels), box = padded.shape, self._box
        out = np.empty((rows - box.rows + 1, columns - box.columns + 1, channels))
        box.apply(padded, out, top, box.rows * box.columns)
        return out

    def _fit_to_grey(self, picture: Array, guide: Array, top: int) -> tuple[Array, Array]:
        guide = guide.astype(float)
        mean, wanted = self._mean(guide, top), self._mean(picture, top)
        variance = self._mean(guide * guide, top) - mean * mean
        slopes = (self._mean(guide * picture, top) - mean * wanted) / (np.maximum(variance, 0) + self._epsilon)
        return slopes, wanted - slopes * mean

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
