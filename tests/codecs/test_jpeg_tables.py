"""The quantisation tables of a JPEG, against those that Pillow was told to write."""

import io

import numpy as np
import PIL.Image
import pytest

from acutance.codecs.reading import decode

TABLES = [list(range(1, 65)), list(range(200, 136, -1))]


def coding(mode="RGB", **options):
    file = io.BytesIO()
    PIL.Image.new(mode, (40, 24)).save(file, "JPEG", **options)
    return decode(file.getvalue(), None).pages[0].metadata.jpeg


@pytest.mark.parametrize(("subsampling", "cell"), [("4:4:4", (1, 1)), ("4:2:2", (1, 2)), ("4:2:0", (2, 2))])
@pytest.mark.parametrize("progressive", [False, True])
def test_tables_and_subsampling_are_read(subsampling, cell, progressive):
    found = coding(qtables=TABLES, subsampling=subsampling, progressive=progressive)
    assert [list(table) for table in found.steps] == [TABLES[0], TABLES[1], TABLES[1]]
    assert found.chroma_cell == cell


def test_tables_turn_with_the_picture():
    exif = PIL.Image.Exif()
    exif[0x0112] = 6
    found = coding(qtables=TABLES, subsampling="4:2:2", exif=exif)
    assert np.array_equal(np.reshape(found.steps[0], (8, 8)).T.ravel(), TABLES[0])
    assert found.chroma_cell == (2, 1)


def test_other_colour_spaces_have_none():
    assert coding("CMYK") is None
    assert coding(keep_rgb=True) is None
