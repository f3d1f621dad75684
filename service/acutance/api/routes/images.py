"""Routes that work on an uploaded image."""

from fastapi import APIRouter, Request, Response

from acutance.api import work
from acutance.api.bodies import received
from acutance.api.offload import QUICK_TEXT_BYTES, offload, order_of, response_of, run_in_pool
from acutance.api.openapi import forms
from acutance.api.openapi.pieces import IMAGE_ERRORS, PROCESS_REPLY, json_content, json_ok, operation
from acutance.api.submission import ANALYZE, COMPARE, PROCESS, SWEEP, op_form
from acutance.errors import BadRequest, InvalidPipeline, UploadTooLarge
from acutance.pipeline.comparison import Comparison
from acutance.pipeline.inspection import Analysis
from acutance.pipeline.spec import Pipeline
from acutance.pipeline.sweep import Ranking

router = APIRouter(prefix="/v1", tags=["images"])


@router.post("/process", **operation("Run a pipeline", PROCESS_REPLY, IMAGE_ERRORS, forms.body_of(PROCESS)))
async def process(request: Request) -> Response:
    """Runs the steps on the image, and scores each output against the reference, or else against the upload.

    `Accept` picks the reply: the image itself (the default for one output), `application/json` (the default for
    several) or `application/zip`. Any further part is an image that a step may name.
    """
    return await offload(request, PROCESS, work.process_order)


@router.post("/ops/{op}", include_in_schema=False)  # The document has a path for each op.
async def run_op(request: Request) -> Response:
    return await offload(request, op_form(request.path_params["op"]), work.process_order)


@router.post("/compare", **operation("Score an image", json_ok(Comparison), IMAGE_ERRORS, forms.body_of(COMPARE)))
async def compare(request: Request) -> Response:
    """Scores the image against the reference. The pipeline gives `metrics`, `ssim` and `input`."""
    return await offload(request, COMPARE, work.compare_order)


@router.post("/analyze", **operation("Diagnose an image", json_ok(Analysis), IMAGE_ERRORS, forms.body_of(ANALYZE)))
async def analyze(request: Request) -> Response:
    """Measures noise, impulses, interference, stripes, dead lines, blur, contrast and lighting, and suggests a cure."""
    return await offload(request, ANALYZE, work.analyze_order)


@router.post("/sweep", **operation("Find the best parameters", json_ok(Ranking), IMAGE_ERRORS, forms.body_of(SWEEP)))
async def sweep(request: Request) -> Response:
    """Tries up to 256 combinations of parameter values, and ranks them by their score against the reference."""
    return await offload(request, SWEEP, work.sweep_order)


@router.post(
    "/validate",
    **operation(
        "Check a pipeline",
        json_ok(Pipeline, "The pipeline, with its defaults filled in."),
        (BadRequest, UploadTooLarge, InvalidPipeline),
        {"required": True, "content": json_content(forms.PIPELINE_OR_STEPS, forms.EXAMPLE_PIPELINE)},
    ),
)
async def validate(request: Request) -> Response:
    """Checks all that does not depend on the images."""
    async with received(request, form=False, document=True) as body:
        order = order_of(request, body, PROCESS)
        if body.size <= QUICK_TEXT_BYTES:
            return response_of(work.validate_order(order, lambda _size: None))
        return await run_in_pool(request, order, work.validate_order)
