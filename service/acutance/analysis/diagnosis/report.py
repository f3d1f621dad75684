"""Says what is wrong with an image, and which steps would mend it."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

from acutance.analysis.diagnosis.damage import find_damage
from acutance.analysis.diagnosis.findings import Finding, damage_findings
from acutance.analysis.diagnosis.taste import taste_findings
from acutance.analysis.levels.histogram import visible
from acutance.analysis.levels.lighting import contrast_of, lighting_falloff
from acutance.analysis.levels.statistics import ChannelHistogram, ChannelStatistics, describe_channels
from acutance.analysis.noise.description import NoiseDescription
from acutance.analysis.patterns.lines import DIRECTIONS
from acutance.described import about
from acutance.engine.holes import hidden_pixels, mirrored_in
from acutance.engine.luma import luma
from acutance.engine.transparency import with_nearest_visible
from acutance.image import Image

_LARGEST_LEVEL = 1e37
"""Beyond it, the difference between two samples can overflow float32."""


@dataclass(frozen=True)
class PeriodicPeak:
    """A wave of interference."""

    u: Annotated[float, about("Its horizontal frequency, in cycles per pixel.", 0.2)]
    v: Annotated[float, about("Its vertical frequency, in cycles per pixel.", -0.1)]
    amplitude: Annotated[float, about("In levels.", 12)]


@dataclass(frozen=True)
class Stripes:
    """The standard deviation of the lines' errors in brightness, in levels; 0 if too faint to matter."""

    horizontal: Annotated[float, about("Among rows.", 8.2)]
    vertical: Annotated[float, about("Among columns.", 0)]


@dataclass(frozen=True)
class DeadLines:
    """Lines that are stuck at one level or erratic, counted from 0."""

    rows: Annotated[list[int], about("From the top.", [17, 203])]
    columns: Annotated[list[int], about("From the left.", [64])]


@dataclass(frozen=True)
class BlurEstimate:
    """How the image is blurred. `irregular` means soft edges that no model explains, as camera shake leaves."""

    kind: Annotated[
        Literal["none", "motion", "disk", "gaussian", "irregular"], about("The model that fits best.", "motion")
    ]
    parameters: Annotated[dict[str, float], about("The fields of a `psf` of that kind.", {"length": 15, "angle": 30})]
    confidence: Annotated[float, about("From 0 to 1.", 0.9)]
    edge_width: Annotated[
        float, about("The sigma of the sharpest edges, in pixels. It is under about 1.3 in a sharp photo.", 2.4)
    ]


@dataclass(frozen=True)
class SuggestedPipeline:
    """The findings' steps, in order. It runs as it stands."""

    steps: Annotated[
        list[dict[str, Any]], about("Empty if nothing is wrong.", [{"op": "remove_impulses"}, {"op": "denoise"}])
    ]


@dataclass(frozen=True)
class Diagnosis:
    """What was measured in an image, what is wrong with it, and what to do."""

    statistics: Annotated[list[ChannelStatistics], Field(description="One entry for each colour channel.")]
    histogram: Annotated[list[ChannelHistogram], Field(description="One entry for each colour channel.")]
    noise_sigma: Annotated[
        float,
        about("The standard deviation of the noise in each channel, in levels, apart from any other damage.", 12.1),
    ]
    noise_model: Annotated[
        dict[str, Any],
        about("How the noise follows the level and the frequency. `denoise` takes it as it is.", {"sigma": 12.1}),
    ]
    impulse_density: Annotated[float, about("The share of samples that are salt or pepper.", 0.1)]
    periodic_peaks: Annotated[list[PeriodicPeak], Field(description="Waves of interference, strongest first.")]
    stripes: Annotated[Stripes, Field(description="Lines that are brighter or darker than their neighbours.")]
    dead_lines: Annotated[DeadLines, Field(description="Dead or saturated lines.")]
    blur: Annotated[BlurEstimate, Field(description="Whether the image is blurred, and how.")]
    contrast: Annotated[float, about("The span of the middle 99% of the brightness levels, as a share of white.", 0.88)]
    lighting_falloff: Annotated[
        float, about("How much darker the dimmest part is lit than the brightest, from 0 (even) to 1.", 0.4)
    ]
    findings: Annotated[list[Finding], Field(description="What is wrong, in the order in which to mend it.")]
    suggested_pipeline: Annotated[SuggestedPipeline, Field(description="A pipeline that mends what was found.")]


def diagnose(image: Image) -> Diagnosis:
    statistics, histogram = describe_channels(image)
    if image.shape.channels not in (1, 3):
        image = image.of_bands([0])
    valid = None if image.missing is None else ~hidden_pixels(image.missing)
    if image.missing is not None:
        image = image.with_pixels(mirrored_in(image.pixels, image.missing))
    if image.alpha is not None and image.alpha.min() <= 0:
        image = image.with_pixels(with_nearest_visible(image.pixels, image.alpha <= 0))
    if any(max(channel.max, -channel.min) > _LARGEST_LEVEL for channel in statistics):
        image = image.with_pixels(image.pixels.clip(-_LARGEST_LEVEL, _LARGEST_LEVEL))
    damage = find_damage(image)
    grey = luma(image.pixels)[..., 0]
    contrast, falloff = contrast_of(visible(grey[..., None], valid)[..., 0], image.white), lighting_falloff(grey)
    findings = [*damage_findings(damage), *taste_findings(image, contrast, falloff)]
    return Diagnosis(
        statistics=statistics,
        histogram=histogram,
        noise_sigma=damage.noise.sigma,
        noise_model=NoiseDescription.of(damage.noise).model_dump(),
        impulse_density=damage.impulse_density,
        periodic_peaks=[PeriodicPeak(*peak) for peak in damage.peaks],
        stripes=Stripes(*(damage.stripes.get(direction, 0.0) for direction in DIRECTIONS)),
        dead_lines=DeadLines(*(damage.dead_lines.get(direction, []) for direction in DIRECTIONS)),
        blur=BlurEstimate(*damage.blur),
        contrast=contrast,
        lighting_falloff=falloff,
        findings=findings,
        suggested_pipeline=SuggestedPipeline([finding.step for finding in findings if finding.step]),
    )
