"""The tentative schedule: a lane and a slot for each vehicle that is not booked yet."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from flexlane.booking.booker import LANE_CHANGE_COST, Booker
from flexlane.compiled import Floats, Ints
from flexlane.continuous.annealing import Model, anneal
from flexlane.continuous.revision import Revision
from flexlane.motion.check import Book
from flexlane.motion.crossing import Crossing
from flexlane.motion.plan import POSITION, State
from flexlane.motion.rules import SLOTS_PER_STEP

WINDOW = 96  # vehicles in one search; those behind them keep their lanes until their turn
TRIALS_PER_SECOND = 100  # of total delay: light traffic needs little search
WEAVING_LOSS = 0.3  # s that a lane change is expected to lose among other vehicles
_BLOCKED_LOSS = 25.0  # s expected in a lane behind a broken-down vehicle
_NO_PROMISE = 2**30


@dataclass(frozen=True)
class Search:
    """Times are in steps."""

    trials: int
    postponement: int  # by which a vehicle's first tentative slot may be put off in all
    commitment: int  # from the gate, at full pace, at which a vehicle is booked
    keep_lanes: bool
    settling: int = 0  # from the gate, at full pace, by which lane changes are over
    entry_delay: int = _NO_PROMISE  # of an arm's last vehicle, beyond which none enters there
    priority: Mapping[str, float] = field(default_factory=dict)  # by type: its delay's weight


class Wish(NamedTuple):
    crossing: Crossing
    slot: float
    delay: float  # steps after the slot that it could make alone
    place: int  # in the order of precedence
    promise: float  # the latest slot that later searches should give


def improve(
    old: Mapping[str, Wish], revision: Revision, booker: Booker, search: Search
) -> dict[str, Wish]:
    """Search on from the last schedule, with newcomers at its end. The result is front first."""
    states, book = list(revision.unbooked.values())[:WINDOW], revision.draft
    if not states:
        return {}
    step, olds = revision.step, [old.get(state.vehicle.id) for state in states]
    options = [_options(state, book, booker, search) for state in states]
    promises = [wish.promise - step if wish else _NO_PROMISE for wish in olds]
    model = _model(states, options, promises, revision, search.priority)
    lanes = np.array([book.plans[state.vehicle.id].lane for state in states])
    order = _order(states, olds, lanes.tolist())
    found = anneal(model, order, lanes, 0, step)
    alone = np.array([each[lane][1] for each, lane in zip(options, lanes.tolist(), strict=True)])
    delay = float((found[2] / SLOTS_PER_STEP + step - alone).sum()) * book.rules.step
    if trials := min(search.trials, int(delay * TRIALS_PER_SECOND)):
        found = anneal(model, order, lanes, trials, step)
    wishes = {}
    for state, choices, wish, place, lane, slot in zip(
        states,
        options,
        olds,
        found[0].tolist(),
        found[1].tolist(),
        (found[2] / SLOTS_PER_STEP + step).tolist(),
        strict=True,
    ):
        crossing, free = choices[lane]
        promise = wish.promise if wish else slot + search.postponement
        wishes[state.vehicle.id] = Wish(crossing, slot, slot - free, place, promise)
    return wishes


def _order(states: list[State], olds: list[Wish | None], lanes: list[int]) -> Ints:
    """The last order of precedence, except that nobody goes before one ahead in its lane."""
    ranks, last = [], dict[tuple[int, int], int]()
    for number, (state, wish, lane) in enumerate(zip(states, olds, lanes, strict=True)):
        rank, entry = wish.place if wish else WINDOW + number, (state.vehicle.arm, lane)
        last[entry] = max(rank, last.get(entry, 0))
        ranks.append(last[entry])
    return np.argsort(ranks, kind="stable")


def _options(
    state: State, book: Book, booker: Booker, search: Search
) -> dict[int, tuple[Crossing, int]]:
    """The lanes that it can reach in time, each with the slot that it could make."""
    rules, plan = book.rules, book.plans[state.vehicle.id]
    crossings = booker.choices(state.vehicle).by_lane
    held = booker.gate_crossing(state, crossings[plan.lane])
    # What its plan loses to others until its lane changes are over is lost for good.
    changed = plan.changes[-1].start + rules.lane_change_steps if plan.changes else 0
    free = booker.free_slot(plan.state(changed) if changed > state.step else state, held)
    options = {plan.lane: (held, free)}
    reach = (free - state.step - search.settling) / rules.lane_change_steps
    if not search.keep_lanes and reach >= 0 and state.speed >= rules.lane_change_speed:
        weaving, frees = rules.steps(WEAVING_LOSS), dict[tuple[float, float], int]()
        for lane, crossing in crossings.items():
            if lane != plan.lane and (changes := abs(lane - state.lane)) <= reach:
                if (gate := (crossing.gate, crossing.speed)) not in frees:
                    frees[gate] = booker.free_slot(state, crossing)
                options[lane] = crossing, frees[gate] + changes * weaving
    return options


def _model(
    states: list[State],
    options: list[dict[int, tuple[Crossing, int]]],
    promises: list[float],
    revision: Revision,
    priority: Mapping[str, float],
) -> Model:
    book, step = revision.draft, revision.step
    last_booked: dict[tuple[int, int], int] = {}
    for plan in book:
        if plan.crossing:
            entry = plan.vehicle.arm, plan.lane
            last_booked[entry] = max(int(plan.slot), last_booked.get(entry, 0))
    indices = sorted({crossing.index for choices in options for crossing, _ in choices.values()})
    rows = {index: row for row, index in enumerate(indices)}
    lanes, cells = 1 + max(map(max, options)), list[int]()
    change_cost = book.rules.steps(LANE_CHANGE_COST)
    for state, choices in zip(states, options, strict=True):
        held, own = book.plans[state.vehicle.id].lane, [-1] * (3 * lanes)
        for lane, (crossing, free) in choices.items():
            earliest = max(free, last_booked.get((state.vehicle.arm, lane), 0) + 1)
            if book.stalled and _is_blocked(state, lane, book):
                earliest += book.rules.steps(_BLOCKED_LOSS)
            cost = change_cost * (abs(lane - state.lane) + 1) * (lane != held)
            own[lane::lanes] = rows[crossing.index], earliest - step, cost
        cells += own
    table = np.fromiter(cells, np.int64).reshape(-1, 3, lanes).transpose(1, 0, 2).copy()
    table[1:] *= SLOTS_PER_STEP
    headways = _in_slots(book.crossings.headways(indices, indices))
    steps = (
        max([step + 1, *(plan.last for plan in book if plan.crossing)])
        - step
        + book.rules.reaction_steps
        + 1
    )
    soonest = revision.reservations.soonest_table(indices, step, steps)
    arms = np.array([state.vehicle.arm for state in states])
    weights = np.array([priority.get(state.vehicle.type.name, 1) for state in states], np.float64)
    latest = _in_slots(promises)
    return Model(arms, latest, table[0], table[1], table[2], headways, soonest, weights)


def _in_slots(steps: Floats | list[float]) -> Ints:
    return np.asarray(np.multiply(steps, SLOTS_PER_STEP), dtype=np.int64)


def _is_blocked(state: State, lane: int, book: Book) -> bool:
    return any(
        plan.vehicle.id in book.stalled
        and plan.lanes_used >> lane & 1
        and plan.value(POSITION, state.step) > state.position
        for plan in book.on_arm(state.vehicle.arm)
    )
