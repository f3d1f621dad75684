# Made by `make generated` from the declarations in acutance/ops. Do not edit.
# ruff: noqa
# fmt: off
"""A pipeline whose steps editors can complete and type checkers can check."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, Self

from acutance.image import Array
from acutance.typed import values as _values
from acutance.typed.base import PipelineBase


class Pipeline(PipelineBase):
    """Steps to run, as in `Pipeline(output={"format": "png"}).median(size=5).unsharp_mask()`.

    Each method gives a new pipeline with one more step, and leaves this one as it is. Values are checked when it runs.
    """

    def abs(
        self,
        *,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Take the absolute value, which shows both signs of a derivative.

        Args:
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("abs", channels=channels, id=id, input=input)

    def adaptive_median(
        self,
        *,
        max_size: int = 7,
        fallback: Literal["median", "center"] = "median",
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """A median that grows its window as far as it must. Removes dense salt-and-pepper noise and keeps fine detail.

        Args:
            max_size: The side of the largest window: an odd number.
            fallback: What a pixel becomes if the largest window fails too: that window's median, or its own value.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("adaptive_median", max_size=max_size, fallback=fallback, channels=channels, border=border,
            id=id, input=input)

    def adaptive_threshold(
        self,
        *,
        size: int | Sequence[int] = 31,
        k: float = 0.2,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Turn an unevenly lit page black and white, by a level that each window sets.

        Args:
            size: The window: one side, or [rows, columns].
            k: How far below the mean the level lies in flat areas. More leaves less ink.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("adaptive_threshold", size=size, k=k, channels=channels, border=border, id=id, input=input)

    def adaptive_wiener(
        self,
        *,
        size: int | Sequence[int] = 3,
        noise_sigma: Literal["auto"] | float | _values.Share | Sequence[float | _values.Share] = "auto",
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Reduce noise most where the image is flat, and least where it varies.

        Args:
            size: The window: one side, or [rows, columns].
            noise_sigma: The noise's deviation ν: one, or [red, green, blue]. Auto takes each channel's mean of s² as
                its ν².
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("adaptive_wiener", size=size, noise_sigma=noise_sigma, channels=channels, border=border,
            id=id, input=input)

    def alpha_trimmed_mean(
        self,
        *,
        size: int | Sequence[int] = 3,
        footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
        center: bool = True,
        trim: int = 1,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """The mean of each window without its extremes. Suits a mix of Gaussian and impulse noise.

        Args:
            size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
            footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
            center: False leaves the centre pixel out.
            trim: How many values to drop from each end. 0 gives the mean.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("alpha_trimmed_mean", size=size, footprint=footprint, center=center, trim=trim,
            channels=channels, border=border, id=id, input=input)

    def auto_restore(
        self,
        *,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Find what has damaged the image and repair that alone. A clean image comes back as it is.

        Args:
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("auto_restore", id=id, input=input)

    def average(
        self,
        *,
        frames: Literal["pages"] | Sequence[str],
        weights: Sequence[float] | Array | None = None,
        method: Literal["mean", "median"] = "mean",
        align: bool = False,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Average the image with other frames of the same scene, to cut noise.

        Args:
            frames: Step ids or uploaded parts, or `"pages"` for the other pages of the upload.
            weights: For the mean: the input's weight, then each frame's. Default: all equal.
            method: How the frames are merged.
            align: First remove each frame's shift, to a fraction of a pixel.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("average", frames=frames, weights=weights, method=method, align=align, channels=channels,
            id=id, input=input)

    def bandpass(
        self,
        *,
        units: Literal["cycles_per_pixel", "cycles_per_image"] = "cycles_per_pixel",
        center: float,
        width: float,
        shape: Literal["ideal", "butterworth", "gaussian"] = "butterworth",
        order: float = 2,
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Keep only a ring of frequencies.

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
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("bandpass", units=units, center=center, width=width, shape=shape, order=order, border=border,
            channels=channels, id=id, input=input)

    def bandreject(
        self,
        *,
        units: Literal["cycles_per_pixel", "cycles_per_image"] = "cycles_per_pixel",
        center: float,
        width: float,
        shape: Literal["ideal", "butterworth", "gaussian"] = "butterworth",
        order: float = 2,
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Remove a ring of frequencies, such as a pattern of known period and any direction.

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
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("bandreject", units=units, center=center, width=width, shape=shape, order=order,
            border=border, channels=channels, id=id, input=input)

    def bilateral(
        self,
        *,
        sigma_space: float = 3.0,
        sigma_range: float | _values.Share = "10%",
        size: int | Sequence[int] | None = None,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Smooth within regions but not across edges, by weighing neighbours by both distance and likeness.

        Args:
            sigma_space: σs, in pixels.
            sigma_range: σr: differences well above this count as edges.
            size: The disk's diameter: one, or [rows, columns]. Default: 2·ceil(2·sigma_space)+1.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("bilateral", sigma_space=sigma_space, sigma_range=sigma_range, size=size, channels=channels,
            border=border, id=id, input=input)

    def binarize(
        self,
        *,
        stroke_width: Literal["auto"] | float = "auto",
        ground: Literal["auto", "light", "dark"] = "auto",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Turn a page into black ink on white, through stains, faded ink, shadows and print from the other side.

        Args:
            stroke_width: Of typical print or writing, in pixels. It sets every scale.
            ground: `light` for paper and bright-field slides; `dark` for a blackboard, a negative or fluorescence.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("binarize", stroke_width=stroke_width, ground=ground, id=id, input=input)

    def blind_deconvolve(
        self,
        *,
        dering: bool = False,
        psf_size: Literal["auto"] | int = "auto",
        method: Literal["sparse", "richardson_lucy"] = "sparse",
        iterations: int | None = None,
        strength: Literal["auto"] | float = "auto",
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Undo camera shake or another blur whose shape is unknown, and report that shape.

        Args:
            dering: Keep ground that was flat, such as a sky, free of the echoes that an inexact PSF leaves.
            psf_size: The PSF's side, which must hold the whole blur. `auto` finds blurs up to a quarter of the image's
                shorter side, and at most 255 pixels.
            method: `sparse` is the better for photographs; `richardson_lucy` suits photon counts.
            iterations: Rounds at each scale for `sparse` (default 20), or in all for `richardson_lucy` (30).
            strength: The weight of the prior, as a share of the picture's range of levels. Larger is smoother; 0.001
                suits an ordinary photo. Only for `sparse`.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: `wrap` if the picture was blurred as if it wrapped round. With any other border the scenery outside
                the frame is unknown, and is estimated along with the picture. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("blind_deconvolve", dering=dering, psf_size=psf_size, method=method, iterations=iterations,
            strength=strength, channels=channels, border=border, id=id, input=input)

    def blur(
        self,
        *,
        psf: _values.GaussianKind | _values.DiskKind | _values.MotionKind | _values.MatrixKind | Sequence[Sequence[float]] | Array | _values.ImageKind | _values.TurbulenceKind | _values.DriftKind,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Blur as a lens, a shake or the atmosphere would.

        Args:
            psf: The point spread function: what the blur makes of one point. A bare list of rows is a `matrix`.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("blur", psf=psf, channels=channels, border=border, id=id, input=input)

    def brighten(
        self,
        *,
        exposure: Literal["auto"] | float = "auto",
        shadows: Literal["auto"] | float = "auto",
        denoise: bool = True,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Lift a dark or backlit photo, without halos, tint or grain. A well-lit one stays as it is.

        Args:
            exposure: Stops of light added everywhere. Each stop doubles it.
            shadows: Further stops for the darkest areas, as a backlit subject needs.
            denoise: Remove the noise first, so that it is not lifted too. It takes most of the time.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("brighten", exposure=exposure, shadows=shadows, denoise=denoise, id=id, input=input)

    def canny(
        self,
        *,
        sigma: float = 1.4,
        size: int | Sequence[int] | None = None,
        low: Literal["auto"] | float | _values.Share = "auto",
        high: Literal["auto"] | float | _values.Share = "auto",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Canny's edge map of the luma: thin, connected white lines on black, as a grey image.

        Args:
            sigma: The Gaussian's standard deviation, in pixels. 0 does not blur.
            size: The window: one side, or [rows, columns]. Default: 2·ceil(3·sigma)+1.
            low: The Sobel magnitude that continues an edge. Auto: 0.4 of `high`.
            high: The Sobel magnitude that starts an edge. Auto: 4.5 times the median magnitude, which clears the noise,
                held between a quarter of Otsu's level for the magnitudes and all of it.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("canny", sigma=sigma, size=size, low=low, high=high, border=border, id=id, input=input)

    def channel(
        self,
        *,
        index: int,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Take one channel, as a grey image.

        Args:
            index: Which channel: 0 is red, grey or the first band.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("channel", index=index, id=id, input=input)

    def clahe(
        self,
        *,
        tiles: int | Sequence[int] = 8,
        clip_limit: float = 2,
        channels: Literal["each", "luma"] = "luma",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Equalise each part of the image on its own, with a limit on how much contrast is added.

        Args:
            tiles: How many tiles along each side, or [down, across]. A tile is at least one pixel.
            clip_limit: The tallest bin allowed, over the mean bin. 256 or more is no limit.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("clahe", tiles=tiles, clip_limit=clip_limit, channels=channels, id=id, input=input)

    def combine(
        self,
        *,
        with_: str,
        mode: Literal["add", "subtract", "multiply", "divide", "difference", "minimum", "maximum"],
        weight: float = 1,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Add, subtract, multiply, divide or compare two images, pixel by pixel.

        Args:
            with_: The other image: an earlier step's id, `image`, or an uploaded part.
            mode: What to do with each pair of samples.
            weight: The factor on the other image.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("combine", with_=with_, mode=mode, weight=weight, channels=channels, id=id, input=input)

    def constrained_least_squares(
        self,
        *,
        psf: _values.GaussianKind | _values.DiskKind | _values.MotionKind | _values.MatrixKind | Sequence[Sequence[float]] | Array | _values.ImageKind | _values.TurbulenceKind | _values.DriftKind,
        gamma: Literal["auto"] | float = "auto",
        noise_sigma: Literal["auto"] | float | _values.Share | None = None,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Find the smoothest picture that, once blurred, matches the input to within its noise.

        Args:
            psf: The point spread function: what the blur makes of one point. A bare list of rows is a `matrix`.
            gamma: The weight of smoothness. Larger is smoother.
            noise_sigma: The noise's standard deviation, which the residual is made to equal.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: `wrap` if the picture was blurred as if it wrapped round. With any other border the scenery outside
                the frame is unknown, and is estimated along with the picture. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("constrained_least_squares", psf=psf, gamma=gamma, noise_sigma=noise_sigma, channels=channels,
            border=border, id=id, input=input)

    def contraharmonic_mean(
        self,
        *,
        size: int | Sequence[int] = 3,
        footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
        center: bool = True,
        order: float = 1.5,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Remove dark specks with a positive order, or bright ones with a negative order.

        Args:
            size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
            footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
            center: False leaves the centre pixel out.
            order: Above 0 favours bright samples, below 0 dark ones.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("contraharmonic_mean", size=size, footprint=footprint, center=center, order=order,
            channels=channels, border=border, id=id, input=input)

    def convolve(
        self,
        *,
        kernel: Literal["binomial", "center_weighted", "sharpen4", "sharpen8", "sharpen_diagonal"] | Sequence[Sequence[float] | Array] | Array,
        normalize: bool = False,
        shape: Literal["same", "full", "valid"] = "same",
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Convolve with a kernel.

        Args:
            kernel: The weights, as a list of rows, or a name: `binomial` [1 2 1; 2 4 2; 1 2 1]/16, `center_weighted` [1
                1 1; 1 2 1; 1 1 1]/10, `sharpen4` [0 −1 0; −1 5 −1; 0 −1 0], `sharpen8` [−1 −1 −1; −1 9 −1; −1 −1 −1],
                `sharpen_diagonal` [1 −2 1; −2 5 −2; 1 −2 1].
            normalize: Divide the weights by their sum.
            shape: The result's extent: the image's own, every place where the kernel touches it, or only those where
                the kernel lies wholly inside.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("convolve", kernel=kernel, normalize=normalize, shape=shape, channels=channels, border=border,
            id=id, input=input)

    def correlate(
        self,
        *,
        kernel: Literal["binomial", "center_weighted", "sharpen4", "sharpen8", "sharpen_diagonal"] | Sequence[Sequence[float] | Array] | Array,
        normalize: bool = False,
        shape: Literal["same", "full", "valid"] = "same",
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Weight each pixel's neighbours by a kernel, and add them up.

        Args:
            kernel: The weights, as a list of rows, or a name: `binomial` [1 2 1; 2 4 2; 1 2 1]/16, `center_weighted` [1
                1 1; 1 2 1; 1 1 1]/10, `sharpen4` [0 −1 0; −1 5 −1; 0 −1 0], `sharpen8` [−1 −1 −1; −1 9 −1; −1 −1 −1],
                `sharpen_diagonal` [1 −2 1; −2 5 −2; 1 −2 1].
            normalize: Divide the weights by their sum.
            shape: The result's extent: the image's own, every place where the kernel touches it, or only those where
                the kernel lies wholly inside.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("correlate", kernel=kernel, normalize=normalize, shape=shape, channels=channels,
            border=border, id=id, input=input)

    def crop(
        self,
        *,
        x: int = 0,
        y: int = 0,
        width: int,
        height: int,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Cut out a rectangle.

        Args:
            x: The first column kept, from 0.
            y: The first row kept, from 0.
            width: How many columns are kept.
            height: How many rows are kept.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("crop", x=x, y=y, width=width, height=height, id=id, input=input)

    def deblock(
        self,
        *,
        effort: Literal["auto", "best", "fast"] = "auto",
        tables: Literal["auto"] | Sequence[Sequence[int]] | Array = "auto",
        quality: int | None = None,
        amount: float = 1,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Remove the blocks and ringing of JPEG compression, from grey or colour.

        Args:
            effort: `fast` takes a small part of the time of `best`, for a few tenths of a dB. `auto` is `best` up to
                1.5 million samples, which is half a megapixel in colour.
            tables: The quantiser's 64 steps, row by row, for Y, Cb and Cr. The last table serves any that are left out.
            quality: Use the standard tables of this quality, for a picture that has been resized or filtered since it
                was a JPEG.
            amount: The share of the change that is made.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("deblock", effort=effort, tables=tables, quality=quality, amount=amount, id=id, input=input)

    def deconvolve(
        self,
        *,
        psf: _values.GaussianKind | _values.DiskKind | _values.MotionKind | _values.MatrixKind | Sequence[Sequence[float]] | Array | _values.ImageKind | _values.TurbulenceKind | _values.DriftKind,
        dering: bool = False,
        strength: Literal["auto"] | float = "auto",
        content: Literal["photo", "print", "auto"] = "auto",
        effort: Literal["best", "fast", "auto"] = "auto",
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Undo a known blur with sharp edges and little noise. This is the best method here for photographs.

        Args:
            psf: The point spread function: what the blur makes of one point. A bare list of rows is a `matrix`.
            dering: Keep ground that was flat, such as a sky, free of the echoes that an inexact PSF leaves.
            strength: The weight of the prior, as a share of the picture's range of levels. Larger is smoother; 0.001
                suits an ordinary photo.
            content: `print` keeps small letters legible. It takes nothing to be brighter than the paper round it.
            effort: `fast` runs fewer rounds, above all on the colour differences, in a half to a third of the time.
                `auto` is `best` up to 3 megapixels, and `fast` beyond.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: `wrap` if the picture was blurred as if it wrapped round. With any other border the scenery outside
                the frame is unknown, and is estimated along with the picture. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("deconvolve", psf=psf, dering=dering, strength=strength, content=content, effort=effort,
            channels=channels, border=border, id=id, input=input)

    def dehaze(
        self,
        *,
        amount: Literal["auto"] | float = "auto",
        airlight: Literal["auto"] | float | _values.Share | Sequence[float | _values.Share] = "auto",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Lift haze, fog and thin cloud, and leave a clear sky smooth.

        Args:
            amount: How much of the veil to lift. `"auto"` spares a clear photo.
            airlight: The level of wholly opaque haze: one, or [red, green, blue].
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("dehaze", amount=amount, airlight=airlight, id=id, input=input)

    def denoise(
        self,
        *,
        effort: Literal["auto", "best", "fast"] = "auto",
        noise_sigma: Literal["auto"] | float | _values.Share = "auto",
        noise_model: _values.NoiseDescription | None = None,
        amount: float = 1,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Remove the noise of a camera, a microscope or a scanner from grey or colour, and keep edges and texture.

        Args:
            effort: `fast` takes a small part of the time of `best`, for a few tenths of a dB. `auto` is `best` up to
                1.5 million samples, which is half a megapixel in colour.
            noise_sigma: The noise's standard deviation in each channel. More than the true value smooths harder. A
                number means white noise, unless `noise_model` gives it another shape.
            noise_model: The model that `denoise` or the diagnosis reported for another frame from the same camera at
                the same settings. Default: read from this image.
            amount: Under 1, the share of the noise that is taken off. Over 1, it is taken to be that much stronger.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("denoise", effort=effort, noise_sigma=noise_sigma, noise_model=noise_model, amount=amount,
            channels=channels, id=id, input=input)

    def deskew(
        self,
        *,
        angle: Literal["auto"] | float = "auto",
        interpolation: Literal["nearest", "linear", "cubic", "lanczos"] = "cubic",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Straighten a page whose lines slope by up to 15°.

        Args:
            angle: The turn applied: degrees, counter-clockwise as seen on screen.
            interpolation: As in `rotate`. `nearest` keeps a black and white page so.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("deskew", angle=angle, interpolation=interpolation, id=id, input=input)

    def destripe(
        self,
        *,
        direction: Literal["horizontal", "vertical", "auto"] = "horizontal",
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Remove stripes: each line's own offset and gain.

        Args:
            direction: The way that the stripes run. `auto` takes the way of the stronger ones.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("destripe", direction=direction, channels=channels, id=id, input=input)

    def equalize(
        self,
        *,
        channels: Literal["each", "luma"] = "luma",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Spread the levels so that the histogram is as flat as it can be.

        Args:
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("equalize", channels=channels, id=id, input=input)

    def erlang_noise(
        self,
        *,
        seed: Literal["random"] | int | None = None,
        clip: bool = True,
        rate: float,
        shape: int,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Add Erlang (gamma) noise: the sum of several exponential noises.

        Args:
            seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
            clip: Keep the result between 0 and white.
            rate: The rate, per level.
            shape: How many exponential noises are summed.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("erlang_noise", seed=seed, clip=clip, rate=rate, shape=shape, channels=channels, id=id,
            input=input)

    def exponential(
        self,
        *,
        base: float = 2.718281828459045,
        rate: float | None = None,
        shift: float | _values.Share = 0,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Deepen the shadows and expand the highlights along an exponential.

        Args:
            base: The base of the power.
            rate: Default: ln(1+W)/(W·ln base), which keeps white white.
            shift: The level that becomes 0.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("exponential", base=base, rate=rate, shift=shift, channels=channels, id=id, input=input)

    def exponential_noise(
        self,
        *,
        seed: Literal["random"] | int | None = None,
        clip: bool = True,
        rate: float,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Add exponential noise, as in laser imaging.

        Args:
            seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
            clip: Keep the result between 0 and white.
            rate: The rate, per level.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("exponential_noise", seed=seed, clip=clip, rate=rate, channels=channels, id=id, input=input)

    def flat_field(
        self,
        *,
        flat: str,
        dark: str | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Correct vignetting, dust and each pixel's own gain and offset, from a flat and a dark frame.

        Args:
            flat: A picture of an evenly lit, empty field: an uploaded part or an earlier step's id.
            dark: A picture taken with no light. Default: 0 everywhere.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("flat_field", flat=flat, dark=dark, id=id, input=input)

    def flatten_background(
        self,
        *,
        size: Literal["auto"] | int = "auto",
        ground: Literal["auto", "light", "dark"] = "auto",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Even out the ground of a page or a slide: shadows, stains and yellowing go, and the print keeps its shades.

        Args:
            size: In pixels: wider than the marks, and narrower than the stains. `"auto"` is six strokes.
            ground: `light` for paper and bright-field slides; `dark` for a blackboard, a negative or fluorescence.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("flatten_background", size=size, ground=ground, id=id, input=input)

    def flip(
        self,
        *,
        direction: Literal["horizontal", "vertical"],
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Mirror the image.

        Args:
            direction: Which way the pixels move.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("flip", direction=direction, id=id, input=input)

    def frequency_filter(
        self,
        *,
        transfer: Sequence[Sequence[float] | Array] | Array | str,
        imaginary: Sequence[Sequence[float] | Array] | Array | str | None = None,
        interpolate: bool = False,
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Filter by your own transfer function H.

        Args:
            transfer: H: a list of rows, or the name of an image, whose white is a gain of 1 and whose luma is used.
            imaginary: The imaginary part of a complex H, in the same way.
            interpolate: Spread an H of any size over the spectrum, with straight lines between its samples. It then
                suits images of every size.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("frequency_filter", transfer=transfer, imaginary=imaginary, interpolate=interpolate,
            border=border, channels=channels, id=id, input=input)

    def gamma(
        self,
        *,
        gamma: float,
        gain: float = 1,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Apply a power law: a gamma below 1 brightens, and one above 1 darkens.

        Args:
            gamma: The exponent.
            gain: The factor on the result.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("gamma", gamma=gamma, gain=gain, channels=channels, id=id, input=input)

    def gaussian(
        self,
        *,
        sigma: float = 1.0,
        size: int | Sequence[int] | None = None,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Blur with a Gaussian.

        Args:
            sigma: The Gaussian's standard deviation, in pixels.
            size: The window: one side, or [rows, columns]. Default: 2·ceil(3·sigma)+1.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("gaussian", sigma=sigma, size=size, channels=channels, border=border, id=id, input=input)

    def gaussian_noise(
        self,
        *,
        seed: Literal["random"] | int | None = None,
        clip: bool = True,
        sigma: float | _values.Share | None = None,
        snr_db: float | None = None,
        mean: float | _values.Share = 0,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Add Gaussian noise, of a given deviation or signal-to-noise ratio.

        Args:
            seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
            clip: Keep the result between 0 and white.
            sigma: The standard deviation. Give this or `snr_db`.
            snr_db: The signal's power over the noise's, in dB.
            mean: The mean of the noise.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("gaussian_noise", seed=seed, clip=clip, sigma=sigma, snr_db=snr_db, mean=mean,
            channels=channels, id=id, input=input)

    def geometric_mean(
        self,
        *,
        size: int | Sequence[int] = 3,
        footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
        center: bool = True,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Smooth with the geometric mean, which loses less detail than the arithmetic one.

        Args:
            size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
            footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
            center: False leaves the centre pixel out.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("geometric_mean", size=size, footprint=footprint, center=center, channels=channels,
            border=border, id=id, input=input)

    def gradient(
        self,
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
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """The gradient by plain differences.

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
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("gradient", overlay=overlay, threshold=threshold, edge=edge, background=background,
            component=component, norm=norm, method=method, channels=channels, border=border, id=id, input=input)

    def grayscale(
        self,
        *,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Turn colour into grey.

        Args:
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("grayscale", id=id, input=input)

    def guided_filter(
        self,
        *,
        size: int | Sequence[int] = 9,
        sigma_range: float | _values.Share = "10%",
        guide: str | None = None,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Smooth but keep edges, those of the image itself or of a guide, in a time that hardly depends on the window.

        Args:
            size: The window: one side, or [rows, columns].
            sigma_range: √ε. Where the guide varies by much more than this in a window, it has an edge.
            guide: The image whose edges are kept: a step's id, `image` or an uploaded part. Default: the input.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("guided_filter", size=size, sigma_range=sigma_range, guide=guide, channels=channels,
            border=border, id=id, input=input)

    def half_neighborhood_mean(
        self,
        *,
        threshold: float | _values.Share = "10%",
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Average a pixel's 8 neighbours, or at an edge only the brighter side.

        Args:
            threshold: The largest B − A that does not count as an edge.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("half_neighborhood_mean", threshold=threshold, channels=channels, border=border, id=id,
            input=input)

    def harmonic_mean(
        self,
        *,
        size: int | Sequence[int] = 3,
        footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
        center: bool = True,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Smooth with the harmonic mean, which removes bright specks and spreads dark ones.

        Args:
            size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
            footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
            center: False leaves the centre pixel out.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("harmonic_mean", size=size, footprint=footprint, center=center, channels=channels,
            border=border, id=id, input=input)

    def high_boost(
        self,
        *,
        size: int | Sequence[int] = 3,
        gain: float = 2.0,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Sharpen by amplifying the image and taking away its local mean.

        Args:
            size: The window: one side, or [rows, columns].
            gain: The weight of the image itself.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("high_boost", size=size, gain=gain, channels=channels, border=border, id=id, input=input)

    def highpass(
        self,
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
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Keep the frequencies above a cutoff, or with `offset` 1, emphasise them.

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
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("highpass", units=units, cutoff=cutoff, shape=shape, order=order, cutoff_gain=cutoff_gain,
            width=width, offset=offset, gain=gain, border=border, channels=channels, id=id, input=input)

    def homomorphic(
        self,
        *,
        units: Literal["cycles_per_pixel", "cycles_per_image"] = "cycles_per_pixel",
        cutoff: float = 0.02,
        low_gain: float = 0.5,
        high_gain: float = 1.5,
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Even out lighting or a smooth veil, and raise local contrast.

        Args:
            units: The unit of every frequency. The finest pattern has 0.5 `cycles_per_pixel`; `cycles_per_image` is the
                distance from the spectrum's centre, as in textbooks.
            cutoff: D₀. What varies more slowly than this counts as lighting.
            low_gain: The gain for lighting. 0 removes it, and 1 keeps it.
            high_gain: The gain for detail.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("homomorphic", units=units, cutoff=cutoff, low_gain=low_gain, high_gain=high_gain,
            border=border, channels=channels, id=id, input=input)

    def impulse_noise(
        self,
        *,
        seed: Literal["random"] | int | None = None,
        clip: bool = True,
        density: float = 0.05,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Replace random samples with random levels.

        Args:
            seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
            clip: Keep the result between 0 and white.
            density: The share of samples that are replaced.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("impulse_noise", seed=seed, clip=clip, density=density, channels=channels, id=id, input=input)

    def inverse_filter(
        self,
        *,
        psf: _values.GaussianKind | _values.DiskKind | _values.MotionKind | _values.MatrixKind | Sequence[Sequence[float]] | Array | _values.ImageKind | _values.TurbulenceKind | _values.DriftKind,
        epsilon: float = 0.001,
        cutoff: float | None = None,
        order: float = 10.0,
        units: Literal["cycles_per_pixel", "cycles_per_image"] = "cycles_per_pixel",
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Divide the spectrum by the blur's. It is exact without noise, and amplifies any noise there is.

        Args:
            psf: The point spread function: what the blur makes of one point. A bare list of rows is a `matrix`.
            epsilon: Frequencies where |H| is below this are dropped.
            cutoff: Where the low-pass has fallen to a half. Default: none.
            order: The low-pass's steepness n. Only with `cutoff`.
            units: The unit of `cutoff`.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: `wrap` if the picture was blurred as if it wrapped round. With any other border the scenery outside
                the frame is unknown, and is estimated along with the picture. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("inverse_filter", psf=psf, epsilon=epsilon, cutoff=cutoff, order=order, units=units,
            channels=channels, border=border, id=id, input=input)

    def kirsch(
        self,
        *,
        overlay: float | None = None,
        threshold: float | _values.Share | None = None,
        edge: Literal["gradient"] | float | _values.Share = "gradient",
        background: Literal["image"] | float | _values.Share = "image",
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Kirsch's compass: the edge strength in the best of eight directions.

        Args:
            overlay: A weight w: the result is then f + w·response.
            threshold: Pixels whose response is at or above this level become `edge`, and the rest `background`.
            edge: With `threshold`: what an edge pixel becomes, its response or a level.
            background: With `threshold`: what any other pixel becomes, its own value or a level.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("kirsch", overlay=overlay, threshold=threshold, edge=edge, background=background,
            channels=channels, border=border, id=id, input=input)

    def knn_mean(
        self,
        *,
        size: int | Sequence[int] = 3,
        footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
        center: bool = True,
        k: int = 6,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Average the k values of the window that are nearest the pixel's own.

        Args:
            size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
            footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
            center: False leaves the centre pixel out.
            k: How many values to average: at most the number of pixels in the window.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("knn_mean", size=size, footprint=footprint, center=center, k=k, channels=channels,
            border=border, id=id, input=input)

    def kuwahara(
        self,
        *,
        size: int | Sequence[int] = 5,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Flatten regions and keep their edges sharp, by averaging each pixel's calmest corner.

        Args:
            size: The window: one side, or [rows, columns].
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("kuwahara", size=size, channels=channels, border=border, id=id, input=input)

    def laplacian(
        self,
        *,
        overlay: float | None = None,
        neighbors: Literal[4, 8] = 4,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """The Laplacian. With `overlay: -1` it sharpens.

        Args:
            overlay: A weight w: the result is then f + w·response.
            neighbors: 4 leaves the diagonal neighbours out; 8 counts them.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("laplacian", overlay=overlay, neighbors=neighbors, channels=channels, border=border, id=id,
            input=input)

    def laplacian_of_gaussian(
        self,
        *,
        sigma: float = 1.0,
        size: int | Sequence[int] | None = None,
        overlay: float | None = None,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """The Laplacian of a Gaussian: a second derivative that noise disturbs less.

        Args:
            sigma: The Gaussian's standard deviation, in pixels.
            size: The window: one side, or [rows, columns]. Default: 2·ceil(3·sigma)+1.
            overlay: A weight w: the result is then f + w·response.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("laplacian_of_gaussian", sigma=sigma, size=size, overlay=overlay, channels=channels,
            border=border, id=id, input=input)

    def linear(
        self,
        *,
        gain: float = 1,
        offset: float | _values.Share = 0,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Change contrast and brightness.

        Args:
            gain: The factor on every level.
            offset: Added after the gain.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("linear", gain=gain, offset=offset, channels=channels, id=id, input=input)

    def log(
        self,
        *,
        gain: float | None = None,
        offset: float | _values.Share = 0,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Lift the shadows and compress the highlights along a logarithm.

        Args:
            gain: Default: W/ln(1+W), which keeps white white.
            offset: Added to the result.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("log", gain=gain, offset=offset, channels=channels, id=id, input=input)

    def lowpass(
        self,
        *,
        units: Literal["cycles_per_pixel", "cycles_per_image"] = "cycles_per_pixel",
        cutoff: float,
        shape: Literal["ideal", "butterworth", "gaussian", "exponential", "trapezoid"] = "butterworth",
        order: float = 2,
        cutoff_gain: float | None = None,
        width: float | None = None,
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Smooth by keeping the frequencies below a cutoff.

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
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("lowpass", units=units, cutoff=cutoff, shape=shape, order=order, cutoff_gain=cutoff_gain,
            width=width, border=border, channels=channels, id=id, input=input)

    def match_histogram(
        self,
        *,
        target: _values.WeightsTarget | _values.CurveTarget | _values.ImageTarget | _values.UniformTarget | _values.ExponentialTarget,
        mapping: Literal["group", "single"] = "group",
        channels: Literal["each", "luma"] = "luma",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Give the image a chosen histogram, or that of another image.

        Args:
            target: The histogram wanted: weights, curve, image, uniform or exponential.
            mapping: The law that pairs source levels with target levels.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("match_histogram", target=target, mapping=mapping, channels=channels, id=id, input=input)

    def maximum(
        self,
        *,
        size: int | Sequence[int] = 3,
        footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
        center: bool = True,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """The greatest value of each window: dilation. Grows bright things and removes pepper noise.

        Args:
            size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
            footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
            center: False leaves the centre pixel out.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("maximum", size=size, footprint=footprint, center=center, channels=channels, border=border,
            id=id, input=input)

    def mean(
        self,
        *,
        size: int | Sequence[int] = 3,
        footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
        center: bool = True,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Replace each pixel with the arithmetic mean of its window.

        Args:
            size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
            footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
            center: False leaves the centre pixel out.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("mean", size=size, footprint=footprint, center=center, channels=channels, border=border,
            id=id, input=input)

    def median(
        self,
        *,
        size: int | Sequence[int] = 3,
        footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
        center: bool = True,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """The middle value of each window. Removes specks and salt-and-pepper noise, and keeps edges sharp.

        Args:
            size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
            footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
            center: False leaves the centre pixel out.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("median", size=size, footprint=footprint, center=center, channels=channels, border=border,
            id=id, input=input)

    def midpoint(
        self,
        *,
        size: int | Sequence[int] = 3,
        footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
        center: bool = True,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Halfway between the least and the greatest value of each window. Suits uniform noise.

        Args:
            size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
            footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
            center: False leaves the centre pixel out.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("midpoint", size=size, footprint=footprint, center=center, channels=channels, border=border,
            id=id, input=input)

    def minimum(
        self,
        *,
        size: int | Sequence[int] = 3,
        footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
        center: bool = True,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """The least value of each window: erosion. Shrinks bright things and removes salt noise.

        Args:
            size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
            footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
            center: False leaves the centre pixel out.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("minimum", size=size, footprint=footprint, center=center, channels=channels, border=border,
            id=id, input=input)

    def morphology(
        self,
        *,
        size: int | Sequence[int] = 3,
        footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
        center: bool = True,
        mode: Literal["open", "close", "tophat", "blackhat"],
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Remove, or pick out, bright or dark details that the footprint does not fit into. Grey or binary.

        Args:
            size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
            footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
            center: False leaves the centre pixel out.
            mode: `open` removes small bright details and `close` small dark ones. `tophat` and `blackhat` keep only
                what they remove, which also evens out the background.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("morphology", size=size, footprint=footprint, center=center, mode=mode, channels=channels,
            border=border, id=id, input=input)

    def negate(
        self,
        *,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Make the negative.

        Args:
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("negate", channels=channels, id=id, input=input)

    def notch(
        self,
        *,
        units: Literal["cycles_per_pixel", "cycles_per_image"] = "cycles_per_pixel",
        notches: Literal["auto"] | Sequence[_values.Spot] = "auto",
        shape: Literal["ideal", "butterworth", "gaussian"] = "butterworth",
        order: float = 2,
        mode: Literal["reject", "pass"] = "reject",
        paired: bool = False,
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Remove periodic interference, found automatically or at the frequencies given.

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
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("notch", units=units, notches=notches, shape=shape, order=order, mode=mode, paired=paired,
            border=border, channels=channels, id=id, input=input)

    def optimum_notch(
        self,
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
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Remove interference whose strength varies across the image.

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
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("optimum_notch", units=units, notches=notches, shape=shape, order=order, mode=mode,
            paired=paired, size=size, border=border, channels=channels, id=id, input=input)

    def pad(
        self,
        *,
        top: int = 0,
        bottom: int = 0,
        left: int = 0,
        right: int = 0,
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Add margins, filled as `border` says.

        Args:
            top: Rows added above.
            bottom: Rows added below.
            left: Columns added on the left.
            right: Columns added on the right.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("pad", top=top, bottom=bottom, left=left, right=right, border=border, id=id, input=input)

    def periodic_noise(
        self,
        *,
        seed: Literal["random"] | int | None = None,
        clip: bool = True,
        waves: Sequence[_values.Wave],
        units: Literal["cycles_per_pixel", "cycles_per_image"] = "cycles_per_pixel",
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Add sinusoidal interference, as from mains hum or a halftone screen.

        Args:
            seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
            clip: Keep the result between 0 and white.
            waves: The waves to add.
            units: The unit of `u` and `v`. The finest pattern has 0.5 cycles per pixel.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("periodic_noise", seed=seed, clip=clip, waves=waves, units=units, channels=channels, id=id,
            input=input)

    def piecewise(
        self,
        *,
        points: Sequence[Sequence[float | _values.Share]] | Array,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Map levels along straight lines through given points.

        Args:
            points: [in, out] pairs of levels, by rising `in`.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("piecewise", points=points, channels=channels, id=id, input=input)

    def poisson_noise(
        self,
        *,
        seed: Literal["random"] | int | None = None,
        clip: bool = True,
        photons: float = 255,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Add shot noise: the graininess of light that arrives a photon at a time.

        Args:
            seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
            clip: Keep the result between 0 and white.
            photons: The mean count at white. Fewer photons give more noise.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("poisson_noise", seed=seed, clip=clip, photons=photons, channels=channels, id=id, input=input)

    def prewitt(
        self,
        *,
        overlay: float | None = None,
        threshold: float | _values.Share | None = None,
        edge: Literal["gradient"] | float | _values.Share = "gradient",
        background: Literal["image"] | float | _values.Share = "image",
        component: Literal["magnitude", "x", "y", "direction"] = "magnitude",
        norm: Literal["l2", "l1", "max"] = "l2",
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Prewitt's gradient, which sums three differences.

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
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("prewitt", overlay=overlay, threshold=threshold, edge=edge, background=background,
            component=component, norm=norm, channels=channels, border=border, id=id, input=input)

    def quantize(
        self,
        *,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Round and clip to whole levels, as saving to a file between two steps would.

        Args:
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("quantize", channels=channels, id=id, input=input)

    def rank(
        self,
        *,
        size: int | Sequence[int] = 3,
        footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
        center: bool = True,
        rank: int | None = None,
        percentile: float | None = None,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """The value at a chosen place in each sorted window, from the minimum through the median to the maximum.

        Args:
            size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
            footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
            center: False leaves the centre pixel out.
            rank: Which value to keep: 1 is the smallest. Give this or `percentile`.
            percentile: Which value to keep, from 0 (the smallest) to 100. Give this or `rank`.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("rank", size=size, footprint=footprint, center=center, rank=rank, percentile=percentile,
            channels=channels, border=border, id=id, input=input)

    def rayleigh_noise(
        self,
        *,
        seed: Literal["random"] | int | None = None,
        clip: bool = True,
        a: float | _values.Share = 0,
        b: float,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Add Rayleigh noise, as in range and radar images.

        Args:
            seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
            clip: Keep the result between 0 and white.
            a: The least value added.
            b: The mean square above `a`, in levels squared.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("rayleigh_noise", seed=seed, clip=clip, a=a, b=b, channels=channels, id=id, input=input)

    def remove_impulses(
        self,
        *,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Find salt-and-pepper samples and rebuild those alone. True black and white, such as a page's, stay.

        Args:
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("remove_impulses", id=id, input=input)

    def remove_isolated(
        self,
        *,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Fill pinholes and drop one-pixel specks, typically after a threshold.

        Args:
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("remove_isolated", channels=channels, border=border, id=id, input=input)

    def repair_lines(
        self,
        *,
        direction: Literal["horizontal", "vertical", "auto"] = "horizontal",
        lines: Literal["auto"] | Sequence[int] = "auto",
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Rebuild dead or saturated lines from their neighbours.

        Args:
            direction: `horizontal` repairs rows, `vertical` columns, and `auto` whichever has more dead lines.
            lines: The rows or columns to rebuild, counted from 0.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("repair_lines", direction=direction, lines=lines, channels=channels, id=id, input=input)

    def resize(
        self,
        *,
        interpolation: Literal["nearest", "linear", "cubic", "lanczos"] = "cubic",
        width: int | None = None,
        height: int | None = None,
        scale: float | None = None,
        fit: Literal["fill", "contain", "cover"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Enlarge or shrink the image.

        Args:
            interpolation: `cubic` is Keys' with a = −½, as in MATLAB and Pillow; `lanczos` has three lobes.
            width: Columns of the result.
            height: Rows of the result.
            scale: The factor on both sides, which are rounded to at least 1.
            fit: With both `width` and `height`. `contain` gives the largest picture that fits within them, unpadded.
                `cover` gives exactly that size, and cuts off what overhangs, evenly on both sides. Default: `fill`,
                which stretches.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("resize", interpolation=interpolation, width=width, height=height, scale=scale, fit=fit,
            id=id, input=input)

    def richardson_lucy(
        self,
        *,
        psf: _values.GaussianKind | _values.DiskKind | _values.MotionKind | _values.MatrixKind | Sequence[Sequence[float]] | Array | _values.ImageKind | _values.TurbulenceKind | _values.DriftKind,
        iterations: int = 30,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Undo a blur by the iteration that suits photon counts. The result is never negative.

        Args:
            psf: The point spread function: what the blur makes of one point. A bare list of rows is a `matrix`.
            iterations: How many rounds to run.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: `wrap` if the picture was blurred as if it wrapped round. With any other border the scenery outside
                the frame is unknown, and is estimated along with the picture. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("richardson_lucy", psf=psf, iterations=iterations, channels=channels, border=border, id=id,
            input=input)

    def roberts(
        self,
        *,
        overlay: float | None = None,
        threshold: float | _values.Share | None = None,
        edge: Literal["gradient"] | float | _values.Share = "gradient",
        background: Literal["image"] | float | _values.Share = "image",
        component: Literal["magnitude", "x", "y", "direction"] = "magnitude",
        norm: Literal["l2", "l1", "max"] = "l2",
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Roberts' cross: differences along the two diagonals.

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
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("roberts", overlay=overlay, threshold=threshold, edge=edge, background=background,
            component=component, norm=norm, channels=channels, border=border, id=id, input=input)

    def rotate(
        self,
        *,
        interpolation: Literal["nearest", "linear", "cubic", "lanczos"] = "cubic",
        fill: float | _values.Share = 0,
        angle: float,
        expand: bool = True,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Turn the picture about its middle.

        Args:
            interpolation: `cubic` is Keys' with a = −½, as in MATLAB and Pillow; `lanczos` has three lobes.
            fill: The level of uncovered ground. In an image with alpha, that ground is also transparent. In one that
                marks missing cells, it is missing instead.
            angle: Degrees, counter-clockwise as seen on screen.
            expand: Grow the frame to hold the whole picture. False keeps the size and cuts the corners.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("rotate", interpolation=interpolation, fill=fill, angle=angle, expand=expand, id=id,
            input=input)

    def salt_pepper_noise(
        self,
        *,
        seed: Literal["random"] | int | None = None,
        clip: bool = True,
        salt: float = 0.025,
        pepper: float = 0.025,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Turn random samples white or black.

        Args:
            seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
            clip: Keep the result between 0 and white.
            salt: The share of samples that become white.
            pepper: The share of samples that become 0.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("salt_pepper_noise", seed=seed, clip=clip, salt=salt, pepper=pepper, channels=channels, id=id,
            input=input)

    def saturation(
        self,
        *,
        amount: float = 1.25,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Give more or less colour, at the same hue and brightness.

        Args:
            amount: 0 gives grey, 1 changes nothing, and 2 doubles the colour.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("saturation", amount=amount, id=id, input=input)

    def scharr(
        self,
        *,
        overlay: float | None = None,
        threshold: float | _values.Share | None = None,
        edge: Literal["gradient"] | float | _values.Share = "gradient",
        background: Literal["image"] | float | _values.Share = "image",
        component: Literal["magnitude", "x", "y", "direction"] = "magnitude",
        norm: Literal["l2", "l1", "max"] = "l2",
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Scharr's gradient, whose direction is the truest of the 3×3 masks.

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
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("scharr", overlay=overlay, threshold=threshold, edge=edge, background=background,
            component=component, norm=norm, channels=channels, border=border, id=id, input=input)

    def sobel(
        self,
        *,
        overlay: float | None = None,
        threshold: float | _values.Share | None = None,
        edge: Literal["gradient"] | float | _values.Share = "gradient",
        background: Literal["image"] | float | _values.Share = "image",
        component: Literal["magnitude", "x", "y", "direction"] = "magnitude",
        norm: Literal["l2", "l1", "max"] = "l2",
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Sobel's gradient, the usual measure of edge strength.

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
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("sobel", overlay=overlay, threshold=threshold, edge=edge, background=background,
            component=component, norm=norm, channels=channels, border=border, id=id, input=input)

    def speckle_noise(
        self,
        *,
        seed: Literal["random"] | int | None = None,
        clip: bool = True,
        sigma: float = 0.2,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Add multiplicative noise, as in ultrasound and radar.

        Args:
            seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
            clip: Keep the result between 0 and white.
            sigma: The standard deviation, as a fraction of each sample.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("speckle_noise", seed=seed, clip=clip, sigma=sigma, channels=channels, id=id, input=input)

    def spectrum(
        self,
        *,
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Show the luma's spectrum, in which interference stands out as bright points.

        Args:
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("spectrum", border=border, id=id, input=input)

    def stretch(
        self,
        *,
        low: Literal["auto"] | float | _values.Share = "auto",
        high: Literal["auto"] | float | _values.Share = "auto",
        saturate: float = 0.01,
        out_low: float | _values.Share = 0,
        out_high: float | _values.Share = "100%",
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Stretch a range of levels to fill another.

        Args:
            low: The level that becomes `out_low`.
            high: The level that becomes `out_high`.
            saturate: The share of samples that `"auto"` leaves beyond each end.
            out_low: What `low` becomes.
            out_high: What `high` becomes. Below `out_low`, it makes a negative.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("stretch", low=low, high=high, saturate=saturate, out_low=out_low, out_high=out_high,
            channels=channels, id=id, input=input)

    def threshold(
        self,
        *,
        level: Literal["auto"] | float | _values.Share = "auto",
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Make a black and white image, at a given level or at Otsu's.

        Args:
            level: Samples above this become white.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("threshold", level=level, channels=channels, id=id, input=input)

    def threshold_mean(
        self,
        *,
        size: int | Sequence[int] = 3,
        footprint: Literal["square", "disk", "diamond", "plus", "x", "knight", "knight_plus", "ring"] | Sequence[Sequence[Literal[0, 1]]] | Array = "square",
        center: bool = True,
        threshold: float | _values.Share = "10%",
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Replace only the pixels that stand out from their window with its mean.

        Args:
            size: The window: one side, or [rows, columns]. A matrix or a fixed 5×5 footprint sets its own.
            footprint: Which pixels of the window count: a named shape, or a matrix of 0 and 1.
            center: False leaves the centre pixel out.
            threshold: How far a pixel may lie from the mean and be kept.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("threshold_mean", size=size, footprint=footprint, center=center, threshold=threshold,
            channels=channels, border=border, id=id, input=input)

    def translate(
        self,
        *,
        interpolation: Literal["nearest", "linear", "cubic", "lanczos"] = "cubic",
        fill: float | _values.Share = 0,
        x: float = 0,
        y: float = 0,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Shift the picture within its frame, by whole pixels or fractions.

        Args:
            interpolation: `cubic` is Keys' with a = −½, as in MATLAB and Pillow; `lanczos` has three lobes.
            fill: The level of uncovered ground. In an image with alpha, that ground is also transparent. In one that
                marks missing cells, it is missing instead.
            x: Pixels to the right.
            y: Pixels down.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("translate", interpolation=interpolation, fill=fill, x=x, y=y, id=id, input=input)

    def uniform_noise(
        self,
        *,
        seed: Literal["random"] | int | None = None,
        clip: bool = True,
        low: float | _values.Share,
        high: float | _values.Share,
        channels: Literal["each", "luma"] = "each",
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Add noise that is spread evenly between two levels.

        Args:
            seed: The same seed gives the same noise. Default: the step's position. `"random"` draws one and reports it.
            clip: Keep the result between 0 and white.
            low: The least value added.
            high: The greatest value added.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("uniform_noise", seed=seed, clip=clip, low=low, high=high, channels=channels, id=id,
            input=input)

    def unsharp_mask(
        self,
        *,
        sigma: float = 1.0,
        size: int | Sequence[int] | None = None,
        amount: float = 1.0,
        threshold: float | _values.Share = 0.0,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Sharpen by adding back the detail that a Gaussian blur removes.

        Args:
            sigma: The Gaussian's standard deviation, in pixels.
            size: The window: one side, or [rows, columns]. Default: 2·ceil(3·sigma)+1.
            amount: How much of the detail to add. Below 0 softens.
            threshold: Fainter detail than this is left alone, so that noise is not sharpened.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("unsharp_mask", sigma=sigma, size=size, amount=amount, threshold=threshold, channels=channels,
            border=border, id=id, input=input)

    def white_balance(
        self,
        *,
        gains: Literal["auto"] | Sequence[float] | Array = "auto",
        neutral: _values.NeutralPoint | None = None,
        encoding: Literal["srgb", "linear"] = "srgb",
        keep_white: bool | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Remove a colour cast: by itself, from a point that should be neutral, or by given gains.

        Args:
            gains: The factors on the light in [red, green, blue].
            neutral: Find the gains that make this place grey.
            encoding: How levels stand for light: `srgb` in photos, and `linear` in a sensor's raw data.
            keep_white: Leave blown highlights white, where gains would tint them. Default: true unless `gains` are
                given.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("white_balance", gains=gains, neutral=neutral, encoding=encoding, keep_white=keep_white,
            id=id, input=input)

    def wiener_deconvolve(
        self,
        *,
        psf: _values.GaussianKind | _values.DiskKind | _values.MotionKind | _values.MatrixKind | Sequence[Sequence[float]] | Array | _values.ImageKind | _values.TurbulenceKind | _values.DriftKind,
        k: Literal["auto"] | float = "auto",
        k_exponent: float | None = None,
        keep_mean: bool = True,
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Undo a blur with the linear filter that has the least squared error.

        Args:
            psf: The point spread function: what the blur makes of one point. A bare list of rows is a `matrix`.
            k: The noise's power over the signal's. Larger is smoother.
            k_exponent: How fast that ratio grows with frequency. Default: 0, or fitted with `k`.
            keep_mean: Leave `k` out at zero frequency, so that the picture does not darken.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: `wrap` if the picture was blurred as if it wrapped round. With any other border the scenery outside
                the frame is unknown, and is estimated along with the picture. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("wiener_deconvolve", psf=psf, k=k, k_exponent=k_exponent, keep_mean=keep_mean,
            channels=channels, border=border, id=id, input=input)

    def zero_crossings(
        self,
        *,
        sigma: float = 2.0,
        size: int | Sequence[int] | None = None,
        threshold: Literal["auto"] | float | _values.Share = "auto",
        channels: Literal["each", "luma"] = "each",
        border: Literal["reflect", "mirror", "replicate", "wrap", "zero"] | None = None,
        id: str | None = None,
        input: str | None = None,
    ) -> Self:
        """Marr and Hildreth's edge map: thin contours where the Laplacian of a Gaussian changes sign.

        Args:
            sigma: The Gaussian's standard deviation, in pixels.
            size: The window: one side, or [rows, columns]. Default: 2·ceil(3·sigma)+1.
            threshold: The least change of the response across an edge. Auto: 0.75 of its mean absolute value.
            channels: `each` filters every colour channel. `luma` filters the brightness and adds its change to each
                channel, which keeps the hue.
            border: What lies beyond the edge. Default: the pipeline's `border`.
            id: A name by which later steps and `outputs` can refer to this step.
            input: The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.
        """
        return self._then("zero_crossings", sigma=sigma, size=size, threshold=threshold, channels=channels,
            border=border, id=id, input=input)
