"""A noise model as JSON: what `denoise` and the diagnosis report, and what `denoise` takes back."""

from itertools import pairwise
from typing import Annotated, Self, TypeAlias

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from acutance.image import Array
from acutance.numerics.denoising.noise_model import NoiseModel, PlaneNoise
from acutance.numerics.denoising.sliding_dct import SIDE

_MOST_LEVELS = 64
_MOST_FACTOR = 1e4
_ANY_FLOAT = 3.4028235e38

Factor: TypeAlias = Annotated[float, Field(ge=0, le=_MOST_FACTOR)]
Row: TypeAlias = Annotated[list[Factor], Field(min_length=SIDE, max_length=SIDE)]


class PlaneDescription(BaseModel):
    """The noise in one plane. A DCT coefficient's standard deviation is `sigma` × `by_level` × `by_frequency`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    by_level: list[Factor] = Field(
        description="A factor for each of `levels`.", min_length=1, max_length=_MOST_LEVELS, examples=[[0.5, 1.4]]
    )
    by_frequency: list[Row] = Field(
        description="A factor for each coefficient of an 8×8 DCT, row by row. White noise has 1 throughout.",
        min_length=SIDE,
        max_length=SIDE,
        examples=[[[1] * SIDE] * SIDE],
    )


class NoiseDescription(BaseModel):
    """A camera's noise. With `sigma` alone, it is white and the same at every level."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    sigma: float = Field(
        description="The standard deviation in each channel over the whole image, in levels.",
        ge=0,
        le=_ANY_FLOAT,
        examples=[8.4],
    )
    levels: list[Annotated[float, Field(ge=-_ANY_FLOAT, le=_ANY_FLOAT)]] = Field(
        [], description="Rising levels of the channels' mean.", max_length=_MOST_LEVELS, examples=[[10, 200]]
    )
    planes: list[PlaneDescription] = Field(
        [], description="Brightness, and for colour then R − B and R − 2G + B.", max_length=3, examples=[[]]
    )

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if len(self.planes) == 2:
            raise ValueError("`planes` has two entries. Give one for grey, three for colour, or none for white noise.")
        if any(len(plane.by_level) != len(self.levels) for plane in self.planes) or (self.levels and not self.planes):
            raise ValueError(f"There are {len(self.levels)} `levels`. Give each of `planes` a `by_level` that long.")
        if any(low >= high for low, high in pairwise(self.levels)):
            raise ValueError("`levels` must rise. Sort them, and each `by_level` with them.")
        return self

    @classmethod
    def of(cls, model: NoiseModel) -> Self:
        """Rounded to the figures that matter."""
        sigma = min(float(f"{model.sigma:.4g}"), _ANY_FLOAT)
        if model.is_white or sigma == 0:
            return cls(sigma=sigma)
        # Levels are kept to a hundredth of sigma, however far from zero they lie.
        places = 2 - int(np.floor(np.log10(sigma)))
        levels, kept = np.unique([round(level, places) for level in model.levels], return_index=True)
        planes = [
            PlaneDescription(by_level=_rounded(plane.by_level[kept]), by_frequency=[*map(_rounded, plane.by_frequency)])
            for plane in model.planes
        ]
        return cls(sigma=sigma, levels=levels.clip(-_ANY_FLOAT, _ANY_FLOAT).tolist(), planes=planes)

    def model(self) -> NoiseModel:
        planes = tuple(PlaneNoise(np.array(plane.by_level), np.array(plane.by_frequency)) for plane in self.planes)
        return NoiseModel(self.sigma, tuple(self.levels), planes)


def _rounded(factors: Array) -> list[float]:
    return [min(float(f"{factor:.3g}"), _MOST_FACTOR) for factor in factors]
