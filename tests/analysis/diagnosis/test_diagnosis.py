"""The diagnosis and auto_restore, on pictures whose damage is known."""

import json
from dataclasses import asdict

import cv2
import numpy as np
import PIL.Image
import pytest
from skimage import data, transform

from acutance.analysis.diagnosis import damage
from acutance.analysis.diagnosis.report import diagnose
from acutance.image import Image
from tests.pictures import as_bytes, drawing, printed_page, psnr, with_grain, with_specks
from tests.support import process, run, scene

PHOTO = np.ascontiguousarray(data.camera()[50:242, 150:342])
AUTO = {"op": "auto_restore"}


def diagnosed(pixels, white=None):
    return diagnose(Image.from_samples(pixels, white))


def codes(pixels):
    return [finding.code for finding in diagnosed(pixels).findings]


def with_wave(photo):
    y, x = np.indices(photo.shape)
    return as_bytes(photo + 12 * np.sin(2 * np.pi * (0.21 * x + 0.13 * y)))


def with_stripes(photo):
    return as_bytes(photo + np.random.default_rng(3).normal(0, 8, photo.shape[1]))


def with_dead_rows(photo):
    damaged = photo.copy()
    damaged[[30, 100]] = 255
    return damaged


def with_motion(photo):
    return as_bytes(run(photo, {"op": "blur", "psf": {"kind": "motion", "length": 11, "angle": 30}}))


def with_everything(photo):
    return with_specks(with_dead_rows(with_grain(with_wave(photo), 10)), 0.05, 0.05)


def with_shake(photo):
    path, turn = np.zeros((15, 15)), np.linspace(0, 1, 300)
    np.add.at(path, (np.rint(7 + 4 * np.sin(6 * turn)).astype(int), np.rint(1 + 12 * turn).astype(int)), 1)
    return with_grain(run(photo, {"op": "blur", "psf": cv2.GaussianBlur(path, (0, 0), 0.6)}), 1)


def with_odd_and_even_columns(photo):
    return as_bytes(with_stripes(photo) + 15.0 * (-1) ** np.arange(photo.shape[1]))


def screenshot():
    window = np.full((200, 192), 240, np.uint8)
    window[40:160], window[39], window[160], window[185] = PHOTO[:120], 130, 130, 0
    return window


def skin():
    """Scales in rows that wander, as no interference does."""
    y, x = np.indices((256, 256))
    drift = cv2.GaussianBlur(np.random.default_rng(5).normal(0, 90, (256, 256)), (0, 0), 20)
    return with_grain(128 + 40 * np.sin(0.55 * x + 0.2 * y + drift), 1)


def as_jpeg(picture):
    return cv2.imdecode(cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, 70])[1], cv2.IMREAD_UNCHANGED)


DAMAGE = {
    "grain": (lambda photo: with_grain(photo, 20), ["gaussian_noise"], 5),
    "specks": (lambda photo: with_specks(photo, 0.1, 0.1), ["impulse_noise"], 15),
    "wave": (with_wave, ["periodic_interference"], 12),
    "stripes": (with_stripes, ["stripes"], 4),
    "dead rows": (with_dead_rows, ["dead_lines"], 12),
    "motion": (with_motion, ["blur"], 3),
    "shake": (with_shake, ["blur"], 3),
    "odd and even columns": (with_odd_and_even_columns, ["stripes"], 8),
    "both noises": (
        lambda photo: with_specks(with_grain(photo, 12), 0.05, 0.05),
        ["impulse_noise", "gaussian_noise"],
        10,
    ),
    "everything": (
        with_everything,
        ["dead_lines", "impulse_noise", "dead_lines", "periodic_interference", "gaussian_noise"],
        12,
    ),
}


@pytest.mark.parametrize("name", DAMAGE)
def test_damage_is_named_and_auto_restore_runs_the_suggestion(name):
    harm, expected, least_gain = DAMAGE[name]
    given = harm(PHOTO)
    diagnosis, result = diagnosed(given), process(given, AUTO)
    assert [finding.code for finding in diagnosis.findings] == expected
    assert psnr(result.image, PHOTO) > psnr(given, PHOTO) + least_gain
    assert np.array_equal(run(given, *diagnosis.suggested_pipeline.steps), result.image)
    reported = result.steps[0]["estimates"]["steps"]
    assert [step["reason"] for step in reported] == [finding.detail for finding in diagnosis.findings]
    assert np.allclose(
        run(given, *({"op": step["op"], **step["parameters"]} for step in reported)), result.image, atol=0.1
    )


@pytest.mark.parametrize(
    ("dtype", "gain"),
    [(np.uint8, 1), (np.uint16, 257), (np.uint16, 16), (np.int16, 100), (np.float32, 1 / 255), (np.float32, 1)],
)
def test_each_fault_is_measured_apart_from_the_others_at_any_depth(dtype, gain):
    found = diagnosed((with_everything(PHOTO).astype(float) * gain).astype(dtype))
    assert found.dead_lines.rows == [30, 100]
    assert found.impulse_density == pytest.approx(0.1, rel=0.1)
    assert found.noise_sigma / gain == pytest.approx(10, rel=0.1)
    (peak,) = found.periodic_peaks
    assert (peak.u, peak.v, peak.amplitude / gain) == pytest.approx((0.21, 0.13, 12), rel=0.1)
    assert {"op": "denoise"} in found.suggested_pipeline.steps


def test_a_large_image_is_judged_by_its_parts(monkeypatch):
    monkeypatch.setattr(damage, "_PART_SAMPLES", 300 * 300)
    given = with_everything(data.camera())
    assert codes(given) == DAMAGE["everything"][1]
    assert diagnosed(given).noise_sigma == pytest.approx(10, rel=0.1)


CLEAN = {
    "photo": lambda: PHOTO,
    "colour JPEG": lambda: as_jpeg(data.chelsea()[50:250, 100:300]),
    "16 bits": lambda: PHOTO * np.uint16(257),
    "grass": lambda: data.grass()[:256, :256],
    "bricks": lambda: data.brick()[:256, :256],
    "scan": data.page,
    "print": printed_page,
    "print as JPEG": lambda: as_jpeg(printed_page()),
    "drawing": drawing,
    "screenshot": screenshot,
    "skin": skin,
    "halftone": lambda: np.array(PIL.Image.fromarray(data.camera()[::2, ::2]).convert("1").convert("L")),
}


@pytest.mark.parametrize("name", CLEAN)
def test_a_clean_picture_comes_back_as_it_is(name):
    picture = CLEAN[name]()
    result = process(picture, AUTO)
    assert result.steps[0]["estimates"] == {"steps": []}
    assert np.array_equal(result.image, picture)


def test_stars_are_not_specks_though_the_sky_between_them_is_grainy():
    sky = data.hubble_deep_field()[:200, :200]
    assert [finding.code for finding in diagnosed(sky).findings if finding.repair] == ["gaussian_noise"]
    assert run(sky, AUTO)[sky > 100].mean() == pytest.approx(sky[sky > 100].mean(), rel=0.1)


def test_faint_grain_in_a_jpeg_is_removed_without_harm():
    photo = data.coffee()[100:300, 200:400]
    assert psnr(run(as_jpeg(photo), AUTO), photo) > psnr(as_jpeg(photo), photo)


def test_a_deblurring_that_fails_its_check_is_dropped_and_the_noise_still_goes(monkeypatch):
    monkeypatch.setattr(damage, "judge_blur", lambda _grey, blur: (blur._replace(kind="irregular"), "blind"))
    noisy = with_grain(PHOTO[:96, :96], 20)
    result = process(noisy, AUTO)
    assert [warning["code"] for warning in result.warnings] == ["not_mended"]
    assert np.array_equal(result.image, run(noisy, {"op": "denoise"}))


def test_a_sinogram_is_not_taken_for_camera_shake():
    """Its edges are soft in themselves, and a PSF with a halo would sharpen them."""
    sinogram = transform.radon(cv2.resize(data.shepp_logan_phantom(), (200, 200)), np.arange(0, 360, 1.5))
    found = diagnosed(sinogram.astype(np.float32))
    assert [finding.repair for finding in found.findings if finding.code == "blur"] == [False]


def test_contrast_is_suggested_and_left_alone():
    dull = as_bytes(100 + PHOTO / 5)
    assert codes(dull) == ["low_contrast"]
    assert np.array_equal(run(dull, AUTO), dull)
    assert np.ptp(run(dull, *diagnosed(dull).suggested_pipeline.steps)) == pytest.approx(255)


def test_lighting_is_suggested_and_left_alone():
    shaded = as_bytes(printed_page() * np.linspace(0.4, 0.9, 400))
    found = diagnosed(shaded)
    assert [finding.code for finding in found.findings] == ["uneven_lighting"]
    assert found.lighting_falloff == pytest.approx(0.5, abs=0.05)
    assert np.array_equal(run(shaded, AUTO), shaded)
    assert diagnosed(run(shaded, *found.suggested_pipeline.steps), 255).lighting_falloff < 0.2


def test_softness_is_suggested_and_left_alone():
    soft = cv2.GaussianBlur(PHOTO, (0, 0), 2)
    (finding,) = diagnosed(soft).findings
    assert (finding.code, finding.repair) == ("blur", False)
    assert psnr(run(soft, finding.step), PHOTO) > psnr(soft, PHOTO) + 1


@pytest.mark.parametrize("depth", ["uint8", "uint16", "int16", "float32"])
def test_statistics_and_histograms_are_those_of_numpy(depth):
    pixels = scene(channels=3, dtype=depth) - (np.int16(9000) if depth == "int16" else 0)
    found = diagnosed(pixels)
    assert [channel.channel for channel in found.statistics] == ["red", "green", "blue"]
    for plane, own, counted in zip(
        pixels.astype(float).transpose(2, 0, 1), found.statistics, found.histogram, strict=True
    ):
        expected = plane.min(), plane.max(), plane.mean(), plane.std(), *np.percentile(plane, [1, 50, 99])
        assert (own.min, own.max, own.mean, own.std, own.percentile_1, own.median, own.percentile_99) == pytest.approx(
            expected
        )
        edges = counted.start + counted.bin_width * (np.arange(len(counted.counts) + 1))
        assert counted.counts == np.histogram(plane, edges)[0].tolist()
        assert sum(counted.counts) == plane.size


def test_transparent_pixels_do_not_count():
    pixels = np.dstack([PHOTO, np.full_like(PHOTO, 255)])
    pixels[:, :60] = np.dstack([with_grain(PHOTO[:, :60], 50), np.zeros((192, 60), np.uint8)])
    found = diagnosed(pixels)
    assert found.statistics[0].mean == pytest.approx(PHOTO[:, 60:].mean())
    assert not any(finding.repair for finding in found.findings)


@pytest.mark.parametrize("shape", [(1, 1), (70, 1, 3), (17, 100, 3), (40, 40, 4)])
@pytest.mark.parametrize("reach", [0, 1e-38, 1, 3e38])
def test_any_image_gives_plain_json_and_a_pipeline_that_runs(shape, reach):
    pixels = (reach * np.random.default_rng(0).uniform(-1, 1, shape)).astype(np.float32)
    with np.errstate(all="ignore"):
        found = json.loads(json.dumps(asdict(diagnosed(pixels)), allow_nan=False))
    assert run(pixels, *found["suggested_pipeline"]["steps"]).shape[:2] == shape[:2]
