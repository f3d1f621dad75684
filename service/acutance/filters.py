# Made by `make generated` from the declarations in acutance/ops. Do not edit.
# ruff: noqa
# fmt: off
"""A function for each operation: an image in, an array out.

An image is an array in RGB order, a Pillow image, a path, an open file or a file's bytes. The result has the image's
depth, rounded and clipped; floats come back as float32, unclipped. A level may be a share of white, such as "10%".
Bad input raises `AcutanceError`, and whatever was not done quite as asked is told by an `AcutanceWarning`.

Every function also takes `input` and `output`, which are a pipeline's, as in `output={"depth": "float32"}`; `bgr`, for
arrays in OpenCV's order; and `threads`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, Unpack

from acutance.image import Array
from acutance.inputs import ImageLike
from acutance.typed import values as _values
from acutance.typed.applying import Options, Other, apply
from acutance.typed.base import no_such_op
from acutance.typed.builder import Pipeline

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        raise no_such_op("acutance.filters", name)


__all__ = [
    "abs", "adaptive_median", "adaptive_threshold", "adaptive_wiener", "alpha_trimmed_mean", "auto_restore", "average",
    "bandpass", "bandreject", "bilateral", "binarize", "blind_deconvolve", "blur", "brighten", "canny", "channel",
    "clahe", "combine", "constrained_least_squares", "contraharmonic_mean", "convolve", "correlate", "crop", "deblock",
    "deconvolve", "dehaze", "denoise", "deskew", "destripe", "equalize", "erlang_noise", "exponential",
    "exponential_noise", "flat_field", "flatten_background", "flip", "frequency_filter", "gamma", "gaussian",
    "gaussian_noise", "geometric_mean", "gradient", "grayscale", "guided_filter", "half_neighborhood_mean",
    "harmonic_mean", "high_boost", "highpass", "homomorphic", "impulse_noise", "inverse_filter", "kirsch", "knn_mean",
    "kuwahara", "laplacian", "laplacian_of_gaussian", "linear", "log", "lowpass", "match_histogram", "maximum", "mean",
    "median", "midpoint", "minimum", "morphology", "negate", "notch", "optimum_notch", "pad", "periodic_noise",
    "piecewise", "poisson_noise", "prewitt", "quantize", "rank", "rayleigh_noise", "remove_impulses", "remove_isolated",
    "repair_lines", "resize", "richardson_lucy", "roberts", "rotate", "salt_pepper_noise", "saturation", "scharr",
    "sobel", "speckle_noise", "spectrum", "stretch", "threshold", "threshold_mean", "translate", "uniform_noise",
    "unsharp_mask", "white_balance", "wiener_deconvolve", "zero_crossings",
]


def __dir__() -> list[str]:
    return __all__


def abs(
    image: ImageLike,
    *,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Take the absolute value, which shows both signs of a derivative.

    |f|.

    Args:
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.abs, image, options, channels=channels)


def adaptive_median(
    image: ImageLike,
    *,
    max_size: int = 7,
    fallback: Literal["median", "center"] = "median",
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """A median that grows its window as far as it must. Removes dense salt-and-pepper noise and keeps fine detail.

    The square window grows 3, 5, … until its minimum < median < maximum. The pixel f is then kept if
    minimum < f < maximum, and otherwise takes that median (Hwang and Haddad, 1995).

    Args:
        max_size: The side of the largest window: an odd number.
        fallback: What a pixel becomes if the largest window fails too: that window's median, or its own value.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.adaptive_median, image, options, max_size=max_size, fallback=fallback, channels=channels,
        border=border)


def adaptive_threshold(
    image: ImageLike,
    *,
    size: int | Sequence[int] = 31,
    k: float = 0.2,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Turn an unevenly lit page black and white, by a level that each window sets.

    W where f > m·(1 + k·(s/(W/2) − 1)), else 0; m and s are the window's mean and deviation. Sauvola and
    Pietikäinen, 2000. Put `grayscale` first to get one plane from a colour scan. Transparent ground counts as
    paper. `binarize` needs no settings, and does better on stains and faint ink.

    Args:
        size: The window: one side, or [rows, columns].
        k: How far below the mean the level lies in flat areas. More leaves less ink.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.adaptive_threshold, image, options, size=size, k=k, channels=channels, border=border)


def adaptive_wiener(
    image: ImageLike,
    *,
    size: int | Sequence[int] = 3,
    noise_sigma: Literal["auto"] | float | _values.Share | Sequence[float | _values.Share] = "auto",
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Reduce noise most where the image is flat, and least where it varies.

    m + max(s² − ν², 0)/max(s², ν²)·(f − m), where m and s² are the window's mean and variance and ν is `noise_sigma`,
    as MATLAB's `wiener2` (which takes ν²). Lee, 1980.

    Args:
        size: The window: one side, or [rows, columns].
        noise_sigma: The noise's deviation ν: one, or [red, green, blue]. Auto takes each channel's mean of s² as its
            ν².
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.adaptive_wiener, image, options, size=size, noise_sigma=noise_sigma, channels=channels,
        border=border)


def alpha_trimmed_mean(
    image: ImageLike,
    *,
    size: int | Sequence[int] = 3,
    footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
    center: bool = True,
    trim: int = 1,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """The mean of each window without its extremes. Suits a mix of Gaussian and impulse noise.

    Of the window's n sorted values, `trim` are dropped from each end and the other n − 2·trim averaged
    (Bednar and Watt, 1984). The d of Gonzalez and Woods is 2·trim.

    Args:
        size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
        footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
        center: False leaves the centre pixel out.
        trim: How many values to drop from each end. 0 gives the mean.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.alpha_trimmed_mean, image, options, size=size, footprint=footprint, center=center, trim=trim,
        channels=channels, border=border)


def auto_restore(
    image: ImageLike,
    **options: Unpack[Options],
) -> Array:
    """Find what has damaged the image and repair that alone. A clean image comes back as it is.

    It runs the repairs that `/v1/analyze` suggests, in their order: dead lines, salt and pepper, periodic
    interference, stripes, noise, JPEG artefacts, and camera shake, motion or defocus. A deblurred result is checked
    before it is kept. Softness, contrast and lighting are matters of taste, and stay. The estimate `steps` lists each
    repair with its parameters and its reason.
    """
    return apply(Pipeline.auto_restore, image, options)


def average(
    image: ImageLike,
    *,
    frames: Literal["pages"] | Sequence[ImageLike] | Array,
    weights: Sequence[float] | Array | None = None,
    method: Literal["mean", "median"] = "mean",
    align: bool = False,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Average the image with other frames of the same scene, to cut noise.

    Σ wᵢ·fᵢ / Σ wᵢ, or the median, over the step's input and the frames, all brought to one white. The mean of M frames
    has 1/M of the noise variance; the median also drops whatever is in only a few. A frame does not count where it is
    missing or wholly transparent. `"pages"` takes only those of the same channel, in a stack that has channels.

    `align` finds each frame's shift by cross-correlation, refines it by Lucas and Kanade's method, and moves the frame
    back, leaving out the rim that it does not cover. The estimate `shifts` says how far right (`x`) and down (`y`) each
    frame's content lay.

    Args:
        frames: Step ids or uploaded parts, or `"pages"` for the other pages of the upload. Here, give the image itself
            in place of a name.
        weights: For the mean: the input's weight, then each frame's. Default: all equal.
        method: How the frames are merged.
        align: First remove each frame's shift, to a fraction of a pixel.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.average, image, options, frames=Other(frames, many=True), weights=weights, method=method,
        align=align, channels=channels)


def bandpass(
    image: ImageLike,
    *,
    units: Literal["cycles_per_pixel", "cycles_per_image"] = "cycles_per_pixel",
    center: float,
    width: float,
    shape: Literal["ideal", "butterworth", "gaussian"] = "butterworth",
    order: float = 2,
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Keep only a ring of frequencies.

    1 − the `bandreject` gain.

    Args:
        units: The unit of every frequency. The finest pattern has 0.5 `cycles_per_pixel`; `cycles_per_image` is the
            distance from the spectrum's centre, as in textbooks.
        center: D₀, the distance of the band's middle from the spectrum's centre.
        width: w, the width of the band.
        shape: How the gain changes at its edges.
        order: n, the steepness of `butterworth`.
        border: What lies beyond the edge. Default: the pipeline's `border`.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.bandpass, image, options, units=units, center=center, width=width, shape=shape, order=order,
        border=border, channels=channels)


def bandreject(
    image: ImageLike,
    *,
    units: Literal["cycles_per_pixel", "cycles_per_image"] = "cycles_per_pixel",
    center: float,
    width: float,
    shape: Literal["ideal", "butterworth", "gaussian"] = "butterworth",
    order: float = 2,
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Remove a ring of frequencies, such as a pattern of known period and any direction.

    `ideal`: 0 if |D − D₀| ≤ w/2. `butterworth`: 1/(1 + (Dw/(D² − D₀²))²ⁿ). `gaussian`: 1 − exp(−½((D² − D₀²)/Dw)²).

    Args:
        units: The unit of every frequency. The finest pattern has 0.5 `cycles_per_pixel`; `cycles_per_image` is the
            distance from the spectrum's centre, as in textbooks.
        center: D₀, the distance of the band's middle from the spectrum's centre.
        width: w, the width of the band.
        shape: How the gain changes at its edges.
        order: n, the steepness of `butterworth`.
        border: What lies beyond the edge. Default: the pipeline's `border`.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.bandreject, image, options, units=units, center=center, width=width, shape=shape, order=order,
        border=border, channels=channels)


def bilateral(
    image: ImageLike,
    *,
    sigma_space: float = 3.0,
    sigma_range: float | _values.Share = "10%",
    size: int | Sequence[int] | None = None,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Smooth within regions but not across edges, by weighing neighbours by both distance and likeness.

    The mean over a disk, weighted by exp(−d²/2σs² − Δ²/2σr²). d is a neighbour's distance and Δ its difference in
    level; for colour, the sum of the channels' absolute differences. Tomasi and Manduchi, 1998.

    Args:
        sigma_space: σs, in pixels.
        sigma_range: σr: differences well above this count as edges.
        size: The disk's diameter: one, or [rows, columns]. Default: 2·ceil(2·sigma_space)+1.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.bilateral, image, options, sigma_space=sigma_space, sigma_range=sigma_range, size=size,
        channels=channels, border=border)


def binarize(
    image: ImageLike,
    *,
    stroke_width: Literal["auto"] | float = "auto",
    ground: Literal["auto", "light", "dark"] = "auto",
    **options: Unpack[Options],
) -> Array:
    """Turn a page into black ink on white, through stains, faded ink, shadows and print from the other side.

    The page is divided by its ground, as in `flatten_background`. Each stroke is then cut at a little under half of its
    own darkness, so faint and bold strokes keep their widths. Last, marks are dropped whose edges are blurred compared
    with the ink's, as those of stains and show-through are. Transparent ground counts as paper. The result is grey
    and opaque, and holds only 0 and W.

    Args:
        stroke_width: Of typical print or writing, in pixels. It sets every scale.
        ground: `light` for paper and bright-field slides; `dark` for a blackboard, a negative or fluorescence.
    """
    return apply(Pipeline.binarize, image, options, stroke_width=stroke_width, ground=ground)


def blind_deconvolve(
    image: ImageLike,
    *,
    dering: bool = False,
    psf_size: Literal["auto"] | int = "auto",
    method: Literal["sparse", "richardson_lucy"] = "sparse",
    iterations: int | None = None,
    strength: Literal["auto"] | float = "auto",
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Undo camera shake or another blur whose shape is unknown, and report that shape.

    `sparse` alternates, from coarse to fine, between a cartoon of the scene with few edges (an L0 prior: Xu, Zheng
    and Jia, 2013) and the PSF that explains it, on the part of the picture that is richest in edges. It tries that
    PSF on a sample, and then runs `deconvolve`. A picture that is sharp already, or that the PSF would harm, comes
    back as it is, with a warning. `richardson_lucy` starts from the same PSF, and alternates Richardson–Lucy updates
    of the picture and the PSF (Fish et al., 1995). The estimate `psf` can be sent as the `values` of a `matrix`.

    Args:
        dering: Keep ground that was flat, such as a sky, free of the echoes that an inexact PSF leaves.
        psf_size: The PSF's side, which must hold the whole blur. `auto` finds blurs up to a quarter of the image's
            shorter side, and at most 255 pixels.
        method: `sparse` is the better for photographs; `richardson_lucy` suits photon counts.
        iterations: Rounds at each scale for `sparse` (default 20), or in all for `richardson_lucy` (30).
        strength: The weight of the prior, as a share of the picture's range of levels. Larger is smoother; 0.001 suits
            an ordinary photo. Only for `sparse`.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: `wrap` if the picture was blurred as if it wrapped round. With any other border the scenery outside the
            frame is unknown, and is estimated along with the picture. Default: the pipeline's `border`.
    """
    return apply(Pipeline.blind_deconvolve, image, options, dering=dering, psf_size=psf_size, method=method,
        iterations=iterations, strength=strength, channels=channels, border=border)


def blur(
    image: ImageLike,
    *,
    psf: _values.GaussianKind | _values.DiskKind | _values.MotionKind | _values.MatrixKind | Sequence[Sequence[float]] | Array | _values.ImageKind | _values.TurbulenceKind | _values.DriftKind,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Blur as a lens, a shake or the atmosphere would.

    H·G, where H is the PSF's transfer function and G the input's spectrum. A PSF that is a matrix of weights is
    applied as `convolve` would apply it, which gives the same result.

    Args:
        psf: The point spread function: what the blur makes of one point. A bare list of rows is a `matrix`.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.blur, image, options, psf=psf, channels=channels, border=border)


def brighten(
    image: ImageLike,
    *,
    exposure: Literal["auto"] | float = "auto",
    shadows: Literal["auto"] | float = "auto",
    denoise: bool = True,
    **options: Unpack[Options],
) -> Array:
    """Lift a dark or backlit photo, without halos, tint or grain. A well-lit one stays as it is.

    In linear light, all channels of a pixel get one gain, g = 2^(exposure + shadows·(1 − L)³). L is the illumination:
    the brightest channel after the exposure, smoothed by a guided filter, as in LIME (Guo et al., 2017). The gain
    rolls off as g/√(1 + (g² − 1)·v²), where v is the pixel's brightest channel, so nothing is pushed beyond white.

    Args:
        exposure: Stops of light added everywhere. Each stop doubles it.
        shadows: Further stops for the darkest areas, as a backlit subject needs.
        denoise: Remove the noise first, so that it is not lifted too. It takes most of the time.
    """
    return apply(Pipeline.brighten, image, options, exposure=exposure, shadows=shadows, denoise=denoise)


def canny(
    image: ImageLike,
    *,
    sigma: float = 1.4,
    size: int | Sequence[int] | None = None,
    low: Literal["auto"] | float | _values.Share = "auto",
    high: Literal["auto"] | float | _values.Share = "auto",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Canny's edge map of the luma: thin, connected white lines on black, as a grey image.

    The image is blurred with a Gaussian. A pixel is a candidate if its Sobel magnitude √(x²+y²), unscaled, is a
    maximum against the two neighbours interpolated along the gradient; of two equal pixels, the left or upper one is
    kept. An 8-connected chain of candidates at or above `low` survives whole if any of them reaches `high`
    (Canny 1986).

    Args:
        sigma: The Gaussian's standard deviation, in pixels. 0 does not blur.
        size: The window: one side, or [rows, columns]. Default: 2·ceil(3·sigma)+1.
        low: The Sobel magnitude that continues an edge. Auto: 0.4 of `high`.
        high: The Sobel magnitude that starts an edge. Auto: 4.5 times the median magnitude, which clears the noise,
            held between a quarter of Otsu's level for the magnitudes and all of it.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.canny, image, options, sigma=sigma, size=size, low=low, high=high, border=border)


def channel(
    image: ImageLike,
    *,
    index: int,
    **options: Unpack[Options],
) -> Array:
    """Take one channel, as a grey image.

    Channels count from 0 in the order red, green, blue, alpha; or grey, alpha; or the bands that `input.bands` chose,
    then alpha. A colour channel keeps the image's alpha. Alpha itself comes out as an opaque picture, white where the
    image was opaque.

    Args:
        index: Which channel: 0 is red, grey or the first band.
    """
    return apply(Pipeline.channel, image, options, index=index)


def clahe(
    image: ImageLike,
    *,
    tiles: int | Sequence[int] = 8,
    clip_limit: float = 2,
    channels: Literal["each", "luma"] = "luma",
    **options: Unpack[Options],
) -> Array:
    """Equalise each part of the image on its own, with a limit on how much contrast is added.

    Each tile's histogram is cut off at `clip_limit` times its mean height, the excess is spread evenly, and each
    pixel blends the W·CDF of the four nearest tiles (Zuiderveld 1994). At 8 bits it is within one level of OpenCV's.
    Deeper images use the same 256 bins and interpolate between them, so a setting looks alike at every depth and no
    precision is lost. The bins span 0…W, and for int16 and float images any values beyond.

    Args:
        tiles: How many tiles along each side, or [down, across]. A tile is at least one pixel.
        clip_limit: The tallest bin allowed, over the mean bin. 256 or more is no limit.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.clahe, image, options, tiles=tiles, clip_limit=clip_limit, channels=channels)


def combine(
    image: ImageLike,
    *,
    with_: ImageLike,
    mode: Literal["add", "subtract", "multiply", "divide", "difference", "minimum", "maximum"],
    weight: float = 1,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Add, subtract, multiply, divide or compare two images, pixel by pixel.

    With g = weight·other, brought to the same white: `add` f + g, `subtract` f − g, `multiply` f·g/W, `divide` W·f/g
    (0 where g is 0), `difference` |f − g|, `minimum` and `maximum`. A grey image applies to every channel of a colour
    one. Where `with` is wholly transparent, f stays; where it is missing, so is the result. Dividing two `channel`
    steps gives the band ratio that cancels terrain shadow.

    Args:
        with_: The other image: an earlier step's id, `image`, or an uploaded part. Here, give the image itself in place
            of a name.
        mode: What to do with each pair of samples.
        weight: The factor on the other image.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.combine, image, options, with_=Other(with_), mode=mode, weight=weight, channels=channels)


def constrained_least_squares(
    image: ImageLike,
    *,
    psf: _values.GaussianKind | _values.DiskKind | _values.MotionKind | _values.MatrixKind | Sequence[Sequence[float]] | Array | _values.ImageKind | _values.TurbulenceKind | _values.DriftKind,
    gamma: Literal["auto"] | float = "auto",
    noise_sigma: Literal["auto"] | float | _values.Share | None = None,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Find the smoothest picture that, once blurred, matches the input to within its noise.

    G·H̄/(|H|² + γ·|P|²), where P is the 4-neighbour Laplacian (Hunt, 1973). Given `noise_sigma`, γ is solved so that
    the residual's RMS equals it. Otherwise `"auto"` takes the γ with the least expected error under a power law
    fitted to the picture's spectrum, which is usually smaller and gives a better picture.

    Args:
        psf: The point spread function: what the blur makes of one point. A bare list of rows is a `matrix`.
        gamma: The weight of smoothness. Larger is smoother.
        noise_sigma: The noise's standard deviation, which the residual is made to equal.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: `wrap` if the picture was blurred as if it wrapped round. With any other border the scenery outside the
            frame is unknown, and is estimated along with the picture. Default: the pipeline's `border`.
    """
    return apply(Pipeline.constrained_least_squares, image, options, psf=psf, gamma=gamma, noise_sigma=noise_sigma,
        channels=channels, border=border)


def contraharmonic_mean(
    image: ImageLike,
    *,
    size: int | Sequence[int] = 3,
    footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
    center: bool = True,
    order: float = 1.5,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Remove dark specks with a positive order, or bright ones with a negative order.

    Σ f^(order+1) / Σ f^order over the footprint. Order 0 is the arithmetic mean and −1 the harmonic mean. Negative
    values count as 0. A window of zeros gives 0, and so does one with any 0 when the order is negative.

    Args:
        size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
        footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
        center: False leaves the centre pixel out.
        order: Above 0 favours bright samples, below 0 dark ones.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.contraharmonic_mean, image, options, size=size, footprint=footprint, center=center,
        order=order, channels=channels, border=border)


def convolve(
    image: ImageLike,
    *,
    kernel: Literal["binomial", "center_weighted", "sharpen4", "sharpen8", "sharpen_diagonal"] | Sequence[Sequence[float] | Array] | Array,
    normalize: bool = False,
    shape: Literal["same", "full", "valid"] = "same",
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Convolve with a kernel.

    `correlate` with the kernel turned 180°, as MATLAB's `conv2`.

    Args:
        kernel: The weights, as a list of rows, or a name: `binomial` [1 2 1; 2 4 2; 1 2 1]/16, `center_weighted` [1 1
            1; 1 2 1; 1 1 1]/10, `sharpen4` [0 −1 0; −1 5 −1; 0 −1 0], `sharpen8` [−1 −1 −1; −1 9 −1; −1 −1 −1],
            `sharpen_diagonal` [1 −2 1; −2 5 −2; 1 −2 1].
        normalize: Divide the weights by their sum.
        shape: The result's extent: the image's own, every place where the kernel touches it, or only those where the
            kernel lies wholly inside.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.convolve, image, options, kernel=kernel, normalize=normalize, shape=shape, channels=channels,
        border=border)


def correlate(
    image: ImageLike,
    *,
    kernel: Literal["binomial", "center_weighted", "sharpen4", "sharpen8", "sharpen_diagonal"] | Sequence[Sequence[float] | Array] | Array,
    normalize: bool = False,
    shape: Literal["same", "full", "valid"] = "same",
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Weight each pixel's neighbours by a kernel, and add them up.

    Σ k(i, j)·f(y+i, x+j), as MATLAB's `filter2`. A kernel of length n covers offsets −(n−1)//2 to n//2. One that is
    the product of a column and a row runs in two passes, and any other of about 12×12 or more through the FFT.

    Args:
        kernel: The weights, as a list of rows, or a name: `binomial` [1 2 1; 2 4 2; 1 2 1]/16, `center_weighted` [1 1
            1; 1 2 1; 1 1 1]/10, `sharpen4` [0 −1 0; −1 5 −1; 0 −1 0], `sharpen8` [−1 −1 −1; −1 9 −1; −1 −1 −1],
            `sharpen_diagonal` [1 −2 1; −2 5 −2; 1 −2 1].
        normalize: Divide the weights by their sum.
        shape: The result's extent: the image's own, every place where the kernel touches it, or only those where the
            kernel lies wholly inside.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.correlate, image, options, kernel=kernel, normalize=normalize, shape=shape, channels=channels,
        border=border)


def crop(
    image: ImageLike,
    *,
    x: int = 0,
    y: int = 0,
    width: int,
    height: int,
    **options: Unpack[Options],
) -> Array:
    """Cut out a rectangle.

    It must lie wholly inside the image.

    Args:
        x: The first column kept, from 0.
        y: The first row kept, from 0.
        width: How many columns are kept.
        height: How many rows are kept.
    """
    return apply(Pipeline.crop, image, options, x=x, y=y, width=width, height=height)


def deblock(
    image: ImageLike,
    *,
    effort: Literal["auto", "best", "fast"] = "auto",
    tables: Literal["auto"] | Sequence[Sequence[int]] | Array = "auto",
    quality: int | None = None,
    amount: float = 1,
    **options: Unpack[Options],
) -> Array:
    """Remove the blocks and ringing of JPEG compression, from grey or colour.

    The quantisation tables come from the upload, or are found in the pixels of a JPEG that was saved again in another
    format or at a higher quality. The error that they allow is taken off as noise, by a sliding DCT and by groups of
    like patches, and each block's DCT coefficients are then put back within their quantiser's steps. The estimates
    give the `quality`, from 1 to 100, and whether the `source` of the tables was the upload, the pixels or the step.

    Args:
        effort: `fast` takes a small part of the time of `best`, for a few tenths of a dB. `auto` is `best` up to 1.5
            million samples, which is half a megapixel in colour.
        tables: The quantiser's 64 steps, row by row, for Y, Cb and Cr. The last table serves any that are left out.
        quality: Use the standard tables of this quality, for a picture that has been resized or filtered since it was a
            JPEG.
        amount: The share of the change that is made.
    """
    return apply(Pipeline.deblock, image, options, effort=effort, tables=tables, quality=quality, amount=amount)


def deconvolve(
    image: ImageLike,
    *,
    psf: _values.GaussianKind | _values.DiskKind | _values.MotionKind | _values.MatrixKind | Sequence[Sequence[float]] | Array | _values.ImageKind | _values.TurbulenceKind | _values.DriftKind,
    dering: bool = False,
    strength: Literal["auto"] | float = "auto",
    content: Literal["photo", "print", "auto"] = "auto",
    effort: Literal["best", "fast", "auto"] = "auto",
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Undo a known blur with sharp edges and little noise. This is the best method here for photographs.

    It first minimises ½‖x∗h − f‖² + λ·Σ|∇x| by ADMM, where λ is `strength` times the picture's range of levels. A few
    more rounds then replace that prior by shrinking the DCT of every 6×6 patch, which brings texture back. Colour is
    restored as brightness and two colour differences.

    Args:
        psf: The point spread function: what the blur makes of one point. A bare list of rows is a `matrix`.
        dering: Keep ground that was flat, such as a sky, free of the echoes that an inexact PSF leaves.
        strength: The weight of the prior, as a share of the picture's range of levels. Larger is smoother; 0.001 suits
            an ordinary photo.
        content: `print` keeps small letters legible. It takes nothing to be brighter than the paper round it.
        effort: `fast` runs fewer rounds, above all on the colour differences, in a half to a third of the time. `auto`
            is `best` up to 3 megapixels, and `fast` beyond.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: `wrap` if the picture was blurred as if it wrapped round. With any other border the scenery outside the
            frame is unknown, and is estimated along with the picture. Default: the pipeline's `border`.
    """
    return apply(Pipeline.deconvolve, image, options, psf=psf, dering=dering, strength=strength, content=content,
        effort=effort, channels=channels, border=border)


def dehaze(
    image: ImageLike,
    *,
    amount: Literal["auto"] | float = "auto",
    airlight: Literal["auto"] | float | _values.Share | Sequence[float | _values.Share] = "auto",
    **options: Unpack[Options],
) -> Array:
    """Lift haze, fog and thin cloud, and leave a clear sky smooth.

    (f − A)/t + A, where A is the airlight and t the share of the scene's light that gets through. t comes from the
    darkest sample near each pixel, refined by a guided filter (He, Sun and Tang, 2009). Grain in smooth areas is not
    amplified. In dense fog A follows the fog's own shading, and the result is made neutral and exposed to mid-grey.

    Args:
        amount: How much of the veil to lift. `"auto"` spares a clear photo.
        airlight: The level of wholly opaque haze: one, or [red, green, blue].
    """
    return apply(Pipeline.dehaze, image, options, amount=amount, airlight=airlight)


def denoise(
    image: ImageLike,
    *,
    effort: Literal["auto", "best", "fast"] = "auto",
    noise_sigma: Literal["auto"] | float | _values.Share = "auto",
    noise_model: _values.NoiseDescription | None = None,
    amount: float = 1,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Remove the noise of a camera, a microscope or a scanner from grey or colour, and keep edges and texture.

    The noise is read from the flattest ground: how it grows with the level, and its spectrum, in brightness and in two
    colour differences. The DCT of every 8×8 patch is shrunk by those variances, at three scales. Each patch is then
    rebuilt from its likes nearby by NL-Ridge (Herbreteau and Kervrann, 2022). The mean level is kept, except that where
    white noise was clipped at black or white, the bias of that is removed.

    Args:
        effort: `fast` takes a small part of the time of `best`, for a few tenths of a dB. `auto` is `best` up to 1.5
            million samples, which is half a megapixel in colour.
        noise_sigma: The noise's standard deviation in each channel. More than the true value smooths harder. A number
            means white noise, unless `noise_model` gives it another shape.
        noise_model: The model that `denoise` or the diagnosis reported for another frame from the same camera at the
            same settings. Default: read from this image.
        amount: Under 1, the share of the noise that is taken off. Over 1, it is taken to be that much stronger.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.denoise, image, options, effort=effort, noise_sigma=noise_sigma, noise_model=noise_model,
        amount=amount, channels=channels)


def deskew(
    image: ImageLike,
    *,
    angle: Literal["auto"] | float = "auto",
    interpolation: Literal["nearest", "linear", "cubic", "lanczos"] = "cubic",
    **options: Unpack[Options],
) -> Array:
    """Straighten a page whose lines slope by up to 15°.

    The angle is the one at which the ink, summed along the lines, forms the sharpest bands. The page keeps its size,
    and the corners that the turn uncovers take the colour of the paper beside them. A page with no lines is left
    alone. Transparent ground counts as paper, and the result is opaque.

    Args:
        angle: The turn applied: degrees, counter-clockwise as seen on screen.
        interpolation: As in `rotate`. `nearest` keeps a black and white page so.
    """
    return apply(Pipeline.deskew, image, options, angle=angle, interpolation=interpolation)


def destripe(
    image: ImageLike,
    *,
    direction: Literal["horizontal", "vertical", "auto"] = "horizontal",
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Remove stripes: each line's own offset and gain.

    The step in offset and gain from each line to the next is measured on smooth ground. The lines' errors are the
    likeliest ones that explain those steps and average 0, so the scene's gradients and horizons stay.

    Args:
        direction: The way that the stripes run. `auto` takes the way of the stronger ones.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.destripe, image, options, direction=direction, channels=channels)


def equalize(
    image: ImageLike,
    *,
    channels: Literal["each", "luma"] = "luma",
    **options: Unpack[Options],
) -> Array:
    """Spread the levels so that the histogram is as flat as it can be.

    W·CDF(f), where CDF(r) is the share of pixels ≤ r. Values are counted at the nearest whole level; a float image
    has 65,536 bins from 0 to W, or to its own peak if that is below W/256.

    Args:
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.equalize, image, options, channels=channels)


def erlang_noise(
    image: ImageLike,
    *,
    seed: Literal["random"] | int | None = None,
    clip: bool = True,
    rate: float,
    shape: int,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Add Erlang (gamma) noise: the sum of several exponential noises.

    The density is rate^shape·z^(shape−1)·exp(−rate·z)/(shape−1)!: mean shape/rate, variance shape/rate².

    Args:
        seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
        clip: Keep the result between 0 and white.
        rate: The rate, per level.
        shape: How many exponential noises are summed.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.erlang_noise, image, options, seed=seed, clip=clip, rate=rate, shape=shape, channels=channels)


def exponential(
    image: ImageLike,
    *,
    base: float = 2.718281828459045,
    rate: float | None = None,
    shift: float | _values.Share = 0,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Deepen the shadows and expand the highlights along an exponential.

    base^(rate·(f − shift)) − 1. With the defaults, it undoes `log`.

    Args:
        base: The base of the power.
        rate: Default: ln(1+W)/(W·ln base), which keeps white white.
        shift: The level that becomes 0.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.exponential, image, options, base=base, rate=rate, shift=shift, channels=channels)


def exponential_noise(
    image: ImageLike,
    *,
    seed: Literal["random"] | int | None = None,
    clip: bool = True,
    rate: float,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Add exponential noise, as in laser imaging.

    The density is rate·exp(−rate·z) for z ≥ 0: mean 1/rate, variance 1/rate².

    Args:
        seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
        clip: Keep the result between 0 and white.
        rate: The rate, per level.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.exponential_noise, image, options, seed=seed, clip=clip, rate=rate, channels=channels)


def flat_field(
    image: ImageLike,
    *,
    flat: ImageLike,
    dark: ImageLike | None = None,
    **options: Unpack[Options],
) -> Array:
    """Correct vignetting, dust and each pixel's own gain and offset, from a flat and a dark frame.

    m·(f − dark)/(flat − dark), where m is the mean of flat − dark in that channel. So an even scene keeps its mean
    above the dark level, and every image of a series gets the same scale. A pixel whose flat is no brighter than its
    dark is dead: it only loses its dark level, and a warning counts such pixels. Frames of another depth are brought
    to the input's white. To make one from many exposures, use `average` first.

    Args:
        flat: A picture of an evenly lit, empty field: an uploaded part or an earlier step's id. Here, give the image
            itself in place of a name.
        dark: A picture taken with no light. Default: 0 everywhere. Here, give the image itself in place of a name.
    """
    return apply(Pipeline.flat_field, image, options, flat=Other(flat), dark=Other(dark))


def flatten_background(
    image: ImageLike,
    *,
    size: Literal["auto"] | int = "auto",
    ground: Literal["auto", "light", "dark"] = "auto",
    **options: Unpack[Options],
) -> Array:
    """Even out the ground of a page or a slide: shadows, stains and yellowing go, and the print keeps its shades.

    W·f/ground in each channel, up to white. The ground is a closing, which fills in whatever is narrower than `size`.
    Wider dark marks, such as a logo, are kept too. A dark ground is an opening, and is subtracted instead, which makes
    it black. Transparent ground counts as paper, and the result is opaque.

    Args:
        size: In pixels: wider than the marks, and narrower than the stains. `"auto"` is six strokes.
        ground: `light` for paper and bright-field slides; `dark` for a blackboard, a negative or fluorescence.
    """
    return apply(Pipeline.flatten_background, image, options, size=size, ground=ground)


def flip(
    image: ImageLike,
    *,
    direction: Literal["horizontal", "vertical"],
    **options: Unpack[Options],
) -> Array:
    """Mirror the image.

    `horizontal` swaps left and right; `vertical` swaps top and bottom.

    Args:
        direction: Which way the pixels move.
    """
    return apply(Pipeline.flip, image, options, direction=direction)


def frequency_filter(
    image: ImageLike,
    *,
    transfer: Sequence[Sequence[float] | Array] | Array | ImageLike,
    imaginary: Sequence[Sequence[float] | Array] | Array | ImageLike | None = None,
    interpolate: bool = False,
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Filter by your own transfer function H.

    G = H·F, as in `real(ifft2(ifftshift(H) .* fft2(f)))`. H is centred: zero frequency is at (rows//2, columns//2),
    as `spectrum` shows it. An H of the image's size takes the plain DFT, so the image wraps round. For a larger H the
    image is padded to its size by `border`; with `zero`, that is `fft2(f, P, Q)`, cropped afterwards.

    Args:
        transfer: H: a list of rows, or the name of an image, whose white is a gain of 1 and whose luma is used. Here,
            give the image itself in place of a name.
        imaginary: The imaginary part of a complex H, in the same way. Here, give the image itself in place of a name.
        interpolate: Spread an H of any size over the spectrum, with straight lines between its samples. It then suits
            images of every size.
        border: What lies beyond the edge. Default: the pipeline's `border`.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.frequency_filter, image, options, transfer=Other(transfer), imaginary=Other(imaginary),
        interpolate=interpolate, border=border, channels=channels)


def gamma(
    image: ImageLike,
    *,
    gamma: float,
    gain: float = 1,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Apply a power law: a gamma below 1 brightens, and one above 1 darkens.

    gain·W·(f/W)^gamma. A negative f counts as 0.

    Args:
        gamma: The exponent.
        gain: The factor on the result.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.gamma, image, options, gamma=gamma, gain=gain, channels=channels)


def gaussian(
    image: ImageLike,
    *,
    sigma: float = 1.0,
    size: int | Sequence[int] | None = None,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Blur with a Gaussian.

    The weights are exp(−(x²+y²)/2σ²), sampled over the window and scaled to sum 1, as MATLAB's
    `fspecial('gaussian', size, sigma)`. An even window is centred half a pixel down and to the right.

    Args:
        sigma: The Gaussian's standard deviation, in pixels.
        size: The window: one side, or [rows, columns]. Default: 2·ceil(3·sigma)+1.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.gaussian, image, options, sigma=sigma, size=size, channels=channels, border=border)


def gaussian_noise(
    image: ImageLike,
    *,
    seed: Literal["random"] | int | None = None,
    clip: bool = True,
    sigma: float | _values.Share | None = None,
    snr_db: float | None = None,
    mean: float | _values.Share = 0,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Add Gaussian noise, of a given deviation or signal-to-noise ratio.

    f + N(mean, σ²). From `snr_db`, σ² = mean(f²)/10^(snr_db/10), and the step is reported with that `sigma`.

    Args:
        seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
        clip: Keep the result between 0 and white.
        sigma: The standard deviation. Give this or `snr_db`.
        snr_db: The signal's power over the noise's, in dB.
        mean: The mean of the noise.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.gaussian_noise, image, options, seed=seed, clip=clip, sigma=sigma, snr_db=snr_db, mean=mean,
        channels=channels)


def geometric_mean(
    image: ImageLike,
    *,
    size: int | Sequence[int] = 3,
    footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
    center: bool = True,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Smooth with the geometric mean, which loses less detail than the arithmetic one.

    (Π f)^(1/n) over the n pixels of the footprint. Negative values count as 0, and a window with a 0 gives 0.

    Args:
        size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
        footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
        center: False leaves the centre pixel out.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.geometric_mean, image, options, size=size, footprint=footprint, center=center,
        channels=channels, border=border)


def gradient(
    image: ImageLike,
    *,
    overlay: float | None = None,
    threshold: float | _values.Share | None = None,
    edge: Literal["gradient"] | float | _values.Share = "gradient",
    background: Literal["image"] | float | _values.Share = "image",
    component: Literal["magnitude", "x", "y", "direction"] = "magnitude",
    norm: Literal["l2", "l1", "max"] = "l2",
    method: Literal["forward", "central"] = "forward",
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """The gradient by plain differences.

    Forward: x = f(y, x+1) − f(y, x). Central: x = (f(y, x+1) − f(y, x−1))/2. The y part is the same, downward.

    Args:
        overlay: A weight w: the result is then f + w·response.
        threshold: Pixels whose response is at or above this level become `edge`, and the rest `background`.
        edge: With `threshold`: what an edge pixel becomes, its response or a level.
        background: With `threshold`: what any other pixel becomes, its own value or a level.
        component: The gradient's length, one of its signed parts, or atan2(y, x) in degrees from −180 to 180.
        norm: The magnitude: √(x²+y²), |x|+|y|, or the larger of |x| and |y|.
        method: Which two pixels each difference takes.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.gradient, image, options, overlay=overlay, threshold=threshold, edge=edge,
        background=background, component=component, norm=norm, method=method, channels=channels, border=border)


def grayscale(
    image: ImageLike,
    **options: Unpack[Options],
) -> Array:
    """Turn colour into grey.

    Y = 0.299 R + 0.587 G + 0.114 B (ITU-R BT.601). A grey image stays as it is. Three separate bands count as red,
    green and blue; any other number stay as they are, since each is grey already.
    """
    return apply(Pipeline.grayscale, image, options)


def guided_filter(
    image: ImageLike,
    *,
    size: int | Sequence[int] = 9,
    sigma_range: float | _values.Share = "10%",
    guide: ImageLike | None = None,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Smooth but keep edges, those of the image itself or of a guide, in a time that hardly depends on the window.

    Each window fits f as a·g + b, where g is the guide: a = cov(g, f)/(var(g) + ε) and b = mean(f) − a·mean(g), with
    ε = `sigma_range`². The result is the mean of the fits that hold the pixel. He, Sun and Tang, 2010. Each channel
    follows the same channel of a colour guide, and a grey image follows all three together.

    Args:
        size: The window: one side, or [rows, columns].
        sigma_range: √ε. Where the guide varies by much more than this in a window, it has an edge.
        guide: The image whose edges are kept: a step's id, `image` or an uploaded part. Default: the input. Here, give
            the image itself in place of a name.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.guided_filter, image, options, size=size, sigma_range=sigma_range, guide=Other(guide),
        channels=channels, border=border)


def half_neighborhood_mean(
    image: ImageLike,
    *,
    threshold: float | _values.Share = "10%",
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Average a pixel's 8 neighbours, or at an edge only the brighter side.

    A is the mean of the darkest 3 neighbours and B of the brightest 5. If B − A ≤ threshold, the result is the mean
    of the 8; else it is the mean of the pixel and those 5.

    Args:
        threshold: The largest B − A that does not count as an edge.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.half_neighborhood_mean, image, options, threshold=threshold, channels=channels, border=border)


def harmonic_mean(
    image: ImageLike,
    *,
    size: int | Sequence[int] = 3,
    footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
    center: bool = True,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Smooth with the harmonic mean, which removes bright specks and spreads dark ones.

    n / Σ (1/f) over the n pixels of the footprint. Negative values count as 0, and a window with a 0 gives 0.

    Args:
        size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
        footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
        center: False leaves the centre pixel out.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.harmonic_mean, image, options, size=size, footprint=footprint, center=center,
        channels=channels, border=border)


def high_boost(
    image: ImageLike,
    *,
    size: int | Sequence[int] = 3,
    gain: float = 2.0,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Sharpen by amplifying the image and taking away its local mean.

    gain·f − mean. A gain of 1 leaves only the detail, and 2 keeps the brightness.

    Args:
        size: The window: one side, or [rows, columns].
        gain: The weight of the image itself.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.high_boost, image, options, size=size, gain=gain, channels=channels, border=border)


def highpass(
    image: ImageLike,
    *,
    units: Literal["cycles_per_pixel", "cycles_per_image"] = "cycles_per_pixel",
    cutoff: float,
    shape: Literal["ideal", "butterworth", "gaussian", "exponential", "trapezoid"] = "butterworth",
    order: float = 2,
    cutoff_gain: float | None = None,
    width: float | None = None,
    offset: float = 0,
    gain: float = 1,
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Keep the frequencies above a cutoff, or with `offset` 1, emphasise them.

    offset + gain·H. For `butterworth` and `exponential`, H is the `lowpass` formula with D₀/D for D/D₀. For the other
    shapes it is 1 − low-pass.

    Args:
        units: The unit of every frequency. The finest pattern has 0.5 `cycles_per_pixel`; `cycles_per_image` is the
            distance from the spectrum's centre, as in textbooks.
        cutoff: D₀, the distance from the spectrum's centre at which the gain changes.
        shape: How the gain changes there. The sharper the change, the more edges ring.
        order: n, the steepness of `butterworth` and `exponential`.
        cutoff_gain: g, the gain at the cutoff. Default: ½ for `butterworth`, 1/e for `exponential`.
        width: The width of the slope of `trapezoid`, which needs it.
        offset: The gain that every frequency gets. 1 keeps the image and adds its detail.
        gain: The weight of the high frequencies.
        border: What lies beyond the edge. Default: the pipeline's `border`.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.highpass, image, options, units=units, cutoff=cutoff, shape=shape, order=order,
        cutoff_gain=cutoff_gain, width=width, offset=offset, gain=gain, border=border, channels=channels)


def homomorphic(
    image: ImageLike,
    *,
    units: Literal["cycles_per_pixel", "cycles_per_image"] = "cycles_per_pixel",
    cutoff: float = 0.02,
    low_gain: float = 0.5,
    high_gain: float = 1.5,
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Even out lighting or a smooth veil, and raise local contrast.

    ln(1 + f) is filtered by low_gain + (high_gain − low_gain)·(1 − exp(−D²/2D₀²)) and raised again, and each channel
    is scaled back to its mean. f is counted in 255ths of white, so that every depth gives the same picture.
    Negative f counts as 0.

    Args:
        units: The unit of every frequency. The finest pattern has 0.5 `cycles_per_pixel`; `cycles_per_image` is the
            distance from the spectrum's centre, as in textbooks.
        cutoff: D₀. What varies more slowly than this counts as lighting.
        low_gain: The gain for lighting. 0 removes it, and 1 keeps it.
        high_gain: The gain for detail.
        border: What lies beyond the edge. Default: the pipeline's `border`.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.homomorphic, image, options, units=units, cutoff=cutoff, low_gain=low_gain,
        high_gain=high_gain, border=border, channels=channels)


def impulse_noise(
    image: ImageLike,
    *,
    seed: Literal["random"] | int | None = None,
    clip: bool = True,
    density: float = 0.05,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Replace random samples with random levels.

    With probability `density`, a sample becomes one of the levels 0…W, all equally likely.

    Args:
        seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
        clip: Keep the result between 0 and white.
        density: The share of samples that are replaced.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.impulse_noise, image, options, seed=seed, clip=clip, density=density, channels=channels)


def inverse_filter(
    image: ImageLike,
    *,
    psf: _values.GaussianKind | _values.DiskKind | _values.MotionKind | _values.MatrixKind | Sequence[Sequence[float]] | Array | _values.ImageKind | _values.TurbulenceKind | _values.DriftKind,
    epsilon: float = 0.001,
    cutoff: float | None = None,
    order: float = 10.0,
    units: Literal["cycles_per_pixel", "cycles_per_image"] = "cycles_per_pixel",
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Divide the spectrum by the blur's. It is exact without noise, and amplifies any noise there is.

    G/H, and 0 where |H| < epsilon. With `cutoff` D₀, the result is also multiplied by the Butterworth low-pass
    1/(1+(D/D₀)²ⁿ).

    Args:
        psf: The point spread function: what the blur makes of one point. A bare list of rows is a `matrix`.
        epsilon: Frequencies where |H| is below this are dropped.
        cutoff: Where the low-pass has fallen to a half. Default: none.
        order: The low-pass's steepness n. Only with `cutoff`.
        units: The unit of `cutoff`.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: `wrap` if the picture was blurred as if it wrapped round. With any other border the scenery outside the
            frame is unknown, and is estimated along with the picture. Default: the pipeline's `border`.
    """
    return apply(Pipeline.inverse_filter, image, options, psf=psf, epsilon=epsilon, cutoff=cutoff, order=order,
        units=units, channels=channels, border=border)


def kirsch(
    image: ImageLike,
    *,
    overlay: float | None = None,
    threshold: float | _values.Share | None = None,
    edge: Literal["gradient"] | float | _values.Share = "gradient",
    background: Literal["image"] | float | _values.Share = "image",
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Kirsch's compass: the edge strength in the best of eight directions.

    The largest response of the eight rotations of [5 5 5; −3 0 −3; −3 −3 −3] (Kirsch 1971).

    Args:
        overlay: A weight w: the result is then f + w·response.
        threshold: Pixels whose response is at or above this level become `edge`, and the rest `background`.
        edge: With `threshold`: what an edge pixel becomes, its response or a level.
        background: With `threshold`: what any other pixel becomes, its own value or a level.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.kirsch, image, options, overlay=overlay, threshold=threshold, edge=edge,
        background=background, channels=channels, border=border)


def knn_mean(
    image: ImageLike,
    *,
    size: int | Sequence[int] = 3,
    footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
    center: bool = True,
    k: int = 6,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Average the k values of the window that are nearest the pixel's own.

    Ties go to the darker value. The pixel is one of the k unless `center` is false. Davis and Rosenfeld, 1978.

    Args:
        size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
        footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
        center: False leaves the centre pixel out.
        k: How many values to average: at most the number of pixels in the window.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.knn_mean, image, options, size=size, footprint=footprint, center=center, k=k,
        channels=channels, border=border)


def kuwahara(
    image: ImageLike,
    *,
    size: int | Sequence[int] = 5,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Flatten regions and keep their edges sharp, by averaging each pixel's calmest corner.

    The mean of whichever of the window's four corner squares, of side (size+1)//2, has the least variance. Ties go to
    the first of top left, top right, bottom left and bottom right. Kuwahara and others, 1976.

    Args:
        size: The window: one side, or [rows, columns].
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.kuwahara, image, options, size=size, channels=channels, border=border)


def laplacian(
    image: ImageLike,
    *,
    overlay: float | None = None,
    neighbors: Literal[4, 8] = 4,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """The Laplacian. With `overlay: -1` it sharpens.

    The mask is [0 1 0; 1 −4 1; 0 1 0], or [1 1 1; 1 −8 1; 1 1 1] with 8 neighbours.

    Args:
        overlay: A weight w: the result is then f + w·response.
        neighbors: 4 leaves the diagonal neighbours out; 8 counts them.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.laplacian, image, options, overlay=overlay, neighbors=neighbors, channels=channels,
        border=border)


def laplacian_of_gaussian(
    image: ImageLike,
    *,
    sigma: float = 1.0,
    size: int | Sequence[int] | None = None,
    overlay: float | None = None,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """The Laplacian of a Gaussian: a second derivative that noise disturbs less.

    The mask is G·(r² − 2σ²)/σ⁴ less its mean, where G is the sampled Gaussian scaled to sum 1, as MATLAB's
    `fspecial('log', size, sigma)`.

    Args:
        sigma: The Gaussian's standard deviation, in pixels.
        size: The window: one side, or [rows, columns]. Default: 2·ceil(3·sigma)+1.
        overlay: A weight w: the result is then f + w·response.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.laplacian_of_gaussian, image, options, sigma=sigma, size=size, overlay=overlay,
        channels=channels, border=border)


def linear(
    image: ImageLike,
    *,
    gain: float = 1,
    offset: float | _values.Share = 0,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Change contrast and brightness.

    gain·f + offset.

    Args:
        gain: The factor on every level.
        offset: Added after the gain.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.linear, image, options, gain=gain, offset=offset, channels=channels)


def log(
    image: ImageLike,
    *,
    gain: float | None = None,
    offset: float | _values.Share = 0,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Lift the shadows and compress the highlights along a logarithm.

    offset + gain·ln(1 + f). A negative f counts as 0.

    Args:
        gain: Default: W/ln(1+W), which keeps white white.
        offset: Added to the result.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.log, image, options, gain=gain, offset=offset, channels=channels)


def lowpass(
    image: ImageLike,
    *,
    units: Literal["cycles_per_pixel", "cycles_per_image"] = "cycles_per_pixel",
    cutoff: float,
    shape: Literal["ideal", "butterworth", "gaussian", "exponential", "trapezoid"] = "butterworth",
    order: float = 2,
    cutoff_gain: float | None = None,
    width: float | None = None,
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Smooth by keeping the frequencies below a cutoff.

    `ideal`: 1 if D ≤ D₀. `butterworth`: 1/(1 + (1/g − 1)(D/D₀)²ⁿ). `gaussian`: exp(−D²/2D₀²). `exponential`:
    exp(ln g·(D/D₀)ⁿ). `trapezoid`: 1 up to D₀, falling straight to 0 at D₀ + width. D = √(u² + v²).

    Args:
        units: The unit of every frequency. The finest pattern has 0.5 `cycles_per_pixel`; `cycles_per_image` is the
            distance from the spectrum's centre, as in textbooks.
        cutoff: D₀, the distance from the spectrum's centre at which the gain changes.
        shape: How the gain changes there. The sharper the change, the more edges ring.
        order: n, the steepness of `butterworth` and `exponential`.
        cutoff_gain: g, the gain at the cutoff. Default: ½ for `butterworth`, 1/e for `exponential`.
        width: The width of the slope of `trapezoid`, which needs it.
        border: What lies beyond the edge. Default: the pipeline's `border`.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.lowpass, image, options, units=units, cutoff=cutoff, shape=shape, order=order,
        cutoff_gain=cutoff_gain, width=width, border=border, channels=channels)


def match_histogram(
    image: ImageLike,
    *,
    target: _values.WeightsTarget | _values.CurveTarget | _values.ImageTarget | _values.UniformTarget | _values.ExponentialTarget,
    mapping: Literal["group", "single"] = "group",
    channels: Literal["each", "luma"] = "luma",
    **options: Unpack[Options],
) -> Array:
    """Give the image a chosen histogram, or that of another image.

    `single`: each source level goes to the occupied target level with the nearest CDF. `group`: each occupied target
    level, in rising order, takes the run of source levels that ends where the source CDF is nearest its own, which
    follows the target more closely (Zhang 1992). Ties go to the darker level.

    Args:
        target: The histogram wanted: weights, curve, image, uniform or exponential.
        mapping: The law that pairs source levels with target levels.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.match_histogram, image, options, target=target, mapping=mapping, channels=channels)


def maximum(
    image: ImageLike,
    *,
    size: int | Sequence[int] = 3,
    footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
    center: bool = True,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """The greatest value of each window: dilation. Grows bright things and removes pepper noise.

    max f(y+i, x+j) over the footprint's offsets (i, j). The footprint is not turned round, as in `ordfilt2`.

    Args:
        size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
        footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
        center: False leaves the centre pixel out.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.maximum, image, options, size=size, footprint=footprint, center=center, channels=channels,
        border=border)


def mean(
    image: ImageLike,
    *,
    size: int | Sequence[int] = 3,
    footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
    center: bool = True,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Replace each pixel with the arithmetic mean of its window.

    Σ f / n over the n pixels of the footprint, as MATLAB's `filter2(fspecial('average', size), f)`.

    Args:
        size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
        footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
        center: False leaves the centre pixel out.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.mean, image, options, size=size, footprint=footprint, center=center, channels=channels,
        border=border)


def median(
    image: ImageLike,
    *,
    size: int | Sequence[int] = 3,
    footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
    center: bool = True,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """The middle value of each window. Removes specks and salt-and-pepper noise, and keeps edges sharp.

    Of an even count of values, the mean of the two middle ones. With `border: "zero"` it is MATLAB's `medfilt2`.

    Args:
        size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
        footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
        center: False leaves the centre pixel out.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.median, image, options, size=size, footprint=footprint, center=center, channels=channels,
        border=border)


def midpoint(
    image: ImageLike,
    *,
    size: int | Sequence[int] = 3,
    footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
    center: bool = True,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Halfway between the least and the greatest value of each window. Suits uniform noise.

    (minimum + maximum)/2.

    Args:
        size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
        footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
        center: False leaves the centre pixel out.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.midpoint, image, options, size=size, footprint=footprint, center=center, channels=channels,
        border=border)


def minimum(
    image: ImageLike,
    *,
    size: int | Sequence[int] = 3,
    footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
    center: bool = True,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """The least value of each window: erosion. Shrinks bright things and removes salt noise.

    min f(y+i, x+j) over the footprint's offsets (i, j).

    Args:
        size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
        footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
        center: False leaves the centre pixel out.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.minimum, image, options, size=size, footprint=footprint, center=center, channels=channels,
        border=border)


def morphology(
    image: ImageLike,
    *,
    size: int | Sequence[int] = 3,
    footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
    center: bool = True,
    mode: Literal["open", "close", "tophat", "blackhat"],
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Remove, or pick out, bright or dark details that the footprint does not fit into. Grey or binary.

    `open` is the minimum and then the maximum; `close` is the maximum and then the minimum. The maximum uses the
    footprint turned 180°, so that nothing shifts when it is even-sized or lopsided. Each of the two passes applies the
    border to its own input. `tophat` is f − open and `blackhat` is close − f (Serra, 1982).

    Args:
        size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
        footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
        center: False leaves the centre pixel out.
        mode: `open` removes small bright details and `close` small dark ones. `tophat` and `blackhat` keep only what
            they remove, which also evens out the background.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.morphology, image, options, size=size, footprint=footprint, center=center, mode=mode,
        channels=channels, border=border)


def negate(
    image: ImageLike,
    *,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Make the negative.

    W − f.

    Args:
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.negate, image, options, channels=channels)


def notch(
    image: ImageLike,
    *,
    units: Literal["cycles_per_pixel", "cycles_per_image"] = "cycles_per_pixel",
    notches: Literal["auto"] | Sequence[_values.Spot] = "auto",
    shape: Literal["ideal", "butterworth", "gaussian"] = "butterworth",
    order: float = 2,
    mode: Literal["reject", "pass"] = "reject",
    paired: bool = False,
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Remove periodic interference, found automatically or at the frequencies given.

    A round notch is the product of two high-passes of that radius, centred on ±(u, v). A rectangular one is 0 inside
    and 1 outside. A fitted wave is subtracted, which also works between the DFT's bins and costs the scene nothing;
    samples that it had clipped are rebuilt from their neighbours. Where "auto" finds no wave, nothing changes.

    Args:
        units: The unit of every frequency. The finest pattern has 0.5 `cycles_per_pixel`; `cycles_per_image` is the
            distance from the spectrum's centre, as in textbooks.
        notches: Where the interference is. "auto" finds its waves and reports them, each with "fit": true.
        shape: The profile of the round notches.
        order: The steepness of `butterworth`.
        mode: `pass` gives what would be removed: the pattern alone.
        paired: Use one high-pass of √(D₁D₂) for a round notch and its mirror image, in place of two.
        border: What lies beyond the edge. Default: the pipeline's `border`.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.notch, image, options, units=units, notches=notches, shape=shape, order=order, mode=mode,
        paired=paired, border=border, channels=channels)


def optimum_notch(
    image: ImageLike,
    *,
    units: Literal["cycles_per_pixel", "cycles_per_image"] = "cycles_per_pixel",
    notches: Literal["auto"] | Sequence[_values.Spot] = "auto",
    shape: Literal["ideal", "butterworth", "gaussian"] = "butterworth",
    order: float = 2,
    mode: Literal["reject", "pass"] = "reject",
    paired: bool = False,
    size: int | Sequence[int] = 15,
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Remove interference whose strength varies across the image.

    f − w·η, where η is the notch-pass image and w = cov(f, η)/var(η) in each window: the weight that leaves the least
    local variance (Gonzalez and Woods). `pass` gives w·η.

    Args:
        units: The unit of every frequency. The finest pattern has 0.5 `cycles_per_pixel`; `cycles_per_image` is the
            distance from the spectrum's centre, as in textbooks.
        notches: Where the interference is. "auto" finds its waves and reports them, each with "fit": true.
        shape: The profile of the round notches.
        order: The steepness of `butterworth`.
        mode: `pass` gives what would be removed: the pattern alone.
        paired: Use one high-pass of √(D₁D₂) for a round notch and its mirror image, in place of two.
        size: The window in which the weight is fitted.
        border: What lies beyond the edge. Default: the pipeline's `border`.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.optimum_notch, image, options, units=units, notches=notches, shape=shape, order=order,
        mode=mode, paired=paired, size=size, border=border, channels=channels)


def pad(
    image: ImageLike,
    *,
    top: int = 0,
    bottom: int = 0,
    left: int = 0,
    right: int = 0,
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Add margins, filled as `border` says.

    A `zero` margin is black: transparent too if the image has alpha, and missing if it marks missing cells.

    Args:
        top: Rows added above.
        bottom: Rows added below.
        left: Columns added on the left.
        right: Columns added on the right.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.pad, image, options, top=top, bottom=bottom, left=left, right=right, border=border)


def periodic_noise(
    image: ImageLike,
    *,
    seed: Literal["random"] | int | None = None,
    clip: bool = True,
    waves: Sequence[_values.Wave],
    units: Literal["cycles_per_pixel", "cycles_per_image"] = "cycles_per_pixel",
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Add sinusoidal interference, as from mains hum or a halftone screen.

    f + Σ amplitude·sin(2π(ux + vy) + phase). Nothing is random, so `seed` has no effect.

    Args:
        seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
        clip: Keep the result between 0 and white.
        waves: The waves to add.
        units: The unit of `u` and `v`. The finest pattern has 0.5 cycles per pixel.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.periodic_noise, image, options, seed=seed, clip=clip, waves=waves, units=units,
        channels=channels)


def piecewise(
    image: ImageLike,
    *,
    points: Sequence[Sequence[float | _values.Share]] | Array,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Map levels along straight lines through given points.

    Constant beyond the first and the last point.

    Args:
        points: [in, out] pairs of levels, by rising `in`.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.piecewise, image, options, points=points, channels=channels)


def poisson_noise(
    image: ImageLike,
    *,
    seed: Literal["random"] | int | None = None,
    clip: bool = True,
    photons: float = 255,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Add shot noise: the graininess of light that arrives a photon at a time.

    Poisson(photons·f/W)·W/photons, whose mean is f and whose variance is f·W/photons. A negative f gets no noise.

    Args:
        seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
        clip: Keep the result between 0 and white.
        photons: The mean count at white. Fewer photons give more noise.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.poisson_noise, image, options, seed=seed, clip=clip, photons=photons, channels=channels)


def prewitt(
    image: ImageLike,
    *,
    overlay: float | None = None,
    threshold: float | _values.Share | None = None,
    edge: Literal["gradient"] | float | _values.Share = "gradient",
    background: Literal["image"] | float | _values.Share = "image",
    component: Literal["magnitude", "x", "y", "direction"] = "magnitude",
    norm: Literal["l2", "l1", "max"] = "l2",
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Prewitt's gradient, which sums three differences.

    The masks are [−1 0 1] across and [1 1 1] along, unscaled (Prewitt 1970). A part is positive where the image
    brightens to the right or downward.

    Args:
        overlay: A weight w: the result is then f + w·response.
        threshold: Pixels whose response is at or above this level become `edge`, and the rest `background`.
        edge: With `threshold`: what an edge pixel becomes, its response or a level.
        background: With `threshold`: what any other pixel becomes, its own value or a level.
        component: The gradient's length, one of its signed parts, or atan2(y, x) in degrees from −180 to 180.
        norm: The magnitude: √(x²+y²), |x|+|y|, or the larger of |x| and |y|.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.prewitt, image, options, overlay=overlay, threshold=threshold, edge=edge,
        background=background, component=component, norm=norm, channels=channels, border=border)


def quantize(
    image: ImageLike,
    *,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Round and clip to whole levels, as saving to a file between two steps would.

    Halves round away from zero, and the result lies in 0…W (from −32768 for int16), like MATLAB's `uint8()`.

    Args:
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.quantize, image, options, channels=channels)


def rank(
    image: ImageLike,
    *,
    size: int | Sequence[int] = 3,
    footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
    center: bool = True,
    rank: int | None = None,
    percentile: float | None = None,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """The value at a chosen place in each sorted window, from the minimum through the median to the maximum.

    The rank-th smallest of the window's n values, as MATLAB's `ordfilt2`. A percentile p stands for rank
    min(⌊n·p/100⌋ + 1, n), as in SciPy's `percentile_filter`.

    Args:
        size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
        footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
        center: False leaves the centre pixel out.
        rank: Which value to keep: 1 is the smallest. Give this or `percentile`.
        percentile: Which value to keep, from 0 (the smallest) to 100. Give this or `rank`.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.rank, image, options, size=size, footprint=footprint, center=center, rank=rank,
        percentile=percentile, channels=channels, border=border)


def rayleigh_noise(
    image: ImageLike,
    *,
    seed: Literal["random"] | int | None = None,
    clip: bool = True,
    a: float | _values.Share = 0,
    b: float,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Add Rayleigh noise, as in range and radar images.

    The density is (2/b)·(z−a)·exp(−(z−a)²/b) for z ≥ a: mean a + √(πb/4), variance b(4−π)/4.

    Args:
        seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
        clip: Keep the result between 0 and white.
        a: The least value added.
        b: The mean square above `a`, in levels squared.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.rayleigh_noise, image, options, seed=seed, clip=clip, a=a, b=b, channels=channels)


def remove_impulses(
    image: ImageLike,
    **options: Unpack[Options],
) -> Array:
    """Find salt-and-pepper samples and rebuild those alone. True black and white, such as a page's, stay.

    Impulses are samples at the image's darkest or brightest level. They strike at one rate everywhere, so a sample is
    kept where surroundings like its own hold that level far more often than this rate. The rest are filled with a thin
    plate that bends along edges; in colour, a pixel's sound channels guide it. The shares found are reported as
    `pepper` and `salt`.
    """
    return apply(Pipeline.remove_impulses, image, options)


def remove_isolated(
    image: ImageLike,
    *,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Fill pinholes and drop one-pixel specks, typically after a threshold.

    A pixel whose 8 neighbours all hold one value takes that value. Every other pixel is kept. A pixel on the image's
    edge is its own neighbour under the borders `reflect` and `replicate`: use `mirror` to clean the edge too.

    Args:
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.remove_isolated, image, options, channels=channels, border=border)


def repair_lines(
    image: ImageLike,
    *,
    direction: Literal["horizontal", "vertical", "auto"] = "horizontal",
    lines: Literal["auto"] | Sequence[int] = "auto",
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Rebuild dead or saturated lines from their neighbours.

    A line is predicted from the two good lines on each side, with the weights that best predict the image's own good
    lines. "auto" takes the runs of up to 8 lines that hold one level from end to end and break the scene, and lone
    lines that stray erratically from both neighbours; frames and evenly ruled pages stay. A line that is dead in one
    channel is rebuilt in that channel alone.

    Args:
        direction: `horizontal` repairs rows, `vertical` columns, and `auto` whichever has more dead lines.
        lines: The rows or columns to rebuild, counted from 0.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.repair_lines, image, options, direction=direction, lines=lines, channels=channels)


def resize(
    image: ImageLike,
    *,
    interpolation: Literal["nearest", "linear", "cubic", "lanczos"] = "cubic",
    width: int | None = None,
    height: int | None = None,
    scale: float | None = None,
    fit: Literal["fill", "contain", "cover"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Enlarge or shrink the image.

    Give `width`, `height`, both, or `scale`; one side alone keeps the proportions, and so does `fit`. When shrinking,
    the interpolating curve is widened by the same factor, as in MATLAB's `imresize`, so fine patterns do not alias. The
    exception is `nearest`, which only ever picks existing values, for masks and labels.

    Args:
        interpolation: `cubic` is Keys' with a = −½, as in MATLAB and Pillow; `lanczos` has three lobes.
        width: Columns of the result.
        height: Rows of the result.
        scale: The factor on both sides, which are rounded to at least 1.
        fit: With both `width` and `height`. `contain` gives the largest picture that fits within them, unpadded.
            `cover` gives exactly that size, and cuts off what overhangs, evenly on both sides. Default: `fill`, which
            stretches.
    """
    return apply(Pipeline.resize, image, options, interpolation=interpolation, width=width, height=height, scale=scale,
        fit=fit)


def richardson_lucy(
    image: ImageLike,
    *,
    psf: _values.GaussianKind | _values.DiskKind | _values.MotionKind | _values.MatrixKind | Sequence[Sequence[float]] | Array | _values.ImageKind | _values.TurbulenceKind | _values.DriftKind,
    iterations: int = 30,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Undo a blur by the iteration that suits photon counts. The result is never negative.

    x ← x·((f/(x∗h)) ∗ flipped h), starting from f (Richardson, 1972; Lucy, 1974). More rounds give more detail and
    more noise. A picture with negative samples counts its light from the lowest one.

    Args:
        psf: The point spread function: what the blur makes of one point. A bare list of rows is a `matrix`.
        iterations: How many rounds to run.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: `wrap` if the picture was blurred as if it wrapped round. With any other border the scenery outside the
            frame is unknown, and is estimated along with the picture. Default: the pipeline's `border`.
    """
    return apply(Pipeline.richardson_lucy, image, options, psf=psf, iterations=iterations, channels=channels,
        border=border)


def roberts(
    image: ImageLike,
    *,
    overlay: float | None = None,
    threshold: float | _values.Share | None = None,
    edge: Literal["gradient"] | float | _values.Share = "gradient",
    background: Literal["image"] | float | _values.Share = "image",
    component: Literal["magnitude", "x", "y", "direction"] = "magnitude",
    norm: Literal["l2", "l1", "max"] = "l2",
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Roberts' cross: differences along the two diagonals.

    x = f(y+1, x+1) − f(y, x) and y = f(y+1, x) − f(y, x+1) (Roberts 1963).

    Args:
        overlay: A weight w: the result is then f + w·response.
        threshold: Pixels whose response is at or above this level become `edge`, and the rest `background`.
        edge: With `threshold`: what an edge pixel becomes, its response or a level.
        background: With `threshold`: what any other pixel becomes, its own value or a level.
        component: The gradient's length, one of its signed parts, or atan2(y, x) in degrees from −180 to 180.
        norm: The magnitude: √(x²+y²), |x|+|y|, or the larger of |x| and |y|.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.roberts, image, options, overlay=overlay, threshold=threshold, edge=edge,
        background=background, component=component, norm=norm, channels=channels, border=border)


def rotate(
    image: ImageLike,
    *,
    interpolation: Literal["nearest", "linear", "cubic", "lanczos"] = "cubic",
    fill: float | _values.Share = 0,
    angle: float,
    expand: bool = True,
    **options: Unpack[Options],
) -> Array:
    """Turn the picture about its middle.

    Multiples of 90° move whole pixels and are exact. At other angles, a partly covered pixel is blended with `fill`.

    Args:
        interpolation: `cubic` is Keys' with a = −½, as in MATLAB and Pillow; `lanczos` has three lobes.
        fill: The level of uncovered ground. In an image with alpha, that ground is also transparent. In one that marks
            missing cells, it is missing instead.
        angle: Degrees, counter-clockwise as seen on screen.
        expand: Grow the frame to hold the whole picture. False keeps the size and cuts the corners.
    """
    return apply(Pipeline.rotate, image, options, interpolation=interpolation, fill=fill, angle=angle, expand=expand)


def salt_pepper_noise(
    image: ImageLike,
    *,
    seed: Literal["random"] | int | None = None,
    clip: bool = True,
    salt: float = 0.025,
    pepper: float = 0.025,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Turn random samples white or black.

    Each sample becomes W with probability `salt` and 0 with probability `pepper`, each channel on its own.
    MATLAB's `imnoise(f, 'salt & pepper', d)` is salt = pepper = d/2.

    Args:
        seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
        clip: Keep the result between 0 and white.
        salt: The share of samples that become white.
        pepper: The share of samples that become 0.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.salt_pepper_noise, image, options, seed=seed, clip=clip, salt=salt, pepper=pepper,
        channels=channels)


def saturation(
    image: ImageLike,
    *,
    amount: float = 1.25,
    **options: Unpack[Options],
) -> Array:
    """Give more or less colour, at the same hue and brightness.

    Y + amount·(f − Y), where Y is the luma of `grayscale`. A pixel's colour grows only until one of its channels
    reaches black or white, so vivid colours keep their hue too.

    Args:
        amount: 0 gives grey, 1 changes nothing, and 2 doubles the colour.
    """
    return apply(Pipeline.saturation, image, options, amount=amount)


def scharr(
    image: ImageLike,
    *,
    overlay: float | None = None,
    threshold: float | _values.Share | None = None,
    edge: Literal["gradient"] | float | _values.Share = "gradient",
    background: Literal["image"] | float | _values.Share = "image",
    component: Literal["magnitude", "x", "y", "direction"] = "magnitude",
    norm: Literal["l2", "l1", "max"] = "l2",
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Scharr's gradient, whose direction is the truest of the 3×3 masks.

    The masks are [−1 0 1] across and [3 10 3] along, unscaled (Scharr 2000). A part is positive where the image
    brightens to the right or downward.

    Args:
        overlay: A weight w: the result is then f + w·response.
        threshold: Pixels whose response is at or above this level become `edge`, and the rest `background`.
        edge: With `threshold`: what an edge pixel becomes, its response or a level.
        background: With `threshold`: what any other pixel becomes, its own value or a level.
        component: The gradient's length, one of its signed parts, or atan2(y, x) in degrees from −180 to 180.
        norm: The magnitude: √(x²+y²), |x|+|y|, or the larger of |x| and |y|.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.scharr, image, options, overlay=overlay, threshold=threshold, edge=edge,
        background=background, component=component, norm=norm, channels=channels, border=border)


def sobel(
    image: ImageLike,
    *,
    overlay: float | None = None,
    threshold: float | _values.Share | None = None,
    edge: Literal["gradient"] | float | _values.Share = "gradient",
    background: Literal["image"] | float | _values.Share = "image",
    component: Literal["magnitude", "x", "y", "direction"] = "magnitude",
    norm: Literal["l2", "l1", "max"] = "l2",
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Sobel's gradient, the usual measure of edge strength.

    The masks are [−1 0 1] across and [1 2 1] along, unscaled (Sobel and Feldman 1968). A part is positive where the
    image brightens to the right or downward.

    Args:
        overlay: A weight w: the result is then f + w·response.
        threshold: Pixels whose response is at or above this level become `edge`, and the rest `background`.
        edge: With `threshold`: what an edge pixel becomes, its response or a level.
        background: With `threshold`: what any other pixel becomes, its own value or a level.
        component: The gradient's length, one of its signed parts, or atan2(y, x) in degrees from −180 to 180.
        norm: The magnitude: √(x²+y²), |x|+|y|, or the larger of |x| and |y|.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.sobel, image, options, overlay=overlay, threshold=threshold, edge=edge, background=background,
        component=component, norm=norm, channels=channels, border=border)


def speckle_noise(
    image: ImageLike,
    *,
    seed: Literal["random"] | int | None = None,
    clip: bool = True,
    sigma: float = 0.2,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Add multiplicative noise, as in ultrasound and radar.

    f + f·N(0, σ²).

    Args:
        seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
        clip: Keep the result between 0 and white.
        sigma: The standard deviation, as a fraction of each sample.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.speckle_noise, image, options, seed=seed, clip=clip, sigma=sigma, channels=channels)


def spectrum(
    image: ImageLike,
    *,
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Show the luma's spectrum, in which interference stands out as bright points.

    ln(1 + |F|), with zero frequency at (rows//2, columns//2), scaled so that its peak is W. F is always the plain DFT,
    so a point's distance from there is its frequency in cycles per image.

    Args:
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.spectrum, image, options, border=border)


def stretch(
    image: ImageLike,
    *,
    low: Literal["auto"] | float | _values.Share = "auto",
    high: Literal["auto"] | float | _values.Share = "auto",
    saturate: float = 0.01,
    out_low: float | _values.Share = 0,
    out_high: float | _values.Share = "100%",
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Stretch a range of levels to fill another.

    [low, high] maps linearly to [out_low, out_high], and is constant outside. `"auto"` takes the `saturate` quantile
    from each end, over all channels together, so that colours keep their balance. Where those quantiles meet, it
    takes the least and greatest value; a flat image is given the whole range.

    Args:
        low: The level that becomes `out_low`.
        high: The level that becomes `out_high`.
        saturate: The share of samples that `"auto"` leaves beyond each end.
        out_low: What `low` becomes.
        out_high: What `high` becomes. Below `out_low`, it makes a negative.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.stretch, image, options, low=low, high=high, saturate=saturate, out_low=out_low,
        out_high=out_high, channels=channels)


def threshold(
    image: ImageLike,
    *,
    level: Literal["auto"] | float | _values.Share = "auto",
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Make a black and white image, at a given level or at Otsu's.

    W where f > level, else 0. `"auto"` is the level that best splits the histogram of all channels into two classes
    (Otsu 1979); a flat image goes to the nearer of black and white. For colour, `grayscale` usually comes first.

    Args:
        level: Samples above this become white.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.threshold, image, options, level=level, channels=channels)


def threshold_mean(
    image: ImageLike,
    *,
    size: int | Sequence[int] = 3,
    footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
    center: bool = True,
    threshold: float | _values.Share = "10%",
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Replace only the pixels that stand out from their window with its mean.

    The window's mean where |f − mean| > threshold, else f.

    Args:
        size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
        footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
        center: False leaves the centre pixel out.
        threshold: How far a pixel may lie from the mean and be kept.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.threshold_mean, image, options, size=size, footprint=footprint, center=center,
        threshold=threshold, channels=channels, border=border)


def translate(
    image: ImageLike,
    *,
    interpolation: Literal["nearest", "linear", "cubic", "lanczos"] = "cubic",
    fill: float | _values.Share = 0,
    x: float = 0,
    y: float = 0,
    **options: Unpack[Options],
) -> Array:
    """Shift the picture within its frame, by whole pixels or fractions.

    The result at (X, Y) is f(X − x, Y − y). Whole shifts are exact. A partly covered pixel is blended with `fill`.

    Args:
        interpolation: `cubic` is Keys' with a = −½, as in MATLAB and Pillow; `lanczos` has three lobes.
        fill: The level of uncovered ground. In an image with alpha, that ground is also transparent. In one that marks
            missing cells, it is missing instead.
        x: Pixels to the right.
        y: Pixels down.
    """
    return apply(Pipeline.translate, image, options, interpolation=interpolation, fill=fill, x=x, y=y)


def uniform_noise(
    image: ImageLike,
    *,
    seed: Literal["random"] | int | None = None,
    clip: bool = True,
    low: float | _values.Share,
    high: float | _values.Share,
    channels: Literal["each", "luma"] = "each",
    **options: Unpack[Options],
) -> Array:
    """Add noise that is spread evenly between two levels.

    Mean (low + high)/2, variance (high − low)²/12.

    Args:
        seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
        clip: Keep the result between 0 and white.
        low: The least value added.
        high: The greatest value added.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
    """
    return apply(Pipeline.uniform_noise, image, options, seed=seed, clip=clip, low=low, high=high, channels=channels)


def unsharp_mask(
    image: ImageLike,
    *,
    sigma: float = 1.0,
    size: int | Sequence[int] | None = None,
    amount: float = 1.0,
    threshold: float | _values.Share = 0.0,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Sharpen by adding back the detail that a Gaussian blur removes.

    f + amount·(f − gaussian) where |f − gaussian| ≥ threshold, else f.

    Args:
        sigma: The Gaussian's standard deviation, in pixels.
        size: The window: one side, or [rows, columns]. Default: 2·ceil(3·sigma)+1.
        amount: How much of the detail to add. Below 0 softens.
        threshold: Fainter detail than this is left alone, so that noise is not sharpened.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.unsharp_mask, image, options, sigma=sigma, size=size, amount=amount, threshold=threshold,
        channels=channels, border=border)


def white_balance(
    image: ImageLike,
    *,
    gains: Literal["auto"] | Sequence[float] | Array = "auto",
    neutral: _values.NeutralPoint | None = None,
    encoding: Literal["srgb", "linear"] = "srgb",
    keep_white: bool | None = None,
    **options: Unpack[Options],
) -> Array:
    """Remove a colour cast: by itself, from a point that should be neutral, or by given gains.

    Each channel is multiplied by its gain, in linear light. Gains that are found keep the brightness of greys.
    `"auto"` starts from shades of grey and grey edge, and moves to the nearest cluster of colours among the bright
    pixels and the edges. It takes a picture that is all of one colour for a cast: give such a picture `neutral`.

    Args:
        gains: The factors on the light in [red, green, blue].
        neutral: Find the gains that make this place grey.
        encoding: How levels stand for light: `srgb` in photos, and `linear` in a sensor's raw data.
        keep_white: Leave blown highlights white, where gains would tint them. Default: true unless `gains` are given.
    """
    return apply(Pipeline.white_balance, image, options, gains=gains, neutral=neutral, encoding=encoding,
        keep_white=keep_white)


def wiener_deconvolve(
    image: ImageLike,
    *,
    psf: _values.GaussianKind | _values.DiskKind | _values.MotionKind | _values.MatrixKind | Sequence[Sequence[float]] | Array | _values.ImageKind | _values.TurbulenceKind | _values.DriftKind,
    k: Literal["auto"] | float = "auto",
    k_exponent: float | None = None,
    keep_mean: bool = True,
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Undo a blur with the linear filter that has the least squared error.

    G·H̄/(|H|² + k·|P|^k_exponent), where |P| = 4·sin²(πu) + 4·sin²(πv) is the Laplacian's gain. A given `k` is by
    default the same at every frequency, as in MATLAB's `deconvwnr`. `"auto"` fits a power law and white noise to the
    picture's spectrum, and reports both `k` and `k_exponent`.

    Args:
        psf: The point spread function: what the blur makes of one point. A bare list of rows is a `matrix`.
        k: The noise's power over the signal's. Larger is smoother.
        k_exponent: How fast that ratio grows with frequency. Default: 0, or fitted with `k`.
        keep_mean: Leave `k` out at zero frequency, so that the picture does not darken.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: `wrap` if the picture was blurred as if it wrapped round. With any other border the scenery outside the
            frame is unknown, and is estimated along with the picture. Default: the pipeline's `border`.
    """
    return apply(Pipeline.wiener_deconvolve, image, options, psf=psf, k=k, k_exponent=k_exponent, keep_mean=keep_mean,
        channels=channels, border=border)


def zero_crossings(
    image: ImageLike,
    *,
    sigma: float = 2.0,
    size: int | Sequence[int] | None = None,
    threshold: Literal["auto"] | float | _values.Share = "auto",
    channels: Literal["each", "luma"] = "each",
    border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
    **options: Unpack[Options],
) -> Array:
    """Marr and Hildreth's edge map: thin contours where the Laplacian of a Gaussian changes sign.

    A pixel is white if its response is negative, and that of a pixel beside, above or below it is positive and
    higher by more than `threshold`. So is a pixel whose response is zero, between opposite signs more than twice
    `threshold` apart (Marr and Hildreth 1980). A threshold of 0 gives closed contours.

    Args:
        sigma: The Gaussian's standard deviation, in pixels.
        size: The window: one side, or [rows, columns]. Default: 2·ceil(3·sigma)+1.
        threshold: The least change of the response across an edge. Auto: 0.75 of its mean absolute value.
        channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
            channel, which keeps the hue.
        border: What lies beyond the edge. Default: the pipeline's `border`.
    """
    return apply(Pipeline.zero_crossings, image, options, sigma=sigma, size=size, threshold=threshold,
        channels=channels, border=border)
