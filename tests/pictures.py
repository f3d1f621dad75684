"""Pictures with true black and white, and ways to damage any picture."""

import cv2
import numpy as np


def printed_page():
    page = np.full((200, 400), 255, np.uint8)
    sentence = "the quick brown fox jumps over a lazy dog; 0123456789, i. j."
    rng = np.random.default_rng(0)
    for baseline in range(16, 200, 18):
        cv2.putText(page, " ".join(rng.permutation(sentence.split())), (3, baseline), cv2.FONT_HERSHEY_SIMPLEX, 0.5, 0)
    return page


def drawing():
    sheet = np.full((160, 200), 255, np.uint8)
    cv2.rectangle(sheet, (20, 20), (80, 90), 0, cv2.FILLED)
    cv2.circle(sheet, (140, 60), 35, 128, cv2.FILLED)
    cv2.line(sheet, (10, 150), (190, 110), 0)
    return sheet


def as_bytes(values):
    return np.clip(np.round(values), 0, 255).astype(np.uint8)


def with_grain(photo, sigma):
    return as_bytes(photo + np.random.default_rng(1).normal(0, sigma, photo.shape))


def with_specks(photo, pepper, salt, black=0, white=255):
    draw, damaged = np.random.default_rng(2).random(photo.shape), photo.copy()
    damaged[draw < pepper], damaged[draw > 1 - salt] = black, white
    return damaged


def psnr(result, photo):
    return 10 * np.log10(255**2 / max(np.mean((result.astype(float) - photo) ** 2), 1e-6))


def in_light(levels):
    """The sRGB standard's decoding, of levels from 0 to 255."""
    shares = np.asarray(levels, float) / 255
    return np.where(shares <= 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4)


def relit(photo, gains):
    """The photo with its light multiplied, unrounded."""
    light = in_light(photo) * gains
    return 255 * np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
