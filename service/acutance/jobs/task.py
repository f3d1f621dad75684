"""What a pool worker does for one item, on one machine and in a cluster alike."""

import json
import zlib
from dataclasses import dataclass
from functools import lru_cache

from acutance.blobs import Blob, blob_chunks, read_blob
from acutance.codecs.slabs.reading import bytes_to_plan
from acutance.errors import StorageFull
from acutance.jobs.model import Packing, Result
from acutance.jobs.unzip import unpack
from acutance.pipeline.limits import Limits
from acutance.pipeline.plan import make_plan
from acutance.pipeline.runner import execute
from acutance.pipeline.spec import REFERENCE
from acutance.pipeline.uploads import Files
from acutance.pipeline.validation import parse_pipeline
from acutance.pool.messages import Reserve
from acutance.pool.spool import BlobWriter

_parsed = lru_cache(maxsize=2)(parse_pipeline)


@dataclass(frozen=True)
class Shared:
    """A job's pipeline, and the parts that go with every item."""

    pipeline: Blob
    parts: dict[str, Blob]


@dataclass(frozen=True)
class Product:
    result: Result
    file: Blob
    step_seconds: list[tuple[str, float]]


@dataclass(frozen=True)
class ItemTask:
    shared: Shared
    image: Blob
    packing: Packing | None
    limits: Limits
    max_bytes: int

    @property
    def memory_bytes(self) -> int:
        unpacked = self.packing["size"] if self.packing and self.packing["size"] <= self.max_bytes else 0
        image = len(self.image) + unpacked if self.packing else bytes_to_plan(self.image)
        return image + sum(map(bytes_to_plan, self.shared.parts.values()))

    def __call__(self, reserve: Reserve) -> Product:
        image = unpack(read_blob(self.image), self.packing, self.max_bytes) if self.packing else self.image
        parts = dict(self.shared.parts)
        files = Files(image, parts.pop(REFERENCE, None), parts)
        plan = make_plan(_parsed(read_blob(self.shared.pipeline), self.limits), files, self.limits, may_cut=True)
        reserve(plan.memory_bytes)
        outcome = execute(plan)
        report = json.dumps(outcome.report, allow_nan=False, separators=(",", ":")).encode()
        writer = BlobWriter()
        try:
            checksums = [_copy(output.file, writer) for output in outcome.outputs]
            writer.write(report)
        except OSError:
            raise no_room_to_spool() from None
        result: Result = {
            "outputs": [
                {"report": output.report, "size": len(output.file), "crc": checksum}
                for output, checksum in zip(outcome.outputs, checksums, strict=True)
            ],
            "report_size": len(report),
            "warnings": outcome.report["warnings"],
        }
        return Product(result, writer.take(), [(step["op"], step["ms"] / 1e3) for step in outcome.report["steps"]])


def _copy(file: Blob, writer: BlobWriter) -> int:
    """Gives its CRC."""
    checksum = 0
    for chunk in blob_chunks(file):
        writer.write(chunk)
        checksum = zlib.crc32(chunk, checksum)
    return checksum


def no_room_to_spool() -> StorageFull:
    return StorageFull("There is no room for this item's temporary files. Give the service a larger TMPDIR.")
