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
    return offers[_best(ranges, [offer[0] for offer in offers])][1:]


def negotiate_stored(accept: str, media_types: list[str]) -> ReplyForm:
    """For outputs that have already been written, with these types."""
    offers: dict[str, ReplyForm] = {media_types[0]: "image"} if len(media_types) == 1 else {}
    offers |= {"application/json": "json", "application/zip": "zip"}
    return list(offers.values())[_best(_ranges(accept), list(offers))]


def _best(ranges: dict[str, float], offered: list[str]) -> int:
    best = max(offered, key=lambda media_type: _preference(ranges, media_type))
    if not _preference(ranges, best)[0]:
        raise NotAcceptable(f"Accept matches no form of this reply. Accept one of: {', '.join(offered)}.")
    return offered.index(best)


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
