"""Puts what was measured into plain words, each with the step that answers it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Annotated, Any, Literal, TypeAlias

from acutance.analysis.blur.cure import Cure
from acutance.analysis.blur.kinds import Blur
from acutance.analysis.diagnosis.damage import Damage
from acutance.analysis.patterns.lines import Direction
from acutance.described import about

Code: TypeAlias = Literal[
    "dead_lines", "impulse_noise", "periodic_interference", "stripes", "gaussian_noise", "blur", "uneven_lighting",
    "low_contrast", "jpeg_artifacts", "darkness", "haze", "colour_cast", "skew",
]  # fmt: skip

_LINES_NAMED = 8
_NOUNS: dict[Direction, str] = {"horizontal": "row", "vertical": "column"}


@dataclass(frozen=True)
class Finding:
    """One thing that is wrong with the image."""

    code: Annotated[Code, about("The kind of fault.", "gaussian_noise")]
    detail: Annotated[str, about("What was found, in plain words.", "The picture is grainy.")]
    step: Annotated[
        dict[str, Any] | None,
        about(
            "The pipeline step that answers it; null where another finding's step does, or where none would help.",
            {"op": "denoise"},
        ),
    ]
    repair: Annotated[
        bool,
        about("True for damage, which `auto_restore` mends. False for what it leaves to the caller's choice.", True),
    ]


def damage_findings(damage: Damage) -> Iterator[Finding]:
    """In the order in which to repair them."""
    deblurs = damage.blur_cure is not None
    if damage.jpeg_quality:
        detail = f"It was compressed as a JPEG of quality about {damage.jpeg_quality}, which leaves blocks and ringing."
        # Denoising removes the blocks too, and reads the noise better if they are still there.
        denoises = damage.is_noisy and not deblurs
        yield Finding("jpeg_artifacts", detail, None if denoises else {"op": "deblock"}, repair=True)
    line_repairs = [
        Finding(
            "dead_lines",
            _describe_lines(_NOUNS[direction], lines),
            {"op": "repair_lines", "direction": direction, "lines": lines},
            repair=True,
        )
        for direction, lines in damage.dead_lines.items()
    ]
    yield from line_repairs
    if damage.impulse_density:
        detail = (
            f"About {100 * damage.impulse_density:.2g}% of the samples are black or white specks (salt and pepper)."
        )
        yield Finding("impulse_noise", detail, {"op": "remove_impulses"}, repair=True)
        for repair in line_repairs:
            yield replace(
                repair, detail="The dead lines were rebuilt from specks, and need it again now those are gone."
            )
    waves, stripes = _wave_findings(damage), _stripe_findings(damage)
    yield from chain(stripes, waves) if damage.stripes_first else chain(waves, stripes)
    if damage.is_noisy:
        detail = f"The picture is grainy: it has random noise with a sigma of about {_levels(damage.noise.sigma)}."
        # Deconvolution allows for white noise, but would amplify what denoising leaves.
        yield Finding("gaussian_noise", detail, None if deblurs else {"op": "denoise"}, repair=True)
    if damage.blur.kind != "none":
        has_grain = damage.is_noisy or damage.hides_noise or damage.jpeg_quality
        sharpening = _sharpening(damage.blur, damage.blur_cure) if deblurs or not has_grain else None
        yield Finding("blur", _describe_blur(damage.blur, damage.blur_cure), sharpening, repair=deblurs)


def _wave_findings(damage: Damage) -> Iterator[Finding]:
    if damage.peaks:
        u, v, amplitude = damage.peaks[0]
        detail = (
            f"A regular pattern lies over the picture (periodic interference). Its strongest wave repeats every "
            f"{1 / abs(complex(u, v)):.3g} pixels, with an amplitude of {_levels(amplitude)}."
        )
        yield Finding("periodic_interference", detail, {"op": "notch"}, repair=True)


def _stripe_findings(damage: Damage) -> Iterator[Finding]:
    for direction, strength in damage.stripes.items():
        detail = (
            f"There are {direction} stripes: {_NOUNS[direction]}s are off in brightness by about {_levels(strength)}."
        )
        yield Finding("stripes", detail, {"op": "destripe", "direction": direction}, repair=True)


def _sharpening(blur: Blur, cure: Cure | None) -> dict[str, Any]:
    if cure == "blind":
        return {"op": "blind_deconvolve", "dering": True}
    if blur.kind == "irregular":
        return {"op": "unsharp_mask", "sigma": blur.edge_width, "channels": "luma"}
    return {"op": "deconvolve", "psf": {"kind": blur.kind, **blur.parameters}}


def _describe_blur(blur: Blur, cure: Cure | None) -> str:
    if cure == "blind" and blur.kind == "irregular":
        return "The camera shook: each point is smeared along the same trail."
    wording = {
        "motion": "The picture is smeared by motion: about {length:.0f} pixels, at an angle of {angle:.0f}°.",
        "disk": "The picture is out of focus: each point is spread over a radius of about {radius:.1f} pixels.",
        "gaussian": "The picture is soft, as if blurred by a Gaussian with a sigma of about {sigma:.1f} pixels.",
        "irregular": "The picture has no sharp edges, and a quick search found no trail of camera shake. If the "
        "camera did shake, blind_deconvolve searches harder.",
    }
    return wording[blur.kind].format(**blur.parameters)


def _describe_lines(noun: str, lines: list[int]) -> str:
    if len(lines) == 1:
        return f"{noun.capitalize()} {lines[0]} is dead, saturated or erratic."
    named = ", ".join(map(str, lines[:_LINES_NAMED])) + (" and more" if len(lines) > _LINES_NAMED else "")
    return f"{len(lines)} {noun}s are dead, saturated or erratic: {named}."


def _levels(value: float) -> str:
    return f"{float(f'{value:.3g}'):g} levels"
