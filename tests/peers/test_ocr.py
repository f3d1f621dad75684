"""Tesseract reads the result of `scan-for-ocr` at least as well as the page that went in."""

import numpy as np
import pytest

from benchmarks.quality.ocr import RECIPE, prepared
from benchmarks.quality.printed_pages import KINDS, word_score

SPOILED = {"Receipts on a table", "Shadows", "Skew"}


@pytest.mark.parametrize("kind", KINDS)
def test_the_recipe_reads_no_worse(kind):
    pages = [KINDS[kind](np.random.default_rng(seed)) for seed in range(3)]
    before = np.mean([word_score(*page) for page in pages])
    after = np.mean([word_score(prepared(page.file, RECIPE), page.text) for page in pages])
    # Any change of pixels, even another JPEG encoder, moves a word or so in a hundred either way.
    assert after >= before + (10 if kind in SPOILED else -1)
    assert after > 85
