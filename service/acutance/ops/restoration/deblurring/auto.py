"""Fills in a PSF's "auto" fields from the picture."""

import math
from typing import Any

from acutance.analysis.blur.kinds import WEAK, estimate_defocus, estimate_gaussian, estimate_motion
from acutance.engine.luma import luma
from acutance.framework.context import Context
from acutance.image import Array, Shape
from acutance.ops.restoration.deblurring.psf_kinds import GaussianKind, MotionKind, PsfKind, check_fit


def with_estimates(kind: PsfKind, pixels: Array, context: Context) -> PsfKind:
    """The same kind of PSF with a number in every field. It is reported, with a warning if it is a guess."""
    if not (unknowns := kind.unknowns()):
        return kind
    fields, confidence = _estimates(kind, luma(pixels)[..., 0], context.max_window)
    found = kind.model_copy(update=fields)
    if extent := found.extent():
        check_fit(*extent, Shape(*pixels.shape))
    context.resolve(psf=found.model_dump(mode="json"))
    context.estimate(psf_confidence=confidence)
    if confidence < WEAK:
        guesses = " and ".join(f"{name} {fields[name]:g}" for name in unknowns)
        context.warn(
            "weak_evidence",
            f"The image shows little sign of this kind of blur, so the PSF ({guesses}) is a guess. "
            "Give the values yourself, or try another kind of PSF or blind_deconvolve.",
        )
    return found


def _estimates(kind: PsfKind, grey: Array, max_window: int) -> tuple[dict[str, Any], float]:
    if isinstance(kind, MotionKind):
        length, angle, confidence = estimate_motion(
            grey, None if kind.length == "auto" else kind.length, None if kind.angle == "auto" else kind.angle
        )
        return {"length": float(length), "angle": float(angle)}, confidence
    if isinstance(kind, GaussianKind):
        sigma, confidence = estimate_gaussian(grey)
        longest = (min(*grey.shape, max_window) - 1) // 2 * 2 + 1
        return {"sigma": sigma, "size": kind.size or min(2 * math.ceil(3 * sigma) + 1, longest)}, confidence
    radius, confidence = estimate_defocus(grey)
    return {"radius": radius}, confidence
