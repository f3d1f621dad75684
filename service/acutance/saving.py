"""Makes the file that `Result.save` writes, when the result holds none in the format asked for."""

from collections.abc import Sequence
from dataclasses import replace

from acutance import codecs
from acutance.codecs.model import Decoded, OutputFormat
from acutance.image import Array, Metadata
from acutance.pipeline.limits import LOCAL_LIMITS
from acutance.pipeline.plan import make_plan
from acutance.pipeline.report import OutputReport, WarningReport
from acutance.pipeline.runner import execute
from acutance.pipeline.uploads import Content, Files
from acutance.pipeline.validation import validate_pipeline


def pages_of(stack: Array, metadata: Sequence[Metadata]) -> Decoded:
    """An output's samples, as pages that have their metadata back."""
    pages = [codecs.from_array(array).pages[0] for array in stack]
    return Decoded([replace(page, metadata=kept) for page, kept in zip(pages, metadata, strict=True)], [])


def converted(
    content: Content, form: OutputReport, format: OutputFormat, quality: int | None
) -> tuple[bytes, list[WarningReport]]:
    options = {
        "metrics": [],
        "input": {"white": form["white"], "page": "all" if form["pages"] > 1 else None},
        "output": {"format": format} | ({} if quality is None else {"quality": quality}),
    }
    outcome = execute(make_plan(validate_pipeline(options, LOCAL_LIMITS), Files(content), LOCAL_LIMITS))
    return outcome.outputs[0].file, outcome.report["warnings"]
