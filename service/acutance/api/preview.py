"""A worker's part in the workbench's previews."""

import numpy as np

from acutance.api.replies import Reply, to_json
from acutance.api.work import Order
from acutance.pool.messages import Reserve
from acutance.pool.spool import BlobWriter
from acutance.preview.planning import View, plan_preview
from acutance.preview.running import make_preview

_ALIGNMENT = 4
"""A browser reads float32 only from a multiple of four bytes."""


def preview_order(view: View, order: Order, reserve: Reserve) -> Reply:
    """The reply is the length of some JSON, that JSON, and the samples of each array that its `arrays` describes."""
    submission = order.read()
    layout = plan_preview(submission.pipeline, submission.files, order.limits, view)
    reserve(layout.memory_bytes)
    preview = make_preview(layout, view)
    described = [{"name": name, "shape": one.shape, "type": one.dtype.name} for name, one in preview.arrays.items()]
    text = to_json(preview.facts | {"arrays": described, "deadline_seconds": order.limits.seconds})
    text += b" " * (-len(text) % _ALIGNMENT)
    writer = BlobWriter()
    writer.write(len(text).to_bytes(_ALIGNMENT, "little") + text)
    for array in preview.arrays.values():
        writer.write(np.ascontiguousarray(array).data.cast("B"))
        writer.write(bytes(-array.nbytes % _ALIGNMENT))
    return Reply(writer.take(), "application/octet-stream")
