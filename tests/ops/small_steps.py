"""A step of each operation that runs quickly on any single image of 32×32 or more.

An op's own `example` is written for users and their full-size pictures. Where it is too large or too slow for the tests
that run every op, give smaller values here.
"""

import numpy as np
from scipy import ndimage

from acutance.ops import all_ops
from tests.support import scene

MOTION = {"kind": "motion", "length": 9, "angle": 30}
SMALL = {
    "adaptive_threshold": {"size": 15},
    "blind_deconvolve": {"psf_size": 9, "iterations": 4},
    "constrained_least_squares": {"psf": {"kind": "disk", "radius": 3}},
    "crop": {"x": 4, "y": 2, "width": 24, "height": 28},
    "deblock": {"quality": 30},
    "deconvolve": {"psf": MOTION},
    "deskew": {"angle": 3},
    "optimum_notch": {"notches": [{"u": 0.2, "v": 0.1, "radius": 0.05}]},
    "pad": {"top": 8, "bottom": 8, "left": 16, "right": 16},
    "richardson_lucy": {"psf": {"kind": "gaussian", "sigma": 1.5}, "iterations": 10},
    "wiener_deconvolve": {"psf": MOTION},
}


def small_step(name):
    return {"op": name, **SMALL.get(name, all_ops()[name].example)}


def subject(name):
    """Colour in whole 8-bit levels, as float32, with the fault that the op looks for."""
    levels = scene(channels=3).astype(np.float32)
    y, x = np.indices(levels.shape[:2])[..., None]
    if all_ops()[name].family == "histogram":  # In colour, 8 bits round the luma to a whole level first.
        return levels[..., 0]
    if name == "blind_deconvolve":
        return np.rint(ndimage.uniform_filter(levels, (1, 4, 1)))
    if name == "brighten":
        return np.rint(levels / 6)
    if name == "abs":
        return levels - 100
    if name in ("remove_isolated", "remove_impulses"):
        levels[:20, :20] = 90
        return np.where(np.random.default_rng(0).random(levels.shape) < 0.05, np.float32(255), levels)
    if name == "repair_lines":
        levels[17] = 0
    if name == "notch":
        return np.rint(levels / 2 + 60 + 40 * np.sin(1.9 * x + 1.1 * y), dtype=np.float32)
    return levels
