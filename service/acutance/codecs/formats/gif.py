"""GIF. The blocks are walked here, since Pillow learns the size and the count of frames only as it decodes."""

import struct
from functools import cached_property

from PIL.GifImagePlugin import GifImageFile

from acutance.codecs.frames import Frames
from acutance.codecs.model import PageHeader
from acutance.codecs.reader import MAX_PAGES, Damaged, FileReader, Unreadable, page_header
from acutance.image import Image, Metadata

_EXTENSION, _FRAME, _TRAILER = b"!,;"
_GRAPHIC_CONTROL = b"\xf9"
_PROFILE_EXTENSION = b"\xff\x0bICCRGBG1012"
_MAX_BLOCKS = 3_000_000


class Reader(FileReader):
    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._canvases: list[tuple[int, int]] = []
        self._grey = True
        self._transparent = False
        self._profile_at = 0
        self._blocks_left = _MAX_BLOCKS
        try:
            self._walk()
        except (IndexError, struct.error):
            # A bomb's header is still worth reporting, so this is raised only by `read`.
            self._complete = False
        else:
            self._complete = True
        self.page_count = len(self._canvases)
        self._channels = (1 if self._grey else 3) + self._transparent

    def _walk(self) -> None:
        data = self.data
        columns, rows, flags = struct.unpack_from("<HHB", data, 6)
        position = self._past_palette(13, flags)
        # Some writers leave out the trailer.
        while position != len(data) and (kind := data[position]) != _TRAILER and len(self._canvases) <= MAX_PAGES:
            if kind == _FRAME:
                left, top, width, height, flags = struct.unpack_from("<HHHHB", data, position + 1)
                columns, rows = max(columns, left + width), max(rows, top + height)
                self._canvases.append((rows, columns))
                position = self._past_blocks(self._past_palette(position + 10, flags) + 1)
            elif kind == _EXTENSION:
                if data.startswith(_GRAPHIC_CONTROL, position + 1) and not self._canvases:
                    self._transparent = bool(data[position + 3] & 1)
                elif data.startswith(_PROFILE_EXTENSION, position + 1):
                    self._profile_at = position + 1 + len(_PROFILE_EXTENSION)
                position = self._past_blocks(position + 2)
            elif kind == 0:  # a spare terminator, which some writers add
                position = self._past_blocks(position)
            else:
                raise Damaged("it has a block of no known kind")

    def _past_palette(self, position: int, flags: int) -> int:
        if not flags & 0x80:
            return position
        palette = self.data[position : position + (6 << (flags & 7))]
        self._grey &= palette[0::3] == palette[1::3] == palette[2::3]
        return position + (6 << (flags & 7))

    def _past_blocks(self, position: int) -> int:
        data = self.data
        for used in range(1, self._blocks_left):
            length = data[position]
            position += length + 1
            if not length:
                self._blocks_left -= used + 10  # a run costs about as much time as ten blocks
                return position
        raise Unreadable(f"more than {_MAX_BLOCKS:,} blocks")

    def header(self, index: int) -> PageHeader:
        return page_header(*self._canvases[index], self._channels, "uint8")

    def read(self, index: int) -> Image:
        if not self._complete:
            raise Damaged("it ends within a frame")
        return Image.from_samples(self._frames.samples(index, self._channels), metadata=self._metadata)

    @cached_property
    def _frames(self) -> Frames:
        return Frames(GifImageFile, self.data)

    @cached_property
    def _metadata(self) -> Metadata:
        parts, position = [], self._profile_at
        while position and (length := self.data[position]):
            parts.append(self.data[position + 1 : position + 1 + length])
            position += 1 + length
        return Metadata(b"".join(parts) or None)
