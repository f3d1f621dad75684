"""Says what is wrong with an image, and which steps would mend it."""

from dataclasses import dataclass
from typing import Any, Literal

from acutance.analysis.damage import DIRECTIONS, find_damage
from acutance.analysis.findings import Finding, damage_findings, taste_findings
from acutance.analysis.lighting import contrast_of, lighting_falloff
from acutance.analysis.statistics import ChannelHistogram, ChannelStatistics, describe_channels
from acutance.image import Image
from acutance.kernels.luma import luma
from acutance.kernels.transparency import with_nearest_visible


@dataclass(frozen=True)
class PeriodicPeak:
    """A wave of interference."""

    u: float
    """Its horizontal frequency, in cycles per pixel."""
    v: float
    """Its vertical frequency, in cycles per pixel."""
    amplitude: float
    """In levels."""


@dataclass(frozen=True)
class Stripes:
    """The standard deviation of the lines' errors in brightness, in levels; 0 if too faint to matter."""

    horizontal: float
    vertical: float


@dataclass(frozen=True)
class DeadLines:
    """Lines that are stuck at one level, counted from 0."""

    rows: list[int]
    columns: list[int]


@dataclass(frozen=True)
class BlurEstimate:
    """How the image is blurred. `irregular` means soft edges that no model explains, as camera shake leaves."""

    kind: Literal["none", "motion", "disk", "gaussian", "irregular"]
    parameters: dict[str, float]
    """The fields of a `psf` of that kind."""
    confidence: float
    """From 0 to 1."""
    edge_width: float
    """The sigma of the sharpest edges, in pixels. It is under about 1.3 in a sharp photo."""


@dataclass(frozen=True)
class SuggestedPipeline:
    """The findings' steps, in order. It runs as it stands."""

    steps: list[dict[str, Any]]


@dataclass(frozen=True)
class Diagnosis:
    """What was measured in an image, what is wrong with it, and what to do."""

    statistics: list[ChannelStatistics]
    histogram: list[ChannelHistogram]
    noise_sigma: float
    """The standard deviation of Gaussian noise in each channel, in levels, apart from any other damage."""
    impulse_density: float
    """The share of samples that are salt or pepper."""
    periodic_peaks: list[PeriodicPeak]
    """Strongest first."""
    stripes: Stripes
    dead_lines: DeadLines
    blur: BlurEstimate
    contrast: float
    """The span of the middle 99% of the brightness levels, as a share of white."""
    lighting_falloff: float
    """How much darker the dimmest part is lit than the brightest, from 0 (even) to 1."""
    findings: list[Finding]
    suggested_pipeline: SuggestedPipeline


def diagnose(image: Image) -> Diagnosis:
    statistics, histogram = describe_channels(image)
    if image.alpha is not None and image.alpha.min() <= 0:
        image = image.with_pixels(with_nearest_visible(image.pixels, image.alpha <= 0))
    damage = find_damage(image)
    grey = luma(image.pixels)[..., 0]
    contrast, falloff = contrast_of(grey, image.white), lighting_falloff(grey)
    findings = [*damage_findings(damage), *taste_findings(contrast, falloff)]
    return Diagnosis(
        statistics=statistics,
        histogram=histogram,
        noise_sigma=damage.noise_sigma,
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
