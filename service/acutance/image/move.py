"""What a step does to geometry, said once, so that masks, map transforms and pixel sizes can all follow it."""

import math
from typing import NamedTuple


class Move(NamedTuple):
    """Where each point of a result came from: (x, y) shows the input's (a·x + b·y + c, d·x + e·y + f).

    x runs right and y down, in pixels, from the outer corner of the first pixel, whose centre is thus (½, ½).
    """

    a: float = 1
    b: float = 0
    c: float = 0
    d: float = 0
    e: float = 1
    f: float = 0

    @classmethod
    def shift(cls, x: float, y: float) -> "Move":
        """The picture goes right by x and down by y. A crop at (x, y) is a shift by (−x, −y)."""
        return cls(c=-x, f=-y)

    @classmethod
    def stretch(cls, size: tuple[int, int], new_size: tuple[int, int]) -> "Move":
        """The same ground on another grid. Sizes are (rows, columns)."""
        return cls(a=size[1] / new_size[1], e=size[0] / new_size[0])

    @classmethod
    def flip(cls, size: tuple[int, int], horizontal: bool) -> "Move":
        return cls(a=-1, c=size[1]) if horizontal else cls(e=-1, f=size[0])

    @classmethod
    def turn(cls, size: tuple[int, int], new_size: tuple[int, int], degrees: float) -> "Move":
        """Counter-clockwise on screen, with the middle of the picture in the middle of the new frame."""
        cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        if degrees % 90 == 0:
            cosine, sine = round(cosine), round(sine)
        about_corner = cls(cosine, -sine, size[1] / 2, sine, cosine, size[0] / 2)
        return about_corner.then(cls.shift(new_size[1] / 2, new_size[0] / 2))

    def source_of(self, x: float, y: float) -> tuple[float, float]:
        return self.a * x + self.b * y + self.c, self.d * x + self.e * y + self.f

    def then(self, later: "Move") -> "Move":
        """The one move that does this and then `later`."""
        a, b, _, d, e, _ = self
        c, f = self.source_of(later.c, later.f)
        top = a * later.a + b * later.d, a * later.b + b * later.e, c
        return Move(*top, d * later.a + e * later.d, d * later.b + e * later.e, f)

    def undone(self) -> "Move":
        a, b, c, d, e, f = self
        area = a * e - b * d
        return Move(e / area, -b / area, (b * f - c * e) / area, -d / area, a / area, (c * d - a * f) / area)

    def pixel_sides(self, across: float, down: float) -> tuple[float, float]:
        """The width and height of a pixel of the result, given those of a pixel of the input."""
        is_turn = (self.a, self.b) == (self.e, -self.d) and math.isclose(math.hypot(self.a, self.d), 1, rel_tol=1e-14)
        if is_turn and across == down:  # Rounding must not make 300 dpi 299.99….
            return across, down
        return math.hypot(self.a * across, self.d * down), math.hypot(self.b * across, self.e * down)

    @property
    def is_exact(self) -> bool:
        """Whether whole pixels only change places: a crop, a whole shift, a flip or a quarter turn."""
        steps = abs(self.a), abs(self.b), abs(self.d), abs(self.e)
        return steps in ((1, 0, 0, 1), (0, 1, 1, 0)) and self.c % 1 == self.f % 1 == 0
