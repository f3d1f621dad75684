"""What a run comes to, whether its images were held whole or went by in slabs."""

from dataclasses import dataclass, replace
from typing import cast

from acutance.blobs import Blob
from acutance.codecs import MEDIA_TYPES, OutputFormat
from acutance.errors import Notice
from acutance.image import Image
from acutance.metrics import Scores
from acutance.pipeline.report import ImageReport, OutputReport, Report
from acutance.pipeline.spec import Pipeline


@dataclass(frozen=True)
class Output:
    report: OutputReport
    pages: list[Image]
    """As they were scored, so decoded again if the format changed them. Empty if the run was in slabs."""
    data: Blob | None
    """The file, if one was made."""

    @property
    def file(self) -> Blob:
        assert self.data is not None
        return self.data


@dataclass(frozen=True)
class Outcome:
    report: Report
    outputs: list[Output]


def output_report(
    pipeline: Pipeline, name: str, form: ImageReport, scores: Scores, has_reference: bool, notices: list[Notice]
) -> OutputReport:
    """The warnings of the scores join `notices`."""
    # Nobody asked for the default scores, so nobody need hear that a resize or a crop has none.
    is_unasked = not has_reference and "metrics" not in pipeline.model_fields_set
    notices += [replace(notice, minor=is_unasked and notice.code == "metric_unavailable") for notice in scores.notices]
    media_type = MEDIA_TYPES[cast(OutputFormat, form["format"])]
    report = cast(OutputReport, {"id": name, **form, "media_type": media_type, "metrics": scores.values})
    if pipeline.metrics:
        report["compared_with"] = "reference" if has_reference else "upload"
    return report


def changes_depth(pipeline: Pipeline, upload: Image, outputs: list[Output]) -> bool:
    """Whether any result was rescaled by the upload's white level."""
    depths = {output.report["depth"] for output in outputs}
    return pipeline.output.scale != "normalize" and bool(depths - {upload.depth, "float32"})
