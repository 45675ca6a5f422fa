"""The paper's method: every cycle IGA, then CBS per arm, then a speed QP per vehicle."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial

from flexlane.formation import cbs, iga
from flexlane.formation.astar import Agent
from flexlane.formation.grid import Path
from flexlane.formation.iga import Candidate, Place
from flexlane.formation.joining import Joining
from flexlane.formation.trajectories import Course
from flexlane.motion.check import Book
from flexlane.motion.crossing import Crossing
from flexlane.motion.method import NoPlanError
from flexlane.motion.plan import Plan, State
from flexlane.motion.reservations import Reservations

_ROUNDS = 6  # runs of IGA per cycle
_ON_PLAN = 0.02  # m of drift within which the QP would only repeat its last answer
_TIE = 1e-3  # makes the held lane win among equal lane changes

_Searched = dict[tuple[tuple[str, Place], ...], cbs.Outcome]  # by the goals on one arm


@dataclass(slots=True)
class _Member:
    """A vehicle on the grid, during one cycle."""

    plan: Plan
    course: Course
    held: Path  # from this tick on
    joining: bool
    first_layer: int
    crossings: dict[int, Crossing]  # by lane
    lanes_free: bool = True
    options: dict[int, list[tuple[int, int, float]]] = field(default_factory=dict)

    def hold_back(self, place: Place) -> bool:
        """Rule out a place that proved unreachable. False if it is the one already held."""
        if place.layer < self.course.place.layer:
            self.first_layer = place.layer + 1
        elif place != self.course.place:
            self.lanes_free = False
            self.options.clear()
        return place != self.course.place


class _UnreachableError(Exception):
    def __init__(self, reason: str, culprits: Sequence[str]) -> None:
        self.reason, self.culprits = reason, culprits


class Formation:
    books_late = False

    def __init__(
        self, joining: Joining, node_limit: int, tally: Counter[str], regroup: bool
    ) -> None:
        self._joining, self._layers = joining, joining.layers
        self._node_limit, self._tally = node_limit, tally
        self.cycle_steps, self._regroup = joining.grid.cycle_steps, regroup

    def admit(self, state: State, book: Book) -> Plan | None:
        return self._joining.plan(state, book)

    def revise(self, step: int, book: Book, drifts: Mapping[str, float]) -> list[Plan]:
        tick = step // self.cycle_steps
        members = self._members(tick, book)
        if not self._regroup:  # all keep the places that they got on joining
            held = {name: member.course.place for name, member in members.items()}
            try:
                return self._plans(step, members, held, {}, book, drifts)
            except _UnreachableError as failure:
                raise NoPlanError(failure.reason) from None
        off_grid = Reservations(book.crossings, (p for p in book if p.vehicle.id not in members))
        reason = "no_layer"
        searched: _Searched = {}
        for round_number in range(_ROUNDS):
            self._tally["regroupings"] += round_number > 0
            places = self._group(
                tick, members, off_grid if len(members) < len(book.plans) else None
            )
            withdrawn = all(members[name].course.place == place for name, place in places.items())
            if len(places) < len(members) or (round_number and withdrawn):
                break
            nodes = self._node_limit // 3 if round_number else self._node_limit
            try:
                paths = self._paths(tick, members, places, searched, nodes)
                return self._plans(step, members, places, paths, book, drifts)
            except _UnreachableError as failure:
                reason = failure.reason
                if not self._hold_back(failure.culprits, members, places):
                    break
        raise NoPlanError(reason)

    def _members(self, tick: int, book: Book) -> dict[str, _Member]:
        """In the order of their held layers, so that regrouping puts nobody back."""
        members = []
        for plan in book:
            if isinstance(course := plan.note, Course):
                held, joining = course.from_tick(tick), course.joined > tick
                start = course.from_tick(max(tick, course.joined))[0]
                first = self._layers.first_layer(start[0], max(tick, course.joined))
                if (
                    course.joined > tick + 1
                    or self._layers.cycles_left(course.place.layer, tick) < 1
                ):
                    first = course.place.layer
                first, options = min(first, course.place.layer), self._layers.options(plan.vehicle)
                members.append(_Member(plan, course, held, joining, first, options))
        members.sort(key=lambda member: (member.course.place.layer, member.held[0][0]))
        return {member.plan.vehicle.id: member for member in members}

    def _group(
        self, tick: int, members: dict[str, _Member], off_grid: Reservations | None
    ) -> dict[str, Place]:
        layers = self._layers
        held: dict[int, int] = {}
        for member in members.values() if layers.lingering else ():
            assert member.plan.crossing
            layer = member.course.place.layer
            held[layer] = held.get(layer, 0) | 1 << member.plan.crossing.index

        @cache
        def is_open(layer: int, crossing: Crossing) -> bool:
            slot = round(layers.slot(layer, crossing))
            return (off_grid is None or off_grid.soonest(crossing, slot) == slot) and not any(
                masks[crossing.index] & held.get(later, 0)
                for later, masks in enumerate(layers.lingering, start=layer + 1)
            )

        def lanes(member: _Member, layer: int) -> list[tuple[int, int, float]]:
            if layer in member.options:
                return member.options[layer]
            course, found = member.course, []
            begin = max(tick, course.joined)
            cell = course.from_tick(begin)[0]
            free = begin <= tick + 1 and (member.lanes_free or layer < course.place.layer)
            spread = layers.lanes_within_reach(cell, begin, layer) if free else -1
            for lane, crossing in member.crossings.items():
                if (layer, lane) == course.place or (
                    abs(lane - cell[1]) <= spread and is_open(layer, crossing)
                ):
                    change = (lane - cell[1]) ** 2 + _TIE * (lane != course.place.lane)
                    found.append((lane, crossing.index, change))
            member.options[layer] = found
            return found

        candidates = [
            Candidate(name, range(m.first_layer, m.course.place.layer + 1), partial(lanes, m))
            for name, m in members.items()
        ]
        return iga.group(candidates, layers.conflicts, layers.lingering)

    def _paths(
        self,
        tick: int,
        members: dict[str, _Member],
        places: dict[str, Place],
        searched: _Searched,
        nodes: int,
    ) -> dict[str, Path]:
        """CBS for each arm on which a goal has changed."""
        paths, culprits = dict[str, Path](), list[str]()
        arms = {m.plan.vehicle.arm for name, m in members.items() if places[name] != m.course.place}
        for arm in sorted(arms):
            names = [name for name, member in members.items() if member.plan.vehicle.arm == arm]
            goals = tuple((name, places[name]) for name in names)
            if goals not in searched:
                agents = [self._agent(tick, members[name], place) for name, place in goals]
                searched[goals] = cbs.search(agents, self._joining.table, nodes)
            outcome = searched[goals]
            paths.update(zip(names, outcome.paths or (), strict=False))
            culprits += [names[number] for number in outcome.culprits]
        if culprits:
            raise _UnreachableError("search_exhausted", culprits)
        return paths

    def _agent(self, tick: int, member: _Member, place: Place) -> Agent:
        agent = self._joining.agent(member.plan.vehicle, member.held[0], tick, place)
        if member.course.joined > tick + 1:  # still too far off the grid to be steered on it
            return agent._replace(held=member.held, deadline=0)
        return agent._replace(held=member.held, first=member.held[1] if member.joining else None)

    def _plans(
        self,
        step: int,
        members: dict[str, _Member],
        places: dict[str, Place],
        paths: dict[str, Path],
        book: Book,
        drifts: Mapping[str, float],
    ) -> list[Plan]:
        """Solve the QP again for all who have a new path or have drifted off their plan."""
        tick, draft, states = step // self.cycle_steps, book.draft(), []
        for name, member in members.items():
            drift = drifts.get(name, 0.0)
            if paths.get(name, member.held) != member.held or (
                abs(drift) > _ON_PLAN
                and member.course.joined <= tick + 1
                and self._layers.cycles_left(member.course.place.layer, tick) > 0
            ):
                states.append(member.plan.state(step, drift))
                draft.remove(name)
        plans = []
        for state in sorted(states, key=lambda state: -state.position):
            member = members[name := state.vehicle.id]
            course = Course(places[name], tick, paths.get(name, member.held), member.course.joined)
            plan = self._joining.trajectories.follow(state, course, draft)
            if (not plan or draft.check([plan])) and course.path == member.held:
                plan = member.plan  # the trim sent with each command removes the drift instead
            if not plan:
                raise _UnreachableError("no_trajectory", [name])
            if refusal := draft.check([plan]):
                raise _UnreachableError("plan_refused", [name, refusal.other or name])
            draft.put(plan)
            if plan is not member.plan:
                plans.append(plan)
        return plans

    def _hold_back(
        self, culprits: Sequence[str], members: dict[str, _Member], places: dict[str, Place]
    ) -> bool:
        """Make the culprits' available layers later; failing that, those of all on their arms."""
        known = [name for name in dict.fromkeys(culprits) if name in members]
        arms = {members[name].plan.vehicle.arm for name in known}
        neighbours = [name for name, member in members.items() if member.plan.vehicle.arm in arms]
        return any(
            sum(members[name].hold_back(places[name]) for name in names)
            for names in (known, neighbours)
        )
