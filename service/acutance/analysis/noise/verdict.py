"""Whether noise that a camera or a microscope left is worth removing unasked."""

import numpy as np

from acutance.analysis.noise.model import NoiseSurvey
from acutance.numerics.denoising.noise_model import NoiseModel

_LEAST_CERTAINTY = 0.8
_LEAST_CERTAINTY_IF_DEMOSAICED = ([0.012, 0.016, 0.025, 0.04], [_LEAST_CERTAINTY, 0.55, 0.55, _LEAST_CERTAINTY])
"""By the grain's share of the range: the faintest gains little, and a mistake about the strongest costs much."""
# As shares of the range of levels. The film grain of clean Kodak photos reads up to 1.4% in colour, and that of Set12
# up to 1.35% in grey. Once JPEG has smoothed it, such grain cannot be told from a camera's, and may be removed too.
_LEAST_DEMOSAICED, _LEAST_COLOUR, _LEAST_GREY = 0.012, 0.024, 0.016
_LEAST_PHOTON_NOISE = 0.008
_MOST = 0.4
"""Beyond this, the grain is the picture, as in a halftone."""


def is_real_noise(survey: NoiseSurvey, scale: float) -> bool:
    """For noise that follows the level or has a spectrum. `scale` is the range of the image's levels."""
    model = survey.model
    demosaiced = np.interp(survey.grain / max(scale, 1e-300), *_LEAST_CERTAINTY_IF_DEMOSAICED)
    if model.is_white or survey.certainty < (demosaiced if survey.is_smoothed else _LEAST_CERTAINTY):
        return False
    if survey.is_smoothed:
        least = _LEAST_DEMOSAICED
    elif survey.certainty == 1 and _follows_photons(model):
        least = _LEAST_PHOTON_NOISE
    else:
        least = _LEAST_GREY if len(model.planes) == 1 else _LEAST_COLOUR
    return least * scale < survey.grain and model.sigma < _MOST * scale


def _follows_photons(model: NoiseModel) -> bool:
    """Whether the variance rises ninefold in a straight line, as photon noise does and film grain does not."""
    variances = np.square(model.planes[0].by_level)
    return bool(variances[-1] > 9 * variances[0] and np.corrcoef(model.levels, variances)[0, 1] > 0.98)
