"""Files are kept away from the published flaws of the older libraries that Python 3.11 gets."""

import io
import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image as Pillow

from acutance import codecs
from acutance.errors import UnsupportedFormat
from tests.codecs.files import bare_tiff


def palette_png(bits, **options):
    random = np.random.default_rng(bits)
    picture = Pillow.fromarray(random.integers(0, 2**bits, (300, 301), np.uint8))
    picture.putpalette(random.bytes(3 * 2**bits))
    picture.save(file := io.BytesIO(), "PNG", bits=bits, **options)
    return file.getvalue()


@pytest.mark.parametrize("bits", [1, 2, 4, 8])
@pytest.mark.parametrize(("options", "mode"), [({}, "RGB"), ({"transparency": b"\x00\x80"}, "RGBA")])
def test_a_palette_is_read_as_pillow_reads_it_and_libpng_never_sees_it(bits, options, mode, monkeypatch):
    shown, decode = [], imagecodecs.png_decode
    monkeypatch.setattr(imagecodecs, "png_decode", lambda data: shown.append(data) or decode(data))
    data = palette_png(bits, **options)
    expected = np.asarray(Pillow.open(io.BytesIO(data)).convert(mode))
    np.testing.assert_array_equal(codecs.decode(data, None).pages[0].to_samples(), expected)
    assert [(b"PLTE" in each, b"tRNS" in each) for each in shown] == [(False, False)]


def test_nor_does_it_see_one_inside_a_tiff():
    options = {"shape": (300, 301, 3), "dtype": "uint8", "compression": "png", "rowsperstrip": 300}
    tifffile.imwrite(file := io.BytesIO(), iter([palette_png(8)]), **options)
    with pytest.raises(UnsupportedFormat, match="palette of its own"):
        codecs.decode(file.getvalue(), None)


def test_libtiff_is_given_no_ycbcr_wide_enough_to_overflow(monkeypatch):
    monkeypatch.delattr(imagecodecs, "tiff_decode")
    narrow = bare_tiff(bytes(18), {256: 4, 257: 1, 262: 6, 277: 3, 530: (4, 4)})
    wide = narrow.replace(struct.pack("<HHII", 256, 3, 1, 4), struct.pack("<HHII", 256, 4, 1, (1 << 24) + 4))
    with pytest.raises(UnsupportedFormat, match="pixels wide"):
        codecs.decode(wide, None)
