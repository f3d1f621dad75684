"""Noise removal with nothing to tune."""

from dataclasses import replace
from typing import Literal

from acutance.analysis.jpeg.coding import find_compression
from acutance.analysis.jpeg.error import rounding_of
from acutance.analysis.noise.description import NoiseDescription
from acutance.analysis.noise.model import estimate_model
from acutance.engine.holes import hidden_pixels
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.op import ArrayOp, Cost, HasChannels
from acutance.framework.params import AutoAmount, param
from acutance.framework.source import Source
from acutance.image import Array, Shape
from acutance.numerics.clipped_noise import undo_clipping_bias
from acutance.numerics.denoising.noise_model import is_grey
from acutance.numerics.denoising.removal import remove_noise, share_in_hand
from acutance.ops.restoration.denoising.effort import HasEffort


class Denoise(HasEffort, HasChannels, ArrayOp):
    """Remove the noise of a camera, a microscope or a scanner from grey or colour, and keep edges and texture.

    The noise is read from the flattest ground: how it grows with the level, and its spectrum, in brightness and in two
    colour differences. The DCT of every 8×8 patch is shrunk by those variances, at three scales. Each patch is then
    rebuilt from its likes nearby by NL-Ridge (Herbreteau and Kervrann, 2022). The mean level is kept, except that where
    white noise was clipped at black or white, the bias of that is removed.
    """

    op: Literal["denoise"] = "denoise"
    also_called = ("noise reduction", "remove noise", "degrain", "nlmeans", "bm3d", "imnlmfilt")
    family = "restoration"
    example = {"noise_sigma": "auto"}
    reads_any_depth = True

    noise_sigma: AutoAmount = param(
        "auto",
        "The noise's standard deviation in each channel. More than the true value smooths harder. "
        "A number means white noise, unless `noise_model` gives it another shape.",
    )
    noise_model: NoiseDescription | None = param(
        None,
        "The model that `denoise` or the diagnosis reported for another frame from the same camera at the same "
        "settings. Default: read from this image.",
        example={"sigma": 8.4},
    )
    amount: float = param(
        1,
        "Under 1, the share of the noise that is taken off. Over 1, it is taken to be that much stronger.",
        ge=0,
        le=10,
    )

    def run(self, source: Source, context: Context) -> Source:
        if source.alpha is not None and source.alpha.min() <= 0:
            context = replace(context, missing=source.alpha[..., None] <= 0)
        return super().run(source, context)

    def transform(self, pixels: Array, context: Context) -> Array:
        described, effort = self._noise_in(pixels, context), self.effort_for(Shape(*pixels.shape))
        context.resolve(noise_sigma=described.sigma, noise_model=described.model_dump(), effort=effort)
        model = described.model()
        denoised = remove_noise(pixels, model, effort, self.amount)
        if model.is_white and model.sigma > 0 and self.amount > 0:
            undo_clipping_bias(denoised, pixels, model.sigma * min(self.amount, 1), context.white)
        return denoised

    def _noise_in(self, pixels: Array, context: Context) -> NoiseDescription:
        given = self.noise_model
        if (
            given
            and given.planes
            and len(given.planes) != pixels.shape[2]
            and not (len(given.planes) == 1 and is_grey(pixels))
        ):
            kinds = ("grey", "colour") if len(given.planes) == 1 else ("colour", "grey")
            detail = "This model is of a {} image, but the step filters {}. Use one from a like image, or leave it out."
            raise ParameterError("noise_model", detail.format(*kinds))
        if self.noise_sigma != "auto":
            return (given or NoiseDescription(sigma=0)).model_copy(update={"sigma": context.level(self.noise_sigma)})
        if given:
            return given
        hidden = None if context.missing is None else hidden_pixels(context.missing)
        jpeg = find_compression(pixels, context.white, context.metadata.jpeg, with_colour=False)
        return NoiseDescription.of(estimate_model(pixels, hidden, rounding_of(jpeg, context.white)))

    def cost(self, shape: Shape) -> Cost:
        worked = shape._replace(channels=1) if self.on_luma(shape) else shape
        shared, each = {"fast": (220, 60), "best": (800, 1600)}[self.effort_for(worked)]
        nanoseconds = (shared + each * worked.channels) / shape.channels
        return Cost(nanoseconds, 8 + 32 * share_in_hand(shape), fixed_seconds=0.02)
