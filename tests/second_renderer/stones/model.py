"""What a model file says of stones."""

from dataclasses import dataclass

from ..arithmetic import F32, Array
from ..patches.tiles import Listed, read_listed
from ..reader import Reader

IRREGULAR, COURSES, BOND = range(3)


@dataclass
class Piece:
    corner: tuple[int, int]
    size: tuple[int, int]
    price: F32
    outlines: list[list[tuple[int, int]]]
    labels: list[int]


class Paving:
    def __init__(self, reader: Reader) -> None:
        take, items, numbers = reader.take, reader.items, reader.numbers
        self.arrangement, self.is_upright = take("I?")
        self.rows = items(lambda: (take("I")[0], numbers("I")))
        self.unit, self.units, *self.give = take("4I")
        self.step, self.margin, self.quantum, *self.reach = take("5I")
        self.feather, self.sway = map(F32, take("ff"))
        self.is_interpolated, self.tries, echo, self.common = take("?IfI")
        self.echo, self.stray = F32(echo), self.margin * self.step

        def piece() -> Piece:
            return Piece(take("ii"), take("II"), F32(*take("f")), [items(lambda: take("bb")) for _ in range(4)], numbers("H"))

        self.pieces = items(piece)
        self.listed: Listed = read_listed(reader)
        self.labels: Array

    def turned(self, pair):
        return [pair[1], pair[0]] if self.is_upright else list(pair)
