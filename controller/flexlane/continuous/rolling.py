"""Method `continuous`: book each newcomer at once, then keep improving order and lanes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from flexlane.continuous.annealing import Model, anneal
from flexlane.continuous.booking import LANE_CHANGE_COST, Booker
from flexlane.continuous.first_come import FirstCome
from flexlane.continuous.rebooking import Wishes, rebook
from flexlane.motion.check import Book
from flexlane.motion.crossing import Crossing
from flexlane.motion.kinematics import least_distance
from flexlane.motion.method import NoPlanError
from flexlane.motion.plan import POSITION, Plan, State
from flexlane.motion.reservations import Reservations

_LEAST_GAIN = 0.5  # s of total delay worth new plans
_TRIALS_PER_SECOND = 100  # of total delay: light traffic needs little search
_LANE_CHANGE_ROOM = 4.0  # lane change times before its slot that a vehicle's lane is settled


@dataclass(frozen=True)
class Search:
    interval: int  # steps between searches
    vehicles: int  # how many of the rearmost take part
    trials: int
    postponement: int  # steps by which a vehicle's first slot may be put off in all


class Rolling(FirstCome):
    """A plan's note is the latest slot promised to its vehicle."""

    def __init__(self, booker: Booker, search: Search) -> None:
        super().__init__(booker)
        self.search = search
        self.cycle_steps = search.interval if search.vehicles and search.trials else 0

    def revise(self, step: int, book: Book, drifts: Mapping[str, float]) -> list[Plan]:
        states = movable(step, book)[-self.search.vehicles :]
        held = [book.plans[state.vehicle.id] for state in states]
        least_gain = book.rules.steps(_LEAST_GAIN)
        wishes = self._search(step, book, states, held) if len(states) > 1 else None
        if not wishes or sum(plan.slot - wishes[plan.vehicle.id][1] for plan in held) < least_gain:
            return []
        plans = rebook(self.booker, book, states, wishes)
        if plans is None:
            raise NoPlanError("no_trajectory")
        replaced = [book.plans[plan.vehicle.id] for plan in plans]
        plans = [
            replace(new, note=self._promise(old)) for new, old in zip(plans, replaced, strict=True)
        ]
        gain = sum(plan.slot for plan in replaced) - sum(plan.slot for plan in plans)
        return plans if gain > 0 and all(p.slot <= self._promise(p) for p in plans) else []

    def _promise(self, plan: Plan) -> int:
        return (
            plan.note if isinstance(plan.note, int) else int(plan.slot) + self.search.postponement
        )

    def _search(
        self, step: int, book: Book, states: list[State], held: list[Plan]
    ) -> Wishes | None:
        options = [self._options(state, plan) for state, plan in zip(states, held, strict=True)]
        delay = sum(
            plan.slot - self.booker.free_slot(state, choices[plan.lane])
            for state, plan, choices in zip(states, held, options, strict=True)
        )
        if delay * book.rules.step < 2 * _LEAST_GAIN:
            return None
        model = self._model(step, book, states, held, options)
        order = np.argsort([plan.slot for plan in held], kind="stable")
        trials = min(self.search.trials, int(delay * book.rules.step * _TRIALS_PER_SECOND))
        lanes, slots = anneal(model, order, np.array([plan.lane for plan in held]), trials, step)
        return {
            state.vehicle.id: (choices[lane], step + slot)
            for state, choices, lane, slot in zip(
                states, options, lanes.tolist(), slots.tolist(), strict=True
            )
        }

    def _options(self, state: State, plan: Plan) -> dict[int, Crossing]:
        """The lanes that the vehicle has the time and the speed to reach."""
        assert plan.crossing
        crossings = self.booker.crossings
        rules, kind = crossings.rules, state.vehicle.type
        spare = self.booker.free_slot(state, plan.crossing) - state.step
        reach = spare / rules.lane_change_steps - _LANE_CHANGE_ROOM
        if state.speed < rules.lane_change_speed:
            reach = 0
        movements = {**self.booker.lanes(state.vehicle), plan.lane: plan.crossing.movement}
        return {
            lane: crossings.get(movement, kind)
            for lane, movement in movements.items()
            if lane == plan.lane or abs(lane - state.lane) <= reach
        }

    def _model(
        self,
        step: int,
        book: Book,
        states: list[State],
        held: list[Plan],
        options: list[dict[int, Crossing]],
    ) -> Model:
        names = {state.vehicle.id for state in states}
        settled = [plan for plan in book if plan.vehicle.id not in names]
        last_in_lane: dict[tuple[int, int], float] = {}
        for plan in settled:
            if plan.value(POSITION, step) >= states[0].position:
                entry = plan.vehicle.arm, plan.lane
                last_in_lane[entry] = max(plan.slot, last_in_lane.get(entry, 0))
        indices = sorted({crossing.index for choices in options for crossing in choices.values()})
        rows = {index: row for row, index in enumerate(indices)}
        steps = max(self._promise(plan) for plan in held) - step + self.booker.horizon
        table = np.full((3, len(states), 1 + max(map(max, options))), -1, dtype=np.int64)
        cost = book.rules.steps(LANE_CHANGE_COST)
        for number, (state, plan) in enumerate(zip(states, held, strict=True)):
            for lane, crossing in options[number].items():
                # A slot that took a retry to book is the best known bound on that lane's earliest.
                free = min(self.booker.free_slot(state, crossing) + 1, plan.slot)
                behind = min(last_in_lane.get(crossing.movement.entry, 0) + 1, step + steps)
                table[:, number, lane] = (
                    rows[crossing.index],
                    max(free, behind) - step,
                    cost * (abs(lane - state.lane) + (lane != plan.lane)),
                )
        return Model(
            np.array([state.vehicle.arm for state in states]),
            np.array([self._promise(plan) - step for plan in held]),
            table[0], table[1], table[2],
            book.crossings.headways(indices, indices),
            Reservations(book.crossings, settled).soonest_table(indices, step, steps),
        )  # fmt: skip


def movable(step: int, book: Book) -> list[State]:
    """Front first, the vehicles that could still stop and regain their crossing speed.

    Whoever is ahead of a vehicle that could not, on the same arm, is left out too.
    """
    states, blocked = [], set()
    for plan in sorted(book, key=lambda plan: plan.value(POSITION, step)):
        crossing, arm = plan.crossing, plan.vehicle.arm
        if crossing is None or arm in blocked:
            continue
        state = plan.state(step)
        top = book.crossings.get(crossing.movement, crossing.type).speed
        if least_distance(crossing.type, np.inf, state.speed, top) < 0.9 * (
            crossing.gate - state.position
        ):
            states.append(state)
        else:
            blocked.add(arm)
    return states[::-1]
