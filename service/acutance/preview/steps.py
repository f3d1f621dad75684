"""What a preview may assume of a step."""

from acutance.framework.op import HasBorder, Op
from acutance.image import Shape
from acutance.ops.light.brighten import Brighten
from acutance.ops.restoration.denoising.effort import HasEffort

_GUESSED_MARGIN = 32
"""For a step with no window of its own: enough to keep the edge of the cut out of sight."""


def is_local(step: Op, shape: Shape, border: str) -> bool:
    """Whether it gives the same pixels on a part of the image, cut with its `margin`, as on the whole."""
    reach = step.reach(shape)
    wraps = isinstance(step, HasBorder) and (step.border or border) == "wrap"
    # Noise depends on each pixel's place.
    return reach is not None and not (reach.surveys or wraps or step.family in ("noise", "geometry"))


def margin(step: Op, shape: Shape) -> int:
    """How many pixels away a pixel of its input can still affect the result."""
    if not step.reads_neighbours:
        return 0
    reach = step.reach(shape)
    # A reach counts rows only. A whole side covers the columns, even of a window that passes over the image twice.
    return max(*step.sides, *step.window_sides().values(), _GUESSED_MARGIN if reach is None else reach.rows)


def from_afar(step: Op) -> Op:
    """The step without any slow work that only shows close up."""
    return step.model_copy(update={"denoise": False}) if isinstance(step, Brighten) and step.denoise else step


def as_on_the_whole(step: Op, shape: Shape) -> Op:
    """An `"auto"` effort goes by size, so a part would get a slower and better result than the image will."""
    return step.model_copy(update={"effort": step.effort_for(shape)}) if isinstance(step, HasEffort) else step


def can_resume(step: Op, is_reduced: bool) -> bool:
    """Whether it can run on a checkpoint, which is one image, cut or reduced. A window would be too large for that."""
    reads_others = step.input is not None or step.named_images() or step.reads_pages()
    if reads_others or step.family == "geometry" or not step.keeps_places:
        return False
    if step.family == "light":  # These measure the picture on a coarse copy anyway.
        return getattr(step, "neutral", None) is None
    return not is_reduced or (not step.reads_neighbours and step.family in ("tone", "histogram"))
