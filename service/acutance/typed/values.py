# Made by `make generated` from the declarations in acutance/ops. Do not edit.
# ruff: noqa
# fmt: off
"""The objects that parameters take, such as a PSF, and a pipeline's own options."""

from collections.abc import Sequence
from typing import Any, Literal, Required, TypeAlias, TypedDict

from acutance.image import Array
from acutance.inputs import ImageLike

Share: TypeAlias = str
"""A share of white, such as "10%"."""


class CurveTarget(TypedDict, total=False):
    """Weights along straight lines through points, and none beyond the ends."""

    kind: Required[Literal["curve"]]
    """Always `curve`."""
    points: Required[Sequence[Sequence[float | Share]] | Array]
    """[level, weight] pairs, by rising level."""


class DiskKind(TypedDict, total=False):
    """Defocus: a disk with an anti-aliased rim."""

    kind: Required[Literal["disk"]]
    """Always `disk`."""
    radius: Required[Literal["auto"] | float]
    """The radius, in pixels. When restoring, `"auto"` estimates it from the image."""


class DriftKind(TypedDict, total=False):
    """Motion by shares of the image's size: H = T·sin(πs)/(πs)·e^(−jπs), s = u·x + v·y in cycles per image."""

    kind: Required[Literal["drift"]]
    """Always `drift`."""
    x: Required[float]
    """How far the picture moved right, as a share of its width."""
    y: Required[float]
    """How far it moved down, as a share of its height."""
    exposure: float
    """T, which scales the brightness."""


class ExponentialTarget(TypedDict, total=False):
    """The weight exp(−rate·(level − low)), from `low` to white."""

    kind: Required[Literal["exponential"]]
    """Always `exponential`."""
    rate: Required[float]
    """How fast the weight falls, per level."""
    low: float | Share
    """The darkest level of the result."""


class GaussianKind(TypedDict, total=False):
    """A sampled Gaussian: soft focus, or many small blurs together."""

    kind: Required[Literal["gaussian"]]
    """Always `gaussian`."""
    sigma: Required[Literal["auto"] | float]
    """The standard deviation, in pixels. When restoring, `"auto"` estimates it from the image."""
    size: int | Sequence[int] | None
    """The matrix's side, or [rows, columns]. Default: 2·ceil(3σ)+1."""


class ImageKind(TypedDict, total=False):
    """A picture of one point, such as a bead or a star. Its luma, times any alpha, is used as a `matrix`."""

    background: Literal["auto"] | float
    """A level to take off the weights, such as a camera's offset. What is then lost in the noise of their rim becomes zero. `"auto"` is the level of the rim."""
    kind: Required[Literal["image"]]
    """Always `image`."""
    name: Required[ImageLike]
    """An uploaded part, or an earlier step's id."""


class ImageTarget(TypedDict, total=False):
    """The histogram of another image, of any size and depth."""

    kind: Required[Literal["image"]]
    """Always `image`."""
    name: Required[ImageLike]
    """An earlier step's id, `image`, or an uploaded part."""


class InputOptions(TypedDict, total=False):
    """How to read the upload."""

    white: Literal["auto"] | float | None
    """The level that means white, such as 4095 for 12-bit data in a 16-bit file. It also holds for every other uploaded image of the same depth. `auto` takes the least of 1, 255, 1023, 4095, 16383 and 65535 that holds the levels. Default: from the file."""
    page: Literal["all"] | int | None
    """A page or frame number from 0, or `all`, which gives a multi-page TIFF. Default: 0, with a warning if there are more."""
    bands: Literal["all"] | Sequence[int] | None
    """`all`, or the bands to read, from 0. Each is then filtered as a grey image. Default: grey or RGB, with alpha."""
    nodata: Literal["nan", "none"] | float | None
    """The value that marks a missing cell, here and in other uploads of the same depth. `none` ignores the file's value and mask. NaN is always missing. Default: from the file."""
    axes: str | None
    """What the pages are: `Z`, `T` or `C`, or several from the slowest to the fastest, with sizes for all but one, as in `TZ5C2`. Slices along Z and T share their automatic levels. Default: from the file."""


class MatrixKind(TypedDict, total=False):
    """Any weights. They are scaled to sum 1, and centred on row and column n//2, counting from 0."""

    background: Literal["auto"] | float
    """A level to take off the weights, such as a camera's offset. What is then lost in the noise of their rim becomes zero. `"auto"` is the level of the rim."""
    kind: Required[Literal["matrix"]]
    """Always `matrix`."""
    values: Required[Sequence[Sequence[float] | Array] | Array]
    """The image of one point, as a list of rows."""


class MotionKind(TypedDict, total=False):
    """Steady motion: a centred, anti-aliased line."""

    kind: Required[Literal["motion"]]
    """Always `motion`."""
    length: Required[Literal["auto"] | float]
    """How far the picture moved, in pixels. When restoring, `"auto"` estimates it from the image."""
    angle: Literal["auto"] | float
    """The direction, in degrees counter-clockwise from the x axis. When restoring, `"auto"` estimates it from the image."""


class NeutralPoint(TypedDict, total=False):
    """A place in the picture that should be grey or white."""

    x: Required[int]
    """Its column, from 0."""
    y: Required[int]
    """Its row, from 0."""
    radius: int
    """The pixels up to this far across and down are averaged."""


class OutputOptions(TypedDict, total=False):
    """How to write the results."""

    format: Literal["png", "jpeg", "tiff", "webp", "avif", "bmp", "pnm", "npy"] | None
    """Default: the upload's, if it can be written and holds the result; else PNG or TIFF."""
    depth: Literal["uint8", "uint16", "int16", "float32", "bilevel"] | None
    """Another integer depth maps white to its maximum; `float32` keeps the levels, unrounded and unclipped. `bilevel` cuts at half of white, and writes 1-bit PNG, PBM or Group 4 TIFF. Default: the upload's."""
    scale: Literal["clip", "abs", "normalize"]
    """`abs` and `normalize` (minimum to black, maximum to white) make signed results visible."""
    quality: int
    """For lossy formats. Unless it is given, a lossless WebP stays lossless."""
    compression: Literal["none", "deflate", "lzw", "zstd", "packbits", "group4"] | None
    """For TIFF. Default: `group4` if `depth` is `bilevel`; else the upload's if it is one of these, `deflate` if it is another, and `none` if it has none."""
    metadata: Literal["essential", "all", "none"]
    """`essential` keeps what the numbers mean, the colour profile, the author and the copyright. `all` adds EXIF and XMP, with any GPS position. `none` writes pixels only."""


class PlaneDescription(TypedDict, total=False):
    """The noise in one plane. A DCT coefficient's standard deviation is `sigma` × `by_level` × `by_frequency`."""

    by_level: Required[Sequence[float] | Array]
    """A factor for each of `levels`."""
    by_frequency: Required[Sequence[Sequence[float] | Array] | Array]
    """A factor for each coefficient of an 8×8 DCT, row by row. White noise has 1 throughout."""


class Spot(TypedDict, total=False):
    """A place in the spectrum, and its mirror image. It has a `radius`, a `width` and `height`, or `fit`."""

    u: Required[float]
    """The horizontal frequency."""
    v: Required[float]
    """The vertical frequency."""
    radius: float | None
    """The cutoff of a round notch."""
    width: float | None
    """The extent of a rectangular notch along u."""
    height: float | None
    """The extent of a rectangular notch along v."""
    fit: bool
    """Fit the one wave within a cycle per image of (u, v) and subtract it, in place of filtering."""


class SsimOptions(TypedDict, total=False):
    """The window over which SSIM compares images."""

    window: Literal["gaussian", "uniform"]
    """How the window's pixels are weighted."""
    size: int
    """The window's side."""
    sigma: float
    """The deviation of a Gaussian window, in pixels."""


class TurbulenceKind(TypedDict, total=False):
    """A long exposure through the atmosphere: H = exp(−k·(u²+v²)^(5/6)), with u and v in cycles per image."""

    kind: Required[Literal["turbulence"]]
    """Always `turbulence`."""
    k: Required[float]
    """The turbulence's strength."""


class UniformTarget(TypedDict, total=False):
    """The same weight for every level of a range."""

    kind: Required[Literal["uniform"]]
    """Always `uniform`."""
    low: float | Share
    """The darkest level of the result."""
    high: float | Share
    """The brightest level of the result."""


class Wave(TypedDict, total=False):
    """One plane wave."""

    u: Required[float]
    """The horizontal frequency."""
    v: Required[float]
    """The vertical frequency."""
    amplitude: Required[float | Share]
    """The height of a crest."""
    phase: float
    """The phase at the top-left pixel, in degrees."""


class WeightsTarget(TypedDict, total=False):
    """A weight for each level."""

    kind: Required[Literal["weights"]]
    """Always `weights`."""
    values: Required[Sequence[float] | Array]
    """One weight per level, from 0 to white. Any other number of weights is spaced evenly over that range."""


class NoiseDescription(TypedDict, total=False):
    """A camera's noise. With `sigma` alone, it is white and the same at every level."""

    sigma: Required[float]
    """The standard deviation in each channel over the whole image, in levels."""
    levels: Sequence[float] | Array
    """Rising levels of the channels' mean."""
    planes: Sequence[PlaneDescription]
    """Brightness, and for colour then R − B and R − 2G + B."""


class PipelineOptions(TypedDict, total=False):
    """A pipeline's fields other than its steps."""

    outputs: Sequence[str] | None
    """The ids of the steps to return; `image` is the upload. Default: the last step."""
    metrics: Sequence[Literal["psnr", "ssim", "mse", "mae", "snr", "ms_ssim"]]
    """How to score each output. `[]` skips the work."""
    ssim: SsimOptions
    """The window of `ssim` and `ms_ssim`."""
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"]
    """What lies beyond the edge, for every step that sets no `border`."""
    input: InputOptions
    """The upload's white level, page, bands, nodata and axes."""
    output: OutputOptions
    """The results' format, depth, scale and metadata."""
