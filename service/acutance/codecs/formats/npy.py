"""NumPy's array files. The header is matched as text, so nothing is ever evaluated or unpickled."""

import io
import math
import re

import numpy as np
from numpy.lib import format as npy

from acutance.codecs.model import PageHeader
from acutance.codecs.reader import Damaged, FileReader, Unreadable
from acutance.codecs.samples import array_header, from_array
from acutance.image import Image

_MAX_HEADER_BYTES = 12_000
_DESCRIPTION = re.compile(rb"""['"]descr['"]:\s*(?:['"]([<>|=]?[biufcOSUVmM]\d{0,9})(?:\[\w+])?['"]|\[)""")
_ORDER = re.compile(rb"""['"]fortran_order['"]:\s*(True|False)""")
_SHAPE = re.compile(rb"""['"]shape['"]:\s*\(([\dL,\s]{0,400})\)""")


class Reader(FileReader):
    chooses_bands = True

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.require(12)
        if data[6] not in (1, 2, 3):
            raise Unreadable(f"format version {data[6]}")
        text_start = 10 if data[6] == 1 else 12
        self.start = text_start + int.from_bytes(data[8:text_start], "little")
        self.require(self.start)
        text = data[text_start : min(self.start, _MAX_HEADER_BYTES)]
        description, order, shape = _DESCRIPTION.search(text), _ORDER.search(text), _SHAPE.search(text)
        if not (description and order and shape):
            raise Damaged("its header lacks the type, order or shape")
        if description[1] is None:
            raise Unreadable("records with named fields")
        self.dtype = np.dtype(description[1].decode())
        self.by_columns = order[1] == b"True"
        self.shape = tuple(map(int, re.findall(rb"\d+", shape[1])))

    def header(self, index: int) -> PageHeader:
        return array_header(self.shape, self.dtype, self.reading)

    def read(self, index: int) -> Image:
        count = math.prod(self.shape)
        self.require(self.start + count * self.dtype.itemsize)
        samples = np.frombuffer(self.data, self.dtype, count, self.start)
        decoded = from_array(samples.reshape(self.shape, order="F" if self.by_columns else "C"), self.reading)
        self.notices += decoded.notices
        return decoded.pages[0]


def write(image: Image) -> bytes:
    samples = np.ascontiguousarray(image.to_samples())
    header = io.BytesIO()
    npy.write_array_header_1_0(header, npy.header_data_from_array_1_0(samples))
    return b"".join([header.getvalue(), samples.data])
