"""Decides whether a blur is damage that can be undone, and by which means."""

from typing import Literal, TypeAlias

from acutance.analysis.blur.kinds import SOFT_EDGES, SURE, Blur
from acutance.analysis.blur.scene import fit_scene
from acutance.analysis.blur.shake import richest_part
from acutance.analysis.blur.trial import try_psf
from acutance.analysis.blur.unknown import does_harm, glance_for_shake
from acutance.image import Array
from acutance.numerics.deconvolution import psf as shapes

Cure: TypeAlias = Literal["formula", "blind"]
"""`deconvolve` with the PSF that was named, or `blind_deconvolve`."""

_SAMPLE_SIDE = 1024
SMALLEST_SHAKEN_SIDE = 96
_LEAST_EDGE_WIDTH = 1.2
_CLOSE_FIT = 1.15
"""Straight motion leaves under this many times the noise unexplained. Shake that passed for it left 1.25 to 3."""
_LENS_ROUNDNESS = 0.75
"""A rounder PSF is a real lens's uneven disk. The roundest real shake gave 0.73."""


def judge_blur(grey: Array, blur: Blur) -> tuple[Blur, Cure | None]:
    """The blur, renamed if it proves to be shake, and its cure.

    Plain softness has none, since it may be the optics' limit or the photographer's wish.
    """
    if blur.kind == "none" or blur.edge_width < _LEAST_EDGE_WIDTH:
        return blur, None
    part = richest_part(grey, _SAMPLE_SIDE)
    pixels, scene = part[..., None], None
    if blur.kind in ("motion", "disk") and blur.confidence >= SURE:
        weights = shapes.line(**blur.parameters) if blur.kind == "motion" else shapes.disk(**blur.parameters)
        if max(weights.shape) <= min(part.shape) and not does_harm(try_psf(part, weights)):
            scene = fit_scene(pixels, shapes.MatrixPsf(weights))
            if blur.kind == "disk" or scene.misfit <= _CLOSE_FIT * scene.noise_sigma:
                return blur, "formula"
    is_soft = blur.edge_width >= SOFT_EDGES or scene is not None
    shake = glance_for_shake(part) if is_soft and min(part.shape) >= SMALLEST_SHAKEN_SIDE else None
    if shake and not (scene and scene.misfit <= _CLOSE_FIT * fit_scene(pixels, shapes.MatrixPsf(shake.weights)).misfit):
        if blur.kind == "disk" and shake.roundness >= _LENS_ROUNDNESS:
            return blur, "blind"
        return Blur("irregular", {}, max(SURE, blur.confidence), blur.edge_width), "blind"
    return blur, "formula" if scene else None
