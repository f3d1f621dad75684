"""Decides which task runs when: a bounded queue, a memory budget and a hard deadline."""

import asyncio
from dataclasses import dataclass
from time import perf_counter
from typing import Any, TypeVar

from acutance import tracing
from acutance.codecs import formats
from acutance.errors import AcutanceError, Busy, DeadlineExceeded, TooCostly, WorkerCrashed
from acutance.pipeline.limits import Limits
from acutance.pool.crew import Crew
from acutance.pool.handle import Handle, NeverReceived, WorkerGone
from acutance.pool.machine import usable_cpus, usable_memory
from acutance.pool.messages import UNRESERVED_BYTES, Done, NeedsMemory, Refused, Task
from acutance.pool.nursery import WorkerSetup
from acutance.settings import Settings, comma_separated

R = TypeVar("R")

QUEUE_PER_WORKER = 16
USABLE_SHARE = 0.9
"""Of the memory limit. The rest is a margin for estimates that are too low."""
MIN_RESULT_BYTES, RESULT_BYTES_PER_UPLOAD_BYTE = 4 << 30, 8
"""A small compressed file can stand for a vast image. This bounds the temporary files that it can cause."""
IDLE_BYTES = 350 << 20
"""What the service and its workers hold when they do nothing, as `benchmarks.jobs` measures it."""
WAIT_GRACE_SECONDS = 1
"""A request may wait this much longer than the deadline, so that it outlasts one ahead of it that runs out of time."""


@dataclass(eq=False)
class _Ticket:
    """A task's place in the queue, and then its share of the memory."""

    batch: bool
    memory: int
    turn: "asyncio.Future[Handle] | None" = None
    is_retry: bool = False


class Pool:
    """Making one starts the warm-up. Then call `start` and all else from one event loop, and `close` at the end."""

    def __init__(self, settings: Settings, preload: tuple[str, ...] = (), verbose: bool = True) -> None:
        """`preload` names the modules that tasks come from."""
        cpus = usable_cpus()
        self.workers = settings.workers or cpus
        self.queue_size = QUEUE_PER_WORKER * self.workers if settings.queue_size is None else settings.queue_size
        memory = min(settings.max_memory_bytes or usable_memory(), usable_memory())
        overhead = IDLE_BYTES + self.workers * UNRESERVED_BYTES
        self.memory_bytes = max(UNRESERVED_BYTES, int(USABLE_SHARE * memory) - overhead)
        self.limits = Limits(
            settings.max_pixels, settings.max_steps, settings.max_window,
            settings.timeout_seconds, settings.job_timeout_seconds, self.memory_bytes,
            max(MIN_RESULT_BYTES, RESULT_BYTES_PER_UPLOAD_BYTE * settings.max_upload_bytes),
        )  # fmt: skip
        self._cores = min(cpus, self.workers)
        self._waiting: list[_Ticket] = []
        self._running: list[_Ticket] = []
        self._was_warm = False
        readable = formats.named(comma_separated(settings.formats))
        setup = WorkerSetup(self.memory_bytes + UNRESERVED_BYTES, readable, preload, verbose)
        self.crew = Crew(setup, self._dispatch)

    def start(self, batch: bool = False) -> None:
        """A pool that will only run batches starts with `batch`."""
        self.crew.want(self.workers, batch)

    def close(self) -> None:
        self.crew.close()

    @property
    def is_ready(self) -> bool:
        """True once all workers have warmed up, while any is alive. So replacing one does not fail /readyz."""
        warm = self.crew.warm(False) + self.crew.warm(True)
        self._was_warm |= warm >= self.workers
        return self._was_warm and warm > 0

    async def ready(self) -> None:
        while not self.is_ready:
            if self.crew.failed_starts >= 3 * self.workers:
                raise WorkerCrashed("The workers cannot start. Their error is above, on standard error.")
            await asyncio.sleep(0.01)

    @property
    def queued(self) -> int:
        return sum(not ticket.batch for ticket in self._waiting)

    @property
    def busy(self) -> int:
        return len(self._running)

    @property
    def reserved_bytes(self) -> int:
        return sum(ticket.memory for ticket in self._running)

    @property
    def has_idle_worker(self) -> bool:
        return bool(self.crew.idle[False])

    def check_room(self) -> None:
        if self.queued >= self.queue_size and not self.has_idle_worker:
            raise Busy(f"Every worker is busy and {self.queued} requests are waiting. Try again shortly, or use a job.")

    async def run(self, task: Task[R], seconds: float, memory: int = 0, batch: bool = False) -> R:
        """Run a task that needs `memory` bytes from its start. Cancelling this stops the work.

        A `batch` task waits as long as it must and takes no place in the queue, so its caller bounds their number.
        """
        if batch:
            self.crew.want(self.workers, batch)
        else:
            self.check_room()
        ticket = _Ticket(batch, memory if memory > UNRESERVED_BYTES else 0)
        waited = 0.0
        while True:
            if ticket.memory > self.memory_bytes:
                raise TooCostly("This needs more memory than the service has. Send a smaller file, or give it more.")
            started = perf_counter()
            with tracing.span("queue"):
                handle = await self._wait(ticket, None if batch else seconds + WAIT_GRACE_SECONDS - waited)
            waited += perf_counter() - started
            with tracing.span("work"):
                if (done := await self._attempt(ticket, handle, task, seconds)) is not None:
                    return done.value
            ticket.is_retry = True

    async def _wait(self, ticket: _Ticket, patience: float | None) -> Handle:
        turn = ticket.turn = asyncio.get_running_loop().create_future()
        self._waiting.insert(0 if ticket.is_retry else len(self._waiting), ticket)
        self._dispatch()
        try:
            if not turn.done() and not ticket.batch and self.queued > self.queue_size and self.has_idle_worker:
                raise Busy("The memory is taken by other large images and the queue is full. Try again shortly.")
            if not turn.done():
                await asyncio.wait([turn], timeout=patience)
            if not turn.done():
                raise Busy("No worker with enough memory came free in time. Try again shortly, or use a job.")
        except BaseException:
            if turn.done():
                self._release(ticket, turn.result())
            else:
                self._waiting.remove(ticket)
                self._dispatch()
            raise
        return turn.result()

    async def _attempt(self, ticket: _Ticket, handle: Handle, task: Task[Any], seconds: float) -> Done | None:
        """None if the task must go back to the queue."""
        needed = ticket.memory
        try:
            async with asyncio.timeout(seconds):
                answer = await handle.ask(task)
                while isinstance(answer, NeedsMemory):
                    needed = max(needed, answer.size)
                    if not self._may_grow(ticket, needed):
                        await handle.ask(False)
                        return None
                    ticket.memory = needed
                    answer = await handle.ask(True)
        except NeverReceived:
            return None
        except WorkerGone:
            raise WorkerCrashed("The worker died during this work and has been replaced. Try again.") from None
        except TimeoutError:
            handle.stop("overdue")
            cure = "Use a smaller image or fewer steps" + ("." if ticket.batch else ", or send it as a job.")
            raise DeadlineExceeded(f"The work was stopped at the deadline of {seconds:g} s. {cure}") from None
        except BaseException:
            handle.stop("abandoned")
            raise
        finally:
            self._release(ticket, handle)
            ticket.memory = needed
        tracing.replay(answer.timeline)
        if isinstance(answer, Done):
            return answer
        if isinstance(answer, Refused):
            raise answer.error
        raise AcutanceError.unforeseen() from RuntimeError(f"In the worker:\n{answer.traceback}")

    def _may_grow(self, ticket: _Ticket, needed: int) -> bool:
        # A task that already waits for memory goes first, or a stream of smaller ones would starve it.
        is_outranked = any(other.memory and other.batch <= ticket.batch for other in self._waiting)
        fits = self.reserved_bytes - ticket.memory + needed <= self.memory_bytes
        return needed == ticket.memory or (fits and not (is_outranked and self._is_short_of_memory()))

    def _is_short_of_memory(self) -> bool:
        return any(self.reserved_bytes + other.memory > self.memory_bytes for other in self._waiting)

    def _release(self, ticket: _Ticket, handle: Handle) -> None:
        self._running.remove(ticket)
        if not handle.ended:
            self.crew.idle[handle.batch].append(handle)
        self._dispatch()

    def _dispatch(self) -> None:
        memory_is_spoken_for = False
        for ticket in sorted(self._waiting, key=lambda ticket: ticket.batch):
            # Tasks that were sent back for memory keep their order. A new one may pass them, since it has yet to read
            # its headers, and may turn out to be small or to be refused.
            must_yield = memory_is_spoken_for and ticket.is_retry
            if ticket.memory and (must_yield or self.reserved_bytes + ticket.memory > self.memory_bytes):
                memory_is_spoken_for = True
            elif self.crew.idle[ticket.batch] and (not ticket.batch or self._has_room_for_batch()):
                assert ticket.turn is not None
                self._waiting.remove(ticket)
                self._running.append(ticket)
                ticket.turn.set_result(self.crew.idle[ticket.batch].pop())
        self.crew.allow_threads(self._cores // max(1, self.busy))

    def _has_room_for_batch(self) -> bool:
        """Batches take idle cores only, except that one may always run, so that jobs never stand still."""
        return self.busy < self.workers or not any(ticket.batch for ticket in self._running)
