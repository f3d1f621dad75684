"""Makes a `Result` out of a ZIP reply, which unlike JSON carries the files with no base64."""

import io
import json
import zipfile
from collections.abc import Iterator, Mapping

import numpy as np

from acutance.errors import BadRequest
from acutance.image import Array
from acutance.inputs import red_and_blue_swapped
from acutance.pipeline.report import Report
from acutance.result import Result


def result_of(reply: bytes, *, stacked: bool, bgr: bool) -> Result:
    with zipfile.ZipFile(io.BytesIO(reply)) as archive:
        report: Report = json.loads(archive.read("report.json"))
        files = {output["id"]: archive.read(output.pop("file")) for output in report["outputs"]}
    return Result(_Arrays(files, stacked, bgr), files, report, bgr=bgr)


class _Arrays(Mapping[str, Array]):
    """Decodes each file when its pixels are first asked for, since many callers only save it."""

    def __init__(self, files: dict[str, bytes], stacked: bool, bgr: bool) -> None:
        self._files, self._stacked, self._bgr = files, stacked, bgr
        self._decoded: dict[str, Array] = {}

    def __getitem__(self, name: str) -> Array:
        if name not in self._decoded:
            self._decoded[name] = self._decode(self._files[name])
        return self._decoded[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)

    def __repr__(self) -> str:
        return f"<arrays {list(self)}>"

    def _decode(self, file: bytes) -> Array:
        from acutance import codecs

        pages = codecs.decode(file, "all").pages
        arrays = [page.to_samples() for page in pages]
        if len({array.shape for array in arrays}) > 1:
            raise BadRequest("The pages differ in size, so they make no array. Ask for one input.page at a time.")
        array = np.stack(arrays) if self._stacked or len(pages) > 1 else np.require(arrays[0], requirements="W")
        return red_and_blue_swapped(array) if self._bgr and pages[0].shape.channels == 3 else array
