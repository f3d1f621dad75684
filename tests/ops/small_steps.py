"""A step of each operation that runs quickly on any single image of 32×32 or more.

An op's own `example` is written for users and their full-size pictures. Where it is too large or too slow for the tests
that run every op, give smaller values here.
"""

from acutance.ops import all_ops

MOTION = {"kind": "motion", "length": 9, "angle": 30}
SMALL = {
    "adaptive_threshold": {"size": 15},
    "blind_deconvolve": {"psf_size": 9, "iterations": 4},
    "constrained_least_squares": {"psf": {"kind": "disk", "radius": 3}},
    "crop": {"x": 4, "y": 2, "width": 24, "height": 28},
    "deconvolve": {"psf": MOTION},
    "optimum_notch": {"notches": [{"u": 0.2, "v": 0.1, "radius": 0.05}]},
    "pad": {"top": 8, "bottom": 8, "left": 16, "right": 16},
    "richardson_lucy": {"psf": {"kind": "gaussian", "sigma": 1.5}, "iterations": 10},
    "wiener_deconvolve": {"psf": MOTION},
}


def small_step(name):
    return {"op": name, **SMALL.get(name, all_ops()[name].example)}
