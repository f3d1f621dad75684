"""Picks the form of a reply from `Accept`."""

from typing import Literal, TypeAlias

from acutance.codecs import MEDIA_TYPES
from acutance.errors import NotAcceptable
from acutance.pipeline.spec import Pipeline

ReplyForm: TypeAlias = Literal["image", "json", "zip"]


def negotiate(accept: str, pipeline: Pipeline) -> tuple[ReplyForm, Pipeline]:
    """A caller who takes only certain image types, and set no `output.format`, gets the pipeline with one of those."""
    ranges = _ranges(accept)
    offers: list[tuple[str, ReplyForm, Pipeline]] = []
    if len(pipeline.output_ids) == 1:
        if pipeline.output.format:
            offers.append((MEDIA_TYPES[pipeline.output.format], "image", pipeline))
        elif ranges.get("image/*", ranges.get("*/*")):
            offers.append(("image/*", "image", pipeline))
        else:
            offers += [(media_type, "image", pipeline.with_format(name)) for name, media_type in MEDIA_TYPES.items()]
    offers += [("application/json", "json", pipeline), ("application/zip", "zip", pipeline)]
    media_type, form, chosen = max(offers, key=lambda offer: _preference(ranges, offer[0]))
    if not _preference(ranges, media_type)[0]:
        raise NotAcceptable(f"Accept matches no form of this reply. Accept one of: {', '.join(o[0] for o in offers)}.")
    return form, chosen


def _ranges(accept: str) -> dict[str, float]:
    ranges = {}
    for entry in (accept.strip() or "*/*").lower().split(","):
        media_range, *parameters = (word.strip() for word in entry.split(";"))
        weights = [parameter[2:] for parameter in parameters if parameter.startswith("q=")]
        try:
            ranges[media_range] = min(1, max(0, float(weights[0]))) if weights else 1
        except ValueError:
            ranges[media_range] = 1
    return ranges


def _preference(ranges: dict[str, float], media_type: str) -> tuple[float, int]:
    """The weight of the most specific range that matches, then how specific that is."""
    candidates = (media_type, f"{media_type.partition('/')[0]}/*", "*/*")
    return next(((ranges[name], -rank) for rank, name in enumerate(candidates) if name in ranges), (0, 0))
