"""The operations' published formulas, written the slow and obvious way in float64.

Each takes one plane `f`, its white `w`, a border and the step's parameters, with levels already in numbers.
"""

import math

import numpy as np

_PADDING = {"reflect": "symmetric", "mirror": "reflect", "replicate": "edge", "wrap": "wrap", "zero": "constant"}
_KNIGHT = [[0, 1, 0, 1, 0], [1, 0, 0, 0, 1], [0, 0, 1, 0, 0], [1, 0, 0, 0, 1], [0, 1, 0, 1, 0]]


def sides(size):
    return (size, size) if isinstance(size, int) else tuple(size)


def windows(f, border, size):
    reach = [((side - 1) // 2, side // 2) for side in sides(size)]
    return np.lib.stride_tricks.sliding_window_view(np.pad(f, reach, _PADDING[border]), sides(size))


def offsets(size):
    return np.meshgrid(*(np.arange(side) - (side - 1) / 2 for side in sides(size)), indexing="ij")


def values(f, border, size=3, footprint="square", center=True):
    """Each pixel's window, sorted, along a last axis."""
    if footprint == "knight" or isinstance(footprint, list):
        mask = np.array(_KNIGHT if footprint == "knight" else footprint, bool)
    else:
        y, x = map(np.abs, offsets(size))
        r = x.max()
        shapes = {"disk": x * x + y * y <= r * r, "diamond": x + y <= r, "plus": x * y == 0, "x": x == y}
        mask = shapes.get(footprint, x >= 0)
    mask[(mask.shape[0] - 1) // 2, (mask.shape[1] - 1) // 2] &= center
    return np.sort(windows(f, border, mask.shape)[..., mask])


def correlate(f, w, border, kernel, normalize=False):
    kernel = np.array(kernel, float)
    return np.einsum("yxij,ij->yx", windows(f, border, kernel.shape), kernel) / (kernel.sum() if normalize else 1)


def convolve(f, w, border, kernel):
    return correlate(f, w, border, np.array(kernel)[::-1, ::-1])


def _bell(sigma, size):
    y, x = offsets(size or 2 * math.ceil(3 * sigma) + 1)
    bell = np.exp(-(x * x + y * y) / (2 * sigma**2))
    return bell / bell.sum(), x * x + y * y


def gaussian(f, w, border, sigma=1, size=None):
    return correlate(f, w, border, _bell(sigma, size)[0])


def laplacian_of_gaussian(f, w, border, sigma=1, size=None, overlay=None):
    bell, squares = _bell(sigma, size)
    mask = bell * (squares - 2 * sigma**2) / sigma**4
    return _shown(f, correlate(f, w, border, mask - mask.mean()), overlay)


def unsharp_mask(f, w, border, sigma=1, size=None, amount=1, threshold=0):
    detail = f - gaussian(f, w, border, sigma, size)
    return f + amount * detail * (np.abs(detail) >= threshold)


def mean(f, w, border, **window):
    return values(f, border, **window).mean(-1)


def high_boost(f, w, border, gain=2, size=3):
    return gain * f - mean(f, w, border, size=size)


def threshold_mean(f, w, border, threshold, **window):
    local = mean(f, w, border, **window)
    return np.where(np.abs(f - local) > threshold, local, f)


def half_neighborhood_mean(f, w, border, threshold):
    ring = values(f, border, center=False)
    is_edge = ring[..., 3:].mean(-1) - ring[..., :3].mean(-1) > threshold
    return np.where(is_edge, (f + ring[..., 3:].sum(-1)) / 6, ring.mean(-1))


def knn_mean(f, w, border, k=6, **window):
    near = values(f, border, **window)
    return np.take_along_axis(near, np.abs(near - f[..., None]).argsort(kind="stable")[..., :k], -1).mean(-1)


def kuwahara(f, w, border, size=5):
    side, whole = (size + 1) // 2, windows(f, border, size)
    ends = np.s_[:side], np.s_[-side:]
    corners = np.array([whole[..., down, across] for down in ends for across in ends])
    return np.take_along_axis(corners.mean((3, 4)), corners.var((3, 4)).argmin(0)[None], 0)[0]


def geometric_mean(f, w, border, **window):
    return np.exp(np.log(values(f, border, **window).clip(0)).mean(-1))


def harmonic_mean(f, w, border, **window):
    return 1 / (1 / values(f, border, **window).clip(0)).mean(-1)


def contraharmonic_mean(f, w, border, order=1.5, **window):
    near = values(f, border, **window).clip(0)
    return np.nan_to_num((near ** (order + 1)).sum(-1) / (near**order).sum(-1))


def adaptive_wiener(f, w, border, size=3, noise_sigma=None):
    near = values(f, border, size)
    noise = near.var(-1).mean() if noise_sigma is None else noise_sigma**2
    share = np.nan_to_num(np.maximum(near.var(-1) - noise, 0) / np.maximum(near.var(-1), noise))
    return near.mean(-1) + share * (f - near.mean(-1))


def bilateral(f, w, border, sigma_space, sigma_range):
    size = 2 * math.ceil(2 * sigma_space) + 1
    near, squares = windows(f, border, size), _bell(1, size)[1]
    gaps = near - f[..., None, None]
    weights = np.exp(-squares / (2 * sigma_space**2) - gaps**2 / (2 * sigma_range**2)) * (squares <= (size // 2) ** 2)
    return (weights * near).sum((2, 3)) / weights.sum((2, 3))


def adaptive_threshold(f, w, border, size=31, k=0.2):
    near = values(f, border, size)
    return w * (f > near.mean(-1) * (1 + k * (near.std(-1) / (w / 2) - 1)))


def median(f, w, border, **window):
    return np.median(values(f, border, **window), -1)


def minimum(f, w, border, **window):
    return values(f, border, **window)[..., 0]


def maximum(f, w, border, **window):
    return values(f, border, **window)[..., -1]


def midpoint(f, w, border, **window):
    return values(f, border, **window)[..., [0, -1]].mean(-1)


def rank(f, w, border, rank, **window):
    return values(f, border, **window)[..., rank - 1]


def alpha_trimmed_mean(f, w, border, trim=1, **window):
    return values(f, border, **window)[..., trim : -trim or None].mean(-1)


def adaptive_median(f, w, border, max_size=7, fallback="median"):
    result = median(f, w, border, size=max_size) if fallback == "median" else f
    for size in range(max_size, 1, -2):
        least, middle, most = np.quantile(values(f, border, size), [0, 0.5, 1], -1)
        result = np.where((least < middle) & (middle < most), np.where((least < f) & (f < most), f, middle), result)
    return result


def morphology(f, w, border, mode, **window):
    first, second = (minimum, maximum) if mode in ("open", "tophat") else (maximum, minimum)
    result = second(first(f, w, border, **window), w, border, **window)
    return {"tophat": f - result, "blackhat": result - f}.get(mode, result)


def _shown(f, response, overlay=None, threshold=None, edge=None, background=None):
    if threshold is None:
        return response if overlay is None else f + overlay * response
    return np.where(response >= threshold, response if edge is None else edge, f if background is None else background)


def _derivative(across, down):
    def formula(f, w, border, component="magnitude", norm="l2", **show):
        x, y = correlate(f, w, border, across), correlate(f, w, border, down)
        length = np.linalg.norm([x, y], {"l2": 2, "l1": 1, "max": np.inf}[norm], axis=0)
        return _shown(f, {"x": x, "y": y, "magnitude": length}[component], **show)

    return formula


gradient = _derivative([[-1, 1]], [[-1], [1]])
roberts = _derivative([[-1, 0], [0, 1]], [[0, -1], [1, 0]])
prewitt, sobel, scharr = (
    _derivative(np.outer(along, [-1, 0, 1]), np.outer([-1, 0, 1], along))
    for along in ([1, 1, 1], [1, 2, 1], [3, 10, 3])
)


def kirsch(f, w, border, **show):
    ring = windows(f, border, 3)[..., [0, 0, 0, 1, 2, 2, 2, 1], [0, 1, 2, 2, 2, 1, 0, 0]]
    return _shown(f, np.max([ring @ np.roll([5] * 3 + [-3] * 5, turn) for turn in range(8)], 0), **show)


def laplacian(f, w, border, neighbors=4, overlay=None):
    ring = values(f, border, 3, "plus" if neighbors == 4 else "square", center=False)
    return _shown(f, ring.sum(-1) - neighbors * f, overlay)


def linear(f, w, border, gain=1, offset=0):
    return gain * f + offset


def negate(f, w, border):
    return w - f


def log(f, w, border, offset=0):
    return offset + w / np.log1p(w) * np.log1p(f.clip(0))


def exponential(f, w, border, base=math.e, shift=0):
    return base ** (np.log1p(w) / (w * np.log(base)) * (f - shift)) - 1


def gamma(f, w, border, gamma, gain=1):
    return gain * w * (f.clip(0) / w) ** gamma


def stretch(f, w, border, low, high, out_low=0):
    return np.interp(f, [low, high], [out_low, w])


def threshold(f, w, border, level):
    return w * (f > level)


def _through(f, transfer):
    """With the border "wrap", and u and v in cycles per pixel."""
    v, u = np.meshgrid(*map(np.fft.fftfreq, f.shape), indexing="ij")
    return np.fft.ifft2(np.fft.fft2(f) * transfer(u, v)).real


def _low(d, cutoff, shape="butterworth", order=2, cutoff_gain=None, width=1):
    return {
        "ideal": 1.0 * (d <= cutoff),
        "butterworth": 1 / (1 + (1 / (cutoff_gain or 0.5) - 1) * (d / cutoff) ** (2 * order)),
        "gaussian": np.exp(-(d**2) / (2 * cutoff**2)),
        "exponential": np.exp(np.log(cutoff_gain or 1 / math.e) * (d / cutoff) ** order),
        "trapezoid": np.clip(1 - (d - cutoff) / width, 0, 1),
    }[shape]


def _high(d, cutoff, shape="butterworth", **more):
    return (
        _low(cutoff, d, shape, **more)
        if shape in ("butterworth", "exponential")
        else 1 - _low(d, cutoff, shape, **more)
    )


def lowpass(f, w, border, **profile):
    return _through(f, lambda u, v: _low(np.hypot(u, v), **profile))


def highpass(f, w, border, offset=0, gain=1, **profile):
    return _through(f, lambda u, v: offset + gain * _high(np.hypot(u, v), **profile))


def bandreject(f, w, border, center, width, shape="butterworth", order=2):
    def transfer(u, v):
        d = np.hypot(u, v)
        apart = np.abs(d * d - center**2) / (d * width)
        return np.abs(d - center) > width / 2 if shape == "ideal" else _high(apart, 1, shape, order=order)

    return _through(f, transfer)


def bandpass(f, w, border, **band):
    return f - bandreject(f, w, border, **band)


def notch(f, w, border, notches, mode="reject", paired=False, **profile):
    def transfer(u, v):
        gains = 1
        for spot in notches:
            near, far = (np.hypot(u - sign * spot["u"], v - sign * spot["v"]) for sign in (1, -1))
            for d in [np.sqrt(near * far)] if paired else [near, far]:
                gains = gains * _high(d, spot["radius"], **profile)
        return gains if mode == "reject" else 1 - gains

    return _through(f, transfer)


def _blur_transfer(f, psf):
    v, u = np.meshgrid(*(np.fft.fftfreq(side, 1 / side) for side in f.shape), indexing="ij")
    if psf["kind"] == "turbulence":
        return np.exp(-psf["k"] * (u * u + v * v) ** (5 / 6))
    if psf["kind"] == "drift":
        s = u * psf["x"] + v * psf["y"]
        return psf["exposure"] * np.sinc(s) * np.exp(-1j * np.pi * s)
    point = np.zeros(f.shape)
    point[0, 0] = 1
    weights = np.array(psf["values"]) if psf["kind"] == "matrix" else _bell(psf["sigma"], psf.get("size"))[0]
    return np.fft.fft2(convolve(point, 1, "wrap", weights / weights.sum()))


def blur(f, w, border, psf):
    return _through(f, lambda u, v: _blur_transfer(f, psf))


def inverse_filter(f, w, border, psf, epsilon=0.001, cutoff=np.inf, order=10):
    h = _blur_transfer(f, psf)
    return _through(f, lambda u, v: np.where(abs(h) < epsilon, 0, 1 / h) * _low(np.hypot(u, v), cutoff, order=order))


def wiener_deconvolve(f, w, border, psf, k, keep_mean=True):
    h = _blur_transfer(f, psf)
    return _through(f, lambda u, v: h.conj() / (abs(h) ** 2 + k * ((u != 0) | (v != 0) | (not keep_mean))))


def constrained_least_squares(f, w, border, psf, gamma):
    h = _blur_transfer(f, psf)
    return _through(
        f,
        lambda u, v: (
            h.conj() / (abs(h) ** 2 + gamma * (2 * np.cos(2 * np.pi * u) + 2 * np.cos(2 * np.pi * v) - 4) ** 2)
        ),
    )
