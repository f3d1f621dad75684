"""AVIF, HEIC and PNG may name their colour space by the numbers of ITU-T H.273 instead of by an ICC profile."""

from functools import cache

import imagecodecs
import numpy as np

from acutance.errors import Notice

_D65 = (0.3127, 0.3290, 1.0)
_WIDE_PRIMARIES = {
    9: (0.708, 0.292, 1.0, 0.170, 0.797, 1.0, 0.131, 0.046, 1.0),  # BT.2020
    12: (0.680, 0.320, 1.0, 0.265, 0.690, 1.0, 0.150, 0.060, 1.0),  # Display P3
}
_HDR_CURVES = {16: "PQ", 18: "HLG"}


def equivalent_profile(primaries: int, transfer: int, notices: list[Notice]) -> bytes | None:
    """A profile for a wide-gamut picture; None for one that is shown as sRGB, or that no profile describes."""
    if transfer in _HDR_CURVES:
        detail = (
            f"The picture is HDR ({_HDR_CURVES[transfer]}). Its levels were kept but its HDR label cannot be, "
            "so the result will look flat. Export it as SDR first if it is for viewing."
        )
        notices.append(Notice("hdr_not_mapped", detail))
        return None
    return _profile(primaries) if primaries in _WIDE_PRIMARIES else None


@cache
def _profile(primaries: int) -> bytes:
    levels = np.linspace(0, 1, 1024)
    light = np.where(levels > 0.04045, ((levels + 0.055) / 1.055) ** 2.4, levels / 12.92)
    curve = np.rint(light * 65535).astype(np.uint16)
    profile = imagecodecs.cms_profile(
        "rgb", whitepoint=_D65, primaries=_WIDE_PRIMARIES[primaries], transferfunction=curve
    )
    # Without its time of creation, so that the same upload always gives the same bytes.
    return profile[:24] + bytes(12) + profile[36:]
