"""The plan of a generated road: rows and columns of junctions, and the names of its parts."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from flexlane.demand.crossroads import ARMS, way_out

CENTRE = "centre"
Cell = tuple[int, int]  # row from the north and column from the west; just outside is a road's end
_STEPS = ((-1, 0), (0, 1), (1, 0), (0, -1))


def beside(cell: Cell, arm: int) -> Cell:
    return cell[0] + _STEPS[arm][0], cell[1] + _STEPS[arm][1]


def part_of(name: str, number: int) -> str:
    """Of an edge or a road's end. The part at the stop line has the edge's own name."""
    return f"{name}.{number}" if number else name


@dataclass(frozen=True)
class Streets:
    grid: str | None = None  # such as 4x4; without it, the single junction

    @property
    def size(self) -> tuple[int, int]:
        rows, columns = map(int, (self.grid or "1x1").split("x"))
        return rows, columns

    @property
    def junctions(self) -> list[Cell]:
        rows, columns = self.size
        return list(product(range(rows), range(columns)))

    def side_of(self, cell: Cell) -> int | None:
        """For the end of a road, the arm's number of the side that it is on."""
        (row, column), (rows, columns) = cell, self.size
        outside = [row < 0, column == columns, row == rows, column < 0]
        return outside.index(True) if any(outside) else None

    def along(self, side: int) -> list[Cell]:
        """The junctions at which traffic enters from a side."""
        return [cell for cell in self.junctions if self.side_of(beside(cell, side)) is not None]

    def node(self, cell: Cell) -> str:
        if (side := self.side_of(cell)) is None:
            return f"J{cell[0] + 1}_{cell[1] + 1}" if self.grid else CENTRE
        return f"{ARMS[side]}{cell[1 - side % 2] + 1}" if self.grid else ARMS[side]

    def edge(self, origin: Cell, target: Cell) -> str:
        one, other = self.node(origin), self.node(target)
        if self.grid:
            return f"{one}-{other}"
        return f"{one}_in" if other == CENTRE else f"{other}_out"

    def roads(self) -> Iterator[tuple[Cell, Cell, int]]:
        """Each with its ends, and the arm that it is of the junction that it leads to or from."""
        for cell, arm in product(self.junctions, range(len(ARMS))):
            yield (far := beside(cell, arm)), cell, arm
            if self.side_of(far) is not None:
                yield cell, far, arm

    def sides(self, cell: Cell, arm: int) -> tuple[str, str]:
        """An arm's edges into a junction and out of it."""
        return self.edge(beside(cell, arm), cell), self.edge(cell, beside(cell, arm))

    def edges(self, cell: Cell, arm: int, turn: str) -> tuple[str, str]:
        """Into a junction and out of it."""
        return self.sides(cell, arm)[0], self.sides(cell, way_out(arm, turn))[1]
