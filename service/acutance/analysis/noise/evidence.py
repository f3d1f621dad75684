"""Tells noise from texture in an image's flattest ground.

Each pair of numbers gives a measure's value where it counts for nothing, then where it counts in full. They were set
between what noisy frames and clean pictures show; docs/denoising.md names both.
"""

import math
from dataclasses import dataclass

_LEVELS_OFF = (3.0, 2.2)
"""Demosaiced noise has a steepness of about 1.7."""
_SMOOTHED = (1.15, 1.45)
_FLAT_TOP = (2.8, 2.0)
_NEARLY_WHITE = (1.9, 1.5)
_PLAINLY_WHITE = (1.6, 1.3)
"""A top so flat is noise, however steeply the scene rises below it."""
_SAGS = (0.55, 0.8)
"""The fall from low to middle frequencies over that from middle to highest, in decibels. Smoothed noise falls ever
faster, which gives 0.3. Texture over white noise falls ever more slowly."""
_EVEN, _PLAINLY_EVEN = (0.6, 0.85), (0.75, 0.92)
_COLOURFUL, _HAS_COLOUR = (0.5, 1.0), (0.35, 0.5)
_FAINT = (0.04, 0.02)
"""Rounding and JPEG leave faint noise in steps, so it is not asked to be Gaussian. Little is lost if it was texture."""
_STRONG = (0.06, 0.15)
_GAUSSIAN, _PLAINLY_GAUSSIAN = (0.88, 0.96), (0.965, 0.985)
_COARSELY_QUANTISED, _QUANTISED_GAUSSIAN = (1.4, 0.9), (0.8, 0.89)
"""Of noise that is smaller than the quantiser's step, only a few coefficients in each block survive."""
_TEXTURE_TO_NOISE, _FINE_TEXTURE_TO_NOISE = (0.56, 0.92), (0.7, 0.92)
"""The evenness of texture alone, and of noise alone."""


@dataclass(frozen=True)
class Evidence:
    """What the quiet blocks' brightness looks like. Every ratio is of amplitudes."""

    steepness: float
    """Low frequencies over middle ones. Noise levels off towards the low end, and a scene does not."""
    top_fall: float
    """Middle frequencies over the highest. White noise leaves it near 1."""
    evenness: float
    """The very quietest blocks over the quiet ones. Noise is on all flat ground, and texture is not."""
    gaussianity: float
    """1 for Gaussian noise. Print, grass and gravel are made of edges, which give less."""
    colourfulness: float
    """Colour over brightness. Each channel of a sensor has its own noise, but they share their texture."""
    strength: float
    """Over the span of the image's levels."""
    in_steps: float
    """Over a typical step of the JPEG's quantiser. Infinite if the image is no JPEG."""

    @property
    def whiteness(self) -> float:
        """From 0 to 1, as all that follow: whether the noise is white, with texture over it."""
        sag = math.log(max(self.steepness, 1.1)) / math.log(max(self.top_fall, 1.1))
        return within_one(min(score(self.top_fall, _FLAT_TOP), score(sag, _SAGS)))

    @property
    def smoothness(self) -> float:
        """Whether a camera has smoothed the noise."""
        return within_one(score(self.steepness, _SMOOTHED)) * (1 - self.whiteness)

    @property
    def likeness(self) -> float:
        """Whether it has the spectrum and the distribution of noise. The stronger it is, the plainer that must be."""
        asked = _span_between(_GAUSSIAN, _PLAINLY_GAUSSIAN, within_one(score(self.strength, _STRONG)))
        asked = _span_between(asked, _QUANTISED_GAUSSIAN, within_one(score(self.in_steps, _COARSELY_QUANTISED)))
        gaussian = max(score(self.gaussianity, asked), score(self.strength, _FAINT))
        shaped = min(score(self.steepness, _LEVELS_OFF), gaussian)
        return within_one(max(shaped, score(self.top_fall, _PLAINLY_WHITE)) + self._colour_support)

    @property
    def noise_share(self) -> float:
        """How much of the power is noise. That part is as large in the quietest blocks, where texture's part is not."""
        of_texture, of_noise = _span_between(_TEXTURE_TO_NOISE, _FINE_TEXTURE_TO_NOISE, self._may_be_fine_texture)
        return within_one(score(self.evenness**2, (of_texture**2, of_noise**2)))

    @property
    def certainty(self) -> float:
        """Whether there is noise at all."""
        # In a busy picture no ground is even, but no scene is white in both brightness and colour.
        white = min(score(self.top_fall, _NEARLY_WHITE), score(self.colourfulness, _HAS_COLOUR), 4 * self.noise_share)
        even = (
            score(self.evenness, _span_between(_EVEN, _PLAINLY_EVEN, self._may_be_fine_texture)) + self._colour_support
        )
        return min(self.likeness, within_one(max(even, min(white, score(self.gaussianity, _PLAINLY_GAUSSIAN)))))

    @property
    def _may_be_fine_texture(self) -> float:
        """Strong grain with no colour in it may be a texture that fills the frame, which is more even than most."""
        return 1 - within_one(max(score(self.colourfulness, _HAS_COLOUR), score(self.strength, _FAINT)))

    @property
    def _colour_support(self) -> float:
        return within_one(score(self.colourfulness, _COLOURFUL)) / 2


def score(value: float, span: tuple[float, float]) -> float:
    return (value - span[0]) / (span[1] - span[0])


def _span_between(first: tuple[float, float], second: tuple[float, float], share: float) -> tuple[float, float]:
    return first[0] + share * (second[0] - first[0]), first[1] + share * (second[1] - first[1])


def within_one(value: float) -> float:
    return min(max(value, 0.0), 1.0)
