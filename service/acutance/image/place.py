"""Where an image lies on the map."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from acutance.image.move import Move

# Where rational polynomial coefficients keep the offsets and scales of rows and columns.
_ROW_OFFSET, _COLUMN_OFFSET, _ROW_SCALE, _COLUMN_SCALE = 2, 3, 7, 8


class ControlPoint(NamedTuple):
    """A point of the image, in the coordinates of `Move`, and its place on the map."""

    column: float
    row: float
    x: float
    y: float
    z: float


@dataclass(frozen=True)
class Place:
    transform: Move | None = None
    """From a point of the image to the map."""
    control_points: tuple[ControlPoint, ...] = ()
    camera_model: tuple[float, ...] = ()
    """A satellite's 92 rational polynomial coefficients (RPC)."""
    keys: tuple[int, ...] = ()
    key_numbers: tuple[float, ...] = ()
    key_text: bytes = b""
    """GeoTIFF's three tags of keys, which name the coordinate system. They are carried as they came."""
    height: tuple[float, float] = (0, 0)
    """The scale and offset from levels to heights, in a coordinate system that has heights."""

    def moved(self, move: Move) -> "Place":
        """A turn loses the camera model, whose rows and columns are separate fractions."""
        back, model = move.undone(), list(self.camera_model)
        points = [ControlPoint(*back.source_of(column, row), *ground) for column, row, *ground in self.control_points]
        if model and move.b == move.d == 0:
            # The model counts from the centre of the first pixel.
            column, row = back.source_of(model[_COLUMN_OFFSET] + 0.5, model[_ROW_OFFSET] + 0.5)
            model[_COLUMN_OFFSET], model[_ROW_OFFSET] = column - 0.5, row - 0.5
            model[_COLUMN_SCALE] *= back.a
            model[_ROW_SCALE] *= back.e
        else:
            model = []
        transform = self.transform.then(move) if self.transform else None
        return replace(self, transform=transform, control_points=tuple(points), camera_model=tuple(model))
