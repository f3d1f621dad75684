"""Talks to the job routes, or straight to a store."""

import asyncio
import io
import json
import os
import zipfile
from contextlib import suppress

import cv2
import numpy as np

from acutance.api.job_intake import JobForm, new_job
from acutance.api.parts import Part
from acutance.errors import JobsUnavailable
from acutance.jobs.runner import Runner
from acutance.jobs.store.files import Folder
from acutance.pipeline.limits import Limits
from acutance.settings import Settings
from tests.servers import from_npy, npy, wait_for

WITH_CLUSTER = bool(os.environ.get("TEST_CLUSTER"))
BROKERS = ("rabbitmq", "redis")
MEDIAN = [{"op": "median"}]
ENDED = ("succeeded", "failed", "cancelled")


def picture(seed, side=16):
    return np.random.default_rng(seed).integers(0, 256, (side, side), np.uint8)


def pictures(count, side=16):
    return [(f"{index}.npy", npy(picture(index, side))) for index in range(count)]


def zipped(entries, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, data in entries:
            archive.writestr(name, data)
    return buffer.getvalue()


def job_form(images, pipeline, **shared):
    """`images` are pairs of a name and bytes."""
    named = [(name, ("part", data)) for name, data in shared.items()]
    return [("pipeline", (None, json.dumps(pipeline))), *(("image", image) for image in images), *named]


def send(client, images, pipeline=MEDIAN, headers=None, **shared):
    return client.post("/v1/jobs", files=job_form(images, pipeline, **shared), headers=headers)


def submit(client, images, pipeline=MEDIAN, headers=None, **shared):
    """The job's path."""
    reply = send(client, images, pipeline, headers, **shared)
    assert reply.status_code == 202, reply.text
    return reply.headers["location"]


def submit_endless(client, count=1):
    """Items that outlast any test."""
    steps = [{"op": "richardson_lucy", "psf": {"kind": "gaussian", "sigma": 2}, "iterations": 5000}] * 4
    return submit(client, pictures(count, 512), steps)


def state(client, path):
    reply = client.get(path)
    assert reply.status_code == 200, reply.text
    return reply.json()


def finished(client, path, seconds=120):
    wait_for(lambda: state(client, f"{path}?limit=1")["status"] in ENDED, seconds)
    return state(client, path)


def statuses(job):
    return [item["status"] for item in job["items"]]


def archive_of(client, path):
    reply = client.get(f"{path}/archive")
    assert (reply.status_code, reply.headers["content-type"]) == (200, "application/zip"), reply.text
    archive = zipfile.ZipFile(io.BytesIO(reply.content))
    assert archive.testzip() is None
    return archive


def stored_keys(store):
    """Every file in the storage, listed without the store's help."""
    if isinstance(store.files, Folder):
        root = store.files._root
        return sorted(str(path.relative_to(root)) for path in root.rglob("*") if path.is_file())
    return sorted(entry["path"] for page in store.files._store.list() for entry in page)


def under_way(client, path):
    job = wait_for(lambda: (job := state(client, f"{path}?limit=1"))["progress"]["done"] and job, 60)
    assert job["status"] == "running", "The job is too short for this test."


def assert_each_ended_once(client, path, count):
    """For a job of `pictures` and the median. The counters go up with each ending, so a second one would show."""
    job = finished(client, path)
    assert (job["status"], job["progress"]) == ("succeeded", {"done": count, "failed": 0, "total": count})
    assert statuses(job) == ["succeeded"] * count
    archive = archive_of(client, path)
    assert len(archive.namelist()) == count + 1
    for index in range(count):
        assert np.array_equal(from_npy(archive.read(f"{index}.npy")), cv2.medianBlur(picture(index), 3))


def store_job(store, images, pipeline=b'{"metrics": []}', key=None):
    """Submits straight to a store, with no owner."""
    parts = [Part("pipeline", None, pipeline), *(Part("image", name, data) for name, data in images)]
    return store.submit(new_job(JobForm.of(parts), [], "", key, 1 << 20)).id


class InlinePool:
    workers, limits = 1, Limits()

    async def run(self, task, *_, **__):
        return task(lambda _size: None)


def run_item(store, job, index=0, **settings):
    """Runs items in this process until that one has ended, and gives it."""

    async def run():
        runner = Runner(store, InlinePool(), Settings(**settings))
        async with asyncio.timeout(30):
            while (item := store.records.page("", job, index, 1)[1][0]).status in (
                "queued",
                "running",
            ) or runner.active:
                with suppress(JobsUnavailable):
                    await runner.take(store.ledger.claim_next)
                await asyncio.sleep(0.01)
        await runner.close()
        return item

    return asyncio.run(run())
