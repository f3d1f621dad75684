"""Interference, stripes and dead lines: found and mended where they are, and not found where they are not."""

import cv2
import numpy as np
import pytest
from skimage import data

from acutance.analysis.patterns.band_matrix import solve_banded
from acutance.analysis.patterns.lines import dead_lines, stripe_strength
from acutance.analysis.patterns.peaks import find_peaks
from tests.support import process, refusal, run

WAVES = [(0.2137, 0.0713, 12), (0.0521, -0.3049, 9), (0, 0.1262, 6)]
DEPTHS = [("uint8", 1, 0), ("uint16", 257, 0), ("int16", 16, -2000), ("float32", 1e-4, 0)]


def photo():
    return data.camera()[60:316, 120:420]


def levels(values):
    return np.clip(np.round(values), 0, 255).astype(np.uint8)


def psnr(result, truth):
    return 10 * np.log10(255**2 / max(np.mean((np.clip(result, 0, 255) - truth.astype(float)) ** 2), 1e-9))


def interference(shape, waves=WAVES):
    y, x = np.indices(shape[:2])
    return sum(amplitude * np.sin(2 * np.pi * (u * x + v * y) + 1) for u, v, amplitude in waves)


def page(paper=235, noise=3, ruled=False):
    rng, sheet = np.random.default_rng(0), np.full((400, 360), paper, np.uint8)
    for y in range(40, 370, 18):
        cv2.putText(sheet[:, :335], "".join(rng.choice(list("abdeghimnoprstuy   "), 60)), (25, y), 0, 0.45, 0)
        sheet[y + 5] = 0 if ruled else sheet[y + 5]
    return levels(sheet + rng.normal(0, noise, sheet.shape))


def horizon():
    pixels = data.grass()[:256, :256] // 2
    pixels[:100] = 220
    return pixels


CLEAN = {
    "photo": photo,
    "brick": data.brick,
    "scan": data.page,
    "chessboard": data.checkerboard,
    "jpeg": lambda: cv2.imdecode(cv2.imencode(".jpg", photo(), [cv2.IMWRITE_JPEG_QUALITY, 15])[1], 0),
    "print": page,
    "ruled": lambda: page(ruled=True),
    "rendered": lambda: page(255, 0, ruled=True),
    "framed": lambda: np.pad(photo(), 2),
    "horizon": horizon,
}


@pytest.mark.parametrize("name", CLEAN)
def test_nothing_is_found_in_a_clean_image(name):
    pixels = CLEAN[name]()
    for op, field in (("notch", "notches"), ("repair_lines", "lines")):
        result = process(pixels, {"op": op})
        assert result.steps[0]["parameters"][field] == []
        assert np.array_equal(result.image, pixels)
    for direction in ("horizontal", "vertical"):
        assert stripe_strength(pixels.astype(np.float32), direction) < 0.5
        assert dead_lines(pixels.astype(np.float32), direction, cautious=True) == []


@pytest.mark.parametrize("quick", [False, True])
def test_waves_between_bins_are_measured(quick):
    # Larger than the part that is searched.
    pixels = cv2.resize(photo(), (1500, 300)).astype(np.float32)
    found = np.array(find_peaks(pixels + interference(pixels.shape).astype(np.float32), quick))
    found[:, 1] *= np.sign(found[:, 1]) * [1, -1, 1]
    assert np.abs(found - WAVES)[:, :2].max() < 2e-5
    assert np.abs(found - WAVES)[:, 2].max() < 0.2


@pytest.mark.parametrize(("depth", "scale", "offset"), DEPTHS)
def test_notch_removes_interference_at_every_depth(depth, scale, offset):
    damaged = levels(photo() + interference(photo().shape)).astype(float) * scale + offset
    assert psnr((run(damaged.astype(depth), {"op": "notch"}) - offset) / scale, photo()) > 47


@pytest.mark.parametrize("units", ["cycles_per_pixel", "cycles_per_image"])
def test_found_waves_can_be_sent_again(units):
    truth = data.chelsea()[:200, :250]
    damaged = levels(truth + interference(truth.shape)[..., None] * [1, 0, -0.5])
    first = process(damaged, {"op": "notch", "units": units})
    parameters = first.steps[0]["parameters"]
    assert len(parameters["notches"]) == len(WAVES)
    assert psnr(first.image, truth) > 50
    assert np.array_equal(run(damaged, {"op": "notch", **parameters}), first.image)
    assert np.allclose(run(damaged, {"op": "notch", **parameters, "mode": "pass"}), damaged - first.image)


def test_a_wave_given_roughly_is_tuned():
    damaged = levels(photo() + interference(photo().shape, WAVES[:1]))
    assert psnr(run(damaged, {"op": "notch", "notches": [{"u": 0.215, "v": 0.07, "fit": True}]}), photo()) > 50


def test_a_wave_at_the_nyquist_frequency_is_removed():
    assert psnr(run(levels(photo() + [5, -5] * 150), {"op": "notch"}), photo()) > 50


def test_interference_that_clips_half_the_image_is_removed_without_harmonics():
    waves = [(u, v, 110) for u, v, _ in WAVES]
    result = process(levels(photo() + interference(photo().shape, waves)), {"op": "notch"})
    assert result.steps[0]["estimates"]["amplitudes"] == pytest.approx([110] * 3, abs=1)
    assert psnr(result.image, photo()) > 28


def test_interference_on_white_paper_is_removed():
    truth = page(255, 0)
    assert psnr(run(levels(truth + interference(truth.shape, WAVES[:1])), {"op": "notch"}), truth) > 38


def test_optimum_notch_follows_a_wave_of_varying_strength():
    damaged = levels(photo() + interference(photo().shape, WAVES[:1]) * np.linspace(0.5, 2, 300))
    assert psnr(run(damaged, {"op": "optimum_notch"}), photo()) > psnr(run(damaged, {"op": "notch"}), photo()) + 3


def striped(pixels, seed=0):
    rng, shape = np.random.default_rng(seed), (len(pixels),) + (1,) * (pixels.ndim - 1)
    return levels(pixels * rng.normal(1, 0.03, shape) + rng.normal(0, 7, shape))


@pytest.mark.parametrize(("depth", "scale", "offset"), DEPTHS)
def test_destripe_works_at_every_depth_and_in_both_directions(depth, scale, offset):
    damaged = (striped(photo()).astype(float) * scale + offset).astype(depth)
    result = run(damaged, {"op": "destripe"})
    assert psnr((result - offset) / scale, photo()) > psnr(striped(photo()), photo()) + 8
    turned = run(damaged.T.copy(), {"op": "destripe", "direction": "vertical"})
    assert np.abs(turned.T - result).max() < 0.05 * scale


@pytest.mark.parametrize("offsets", [[0] * 7 + [15], [5] * 8 + [-5] * 8, [6, -6]])
def test_destripe_removes_regular_stripes(offsets):
    damaged = levels(photo() + np.resize(offsets, 256)[:, None] - np.mean(offsets))
    assert psnr(run(damaged, {"op": "destripe"}), photo()) > psnr(damaged, photo()) + 6


def test_destripe_keeps_gradients_and_horizons():
    ramp = levels(np.linspace(20, 230, 256)[:, None] + np.random.default_rng(0).normal(0, 2, (256, 256)))
    for truth in (ramp, horizon(), photo()):
        assert psnr(run(truth, {"op": "destripe"}), truth) > 50
        assert psnr(run(striped(truth), {"op": "destripe"}), truth) > 37


def test_stripe_strength_is_the_deviation_of_the_offsets():
    offsets = np.random.default_rng(0).normal(0, 5, (256, 1))
    pixels = (photo() + offsets).astype(np.float32)
    assert stripe_strength(pixels, "horizontal") == pytest.approx(offsets.std(), rel=0.2)
    assert stripe_strength(pixels.T, "vertical") == stripe_strength(pixels, "horizontal")
    assert stripe_strength(pixels, "vertical") == 0


@pytest.mark.parametrize(("depth", "scale", "offset"), DEPTHS)
def test_dead_lines_are_found_and_only_they_change(depth, scale, offset):
    dead, damaged = [0, 40, 41, 97, 200, 230], photo().astype(float)
    damaged[dead] = np.array([0, 0, 0, 255, 128, 255])[:, None]
    damaged = (damaged * scale + offset).astype(depth)
    result = process(damaged, {"op": "repair_lines"})
    assert result.steps[0]["parameters"]["lines"] == dead
    assert np.array_equal(np.delete(result.image, dead, 0), np.delete(damaged, dead, 0))
    assert psnr((result.image - offset) / scale, photo()) > 43
    assert np.allclose(run(damaged.T.copy(), {"op": "repair_lines", "direction": "vertical"}).T, result.image)


def test_evenly_spaced_dead_lines_in_a_photo_are_found():
    damaged = photo().astype(np.float32)
    damaged[5::16] = 0
    assert dead_lines(damaged, "horizontal", cautious=True) == list(range(5, 256, 16))


def test_a_line_dead_in_one_channel_leaves_the_others_alone():
    truth = data.chelsea()[:120, :160]
    damaged = truth.copy()
    damaged[50, :, 1] = 0
    for lines in ("auto", [50]):
        result = run(damaged, {"op": "repair_lines", "lines": lines})
        assert np.array_equal(result[..., ::2], truth[..., ::2])
        assert np.abs(result[50] - truth[50]).mean() < 3


def test_listed_lines_of_a_ramp_are_rebuilt_exactly():
    ramp = np.add.outer(3.0 * np.arange(40), np.arange(30)).astype(np.float32)
    damaged = ramp.copy()
    damaged[[7, 8, 9, 30]] = np.random.default_rng(0).random((4, 30))
    assert np.abs(run(damaged, {"op": "repair_lines", "lines": [30, 7, 8, 9]}) - ramp).max() < 1e-3


def test_lines_that_cannot_be_rebuilt_are_refused():
    assert refusal({"op": "repair_lines", "lines": [3, 32]}).pointer == "/steps/0/lines/1"
    assert refusal({"op": "repair_lines", "lines": list(range(32))}).pointer == "/steps/0/lines"


def test_banded_solver_agrees_with_a_dense_one():
    rng = np.random.default_rng(0)
    bands, values = rng.normal(size=(20, 4)), rng.normal(size=20)
    bands[:, 0] = 10
    upper = sum(np.diag(bands[: 20 - k, k], k) for k in range(4))
    assert np.allclose(solve_banded(bands, values), np.linalg.solve(upper + np.triu(upper, 1).T, values))


def warnings_of(result):
    return [warning["code"] for warning in result.warnings if warning["code"] != "white_suspect"]


@pytest.mark.parametrize("direction", ["horizontal", "vertical"])
@pytest.mark.parametrize("every", [1, 40])
def test_destripe_finds_its_direction(direction, every):
    offsets = np.zeros(200)
    offsets[7::every] = np.random.default_rng(0).normal(0, 8 if every == 1 else 30, len(offsets[7::every]))
    striped = data.camera()[:200, :200] + (offsets[:, None] if direction == "horizontal" else offsets).astype(
        np.float32
    )
    result = process(striped, {"op": "destripe", "direction": "auto"})
    assert result.steps[0]["parameters"]["direction"] == direction
    assert np.array_equal(result.image, run(striped, {"op": "destripe", "direction": direction}))
    assert warnings_of(result) == []
    if every == 1:
        assert warnings_of(process(striped, {"op": "destripe"})) == ["wrong_direction"] * (direction == "vertical")


@pytest.mark.parametrize("lines", ["auto", [30, 90]])
def test_repair_lines_finds_its_direction(lines):
    photo = data.camera()[100:220, 150:300].copy()
    photo[:, [30, 90]] = 255
    result = process(photo, {"op": "repair_lines", "direction": "auto", "lines": lines})
    assert result.steps[0]["parameters"].items() >= {"direction": "vertical", "lines": [30, 90]}.items()
    assert np.array_equal(result.image, run(photo, {"op": "repair_lines", "direction": "vertical"}))
    assert warnings_of(result) == []
    assert warnings_of(process(photo, {"op": "repair_lines"})) == ["wrong_direction"]


def test_an_erratic_line_is_rebuilt_and_a_thin_wire_is_not():
    rng, y = np.random.default_rng(0), np.arange(200)
    clean = cv2.GaussianBlur(data.camera()[100:300, 150:350].astype(np.float32), (0, 0), 3)
    clean -= 40 * np.exp(-0.5 * ((np.arange(200) - 150) / 0.8) ** 2).astype(np.float32)
    clean += rng.normal(0, 0.5, clean.shape).astype(np.float32)
    faulty = clean.copy()
    faulty[:, 60] += 30 * np.sin(y / 9)
    result = process(faulty, {"op": "repair_lines", "direction": "auto"})
    assert result.steps[0]["parameters"]["lines"] == [60]
    assert abs(result.image - clean).max() < 4
