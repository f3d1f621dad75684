"""The routes and their promises, against real processes."""

import base64
import csv
import io
import json
import signal
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import cv2
import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio
from sqlalchemy import select

from acutance.jobs.store.schema import items
from acutance.jobs.store.store import Store
from tests.jobs.deployments import OTHER_KEY
from tests.jobs.support import (
    MEDIAN,
    archive_of,
    assert_each_ended_once,
    finished,
    picture,
    pictures,
    send,
    state,
    statuses,
    stored_keys,
    submit,
    submit_endless,
    under_way,
    zipped,
)
from tests.servers import from_npy, npy, post, problem, running_service, wait_for


def table_of(archive):
    return list(csv.DictReader(io.StringIO(archive.read("metrics.csv").decode(), newline="")))


def events_of(lines):
    return (json.loads(line.removeprefix("data: ")) for line in lines if line.startswith("data: "))


def test_a_bad_file_fails_its_own_item_and_the_others_are_right(client):
    reply = send(client, [*pictures(2), ("notes.txt", b"hello"), ("cut.npy", npy(picture(0))[:-9]), ("empty.png", b"")])
    path = reply.headers["location"]
    assert (reply.status_code, path) == (202, f"/v1/jobs/{reply.json()['id']}")
    job = finished(client, path)
    assert (job["status"], job["progress"]) == ("failed", {"done": 2, "failed": 3, "total": 5})
    assert statuses(job) == ["succeeded"] * 2 + ["failed"] * 3
    for index in range(2):
        expected, result = cv2.medianBlur(picture(index), 3), client.get(f"{path}/items/{index}")
        assert np.array_equal(from_npy(result.content), expected)
        psnr = pytest.approx(peak_signal_noise_ratio(picture(index), expected))
        assert job["items"][index]["metrics"]["psnr"] == float(result.headers["x-metric-psnr"]) == psnr
    assert problem(client.get(f"{path}/items/2"), 415, "unsupported_format") == job["items"][2]["error"]
    problem(client.get(f"{path}/items/3"), 422, "invalid_image")
    for index in (5, -1):
        problem(client.get(f"{path}/items/{index}"), 404, "not_found")


@pytest.mark.parametrize(
    ("request_parts", "status", "code"),
    [
        ({"pipeline": [{"op": "medain"}]}, 422, "invalid_pipeline"),
        ({"pipeline": [{"op": "median", "input": "absent"}]}, 422, "invalid_pipeline"),
        ({"reference": b"no image"}, 415, "unsupported_format"),
        ({"images": []}, 400, "bad_request"),
        ({"images": [("a.zip", zipped([("Thumbs.db", b"x")]))]}, 400, "bad_request"),
        ({"images": [("a.zip", zipped(pictures(2))[:-30])]}, 422, "invalid_image"),
    ],
)
def test_what_would_fail_every_item_is_refused_and_leaves_no_job(client, request_parts, status, code):
    problem(send(client, **{"images": pictures(1)} | request_parts), status, code)
    assert client.get("/v1/jobs").json() == {"jobs": [], "next": None}


def test_named_parts_and_the_reference_apply_to_every_item_as_in_a_direct_request(client):
    pipeline = {
        "steps": [{"op": "median", "id": "a"}, {"op": "median", "input": "other", "id": "b"}],
        "outputs": ["a", "b"],
    }
    shared = {"reference": npy(picture(7)), "other": npy(picture(8))}
    path = submit(client, pictures(2), pipeline, **shared)
    assert finished(client, path)["status"] == "succeeded"
    archive = archive_of(client, path)
    assert archive.namelist() == ["0.a.npy", "0.b.npy", "1.a.npy", "1.b.npy", "metrics.csv"]
    assert [row["file"] for row in table_of(archive)] == archive.namelist()[:-1]
    for index in range(2):
        direct = post(client, "/v1/process", image=picture(index), pipeline=pipeline, **shared).json()
        stored = client.get(f"{path}/items/{index}").json()
        assert stored.keys() == direct.keys()
        assert (stored["outputs"], stored["input_metrics"]) == (direct["outputs"], direct["input_metrics"])
        assert archive.read(f"{index}.b.npy") == base64.b64decode(direct["outputs"][1]["data"])
    one = zipfile.ZipFile(io.BytesIO(client.get(f"{path}/items/1", headers={"Accept": "application/zip"}).content))
    assert (one.namelist(), one.read("a.npy")) == (["a.npy", "b.npy", "report.json"], archive.read("1.a.npy"))
    problem(client.get(f"{path}/items/0", headers={"Accept": "image/png"}), 406, "not_acceptable")


def test_files_too_large_to_hold_come_back_whole(client):
    large = np.random.default_rng(0).random((1500, 1501), np.float32)
    path = submit(client, [*pictures(1), ("large.npy", npy(large))], {"metrics": []})
    finished(client, path)
    report = client.get(f"{path}/items/1", headers={"Accept": "application/json"}).json()
    assert np.array_equal(from_npy(base64.b64decode(report["outputs"][0]["data"], validate=True)), large)
    assert np.array_equal(from_npy(archive_of(client, path).read("large.npy")), large)


def test_a_zip_keeps_its_folders_and_names_but_none_becomes_a_path_or_a_formula(deployment, client):
    names = ["Scans/página 1.npy", "Scans/PÁGINA 1.npy", "../../up.npy", "=1+1.npy"]
    clutter = [("Scans/", b""), ("__MACOSX/Scans/._página 1.npy", b"x"), ("Scans/Thumbs.db", b"x")]
    path = submit(client, [("a.zip", zipped(clutter + [(name, npy(picture(i))) for i, name in enumerate(names)]))])
    job = finished(client, path)
    assert (job["status"], [item["name"] for item in job["items"]]) == ("succeeded", names)
    archive = archive_of(client, path)
    assert archive.namelist() == ["Scans/página 1.npy", "Scans/PÁGINA 1 (2).npy", "up.npy", "=1+1.npy", "metrics.csv"]
    assert [row["name"] for row in table_of(archive)] == [*names[:3], "'=1+1.npy"]
    assert table_of(archive)[3]["file"] == "'=1+1.npy"
    with closing(Store(deployment.places)) as store:
        own = [key.partition("/")[2] for key in stored_keys(store) if key.startswith(job["id"])]
        assert own == ["0-1", "1-1", "2-1", "3-1", "uploads"]
        assert client.delete(path).status_code == 204
        assert not [key for key in stored_keys(store) if key.startswith(job["id"])]
    problem(client.get(path), 404, "not_found")


def test_the_same_key_gives_the_same_job_even_at_the_same_moment(client):
    key = {"Idempotency-Key": "monday"}
    with ThreadPoolExecutor(4) as threads:
        (path,) = set(threads.map(lambda _: submit(client, pictures(2), headers=key), range(4)))
    problem(send(client, pictures(3), headers=key), 409, "conflict")
    problem(send(client, pictures(2), [], headers=key), 409, "conflict")
    assert len(client.get("/v1/jobs").json()["jobs"]) == 1
    assert submit(client, pictures(2), headers=key | {"X-API-Key": OTHER_KEY}) != path


def test_a_job_is_visible_only_to_its_key(client):
    path, stranger = submit(client, pictures(1)), {"X-API-Key": OTHER_KEY}
    unknown = client.get(f"/v1/jobs/{'0' * 32}").json()
    routes = [
        ("GET", ""),
        ("GET", "/items/0"),
        ("GET", "/archive"),
        ("GET", "/events"),
        ("POST", "/cancel"),
        ("DELETE", ""),
    ]
    for method, route in routes:
        assert problem(client.request(method, path + route, headers=stranger), 404, "not_found") == unknown
        problem(client.request(method, f"/v1/jobs/%00é{route}"), 404, "not_found")
    assert path.rpartition("/")[2] not in client.get("/v1/jobs", headers=stranger).text
    assert finished(client, path)["status"] == "succeeded"


def test_items_and_jobs_are_paged(client):
    paths = [submit(client, [("bad", b"?"), *pictures(count)]) for count in (1, 4)]
    finished(client, paths[1])
    pages, link = [], f"{paths[1]}?limit=2"
    while link:
        page = state(client, link)
        pages, link = [*pages, [item["index"] for item in page["items"]]], page["next"]
    assert pages == [[0, 1], [2, 3], [4]]
    assert [item["name"] for item in state(client, f"{paths[1]}?status=failed")["items"]] == ["bad"]
    first = state(client, "/v1/jobs?limit=1")
    assert [f"/v1/jobs/{job['id']}" for job in first["jobs"] + state(client, first["next"])["jobs"]] == paths[::-1]
    problem(client.get(f"{paths[1]}?offset=-1"), 400, "bad_request")


def test_events_follow_a_job_to_its_end(client):
    with client.stream("GET", submit(client, pictures(30)) + "/events") as reply:
        events = list(events_of(reply.iter_lines()))
    assert (reply.headers["content-type"], reply.headers["x-accel-buffering"]) == (
        "text/event-stream; charset=utf-8",
        "no",
    )
    done = [event["progress"]["done"] for event in events]
    assert (done, done[-1], events[-1]["status"]) == (sorted(done), 30, "succeeded")


def test_direct_requests_pass_a_batch_and_cancel_stops_its_running_items(deployment, client):
    at_work = deployment.watch()
    path = submit_endless(client, 3)
    wait_for(lambda: len(at_work()) == 2)
    busy = at_work()
    assert post(client, "/v1/process", image=picture(0), pipeline=MEDIAN).status_code == 200
    assert statuses(state(client, path)) == ["running", "running", "queued"]
    for route in ("items/0", "archive"):
        problem(client.get(f"{path}/{route}"), 409, "conflict")
    job = client.post(f"{path}/cancel").json()
    assert (job["status"], statuses(job)) == ("cancelled", ["cancelled"] * 3)
    wait_for(lambda: not any(process.is_running() for process in busy))
    assert [row["status"] for row in table_of(archive_of(client, path))] == ["cancelled"] * 3
    assert client.post(f"{path}/cancel").json() == job


def test_a_small_job_does_not_wait_behind_a_huge_one(client):
    huge = submit(client, [("all.zip", zipped(pictures(3000, 4)))])
    under_way(client, huge)
    assert finished(client, submit(client, pictures(3)))["status"] == "succeeded"
    assert state(client, f"{huge}?limit=1")["progress"]["done"] < 1500


def test_an_item_that_crashes_its_worker_three_times_fails_with_that_reason(deployment, client):
    at_work = deployment.watch()
    path = submit_endless(client)
    for _ in range(3):
        (process,) = wait_for(at_work)
        assert state(client, path)["status"] == "running"
        process.kill()
        wait_for(lambda process=process: not process.is_running())
    error = finished(client, path)["items"][0]["error"]
    assert (error["code"], "3 times" in error["detail"]) == ("worker_crashed", True)
    assert finished(client, submit(client, pictures(2)))["status"] == "succeeded"


def test_nothing_is_lost_when_the_api_is_killed(deployment, client):
    path = submit(client, pictures(300))
    under_way(client, path)
    last = submit(client, pictures(5))
    deployment.api.process.kill()
    deployment.api.process.wait()
    deployment.revive()
    assert_each_ended_once(deployment.client, path, 300)
    assert_each_ended_once(deployment.client, last, 5)


def test_sigterm_is_not_held_up_by_events_or_items_and_costs_the_items_nothing(deployment, client):
    path = submit_endless(client, 2)
    wait_for(lambda: statuses(state(client, path)) == ["running"] * 2)
    everyone = {deployment.api.process, *(runner.process for runner in deployment.runners)}
    with client.stream("GET", f"{path}/events") as reply:
        events = events_of(reply.iter_lines())
        assert next(events)["status"] == "running"
        for process in everyone:
            process.send_signal(signal.SIGTERM)
        assert list(events) == []
    assert {process.wait(30) for process in everyone} == {0}
    counts = select(items.c.status, items.c.crashes, items.c.interruptions).where(items.c.job_id == path[-32:])
    with closing(Store(deployment.places)) as store:
        with store.database.reading() as connection:
            assert connection.execute(counts).all() == [("queued", 0, 0)] * 2
        store.records.delete(path[-32:])


def test_an_unusable_folder_stops_only_jobs_and_then_deadlines_and_expiry_hold(tmp_path):
    (tmp_path / "blocked").touch()
    settings = {"data_dir": tmp_path / "blocked/data", "job_timeout_seconds": 0.2, "job_ttl_hours": 3 / 3600}
    with running_service(workers=1, root_path="/imaging", **settings) as server:
        client = server.client
        assert post(client, "/v1/process", image=picture(0), pipeline=MEDIAN).status_code == 200
        assert "ACUTANCE_DATA_DIR" in problem(send(client, pictures(1)), 503, "jobs_unavailable")["detail"]
        (tmp_path / "blocked").unlink()
        wait_for(lambda: finished(client, submit(client, pictures(1)))["status"] == "succeeded")
        for worker in server.workers():
            worker.suspend()
        path = submit(client, pictures(1))
        assert path.startswith("/imaging/v1/jobs/")
        assert finished(client, path)["items"][0]["error"]["code"] == "deadline_exceeded"
        wait_for(lambda: client.get(path).status_code == 404)
        wait_for(lambda: not list((tmp_path / "blocked/data/files").iterdir()))
