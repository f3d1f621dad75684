"""What the tags of one TIFF page say that its samples mean."""

import math
from enum import IntEnum

from acutance.codecs import exif
from acutance.codecs.directory import Directory, Tag
from acutance.codecs.model import PageHeader
from acutance.codecs.reader import Damaged, Unreadable, page_header
from acutance.codecs.samples import depth_for
from acutance.errors import ImageTooLarge
from acutance.image import Depth


class Photometric(IntEnum):
    WHITE_IS_ZERO = 0
    BLACK_IS_ZERO = 1
    RGB = 2
    PALETTE = 3
    MASK = 4
    CMYK = 5
    YCBCR = 6
    CIELAB = 8
    ICCLAB = 9


_COLOUR_SAMPLES = {0: 1, 1: 1, 2: 3, 3: 1, 4: 1, 5: 4, 6: 3, 8: 3, 9: 3}
_KINDS = {1: "u", 2: "i", 3: "f", 4: "u"}
_PREMULTIPLIED, _STRAIGHT = 1, 2
_MAX_SAMPLES = 1024
# Tiles and bands beyond the picture cost memory that its count of pixels does not show.
_MAX_BYTES_PER_PIXEL = 32
_ALWAYS_ALLOWED_BYTES = 256 << 20


class TiffPage:
    def __init__(self, tags: Directory) -> None:
        self.tags = tags
        self.rows, self.columns = tags.integer(Tag.HEIGHT), tags.integer(Tag.WIDTH)
        self.samples = tags.integer(Tag.SAMPLES, 1)
        self.bits = tags.integer(Tag.BITS, 1)
        self.exif = exif.from_directory(tags)
        if not 1 <= self.samples <= _MAX_SAMPLES or not 1 <= self.bits <= 128:
            raise Damaged(f"it claims {self.samples} samples of {self.bits} bits a pixel")
        if (sample_format := tags.integer(Tag.SAMPLE_FORMAT, 1)) not in _KINDS:
            raise Unreadable("complex samples")
        self.kind = _KINDS[sample_format]
        if len(set(tags.numbers(Tag.BITS, min(self.samples, 4)))) > 1:
            raise Unreadable("samples of unequal depth")
        if tags.integer(Tag.SLICES, 1) != 1:
            raise Unreadable("a volume in one page")
        self.photometric = self._photometric()
        self._assign_samples()
        self._check_hidden_size()

    def _photometric(self) -> Photometric:
        # Faxes often leave the tag out.
        default = 0 if self.bits == 1 else 2 if self.samples >= 3 else 1
        value = self.tags.integer(Tag.PHOTOMETRIC, default)
        if value not in _COLOUR_SAMPLES:
            raise Unreadable(f"photometric interpretation {value}, such as a camera's raw mosaic")
        if self.samples == 1 and value in (Photometric.RGB, Photometric.YCBCR, Photometric.CIELAB):
            return Photometric.BLACK_IS_ZERO
        if self.samples < _COLOUR_SAMPLES[value]:
            raise Unreadable(f"{self.samples} samples a pixel for {Photometric(value).name}")
        if value >= Photometric.YCBCR and self.kind != "u":
            raise Unreadable(f"signed or floating-point {Photometric(value).name}")
        return Photometric(value)

    def _assign_samples(self) -> None:
        """Find which samples are colour and which is alpha. Any others are dropped."""
        self.colour_samples = _COLOUR_SAMPLES[self.photometric]
        extras = self.tags.numbers(Tag.EXTRA_SAMPLES, 16)[: self.samples - self.colour_samples]
        if Tag.EXTRA_SAMPLES not in self.tags and self.samples in (2, 4) and self.samples == self.colour_samples + 1:
            extras = [_STRAIGHT]
        position = next((n for n, extra in enumerate(extras) if extra in (_PREMULTIPLIED, _STRAIGHT)), None)
        self.alpha_sample = None if position is None else self.colour_samples + position
        self.premultiplied = position is not None and extras[position] == _PREMULTIPLIED
        # GIS software writes colour as grey with further bands.
        if self.photometric == Photometric.BLACK_IS_ZERO and (self.alpha_sample or self.samples) >= 3:
            self.colour_samples = 3

    def _check_hidden_size(self) -> None:
        tile = self.tags.integer(Tag.TILE_WIDTH) * self.tags.integer(Tag.TILE_HEIGHT)
        pixels = self.rows * self.columns
        needed = max(pixels, tile) * self.samples * math.ceil(self.bits / 8)
        if needed > max(pixels * _MAX_BYTES_PER_PIXEL, _ALWAYS_ALLOWED_BYTES):
            raise ImageTooLarge(
                f"The TIFF file's tiles or {self.samples} bands would unpack to {needed >> 20:,} MiB, far more than "
                f"its {self.columns}×{self.rows} pixels need. Save only the bands to process, in smaller tiles."
            )

    @property
    def white(self) -> float | None:
        """Of the stored samples; None where their type decides."""
        if self.kind == "f" or self.bits > 32:
            return None
        return max(1, 2 ** (self.bits - (self.kind == "i")) - 1)

    @property
    def header(self) -> PageHeader:
        is_palette = self.photometric == Photometric.PALETTE
        channels = (3 if is_palette else min(self.colour_samples, 3)) + (self.alpha_sample is not None)
        depth: Depth = depth_for(self.kind, math.ceil(self.bits / 8))
        return page_header(self.rows, self.columns, channels, depth, self.exif.orientation)
