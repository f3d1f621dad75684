"""Builds replies inside the worker, so that the service only passes bytes on."""

import base64
import io
import json
import os
import time
import zipfile
from dataclasses import dataclass, field
from typing import IO, Any

from acutance.api.negotiation import ReplyForm
from acutance.blobs import Blob, SpoolFile, blob_chunks
from acutance.pipeline.naming import file_names
from acutance.pipeline.outcome import Outcome
from acutance.pipeline.report import Metrics, WarningReport
from acutance.pool.spool import SPOOL_THRESHOLD, BlobWriter

_BASE64_CHUNK = 3 << 18


@dataclass(frozen=True)
class Reply:
    body: Blob
    media_type: str = "application/json"
    headers: dict[str, str] = field(default_factory=dict)
    step_seconds: list[tuple[str, float]] = field(default_factory=list)


def to_json(value: Any) -> bytes:
    return json.dumps(value, allow_nan=False, separators=(",", ":")).encode()


def json_reply(value: Any) -> Reply:
    return Reply(_to_send(to_json(value)))


def outcome_reply(outcome: Outcome, form: ReplyForm) -> Reply:
    report = outcome.report
    headers = {
        "Server-Timing": ", ".join(f"{stage};dur={ms}" for stage, ms in report["timing_ms"].items()),
        "Vary": "Accept",
    } | warning_headers(report["warnings"])
    if len(outcome.outputs) == 1:
        headers |= metric_headers(outcome.outputs[0].report["metrics"])
    body: Blob
    if form == "image":
        media_type = report["outputs"][0]["media_type"]
        headers["Content-Disposition"] = f'inline; filename="{file_names(report["outputs"])[0]}"'
        body = _to_send(outcome.outputs[0].file)
    elif form == "zip":
        media_type, body = "application/zip", _as_zip(outcome)
        headers["Content-Disposition"] = 'attachment; filename="results.zip"'
    else:
        media_type, body = "application/json", _as_json(outcome)
    return Reply(body, media_type, headers, [(step["op"], step["ms"] / 1e3) for step in report["steps"]])


def _to_send(body: Blob) -> Blob:
    """Large bodies reach the service as files."""
    if not isinstance(body, bytes):
        return body
    writer = BlobWriter()
    writer.write(body)
    return writer.take()


def warning_headers(warnings: list[WarningReport]) -> dict[str, str]:
    return {"X-Warnings": ", ".join(dict.fromkeys(warning["code"] for warning in warnings))} if warnings else {}


def metric_headers(metrics: Metrics) -> dict[str, str]:
    values: dict[str, object] = {name: value for name, value in metrics.items() if name != "identical"}
    if metrics.get("identical"):
        values |= {name: "inf" for name in ("psnr", "snr") if name in values}
    return {
        f"X-Metric-{name.upper().replace('_', '-')}": str(value) for name, value in values.items() if value is not None
    }


def _as_json(outcome: Outcome) -> Blob:
    """A piece at a time, since the base64 of a large image is not worth holding whole."""
    writer = BlobWriter()
    writer.write(to_json({key: value for key, value in outcome.report.items() if key != "outputs"})[:-1])
    for index, output in enumerate(outcome.outputs):
        writer.write((b"," if index else b',"outputs":[') + to_json(output.report)[:-1] + b',"data":"')
        for chunk in blob_chunks(output.file, _BASE64_CHUNK):
            for start in range(0, len(chunk), _BASE64_CHUNK):
                writer.write(base64.b64encode(memoryview(chunk)[start : start + _BASE64_CHUNK]))
        writer.write(b'"}')
    writer.write(b"]}")
    return writer.take()


def _as_zip(outcome: Outcome) -> Blob:
    """Written where it can seek, since some readers refuse the kind of ZIP that is written as a stream."""
    if sum(len(output.file) for output in outcome.outputs) <= SPOOL_THRESHOLD:
        _write_zip(outcome, buffer := io.BytesIO())
        return buffer.getvalue()
    spool = SpoolFile()
    with os.fdopen(spool.descriptor, "r+b", closefd=False) as file:
        _write_zip(outcome, file)
    return spool.whole()


def _write_zip(outcome: Outcome, file: IO[bytes]) -> None:
    with zipfile.ZipFile(file, "w") as archive:
        for output, name in zip(outcome.outputs, file_names(outcome.report["outputs"]), strict=True):
            output.report["file"] = name
            entry = zipfile.ZipInfo(name, time.localtime()[:6])
            entry.file_size = len(output.file)  # which decides whether it needs ZIP64
            with archive.open(entry, "w") as target:
                target.writelines(blob_chunks(output.file))
        archive.writestr("report.json", json.dumps(outcome.report, indent=2, allow_nan=False))
