"""Scores an upload against a reference, with no steps between."""

from typing_extensions import TypedDict

from acutance.pipeline.plan import Plan
from acutance.pipeline.report import Metrics, Warnings, describe_notices
from acutance.pipeline.runner import Run
from acutance.pipeline.scoring import score_pages


class Comparison(TypedDict):
    """How near an image is to its reference."""

    metrics: Metrics
    warnings: Warnings


def compare_uploads(plan: Plan) -> Comparison:
    run = Run(plan, make_files=False)
    metrics, notices = score_pages(plan.pipeline, run.pages, run.references)
    return {"metrics": metrics, "warnings": describe_notices(run.notices + notices)}
