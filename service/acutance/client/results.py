"""Makes a `Result` out of a ZIP reply, which unlike JSON carries the files with no base64."""

import io
import json
import zipfile
from collections.abc import Callable, Iterator, Mapping
from functools import cache

import numpy as np

from acutance.errors import BadRequest
from acutance.image import Array
from acutance.inputs import red_and_blue_swapped
from acutance.pipeline.report import Report
from acutance.result import Result


def result_of(reply: bytes, *, bgr: bool, stacked: bool = False, masks: bool = False) -> Result:
    """With `stacked`, even one page has an axis of pages. With `masks`, every array is a masked one."""
    with zipfile.ZipFile(io.BytesIO(reply)) as archive:
        report: Report = json.loads(archive.read("report.json"))
        files = {output["id"]: archive.read(output.pop("file")) for output in report["outputs"]}
    with_bands = {output["id"] for output in report["outputs"] if "bands" in output}

    def decode(name: str) -> Array:
        from acutance import codecs
        from acutance.codecs.missing import to_array

        pages = codecs.decode(files[name], "all", codecs.Reading("all" if name in with_bands else None)).pages
        arrays = [to_array(page, masks) for page in pages]
        array = _stack(arrays) if stacked or len(pages) > 1 else np.require(arrays[0], requirements="W")
        return red_and_blue_swapped(array) if bgr and pages[0].shape.channels == 3 else array

    return Result(_Arrays(list(files), decode), files, report, bgr=bgr)


def _stack(pages: list[Array]) -> Array:
    if len({page.shape for page in pages}) > 1:
        raise BadRequest("The pages differ in size, so they make no array. Ask for one input.page at a time.")
    return np.ma.stack(pages) if any(map(np.ma.isMaskedArray, pages)) else np.stack(pages)


class _Arrays(Mapping[str, Array]):
    """Decodes each file when its pixels are first asked for, since many callers only save it."""

    def __init__(self, names: list[str], decode: Callable[[str], Array]) -> None:
        self._names, self._decode = names, cache(decode)

    def __getitem__(self, name: str) -> Array:
        return self._decode(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<arrays {self._names}>"

    def __reduce__(self) -> tuple[object, ...]:
        """Pickled or copied, it is a plain dict, as in the library's result."""
        return dict, (dict(self),)
