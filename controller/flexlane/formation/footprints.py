"""Sets of grid moves as bit masks, which makes looking for conflicts quick."""

from collections.abc import Callable, Iterable
from functools import cache, reduce
from itertools import pairwise
from operator import or_

from flexlane.formation.grid import EIGHT_CONNECTED, Cell, Path

# Whether two vehicles, each given as type, from and to, cannot make these moves in one cycle.
Clash = Callable[[str, Cell, Cell, str, Cell, Cell], bool]
Masks = tuple[int, ...]  # one a cycle; the last holds from then on

CLASH_ROWS = 3  # vehicles more rows apart than this never clash


class ClashTable:
    """For each move, the mask of the moves around it that it rules out."""

    def __init__(self, clash: Clash, lanes: int) -> None:
        self._clash, self.lanes = clash, lanes
        self.ruled_out = cache(self._ruled_out)

    def bit(self, start: Cell, end: Cell, first_row: int) -> int:
        cell = (start[0] - first_row) * self.lanes + start[1]
        return 9 * cell + 3 * (end[0] - start[0]) + end[1] - start[1] + 4

    def _ruled_out(self, kind: str, other: str, lane: int, rows_back: int, new_lane: int) -> int:
        """For vehicles of type `kind`, by one of type `other` that starts in row CLASH_ROWS."""
        start, end = (CLASH_ROWS, lane), (CLASH_ROWS + rows_back, new_lane)
        return sum(
            1 << self.bit((row, origin), (row + back, origin + left), 0)
            for row in range(2 * CLASH_ROWS + 1)
            for origin in range(self.lanes)
            for back, left in EIGHT_CONNECTED
            if 0 <= origin + left < self.lanes
            and self._clash(kind, (row, origin), (row + back, origin + left), other, start, end)
        )


class Footprints:
    """The masks of whole paths, for one search in which no path goes ahead of `front_row`."""

    def __init__(self, table: ClashTable, front_row: int) -> None:
        self._table, self._first_row = table, front_row - CLASH_ROWS
        self.barred, self.ever_barred = cache(self._barred), cache(self._ever_barred)

    def bit(self, start: Cell, end: Cell) -> int:
        return self._table.bit(start, end, self._first_row)

    def barred_by(self, others: Iterable[tuple[str, Path]], kind: str) -> Masks:
        """The moves that a vehicle of type `kind` cannot make among the others' paths."""
        each = [self.barred(kind, other, path) for other, path in others]
        moving = [masks for masks in each if len(masks) > 1]
        resting = reduce(or_, [masks[0] for masks in each if len(masks) == 1], 0)
        cycles = max(map(len, moving), default=1)
        padded = [masks + masks[-1:] * (cycles - len(masks)) for masks in moving]
        return tuple(reduce(or_, masks) for masks in zip([resting] * cycles, *padded, strict=True))

    def _ever_barred(self, kind: str, other: str, path: Path) -> int:
        return reduce(or_, self.barred(kind, other, path))

    def _barred(self, kind: str, other: str, path: Path) -> Masks:
        table = self._table
        return tuple(
            table.ruled_out(kind, other, start[1], end[0] - start[0], end[1])
            << 9 * table.lanes * (start[0] - CLASH_ROWS - self._first_row)
            for start, end in pairwise((*path, path[-1]))
        )
