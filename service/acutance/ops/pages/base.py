"""What the page operations share."""

from typing import Literal, TypeAlias

from acutance.analysis.pages.strokes import Sketch
from acutance.framework.context import Context
from acutance.framework.op import Op

Ground: TypeAlias = Literal["auto", "light", "dark"]
GROUND_DESCRIPTION = "`light` for paper and bright-field slides; `dark` for a blackboard, a negative or fluorescence."


class PageOp(Op):
    """Its result is opaque, since transparent ground becomes paper."""

    family = "pages"
    sees_paper = True


def with_dark_print(sketch: Sketch, ground: Ground, context: Context) -> tuple[Sketch, bool]:
    """The sketch or its negative, and whether the ground is dark."""
    is_dark = sketch.has_light_print() if ground == "auto" else ground == "dark"
    context.resolve(ground="dark" if is_dark else "light")
    return sketch.negative() if is_dark else sketch, is_dark
