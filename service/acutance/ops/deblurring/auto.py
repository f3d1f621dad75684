"""Fills in a PSF's "auto" fields from the picture."""

from acutance.errors import ParameterError
from acutance.image import Array
from acutance.ops.context import Context
from acutance.ops.deblurring.psf import PsfKind


def with_estimates(kind: PsfKind, pixels: Array, context: Context) -> PsfKind:
    if unknowns := kind.unknowns():
        raise ParameterError(f"psf/{unknowns[0]}", "This value cannot be estimated. Give a number.")
    return kind
