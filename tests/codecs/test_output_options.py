"""Compression, 1-bit files, and how much metadata a result carries, as Pillow reads them."""

import io

import imagecodecs
import numpy as np
import pytest
from PIL import Image as Pillow
from PIL import PngImagePlugin

from acutance.errors import InvalidImage, InvalidPipeline, UnsupportedFormat
from tests.codecs.whole_files import opened, request, tiff_of
from tests.support import scene

COLOUR = scene(channels=3)
SCAN = np.where(scene(200, 61) > 110, 255, 0).astype(np.uint8)
ARTIST, COPYRIGHT, GPS, EXIF, EXPOSURE, MODEL, ORIENTATION = 315, 33432, 34853, 34665, 33434, 272, 274
XMP = (
    b'<x:xmpmeta xmlns:x="x" xmlns:rdf="r" xmlns:dc="d" xmlns:tiff="t"><rdf:Description tiff:Orientation="6">'
    b"<dc:rights><rdf:Alt><rdf:li>Rights in XMP</rdf:li></rdf:Alt></dc:rights></rdf:Description></x:xmpmeta>"
)
TAGGED = ["jpeg", "png", "tiff", "webp", "avif"]


def saved(samples, format, **options):
    Pillow.fromarray(samples).save(stream := io.BytesIO(), format, **options)
    return stream.getvalue()


def picture(file):
    return Pillow.open(io.BytesIO(file))


def photo(format, artist):
    exif = Pillow.Exif()
    exif.update({ARTIST: artist.encode(), MODEL: artist.encode(), ORIENTATION: 6, GPS: {1: "N"}, EXIF: {EXPOSURE: 0.5}})
    if format == "tiff":
        exif[700] = XMP
    (text := PngImagePlugin.PngInfo()).add_itxt("XML:com.adobe.xmp", XMP.decode(), zip=True)
    return saved(COLOUR, format, exif=exif.tobytes(), xmp=XMP, pnginfo=text)


@pytest.mark.parametrize(
    ("source", "format"), [*(("jpeg", name) for name in TAGGED), *((name, "jpeg") for name in TAGGED[1:])]
)
def test_metadata_is_kept_as_far_as_asked(source, format):
    artist = "Zoe" if source in ("tiff", "avif") else "Zoë"  # Pillow writes only ASCII there.
    files = {
        choice: request(photo(source, artist), output={"format": format, "metadata": choice})[0]
        for choice in ("essential", "all", "none")
    }
    essential, whole = picture(files["essential"]).getexif(), picture(files["all"]).getexif()
    for tags in (essential, whole):
        assert (tags[ARTIST].encode("latin-1").decode(), tags[COPYRIGHT]) == (artist, "Rights in XMP")
    assert not essential.keys() & {GPS, EXIF, MODEL}
    assert b"xmpmeta" not in files["essential"]
    assert (whole.get_ifd(GPS), whole.get_ifd(EXIF), whole[MODEL]) == ({1: "N"}, {EXPOSURE: 0.5}, whole[ARTIST])
    assert whole.get(ORIENTATION, 1) == 1
    assert b'tiff:Orientation="1"' in files["all"]
    assert not picture(files["none"]).getexif().keys() & {ARTIST, COPYRIGHT, GPS, EXIF, MODEL}


def test_png_text_names_the_author_and_bmp_says_that_it_cannot():
    (text := PngImagePlugin.PngInfo()).add_text("Author", "Zoë", zip=True)
    file = saved(COLOUR, "png", pnginfo=text)
    assert picture(request(file)[0]).text["Author"] == "Zoë"
    assert "author" in request(file, output={"format": "bmp"})[1]["metadata_dropped"]


def test_a_gain_map_is_named():
    file = saved(COLOUR, "jpeg", xmp=b'<x hdrgm:Version="1.0"/>')
    assert "gain map" in request(file)[1]["metadata_dropped"]


@pytest.mark.parametrize(
    "file",
    [
        saved(COLOUR, "webp", lossless=True),
        imagecodecs.avif_encode(COLOUR, 100),
        imagecodecs.jpeg8_encode(COLOUR[..., 0].copy(), lossless=True),
    ],
    ids=["webp", "avif", "jpeg"],
)
def test_a_lossless_upload_stays_lossless_unless_a_quality_is_given(file):
    exact, lossy = (np.atleast_3d(picture(request(file, output=output)[0])) for output in ({}, {"quality": 92}))
    assert np.array_equal(exact[..., 0], COLOUR[..., 0])
    assert not np.array_equal(lossy, exact)


@pytest.mark.parametrize(
    ("given", "asked", "written"),
    [
        (None, None, 1),
        ("lzw", None, 5),
        ("jpeg", None, 8),
        ("lzw", "none", 1),
        (None, "zstd", 50000),
        (None, "packbits", 32773),
    ],
)
def test_a_compressed_tiff_gives_a_compressed_one(given, asked, written):
    file = tiff_of(COLOUR, compression=given)
    result = opened(request(file, output={"compression": asked})[0])
    assert result.pages[0].compression == written
    assert np.array_equal(result.asarray(), opened(file).asarray())


def test_compression_is_never_ignored_in_silence():
    assert "no_effect" in request(saved(COLOUR, "png"), output={"compression": "lzw"})[1]
    with pytest.raises(InvalidPipeline, match="bilevel"):
        request(tiff_of(SCAN), output={"compression": "group4"})


@pytest.mark.parametrize(
    "output", [{"format": "png"}, {"format": "pnm"}, {}, {"compression": "lzw"}, {"compression": "none"}], ids=str
)
def test_a_bilevel_result_has_one_bit(output):
    result, warnings = request(tiff_of(SCAN), output={"depth": "bilevel", **output})
    assert picture(result).mode == "1"
    assert np.array_equal(picture(result), SCAN > 0)
    assert not warnings


def test_pages_of_a_scan_become_group_4_with_their_resolution():
    file = tiff_of(np.stack([SCAN, 255 - SCAN]), resolution=(204, 98), resolutionunit="inch")
    result = picture(request(file, input={"page": "all"}, output={"depth": "bilevel"})[0])
    result.seek(1)
    assert (result.info["compression"], result.info["dpi"]) == ("group4", (204, 98))
    assert np.array_equal(result, SCAN == 0)


def test_greys_and_colours_are_cut_at_half_of_white_with_a_warning():
    result, warnings = request(
        saved(np.uint8([[[127] * 3, [128] * 3]]), "jpeg", quality=100), output={"depth": "bilevel"}
    )
    assert picture(result).format == "PNG"
    assert np.asarray(picture(result)).tolist() == [[False, True]]
    assert "threshold" in warnings["depth_reduced"]


@pytest.mark.parametrize("format", ["png", "tiff"])
def test_a_grey_palette_is_one_channel(format):
    indexes = Pillow.fromarray(COLOUR[..., 0]).convert("P")
    indexes.putpalette(bytes(255 - level for level in range(256) for _ in "rgb"))
    indexes.save(stream := io.BytesIO(), format)
    assert np.array_equal(picture(request(stream.getvalue())[0]), 255 - COLOUR[..., 0])


def fax_with_short_rows(count):
    """Group 3, white throughout. Each row is an end-of-line mark and one run, of 64 or of only 63."""
    rows = ("000000000001" + ("00110100" if 20 <= row < 20 + count else "11011" + "00110101") for row in range(200))
    bits = "".join(rows) + "000000000001" * 6
    strip = np.packbits(np.array(list(bits), np.uint8)).tobytes()
    stream = io.BytesIO(tiff_of(iter([strip]), shape=(200, 64), dtype=bool, compression="zlib", rowsperstrip=200))
    with opened(stream.getvalue()) as file:
        at = file.pages[0].tags["Compression"].valueoffset
    return stream.getvalue()[:at] + b"\3" + stream.getvalue()[at + 1 :]


def test_a_fax_may_have_a_few_short_rows():
    result, warnings = request(fax_with_short_rows(2))
    assert (opened(result).asarray() == 255).all()
    assert warnings["rows_damaged"].startswith("2 of")
    with pytest.raises(InvalidImage, match="rows cannot be decoded"):
        request(fax_with_short_rows(50))


def test_every_frame_of_a_deep_animation_is_read():
    frames = np.stack([COLOUR[:16, :16].astype(np.uint16) * gain for gain in (1, 2, 4)])
    file = imagecodecs.avif_encode(frames, 100, bitspersample=10)
    assert np.array_equal(opened(request(file, input={"page": "all", "white": 1023})[0]).asarray(), frames)


@pytest.mark.parametrize(
    ("file", "named"),
    [
        (tiff_of(COLOUR, extratags=[(50706, "B", 4, (1, 4, 0, 0))]), "DNG.*darktable"),
        (tiff_of(COLOUR)[:128] + b"DICM" + bytes(99), "DICOM.*dcmj2pnm"),
        (b"SIMPLE  =                    T", "FITS.*gdal_translate"),
    ],
    ids=["dng", "dicom", "fits"],
)
def test_other_kinds_of_picture_are_refused_by_name_with_a_cure(file, named):
    with pytest.raises(UnsupportedFormat, match=named):
        request(file)
