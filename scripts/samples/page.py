"""A printed page, photographed in poor light."""

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from acutance.image import Array
from scripts.samples.drawing import Sample, fractal, halved, levels, softened

SKEW = 3.2
"""Degrees, counter-clockwise."""
_SHAPE = 600, 800
_TITLE = "Harbour log, 14 March"
_TEXT = """The wind backed to the south-west before dawn, and by
07:30 the swell at the outer mark stood at 2.4 metres.
Two coasters waited in the roads for the tide. The pilot
boarded the first at 09:15, and she was fast alongside
berth 6 within the hour, carrying 1,850 tonnes of barley.

The dredger worked the east channel until the light
failed. Soundings taken afterwards gave a least depth
of 5.9 metres, which is 0.7 more than in January. The
lamp on the north pier was cleaned and its lens reset.

Dues collected: 3,412.60. Next high water: 21:48."""


def scan() -> Sample:
    """Crooked, yellowed paper with a shadow, a stain, fading ink, print from the other side, dust and noise."""
    rng = np.random.default_rng(1)
    level_ink, turn = _ink(), cv2.getRotationMatrix2D(((_SHAPE[1] - 1) / 2, (_SHAPE[0] - 1) / 2), SKEW, 1)
    ink = cv2.warpAffine(level_ink, turn, _SHAPE[::-1])
    y, x = np.indices(_SHAPE, np.float32)
    light = (1 - 0.6 * np.exp(-x / 170)) * (1 - 0.4 / (1 + np.exp((1000 - x - 0.8 * y) / 22)))
    stain = softened(np.float32(np.hypot(x - 560, y - 190) + 12 * fractal(rng, _SHAPE, 90) < 95), 5)
    other_side = softened(np.roll(ink[:, ::-1], 17, axis=0), 2)
    dust = np.float32(rng.random(_SHAPE) < 0.0006)
    darkness = np.maximum(softened(ink, 0.8) * (0.7 + 0.06 * fractal(rng, _SHAPE, 200)), 0.6 * dust)
    paper = (0.93, 0.88, 0.76) * (1 - stain[..., None] * (0.1, 0.18, 0.32))
    photo = paper * (light * (1 - darkness) * (1 - 0.14 * other_side))[..., None]
    return Sample(levels(photo + rng.normal(0, 0.025, photo.shape)), levels(np.float32(level_ink < 0.5)))


def _ink() -> Array:
    sheet = Image.new("L", (2 * _SHAPE[1], 2 * _SHAPE[0]))
    pen = ImageDraw.Draw(sheet)
    pen.text((90, 70), _TITLE, 255, ImageFont.load_default(80), stroke_width=2)
    pen.text((90, 220), _TEXT, 255, ImageFont.load_default(56), spacing=22, stroke_width=1)
    return halved(np.float32(sheet) / 255)
