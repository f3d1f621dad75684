"""The pipeline that a caller writes."""

import math
from collections import Counter
from functools import cached_property
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, GetPydanticSchema, model_validator

from acutance.codecs.model import Compression, OutputFormat, Reading, Writing
from acutance.engine.borders import Border
from acutance.errors import ParameterError, quoted, suggest
from acutance.framework.model import Model
from acutance.framework.op import Op
from acutance.framework.params import MAX_LEVEL, Name, expecting, param, tagged_union
from acutance.image import MAX_BANDS, Depth
from acutance.metrics import MetricName, SsimWindow
from acutance.ops import all_ops
from acutance.pipeline import axes

# The ops are imported only when the schema is first needed.
Step: TypeAlias = Annotated[Op, GetPydanticSchema(lambda _op, build: build(tagged_union("op", *all_ops().values())))]

UPLOAD, REFERENCE = "image", "reference"

PageChoice: TypeAlias = Annotated[
    Annotated[int, Field(ge=0, le=1_000_000)] | Literal["all"], expecting('a page number from 0, or "all"')
]
White: TypeAlias = Annotated[
    Annotated[float, Field(ge=1 / MAX_LEVEL, le=MAX_LEVEL)] | Literal["auto"], expecting('a level above 0, or "auto"')
]
Bands: TypeAlias = Annotated[
    Literal["all"]
    | Annotated[list[Annotated[int, Field(ge=0, lt=MAX_BANDS)]], Field(min_length=1, max_length=1024, fail_fast=True)],
    expecting('"all", or a list of band numbers from 0, such as [3, 2, 1]'),
]
Nodata: TypeAlias = Annotated[
    float | Literal["nan", "none"],
    # JSON has no NaN, which is what rasterio gives as the nodata value of many files.
    BeforeValidator(lambda value: "nan" if isinstance(value, float) and math.isnan(value) else value),
    expecting('the value of a missing cell, "nan" or "none"'),
]
Axes: TypeAlias = Annotated[
    str, Field(pattern=axes.PATTERN), expecting('axes such as "Z", or "TZ5C2" with the sizes of all but one')
]


class SsimOptions(Model):
    """The window over which SSIM compares images."""

    window: Literal["gaussian", "uniform"] = param("gaussian", "How the window's pixels are weighted.")
    size: int = param(11, "The window's side.", ge=2, le=127)
    sigma: float = param(1.5, "The deviation of a Gaussian window, in pixels.", ge=0.1, le=100)

    def as_window(self) -> SsimWindow:
        return SsimWindow(self.window, self.size, self.sigma)


class InputOptions(Model):
    """How to read the upload."""

    white: White | None = param(
        None,
        "The level that means white, such as 4095 for 12-bit data in a 16-bit file. It also holds for every other "
        "uploaded image of the same depth. `auto` takes the least of 1, 255, 1023, 4095, 16383 and 65535 that holds "
        "the levels. Default: from the file.",
        example=255,
    )
    page: PageChoice | None = param(
        None,
        "A page or frame number from 0, or `all`, which gives a multi-page TIFF. Default: 0, with a warning if there "
        "are more.",
        example=0,
    )
    bands: Bands | None = param(
        None,
        "`all`, or the bands to read, from 0. Each is then filtered as a grey image. Default: grey or RGB, with alpha.",
        example="all",
    )
    nodata: Nodata | None = param(
        None,
        "The value that marks a missing cell, here and in other uploads of the same depth. `none` ignores the file's "
        "value and mask. NaN is always missing. Default: from the file.",
        example=-9999,
    )
    axes: Axes | None = param(
        None,
        "What the pages are: `Z`, `T` or `C`, or several from the slowest to the fastest, with sizes for all but one, "
        "as in `TZ5C2`. Slices along Z and T share their automatic levels. Default: from the file.",
        example="Z",
    )

    @model_validator(mode="after")
    def _check_axes(self) -> Self:
        named = axes.named_sizes(self.axes or "")
        if len(dict(named)) < len(named):
            raise ParameterError("axes", "An axis is named twice. Name each of T, Z and C at most once.")
        return self


class OutputOptions(Model):
    """How to write the results."""

    format: OutputFormat | None = param(
        None, "Default: the upload's, if it can be written and holds the result; else PNG or TIFF.", example="png"
    )
    depth: Literal["uint8", "uint16", "int16", "float32", "bilevel"] | None = param(
        None,
        "Another integer depth maps white to its maximum; `float32` keeps the levels, unrounded and unclipped. "
        "`bilevel` cuts at half of white, and writes 1-bit PNG, PBM or Group 4 TIFF. "
        "Default: the upload's.",
        example="uint8",
    )
    scale: Literal["clip", "abs", "normalize"] = param(
        "clip", "`abs` and `normalize` (minimum to black, maximum to white) make signed results visible."
    )
    quality: int = param(92, "For lossy formats. Unless it is given, a lossless WebP stays lossless.", ge=1, le=100)
    compression: Compression | None = param(
        None,
        "For TIFF. Default: `group4` if `depth` is `bilevel`; else the upload's if it is one of these, `deflate` if it "
        "is another, and `none` if it has none.",
        example="deflate",
    )
    metadata: Literal["essential", "all", "none"] = param(
        "essential",
        "`essential` keeps what the numbers mean, the colour profile, the author and the copyright. `all` adds EXIF "
        "and XMP, with any GPS position. `none` writes pixels only.",
    )

    @model_validator(mode="after")
    def _check_compression(self) -> Self:
        if self.compression == "group4" and self.depth != "bilevel":
            raise ParameterError("compression", 'Group 4 holds only black and white. Set depth to "bilevel".')
        return self

    @property
    def sample_depth(self) -> Depth | None:
        """In memory, a bilevel result is 0 and 255."""
        return "uint8" if self.depth == "bilevel" else self.depth

    @property
    def writing(self) -> Writing:
        return Writing(self.depth == "bilevel", self.compression)


class Pipeline(Model):
    """Steps to run on an image, and how to score and return their results. A bare list stands for its `steps`."""

    steps: list[Step] = param(
        [],
        "Each reads the step before it, unless its `input` names another image. With none, the file is converted.",
        example=[{"op": "median", "size": 5}],
    )
    outputs: Annotated[list[Name], Field(min_length=1, max_length=1000)] | None = param(
        None, "The ids of the steps to return; `image` is the upload. Default: the last step.", example=["image"]
    )
    metrics: list[MetricName] = param(["psnr", "ssim"], "How to score each output. `[]` skips the work.", max_length=16)
    ssim: SsimOptions = param(SsimOptions(), "The window of `ssim` and `ms_ssim`.")
    border: Border = param("reflect", "What lies beyond the edge, for every step that sets no `border`.")
    input: InputOptions = param(
        InputOptions(), "The upload's white level, page, bands, nodata and axes.", example={"page": 0}
    )
    output: OutputOptions = param(
        OutputOptions(), "The results' format, depth, scale and metadata.", example={"format": "png"}
    )

    @cached_property
    def step_ids(self) -> list[str]:
        """A step with no id of its own is named after its op and its position, as in `median_0`."""
        taken = {step.id for step in self.steps}
        ids = []
        for position, step in enumerate(self.steps):
            name = step.id or f"{step.op}_{position}"
            while not step.id and name in taken:
                name += "_"
            ids.append(name)
        return ids

    @property
    def output_ids(self) -> list[str]:
        return self.outputs or self.step_ids[-1:] or [UPLOAD]

    @property
    def reading(self) -> Reading:
        bands, nodata = self.input.bands, math.nan if self.input.nodata == "nan" else self.input.nodata
        return Reading(tuple(bands) if isinstance(bands, list) else bands, nodata, self.output.metadata == "all")

    @property
    def shares_levels(self) -> bool:
        """Whether it measures any levels that the slices of a stack must share."""
        return self.output.scale == "normalize" or any(step.shares_levels for step in self.steps)

    def input_of(self, position: int) -> str:
        return self.steps[position].input or (self.step_ids[position - 1] if position else UPLOAD)

    @cached_property
    def reads(self) -> list[dict[str, str]]:
        """For each step, every image that it reads, by the field that names it."""
        return [{"input": self.input_of(position)} | step.named_images() for position, step in enumerate(self.steps)]

    @cached_property
    def readers(self) -> dict[str, int]:
        """How many times each upload and result is read, by a step or as an output."""
        names = [*(name for reads in self.reads for name in reads.values()), *self.output_ids]
        return dict.fromkeys(self.step_ids, 0) | Counter(names)

    def with_format(self, name: OutputFormat) -> Self:
        return self.model_copy(update={"output": self.output.model_copy(update={"format": name})})

    def filled_in(self) -> dict[str, Any]:
        """As JSON values, with every default that does not depend on the image."""
        whole = self.model_dump(mode="json", exclude_none=True)
        steps = [
            {"op": step["op"], "id": name} | step for step, name in zip(whole["steps"], self.step_ids, strict=True)
        ]
        return whole | {"steps": steps, "outputs": self.output_ids}

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        ids = self.step_ids
        for position, name in enumerate(ids):
            if name in (UPLOAD, REFERENCE):
                raise ParameterError(f"steps/{position}/id", f"{name!r} names an upload. Choose another id.")
            if name in ids[:position]:
                raise ParameterError(f"steps/{position}/id", f"Two steps have the id {quoted(name)}. Rename one.")
            for field, read in self.reads[position].items():
                if read in ids[position:]:
                    detail = f"The step {quoted(read)} has not run yet. Name an earlier step, or reorder them."
                    raise ParameterError(f"steps/{position}/{field}", detail)
        for index, name in enumerate(self.outputs or ()):
            if name != UPLOAD and name not in ids:
                detail = f"No step has the id {quoted(name)}. {suggest(name, [UPLOAD, *ids])}"
                raise ParameterError(f"outputs/{index}", detail)
            if name in self.output_ids[:index]:
                raise ParameterError(f"outputs/{index}", f"{quoted(name)} is listed twice. Keep one.")
        return self
