"""Drawn pages with known text, spoiled as printers, scanners and phones spoil them, and Tesseract's score on them.

It needs Debian's tesseract-ocr, fonts-dejavu-core and fonts-liberation.
"""

import io
import os
import subprocess
import textwrap
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from acutance.image import Array
from scripts.samples.drawing import fractal, levels, softened

_PROSE = """\
the wind backed before dawn and swell at outer mark stood two coasters waited in roads for tide pilot boarded
first she was fast alongside berth within hour carrying tonnes of barley dredger worked east channel until light failed
soundings taken afterwards gave least depth which is more than January lamp on north pier cleaned its lens reset"""
_GOODS = "MILK BREAD RICE TEA SOAP NAILS TAPE GLUE PAINT BRUSH EGGS FLOUR SUGAR CABLE BULB Coffee Noodles Water Juice"
_LABELS = "TOTAL: CASH: CHANGE: TAX: Date: Cashier: Invoice: Qty: Rounding: Tel:"
_SERIF, _SANS, _NARROW = "LiberationSerif-Regular.ttf", "LiberationSans-Regular.ttf", "LiberationSansNarrow-Regular.ttf"
_MONO, _TYPED = "DejaVuSansMono.ttf", "LiberationMono-Regular.ttf"
_FINER = 4
"""Print is drawn this many times larger and then averaged, as a sensor averages it."""

Random = np.random.Generator


class Page(NamedTuple):
    file: bytes
    text: str


def _prose(rng: Random) -> str:
    def word() -> str:
        if rng.random() < 0.1:
            return f"{rng.integers(24):02}:{rng.integers(60):02}"
        return str(rng.choice(_PROSE.split()) + rng.choice(["", ",", "."], p=[0.86, 0.08, 0.06]))

    return "\n".join(" ".join(word() for _ in range(8)) for _ in range(10))


def _till_roll(rng: Random) -> str:
    def line(name: str) -> str:
        return f"{name:<20}{rng.integers(1, 30000) / 100:>8.2f}"

    goods = [line(f"{rng.integers(1, 9)} {' '.join(rng.choice(_GOODS.split(), 2))}") for _ in range(6)]
    totals = [line(label) for label in rng.choice(_LABELS.split(), 5, replace=False)]
    notes = [textwrap.shorten(words, 28, placeholder="").upper().center(28) for words in _prose(rng).splitlines()]
    return "\n".join([*notes[:4], *goods, notes[4], *totals, *notes[5:8]])


def _ink(text: str, font_file: str, height: float, dots: bool = False) -> Array:
    """How much of each pixel is covered. `height` is the font's, in pixels."""
    font, margin = ImageFont.truetype(font_file, height * _FINER), round(5 * height) * _FINER
    spacing = 0.45 * height * _FINER
    _, _, right, bottom = ImageDraw.Draw(Image.new("L", (1, 1))).textbbox((0, 0), text, font, spacing=spacing)
    sheet = Image.new("L", (int(right) + 2 * margin, int(bottom) + 2 * margin))
    ImageDraw.Draw(sheet).text((margin, margin), text, 255, font, spacing=spacing)
    cover = np.asarray(sheet, np.float32) / 255
    if dots:  # A print head has about 18 dots to the height of a line, and they do not quite touch.
        pitch = height * _FINER / 18
        coarse = cv2.resize(cover, None, fx=1 / pitch, fy=1 / pitch, interpolation=cv2.INTER_AREA) > 0.4
        cover = cv2.resize(coarse.astype(np.float32), cover.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
        cover *= np.arange(cover.shape[1]) * coarse.shape[1] / cover.shape[1] % 1 < 0.8
    return cv2.resize(cover, None, fx=1 / _FINER, fy=1 / _FINER, interpolation=cv2.INTER_AREA)


def _turned(cover: Array, degrees: float) -> Array:
    turn = cv2.getRotationMatrix2D((cover.shape[1] / 2, cover.shape[0] / 2), degrees, 1)
    return cv2.warpAffine(cover, turn, cover.shape[::-1], flags=cv2.INTER_CUBIC)


def _shadow(rng: Random, shape: tuple[int, ...]) -> Array:
    y, x = np.indices(shape) / np.reshape(shape, (2, 1, 1))
    edge = rng.uniform(0.8, 1.3) - x - y + 0.05 * fractal(rng, (shape[0], shape[1]), 300, 2)
    return (1 - 0.3 * y) * (1 - rng.uniform(0.3, 0.6) / (1 + np.exp(edge * rng.uniform(20, 100))))


def _scanned(rng: Random, scene: Array, grain: float, quality: int | None, blur: float = 0.5) -> bytes:
    file = io.BytesIO()
    picture = Image.fromarray(levels(softened(scene, blur) + rng.normal(0, grain, scene.shape)))
    picture.save(file, "jpeg" if quality else "png", quality=quality, compress_level=1)
    return file.getvalue()


def clean(rng: Random) -> Page:
    """10-point black print at 300 dpi."""
    text = _prose(rng)
    return Page(_scanned(rng, 0.97 - 0.9 * _ink(text, rng.choice([_SERIF, _SANS]), 42), 0.005, None), text)


def thin_grey(rng: Random) -> Page:
    """7- to 9-point grey print at 150 dpi."""
    text = _prose(rng)
    ink = _ink(text, rng.choice([_SERIF, _NARROW, _TYPED]), rng.uniform(7, 9) * 150 / 72)
    return Page(_scanned(rng, 0.95 - rng.uniform(0.3, 0.55) * ink, 0.012, 85), text)


def receipt(rng: Random) -> Page:
    """Thermal dots that have faded in patches and streaks, with creases, a black logo and a scanner's dark edge."""
    text, height = _till_roll(rng), rng.uniform(17, 34)
    ink = _turned(_ink(text, rng.choice([_MONO, _TYPED]), height, dots=True), rng.normal(0, 0.8))
    shape = ink.shape[0], ink.shape[1]
    streaks = 1 - 0.6 * softened(np.float32(rng.random((1, shape[1])) < 0.03), 0.7)
    darkness = ink * streaks * np.clip(rng.uniform(0.35, 0.75) + 0.1 * fractal(rng, shape, 250, 4), 0.15, 1)
    if rng.random() < 0.5:
        cv2.circle(darkness, (shape[1] // 2, round(2.5 * height)), round(1.3 * height), (0.9,), cv2.FILLED)
    if rng.random() < 0.3:
        darkness[:, : round(height)] = 0.85
    paper = rng.uniform(0.88, 1.02) - 0.03 * np.abs(fractal(rng, shape, 200, 3))
    return Page(_scanned(rng, paper * (1 - darkness), 0.01, 75, 0.6), text)


def shadowed(rng: Random) -> Page:
    """A phone's photo, with a hand's shadow across it."""
    text = _prose(rng)
    ink = _turned(_ink(text, rng.choice([_SERIF, _SANS]), rng.uniform(20, 30)), rng.normal(0, 1))
    scene = (_shadow(rng, ink.shape) * (1 - 0.75 * ink))[..., None] * (0.9, 0.85, 0.75)
    return Page(_scanned(rng, scene, 0.02, 80, 0.8), text)


def on_table(rng: Random) -> Page:
    """A phone's photo of a receipt that lies askew on dark, grained wood."""
    text, degrees = _till_roll(rng), rng.uniform(-8, 8)
    ink = _ink(text, rng.choice([_MONO, _TYPED]), rng.uniform(20, 28), dots=True) * rng.uniform(0.3, 0.7)
    rim = int(rng.integers(100, 300))
    sheet, ink = (_turned(np.pad(plane, rim), degrees) for plane in (np.ones_like(ink), ink))
    wood = rng.uniform(0.12, 0.4) * (1 + 0.12 * fractal(rng, (ink.shape[0], ink.shape[1]), 20, 3))
    return Page(_scanned(rng, wood + sheet * (0.88 * (1 - ink) - wood), 0.01, 80, 0.7), text)


def skewed(rng: Random) -> Page:
    """Turned by 2° to 12°."""
    text = _prose(rng)
    ink = _turned(_ink(text, rng.choice([_SERIF, _SANS]), 24), rng.choice([-1, 1]) * rng.uniform(2, 12))
    return Page(_scanned(rng, 0.93 - 0.7 * ink, 0.015, 85), text)


def squeezed(rng: Random) -> Page:
    """Small print in a JPEG of quality 15 to 30."""
    text = _prose(rng)
    ink = _ink(text, rng.choice([_SERIF, _SANS]), rng.uniform(16, 22))
    return Page(_scanned(rng, 0.93 - 0.65 * ink, 0.01, int(rng.integers(15, 31))), text)


KINDS: dict[str, Callable[[Random], Page]] = {
    "Clean print, 300 dpi": clean,
    "Thin grey print, 150 dpi": thin_grey,
    "Thermal receipts": receipt,
    "Receipts on a table": on_table,
    "Shadows": shadowed,
    "Skew": skewed,
    "Heavy JPEG": squeezed,
}


def word_score(file: bytes, text: str) -> float:
    """The F-measure, from 0 to 100, of the words that Tesseract reads with its default settings, in any order."""
    one_thread = os.environ | {"OMP_THREAD_LIMIT": "1"}
    reading = subprocess.run(["tesseract", "-", "-"], input=file, capture_output=True, check=True, env=one_thread)
    found, wanted = Counter(reading.stdout.decode().split()), Counter(text.split())
    return 200 * (found & wanted).total() / (found.total() + wanted.total())
