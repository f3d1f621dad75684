"""From the stored samples of any run of a TIFF page's rows to an `Image`."""

from dataclasses import replace

import numpy as np

from acutance.codecs import colour
from acutance.codecs.directory import Tag
from acutance.codecs.missing import either, marked_by
from acutance.codecs.samples import bands_of, rounded_like, to_image, unpremultiplied
from acutance.codecs.tiff.page import Photometric, TiffPage
from acutance.errors import Notice
from acutance.image import Array, Image, Metadata


def interpreted(
    stored: Array, masked: Array | None, page: TiffPage, metadata: Metadata, notices: list[Notice]
) -> Image:
    """`stored` is (rows, columns, samples), as it lies in the file. `masked` is True where its mask hides a pixel."""
    _report_bands(page, notices)
    if stored.dtype == bool:
        stored = stored.astype(np.uint8)
    white, brightest = page.white, page.white or 1
    samples = bands_of(stored, page.chosen)
    missing = either(marked_by(samples, page.nodata), None if masked is None else masked[..., None])
    if len(shade := page.items.missing_colour) == page.samples and page.reading.nodata is None:
        missing = either(missing, (stored == shade).all(axis=2, keepdims=True))
    alpha = None if page.alpha_sample is None else stored[..., page.alpha_sample]
    if alpha is not None and page.premultiplied and page.photometric != Photometric.PALETTE:
        samples = unpremultiplied(np.dstack([samples, alpha]), brightest)[..., :-1]

    if page.palette is not None:
        white = np.iinfo(page.palette.dtype).max
        samples = page.palette[samples[..., 0]]
        if alpha is not None:
            alpha = rounded_like(alpha * (white / brightest), samples, white)
    elif not page.as_stored:
        samples = _as_light(samples, brightest, page, notices)
    if missing is not None and missing.shape != samples.shape:
        missing = np.broadcast_to(missing.all(axis=2, keepdims=True), samples.shape)

    if alpha is not None:
        samples = np.dstack([samples, alpha])
    if page.is_spread and page.palette is None:  # as in PNG, 1, 2 and 4 bits fill the 8-bit range exactly
        samples, white = samples * np.uint8(255 // brightest), 255
    elif page.display_table and page.bits < 8:
        white = 255
    image = to_image(samples, notices, white, metadata, missing, has_alpha=alpha is not None, separate=page.separate)
    return replace(image, opaque=page.items.opaque) if page.kind == "f" and page.items.opaque else image


def _as_light(samples: Array, brightest: float, page: TiffPage, notices: list[Notice]) -> Array:
    if page.photometric == Photometric.WHITE_IS_ZERO:
        return ~samples if page.kind == "i" else brightest - samples
    if page.photometric == Photometric.CMYK:
        return colour.cmyk_to_rgb(samples, brightest, page.tags.raw(Tag.ICC_PROFILE) or None, notices)
    if page.photometric in (Photometric.CIELAB, Photometric.ICCLAB):
        return colour.lab_to_rgb(samples, brightest, page.photometric == Photometric.ICCLAB, notices)
    return samples


def _report_bands(page: TiffPage, notices: list[Notice]) -> None:
    if page.reading.bands is not None:
        return
    cure = 'To filter each band as grey, set input.bands to "all" or to a list.'
    if len(page.chosen) == 3 and page.photometric == Photometric.BLACK_IS_ZERO:
        notices.append(Notice("bands_as_colour", f"The first three bands were read as red, green and blue. {cure}"))
    if dropped := page.samples - len(page.chosen) - (page.alpha_sample is not None):
        detail = f"{dropped} of the file's {page.samples} bands, marked as neither colour nor alpha, were left out."
        notices.append(Notice("bands_dropped", f"{detail} {cure}"))
