"""What each route has a worker do."""

import time
from dataclasses import dataclass

from acutance.api.negotiation import negotiate
from acutance.api.parts import Body
from acutance.api.replies import Reply, json_reply, outcome_reply
from acutance.api.submission import Form, Submission, read_submission
from acutance.blobs import read_blob
from acutance.errors import Notice
from acutance.pipeline.comparison import compare_uploads
from acutance.pipeline.inspection import BYTES_PER_SAMPLE, analyze_upload
from acutance.pipeline.limits import Limits
from acutance.pipeline.plan import Plan, make_plan
from acutance.pipeline.runner import execute
from acutance.pipeline.spec import Pipeline
from acutance.pipeline.sweep import sweep
from acutance.pipeline.validation import parse_pipeline
from acutance.pool.messages import Reserve

UNUSED_QUERY = Notice("unused_query", "The query string is not read beside a form or JSON. Put its fields in the body.")


@dataclass(frozen=True)
class Order:
    """One request, as a worker gets it."""

    body: Body
    form: Form
    limits: Limits
    accept: str
    has_unused_query: bool
    queued_at: float
    """A reading of `time.monotonic`, which a worker can compare with its own: the clock is the machine's."""

    def read(self) -> Submission:
        return read_submission(self.body, self.form, self.limits)

    def plan(self, submission: Submission, pipeline: Pipeline, reserve: Reserve, may_cut: bool = False) -> Plan:
        plan = make_plan(pipeline, submission.files, self.limits, may_cut)
        reserve(plan.memory_bytes)
        if self.has_unused_query:
            plan.notices.append(UNUSED_QUERY)
        return plan


def process_order(order: Order, reserve: Reserve) -> Reply:
    waited = time.monotonic() - order.queued_at
    submission = order.read()
    form, pipeline = negotiate(order.accept, submission.pipeline, submission.files.image)
    outcome = execute(order.plan(submission, pipeline, reserve, may_cut=True))
    outcome.report["timing_ms"]["queue"] = round(waited * 1e3, 3)
    return outcome_reply(outcome, form)


def compare_order(order: Order, reserve: Reserve) -> Reply:
    submission = order.read()
    return json_reply(compare_uploads(order.plan(submission, submission.pipeline, reserve)))


def analyze_order(order: Order, reserve: Reserve) -> Reply:
    submission = order.read()
    plan = order.plan(submission, submission.pipeline, reserve)
    reserve(plan.memory_bytes + BYTES_PER_SAMPLE * plan.layouts[0].upload.shape.samples)
    return json_reply(analyze_upload(plan))


def sweep_order(order: Order, reserve: Reserve) -> Reply:
    given = order.read()
    return json_reply(sweep(given.pipeline, given.files, given.vary, given.rank_by, order.limits, reserve))


def validate_order(order: Order, _reserve: Reserve) -> Reply:
    return json_reply(parse_pipeline(read_blob(order.body.document or b""), order.limits).filled_in())
