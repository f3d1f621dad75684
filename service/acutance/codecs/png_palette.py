"""PNG's palettes, which libpng is never shown: before 1.6.56 it mishandles them (CVE-2026-33416, CVE-2026-33636)."""

import numpy as np

from acutance.codecs.reader import Damaged
from acutance.image import Array


def look_up(grey: Array, bits: int, palette: bytes, opacities: bytes | None, is_grey: bool) -> Array:
    """`grey` holds the indices, read as a grey picture and so stretched from `bits` to 8 bits."""
    count, rest = divmod(len(palette), 3)
    if rest or not 0 < count <= 256 or bits > 8:
        raise Damaged("its palette is missing or wrong")
    # As in libpng, an index past the palette is black, and more opacities than colours are all passed over.
    table = np.tile(np.array([0, 0, 0, 255], np.uint8), (256, 1))
    table[:count, :3] = np.frombuffer(palette, np.uint8).reshape(count, 3)
    if opacities and len(opacities) <= min(count, 2**bits):
        table[: len(opacities), 3] = np.frombuffer(opacities, np.uint8)
    by_grey = table[np.arange(256) >> (8 - bits), 2 if is_grey else 0 : 3 if opacities is None else 4]
    colours = np.empty((*grey.shape[:2], by_grey.shape[1]), np.uint8)
    # In runs of rows, since `take` first widens its indices to 8 bytes each.
    for first in range(0, len(grey), step := max(1, (1 << 16) // grey.shape[1])):
        by_grey.take(grey[first : first + step, :, 0], 0, colours[first : first + step], "clip")
    return colours
