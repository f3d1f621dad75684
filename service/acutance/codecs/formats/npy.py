"""NumPy's array files. Only the header is parsed, so nothing is ever unpickled."""

import io
import math

import numpy as np
from numpy.lib import format as npy

from acutance.codecs.model import PageHeader
from acutance.codecs.reader import FileReader, Unreadable
from acutance.codecs.samples import array_header, to_image
from acutance.image import Image

_MAX_HEADER_BYTES = 12_000


class Reader(FileReader):
    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        stream = io.BytesIO(data[:_MAX_HEADER_BYTES])
        major, minor = npy.read_magic(stream)
        if major not in (1, 2, 3):
            raise Unreadable(f"format version {major}.{minor}")
        # Version 3 differs from 2 only in the encoding of field names, which an image does not have.
        read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        self._shape, self._by_columns, self._dtype = read_header(stream)
        self._start = stream.tell()

    def header(self, index: int) -> PageHeader:
        return array_header(self._shape, self._dtype)

    def read(self, index: int) -> Image:
        count = math.prod(self._shape)
        self.require(self._start + count * self._dtype.itemsize)
        samples = np.frombuffer(self.data, self._dtype, count, self._start)
        return to_image(samples.reshape(self._shape, order="F" if self._by_columns else "C"), self.notices)


def write(image: Image) -> bytes:
    samples = np.ascontiguousarray(image.to_samples())
    header = io.BytesIO()
    npy.write_array_header_1_0(header, npy.header_data_from_array_1_0(samples))
    return b"".join([header.getvalue(), samples.data])
