"""Makes a job out of a form."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from acutance.api.parts import Part
from acutance.api.submission import Form, check_is_content, read_form
from acutance.blobs import blob_chunks
from acutance.codecs.model import Reading
from acutance.errors import BadRequest, Notice, UploadTooLarge, quoted
from acutance.jobs import unzip
from acutance.jobs.model import MAX_ITEMS, NewItem, NewJob, Recipe, Span, item_name
from acutance.pipeline.limits import Limits
from acutance.pipeline.plan import check_names, check_pixels
from acutance.pipeline.slabs.cutting import is_large
from acutance.pipeline.spec import UPLOAD
from acutance.pipeline.uploads import Upload
from acutance.pool.messages import Reserve

MAX_SHARED_PARTS = 100
UNPACKED_UPLOADS = 8
"""A job's files may unpack to this many times the limit on an upload."""

_FORM = Form((UPLOAD, "pipeline"), ("reference",))


@dataclass(frozen=True)
class JobForm:
    images: list[Part]
    """Images and ZIPs of them."""
    shared: list[Part]
    """The pipeline, and the images that go with every item."""

    @classmethod
    def of(cls, parts: list[Part]) -> "JobForm":
        """With no `image` part, a ZIP under any other name stands for it."""
        names = {UPLOAD}
        if all(part.name != UPLOAD for part in parts):
            names = {part.name for part in parts[:MAX_SHARED_PARTS] if unzip.is_zip(part.content)}
        form = cls([part for part in parts if part.name in names], [part for part in parts if part.name not in names])
        if not form.images:
            raise BadRequest("The request has no part named 'image'. Name each image so, or one ZIP of them.")
        if len(form.shared) > MAX_SHARED_PARTS:
            raise BadRequest(f"Over {MAX_SHARED_PARTS} parts have other names than 'image'. Name every item 'image'.")
        return form

    def outline(self) -> list[Part]:
        """The shared parts and one empty image, so that the checks of a direct request can be run on them."""
        return [Part(UPLOAD, "", b""), *self.shared]


class Checked(NamedTuple):
    metrics: list[str]
    notices: list[Notice]


def check_outline(outline: list[Part], limits: Limits, _reserve: Reserve | None = None) -> Checked:
    """Refuse what would fail every item, and warn of parts that none will use."""
    pipeline, parts = read_form(outline, _FORM, limits)
    used = check_names(pipeline, list(parts)) - {UPLOAD}
    reading = Reading(None if pipeline.input.bands is None else "all")
    uploads = (Upload(name, parts[name].content, None, reading) for name in sorted(used))
    pixels = sum(upload.pixels for upload in uploads if not is_large(upload))  # Those may run in slabs.
    check_pixels(pixels, "The images that go with every item hold", limits)
    notices = [
        Notice("unused_part", f"No step or metric uses the part {quoted(name)}, so it has no effect. Leave it out.")
        for name in parts
        if name != UPLOAD and name not in used
    ]
    return Checked(list(dict.fromkeys(pipeline.metrics)), notices)


def new_job(form: JobForm, metrics: list[str], owner: str, idempotency_key: str | None, max_bytes: int) -> NewJob:
    spans: dict[str, Span] = {}
    items: list[NewItem] = []
    start = 0
    for part in form.shared:
        spans[part.name] = {"start": start, "size": len(part.content)}
        start += len(part.content)
    for part in form.images:
        check_is_content(part)
        if unzip.is_zip(part.content):
            items += unzip.entries(part.content, start)
        else:
            name = item_name(part.filename or f"image-{len(items)}")
            items.append(NewItem(name, {"start": start, "size": len(part.content)}))
        start += len(part.content)
        if len(items) > MAX_ITEMS:
            raise UploadTooLarge(f"The job has more than {MAX_ITEMS:,} images. Split it into several.")
    _check_items(items, UNPACKED_UPLOADS * max_bytes)
    recipe: Recipe = {"pipeline": spans.pop("pipeline"), "parts": spans, "metrics": metrics}
    if idempotency_key is None:
        return NewJob(owner, recipe, items, _contents(form))
    key = hashlib.sha256(idempotency_key.encode()).hexdigest()
    return NewJob(owner, recipe, items, _contents(form), key, _fingerprint(form))


def _check_items(items: list[NewItem], max_bytes: int) -> None:
    if not items:
        raise BadRequest("The ZIP holds no files. Put the images in it.")
    # A ZIP's entries may share bytes, so even their packed sizes can add up to far more than the upload.
    size = sum(max(item.source["size"], item.source.get("packing", item.source)["size"]) for item in items)
    if size > max_bytes:
        raise UploadTooLarge(
            f"The ZIP unpacks to {size:,} bytes and the limit is {max_bytes:,}. "
            "Split it into several jobs, or raise ACUTANCE_MAX_UPLOAD_BYTES."
        )


def _contents(form: JobForm) -> Iterator[bytes]:
    for part in (*form.shared, *form.images):
        yield from blob_chunks(part.content)


def _fingerprint(form: JobForm) -> str:
    """A digest of the parts, not of the raw body: a client that tries again may change the boundary or their order."""
    digest = hashlib.sha256()
    labelled = [([part.name], part) for part in sorted(form.shared, key=lambda part: part.name)]
    for label, part in labelled + [([UPLOAD, part.filename or ""], part) for part in form.images]:
        digest.update(json.dumps([label, len(part.content)]).encode())
        for chunk in blob_chunks(part.content):
            digest.update(chunk)
    return digest.hexdigest()
