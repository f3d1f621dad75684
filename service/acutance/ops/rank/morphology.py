"""Opening, closing, and what they remove."""

from dataclasses import replace
from typing import Literal

import numpy as np

from acutance.engine.borders import Border, Margins
from acutance.engine.luma import luma, luma_filter, with_new_luma
from acutance.engine.stage import FLOAT32, Filter
from acutance.framework.context import Context
from acutance.framework.footprint_window import WindowOp
from acutance.framework.op import Cost
from acutance.framework.params import REQUIRED, param
from acutance.framework.slab import Reach
from acutance.framework.source import Source
from acutance.framework.valid_cells import by_plane
from acutance.image import Array, Shape
from acutance.ops.rank.kernels.routes import rank_filter, selection_nanoseconds
from acutance.ops.rank.valid_cells import without_holes


class Morphology(WindowOp):
    """Remove, or pick out, bright or dark details that the footprint does not fit into. Grey or binary.

    `open` is the minimum and then the maximum; `close` is the maximum and then the minimum. The maximum uses the
    footprint turned 180°, so that nothing shifts when it is even-sized or lopsided. Each of the two passes applies the
    border to its own input. `tophat` is f − open and `blackhat` is close − f (Serra, 1982).
    """

    op: Literal["morphology"] = "morphology"
    also_called = (
        "open",
        "close",
        "opening",
        "closing",
        "tophat",
        "bothat",
        "imopen",
        "imclose",
        "imtophat",
        "imbothat",
    )
    family = "rank"
    example = {"mode": "open", "size": 5, "footprint": "disk"}

    mode: Literal["open", "close", "tophat", "blackhat"] = param(
        REQUIRED,
        "`open` removes small bright details and `close` small dark ones. `tophat` and `blackhat` keep only what "
        "they remove, which also evens out the background.",
    )

    def run(self, source: Source, context: Context) -> Source:
        def then(earlier: Source, step: Filter) -> Source:
            return earlier.then(replace(step, border=context.border, stopwatch=context.stopwatch))

        on_luma = self.on_luma(source.shape)
        subtracts = self.mode in ("tophat", "blackhat")
        original = source.pixels if on_luma or subtracts else None
        result = then(source, luma_filter(source.dtype)) if on_luma else source
        for greatest in (False, True) if self.mode in ("open", "tophat") else (True, False):
            result = then(result, self._pass(result, greatest, context.border))
        if original is None:
            return result
        return then(result, self._recolouring(original) if on_luma else self._difference(original, context.border))

    def from_valid_cells(self, filled: Source, context: Context) -> Source | None:
        """A footprint without its centre may cover no valid cell at all, so there the holes are filled."""
        if not self.mask[self.margins.top, self.margins.left]:
            return None

        def run(grey: Source, holes: Array) -> Array:
            pixels = grey.pixels
            for greatest in (False, True) if self.mode in ("open", "tophat") else (True, False):
                step = replace(self._pass(grey, greatest, context.border), border=context.border)
                pixels = grey.with_pixels(without_holes(pixels, holes, greatest)).then(step).pixels
            if self.mode in ("open", "close"):
                return pixels
            return self._subtract(grey.pixels, pixels, np.empty(pixels.shape, np.float32))

        return by_plane(self, filled, run)

    def _pass(self, source: Source, greatest: bool, border: Border) -> Filter:
        mask, ranks, margins = self.mask, range(1), self.margins
        if greatest:
            mask, ranks = mask[::-1, ::-1], range(self.count - 1, self.count)
            margins = Margins(margins.bottom, margins.top, margins.right, margins.left)
        return rank_filter(mask, ranks, margins, source.shape, source.dtype, border)

    def _difference(self, original: Array, border: Border) -> Filter:
        dtype = original.dtype if original.dtype.kind == "u" and self._never_negative(border) else FLOAT32

        def run(filtered: Array, out: Array, top: int) -> None:
            self._subtract(original[top : top + len(out)], filtered, out)

        return Filter(run, reads=original.dtype, writes=dtype)

    def _recolouring(self, original: Array) -> Filter:
        def run(filtered: Array, out: Array, top: int) -> None:
            colour = original[top : top + len(out)].astype(np.float32, copy=False)
            before = luma(colour)
            if self.mode in ("tophat", "blackhat"):
                filtered = self._subtract(before, filtered, np.empty_like(before))
            out[...] = with_new_luma(colour, before, filtered)

        return Filter(run, channels=3)

    def _subtract(self, original: Array, filtered: Array, out: Array) -> Array:
        pair = (original, filtered) if self.mode == "tophat" else (filtered, original)
        return np.subtract(*pair, out=out, dtype=out.dtype)

    def _never_negative(self, border: Border) -> bool:
        """Whether open ≤ f ≤ close is sure to hold at the image's edge too."""
        rows, columns = self.sides
        symmetric = np.array_equal(self.mask, self.mask[::-1]) and np.array_equal(self.mask, self.mask[:, ::-1])
        return border == "wrap" or (border in ("reflect", "mirror") and symmetric and rows % 2 == columns % 2 == 1)

    def reach(self, shape: Shape) -> Reach:
        return Reach(2 * self.window_reach)

    def cost(self, shape: Shape) -> Cost:
        return Cost(2 * selection_nanoseconds(self.mask, range(1), shape.samples))
