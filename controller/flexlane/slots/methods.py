"""The built-in ways to fill a schedule."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from flexlane.booking.booker import LANE_CHANGE_COST
from flexlane.continuous.annealing import Model, anneal
from flexlane.continuous.tentative import TRIALS_PER_SECOND, WEAVING_LOSS, WINDOW
from flexlane.demand.weights import Weights
from flexlane.motion.crossing import NO_CONFLICT
from flexlane.right_of_way.holder import Holder
from flexlane.slots.schedule import Entry, Schedule

_TICK = 0.025  # s; the search counts in these


class FirstCome:
    """Method `fcfs`: each newcomer takes the soonest slot that those before it leave."""

    def __init__(self) -> None:
        self._arrivals = WeakKeyDictionary[Holder, tuple[int, float]]()

    def __call__(self, schedule: Schedule) -> None:
        schedule.fill(self.order(schedule))

    def order(self, schedule: Schedule) -> list[Entry]:
        for each in schedule.open:
            if self._arrivals.get(each.holder, (-1,))[0] != each.passage.edge:
                self._arrivals[each.holder] = each.passage.edge, schedule.time
        return schedule.in_order(lambda each: self._arrivals[each.holder][1])


class Searching:
    """Method `continuous`: search on from the last schedule for a better order and better lanes."""

    def __init__(self, trials: int, postponement: float, weigh: Weights) -> None:
        self._trials, self._postponement, self._weigh = trials, postponement, weigh
        self._promises = WeakKeyDictionary[Holder, tuple[int, float]]()

    def __call__(self, schedule: Schedule) -> None:
        order = schedule.in_order(lambda k: k.soonest if k.last_slot is None else k.last_slot)
        schedule.fill(order)
        entries = schedule.open[:WINDOW]
        delay = sum((each.slot or 0.0) - each.soonest for each in entries)
        if trials := min(self._trials, int(delay * TRIALS_PER_SECOND)):
            numbers = {each: number for number, each in enumerate(entries)}
            by_slot = schedule.in_order(lambda each: each.slot or 0.0)
            start = np.array([numbers[each] for each in by_slot if each in numbers])
            lanes = np.array([each.lane.index for each in entries])
            seed = round(schedule.time / _TICK)
            places, lanes, _ = anneal(self._model(schedule, entries), start, lanes, trials, seed)
            for each, lane in zip(entries, lanes.tolist(), strict=True):
                each.lane = each.lane.edge.lanes[lane]
            schedule.fill([*(entries[n] for n in places.argsort()), *schedule.open[WINDOW:]])
        for each in entries:
            if self._promises.get(each.holder, (-1,))[0] != each.passage.edge:
                self._promises[each.holder] = (
                    each.passage.edge,
                    (each.slot or 0.0) + self._postponement,
                )

    def _model(self, schedule: Schedule, entries: list[Entry]) -> Model:
        firm, time = schedule.firm, schedule.time
        used = list(dict.fromkeys(k for each in entries for k in each.crossings.values()))
        headways = schedule.headways.among([*used, *(each.crossing for each in firm)])
        slots, count = np.array([each.slot for each in firm]).reshape(-1, 1), len(used)
        free = (slots + headways[count:, :count]).max(axis=0, initial=-math.inf).tolist()
        width = 1 + max(lane.index for each in entries for lane in each.crossings)
        table = np.full((3, len(entries), width), -1.0)
        for number, each in enumerate(entries):
            for lane, crossing in each.crossings.items():
                row, changes = used.index(crossing), abs(lane.index - each.lane.index)
                soonest = max(each.soonest + changes * WEAVING_LOSS, free[row]) - time
                cost = LANE_CHANGE_COST * (changes + bool(changes))
                table[:, number, lane.index] = row, soonest / _TICK, cost / _TICK
        promises = (self._promises.get(each.holder, (-1, 0.0)) for each in entries)
        latest = [
            (slot - time) / _TICK if edge == each.passage.edge else 2**30
            for each, (edge, slot) in zip(entries, promises, strict=True)
        ]
        ticks = np.ceil(headways[:count, :count] / _TICK).clip(NO_CONFLICT).astype(np.int64)
        arms = np.array([id(each.lane.edge) for each in entries])
        rows, soonest, costs = table.astype(np.int64)
        no_gaps = np.zeros((count, 0), np.int64)
        weights = np.array([self._weigh(each.holder.driver) for each in entries], np.float64)
        promised = np.array(latest, np.int64)
        return Model(arms, promised, rows, soonest, costs, ticks, no_gaps, weights)
