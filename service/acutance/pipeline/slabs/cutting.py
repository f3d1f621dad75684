"""Decides whether a request can run in slabs, and where they are cut."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acutance.codecs.slabs.reading import Runs, SlabReader
from acutance.codecs.slabs.writing import SLAB_FORMATS
from acutance.engine import parallel
from acutance.framework.context import Context
from acutance.framework.op import HasBorder, HasChannels, Op
from acutance.framework.source import Source
from acutance.image import Array, Image, Shape
from acutance.pipeline.spec import UPLOAD, Pipeline
from acutance.pipeline.uploads import Upload

LEAST_SAMPLES = 1 << 25
"""A smaller image is held whole, which takes a few hundred MiB at most and never needs a second pass."""
SLAB_SAMPLES = 1 << 22
"""As float32 a slab then stays under 32 MiB, past which the allocator gets fresh pages for every array."""
ROW_MULTIPLE = 16
"""Strips and MS-SSIM's five scales then never lie across two slabs."""
_ROWS_PER_HALO_ROW = 8
"""The halo is read twice, and by some steps computed twice. This keeps that under a quarter."""


@dataclass(frozen=True, eq=False)
class Cut:
    """A slab's place in the image."""

    runs: Runs
    """The rows to read."""
    own: slice
    """Which of those it is to give results for."""

    @property
    def rows(self) -> Array:
        return np.concatenate([np.arange(*run) for run in self.runs])


@dataclass(frozen=True, eq=False)
class Slabbing:
    readers: Mapping[str, SlabReader]
    """For each upload."""
    rows: int
    slab_rows: int
    halo: int
    """How many more rows a slab needs on each side."""
    wraps: bool
    surveys: int
    """About how many passes go before the one that writes."""
    may_have_holes: frozenset[str]

    @property
    def rows_held(self) -> int:
        return min(self.rows, self.slab_rows + (2 + self.wraps) * self.halo)

    def cuts(self) -> Iterator[Cut]:
        for start, stop in parallel.spans(self.rows, self.slab_rows):
            top, bottom = max(0, start - self.halo), min(self.rows, stop + self.halo)
            runs = [(top, bottom)]
            # With the far edge brought along, a wrapped border finds there what it would in the whole image.
            if self.wraps and start < self.halo:
                runs.append((max(bottom, self.rows - self.halo), self.rows))
            if self.wraps and stop > self.rows - self.halo:
                runs.insert(0, (0, min(top, self.halo)))
            first = start - top + sum(end - begin for begin, end in runs[: runs.index((top, bottom))])
            yield Cut([run for run in runs if run[0] < run[1]], slice(first, first + stop - start))

    def slabs_of(self, name: str) -> Iterator[Image]:
        """One upload's, with no halo."""
        return (self.readers[name].read([run], []) for run in parallel.spans(self.rows, self.slab_rows))

    @cached_property
    def holed(self) -> frozenset[str]:
        """The uploads that really have missing cells. Those that may are read as far as their first."""
        return frozenset(
            name for name in self.may_have_holes if any(slab.missing is not None for slab in self.slabs_of(name))
        )


def is_large(upload: Upload) -> bool:
    header = upload.header
    return header.format in SLAB_FORMATS and len(header.pages) == 1 and header.pages[0].shape.samples >= LEAST_SAMPLES


def cut_into_slabs(pipeline: Pipeline, uploads: Mapping[str, Upload], shapes: Mapping[str, Shape]) -> Slabbing | None:
    """None if a step, an upload or the result's format needs the whole image. Only headers are read."""
    size, headers = shapes[UPLOAD][:2], [upload.header.pages[0] for upload in uploads.values()]
    if (
        (pipeline.output.format or uploads[UPLOAD].header.format) not in SLAB_FORMATS
        or pipeline.output.depth == "bilevel"
        or any(shape[:2] != size for shape in shapes.values())
        or any(len(upload.header.pages) > 1 for upload in uploads.values())
        # The scale of float alpha is then found from all of it.
        or (pipeline.input.white and any(header.has_alpha and header.depth == "float32" for header in headers))
    ):
        return None
    halos = dict.fromkeys(uploads, 0)
    surveys = (pipeline.output.scale == "normalize") + (pipeline.input.white == "auto")
    borders = {(step.border if isinstance(step, HasBorder) else None) or pipeline.border for step in pipeline.steps}
    for position, (name, step) in enumerate(zip(pipeline.step_ids, pipeline.steps, strict=True)):
        if (reach := step.reach(shapes[pipeline.input_of(position)])) is None:
            return None
        rows = reach.rows
        if rows and any(header.has_alpha for header in headers):
            # These read hidden pixels whose nearest visible colour may lie in any other slab.
            if step.sees_paper or reach.surveys or "wrap" in borders:
                return None
            # A hidden pixel shows the nearest visible colour, which is at most a window's diagonal further away.
            rows += 2 * (rows + step.sides[1])
        halos[name] = rows + max(halos[read] for read in pipeline.reads[position].values())
        surveys += reach.surveys
    readers = {name: reader for name, upload in uploads.items() if (reader := upload.slabs())}
    if len(readers) < len(uploads):
        return None
    halo, row_samples = max(halos.values()), size[1] * max(shape.channels for shape in shapes.values())
    slab_rows = -(-max(1, SLAB_SAMPLES // row_samples, _ROWS_PER_HALO_ROW * halo) // ROW_MULTIPLE) * ROW_MULTIPLE
    holes = {
        name for name, reader in readers.items() if reader.holds_floats or uploads[name].header.traits.marks_missing
    }
    if slab_rows >= size[0]:
        return None
    return Slabbing(readers, size[0], slab_rows, halo, "wrap" in borders, surveys, frozenset(holes))


def is_local_round_holes(pipeline: Pipeline, shapes: Mapping[str, Shape]) -> bool:
    """False if a step would see missing cells filled in, since the fill comes from the whole image."""
    return all(
        _ignores_the_fill(step, shapes[pipeline.input_of(position)].channels)
        for position, step in enumerate(pipeline.steps)
    )


def _ignores_the_fill(step: Op, channels: int) -> bool:
    if step.handles_missing:
        return True
    if step.mixes_channels or (isinstance(step, HasChannels) and step.on_luma(Shape(1, 1, channels))):
        return False  # A pixel's luma would take in the fill of its missing channels.
    if not step.reads_neighbours:
        return True
    if step.tunes_itself:
        return False
    # An op says that it has no way round the holes by giving None, so it is asked about one pixel.
    shape = (1, 1, 3 if channels == 3 else 1)
    pixel = Image(np.ones(shape, np.float32), "float32", 1, missing=np.zeros(shape, bool))
    context = Context(1, "reflect", 0, lambda _name: pixel, list, max(step.sides))
    return step.from_valid_cells(Source.of(pixel), context) is not None
