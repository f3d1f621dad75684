"""What the tags of one TIFF page say that its samples mean."""

import math
from enum import IntEnum

import numpy as np

from acutance.codecs import exif
from acutance.codecs.directory import Directory, Tag
from acutance.codecs.model import PLAIN_READING, PageHeader, Reading
from acutance.codecs.reader import Damaged, Unreadable, page_header
from acutance.codecs.samples import chosen_bands, depth_for
from acutance.codecs.tiff.gdal import Items, read_items
from acutance.errors import ImageTooLarge
from acutance.image import MAX_BANDS, Array, Depth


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
# Tiles larger than the picture, and bands that are left out, take memory that the header does not show.
_MAX_BYTES_PER_PIXEL = 32
_ALWAYS_ALLOWED_BYTES = 256 << 20


class TiffPage:
    def __init__(
        self, tags: Directory, reading: Reading = PLAIN_READING, in_stack: bool = False, has_mask: bool = False
    ) -> None:
        self.tags, self.reading = tags, reading
        self.unread: list[str] = []
        """What the tags say that cannot be understood."""
        self.rows, self.columns = tags.integer(Tag.HEIGHT), tags.integer(Tag.WIDTH)
        self.samples = tags.integer(Tag.SAMPLES, 1)
        self.bits = tags.integer(Tag.BITS, 1)
        self.exif = exif.from_directory(tags)
        if not 1 <= self.samples <= MAX_BANDS or not 1 <= self.bits <= 128:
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
        self._choose_colours(in_stack)
        if (items := read_items(tags.optional(Tag.GDAL_ITEMS))) is None:
            self.unread.append("GDAL's names, scales and offsets, whose tag is damaged")
        self.items = items or Items({})
        self.has_mask = has_mask and reading.nodata != "none"
        self.nodata = self._nodata()
        self._check_hidden_size()

    def _photometric(self) -> Photometric:
        # Faxes often leave the tag out.
        default = 0 if self.bits == 1 else 2 if self.samples >= 3 else 1
        value = self.tags.integer(Tag.PHOTOMETRIC, default)
        if value not in _COLOUR_SAMPLES:
            raise Unreadable(f"photometric interpretation {value}")
        if self.samples == 1 and value in (Photometric.RGB, Photometric.YCBCR, Photometric.CIELAB):
            return Photometric.BLACK_IS_ZERO
        if self.samples < _COLOUR_SAMPLES[value]:
            raise Unreadable(f"{self.samples} samples a pixel for {Photometric(value).name}")
        if value >= Photometric.YCBCR and self.kind != "u":
            raise Unreadable(f"signed or floating-point {Photometric(value).name}")
        return Photometric(value)

    def _assign_samples(self) -> None:
        """Find which samples make the image, and which is its alpha. Any others are dropped."""
        colours, bands = _COLOUR_SAMPLES[self.photometric], self.reading.bands
        extras = self.tags.numbers(Tag.EXTRA_SAMPLES, self.samples - colours)
        if Tag.EXTRA_SAMPLES not in self.tags and self.samples == colours + 1 and colours != 4 and bands is None:
            extras = [_STRAIGHT]
        position = next((n for n, extra in enumerate(extras) if extra in (_PREMULTIPLIED, _STRAIGHT)), None)
        self.alpha_sample = None if position is None else colours + position
        self.premultiplied = position is not None and extras[position] == _PREMULTIPLIED
        if bands is not None:
            self.chosen, self.alpha_sample = chosen_bands(bands, self.samples, self.alpha_sample)
        elif self.photometric == Photometric.BLACK_IS_ZERO and (self.alpha_sample or self.samples) >= 3:
            self.chosen = [0, 1, 2]  # GIS software writes colour as grey with further bands.
        else:
            self.chosen = list(range(colours))
        self.separate = bands is not None and len(self.chosen) > 1

    def _choose_colours(self, in_stack: bool) -> None:
        """Find whether samples are measurements, which stay as stored, or stand for colours."""
        is_grey = self.photometric in (Photometric.PALETTE, Photometric.WHITE_IS_ZERO)
        is_scan = self.bits == 1 and self.photometric == Photometric.WHITE_IS_ZERO
        self.as_stored = (self.reading.bands is not None or (in_stack and is_grey)) and not is_scan
        self.palette: Array | None = None
        self.display_table = b""
        entries = np.frombuffer(self.tags.optional(Tag.COLOUR_MAP), self.tags.layout.order + "u2").astype(np.uint16)
        table = entries[: entries.size // 3 * 3].reshape(3, -1)
        if self.photometric == Photometric.PALETTE and not self.as_stored:
            self.palette = _palette(table, self.bits)
        elif self.photometric == Photometric.WHITE_IS_ZERO and self.as_stored:
            self.display_table = np.tile(np.arange(65535, -1, -257, dtype=np.uint16), 3).tobytes()
        elif table.size and len(self.chosen) == 1 and (self.as_stored or in_stack):
            self.display_table = np.pad(table, ((0, 0), (0, max(0, 256 - table.shape[1])))).tobytes()

    def _nodata(self) -> float | None:
        if self.reading.nodata is not None:
            return None if self.reading.nodata == "none" else self.reading.nodata
        if text := self.tags.optional(Tag.GDAL_NODATA).strip(b"\0 "):
            try:
                # Old Windows programs print NaN as -1.#IND or 1.#QNAN, and some locales print a decimal comma.
                return math.nan if b"#" in text else float(text.replace(b",", b"."))
            except ValueError:
                self.unread.append("the nodata value, which is not a number")
        return None

    @property
    def marks_missing(self) -> bool:
        by_colour = bool(self.items.missing_colour) and self.reading.nodata is None
        return self.nodata is not None or self.has_mask or by_colour

    @property
    def is_spread(self) -> bool:
        """Whether its few levels are spread over 0 to 255. Those of a map's bands are not."""
        is_measured = self.as_stored and Tag.GEO_KEYS in self.tags
        return self.bits in (1, 2, 4) and self.kind == "u" and not (self.display_table or is_measured)

    @property
    def keeps_levels(self) -> bool:
        """Whether the image's levels are the stored numbers, so that what the file says of those still holds."""
        is_light = self.photometric in (Photometric.BLACK_IS_ZERO, Photometric.RGB, Photometric.YCBCR)
        return (self.as_stored or is_light) and not self.is_spread

    @property
    def keeps_profile(self) -> bool:
        is_whole = self.reading.bands is None or self.chosen == list(range(_COLOUR_SAMPLES[self.photometric]))
        return is_whole and self.photometric not in (Photometric.CMYK, Photometric.CIELAB, Photometric.ICCLAB)

    def _check_hidden_size(self) -> None:
        tile = self.tags.integer(Tag.TILE_WIDTH) * self.tags.integer(Tag.TILE_HEIGHT)
        pixels = self.rows * self.columns
        needed = max(pixels, tile) * self.samples * math.ceil(self.bits / 8)
        if needed > max(pixels * max(_MAX_BYTES_PER_PIXEL, 16 * len(self.chosen)), _ALWAYS_ALLOWED_BYTES):
            raise ImageTooLarge(
                f"The TIFF file's tiles or {self.samples} bands would unpack to {needed >> 20:,} MiB, far more than "
                f"its {self.columns}×{self.rows} pixels need. Save only the bands to process, in smaller tiles."
            )

    @property
    def white(self) -> float | None:
        """Of the stored samples; None where their type decides."""
        if self.kind == "f" or self.bits > 32:
            return self.items.white if self.kind == "f" else None
        return max(1, 2 ** (self.bits - (self.kind == "i")) - 1)

    @property
    def header(self) -> PageHeader:
        channels = len(self.chosen) if self.as_stored else min(len(self.chosen), 3)
        depth: Depth = depth_for(self.kind, math.ceil(self.bits / 8))
        if self.palette is not None:
            channels = self.palette.shape[1]
        shape = page_header(self.rows, self.columns, 1, depth, self.exif.orientation).shape._replace(channels=channels)
        return PageHeader(shape, self.alpha_sample is not None, depth)


def _palette(table: Array, bits: int) -> Array:
    """One row for each index: its red, green and blue, or its grey if all are grey."""
    if not table.size:
        raise Damaged("its palette is missing")
    entries = table.T[:, :1] if (table == table[0]).all() else table.T
    if bits > 8:
        return entries
    # Entries should be 16-bit, and are v × 256 or v × 257; some old writers store v itself.
    return (entries >> 8 if entries.max() > 255 else entries).astype(np.uint8)
