"""Picks the form of a reply from `Accept`."""

from typing import Literal, TypeAlias, cast

from acutance.blobs import Blob, first_bytes
from acutance.codecs import MEDIA_TYPES
from acutance.codecs.formats import identify
from acutance.errors import NotAcceptable
from acutance.pipeline.spec import Pipeline
from acutance.pipeline.uploads import Content

ReplyForm: TypeAlias = Literal["image", "json", "zip"]
_SIGNATURE_BYTES = 4096


def negotiate(accept: str, pipeline: Pipeline, upload: Content) -> tuple[ReplyForm, Pipeline]:
    """Where the pipeline sets no `output.format` and the caller ranks the image types, it gets the best of those."""
    ranges = _ranges(accept)
    offers: list[tuple[str, ReplyForm, Pipeline]] = []
    if len(pipeline.output_ids) == 1:
        if pipeline.output.format:
            offers.append((MEDIA_TYPES[pipeline.output.format], "image", pipeline))
        elif _takes_any_image(ranges):
            offers.append(("image/*", "image", pipeline))
        else:
            is_file = isinstance(upload, Blob) and _preference(ranges, "image/*")[0]
            own = identify(first_bytes(cast(Blob, upload), _SIGNATURE_BYTES)) if is_file else None
            names = sorted(MEDIA_TYPES, key=lambda name: name != own)
            if "*/*" in ranges and MEDIA_TYPES["npy"] not in ranges and own != "npy":
                names.remove("npy")  # Nobody who declines pictures means that they would like an array.
            offers += [(MEDIA_TYPES[name], "image", pipeline.with_format(name)) for name in names]
    offers += [("application/json", "json", pipeline), ("application/zip", "zip", pipeline)]
    return offers[_best(ranges, [offer[0] for offer in offers])][1:]


def _takes_any_image(ranges: dict[str, float]) -> bool:
    """Whether every image type is equally welcome, so that the result can keep the upload's format.

    Browsers and Java's HttpURLConnection rank `text/html` and some lossy types first, whatever they are asking for.
    Their users did not choose that, so it does not count.
    """
    weight = _preference(ranges, "image/*")[0]
    is_ranked = any(ranges.get(media_type, weight) != weight for media_type in MEDIA_TYPES.values())
    return bool(weight) and (not is_ranked or "text/html" in ranges)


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
