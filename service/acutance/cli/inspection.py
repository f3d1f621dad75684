"""Commands that look at images and operations, and change nothing."""

import inspect
import json
import sys
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from acutance.cli.files import read_file, write_atomically
from acutance.cli.messages import describe_metrics, printable
from acutance.cli.options import Bands, Json, MaxPixels, Nodata, White, input_options
from acutance.cli.startup import importing
from acutance.errors import BadRequest
from acutance.pipeline.limits import LOCAL_LIMITS, Limits

if TYPE_CHECKING:
    from acutance.pipeline.plan import Plan


def compare(
    image: Annotated[Path, typer.Argument(metavar="IMAGE", help="The image to score; - is standard input.")],
    reference: Annotated[Path, typer.Argument(metavar="REFERENCE", help="The true image.")],
    metrics: Annotated[str, typer.Option(help="Any of psnr, ssim, ms_ssim, mse, mae and snr.")] = "psnr,ssim",
    white: White = None,
    bands: Bands = None,
    nodata: Nodata = None,
    max_pixels: MaxPixels = LOCAL_LIMITS.max_pixels,
    as_json: Json = False,
) -> None:
    """Score an image against a reference."""
    with importing():
        from acutance.pipeline.comparison import compare_uploads

    options = {"metrics": metrics.split(","), "input": input_options(white, bands, nodata)}
    comparison = compare_uploads(_plan(options, max_pixels, image, reference))
    _show(comparison, as_json, [describe_metrics(comparison["metrics"])])


def analyze(
    image: Annotated[Path, typer.Argument(metavar="IMAGE", help="The image to examine; - is standard input.")],
    white: White = None,
    bands: Bands = None,
    nodata: Nodata = None,
    page: Annotated[int | None, typer.Option(min=0, help="The page or frame to examine, from 0.")] = None,
    max_pixels: MaxPixels = LOCAL_LIMITS.max_pixels,
    as_json: Json = False,
) -> None:
    """Say what is wrong with an image, and suggest a pipeline."""
    with importing():
        from acutance.pipeline.inspection import analyze_upload

    analysis = analyze_upload(_plan({"input": input_options(white, bands, nodata) | {"page": page}}, max_pixels, image))
    lines = ["{width}×{height} {format}, {depth}, white {white}".format(**analysis["input"])]
    for channel in analysis["statistics"]:
        lines.append("{channel:<6} min {min:<8.5g} max {max:<8.5g} mean {mean:<8.5g} std {std:.5g}".format(**channel))
    lines += [f"Noise sigma {analysis['noise_sigma']:.3g}", ""]
    lines += [f"- {finding['detail']}" for finding in analysis["findings"]] or ["Nothing wrong was found."]
    if analysis["findings"]:
        lines += ["", "Suggested pipeline:", json.dumps(analysis["suggested_pipeline"])]
    _show(analysis, as_json, lines)


def _plan(options: dict[str, Any], max_pixels: int, *paths: Path) -> "Plan":
    from acutance.pipeline.plan import make_plan
    from acutance.pipeline.uploads import Files
    from acutance.pipeline.validation import validate_pipeline

    limits = Limits(max_pixels=max_pixels)
    image, *reference = map(read_file, paths)
    return make_plan(validate_pipeline(options, limits), Files(image, reference[0] if reference else None), limits)


def _show(result: Mapping[str, Any], as_json: bool, lines: list[str]) -> None:
    print(json.dumps(result, indent=2) if as_json else "\n".join(lines))
    for warning in () if as_json else result["warnings"]:
        print(f"acutance: warning: {printable(warning['detail'])}", file=sys.stderr)


def ops(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Any name of one, or words to search for.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List or search the operations, or describe one."""
    from acutance.catalogue import (
        describe_op,
        find_op,
        name_of,
        op_by_any_name,
        ops_that_mention,
        parameter_rows,
        summary_of,
    )

    op = op_by_any_name(name) if name else None
    listed = [op] if op else ops_that_mention(name or "") or [find_op(name or "")]  # The last fails, with a hint.
    if as_json:
        described = describe_op(op) if op else {"ops": [describe_op(op) for op in listed]}
        print(json.dumps(described, indent=2))
    elif op:
        print(f"{describe_op(op)['name']}: {inspect.cleandoc(op.__doc__ or '')}", end="\n\n")
        if op.also_called:
            print(f"Also called: {', '.join(op.also_called)}", end="\n\n")
        for row in parameter_rows(op):
            print(f"  {row.name}: {row.takes} ({'default ' + row.default if row.default else row.absence})")
            print(textwrap.fill(row.description, 110, initial_indent=" " * 6, subsequent_indent=" " * 6))
        print(f"\nExample: {json.dumps(describe_op(op)['example'])}")
    else:
        family = None
        for op in listed:
            if op.family != family:
                print(family := op.family)
            others = f" ({', '.join(op.also_called)})" if op.also_called else ""
            print(f"  {name_of(op):<27}{summary_of(op)}{others}")


def sample(
    output: Annotated[Path, typer.Argument(metavar="FILE", help="A new PNG file; - is standard output.")],
    noisy: Annotated[bool, typer.Option("--noisy", help="Add salt-and-pepper noise.")] = False,
    grainy: Annotated[bool, typer.Option("--grainy", help="Add the noise of a phone's camera in poor light.")] = False,
) -> None:
    """Write a generated picture to try things on."""
    from acutance.library import process
    from acutance.sample import as_photographed, sample_picture

    if output.suffix.lower() != ".png" and str(output) != "-":
        raise BadRequest(f"The sample is a PNG, not {output}. End its name with .png.")
    steps = [{"op": "salt_pepper_noise", "salt": 0.1, "pepper": 0.1}] if noisy else []
    picture = as_photographed(sample_picture()) if grainy else sample_picture()
    data = process(picture, {"steps": steps, "metrics": [], "output": {"format": "png"}}).data or b""
    if output.is_file() and read_file(output) != data:
        raise BadRequest(f"{output} exists, and is not this sample. Choose another name.")
    write_atomically(output, data)
