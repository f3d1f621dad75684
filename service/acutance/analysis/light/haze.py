"""Measures haze by the dark channel (He, Sun and Tang, 2009).

A hazy photo is f = J·t + A·(1 − t): the scene J, dimmed by the transmission t, under airlight A. Nearly every patch of
a clear scene is dark in some channel, so a patch's darkest sample measures the veil. Levels are shares of white. The
constants were chosen on seven Dense-Haze pairs, and on photos and drawn land under modelled haze and cloud.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from acutance.image import Array
from acutance.numerics.coarse import broadly_blurred, ramp
from acutance.numerics.guided import guided_lines

CELLS = 250_000
"""A copy of about this many pixels is enough."""
LEAST_AIRLIGHT = 1e-4
_PATCHES = 40
"""A patch's radius is this many times smaller than the picture's side."""
_VEILED_ALL_OVER, _VEILED_IN_PART = (0.08, 0.16), (0.15, 0.3)
"""Dark channels, of the clearest tenth and of a typical place, between which haze goes from absent to certain."""
_OWN_DARKNESS = 0.07
"""The dark channel that a clear scene has of itself."""
_KEPT = 0.05
"""The share of the veil that stays, so that distance still reads as distance."""
_LEAST_TRANSMISSION = 0.1
_FOG_VEIL, _FOG_CONTRAST = (0.3, 0.5), (0.02, 0.012)
"""Fog veils even the clearest tenth this much, and leaves this little local contrast."""
_TEXTURED = 0.03
"""The local contrast, once the haze is lifted, from which a patch's dark channel is believed."""
_SKY = 0.5
"""No place is given less than this share of the median transmission."""


def _darkest(colours: Array) -> Array:
    return np.minimum.reduce(cv2.split(colours))


@dataclass(frozen=True, eq=False)
class HazyScene:
    cells: Array
    """A small (rows, columns, channels) copy of the photo."""
    seen: Array | None = None
    """Which of its cells are not transparent or missing. Only those are searched for the airlight and the veil."""

    @cached_property
    def radius(self) -> int:
        return max(1, round(np.sqrt(self.grey.size) / _PATCHES))

    @cached_property
    def grey(self) -> Array:
        return np.add.reduce(cv2.split(self.cells)) / np.float32(self.cells.shape[2])

    @cached_property
    def _smooth(self) -> Array:
        """Noise would otherwise be the darkest thing in every patch."""
        return cv2.blur(np.maximum(self.cells, 0), (3, 3)).reshape(self.cells.shape)

    @cached_property
    def _patch(self) -> Array:
        return np.ones((2 * self.radius + 1,) * 2, np.uint8)

    @cached_property
    def _detail(self) -> Array:
        """The local contrast, which haze scales by t."""
        grey = cv2.blur(self.grey, (3, 3))
        return cv2.blur(np.abs(grey - cv2.blur(grey, self._patch.shape)), self._patch.shape)

    @cached_property
    def _counted(self) -> Array:
        return np.ones(self.grey.shape, bool) if self.seen is None or not self.seen.any() else self.seen

    def _dark_channel(self, airlight: Array) -> Array:
        return cv2.erode(_darkest(self._smooth / airlight), self._patch)

    @cached_property
    def _darkest_nearby(self) -> Array:
        return cv2.erode(_darkest(self._smooth), self._patch)

    @cached_property
    def denseness(self) -> float:
        """From 0 for haze that the scene shows through, to 1 for fog that is nearly all that can be seen."""
        low, high = np.quantile(self._darkest_nearby[self._counted], [0.1, 0.99])
        contrast = self._detail[self._counted].mean() / (self.grey[self._counted].mean() + 1e-9)
        return ramp(low / (high + 1e-9), *_FOG_VEIL) * ramp(contrast, *_FOG_CONTRAST)

    def airlight(self) -> Array:
        """The colour of the haziest hundredth. Where the ground still shows there, the haze itself is brighter yet."""
        dark = self._darkest_nearby
        middle, high = np.quantile(dark[self._counted], [0.5, 0.99])
        haziest, clearer = self._counted & (dark >= high), self._counted & (dark <= middle)
        colour = self._smooth[haziest].mean(axis=0, dtype=float)
        # Contrast falls along a straight line as the veil rises, and would vanish at the airlight.
        left = np.median(self._detail[haziest]) / (np.median(self._detail[clearer]) + 1e-9)
        left = min(float(left), 0.6) * ramp(left, 0.15, 0.3) * (1 - self.denseness)
        beyond = (high - dark[clearer].mean()) * left / (1 - left)
        # The ground's colour is in that of the haziest part too, and goes as the veil closes.
        colour += left * (colour.mean() - colour)
        return np.maximum(colour + np.clip(beyond, 0, max(1 - colour.max(), 0)), LEAST_AIRLIGHT).astype(np.float32)

    def veil(self, airlight: Array, share: float) -> float:
        """This quantile of the dark channel, over the half of the picture that has more detail, and so is not sky."""
        detailed = self._counted & (self._detail >= np.median(self._detail[self._counted]))
        return float(np.quantile(self._dark_channel(airlight)[detailed], share))

    def amount_needed(self, airlight: Array) -> float:
        """A photo with true blacks gets half at most, since its pale parts may be pale things and not distant ones."""
        all_over, in_part = (
            ramp(self.veil(airlight, 0.1), *_VEILED_ALL_OVER),
            ramp(self.veil(airlight, 0.5), *_VEILED_IN_PART),
        )
        return round(max(all_over, in_part / 2), 2)

    def airlight_map(self, airlight: Array) -> Array:
        """In dense fog the broad shades and tints are the fog's own lighting, not the scene."""
        if not self.denseness:
            return np.broadcast_to(airlight, self.cells.shape)
        reach = 4 * self.radius
        tint = broadly_blurred(self._smooth, reach) + 1e-4
        level = broadly_blurred(cv2.dilate(cv2.blur(self.grey, (3, 3)), self._patch), reach)
        local = tint * (np.maximum(level, 1e-4) / tint.mean(axis=2))[..., None]
        return airlight + np.float32(self.denseness) * (local - airlight)

    def transmission(self, airlight_map: Array) -> Array:
        """It follows the picture's edges, so that objects get no halo."""
        dark = self._dark_channel(airlight_map)
        # A pale spot of a patch or two is an object and not a cloud.
        dark = cv2.morphologyEx(dark, cv2.MORPH_OPEN, self._patch)
        # Growing the patches halfway back undoes some of their spread into the haze beside a dark object.
        dark = (dark + cv2.dilate(dark, self._patch)) / 2
        # A sky or a white wall has no dark channel, however clear. It takes its veil from the textured parts near it.
        texture = self._detail / (np.maximum(1 - dark, _LEAST_TRANSMISSION) * airlight_map[..., 0])
        belief = np.square(np.minimum(texture / _TEXTURED, 1)) + np.float32(1e-3)
        nearby = broadly_blurred(belief * dark, 6 * self.radius) / broadly_blurred(belief, 6 * self.radius)
        dark -= np.maximum(1 - belief, 0) * np.float32(1 - self.denseness) * np.maximum(dark - nearby, 0)
        guide = _darkest(self.cells / airlight_map)
        slopes, offsets = guided_lines(dark, guide, 2 * self.radius, 0.03 * max(1 - float(np.median(dark)), 0.1) ** 2)
        clearness = (1 - (1 - _KEPT) * (slopes * guide + offsets)) / (1 - _OWN_DARKNESS)
        return np.clip(clearness, min(max(_LEAST_TRANSMISSION, _SKY * float(np.median(clearness))), 1), 1)
