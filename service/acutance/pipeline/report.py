"""What the caller is told about a run. These types are also the schema of the JSON reply."""

from typing import Annotated, Any, Literal, NotRequired, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from acutance.described import about
from acutance.errors import Notice
from acutance.image import Depth, Image

Metrics: TypeAlias = Annotated[
    dict[str, float | bool | None],
    about(
        "Each metric that was asked for. One that cannot be had is null, with a warning. "
        "An infinite PSNR is null, with `identical` true.",
        {"psnr": 31.2, "ssim": 0.94},
    ),
]


class ImageReport(TypedDict):
    """The form of an image."""

    format: Annotated[str, about("The file format.", "png")]
    width: Annotated[int, about("Columns of pixels, upright.", 512)]
    height: Annotated[int, about("Rows of pixels, upright.", 512)]
    channels: Annotated[int, about("1 grey, 2 grey with alpha, 3 RGB, 4 RGBA; or the bands, and any alpha.", 1)]
    bands: NotRequired[Annotated[int, about("How many of the channels are separate bands, if there are several.", 5)]]
    depth: Annotated[Depth, about("The type of a sample.", "uint8")]
    white: Annotated[float, about("The level that means white.", 255)]
    pages: Annotated[int, about("Pages or frames in the file.", 1)]


class OutputReport(ImageReport):
    """One result."""

    id: Annotated[str, about("The id of the step that made it.", "median_0")]
    media_type: Annotated[str, about("The media type of the file.", "image/png")]
    metrics: Metrics
    compared_with: NotRequired[
        Annotated[
            Literal["reference", "upload"],
            about("What `metrics` compare it with. Against the upload they measure change, not quality.", "reference"),
        ]
    ]
    data: NotRequired[Annotated[str, about("The file, in base64. In JSON replies only.", "iVBORw0KGgo=")]]
    file: NotRequired[
        Annotated[str, about("The file's name or path. In ZIP replies and from the CLI.", "median_0.png")]
    ]


class StepReport(TypedDict):
    """One step as it ran."""

    id: Annotated[str, about("Its own id, or else its op and position.", "median_0")]
    op: Annotated[str, about("The operation.", "median")]
    parameters: Annotated[dict[str, Any], about("With what every `auto` came to; can be sent again.", {"size": 5})]
    estimates: Annotated[dict[str, Any], about("By-products, such as a blind step's `psf`.", {})]
    ms: Annotated[float, about("The time that it took.", 1.9)]


class WarningReport(TypedDict):
    """The work was done, but not quite as the caller may assume."""

    code: Annotated[str, about("A stable name for the warning.", "more_pages")]
    detail: Annotated[str, about("What was done, and how to change it.", "Only the first of 3 pages was read.")]
    share: NotRequired[
        Annotated[float, about("For `clipped`: the share of samples, estimated from some rows in a large image.", 0.03)]
    ]
    minor: NotRequired[Annotated[bool, about("True if it is too slight to show to people.", True)]]


Warnings: TypeAlias = Annotated[list[WarningReport], Field(description="Whatever was not done quite as asked.")]


class Timing(TypedDict):
    """Milliseconds in each stage."""

    queue: Annotated[float, about("Waiting for a worker.", 0.1)]
    decode: Annotated[float, about("Reading the files.", 2.0)]
    process: Annotated[float, about("Running the steps.", 4.1)]
    metrics: Annotated[float, about("Scoring.", 1.3)]
    encode: Annotated[float, about("Writing the files.", 6.0)]


class Report(TypedDict):
    """The results of a pipeline, and how they came about."""

    input: Annotated[ImageReport, Field(description="The upload.")]
    outputs: Annotated[list[OutputReport], Field(description="The results, in the order of `outputs`.")]
    input_metrics: NotRequired[Metrics]
    steps: Annotated[list[StepReport], Field(description="Each step as it ran.")]
    warnings: Warnings
    timing_ms: Annotated[Timing, Field(description="Where the time went.")]


def describe_image(image: Image, format_name: str, pages: int) -> ImageReport:
    form: ImageReport = {
        "format": format_name,
        "width": image.shape.columns,
        "height": image.shape.rows,
        "channels": image.channels,
        "depth": image.depth,
        "white": image.white if image.white % 1 else int(image.white),
        "pages": pages,
    }
    if image.separate:
        form["bands"] = image.shape.channels
    return form


def describe_notices(notices: list[Notice]) -> list[WarningReport]:
    """Each once, however many pages, outputs or trials gave it, and with its largest share."""
    distinct: dict[tuple[str, str], Notice] = {}
    for notice in notices:
        earlier = distinct.get((notice.code, notice.detail), notice)
        distinct[notice.code, notice.detail] = max(earlier, notice, key=lambda one: one.share or 0)
    return [_describe_notice(notice) for notice in distinct.values()]


def _describe_notice(notice: Notice) -> WarningReport:
    if notice.share is None:
        plain: WarningReport = {"code": notice.code, "detail": notice.detail}
        return {**plain, "minor": True} if notice.minor else plain
    percent = "under 0.1%" if notice.share < 0.001 else f"about {notice.share:.{0 if notice.share >= 0.1 else 1}%}"
    detail = f"{notice.detail} This concerns {percent} of the samples."
    return {"code": notice.code, "detail": detail, "share": float(f"{notice.share:.4g}"), "minor": notice.minor}
