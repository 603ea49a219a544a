"""From a tick to the patches that reach it."""

from dataclasses import dataclass

from ..arithmetic import GOLDEN, mix, round_away
from .model import Block

ONE = 65536
ORDERS = [(0, 1, 2), (0, 2, 1), (1, 0, 2), (1, 2, 0), (2, 0, 1), (2, 1, 0)]


@dataclass
class Side:
    cell: int
    length: int
    at: int
    reach: int


class Ruler:
    def __init__(self, block: Block, scale: float, period: int | None) -> None:
        self.density, self.period = 1 / (scale * block.step), period
        self.count, self.length, self.last, self.reach = 0, block.pitch, block.pitch, block.reach
        if period:
            self.span = min(max(round_away(period * self.density), 1), block.pitch << 31)
            self.count = max((self.span + block.pitch // 2) // block.pitch, 1)
            self.length = self.span // self.count if self.count < 4 else block.pitch
            self.last = self.span - (self.count - 1) * self.length
            self.reach = min(block.reach, min(self.length, self.last) // 2)

    def place(self, tick: int) -> int:
        if self.period:
            ticks = 16 * self.period
            return (tick % ticks * self.span * ONE // ticks - ONE // 2) % (self.span * ONE)
        return tick * round_away(self.density * 2**40 / 16) // 2**24 - ONE // 2

    def side(self, cell: int, at: int) -> Side:
        cell %= self.count or 2**64
        return Side(cell, self.last if cell == self.count - 1 else self.length, at, self.reach)

    def sides(self, place: int, is_stepped: bool, hashed: int) -> list[Side]:
        cell = place // (self.length * ONE)
        cell = min(cell, self.count - 1) if self.count else cell
        within = place - cell * self.length * ONE
        within = (within + ONE // 2) // ONE * ONE if is_stepped else within
        own = self.side(cell, within + ((hashed >> 32) * min(self.length, self.last) >> 32) * ONE)
        if own.at >= own.length * ONE:
            own = self.side(own.cell + 1, own.at - own.length * ONE)
        if own.at // ONE < self.reach:
            return [self.side(own.cell - 1, own.at + self.side(own.cell - 1, 0).length * ONE), own]
        if own.at // ONE >= own.length - self.reach:
            return [own, self.side(own.cell + 1, own.at - own.length * ONE)]
        return [own]


class Patch:
    def __init__(self, sides: list[Side], hashed: int, symmetries: list[int], size: tuple[int, ...]) -> None:
        symmetry = symmetries[(hashed >> 48) * len(symmetries) >> 16]
        self.sides, self.hash, self.size, self.order = sides, hashed, size, ORDERS[symmetry // 8]
        self.signs = [-1 if symmetry >> a & 1 else 1 for a in range(3)]

    def where(self, a: int, at: int) -> int:
        side = self.size[self.order[a]]
        return ((self.hash >> 16 * a & 65535) * side // ONE * ONE + self.signs[a] * at) % (side * ONE)


def cells_at(rulers: list[Ruler], places: list[int], is_stepped: bool, key: int) -> list[tuple[list[Side], int]]:
    """Return each patch's sides and last hash."""
    found: list[tuple[list[Side], int]] = [([], key)]
    for ruler, place in zip(rulers, places, strict=True):
        found = [
            ([*sides, side], mix(hashed + GOLDEN * (side.cell + 1)))
            for sides, hashed in found
            for side in ruler.sides(place, is_stepped, hashed)
        ]
    return found
