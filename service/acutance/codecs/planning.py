"""What each output format can hold, and the choice of format, depth and white level for a result."""

from typing import Literal, NamedTuple, cast

from acutance.codecs.model import OutputFormat, OutputPlan
from acutance.errors import InvalidPipeline, Notice
from acutance.image import FULL_SCALE, Depth, Shape


class Capacity(NamedTuple):
    media_type: str
    extension: str
    depths: tuple[Depth, ...]
    alpha: bool = True
    grey: bool = True
    lossy: bool = False
    profile: Literal["carried", "applied", "ignored"] = "carried"
    max_side: int = 2**31 - 1
    tags: bool = True
    """Whether it holds EXIF and XMP, and so an author and a copyright."""
    bands: bool = False
    bilevel: bool = False


LOSSLESS_QUALITY = 100
"""At which WebP is written without loss."""
_EVERY_DEPTH = tuple(FULL_SCALE)

CAPACITIES: dict[OutputFormat, Capacity] = {
    # Where the usual library reads less than the format allows, `max_side` is the library's limit.
    "png": Capacity("image/png", ".png", ("uint8", "uint16"), max_side=1_000_000, bilevel=True),
    "jpeg": Capacity("image/jpeg", ".jpg", ("uint8",), alpha=False, lossy=True, max_side=65500),
    "tiff": Capacity("image/tiff", ".tif", _EVERY_DEPTH, bands=True, bilevel=True),
    "webp": Capacity("image/webp", ".webp", ("uint8",), grey=False, lossy=True, max_side=16383),
    "avif": Capacity("image/avif", ".avif", ("uint8",), lossy=True, max_side=32768),
    "bmp": Capacity("image/bmp", ".bmp", ("uint8",), profile="applied", tags=False),
    "pnm": Capacity(
        "image/x-portable-anymap",
        ".pnm",
        ("uint8", "uint16", "float32"),
        alpha=False,
        profile="applied",
        tags=False,
        bilevel=True,
    ),
    "npy": Capacity("application/x-npy", ".npy", _EVERY_DEPTH, profile="ignored", tags=False, bands=True),
}
MEDIA_TYPES: dict[OutputFormat, str] = {name: capacity.media_type for name, capacity in CAPACITIES.items()}
EXTENSIONS: dict[OutputFormat, str] = {name: capacity.extension for name, capacity in CAPACITIES.items()}


def plan_output(
    *,
    upload_format: str,
    format: OutputFormat | None,
    depth: Depth | None,
    source_depth: Depth,
    white: float,
    white_declared: bool,
    shape: Shape,
    has_alpha: bool,
    page_count: int,
    bilevel: bool = False,
    lossless: bool = False,
    measured: bool = False,
) -> OutputPlan:
    """How to store a result. `format` and `depth` are the caller's wishes; `white_declared` means `input.white`.

    `lossless` means that the upload was, and that the caller gave no quality. `measured` means a map or a
    microscope's plane, whose numbers matter more than how bright it looks.
    """
    wanted = "uint8" if bilevel else depth or source_depth
    if bilevel:
        shape, has_alpha = shape._replace(channels=1) if shape.channels == 3 else shape, False
    format = format or _default_format(upload_format, wanted, shape, has_alpha, page_count, bilevel, lossless)
    if obstacle := _obstacle(format, shape, page_count):
        raise InvalidPipeline.at("/output/format", obstacle)

    if bilevel:
        return _bilevel_plan(format, shape)
    depths = CAPACITIES[format].depths
    if wanted not in depths:
        stored: Depth = "uint16" if "uint16" in depths else "uint8"
        negatives = ", and any negative values clipped to 0" if wanted in ("int16", "float32") else ""
        detail = (
            f"{format.upper()} output cannot hold {wanted}, so it was written as {stored}, with white ({white:.10g}) "
            f"mapped to {FULL_SCALE[stored]}{negatives}. Use tiff or npy to keep {wanted}."
        )
        return OutputPlan(format, stored, FULL_SCALE[stored], [Notice("depth_reduced", detail)])

    full_scale = FULL_SCALE[wanted]
    if wanted == "float32":
        return OutputPlan(format, wanted, white, [])
    if wanted != source_depth or white == full_scale:
        return OutputPlan(format, wanted, full_scale, [])
    if white_declared or format in ("npy", "pnm"):
        return OutputPlan(format, wanted, white, [])
    if measured and format == "tiff" and not has_alpha:
        detail = (
            f"The result does not carry the white level: the numbers were kept, but in {wanted}. "
            f"Set input.white to {white:.10g} when you send it again."
        )
        return OutputPlan(format, wanted, white, [Notice("metadata_dropped", detail)])
    detail = (
        f"{format.upper()} output cannot record the file's white level, so the levels were scaled from {white:.10g} "
        f"to {full_scale}. Set input.white to {white:.10g}, or use npy, to keep them."
    )
    return OutputPlan(format, wanted, full_scale, [Notice("levels_rescaled", detail)])


def _bilevel_plan(format: OutputFormat, shape: Shape) -> OutputPlan:
    if shape.channels != 1:
        detail = f"A bilevel result has one band, not {shape.channels}. Pick one with a `channel` step."
        raise InvalidPipeline.at("/output/depth", detail)
    detail = (
        f"{format.upper()} output cannot hold 1-bit pixels, so black and white were written as 0 and 255. "
        "Use png, pnm or tiff for a small file."
    )
    notices = [] if CAPACITIES[format].bilevel or format == "npy" else [Notice("depth_reduced", detail)]
    return OutputPlan(format, "uint8", FULL_SCALE["uint8"], notices)


def _default_format(
    upload_format: str, depth: Depth, shape: Shape, has_alpha: bool, page_count: int, bilevel: bool, lossless: bool
) -> OutputFormat:
    for name in (cast(OutputFormat, upload_format), "png"):
        capacity = CAPACITIES.get(name)
        if capacity and (
            (bilevel and not capacity.bilevel and name != "npy") or (lossless and name in ("jpeg", "avif"))
        ):
            continue
        holds_samples = capacity and depth in capacity.depths and (capacity.alpha or not has_alpha)
        if holds_samples and not _obstacle(name, shape, page_count):
            return name
    return "tiff"


def _obstacle(format: OutputFormat, shape: Shape, page_count: int) -> str | None:
    if page_count > 1 and format != "tiff":
        return f"{format.upper()} output holds one page, not {page_count}. Use tiff, or set input.page to a number."
    if shape.channels not in (1, 3) and not CAPACITIES[format].bands:
        return (
            f"{format.upper()} output holds grey or three colours, not {shape.channels} bands. "
            "Use tiff or npy, or list one or three in input.bands."
        )
    limit = CAPACITIES[format].max_side
    if max(shape.rows, shape.columns) > limit:
        return (
            f"{format.upper()} holds at most {limit:,} pixels a side, and the result is {shape.columns}×{shape.rows}. "
            "Use tiff, or resize it."
        )
    return None
