"""What a render is asked for. Axes 0 to 3 are x, y, z and time, and a dict by axis has only those that exist."""

from dataclasses import dataclass

from .arithmetic import round_away


@dataclass
class View:
    ticks: dict[int, list[int]]
    periods: dict[int, int]
    scale: float
    speed: float
    seed: int
    budget: int | None

    @property
    def solid(self) -> bool:
        return 2 in self.ticks

    @property
    def shape(self) -> tuple[int, int, int]:
        """Slices, rows and columns. There is one frame."""
        return len(self.ticks[2]) if self.solid else 1, len(self.ticks[1]), len(self.ticks[0])


class Grid:
    """Cells along one axis."""

    def __init__(self, cell: float, period: int | None) -> None:
        self.wraps = period is not None
        self.ticks = 16 * period if period else round_away(cell * 16 * 2**32)
        self.cells = max(1, round_away(period / cell)) if period else 2**32

    def index(self, c: int) -> int:
        """Return the u64 that a cell is keyed by."""
        c = (c + 2**63) % 2**64 - 2**63
        return c % (self.cells if self.wraps else 2**64)
