"""TIFF and BigTIFF."""

import io
from functools import cached_property

import numpy as np
import tifffile

from acutance.codecs import colour, exif
from acutance.codecs.directory import Directory, Layout, Tag
from acutance.codecs.model import PageHeader
from acutance.codecs.quiet import complaints
from acutance.codecs.reader import MAX_PAGES, Damaged, FileReader, Unreadable
from acutance.codecs.samples import rounded_like, to_image, unpremultiplied
from acutance.codecs.tiff_page import Photometric, TiffPage
from acutance.codecs.tiff_pixels import stored_samples
from acutance.errors import InvalidPipeline, Notice
from acutance.image import Array, Image, Metadata

_MAX_TAG_BYTES = 24 << 20
_MAX_PAGES_AT_ONCE = 10_000
_MAX_CLASSIC_BYTES = 2**32 - 2**25


class Reader(FileReader):
    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._layout = Layout(data)
        self._offsets = self._find_directories()
        self._pages: dict[int, TiffPage] = {}
        self.page_count = len(self._offsets)

    def _find_directories(self) -> list[int]:
        layout, offset, tag_bytes = self._layout, self._layout.first, 0
        offsets: dict[int, None] = {}
        while offset and offset not in offsets and len(offsets) <= MAX_PAGES:
            start, end = layout.entries_at(offset)
            if start == end:
                break
            offsets[offset] = None
            if (tag_bytes := tag_bytes + end - start) > _MAX_TAG_BYTES:
                raise Unreadable("millions of tags")
            if end + layout.offset.size > len(self.data):
                break  # some writers leave out the last link
            offset = layout.offset.unpack_from(self.data, end)[0]
        return list(offsets)

    def _page(self, index: int) -> TiffPage:
        if index not in self._pages:
            if len(self._pages) == _MAX_PAGES_AT_ONCE:
                detail = f"At most {_MAX_PAGES_AT_ONCE:,} TIFF pages are read at once. Choose one, or split the file."
                raise InvalidPipeline.at("/input/page", detail)
            self._pages[index] = TiffPage(Directory(self._layout, self._offsets[index]))
        return self._pages[index]

    @cached_property
    def _file(self) -> tifffile.TiffFile:
        # These makers' extensions would have tifffile read every page on opening.
        return tifffile.TiffFile(io.BytesIO(self.data), is_lsm=False, is_ndpi=False, is_scanimage=False)

    def header(self, index: int) -> PageHeader:
        return self._page(index).header

    def read(self, index: int) -> Image:
        page = self._page(index)
        with complaints():
            source = self._file.pages[index].aspage()
            try:
                stored = stored_samples(self.data, index, page, source)
            except NotImplementedError as error:
                raise Unreadable("an unusual mix of depth, predictor and compression") from error
            colour_map = source.colormap
        return exif.upright(self._interpreted(stored, page, colour_map), page.exif.orientation)

    def _interpreted(self, stored: Array, page: TiffPage, colour_map: Array | None) -> Image:
        self._report_bands(page)
        if stored.dtype == bool:
            stored = stored.astype(np.uint8)
        white, profile = page.white, page.tags.raw(Tag.ICC_PROFILE) or None
        brightest = white or 1
        samples = stored[..., : page.colour_samples]
        alpha = None if page.alpha_sample is None else stored[..., page.alpha_sample]
        if alpha is not None and page.premultiplied and page.photometric != Photometric.PALETTE:
            samples = unpremultiplied(np.dstack([samples, alpha]), brightest)[..., :-1]

        if page.photometric == Photometric.PALETTE:
            white = 255 if page.bits <= 8 else 65535
            samples = _palette(colour_map, white)[samples[..., 0]]
            if alpha is not None:
                alpha = rounded_like(alpha * (white / brightest), samples, white)
        elif page.photometric == Photometric.WHITE_IS_ZERO:
            samples = ~samples if page.kind == "i" else brightest - samples
        elif page.photometric == Photometric.CMYK:
            samples, profile = colour.cmyk_to_rgb(samples, brightest, profile, self.notices), None
        elif page.photometric in (Photometric.CIELAB, Photometric.ICCLAB):
            offset_chroma = page.photometric == Photometric.ICCLAB
            samples, profile = colour.lab_to_rgb(samples, brightest, offset_chroma, self.notices), None

        if alpha is not None:
            samples = np.dstack([samples, alpha])
        if white in (1, 3, 15) and page.kind == "u":  # as in PNG, 1, 2 and 4 bits fill the 8-bit range exactly
            samples, white = samples * np.uint8(255 // white), 255
        return to_image(samples, self.notices, white, Metadata(profile, page.exif.dots_per_inch))

    def _report_bands(self, page: TiffPage) -> None:
        if page.colour_samples == 3 and page.photometric == Photometric.BLACK_IS_ZERO:
            self.notices.append(Notice("bands_as_colour", "The first three bands were read as red, green and blue."))
        if dropped := page.samples - page.colour_samples - (page.alpha_sample is not None):
            detail = f"{dropped} of the file's {page.samples} bands, marked as neither colour nor alpha, were left out."
            self.notices.append(Notice("bands_dropped", detail))


def _palette(colour_map: Array | None, white: int) -> Array:
    if colour_map is None:
        raise Damaged("its palette is missing")
    entries = colour_map.T
    if white == 65535:
        return entries.astype(np.uint16)
    # Entries should be 16-bit, and are v × 256 or v × 257; some old writers store v itself.
    return (entries >> 8 if entries.max() > 255 else entries).astype(np.uint8)


def write(pages: list[Image]) -> bytes:
    """Uncompressed, which every reader takes and which costs no time."""
    stream = io.BytesIO()
    size = sum(page.shape.pixels * page.channels * page.pixels.itemsize for page in pages)
    with tifffile.TiffWriter(stream, bigtiff=size > _MAX_CLASSIC_BYTES) as writer:
        for page in pages:
            dots_per_inch = page.metadata.dots_per_inch
            writer.write(
                page.to_samples(),
                photometric="minisblack" if page.shape.channels == 1 else "rgb",
                planarconfig="contig" if page.channels > 1 else None,
                extrasamples=None if page.alpha is None else ["unassalpha"],
                iccprofile=page.metadata.icc_profile,
                resolution=(exif.rational(dots_per_inch[0]), exif.rational(dots_per_inch[1]))
                if dots_per_inch
                else None,
                resolutionunit="inch" if dots_per_inch else None,
                software=False,
                metadata=None,
            )
    return stream.getvalue()
