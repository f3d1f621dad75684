import asyncio
import os
import signal
import socket
import time
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest

from acutance.blobs import read_blob
from acutance.errors import AcutanceError, BadRequest, Busy, DeadlineExceeded, TooCostly, WorkerCrashed
from acutance.pool import machine, secrecy
from acutance.pool.pool import Pool
from acutance.pool.spool import BlobWriter
from acutance.settings import Settings
from tests.pool import tasks


@pytest.fixture(scope="module")
def shared():
    with pytest.MonkeyPatch.context() as patch, asyncio.Runner() as runner:
        patch.setenv("PYTHONPATH", os.pathsep.join(str(Path(__file__).parents[2] / part) for part in ("", "service")))
        pool = Pool(Settings(workers=2, queue_size=3, max_memory_bytes=2 << 30), (tasks.__name__,), verbose=False)
        try:
            runner.get_loop().call_soon(pool.start)
            runner.run(pool.ready())
            yield pool, runner
        finally:
            pool.close()


def scenario(test):
    """Runs an async test of the pool once both workers are idle."""

    def run(shared, tmp_path):
        pool, runner = shared
        runner.run(until(lambda: len(pool.crew.idle[False]) == 2))
        runner.run(test(pool, tmp_path / "gate"))
        assert (pool.busy, pool.queued, pool.reserved_bytes) == (0, 0, 0)

    return run


async def until(condition):
    async with asyncio.timeout(120):
        while not condition():
            await asyncio.sleep(0.01)


def start(pool, task, *arguments, **options):
    return asyncio.ensure_future(pool.run(partial(task, *arguments), 60, **options))


@scenario
async def test_blobs_of_any_size_cross_both_ways(pool, gate):
    for size in (0, 10, 1_500_000, 5_000_000):
        writer, data = BlobWriter(), os.urandom(size)
        writer.write(data)
        assert read_blob(await start(pool, tasks.reverse, writer.take())) == data[::-1]


@scenario
async def test_errors_cross_and_keep_their_detail_from_the_caller(pool, gate):
    with pytest.raises(BadRequest, match="told"):
        await start(pool, tasks.fail, BadRequest("told"))
    with pytest.raises(TooCostly):
        await start(pool, tasks.fail, MemoryError())
    with pytest.raises(AcutanceError) as caught:
        await start(pool, tasks.fail, KeyError("private"))
    assert (caught.value.code, "private" in caught.value.detail) == ("internal", False)
    assert "private" in str(caught.value.__cause__)


@scenario
async def test_a_crash_costs_its_own_task_alone(pool, gate):
    other = start(pool, tasks.wait_at, gate)
    with pytest.raises(WorkerCrashed):
        await start(pool, tasks.crash)
    gate.touch()
    assert await other


@scenario
async def test_workers_killed_while_idle_cost_nothing(pool, gate):
    for pid in (before := pool.crew.pids):
        os.kill(pid, signal.SIGKILL)
    time.sleep(0.2)  # The loop stands still, so the pool has not noticed.
    assert await start(pool, tasks.process_id) not in before


@scenario
async def test_the_pool_outlives_the_process_that_forks_its_workers(pool, gate):
    worker = psutil.Process(pool.crew.pids[0])
    worker.parent().kill()
    worker.kill()
    await until(lambda: worker.pid not in pool.crew.pids)
    assert await start(pool, tasks.process_id)
    await until(lambda: pool.crew.warm(batch=False) == 2)


@scenario
async def test_an_answer_cannot_make_the_service_call_anything(pool, gate):
    with pytest.raises(WorkerCrashed):
        await start(pool, tasks.answer_with_a_call, gate)
    assert not gate.exists()
    assert await start(pool, tasks.echo, [np.float32(0.5), np.int64(3), np.True_]) == [0.5, 3, True]


@pytest.mark.skipif(secrecy.landlock_version() < 4, reason="This needs Landlock, as in Linux 6.7.")
@pytest.mark.parametrize("batch", [False, True])
def test_a_worker_can_neither_look_into_the_service_nor_connect(shared, batch):
    pool, runner = shared

    def ask(task, argument):
        return runner.run(pool.run(partial(task, argument), 60, batch=batch))

    assert b"PATH=" in ask(tasks.read_file, "/proc/self/environ")
    for part in ("environ", "maps", "mem"):
        assert ask(tasks.read_file, f"/proc/{os.getpid()}/{part}") is None
    with socket.create_server(("127.0.0.1", 0)) as listener:
        assert tasks.can_connect(listener.getsockname()[1], None)
        assert not ask(tasks.can_connect, listener.getsockname()[1])


@scenario
async def test_deadline(pool, gate):
    with pytest.raises(DeadlineExceeded):
        await pool.run(partial(tasks.wait_at, gate), 0.2)


@scenario
async def test_the_queue_is_bounded_and_a_cancelled_task_leaves_it(pool, gate):
    accepted = [start(pool, tasks.wait_at, gate) for _ in range(5)]
    with pytest.raises(Busy):
        await start(pool, tasks.process_id)
    accepted.pop().cancel()
    await until(lambda: pool.queued == 2)
    accepted.append(start(pool, tasks.process_id))
    gate.touch()
    assert all(await asyncio.gather(*accepted))


@scenario
async def test_large_tasks_take_turns_while_small_ones_pass(pool, gate):
    most = int(pool.memory_bytes * 0.6)
    large = [start(pool, tasks.reserve_and_wait, most, gate) for _ in range(2)]
    await until(lambda: pool.queued == 1 and pool.busy == 1)
    assert await start(pool, tasks.process_id)
    with pytest.raises(BadRequest):
        await start(pool, tasks.fail, BadRequest("refused at once"), memory=100 << 20)
    assert pool.reserved_bytes == most
    gate.touch()
    await asyncio.gather(*large)
    with pytest.raises(TooCostly):
        await start(pool, tasks.reserve_and_wait, pool.memory_bytes + 1, gate)


@scenario
async def test_a_worker_that_was_denied_memory_takes_the_next_task(pool, gate):
    most = int(pool.memory_bytes * 0.6)
    holder = start(pool, tasks.reserve_and_wait, most, gate)
    await until(lambda: pool.reserved_bytes)
    for _ in range(30):
        denied = start(pool, tasks.reserve_and_wait, most, gate)
        await asyncio.sleep(0)
        assert await pool.run(tasks.process_id, 10)
        denied.cancel()
        await until(lambda: not pool.queued)
    gate.touch()
    assert await holder


@pytest.mark.skipif(not psutil.LINUX, reason="Only Linux counts mapped memory against the limit.")
@scenario
async def test_a_task_that_outgrows_the_whole_budget_is_refused(pool, gate):
    assert await start(pool, tasks.allocate, pool.memory_bytes)
    with pytest.raises(TooCostly):
        await start(pool, tasks.allocate, 2 * pool.memory_bytes)


@scenario
async def test_batches_never_hold_up_a_direct_request(pool, gate):
    batch = [start(pool, tasks.wait_at, gate, batch=True) for _ in range(6)]
    await until(lambda: pool.busy == 2)
    assert await start(pool, tasks.process_id)
    gate.touch()
    assert all(await asyncio.gather(*batch))


@scenario
async def test_only_a_task_that_is_alone_gets_the_idle_cores(pool, gate):
    assert await start(pool, tasks.threads) == min(2, machine.usable_cpus())
    other = start(pool, tasks.wait_at, gate)
    assert await start(pool, tasks.threads) == 1
    gate.touch()
    await other


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/a/b", {"a/cpu.max": "50000 100000", "a/b/cpu.max": "max 100000", "a/b/memory.max": "1000"}),
        ("0::/", {"cpu.max": "100000 100000", "memory.max": "1000"}),
        (
            "3:cpu,cpuacct:/x\n2:memory:/x",
            {
                "cpu/cpu.cfs_quota_us": "90000",
                "cpu/cpu.cfs_period_us": "100000",
                "memory/x/memory.limit_in_bytes": "1000",
            },
        ),
    ],
)
def test_a_containers_limits_are_found(tmp_path, monkeypatch, membership, files):
    for name, content in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _pid: range(64), raising=False)
    assert (machine.usable_cpus(), machine.usable_memory()) == (1, 1000)
