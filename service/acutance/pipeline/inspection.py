"""Diagnoses an upload."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from acutance.analysis.diagnosis.report import Diagnosis, diagnose
from acutance.errors import InvalidImage, InvalidPipeline, Notice
from acutance.pipeline.plan import Plan
from acutance.pipeline.report import ImageReport, Warnings, describe_image, describe_notices
from acutance.pipeline.runner import Run
from acutance.pipeline.spec import UPLOAD

BYTES_PER_SAMPLE = 12
"""The memory that a diagnosis takes."""


@dataclass(frozen=True)
class Analysis(Diagnosis):
    """What was measured in an image, what is wrong with it, and what to do."""

    input: Annotated[ImageReport, Field(description="The upload.")]
    warnings: Warnings


def analyze_upload(plan: Plan) -> dict[str, Any]:
    """An `Analysis`, as JSON values."""
    if len(plan.pages) > 1:
        raise InvalidPipeline.at("/input/page", "A diagnosis is of one page. Give its number.")
    run, header = Run(plan, make_files=False), plan.uploads[UPLOAD].header
    notices = run.white_notices(is_used=True)
    if run.pages[0].missing is not None and run.pages[0].missing.all():
        raise InvalidImage('Every cell is missing, so there is nothing to examine. Set input.nodata to "none".')
    if (bands := run.pages[0].shape.channels) not in (1, 3):
        detail = f"Each of the {bands} bands has its statistics, but only the first was examined for damage."
        notices.append(Notice("more_bands", f"{detail} List another in input.bands to examine that."))
    with np.errstate(all="ignore"):
        diagnosis = diagnose(run.pages[0])
    described = describe_image(run.pages[0], header.format, header.page_count)
    values = asdict(diagnosis)
    # The suggestion must read the upload as the diagnosis did.
    if options := plan.pipeline.input.model_dump(exclude_none=True):
        values["suggested_pipeline"]["input"] = options
    return {"input": described, **values, "warnings": describe_notices(run.notices + notices)}
