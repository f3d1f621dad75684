"""Runs a pipeline over files: one in this process, many on a pool of workers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from acutance.blobs import Blob, SpoolFile, blob_chunks
from acutance.cli.files import STANDARD_STREAM, identity, open_file, read_file, write_atomically
from acutance.cli.targets import Item
from acutance.disk import new_file_near
from acutance.engine.parallel import using_threads
from acutance.errors import AcutanceError, BadRequest
from acutance.pipeline.limits import Limits
from acutance.pipeline.plan import make_plan
from acutance.pipeline.report import Report
from acutance.pipeline.runner import execute
from acutance.pipeline.spec import Pipeline
from acutance.pipeline.uploads import Files
from acutance.pool.channel import MAX_FILES
from acutance.pool.messages import Reserve
from acutance.pool.spool import BlobWriter
from acutance.settings import Settings

NO_DEADLINE = 1e6

OnResult = Callable[[Item, Report | AcutanceError], None]


@dataclass(frozen=True)
class Recipe:
    """The parts of a run that all its files share."""

    pipeline: Pipeline
    reference: Path | None
    images: Mapping[str, Path]
    limits: Limits


def run_files(recipe: Recipe, items: Sequence[Item], inputs: Sequence[Path], workers: int, on_result: OnResult) -> None:
    """No file of `inputs` is ever written to."""
    protected = {identity(path) for path in inputs} - {None}

    def store(item: Item, report: Report, files: list[Blob]) -> None:
        paths = item.paths(report["outputs"])
        for path in paths:
            if path != STANDARD_STREAM and identity(path) in protected:
                raise BadRequest(f"The result would overwrite the input {path}. Choose another --output.")
        for output, path, file in zip(report["outputs"], paths, files, strict=True):
            write_atomically(path, file)
            output["file"] = str(path)

    if len(items) > 1:
        import asyncio  # With the pool, a tenth of the time that one small file takes.

        asyncio.run(_run_on_pool(recipe, items, workers, store, on_result))
        return
    try:
        with using_threads(lambda: workers):
            report, files = _process(recipe, items[0].source, items[0].target, lambda _size: None)
        store(items[0], report, files)
    except AcutanceError as error:
        on_result(items[0], error)
    else:
        on_result(items[0], report)


async def _run_on_pool(
    recipe: Recipe,
    items: Sequence[Item],
    workers: int,
    store: Callable[[Item, Report, list[Blob]], None],
    on_result: OnResult,
) -> None:
    import asyncio

    from acutance.pool.pool import Pool

    pool = Pool(Settings(workers=min(workers, len(items))), preload=(__name__,), verbose=False)
    recipe = replace(recipe, limits=replace(recipe.limits, memory_bytes=pool.memory_bytes))
    remaining = iter(items)

    async def take_items() -> None:
        for item in remaining:
            try:
                source = read_file(item.source) if item.source == STANDARD_STREAM else item.source
                report, files = await pool.run(partial(_process_in_worker, recipe, source, item.target), NO_DEADLINE)
                await asyncio.to_thread(store, item, report, files)
            except AcutanceError as error:
                on_result(item, error)
            else:
                on_result(item, report)

    try:
        pool.start()
        await pool.ready()
        # Two tasks for each worker, so that a worker need not wait while its last result is written.
        await asyncio.gather(*(take_items() for _ in range(2 * pool.workers)))
    finally:
        pool.close()


def _process(recipe: Recipe, source: Path | bytes, target: Path, reserve: Reserve) -> tuple[Report, list[Blob]]:
    files = Files(
        source if isinstance(source, bytes) else open_file(source),
        None if recipe.reference is None else open_file(recipe.reference),
        {name: open_file(path) for name, path in recipe.images.items()},
    )
    plan = make_plan(recipe.pipeline, files, recipe.limits, may_cut=True)
    reserve(plan.memory_bytes)
    is_named = target != STANDARD_STREAM and (target.is_file() or not target.exists())
    outcome = execute(plan, new_file=partial(new_file_near, target) if is_named else SpoolFile)
    return outcome.report, [output.file for output in outcome.outputs]


def _process_in_worker(
    recipe: Recipe, source: Path | bytes, target: Path, reserve: Reserve
) -> tuple[Report, list[Blob]]:
    report, files = _process(recipe, source, target, reserve)
    if len(files) <= MAX_FILES:
        return report, files
    writer = BlobWriter()
    for index, file in enumerate(files):
        for chunk in blob_chunks(file):
            writer.write(chunk)
        files[index] = writer.take()
    return report, files
