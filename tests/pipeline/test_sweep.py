import numpy as np
import pytest

import acutance
from acutance.errors import InvalidPipeline, TooCostly
from acutance.pipeline.limits import Limits
from acutance.pipeline.steps import StepRunner
from acutance.pipeline.sweep import sweep
from acutance.pipeline.uploads import Files
from acutance.pipeline.validation import validate_pipeline
from tests.support import scene

STEPS = [{"op": "salt_pepper_noise", "id": "noise"}, {"op": "median", "id": "a.b"}, {"op": "gaussian", "id": "soft"}]
VARY = {"soft.sigma": [0.3, 1, 2], "a.b.size": [1, 3, 7]}


def swept(vary=VARY, rank_by="psnr", steps=STEPS, **limits):
    return sweep(validate_pipeline(steps, Limits()), Files(scene(), scene()), vary, rank_by, Limits(**limits), print)


@pytest.mark.parametrize(("metric", "sign"), [("psnr", -1), ("mae", 1)])
def test_each_score_is_that_of_a_separate_run_and_the_best_is_first(metric, sign):
    ranking = swept(rank_by=metric)
    scores = [trial["metrics"][metric] for trial in ranking["results"]]
    assert len(scores) == 9
    assert scores == sorted(scores, key=lambda score: sign * score)
    for trial, score in zip(ranking["results"], scores, strict=True):
        values = trial["values"]
        steps = [STEPS[0], STEPS[1] | {"size": values["a.b.size"]}, STEPS[2] | {"sigma": values["soft.sigma"]}]
        assert acutance.process(scene(), {"steps": steps, "metrics": [metric]}).metrics[metric] == pytest.approx(score)
    assert acutance.process(scene(), ranking["best"]).metrics[metric] == pytest.approx(scores[0])


def test_steps_that_do_not_vary_run_once(monkeypatch):
    ran, original = [], StepRunner.run
    monkeypatch.setattr(StepRunner, "run", lambda *given, **more: ran.append(given[2]) or original(*given, **more))
    swept()
    assert np.bincount(ran).tolist() == [1, 3, 9]


def test_an_identical_result_ranks_first():
    assert swept({"m.size": [3, 1]}, steps=[{"op": "median", "id": "m"}])["results"][0]["values"] == {"m.size": 1}


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"soft.sigm": [1]}, "'sigma'"),
        ({"sfot.sigma": [1]}, "'soft'"),
        ({"soft.id": ["x"]}, "no parameter"),
        ({"soft.sigma": []}, "list of values"),
        ({"soft.sigma": [1, -1]}, "soft.sigma = -1"),
        ({"soft.sigma.x": [1]}, "no fields"),
        ({"soft.sigma": [1], "soft.Sigma": [2]}, "one value"),
        ({"soft.sigma": [1] * 16, "a.b.size": [3] * 17}, "272 combinations"),
        ([], "values to try"),
    ],
)
def test_a_bad_grid_is_refused(vary, words):
    with pytest.raises(InvalidPipeline, match=words):
        swept(vary)


def test_the_whole_grid_counts_against_the_deadline():
    swept({"soft.sigma": [1]}, seconds=0.002)
    with pytest.raises(TooCostly):
        swept({"soft.sigma": list(np.linspace(1, 2, 256))}, seconds=0.002)
