"""Doing once, before the run, what is slow the first time, so that no planning step pays for it."""

from collections.abc import Sequence

from flexlane.booking.booker import Booker
from flexlane.booking.holding import first_holding_plan
from flexlane.continuous.rolling import Rolling
from flexlane.continuous.tentative import Search
from flexlane.formation import cbs
from flexlane.formation.astar import Agent
from flexlane.formation.footprints import ClashTable
from flexlane.junction.layout import Movement
from flexlane.motion.check import Book
from flexlane.motion.plan import State
from flexlane.motion.vehicle import Vehicle, VehicleType

_STATIONS = (-60.0, -80.0, -100.0)


def rehearse(booker: Booker, uses: Sequence[tuple[Movement, VehicleType]]) -> None:
    """Fill the tables of conflicts; load the solver and the compiled loops by planning a queue."""
    crossings = booker.crossings
    indices = [crossings.get(movement, kind).index for movement, kind in uses]
    crossings.headways(indices, indices)
    book, (movement, kind) = Book(crossings), uses[0]
    for station in _STATIONS:
        vehicle = Vehicle(str(station), kind, movement.arm, movement.turn, (movement,))
        if plan := first_holding_plan(State(vehicle, 0, station, 1.0, movement.lane), book, booker):
            book.put(plan)
    search = Search(trials=1, postponement=1, commitment=booker.horizon, keep_lanes=True)
    Rolling(booker, 1, search).revise(1, book, {})


def rehearse_search(table: ClashTable, kind: str) -> None:
    """Load the compiled loops of the paper's method, by letting two vehicles change places."""
    cells = (0, 0), (1, 0)
    cbs.search([Agent(a, b, 4, 2, True, kind) for a, b in (cells, cells[::-1])], table, 1)
