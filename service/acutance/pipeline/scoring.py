"""Scores an image, or a stack of pages, against its reference."""

import math
from statistics import fmean

from acutance.errors import Notice
from acutance.image import Image
from acutance.metrics import MetricName, score
from acutance.metrics.scores import Scores
from acutance.pipeline.report import Metrics
from acutance.pipeline.spec import Pipeline


def score_pages(pipeline: Pipeline, pages: list[Image], references: list[Image]) -> tuple[Metrics, list[Notice]]:
    """A stack's PSNR comes from the error of all its pages together; each other metric is the mean over pages."""
    if not pipeline.metrics:
        return {}, []
    names: list[MetricName] = list(dict.fromkeys(pipeline.metrics))
    pairs = list(zip(pages, references * (len(pages) // len(references)), strict=True))
    # A page with no valid cell has nothing to add to a stack's score.
    pairs = [
        pair for pair in pairs if not any(side.missing is not None and side.missing.all() for side in pair)
    ] or pairs
    scores = [_score(page, reference, names, pipeline) for page, reference in pairs]
    notices = [notice for page in scores for notice in page.notices]
    differing = [page.values for page in scores if not page.values.get("identical")]
    if len(scores) == 1 or not differing:
        return scores[0].values, notices
    metrics: Metrics = {}
    for name in names:
        over = differing if name in ("psnr", "snr") else [page.values for page in scores]
        values = [value for page in over if (value := page[name]) is not None]
        if len(values) < len(over):
            metrics[name] = None
        elif name in ("psnr", "snr"):
            metrics[name] = -10 * math.log10(sum(10 ** (-value / 10) for value in values) / len(scores))
        else:
            metrics[name] = fmean(values)
    return metrics, notices


def _score(page: Image, reference: Image, names: list[MetricName], pipeline: Pipeline) -> Scores:
    masks = [side.missing for side in (page, reference) if side.missing is not None]
    window, scale = pipeline.ssim.as_window(), page.white / reference.white
    return score(page.pixels, reference.pixels, page.white, names, window, scale, masks)
