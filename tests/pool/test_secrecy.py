"""Workers are given no secrets. test_pool.py has what a running worker can reach."""

import re
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from acutance.pool import secrecy
from tests.codecs.kinds import KINDS
from tests.servers import ROOT, post, problem, running_service, wait_for
from tests.support import scene

pytestmark = pytest.mark.skipif(not psutil.LINUX, reason="These read /proc.")

SECRET = "hush-3f9a1c"
FOREIGN = ("AWS_SECRET_ACCESS_KEY", "PGPASSWORD", "OTEL_EXPORTER_OTLP_HEADERS", "SOME_OTHER_TOKEN")


@pytest.fixture(scope="module")
def server():
    flags, variables = ["--api-keys", f"{SECRET},other"], dict.fromkeys(FOREIGN, f"key={SECRET}")
    with running_service(*flags, variables=variables, api_keys=SECRET, workers=1, formats="npy, PNG") as running:
        running.client.headers["X-API-Key"] = SECRET
        yield running


def holds_the_secret(process):
    """Searches all that the process has written or inherited: its environment, arguments, stacks and heaps."""
    regions = re.findall(r"^(\w+)-(\w+) rw-p \w+ 00:00 ", Path(f"/proc/{process.pid}/maps").read_text(), re.M)
    with Path(f"/proc/{process.pid}/mem").open("rb", buffering=0) as memory:
        for start, end in ((int(start, 16), int(end, 16)) for start, end in regions):
            memory.seek(start)
            if SECRET.encode() in memory.read(end - start):
                return True
    return False


def test_no_kind_of_worker_has_a_secret_anywhere_in_its_memory(server):
    work = {"image": scene(), "pipeline": [{"op": "median"}]}
    assert post(server.client, "/v1/process", **work).status_code == 200
    job = post(server.client, "/v1/jobs", **work).headers["location"]
    wait_for(lambda: server.client.get(job).json()["status"] == "succeeded")
    nursery_and_both_workers = server.descendants()
    assert len(nursery_and_both_workers) == 3
    assert not any(map(holds_the_secret, nursery_and_both_workers))
    if secrecy.landlock_version():  # Otherwise the service has closed its memory to this test too.
        assert holds_the_secret(server.process)


def test_a_secret_flag_is_blanked_in_the_list_of_processes(server):
    assert psutil.Process(server.process.pid).cmdline()[-3:] == ["serve", "--api-keys", "*" * len(f"{SECRET},other")]


def test_workers_read_only_the_allowed_formats(server):
    assert post(server.client, "/v1/ops/median", image=KINDS["png/rgb"].data).status_code == 200
    refusal = problem(post(server.client, "/v1/ops/median", image=KINDS["heic/8-bit"].data), 415, "unsupported_format")
    assert "Send PNG or NPY." in refusal["detail"]
    assert not any("libheif" in region.path for region in server.workers()[0].memory_maps())


LOOK_AT_THE_PARENT = """
import os, sys
from acutance.pool import secrecy

if os.geteuid() == 0:  # As in the container, all are one ordinary user.
    os.setgid(65534), os.setuid(65534), secrecy._call("prctl", secrecy._SET_DUMPABLE, 1, 0, 0, 0)
if "no-landlock" in sys.argv:
    secrecy.landlock_version = lambda: 0
if "hide" in sys.argv:
    secrecy.hide_this_process()
if os.fork() == 0:
    if "confine" in sys.argv:
        secrecy.confine_this_worker()
    for part in ("environ", "cmdline"):
        try:
            print(open(f"/proc/{os.getppid()}/{part}").read(), flush=True)
        except PermissionError:
            pass
    os._exit(0)
os.wait()
"""


@pytest.mark.parametrize(
    ("measures", "copies_seen"), [([], 2), (["confine"], 1), (["hide", "confine"], 0), (["hide", "no-landlock"], 0)]
)
def test_what_an_ordinary_users_worker_sees_of_its_parent(measures, copies_seen):
    if measures == ["confine"] and not secrecy.landlock_version():
        pytest.skip("This needs Landlock.")
    command = [sys.executable, "-c", LOOK_AT_THE_PARENT, *measures, f"--broker-url=redis://:{SECRET}@localhost"]
    seen = subprocess.check_output(command, env={"PYTHONPATH": str(ROOT / "service"), "KEY": SECRET}, text=True)
    assert "--broker-url=" in seen
    assert seen.count(SECRET) == copies_seen
