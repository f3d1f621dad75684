"""What an operation is. Subclassing with an `op` name registers it everywhere, tests and docs included."""

from dataclasses import replace
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeAlias, get_args

import numpy as np
from pydantic import ValidationError, ValidationInfo, model_validator

from acutance.engine.borders import Border
from acutance.engine.luma import luma, luma_filter, through_luma, with_new_luma
from acutance.engine.stage import Curve, Filter, curve_filter
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.model import Model
from acutance.framework.params import Name, param
from acutance.framework.slab import Reach
from acutance.framework.source import Source
from acutance.image import Array, Depth, Image, Shape

Family: TypeAlias = Literal[
    "tone", "light", "pages", "histogram", "smoothing", "rank", "edges", "frequency", "noise", "restoration",
    "combining", "geometry",
]  # fmt: skip
Channels: TypeAlias = Literal["each", "luma"]

CHANNELS_DESCRIPTION = (
    "`each` filters every colour channel. `luma` filters the brightness and adds its change to each channel, "
    "which keeps the hue."
)

REGISTRY: dict[str, type["Op"]] = {}


class Cost(NamedTuple):
    """What a step takes for each sample of its input or its result, whichever is larger, on one core."""

    nanoseconds: float
    bytes: float = 0
    """Peak memory beyond its input, its result included. Zero for a step that runs in bands."""
    fixed_seconds: float = 0
    """What it takes however small the image is, which adds up over many rounds, frames or pages."""
    bytes_per_page: float = 0
    """More for each page of the upload, for a step that `reads_pages`."""


class Op(Model):
    """The docstring's first paragraph is the op's summary; the rest gives the formula and its source."""

    family: ClassVar[Family]
    also_called: ClassVar[tuple[str, ...]] = ()
    """Its everyday and MATLAB names, in lower case, by which hints and searches find it. No two ops share one."""
    example: ClassVar[dict[str, Any]] = {}
    """Values that a user would want on a full-size picture. Smaller ones for tests go in tests/ops/small_steps.py."""
    reads_neighbours: ClassVar[bool] = True
    """False if no pixel can affect another. Otherwise the colour under transparent pixels is hidden from the op."""
    mixes_channels: ClassVar[bool] = False
    """True if it reads no neighbours, but a channel's result depends on the pixel's other channels."""
    sees_paper: ClassVar[bool] = False
    """True if the op looks for print, so that transparent ground must be shown to it as paper."""
    keeps_places: ClassVar[bool] = True
    """False if the result is not a picture of the scene, as a spectrum is not, so that its pixels match no others."""
    handles_missing: ClassVar[bool] = False
    """True if the op deals with `Source.missing` itself. Otherwise the holes are filled for it, and put back after."""
    handles_bands: ClassVar[bool] = False
    """True if the op takes separate bands all at once. Otherwise it is run on each, as on a grey image."""

    op: str
    id: Name | None = param(None, "A name by which later steps and `outputs` can refer to this step.", example="clean")
    input: Name | None = param(
        None, "The image to read: an earlier step's id, `image` or an uploaded part. Default: the step before.",
        example="image",
    )  # fmt: skip

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        for name in get_args(cls.model_fields["op"].annotation):
            if REGISTRY.setdefault(name, cls) is not cls:
                raise TypeError(f"Two operations are named {name!r}.")

    @model_validator(mode="after")
    def _check_window_limit(self, info: ValidationInfo) -> Self:
        """Runs before an op's own checks, which may build the window. The context is the longest side allowed."""
        for field, side in self.window_sides().items():
            if info.context and side > info.context:
                detail = f"This makes a window {side} pixels across and the limit is {info.context}. Make it smaller."
                raise ParameterError(field, detail)
        return self

    def run(self, source: Source, context: Context) -> Source:
        raise NotImplementedError

    def from_valid_cells(self, filled: Source, context: Context) -> Source | None:
        """For a mean or a rank: its result over the valid cells of each window. None lets it run on filled holes."""
        return None

    @property
    def tunes_itself(self) -> bool:
        """Whether any parameter is left to be measured from the image."""
        return any(_has_auto(getattr(self, name)) for name in type(self).model_fields if name not in ("id", "input"))

    @property
    def keeps_channels_apart(self) -> bool:
        """True for an op that reads other images sample by sample. Where they have holes, it is run on each channel."""
        return False

    @property
    def shares_levels(self) -> bool:
        """Whether it measures levels over its whole input. The slices of a stack are then measured together."""
        return self.family in ("tone", "light", "edges") and self.tunes_itself

    def settled(self, resolved: dict[str, Any]) -> Self | None:
        """The step with what each "auto" came to; None if some have no value to put in their place."""
        given = self.model_dump(exclude_unset=True, by_alias=True)
        found = {name: value for name, value in resolved.items() if name in type(self).model_fields}
        try:
            settled = self.model_validate(given | found)
        except ValidationError:
            return None
        return None if settled.tunes_itself else settled

    def cost(self, shape: Shape) -> Cost:
        """For an input of this shape. It decides `too_costly` and memory admission, so measure it."""
        raise NotImplementedError

    def cost_at_depth(self, shape: Shape, depth: Depth) -> Cost:
        """The same, knowing the upload's depth, for an op that is far slower beyond 8 bits."""
        return self.cost(shape)

    def result_shape(self, shape: Shape) -> Shape:
        """Known before any pixels are made. Raises `ParameterError` if the step cannot apply to such an image."""
        return shape

    def input_shape(self, shape: Shape, others: list[Shape]) -> Shape:
        """What the step makes of its input before it starts, given the shapes of its `named_images`."""
        return shape

    @property
    def sides(self) -> tuple[int, int]:
        """The rows and columns of its window, whose margins cost time and memory beyond `cost`."""
        return 1, 1

    def reach(self, shape: Shape) -> Reach | None:
        """What lets the step run on a large file a slab of rows at a time. None if it needs the whole image."""
        return None

    def window_sides(self) -> dict[str, int]:
        """The longest side of each window or kernel, by the field that sets it, for the service's limit."""
        return {}

    def named_images(self) -> dict[str, str]:
        """The other images that the step reads, by the field that names each, such as `frames/0`."""
        return {}

    def reads_pages(self) -> bool:
        """Whether the step reads the upload's other pages."""
        return False


def _has_auto(value: Any) -> bool:
    if isinstance(value, Model):
        return any(_has_auto(getattr(value, name)) for name in type(value).model_fields)
    return isinstance(value, str) and value == "auto"


class HasBorder(Model):
    """Gives an op the `border` parameter. Read its effective value from `Context.border`."""

    border: Border | None = param(
        None, "What lies beyond the edge. Default: the pipeline's `border`.", example="mirror"
    )


class HasChannels(Model):
    """Gives a `LocalOp` or an `ArrayOp` the `channels` parameter, which its base class then honours."""

    channels: Channels = param("each", CHANNELS_DESCRIPTION)

    def on_luma(self, shape: Shape) -> bool:
        """Whether an image of this shape is filtered through its brightness. A grey one is its own."""
        return self.channels == "luma" and shape.channels == 3


def _works_on_luma(step: Op, source: Source) -> bool:
    return isinstance(step, HasChannels) and step.on_luma(source.shape)


class LocalOp(Op):
    """An op whose result at a pixel depends on a window round it. Shared code pads, bands, threads and fuses it."""

    def filter(self, source: Source, context: Context) -> Filter:
        raise NotImplementedError

    def reach(self, shape: Shape) -> Reach | None:
        """An op that measures the image overrides this, once it takes its statistics through the `Context`."""
        return None if self.tunes_itself or self.cost(shape).bytes else Reach(self.window_reach)

    @property
    def window_reach(self) -> int:
        """One row more than half the window, which also covers the fixed 3×3 masks that declare no `sides`."""
        return self.sides[0] // 2 + 1 if self.reads_neighbours else 0

    def run(self, source: Source, context: Context) -> Source:
        if _works_on_luma(self, source):
            step = through_luma(self.filter(source.then(luma_filter(source.dtype)), context))
        else:
            step = self.filter(source, context)
        if max(self.sides) > 1 and not step.has_window:  # Its kernel would read beyond the band.
            raise TypeError(f"{self.op} has a window, so its Filter needs margins=Margins.of_window(*self.sides).")
        return source.then(replace(step, border=context.border, stopwatch=context.stopwatch))


class PointOp(LocalOp):
    """An op that maps each sample alone. On integers it becomes a table, folded with those of its neighbours."""

    reads_neighbours = False

    def curve(self, source: Source, context: Context) -> Curve:
        raise NotImplementedError

    def filter(self, source: Source, context: Context) -> Filter:
        return curve_filter(self.curve(source, context))

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.08)

    def cost_at_depth(self, shape: Shape, depth: Depth) -> Cost:
        """A table of 256 entries fits in registers, one of 65,536 does not, and floats are computed one by one."""
        cost = self.cost(shape)
        return cost._replace(nanoseconds=cost.nanoseconds + {"uint8": 0, "float32": 1}.get(depth, 0.25))


class ArrayOp(Op):
    """An op that needs the whole image as float32, and keeps its size."""

    reads_any_depth: ClassVar[bool] = False
    """True if `transform` takes integer pixels too, which saves a float32 copy."""

    def transform(self, pixels: Array, context: Context) -> Array:
        """(rows, columns, channels) float32, not to be written to, to a new array of the same shape."""
        raise NotImplementedError

    def run(self, source: Source, context: Context) -> Source:
        on_luma = _works_on_luma(self, source)
        pixels = source.pixels if self.reads_any_depth and not on_luma else source.pixels.astype(np.float32, copy=False)
        if on_luma:
            before = luma(pixels)
            return source.with_pixels(with_new_luma(pixels, before, self.transform(before, context)))
        return source.with_pixels(self.transform(pixels, context).astype(np.float32, copy=False))


class ImageOp(Op):
    """An op that takes the whole image as it is, and may change its size, channels and alpha."""

    def apply(self, image: Image, context: Context) -> Image:
        raise NotImplementedError

    def run(self, source: Source, context: Context) -> Source:
        return Source.of(self.apply(source.image(), context))
