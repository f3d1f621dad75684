"""ICC profiles, and conversions to sRGB from the colour spaces that files use."""

from functools import cache

import numpy as np

from acutance.codecs.quiet import complaints
from acutance.codecs.samples import rounded_like
from acutance.errors import Notice
from acutance.image import Array

MAX_PROFILE_BYTES = 255 * 65519  # the most that a JPEG file can carry
_SPACES = {1: b"GRAY", 3: b"RGB ", 4: b"CMYK"}
_LCMS_SPACES = {1: "gray", 3: "rgb", 4: "cmyk"}
_BAND_PIXELS = 1 << 16


def describes(profile: bytes, channels: int) -> bool:
    """Whether `profile` is an ICC profile for this number of colour channels."""
    return len(profile) <= MAX_PROFILE_BYTES and profile[36:40] == b"acsp" and profile[16:20] == _SPACES.get(channels)


def to_srgb(samples: Array, white: float, profile: bytes) -> Array | None:
    """Grey, RGB or CMYK samples as sRGB, with the same type and white; None if the profile is unusable."""
    import imagecodecs

    channels = samples.shape[2]
    if not describes(profile, channels):
        return None
    direct = samples.dtype.kind == "u" and samples.itemsize <= 2 and white == np.iinfo(samples.dtype).max
    # LittleCMS takes floating-point ink in percent.
    scale = (100 if channels == 4 else 1) / white
    source = np.ascontiguousarray(samples) if direct else samples.astype(np.float32) * np.float32(scale)
    try:
        with complaints():
            converted = imagecodecs.cms_transform(
                source[..., 0] if channels == 1 else source,
                profile,
                _srgb_profile(),
                colorspace=_LCMS_SPACES[channels],
                outcolorspace="rgb",
                planar=False,
                outplanar=False,
            )
    except (imagecodecs.CmsError, ValueError):
        return None
    converted = np.ascontiguousarray(converted[..., 1:2]) if channels == 1 else converted
    return converted if direct else rounded_like(np.nan_to_num(converted * np.float32(white)), samples, white)


def is_srgb(profile: bytes, channels: int) -> bool:
    """Whether the profile moves no colour by more than one level in 255, so that converting would only add error."""
    steps = np.meshgrid(*[np.arange(0, 256, 15, dtype=np.uint8)] * channels)
    lattice = np.stack(steps, axis=-1).reshape(2, -1, channels)
    converted = to_srgb(lattice, 255, profile)
    return converted is not None and np.abs(converted.astype(np.int16) - lattice).max() <= 1


def cmyk_to_rgb(ink: Array, white: float, profile: bytes | None, notices: list[Notice]) -> Array:
    """`ink` is 0 for bare paper."""
    rgb = to_srgb(ink, white, profile) if profile else None
    method = "with the file's ICC profile"
    if rgb is None:
        method = "as (1 − C)(1 − K) and so on, since the file has no usable ICC profile"
        rgb = np.empty((*ink.shape[:2], 3), ink.dtype)
        for band in bands(ink):
            paper = white - ink[band].astype(np.float32)
            rgb[band] = rounded_like(paper[..., :3] * (paper[..., 3:] / white), ink, white)
    notices.append(Notice("colour_converted", f"CMYK was converted to sRGB {method}."))
    return rgb


# From XYZ relative to D50, the white of CIELAB in TIFF and ICC, by Bradford adaptation.
_LINEAR_SRGB_FROM_XYZ = np.array(
    [[3.1338561, -1.6168667, -0.4906146], [-0.9787684, 1.9161415, 0.0334540], [0.0719453, -0.2289914, 1.4052427]]
)
_D50 = np.array([0.96422, 1.0, 0.82521])


def lab_to_rgb(samples: Array, white: float, offset_chroma: bool, notices: list[Notice]) -> Array:
    """Unsigned L*a*b* samples as sRGB. a* and b* are in two's complement, or else offset by half the range."""
    rgb = np.empty(samples.shape, samples.dtype)
    levels = white + 1
    for band in bands(samples):
        lab = samples[band].astype(np.float32)
        chroma = (lab[..., 1:] if offset_chroma else (lab[..., 1:] + levels / 2) % levels) * (256 / levels) - 128
        middle = (lab[..., 0] * (100 / white) + 16) / 116
        roots = np.dstack([middle + chroma[..., 0] / 500, middle, middle - chroma[..., 1] / 200])
        xyz = np.where(roots > 6 / 29, roots**3, 3 * (6 / 29) ** 2 * (roots - 4 / 29)) * _D50
        linear = np.clip(xyz @ _LINEAR_SRGB_FROM_XYZ.T, 0, 1)
        encoded = np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear)
        rgb[band] = rounded_like(encoded * white, samples, white)
    notices.append(Notice("colour_converted", "CIELAB was converted to sRGB; colours outside sRGB were clipped."))
    return rgb


def bands(samples: Array) -> list[slice]:
    """Runs of rows that keep floating-point copies small."""
    step = max(1, _BAND_PIXELS // samples.shape[1])
    return [slice(top, top + step) for top in range(0, len(samples), step)]


@cache
def _srgb_profile() -> bytes:
    import imagecodecs

    return imagecodecs.cms_profile("srgb")
