"""AVIF. Pillow reads the container and 8-bit pixels; imagecodecs reads 10 and 12 bits, which Pillow would cut."""

import struct
from dataclasses import replace
from functools import cached_property

import imagecodecs
from PIL.AvifImagePlugin import AvifImageFile

from acutance.codecs import boxes, exif, exif_blocks
from acutance.codecs.code_points import equivalent_profile
from acutance.codecs.frames import Frames, save
from acutance.codecs.losses import GAIN_MAP
from acutance.codecs.model import PageHeader
from acutance.codecs.reader import FileReader, page_header
from acutance.errors import ImageTooLarge, Notice
from acutance.image import Array, Depth, Image

_HIGH_DEPTH, _TWELVE_BITS, _MONOCHROME = 0x40, 0x20, 0x10
_FULL_CHROMA_FROM_QUALITY = 90
_MAX_ANIMATION_BYTES = 512 << 20
_UNSPECIFIED, _IDENTITY = 2, 0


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
        info, (primaries, transfer, matrix) = self._frames.file.info, self._code_points()
        metadata = replace(
            exif.to_metadata(self._exif, info.get("xmp") or b"", self.reading.keeps_all),
            icc_profile=info.get("icc_profile") or equivalent_profile(primaries, transfer, self.notices),
            # Only lossless coding keeps red, green and blue as they are, since that packs so much worse.
            compression="lossless" if matrix == _IDENTITY else "",
            dropped=(GAIN_MAP,) * boxes.has_gain_map(self.data),
        )
        return exif.upright(Image.from_samples(samples, 2**self._bits - 1, metadata), self._exif.orientation)

    def _code_points(self) -> tuple[int, ...]:
        """The numbers of its primaries, its tone curve and its matrix."""
        for box in self._properties:
            if box.kind == b"colr" and self.data.startswith(b"nclx", box.start):
                return struct.unpack_from(">HHH", self.data, box.start + 4)
        return (_UNSPECIFIED,) * 3

    @cached_property
    def _deep_frames(self) -> Array:
        """All at once: imagecodecs crashes when asked for one frame of several."""
        columns, rows = self._frames.file.size
        if (size := 8 * self.page_count * rows * columns) > _MAX_ANIMATION_BYTES and self.page_count > 1:
            raise ImageTooLarge(
                f"The frames of a {self._bits}-bit AVIF animation are read together, and these need {size >> 20:,} "
                f"MiB, where the limit is {_MAX_ANIMATION_BYTES >> 20}. Save the frames that you need as PNG or TIFF."
            )
        return imagecodecs.avif_decode(self.data, numthreads=1).reshape(self.page_count, rows, columns, -1)

    def _deep_samples(self, index: int) -> Array:
        samples = self._deep_frames[index]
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


def write(image: Image, quality: int, notices: list[Notice]) -> bytes:
    colour = "4:4:4" if quality >= _FULL_CHROMA_FROM_QUALITY else "4:2:0"
    return save(
        image,
        "AVIF",
        quality=quality,
        speed=9,
        max_threads=1,  # more would change the bytes with the machine
        subsampling="4:0:0" if image.channels == 1 else colour,
        icc_profile=image.metadata.icc_profile,
        exif=exif_blocks.build(image.metadata, notices),
        xmp=image.metadata.xmp,
    )
