"""All the results of a job, with `metrics.csv`."""

import csv
import zlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

from acutance.blobs import blob_chunks
from acutance.jobs.export.names import TABLE, ArchiveNames
from acutance.jobs.export.zip_stream import ZipStream
from acutance.jobs.model import Item, Job
from acutance.pipeline.report import OutputReport
from acutance.pool.spool import BlobWriter

if TYPE_CHECKING:
    from acutance.jobs.store.store import Store

_ITEMS_AT_ONCE = 200
_FORMULA_STARTS = ("=", "+", "-", "@")


def archive(store: "Store", owner: str, job: Job) -> Iterator[bytes]:
    stream, names, table = ZipStream(job.finished_at or job.created_at), ArchiveNames(), _Table(job.recipe["metrics"])
    for offset in range(0, job.total, _ITEMS_AT_ONCE):
        for item in store.records.page(owner, job.id, offset, _ITEMS_AT_ONCE)[1]:
            if item.result is None:
                table.add(item)
                continue
            paths = names.of(item.name, [output["report"] for output in item.result["outputs"]])
            for (output, start), path in zip(item.output_spans(), paths, strict=True):
                chunks = store.files.read(item.result_key, start, output["size"])
                yield from stream.entry(path, output["size"], output["crc"], chunks)
                table.add(item, output["report"], path)
    text = table.text.take()
    yield from stream.entry(TABLE, len(text), table.crc, blob_chunks(text))
    yield from stream.end()


class _Table:
    """A row for each output, and one for each item that has none."""

    def __init__(self, metrics: list[str]) -> None:
        self.text, self.crc = BlobWriter(), 0
        self._metrics = metrics
        self._rows = csv.writer(self)
        self._rows.writerow(["index", "name", "status", "output", "file", *metrics, "warnings", "error"])

    def write(self, line: str) -> None:
        data = line.encode()
        self.crc = zlib.crc32(data, self.crc)
        self.text.write(data)

    def add(self, item: Item, output: OutputReport | None = None, path: str = "") -> None:
        scores: dict[str, object] = dict(output["metrics"]) if output else {}
        if scores.get("identical"):
            scores |= {"psnr": "inf", "snr": "inf"}
        warnings = (
            " ".join(dict.fromkeys(warning["code"] for warning in item.result["warnings"])) if item.result else ""
        )
        error = f"{item.error['code']}: {item.error['detail']}" if item.error else ""
        texts = map(_as_text, (item.name, item.status, output["id"] if output else "", path))
        self._rows.writerow([item.index, *texts, *map(scores.get, self._metrics), warnings, error])


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r", "\n")) else cell
