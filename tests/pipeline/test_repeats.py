"""A call that reuses an earlier one's plan gives what a fresh call would."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import acutance
from acutance.errors import InvalidImage, InvalidPipeline
from acutance.ops import all_ops
from acutance.pipeline import repeats
from tests.support import scene

SLOW_FAMILIES = ("restoration", "frequency")


@pytest.fixture(autouse=True)
def _remembering(monkeypatch):
    monkeypatch.setattr(repeats, "_seen", {})


def unscored(*steps, **fields):
    return {"steps": list(steps), "metrics": [], **fields}


def without_times(report):
    return report | {"timing_ms": list(report["timing_ms"]), "steps": [step | {"ms": 0} for step in report["steps"]]}


def assert_repeats_agree(images, pipeline):
    for image in images:
        # A subclass of ndarray is always planned afresh.
        fresh, again = (acutance.process(given, pipeline) for given in (image.view(np.recarray), image))
        assert again.image.dtype == fresh.image.dtype
        assert np.array_equal(again.image, fresh.image)
        assert without_times(again.report) == without_times(fresh.report)
        assert again.image.flags.writeable
        assert not np.may_share_memory(again.image, image)


def was_prepared():
    return any(seen.prepared for seen in repeats._seen.values())


@pytest.mark.parametrize("name", [name for name, op in all_ops().items() if op.family not in SLOW_FAMILIES])
@pytest.mark.parametrize(("channels", "depth"), [(1, "uint8"), (3, "uint16")])
def test_every_op(name, channels, depth):
    images = [scene(40, 200, channels, depth, seed) // (seed + 1) for seed in (0, 2, 1)]
    assert_repeats_agree(images, unscored({"op": name, **all_ops()[name].example}))


@pytest.mark.parametrize("depth", ["uint8", "uint16", "int16", "float32"])
@pytest.mark.parametrize("output", [{}, {"depth": "float32"}, {"depth": "uint8", "scale": "abs"}])
def test_a_chain_is_prepared_at_any_depth(depth, output):
    images = [scene(dtype=depth, seed=seed)[:, ::2] for seed in range(3)]
    assert_repeats_agree(images, unscored({"op": "median"}, {"op": "sobel", "component": "x"}, output=output))
    assert was_prepared()


def test_clipping_is_told_of_each_image_alone():
    pipeline = unscored({"op": "linear", "gain": 2})
    results = [acutance.process(np.full((9, 9), level, np.uint8), pipeline) for level in (200, 10, 200, 10)]
    assert [len(result.warnings) for result in results] == [1, 0, 1, 0]
    assert was_prepared()


def test_results_and_reports_are_not_shared():
    pipeline = unscored({"op": "negate"})
    results = [acutance.process(np.full((9, 9), level, np.uint8), pipeline) for level in range(3)]
    results[1].steps[0]["parameters"].clear()
    assert [result.image[0, 0] for result in results] == [255, 254, 253]
    assert acutance.process(np.zeros((9, 9), np.uint8), pipeline).steps[0]["parameters"] == {"channels": "each"}


def test_a_random_seed_is_drawn_every_time():
    pipeline = unscored({"op": "gaussian_noise", "sigma": 5, "seed": "random"})
    assert len({acutance.process(scene(), pipeline).image.tobytes() for _ in range(4)}) == 4


def test_faults_keep_their_messages():
    pipeline = unscored({"op": "linear", "gain": 1e6})
    for _ in range(2):
        acutance.process(np.ones((9, 9), np.float32), pipeline)
    assert was_prepared()
    with pytest.raises(InvalidImage, match="NaN"):
        acutance.process(np.full((9, 9), np.nan, np.float32), pipeline)
    with pytest.raises(InvalidPipeline, match="float32"):
        acutance.process(np.full((9, 9), 1e38, np.float32), pipeline)


def test_callers_on_several_threads_do_not_mix():
    def brighten(level):
        result = acutance.process(np.full((300, 300), level, np.uint8), unscored({"op": "high_boost", "gain": 3}))
        return result.image.max(), len(result.warnings)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(brighten, [10, 200] * 50)) == [(20, 0), (255, 1)] * 50
