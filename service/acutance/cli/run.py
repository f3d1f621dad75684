"""The `run` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from acutance.cli.files import STANDARD_STREAM, open_file
from acutance.cli.journal import Journal, progress
from acutance.cli.options import Json, MaxPixels
from acutance.cli.startup import importing
from acutance.cli.steps import given_pipeline, is_inline
from acutance.disk import format_of
from acutance.errors import BadRequest
from acutance.pipeline.limits import LOCAL_LIMITS, Limits

if TYPE_CHECKING:
    from acutance.pipeline.spec import Pipeline


def run(
    sources: Annotated[
        list[Path], typer.Argument(metavar="IMAGE_OR_FOLDER...", help="Folders are read in depth; - is standard input.")
    ],
    output: Annotated[
        str,
        typer.Option(
            "--output", "-o", metavar="FILE_OR_FOLDER", help="A file's suffix sets its format; - is standard output."
        ),
    ],
    pipeline: Annotated[
        str | None,
        typer.Option(
            "--pipeline", "-p", metavar="JSON_OR_FILE", help="The steps to run, or what `analyze --json` printed."
        ),
    ] = None,
    op: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME [PARAMETER=VALUE]...", help="One step, as in --op median size=5. May be repeated."),
    ] = None,
    reference: Annotated[Path | None, typer.Option(help="The true image, to score against.")] = None,
    image: Annotated[list[str] | None, typer.Option(metavar="NAME=FILE", help="An image that a step names.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Cores to use.", show_default="all")] = None,
    skip_existing: Annotated[
        bool, typer.Option("--skip-existing", help="Pass over files whose results exist.")
    ] = False,
    max_pixels: MaxPixels = LOCAL_LIMITS.max_pixels,
    as_json: Json = False,
) -> None:
    """Run a pipeline on files. Goes on past a bad file, and then exits with 1."""
    if pipeline is None and not op:
        raise typer.BadParameter("Say what to run: --op median size=5, or --pipeline steps.json.")

    with importing():
        from acutance.cli import batch, targets
        from acutance.pipeline.plan import check_names
        from acutance.pipeline.validation import validate_pipeline
        from acutance.pool.machine import usable_cpus

    limits = Limits(max_pixels=max_pixels)
    pipeline_files = [] if pipeline is None or is_inline(pipeline) else [Path(pipeline)]
    others = _named_images(image or [])
    shared = [*others.values(), *([reference] if reference else [])]
    if STANDARD_STREAM in shared or [*sources, *pipeline_files].count(STANDARD_STREAM) > 1:
        raise BadRequest("Standard input can give one image or the pipeline. Give the rest as files.")
    with importing():
        parsed = validate_pipeline(given_pipeline(pipeline, op or []), limits)
    check_names(parsed, ["image", *others, *(["reference"] if reference else [])])
    for path in shared:
        open_file(path)
    if is_one_file := targets.is_one_file(sources, output):
        parsed = _written_as(parsed, Path(output))
        items = [targets.Item(sources[0], Path(output))]
    else:
        items = targets.items_for_folder(sources, Path(output))

    journal = Journal(as_json, to_stderr=Path(output) == STANDARD_STREAM)
    inputs = [*shared, *pipeline_files, *(item.source for item in items)]
    done = targets.earlier_results(items, parsed, inputs) if skip_existing else {}
    for item, results in done.items():
        journal.record_existing(item, results)
    if waiting := [item for item in items if item not in done]:
        with progress(len(waiting)) as journal.advance:
            recipe = batch.Recipe(parsed, reference, others, limits)
            batch.run_files(recipe, waiting, inputs, workers or usable_cpus(), journal.record)
    journal.finish(items, is_one_file or (len(sources) == 1 and not sources[0].is_dir()))
    if journal.count("failed"):
        raise typer.Exit(1)


def _named_images(given: list[str]) -> dict[str, Path]:
    images: dict[str, Path] = {}
    for entry in given:
        name, _, path = entry.partition("=")
        if not name or not path or name in ("image", "reference", *images):
            raise BadRequest(f"--image {entry} is not NAME=FILE with a name of its own. Write it as psf=psf.png.")
        images[name] = Path(path)
    return images


def _written_as(pipeline: "Pipeline", path: Path) -> "Pipeline":
    """The pipeline, with the format that the file's suffix stands for."""
    if path == STANDARD_STREAM:
        if len(pipeline.output_ids) > 1:
            raise BadRequest("Several outputs cannot go to standard output. Give a file or a folder as --output.")
        return pipeline
    wanted = format_of(path)
    if pipeline.output.format not in (None, wanted):
        raise BadRequest(f"The pipeline writes {pipeline.output.format}, not {path.suffix}. Make the two agree.")
    return pipeline.with_format(wanted)
