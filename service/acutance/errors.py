"""What can go wrong, with the stable code and HTTP status of each."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, ClassVar


@dataclass(frozen=True)
class Notice:
    """A warning for the caller: the work was done, but not quite as they may assume."""

    code: str
    detail: str
    share: float | None = None
    """The share of samples that it concerns, where that is known."""
    minor: bool = False
    """True if the picture is no worse for it, so that people need not be told."""


@dataclass(frozen=True)
class FieldError:
    """One fault in a pipeline, and the JSON pointer of where it is."""

    pointer: str
    detail: str


class AcutanceError(Exception):
    """A refusal whose `detail` names the cause and the cure, and is safe to show to the caller."""

    code: ClassVar[str] = "internal"
    status: ClassVar[int] = 500

    def __init__(self, detail: str, errors: Sequence[FieldError] = ()) -> None:
        super().__init__(detail)
        self.detail = detail
        self.errors = tuple(errors)

    @staticmethod
    def unforeseen() -> "AcutanceError":
        """Stands in for any other exception, whose text is for the log alone."""
        return AcutanceError("The service met a fault of its own. Report it, with the X-Request-ID and the log.")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.detail, self.errors)


class BadRequest(AcutanceError):
    """The request is malformed, or lacks a part."""

    code, status = "bad_request", 400


class Unauthorized(AcutanceError):
    """The API key is missing or unknown."""

    code, status = "unauthorized", 401


class NotFound(AcutanceError):
    """There is no such route, operation or job."""

    code, status = "not_found", 404


class MethodNotAllowed(AcutanceError):
    """The route exists, but not for this method."""

    code, status = "method_not_allowed", 405


class NotAcceptable(AcutanceError):
    """No form of the reply matches `Accept`."""

    code, status = "not_acceptable", 406


class Conflict(AcutanceError):
    """The job is not in a state for this, or the `Idempotency-Key` was used for another request."""

    code, status = "conflict", 409


class UploadTooLarge(AcutanceError):
    """The request holds more bytes than allowed."""

    code, status = "upload_too_large", 413


class ImageTooLarge(AcutanceError):
    """The images, or what the steps make of them, hold more pixels than allowed."""

    code, status = "image_too_large", 413


class UnsupportedFormat(AcutanceError):
    """The file is not an image in a format that can be read."""

    code, status = "unsupported_format", 415


class InvalidPipeline(AcutanceError):
    """The pipeline is wrong; `errors` says where."""

    code, status = "invalid_pipeline", 422

    @classmethod
    def at(cls, pointer: str, detail: str) -> "InvalidPipeline":
        return cls.of([FieldError(pointer, detail)])

    @classmethod
    def of(cls, errors: Sequence[FieldError]) -> "InvalidPipeline":
        first = errors[0]
        more = f" ({len(errors) - 1} more in errors)" if len(errors) > 1 else ""
        return cls(f"{first.pointer}: {first.detail}{more}" if first.pointer else first.detail + more, errors)


class InvalidImage(AcutanceError):
    """The image is damaged, cut short, holds NaN, or does not match the other images."""

    code, status = "invalid_image", 422


class TooCostly(AcutanceError):
    """The work plainly cannot finish within the deadline or the memory."""

    code, status = "too_costly", 422


class Busy(AcutanceError):
    """The queue is full; try again after `Retry-After` seconds."""

    code, status = "busy", 429


class WorkerCrashed(AcutanceError):
    """The worker died during this request, and has been replaced."""

    code, status = "worker_crashed", 500


class Draining(AcutanceError):
    """The service is starting or shutting down, so new work should go to another."""

    code, status = "draining", 503


class JobsUnavailable(AcutanceError):
    """The records or files of jobs cannot be reached."""

    code, status = "jobs_unavailable", 503


class DeadlineExceeded(AcutanceError):
    """The work did not finish in time, and was stopped."""

    code, status = "deadline_exceeded", 504


class StorageFull(AcutanceError):
    """There is no room left for jobs."""

    code, status = "storage_full", 507


class Unreachable(AcutanceError):
    """The client got no answer, or one that was not the service's. The service itself never raises this."""

    code, status = "unreachable", 502


class ParameterError(ValueError):
    """A fault in one field of a step, such as `size` or `psf/values`. The pipeline adds the step's own pointer."""

    def __init__(self, field: str, detail: str) -> None:
        super().__init__(detail)
        self.field = field
        self.detail = detail


def quoted(text: object, limit: int = 60) -> str:
    """A caller's text, shortened and escaped for use in a message."""
    shown = repr(text)
    return shown if len(shown) <= limit else shown[: limit - 1] + "…"


def suggest(name: str, choices: Iterable[str]) -> str:
    """The cure for an unknown name: the nearest valid one, else the list when it is short."""
    choices = list(choices)
    if close := get_close_matches(name[:100].lower(), choices, n=1):
        return f"Did you mean {close[0]!r}?"
    if len(choices) <= 24:
        return f"Use one of: {', '.join(choices)}."
    return f"The nearest valid name is {get_close_matches(name[:100].lower(), choices, n=1, cutoff=0)[0]!r}."


def suggest_by_any_name(name: str, also_called: Mapping[str, Iterable[str]]) -> str:
    """As `suggest`, for choices that people also know by other names. A slip in one of those is forgiven too."""
    meanings = {plain_name(other): choice for choice, others in also_called.items() for other in others}
    meanings |= {plain_name(choice): choice for choice in also_called}
    asked = plain_name(name[:100])
    if asked not in meanings:
        asked = asked.removesuffix("filter")  # Or `mean_filter` would come nearest to `imfilter`.
    if close := get_close_matches(asked, meanings, n=1):
        return f"Did you mean {meanings[close[0]]!r}?"
    return suggest(name, also_called)


def plain_name(name: str) -> str:
    """The same for `Gaussian blur`, `gaussian-blur`, `gaussian_blur` and `gaussianBlur`."""
    return "".join(filter(str.isalnum, name.lower()))
