"""Builds replies inside the worker, so that the service only passes bytes on."""

import base64
import io
import json
import zipfile
from dataclasses import dataclass, field
from typing import Any

from acutance.api.negotiation import ReplyForm
from acutance.pipeline.naming import file_names
from acutance.pipeline.report import Metrics, WarningReport
from acutance.pipeline.runner import Outcome
from acutance.pool.spool import Blob, BlobWriter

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
    writer = BlobWriter()
    writer.write(to_json(value))
    return Reply(writer.take())


def outcome_reply(outcome: Outcome, form: ReplyForm) -> Reply:
    report, writer = outcome.report, BlobWriter()
    headers = {
        "Server-Timing": ", ".join(f"{stage};dur={ms}" for stage, ms in report["timing_ms"].items()),
        "Vary": "Accept",
    } | warning_headers(report["warnings"])
    if len(outcome.outputs) == 1:
        headers |= metric_headers(outcome.outputs[0].report["metrics"])
    if form == "image":
        media_type = report["outputs"][0]["media_type"]
        headers["Content-Disposition"] = f'inline; filename="{file_names(report["outputs"])[0]}"'
        writer.write(outcome.outputs[0].file)
    elif form == "zip":
        media_type = "application/zip"
        headers["Content-Disposition"] = 'attachment; filename="results.zip"'
        _write_zip(outcome, writer)
    else:
        media_type = "application/json"
        _write_json(outcome, writer)
    return Reply(writer.take(), media_type, headers, [(step["op"], step["ms"] / 1e3) for step in report["steps"]])


def warning_headers(warnings: list[WarningReport]) -> dict[str, str]:
    return {"X-Warnings": ", ".join(dict.fromkeys(warning["code"] for warning in warnings))} if warnings else {}


def metric_headers(metrics: Metrics) -> dict[str, str]:
    values: dict[str, object] = {name: value for name, value in metrics.items() if name != "identical"}
    if metrics.get("identical"):
        values |= {name: "inf" for name in ("psnr", "snr") if name in values}
    return {
        f"X-Metric-{name.upper().replace('_', '-')}": str(value) for name, value in values.items() if value is not None
    }


def _write_json(outcome: Outcome, writer: BlobWriter) -> None:
    """A piece at a time, since the base64 of a large image is not worth holding whole."""
    writer.write(to_json({key: value for key, value in outcome.report.items() if key != "outputs"})[:-1])
    for index, output in enumerate(outcome.outputs):
        writer.write((b"," if index else b',"outputs":[') + to_json(output.report)[:-1] + b',"data":"')
        file = memoryview(output.file)
        for start in range(0, len(file), _BASE64_CHUNK):
            writer.write(base64.b64encode(file[start : start + _BASE64_CHUNK]))
        writer.write(b'"}')
    writer.write(b"]}")


def _write_zip(outcome: Outcome, writer: BlobWriter) -> None:
    # Built whole, since some readers refuse the kind of ZIP that is written as a stream.
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for output, name in zip(outcome.outputs, file_names(outcome.report["outputs"]), strict=True):
            output.report["file"] = name
            archive.writestr(name, output.file)
        archive.writestr("report.json", json.dumps(outcome.report, indent=2, allow_nan=False))
    writer.write(buffer.getvalue())
