"""AVIF. Pillow reads the container and 8-bit pixels; imagecodecs reads 10 and 12 bits, which Pillow would cut."""

import struct

import imagecodecs
import numpy as np
from PIL.AvifImagePlugin import AvifImageFile

from acutance.codecs import boxes, exif
from acutance.codecs.code_points import equivalent_profile
from acutance.codecs.frames import Frames, save
from acutance.codecs.model import PageHeader
from acutance.codecs.reader import FileReader, page_header
from acutance.image import Array, Depth, Image, Metadata

_HIGH_DEPTH, _TWELVE_BITS, _MONOCHROME = 0x40, 0x20, 0x10
_FULL_CHROMA_FROM_QUALITY = 90


class Reader(FileReader):
    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._frames = Frames(AvifImageFile, data)
        file = self._frames.file
        self.page_count = getattr(file, "n_frames", 1)
        # Pillow turns the container's rotation and mirroring, which overrule EXIF, into an EXIF orientation.
        self._exif = exif.parse(file.info.get("exif"))
        self._properties = _main_properties(data)
        configuration = boxes.first(self._properties, b"av1C")
        # A sequence with no still picture has its configuration deep in its track.
        flags = data[2 + (configuration.start if configuration else data.index(b"av1C") + 4)]
        self._bits = 8 if not flags & _HIGH_DEPTH else 12 if flags & _TWELVE_BITS else 10
        self._channels = (1 if flags & _MONOCHROME else 3) + file.mode.endswith("A")

    def header(self, index: int) -> PageHeader:
        columns, rows = self._frames.file.size
        depth: Depth = "uint8" if self._bits == 8 else "uint16"
        return page_header(rows, columns, self._channels, depth, self._exif.orientation)

    def read(self, index: int) -> Image:
        self.require(boxes.media_end(self.data))
        samples = self._frames.samples(index, self._channels) if self._bits == 8 else self._deep_samples(index)
        metadata = Metadata(
            self._frames.file.info.get("icc_profile") or self._named_profile(), self._exif.dots_per_inch
        )
        return exif.upright(Image.from_samples(samples, 2**self._bits - 1, metadata), self._exif.orientation)

    def _named_profile(self) -> bytes | None:
        named = boxes.first(self._properties, b"colr")
        if named is None or not self.data.startswith(b"nclx", named.start):
            return None
        primaries, transfer = struct.unpack_from(">HH", self.data, named.start + 4)
        return equivalent_profile(primaries, transfer, self.notices)

    def _deep_samples(self, index: int) -> Array:
        samples = np.atleast_3d(imagecodecs.avif_decode(self.data, index, numthreads=1))
        if self._channels < 3 <= samples.shape[2]:
            return samples[..., [0, 3][: self._channels]]
        return samples


def _main_properties(data: bytes) -> list[boxes.Box]:
    """Those of the main picture, since alpha, thumbnails and gain maps have their own; then all, for a grid's tiles."""
    meta = boxes.first(boxes.children(data), b"meta")
    items = boxes.children(data, meta, skip=4) if meta else []
    primary, properties = boxes.first(items, b"pitm"), boxes.first(items, b"iprp")
    if not (primary and properties):
        return []
    inner = boxes.children(data, properties)
    listed = boxes.children(data, boxes.first(inner, b"ipco"))
    item = int.from_bytes(data[primary.start + 4 : primary.end], "big")
    numbers = _property_numbers(data, boxes.first(inner, b"ipma"), item)
    return [listed[number - 1] for number in numbers if number] + listed


def _property_numbers(data: bytes, associations: boxes.Box | None, item: int) -> list[int]:
    if associations is None:
        return []
    version, flags, count = struct.unpack_from(">BxxBI", data, associations.start)
    entry = struct.Struct(">IB" if version else ">HB")
    code, size, mask = ("H", 2, 0x7FFF) if flags & 1 else ("B", 1, 0x7F)
    position = associations.start + 8
    for _ in range(min(count, 65536)):
        found, length = entry.unpack_from(data, position)
        position += entry.size
        if found == item:
            return [number & mask for number in struct.unpack_from(f">{length}{code}", data, position)]
        position += length * size
    return []


def write(image: Image, quality: int) -> bytes:
    colour = "4:4:4" if quality >= _FULL_CHROMA_FROM_QUALITY else "4:2:0"
    return save(
        image,
        "AVIF",
        quality=quality,
        speed=9,
        max_threads=1,  # more would change the bytes with the machine
        subsampling="4:0:0" if image.channels == 1 else colour,
        icc_profile=image.metadata.icc_profile,
        exif=exif.build(image.metadata.dots_per_inch),
    )
