"""Makes the file that `Result.save` writes, when the result holds none in the format asked for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from acutance import codecs
from acutance.blobs import read_blob
from acutance.codecs.model import Decoded, OutputFormat
from acutance.image import Array, Metadata
from acutance.pipeline.limits import LOCAL_LIMITS
from acutance.pipeline.plan import make_plan
from acutance.pipeline.report import OutputReport, WarningReport
from acutance.pipeline.runner import execute
from acutance.pipeline.uploads import Content, Files
from acutance.pipeline.validation import validate_pipeline


def pages_of(stack: Array, metadata: Sequence[Metadata], bands: int | None) -> Decoded:
    """An output's samples, as pages that have their metadata back. `bands` is as in its report."""
    pages = []
    for samples, kept in zip(stack, metadata, strict=True):
        (page,) = codecs.from_array(samples[..., :bands], codecs.Reading("all" if bands else None)).pages
        if bands and samples.shape[2] > bands:
            page = replace(page, alpha=np.ascontiguousarray(samples[..., bands]))
        pages.append(replace(page, metadata=replace(kept, dropped=())))
    return Decoded(pages, [])


def converted(
    content: Content, form: OutputReport, format: OutputFormat, quality: int | None
) -> tuple[bytes, list[WarningReport]]:
    options = {
        "metrics": [],
        "input": {"white": form["white"], "page": "all" if form["pages"] > 1 else None}
        | ({"bands": "all"} if "bands" in form else {}),
        # Whatever the result still carries is what its pipeline chose to keep.
        "output": {"format": format, "metadata": "all"} | ({} if quality is None else {"quality": quality}),
    }
    outcome = execute(make_plan(validate_pipeline(options, LOCAL_LIMITS), Files(content), LOCAL_LIMITS))
    return read_blob(outcome.outputs[0].file), outcome.report["warnings"]
