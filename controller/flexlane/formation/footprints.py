"""Which grid moves the paths of other vehicles rule out.

The nine moves from a cell are the bits of a mask, in the order of the cells that they lead to.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from flexlane.compiled import Ints, compiled
from flexlane.formation.grid import Cell, Move, Path

CLASH_ROWS, CLASH_LANES = 3, 2  # vehicles farther apart than this never clash
MOVES: list[Move] = [(back, left) for back in (-1, 0, 1) for left in (-1, 0, 1)]
SHAPE = 2 * CLASH_ROWS + 1, 2 * CLASH_LANES + 1, len(MOVES)


class ClashTable:
    """Per two types, and the second vehicle's offset and move: the first's moves that clash."""

    def __init__(self, kinds: Iterable[str], clashes: Callable[[str, str], Ints]) -> None:
        self._numbers, self._clashes = {kind: n for n, kind in enumerate(kinds)}, clashes
        self._met: set[str] = set()
        self.masks = np.zeros((len(self._numbers), len(self._numbers), *SHAPE), dtype=np.int64)

    def numbers(self, kinds: Sequence[str]) -> Ints:
        """The types' places in `masks`, which is filled in for a type when it first comes."""
        for kind in set(kinds) - self._met:
            self._met.add(kind)
            for one, other in {*product([kind], self._met), *product(self._met, [kind])}:
                self.masks[self._numbers[one], self._numbers[other]] = self._clashes(one, other)
        return np.array([self._numbers[kind] for kind in kinds])


class Footprints(NamedTuple):
    """The paths of an arm's vehicles."""

    masks: Ints
    kinds: Ints
    cells: Ints  # per vehicle and cycle: its row, its lane, and the bit of its move

    @classmethod
    def of(cls, table: ClashTable, kinds: Sequence[str], paths: Sequence[Path]) -> Footprints:
        lengths = np.fromiter(map(len, paths), np.int64)
        cells = _padded(_flat(chain.from_iterable(paths)), lengths)
        return cls(table.masks, table.numbers(kinds), cells)

    def with_path(self, number: int, path: Path) -> Footprints:
        return Footprints(self.masks, self.kinds, _replaced(self.cells, number, _flat(path)))

    def barred(self, number: int, first_row: int, rows: int, lanes: int) -> Ints:
        """Per cycle, row and lane: the moves that the others leave one vehicle no room for.

        The last cycle holds from then on.
        """
        return _barred(*self, number, first_row, rows, lanes)

    def clashes(self, number: int) -> list[list[int]]:
        """Each other vehicle and cycle in which one vehicle's path clashes, in that order."""
        found: list[list[int]] = _clashes(*self, number).tolist()
        return found


def _flat(cells: Iterable[Cell]) -> Ints:
    return np.fromiter(chain.from_iterable(cells), np.int64)


@compiled
def _padded(flat: Ints, lengths: Ints) -> Ints:
    cells, start = np.empty((len(lengths), max(lengths), 3), dtype=np.int64), 0
    for number, length in enumerate(lengths):
        _enter(cells[number], flat[start : start + 2 * length])
        start += 2 * length
    return cells


@compiled
def _replaced(old: Ints, number: int, flat: Ints) -> Ints:
    cells = np.empty((len(old), max(old.shape[1], len(flat) // 2), 3), dtype=np.int64)
    for other, cycle, column in np.ndindex(cells.shape):
        cells[other, cycle, column] = old[other, min(cycle, old.shape[1] - 1), column]
    _enter(cells[number], flat)
    return cells


@compiled
def _enter(cells: Ints, flat: Ints) -> None:
    for cycle in range(len(cells)):
        now, then = min(2 * cycle, len(flat) - 2), min(2 * cycle + 2, len(flat) - 2)
        cells[cycle, 0], cells[cycle, 1] = flat[now], flat[now + 1]
        cells[cycle, 2] = 3 * (flat[then] - flat[now]) + flat[then + 1] - flat[now + 1] + 4


@compiled
def _barred(
    masks: Ints, kinds: Ints, cells: Ints, number: int, first_row: int, rows: int, lanes: int
) -> Ints:
    barred = np.zeros((cells.shape[1], rows, lanes), dtype=np.int64)
    for other in range(len(cells)):
        for cycle in range(cells.shape[1] if other != number else 0):
            at, side = cells[other, cycle, 0] - first_row, cells[other, cycle, 1]
            for row in range(max(at - CLASH_ROWS, 0), min(at + CLASH_ROWS + 1, rows)):
                for lane in range(max(side - CLASH_LANES, 0), min(side + CLASH_LANES + 1, lanes)):
                    barred[cycle, row, lane] |= masks[
                        kinds[number],
                        kinds[other],
                        at - row + CLASH_ROWS,
                        side - lane + CLASH_LANES,
                        cells[other, cycle, 2],
                    ]
    return barred


@compiled
def _clashes(masks: Ints, kinds: Ints, cells: Ints, number: int) -> Ints:
    found, count = np.empty((cells.shape[0] * cells.shape[1], 2), dtype=np.int64), 0
    for other in range(len(cells)):
        for cycle in range(cells.shape[1] if other != number else 0):
            row = cells[other, cycle, 0] - cells[number, cycle, 0] + CLASH_ROWS
            lane = cells[other, cycle, 1] - cells[number, cycle, 1] + CLASH_LANES
            if 0 <= row <= 2 * CLASH_ROWS and 0 <= lane <= 2 * CLASH_LANES:
                mask = masks[kinds[number], kinds[other], row, lane, cells[other, cycle, 2]]
                if mask >> cells[number, cycle, 2] & 1:
                    found[count, 0], found[count, 1], count = other, cycle, count + 1
    return found[:count]
