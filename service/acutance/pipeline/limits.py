"""How much one request may ask for."""

import math
from dataclasses import dataclass

MAX_PIPELINE_BYTES = 4 << 20
MAX_PIPELINE_DEPTH = 32


@dataclass(frozen=True)
class Limits:
    max_pixels: int = 250_000_000
    """Over all images and pages of a request; likewise over its outputs, and for any step's result.

    A Sentinel-2 tile has 120.6 million, so one fits with its reference.
    """
    max_steps: int = 64
    max_window: int = 511
    seconds: float = math.inf
    job_seconds: float = 0
    """The deadline that the same work would have as a job, so that a refusal can say whether that helps."""
    memory_bytes: float = math.inf
    max_result_bytes: float = math.inf
    """For a file that runs in slabs, of which only the rows that are held at once count as pixels."""


LOCAL_LIMITS = Limits(max_pixels=1 << 30)
"""For the library and the command line, whose user owns the machine."""
