"""The back of a passing car."""

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from acutance.image import Array
from scripts.samples.drawing import Sample, fractal, halved, levels, softened

LENGTH, ANGLE = 27, 12
"""How far the car moves during the exposure, in pixels, and its heading in degrees."""

PLATE = np.s_[164:206, 153:327]

_SHAPE = 380, 540
_FRAME = np.s_[30:-30, 30:-30]


def plate() -> Sample:
    """The mean of the scene along its path. The frame is cut afterwards, so its rim holds light from outside."""
    rng = np.random.default_rng(2)
    scene = _car(rng)
    heading = np.array([np.cos(np.radians(ANGLE)), -np.sin(np.radians(ANGLE))])
    moments = (np.arange(64) + 0.5) / 64 - 0.5
    moves = (np.column_stack([np.eye(2), moment * LENGTH * heading]) for moment in moments)
    exposure = sum(cv2.warpAffine(scene, move, _SHAPE[::-1]) for move in moves)[_FRAME] / len(moments)
    return Sample(levels(exposure + rng.normal(0, 2 / 255, exposure.shape)), levels(scene[_FRAME]))


def _car(rng: np.random.Generator) -> Array:
    canvas = Image.new("L", (2 * _SHAPE[1], 2 * _SHAPE[0]), 112)
    pen = ImageDraw.Draw(canvas)
    pen.ellipse((70, 590, 1010, 700), 48)
    for left in (150, 800):
        pen.rounded_rectangle((left, 500, left + 130, 668), 26, 20)
    pen.polygon([(300, 84), (780, 84), (900, 280), (180, 280)], 168)
    pen.polygon([(318, 106), (762, 106), (846, 250), (234, 250)], 44)
    pen.line((540, 244, 690, 196), 14, 7)
    pen.rounded_rectangle((120, 266, 960, 596), 64, 172)
    pen.rounded_rectangle((330, 286, 750, 500), 16, outline=90, width=4)
    pen.rounded_rectangle((112, 512, 968, 604), 36, 70)
    pen.ellipse((516, 306, 564, 354), 215, 60, 6)
    for left in (146, 774):
        pen.rounded_rectangle((left, 316, left + 160, 398), 22, 84, 36, 4)
        pen.rectangle((left + 14, 362, left + 146, 380), 218)
    pen.rounded_rectangle((366, 388, 714, 472), 9, 232, 26, 5)
    pen.text((540, 431), "ZX47 KPR", 22, ImageFont.load_default(66), "mm", stroke_width=2)
    paint = halved(np.float32(canvas) / 255)
    road = np.abs(paint - 112 / 255) < 0.002
    return softened(paint * (1 + 0.04 * fractal(rng, _SHAPE, 160)) + 0.025 * road * fractal(rng, _SHAPE, 8, 3), 0.5)
