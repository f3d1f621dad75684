"""The uploads' slabs, each as `decode_uploads` would give those rows of the whole."""

import math
from dataclasses import replace

import numpy as np

from acutance.errors import Notice
from acutance.image import Image
from acutance.pipeline.axes import page_positions, placed_at
from acutance.pipeline.plan import Plan
from acutance.pipeline.slabs.cutting import Cut, Slabbing
from acutance.pipeline.spec import UPLOAD
from acutance.pipeline.white import Digest, natural_white, with_white


class SlabInputs:
    def __init__(self, plan: Plan, slabbing: Slabbing) -> None:
        self._plan, self._slabbing = plan, slabbing
        self._depth = plan.uploads[UPLOAD].header.pages[0].depth
        self._notices: dict[str, list[Notice]] = {name: [] for name in plan.uploads}
        white = plan.pipeline.input.white
        self._white = self._natural_white() if white == "auto" else white

    def read(self, cut: Cut) -> dict[str, Image]:
        return {name: self._read(name, cut) for name in self._plan.uploads}

    def notices(self) -> list[Notice]:
        is_found = self._plan.pipeline.input.white == "auto"
        return [
            notice
            for name, upload in self._plan.uploads.items()
            for notice in upload.slab_notices(self._notices[name])
            if not (is_found and notice.code == "white_assumed")
        ]

    def _read(self, name: str, cut: Cut) -> Image:
        upload, axes = self._plan.uploads[name], self._plan.pipeline.input.axes
        with upload.naming_errors():
            image = self._slabbing.readers[name].read(cut.runs, self._notices[name])
        if name in self._slabbing.holed:
            # Steps round holes in other ways than they treat a full frame, so a slab with none must go that way too.
            metadata = image.metadata if image.metadata.marks_missing else replace(image.metadata, nodata=math.nan)
            missing = np.zeros(image.shape, bool) if image.missing is None else image.missing
            image = replace(image, metadata=metadata, missing=missing)
        if self._white and image.depth == self._depth:
            image = with_white(image, self._white)
        if axes and name == UPLOAD:
            image = placed_at(image, page_positions(axes, upload.header.page_count)[upload.first_page])
        return image

    def _natural_white(self) -> float:
        alike = [name for name, upload in self._plan.uploads.items() if upload.header.pages[0].depth == self._depth]
        self._slabbing.readers[UPLOAD].read([(0, 1)], notices := list[Notice]())
        digests = [self._digest(name, len(alike)) for name in alike]
        return natural_white(digests, any(notice.code == "white_assumed" for notice in notices))

    def _digest(self, name: str, image_count: int) -> Image:
        upload = self._plan.uploads[name]
        digest = Digest(upload.header.pages[0].shape.samples, image_count, needs_integer_extremes=True)
        with upload.naming_errors():
            for slab in self._slabbing.slabs_of(name):
                digest.add(slab)
        return digest.image()
