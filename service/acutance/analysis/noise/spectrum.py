"""Parts the noise's spectrum from what detail is left in the quietest blocks.

Noise is white at the sensor, and later steps only smooth it, so its spectrum levels off towards low frequencies. A
scene's keeps rising. All powers here are those of a 16×16 DCT, laid out flat.
"""

import numpy as np

from acutance.analysis.noise.flat_ground import RADIUS, SIDE, band, dct_matrix, ring_means
from acutance.image import Array
from acutance.numerics.denoising import sliding_dct

_LOWEST = [1, SIDE, SIDE + 1]
_FITTED = band(1, 10)
_BLUR_RADII = (*np.geomspace(3, 24, 16), np.inf)
_MOST_ABOVE_RING = 2
"""A frequency with more than this multiple of its ring's power holds a pattern, such as a weave or wood grain."""


def brightness_spectrum(quiet: Array) -> Array:
    """Fits blur(f)·(noise + scene/f²) for a Gaussian blur, and keeps the noise's share."""
    rings = ring_means(quiet)
    blur_radius, noise, scene = _fit_noise_and_scene(quiet)
    share = noise / (noise + scene / np.maximum(RADIUS, 0.5) ** 2)
    measured = np.minimum(quiet, _MOST_ABOVE_RING * rings)
    fitted = noise * np.exp(-((RADIUS / blur_radius) ** 2))
    # The lowest frequencies are mostly scene, so the fit speaks for them. The highest are taken as they are.
    kept = np.minimum(share / share[RADIUS >= 10].min(), 1)
    power = np.where(RADIUS < 3.5, np.minimum(fitted, measured), measured * kept)
    power[0] = power[_LOWEST].mean()
    return np.maximum(power, np.minimum(rings[band(10, np.inf)].mean(), quiet))


def _fit_noise_and_scene(quiet: Array) -> tuple[float, float, float]:
    radii, powers = RADIUS[_FITTED], quiet[_FITTED]
    ring = np.round(radii).astype(int)
    scale = (np.bincount(ring, powers) / np.maximum(np.bincount(ring), 1))[ring]
    fits = []
    for blur_radius in _BLUR_RADII:
        blur = np.exp(-((radii / blur_radius) ** 2)) / scale
        terms = np.column_stack([blur, blur / radii**2])
        noise, scene = np.linalg.lstsq(terms, powers / scale, rcond=None)[0]
        if scene < 0:
            noise, scene = blur @ (powers / scale) / (blur @ blur), 0
        noise = max(noise, 1e-3 * scene)
        fits.append((np.sum((terms @ [noise, scene] - powers / scale) ** 2), blur_radius, noise, scene))
    _, blur_radius, noise, scene = min(fits)
    return blur_radius, noise, scene


def colour_spectrum(quiet: Array) -> Array:
    """Flat ground has little colour detail, so only the lowest frequencies are checked, against the trend above."""
    rings = ring_means(quiet)
    power = np.minimum(quiet, _MOST_ABOVE_RING * rings)
    edge = 1.9
    above = (edge <= RADIUS) & (RADIUS < 4.5)
    slope = min(np.polyfit(RADIUS[above] ** 2, np.log(rings[above]), 1)[0], 0)
    trend = np.exp(np.mean(np.log(rings[above]) - slope * RADIUS[above] ** 2) + slope * RADIUS**2)
    # Cameras smooth colour with longer tails than a Gaussian has, so a falling spectrum may lie above its trend.
    most = trend * (1 + 1.5 * (1 - np.exp(slope * edge**2)) * np.maximum(1 - RADIUS / edge, 0))
    power = np.where(edge > RADIUS, np.minimum(power, most), power)
    power[0] = min(most[0], 1.3 * power[_LOWEST[:2]].mean())
    return power


def patch_variances(power: Array) -> Array:
    """The same noise's variances in an 8×8 DCT. The first stays the limit at the lowest frequencies."""
    side, small, large = sliding_dct.SIDE, dct_matrix(sliding_dct.SIDE), dct_matrix(SIDE)
    leak = np.mean([(small @ large.T[start : start + side]) ** 2 for start in range(SIDE - side + 1)], axis=0)
    variances = leak @ power.reshape(SIDE, SIDE) @ leak.T
    variances[0, 0] = power[0]
    return np.asarray(variances)
