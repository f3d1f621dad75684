"""An OpenTelemetry collector on loopback, which keeps the spans that it is sent."""

import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest

from tests.servers import wait_for

TOKEN = "collector-secret"


@dataclass
class Span:
    name: str
    trace: str
    id: str
    parent: str
    start: int
    end: int
    failed: bool
    attributes: dict
    """Its own, and its service's."""


@dataclass
class Collector:
    variables: dict = field(default_factory=dict)
    spans: list = field(default_factory=list)

    def find(self, name, count=1, **wanted):
        """Waits for that many spans. A span is sent after its children, so those have come too."""

        def matches():
            found = [span for span in self.spans if span.name == name and wanted.items() <= vars(span).items()]
            return len(found) >= count and found

        return wait_for(matches)

    def children(self, span):
        return sorted((child for child in self.spans if child.parent == span.id), key=lambda child: child.start)

    def outline(self, span):
        inner = ", ".join(map(self.outline, self.children(span)))
        return span.name + (f"({inner})" if inner else "")


def _values(attributes):
    return {each.key: getattr(each.value, each.value.WhichOneof("value")) for each in attributes}


def _spans(request):
    for service in request.resource_spans:
        for span in (span for scope in service.scope_spans for span in scope.spans):
            ids = (span.trace_id.hex(), span.span_id.hex(), span.parent_span_id.hex())
            attributes = _values([*service.resource.attributes, *span.attributes])
            failed = span.status.code == span.status.STATUS_CODE_ERROR
            yield Span(span.name, *ids, span.start_time_unix_nano, span.end_time_unix_nano, failed, attributes)


@contextmanager
def running_collector():
    collector = Collector()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            request = ExportTraceServiceRequest.FromString(self.rfile.read(int(self.headers["content-length"])))
            is_allowed = (self.path, self.headers["x-token"]) == ("/v1/traces", TOKEN)
            collector.spans += list(_spans(request)) * is_allowed
            self.send_response(200 if is_allowed else 401)
            self.send_header("Content-Length", "0")
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,)).start()
        collector.variables = {
            "OTEL_EXPORTER_OTLP_ENDPOINT": f"http://127.0.0.1:{server.server_port}",
            "OTEL_EXPORTER_OTLP_HEADERS": f"x-token={TOKEN}",
            "OTEL_BSP_SCHEDULE_DELAY": "50",
            "NO_PROXY": "127.0.0.1",
            "no_proxy": "127.0.0.1",
        }
        try:
            yield collector
        finally:
            server.shutdown()
