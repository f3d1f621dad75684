"""The clean 8-bit pictures that denoising and the diagnosis are scored on."""

import argparse
from pathlib import Path

import cv2
import numpy as np
from skimage import data

from acutance.image import Array

BUNDLED = (
    "astronaut", "brick", "camera", "cell", "chelsea", "coffee", "coins", "grass", "gravel", "hubble_deep_field",
    "immunohistochemistry", "microaneurysms", "moon", "page", "retina", "rocket", "text",
)  # fmt: skip
"""Every photo and scan that scikit-image loads offline, but for its blurred clock and its stereo pair."""
LONGEST_SIDE = 512


def photo_sets(description: str | None) -> dict[str, dict[str, Array]]:
    """Set12, from the folder named on the command line, and the middles of scikit-image's pictures."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="a folder that holds set12/*.png")
    folder = parser.parse_args().data
    set12 = {path.stem: cv2.imread(str(path), cv2.IMREAD_GRAYSCALE) for path in sorted(folder.glob("set12/*.png"))}
    if not set12:
        parser.error(f"There are no PNG files in {folder / 'set12'}.")
    return {"Set12": set12, "scikit-image": {name: _middle(getattr(data, name)()) for name in BUNDLED}}


def _middle(photo: Array) -> Array:
    top, left = (max(length - LONGEST_SIDE, 0) // 2 for length in photo.shape[:2])
    return np.ascontiguousarray(photo[top : top + LONGEST_SIDE, left : left + LONGEST_SIDE])
