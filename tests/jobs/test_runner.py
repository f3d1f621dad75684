"""What a runner does when the storage or the records fail under it."""

import errno
import os

import numpy as np
import pytest

from acutance.errors import JobsUnavailable
from acutance.jobs import runner as runner_module
from acutance.jobs.export.item import as_image
from acutance.jobs.store.files import Folder
from tests.jobs.support import picture, pictures, run_item, store_job, stored_keys
from tests.servers import from_npy


def fail_at_first(monkeypatch, target, name, times=2, takes_effect=False):
    real, calls = getattr(target, name), []

    def flaky(*arguments):
        calls.append(arguments)
        if len(calls) > times:
            return real(*arguments)
        if takes_effect:
            real(*arguments)
        raise JobsUnavailable("It is down.")

    monkeypatch.setattr(target, name, flaky)


@pytest.fixture(autouse=True)
def _short_waits(monkeypatch):
    monkeypatch.setattr(runner_module, "RETRY_SECONDS", 0.01)
    monkeypatch.setattr(runner_module, "STRAY_SECONDS", 0.3)


@pytest.mark.parametrize(
    ("part", "call", "takes_effect"),
    [("files", "read", False), ("files", "write", False), ("ledger", "succeed", True), ("ledger", "claim_next", True)],
)
def test_an_outage_or_a_lost_answer_costs_the_item_nothing(store, monkeypatch, part, call, takes_effect):
    job = store_job(store, pictures(1))
    fail_at_first(monkeypatch, getattr(store, part), call, takes_effect=takes_effect)
    item = run_item(store, job)
    assert (item.status, store.records.job("", job).done) == ("succeeded", 1)
    assert np.array_equal(from_npy(b"".join(as_image(store.files, item))), picture(0))


def test_an_outage_that_outlasts_the_deadline_fails_the_item(store, monkeypatch):
    job = store_job(store, pictures(1))
    fail_at_first(monkeypatch, store.files, "read", times=10**6)
    assert run_item(store, job, job_timeout_seconds=0.05).error["code"] == "jobs_unavailable"


def test_a_result_that_does_not_fit_fails_its_item_and_leaves_no_file(store, monkeypatch, tmp_path):
    def no_space(_descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    store.files = Folder(tmp_path / "small")
    job = store_job(store, pictures(1))
    monkeypatch.setattr(os, "fsync", no_space)
    assert (run_item(store, job).error["code"], stored_keys(store)) == ("storage_full", [f"{job}/uploads"])


def test_a_result_that_comes_after_a_cancellation_is_not_kept(store, monkeypatch):
    job, write = store_job(store, pictures(1)), store.files.write
    monkeypatch.setattr(store.files, "write", lambda *given: store.records.cancel("", job) or write(*given))
    assert (run_item(store, job).status, stored_keys(store)) == ("cancelled", [f"{job}/uploads"])
