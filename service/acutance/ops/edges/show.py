"""The parameters with which a derivative is shown on its image."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from acutance.engine.stage import Filter
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.model import Model
from acutance.framework.params import Level, Number, Share, expecting, param
from acutance.image import Array
from acutance.ops.edges.kernels.show import overlaid, thresholded

MAX_OVERLAY = 1e6


class HasOverlay(Model):
    overlay: float | None = param(
        None, "A weight w: the result is then f + w·response.", ge=-MAX_OVERLAY, le=MAX_OVERLAY, example=-1
    )

    def shown(self, response: Filter, context: Context) -> Filter:
        return response if self.overlay is None else overlaid(response, self.overlay)

    def shown_matrix(self, matrix: Array) -> Array:
        """The one 3×3 mask that does the work of this one and of the overlay."""
        return matrix if self.overlay is None else self.overlay * matrix + np.diag([0, 1, 0])


class HasShow(HasOverlay):
    threshold: Level | None = param(
        None, "Pixels whose response is at or above this level become `edge`, and the rest `background`.", example="20%"
    )
    edge: Annotated[Number | Literal["gradient"] | Share, expecting('"gradient", a level or a share of white')] = param(
        "gradient", "With `threshold`: what an edge pixel becomes, its response or a level.", example="gradient"
    )
    background: Annotated[Number | Literal["image"] | Share, expecting('"image", a level or a share of white')] = param(
        "image", "With `threshold`: what any other pixel becomes, its own value or a level.", example="image"
    )

    @model_validator(mode="after")
    def _check_show(self) -> Self:
        if self.threshold is not None and self.overlay is not None:
            raise ParameterError("overlay", "overlay and threshold are two ways to show the response. Keep one.")
        for name, default in (("edge", "gradient"), ("background", "image")):
            if self.threshold is None and getattr(self, name) != default:
                raise ParameterError(name, f"{name} has no effect without a threshold. Add one, or leave {name} out.")
        return self

    def shown(self, response: Filter, context: Context) -> Filter:
        if self.threshold is None:
            return super().shown(response, context)
        edge = None if self.edge == "gradient" else context.level(self.edge)
        background = None if self.background == "image" else context.level(self.background)
        return thresholded(response, context.level(self.threshold), edge, background)
