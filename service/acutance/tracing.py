"""OpenTelemetry traces. Until `exporting` turns them on, all here does nothing and OpenTelemetry is not imported."""

import logging
import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TYPE_CHECKING, Literal

from acutance.errors import AcutanceError
from acutance.logs import log
from acutance.timeline import Interval

if TYPE_CHECKING:
    from opentelemetry.sdk.trace import TracerProvider
    from opentelemetry.trace import Span, Tracer

FLUSH_SECONDS = 3
"""The longest that a collector may hold up the exit."""
MAX_STAGE_SPANS = 256
"""For one task. A long stack would otherwise overflow the exporter's queue, which holds 2,048 spans."""

Kind = Literal["INTERNAL", "SERVER", "CONSUMER"]

_tracer: "Tracer | None" = None


def is_on() -> bool:
    return _tracer is not None


@contextmanager
def exporting(version: str) -> Iterator[None]:
    """Send traces meanwhile, if the `OTEL_…` variables ask for that."""
    global _tracer
    if (provider := _provider(version)) is None:
        yield
        return
    _tracer = provider.get_tracer("acutance", version)
    try:
        yield
    finally:
        _tracer = None
        flushing = threading.Thread(target=provider.shutdown, daemon=True)
        flushing.start()
        flushing.join(FLUSH_SECONDS)


def span(
    name: str,
    attributes: Mapping[str, str | int] | None = None,
    kind: Kind = "INTERNAL",
    parent: Mapping[str, str] | None = None,
) -> AbstractContextManager["Span | None"]:
    """A child of the present span, or else of the one that the headers in `parent` name."""
    return nullcontext() if _tracer is None else _span(_tracer, name, attributes, kind, parent)


def carrier() -> dict[str, str]:
    """The W3C headers that name the present span, from which another process can continue the trace."""
    headers: dict[str, str] = {}
    if _tracer:
        from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

        TraceContextTextMapPropagator().inject(headers)
    return headers


def mark_failed(failed: "Span", code: str) -> None:
    """The code alone: an error's text may quote the caller's names and values."""
    from opentelemetry.trace import StatusCode

    failed.set_attribute("error.type", code)
    failed.set_status(StatusCode.ERROR)


def replay(intervals: Sequence[Interval]) -> None:
    """Add a worker's stages under the present span. The parts of a stage are laid end to end from its start."""
    if _tracer is None:
        return
    from opentelemetry.trace import get_current_span, set_span_in_context

    sent = left_out = 0
    for interval in intervals:
        count = 1 + len(interval.parts)
        # Past the limit, later pages are left out. Encoding comes after them, and is still wanted.
        if sent + count > MAX_STAGE_SPANS * (1 if interval.parts else 2):
            left_out += count
            continue
        sent += count
        stage = _tracer.start_span(interval.name, start_time=interval.start_ns)
        start = interval.start_ns
        for position, (name, seconds) in enumerate(interval.parts):
            attributes = {"acutance.step": position}
            part = _tracer.start_span(name, set_span_in_context(stage), attributes=attributes, start_time=start)
            part.end(start := start + round(seconds * 1e9))
        stage.end(interval.start_ns + round(interval.seconds * 1e9))
    if left_out:
        get_current_span().set_attribute("acutance.spans_left_out", left_out)


@contextmanager
def _span(
    tracer: "Tracer",
    name: str,
    attributes: Mapping[str, str | int] | None,
    kind: Kind,
    parent: Mapping[str, str] | None,
) -> Iterator["Span"]:
    from opentelemetry import propagate
    from opentelemetry.context import Context
    from opentelemetry.trace import SpanKind
    from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

    # Callers send what OTEL_PROPAGATORS says. What we store ourselves is always in W3C's form.
    reader = propagate.get_global_textmap() if kind == "SERVER" else TraceContextTextMapPropagator()
    context = None if parent is None else reader.extract(parent, Context())
    with tracer.start_as_current_span(
        name, context, SpanKind[kind], attributes, record_exception=False, set_status_on_exception=False
    ) as started:
        try:
            yield started
        except Exception as error:
            mark_failed(started, error.code if isinstance(error, AcutanceError) else "internal")
            raise


def _provider(version: str) -> "TracerProvider | None":
    def variable(*names: str) -> str:
        return next(filter(None, (os.environ.get(f"OTEL_{name}", "").strip().lower() for name in names)), "")

    exporter = variable("TRACES_EXPORTER")
    is_asked_for = exporter or variable("EXPORTER_OTLP_TRACES_ENDPOINT", "EXPORTER_OTLP_ENDPOINT")
    if not is_asked_for or exporter == "none" or variable("SDK_DISABLED") == "true":
        return None
    # A platform may set these variables for all its programs, so ones that we cannot follow must not stop the service.
    protocol = variable("EXPORTER_OTLP_TRACES_PROTOCOL", "EXPORTER_OTLP_PROTOCOL")
    if exporter not in ("", "otlp") or protocol not in ("", "http/protobuf"):
        cure = "Set OTEL_TRACES_EXPORTER=otlp and OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf."
        log(f"No traces are sent, as only OTLP over HTTP is supported. {cure}", logging.WARNING)
        return None
    try:
        from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
        from opentelemetry.sdk.resources import OTELResourceDetector, Resource
        from opentelemetry.sdk.trace import TracerProvider
        from opentelemetry.sdk.trace.export import BatchSpanProcessor
    except ImportError:
        log("No traces are sent, as their extra is missing. Install it: pip install '.[otel]'.", logging.WARNING)
        return None
    ours = Resource.create({"service.name": "acutance", "service.version": version})
    provider = TracerProvider(resource=ours.merge(OTELResourceDetector().detect()), shutdown_on_exit=False)
    provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter()))
    return provider
