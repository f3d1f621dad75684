"""Commands that look at images and operations, and change nothing."""

import inspect
import json
import sys
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from acutance.cli.files import read_file, write_atomically
from acutance.cli.messages import describe_metrics, printable
from acutance.cli.options import Json, MaxPixels
from acutance.errors import BadRequest
from acutance.pipeline.limits import LOCAL_LIMITS, Limits


def compare(
    image: Annotated[Path, typer.Argument(metavar="IMAGE", help="The image to score; - is standard input.")],
    reference: Annotated[Path, typer.Argument(metavar="REFERENCE", help="The true image.")],
    metrics: Annotated[str, typer.Option(help="Any of psnr, ssim, ms_ssim, mse, mae and snr.")] = "psnr,ssim",
    white: Annotated[float | None, typer.Option(help="The level that means white.", show_default="the file's")] = None,
    max_pixels: MaxPixels = LOCAL_LIMITS.max_pixels,
    as_json: Json = False,
) -> None:
    """Score an image against a reference."""
    from acutance.pipeline.comparison import compare_uploads
    from acutance.pipeline.plan import make_plan
    from acutance.pipeline.uploads import Files
    from acutance.pipeline.validation import validate_pipeline

    limits = Limits(max_pixels=max_pixels)
    pipeline = validate_pipeline({"metrics": metrics.split(","), "input": {"white": white}}, limits)
    comparison = compare_uploads(make_plan(pipeline, Files(read_file(image), read_file(reference)), limits))
    print(json.dumps(comparison, indent=2) if as_json else describe_metrics(comparison["metrics"]))
    for warning in () if as_json else comparison["warnings"]:
        print(f"acutance: warning: {printable(warning['detail'])}", file=sys.stderr)


def ops(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="One operation, to see in full.")] = None,
    as_json: Json = False,
) -> None:
    """List the operations, or describe one."""
    from acutance.ops import all_ops
    from acutance.ops.catalogue import describe_op, find_op, parameter_rows, summary_of

    if as_json:
        described = describe_op(find_op(name)) if name else {"ops": [describe_op(op) for op in all_ops().values()]}
        print(json.dumps(described, indent=2))
    elif name:
        op = find_op(name)
        print(inspect.cleandoc(op.__doc__ or ""), end="\n\n")
        for row in parameter_rows(op):
            print(f"  {row.name}: {row.takes} ({'default ' + row.default if row.default else row.absence})")
            print(textwrap.fill(row.description, 110, initial_indent=" " * 6, subsequent_indent=" " * 6))
        print(f"\nExample: {json.dumps(describe_op(op)['example'])}")
    else:
        family = None
        for op_name, op in all_ops().items():
            if op.family != family:
                print(family := op.family)
            print(f"  {op_name:<27}{summary_of(op)}")


def sample(
    output: Annotated[Path, typer.Argument(metavar="FILE", help="A new PNG file; - is standard output.")],
    noisy: Annotated[bool, typer.Option("--noisy", help="Add salt-and-pepper noise.")] = False,
) -> None:
    """Write a generated picture to try things on."""
    from acutance.library import process
    from acutance.sample import sample_picture

    if output.suffix.lower() != ".png" and str(output) != "-":
        raise BadRequest(f"The sample is a PNG, not {output}. End its name with .png.")
    steps = [{"op": "salt_pepper_noise", "salt": 0.1, "pepper": 0.1}] if noisy else []
    data = process(sample_picture(), {"steps": steps, "metrics": [], "output": {"format": "png"}}).data or b""
    if output.is_file() and read_file(output) != data:
        raise BadRequest(f"{output} exists, and is not this sample. Choose another name.")
    write_atomically(output, data)
