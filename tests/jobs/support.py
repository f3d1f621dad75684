"""Talks to the job routes."""

import io
import json
import zipfile

import numpy as np

from tests.servers import npy, wait_for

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


def send(client, images, pipeline=MEDIAN, headers=None, **shared):
    """`images` are pairs of a name and bytes."""
    parts = [("pipeline", (None, json.dumps(pipeline))), *(("image", image) for image in images)]
    return client.post(
        "/v1/jobs", files=parts + [(name, ("part", data)) for name, data in shared.items()], headers=headers
    )


def submit(client, images, pipeline=MEDIAN, headers=None, **shared):
    """The job's path."""
    reply = send(client, images, pipeline, headers, **shared)
    assert reply.status_code == 202, reply.text
    return reply.headers["location"]


def submit_endless(client, count=1):
    """Items that outlast any test."""
    steps = [{"op": "richardson_lucy", "psf": {"kind": "gaussian", "sigma": 2}, "iterations": 500}] * 20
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
