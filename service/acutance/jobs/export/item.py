"""One item's results, in the forms that a direct request gives."""

import base64
import json
from collections.abc import Iterable, Iterator

from acutance.jobs.export.zip_stream import ZipStream
from acutance.jobs.model import Item
from acutance.jobs.store.files import Files
from acutance.pipeline.naming import file_names
from acutance.pipeline.report import Report


def as_image(files: Files, item: Item) -> Iterator[bytes]:
    output, start = next(item.output_spans())
    return files.read(item.result_key, start, output["size"])


def as_json(files: Files, item: Item) -> Iterator[bytes]:
    report = _report(files, item)
    yield json.dumps({key: value for key, value in report.items() if key != "outputs"}).encode()[:-1]
    for position, (output, start) in enumerate(item.output_spans()):
        yield (b"," if position else b',"outputs":[') + json.dumps(output["report"]).encode()[:-1] + b',"data":"'
        yield from _base64(files.read(item.result_key, start, output["size"]))
        yield b'"}'
    yield b"]}"


def as_zip(files: Files, item: Item, modified: float) -> Iterator[bytes]:
    report, stream = _report(files, item), ZipStream(modified)
    names = file_names(report["outputs"])
    for (output, start), described, name in zip(item.output_spans(), report["outputs"], names, strict=True):
        described["file"] = name
        yield from stream.entry(name, output["size"], output["crc"], files.read(item.result_key, start, output["size"]))
    yield from stream.small_entry("report.json", json.dumps(report, indent=2).encode())
    yield from stream.end()


def _report(files: Files, item: Item) -> Report:
    assert item.result is not None
    start = sum(output["size"] for output in item.result["outputs"])
    return json.loads(b"".join(files.read(item.result_key, start, item.result["report_size"])))


def _base64(chunks: Iterable[bytes]) -> Iterator[bytes]:
    rest = b""
    for chunk in chunks:
        data = rest + chunk
        whole = len(data) - len(data) % 3
        yield base64.b64encode(data[:whole])
        rest = data[whole:]
    yield base64.b64encode(rest)
