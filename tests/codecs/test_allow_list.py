"""Turning decoders off, and the versions of those that stay on."""

import io

import numpy as np
import pillow_heif
import pytest
import tifffile

from acutance import codecs
from acutance.codecs import formats
from acutance.errors import BadRequest, UnsupportedFormat
from tests.codecs.kinds import KINDS


@pytest.fixture(autouse=True)
def all_allowed_afterwards():
    yield
    formats.allow_only([])


@pytest.mark.parametrize("name", formats.SIGNATURES)
def test_a_format_that_is_left_out_is_refused_before_its_decoder_is_reached(name, monkeypatch):
    data = next(kind.data for kind in KINDS.values() if formats.identify(kind.data) == name)
    formats.allow_only([name])
    assert codecs.decode(data, None).pages
    formats.allow_only(formats.SIGNATURES.keys() - {name})
    monkeypatch.delattr(formats.load(name), "Reader")
    for read in (codecs.probe, codecs.decode):
        with pytest.raises(UnsupportedFormat, match=f"Reading {formats.title(name)} is turned off") as refusal:
            read(data, None)
        assert formats.title(name) not in refusal.value.detail.partition("Send")[2].replace("JPEG 2000", "")


@pytest.mark.parametrize("inner", ["jpeg", "png", "webp", "jpeg2000"])
def test_a_tiff_cannot_carry_a_format_that_is_turned_off(inner):
    file = io.BytesIO()
    tifffile.imwrite(file, np.full((16, 16, 3), 90, np.uint8), compression=inner)
    formats.allow_only(["tiff", inner])
    assert codecs.decode(file.getvalue(), None).pages[0].to_samples().mean() == pytest.approx(90, abs=1)
    formats.allow_only(["tiff"])
    with pytest.raises(UnsupportedFormat, match=r"turned off.* Send TIFF\."):
        codecs.decode(file.getvalue(), None)


@pytest.mark.parametrize("compression", ["lzw", "zstd", "lerc"])
def test_tiffs_own_compressions_need_no_other_format(compression):
    tifffile.imwrite(file := io.BytesIO(), np.full((16, 16), 90, np.uint8), compression=compression)
    formats.allow_only(["tiff"])
    assert (codecs.decode(file.getvalue(), None).pages[0].to_samples() == 90).all()


def test_names_may_be_file_endings_in_any_case_and_a_slip_is_refused():
    assert formats.named(["TIF", "jpg", "jpeg"]) == ["jpeg", "tiff"]
    with pytest.raises(BadRequest, match="Did you mean 'webp'"):
        formats.named(["png", "wepb"])


def test_libheif_has_the_published_security_fixes():
    assert tuple(map(int, pillow_heif.libheif_version().split("."))) >= (1, 23, 5)
