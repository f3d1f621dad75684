"""Traces, as a collector receives them."""

import secrets
import sys

import pytest

from acutance import timeline, tracing
from tests.collector import TOKEN, running_collector
from tests.jobs.support import finished, pictures, submit
from tests.servers import post, running_service, wait_for
from tests.support import scene

CALLER = "00f067aa0ba902b7"
STEPS = [{"op": "median"}, {"op": "gaussian"}, {"op": "equalize"}]


def new_trace(flags="01"):
    trace = secrets.token_hex(16)
    return trace, {"traceparent": f"00-{trace}-{CALLER}-{flags}"}


@pytest.fixture(scope="module")
def collector():
    with running_collector() as running:
        yield running


@pytest.fixture(scope="module")
def server(collector):
    with running_service(workers=1, variables=collector.variables) as running:
        yield running


@pytest.fixture
def asked(collector, monkeypatch):
    """This very process is asked to send traces."""
    for name, value in collector.variables.items():
        monkeypatch.setenv(name, value)


def test_the_callers_trace_goes_through_the_queue_and_every_stage_and_step(server, collector):
    trace, headers = new_trace()
    wanted = headers | {"Accept": "application/json"}
    reply = post(server.client, "/v1/process", wanted, image=scene(), pipeline=STEPS)
    assert reply.status_code == 200, reply.text
    (request,) = collector.find("POST /v1/process", trace=trace, parent=CALLER)
    stages = "decode, process(median, gaussian, equalize), encode, metrics"
    assert collector.outline(request) == f"POST /v1/process(queue, work({stages}))"
    assert request.attributes["http.response.status_code"] == 200
    assert request.attributes["service.name"] == "acutance"
    assert request.attributes["acutance.request_id"] == reply.headers["x-request-id"]

    work = collector.children(request)[1]
    times = [work.start, *(time for stage in collector.children(work) for time in (stage.start, stage.end)), work.end]
    assert times == sorted(times)
    steps = collector.children(collector.children(work)[1])
    reported = [step["ms"] for step in reply.json()["steps"]]
    assert [(step.end - step.start) / 1e6 for step in steps] == pytest.approx(reported, abs=0.002)
    wait_for(lambda: any(line.get("trace_id") == trace for line in server.log()))
    assert not any(TOKEN in str(process.environ()) for process in server.descendants())


def test_a_refusal_marks_the_work_with_its_code_and_is_no_fault_of_the_server(server, collector):
    trace, headers = new_trace()
    post(server.client, "/v1/ops/median", headers, image=b"not an image")
    (request,) = collector.find("POST /v1/ops/{op}", trace=trace)
    (work,) = collector.find("work", trace=trace)
    assert (request.failed, work.failed, work.attributes["error.type"]) == (False, True, "unsupported_format")


def test_each_item_of_a_job_continues_the_trace_of_its_own_submission(server, collector):
    for _ in range(2):
        trace, headers = new_trace()
        job = finished(server.client, submit(server.client, pictures(2), headers=headers))
        (request,) = collector.find("POST /v1/jobs", trace=trace)
        items = collector.find("job item", 2, trace=trace, parent=request.id)
        named = [(item.attributes["acutance.job"], item.attributes["acutance.index"]) for item in items]
        assert sorted(named) == [(job["id"], 0), (job["id"], 1)]
        work = "work(decode, process(median), encode, metrics)"
        assert collector.outline(items[0]) == f"job item(load, queue, {work}, store)"


def test_probes_and_unsampled_requests_send_nothing_and_a_garbled_header_starts_a_new_trace(server, collector):
    probed, headers = new_trace()
    server.client.get("/readyz", headers=headers)
    unsampled, headers = new_trace("00")
    finished(server.client, submit(server.client, pictures(1), headers=headers))
    assert server.client.get("/v1/ops?key=private", headers={"traceparent": "00-nonsense"}).status_code == 200
    collector.find("GET /v1/ops", parent="")
    assert "private" not in str(collector.spans)
    assert not {probed, unsampled} & {span.trace for span in collector.spans}


@pytest.mark.usefixtures("asked")
def test_a_long_stack_is_cut_short_and_says_so_and_all_is_sent_before_the_exit(collector, monkeypatch):
    monkeypatch.setenv("OTEL_BSP_SCHEDULE_DELAY", "600000")
    monkeypatch.setenv("OTEL_SERVICE_NAME", "scans")
    with timeline.recording() as intervals:
        for _page in range(1000):
            timeline.note("process", 0.001)
            timeline.divide_last([("median", 0.001)])
        timeline.note("encode", 0.001)
    with tracing.exporting("1.0"), tracing.span("stack"):
        tracing.replay(intervals)
    (stack,) = collector.find("stack")
    assert stack.attributes["service.name"] == "scans"
    assert [child.name for child in collector.children(stack)].count("encode") == 1
    sent = sum(span.trace == stack.trace for span in collector.spans) - 1
    assert (sent, stack.attributes["acutance.spans_left_out"]) == (257, 2001 - 257)


@pytest.mark.usefixtures("asked")
@pytest.mark.parametrize(
    ("name", "value", "warning"),
    [
        ("OTEL_EXPORTER_OTLP_ENDPOINT", "", ""),
        ("OTEL_SDK_DISABLED", "TRUE", ""),
        ("OTEL_TRACES_EXPORTER", "none", ""),
        ("OTEL_TRACES_EXPORTER", "zipkin", "only OTLP over HTTP"),
        ("OTEL_EXPORTER_OTLP_PROTOCOL", "grpc", "only OTLP over HTTP"),
    ],
)
def test_variables_that_turn_traces_off(name, value, warning, monkeypatch, caplog):
    monkeypatch.setenv(name, value)
    with tracing.exporting("1.0"), tracing.span("nothing") as span:
        assert (span, tracing.carrier()) == (None, {})
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.usefixtures("asked")
def test_without_the_extra_the_log_names_it(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "opentelemetry.sdk.trace", None)
    with tracing.exporting("1.0"):
        assert not tracing.is_on()
    assert "[otel]" in caplog.text
