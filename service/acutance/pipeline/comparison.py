"""Scores an upload against a reference, with no steps between."""

from typing import Annotated

from typing_extensions import TypedDict

from acutance.described import about
from acutance.pipeline.plan import Plan
from acutance.pipeline.report import Metrics, Warnings, describe_image, describe_notices
from acutance.pipeline.runner import Run
from acutance.pipeline.scoring import score_pages


class Comparison(TypedDict):
    """How near an image is to its reference."""

    metrics: Metrics
    white: Annotated[float, about("The level that means white, which PSNR and SSIM go by.", 255)]
    ssim: Annotated[dict[str, str | float], about("SSIM's window.", {"window": "gaussian", "size": 11, "sigma": 1.5})]
    warnings: Warnings


def compare_uploads(plan: Plan) -> Comparison:
    run = Run(plan, make_files=False)
    metrics, notices = score_pages(plan.pipeline, run.pages, run.references)
    return {
        "metrics": metrics,
        "white": describe_image(run.pages[0], "", 1)["white"],
        "ssim": plan.pipeline.ssim.model_dump(),
        "warnings": describe_notices(run.notices + notices + run.white_notices(is_used=True)),
    }
