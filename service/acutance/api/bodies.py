"""Reads request bodies as they stream, within the limit on bytes."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header
from starlette.requests import ClientDisconnect, Request

from acutance.api.part_names import names_in, undecorated
from acutance.api.parts import Body, Part
from acutance.api.service import service_of
from acutance.blobs import read_blob
from acutance.errors import BadRequest, Busy, UploadTooLarge
from acutance.pool.spool import SPOOL_THRESHOLD, BlobWriter

MAX_PARTS = 1000
MAX_HELD_UPLOADS = 8
"""All bodies together may hold this many times the limit of one, and at least `MIN_HELD_BYTES`."""
MIN_HELD_BYTES = 4 << 30
MAX_BYTES_IN_MEMORY = 64 << 20
"""Once all bodies together hold more than this, new ones go straight to a file."""
STALL_SECONDS = 60
SLICE_BYTES = 32 << 10
"""A form that may have thousands of parts is parsed this much at a time, or it could stall other requests."""


class _FormReader:
    def __init__(self, boundary: bytes, writer: BlobWriter, max_parts: int) -> None:
        self.parts: list[Part] = []
        self.is_complete = False
        self._writer, self._max_parts = writer, max_parts
        self._header, self._value, self._disposition = b"", b"", b""
        self._parser = MultipartParser(
            boundary,
            {
                "on_header_field": self._on_header_field,
                "on_header_value": self._on_header_value,
                "on_header_end": self._on_header_end,
                "on_part_data": self._on_part_data,
                "on_part_end": self._on_part_end,
                "on_end": self._on_end,
            },
        )
        self.write = self._parser.write

    def close(self) -> None:
        """Breaks the cycle between this and its parser, which would hold the upload until a garbage collection."""
        self._parser.callbacks = {}

    def _on_header_field(self, data: bytes, start: int, end: int) -> None:
        self._header += data[start:end]

    def _on_header_value(self, data: bytes, start: int, end: int) -> None:
        self._value += data[start:end]

    def _on_header_end(self) -> None:
        if self._header.lower() == b"content-disposition":
            self._disposition = self._value
        self._header = self._value = b""

    def _on_part_data(self, data: bytes, start: int, end: int) -> None:
        self._writer.write(memoryview(data)[start:end])

    def _on_part_end(self) -> None:
        name, filename = names_in(self._disposition)
        self._disposition = b""
        if len(self.parts) >= self._max_parts:
            raise UploadTooLarge(f"The form has more than {self._max_parts:,} parts. Send fewer.")
        self.parts.append(Part(name, filename, self._writer.take()))

    def _on_end(self) -> None:
        self.is_complete = True


@asynccontextmanager
async def received(
    request: Request, *, form: bool = True, document: bool = False, max_parts: int = MAX_PARTS
) -> AsyncIterator[Body]:
    """The parts of a `form`, or any other body whole as a `document`, whichever is allowed."""
    service = service_of(request)
    media_type, options = parse_options_header(request.headers.get("content-type"))
    is_form = media_type.lower() == b"multipart/form-data"
    if not (form if is_form else document) or (is_form and not options.get(b"boundary")):
        wanted = "multipart/form-data with a boundary (curl -F)" if form else "application/json"
        raise BadRequest(f"This route takes {wanted}. Send that, and set Content-Type to match.")
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise BadRequest("A compressed request body is not taken. Send it with no Content-Encoding.")
    writer = BlobWriter(SPOOL_THRESHOLD if service.held_bytes < MAX_BYTES_IN_MEMORY else 0)
    intake = _Intake(request)
    try:
        if is_form:
            yield Body(await _read_form(intake, options[b"boundary"], writer, max_parts))
        else:
            await intake.pour_into(writer.write)
            yield Body([], writer.take(), media_type.lower())
    finally:
        service.held_bytes -= intake.size


async def _read_form(intake: "_Intake", boundary: bytes, writer: BlobWriter, max_parts: int) -> list[Part]:
    reader = None
    try:
        reader = _FormReader(boundary, writer, max_parts)
        await intake.pour_into(reader.write, in_slices=max_parts > MAX_PARTS)
    except FormParserError:
        raise BadRequest("The multipart body is malformed. Check its boundary and line ends.") from None
    finally:
        if reader:
            reader.close()
    if not reader.is_complete:
        raise BadRequest("The multipart body is cut short. Send it whole, with its closing boundary.")
    return [part for part in undecorated(reader.parts) if not _is_absent(part)]


def _is_absent(part: Part) -> bool:
    """Forms send an unset field as nothing, or as `null`. An empty file chosen as `image` is a fault to report."""
    if part.name == "image" and part.filename:
        return False
    may_be_null = part.name in ("reference", "rank_by") and len(part.content) == len(b"null")
    return not len(part.content) or (may_be_null and read_blob(part.content) == b"null")


class _Intake:
    def __init__(self, request: Request) -> None:
        self.size = 0
        self._request = request
        self._service = service_of(request)

    async def pour_into(self, write: Callable[[bytes], object], in_slices: bool = False) -> None:
        declared = self._request.headers.get("content-length", "")
        self._check(int(declared) if declared.isdecimal() else 0)
        while True:
            try:
                async with asyncio.timeout(STALL_SECONDS):
                    message = await self._request.receive()
            except TimeoutError:
                raise BadRequest(f"No more of the body came for {STALL_SECONDS} s. Send it again.") from None
            if message["type"] == "http.disconnect":
                raise ClientDisconnect
            chunk = message.get("body", b"")
            self.size += len(chunk)
            self._service.held_bytes += len(chunk)
            self._check(self.size)
            try:
                if in_slices:
                    for start in range(0, len(chunk), SLICE_BYTES):
                        write(chunk[start : start + SLICE_BYTES])
                        await asyncio.sleep(0)
                else:
                    write(chunk)
            except OSError:
                raise Busy(
                    "There is no room to hold the upload. Try again, or give the service a larger TMPDIR."
                ) from None
            if not message.get("more_body"):
                return

    def _check(self, size: int) -> None:
        limit = self._service.settings.max_upload_bytes
        if size > limit:
            raise UploadTooLarge(
                f"The request is larger than {limit:,} bytes. Send a smaller file, or raise ACUTANCE_MAX_UPLOAD_BYTES."
            )
        if self._service.held_bytes > max(MAX_HELD_UPLOADS * limit, MIN_HELD_BYTES):
            raise Busy("Too many large uploads are under way. Try again shortly.")
