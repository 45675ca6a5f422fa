"""Running a user's scheduler. What it proposes is checked like any other plan."""

from collections.abc import Mapping

from flexlane.booking.booker import Booker
from flexlane.booking.holding import first_holding_plan
from flexlane.continuous.proposals import SLACK, Proposal, Proposals, fault_of
from flexlane.continuous.revision import Revision
from flexlane.continuous.traffic import TrafficView
from flexlane.motion.check import Book
from flexlane.motion.plan import Plan, State
from flexlane.scheduling import Scheduler, Slot
from flexlane.traffic.snapshot import HELD_UP


class PluginMethod:
    """A vehicle whose proposal is refused is booked first come, first served instead."""

    books_late = True

    def __init__(
        self, scheduler: Scheduler, booker: Booker, interval: int, booked: set[str]
    ) -> None:
        """`booked` is kept as the vehicles whose slots are the scheduler's own."""
        self._booked = booked
        self._proposals, self._booker = Proposals(scheduler, booker.fall_back), booker
        self.cycle_steps, self._held_up = interval, dict[str, float]()  # each since when

    def admit(self, state: State, book: Book) -> Plan | None:
        return first_holding_plan(state, book, self._booker)

    def revise(self, step: int, book: Book, drifts: Mapping[str, float]) -> list[Plan]:
        revision = Revision(self._booker, book, step)
        if not revision.unbooked:
            return []
        traffic = self._view(revision)
        stands = {name: state.speed == 0 for name, state in revision.unbooked.items()}
        slots, refused = self._proposals.ask(traffic, stands)
        for name, proposal in slots.items():
            outcome = self._proposed(name, proposal, revision, traffic)
            if isinstance(outcome, Plan):
                revision.book(outcome)
                self._booked.add(name)
            else:
                self._proposals.refuse(name, outcome)
                refused.add(name)
                self._first_come(name, revision)
        for name in [name for name in revision.unbooked if name in refused - slots.keys()]:
            self._first_come(name, revision)
        return revision.finish({})

    def traffic(self, step: int, book: Book) -> TrafficView:
        """As the scheduler will see it at a step."""
        return self._view(Revision(self._booker, book, step))

    def _view(self, revision: Revision) -> TrafficView:
        time, before = revision.step * revision.draft.rules.step, self._held_up
        self._held_up = {name: before[name] for name in before.keys() & revision.draft.plans.keys()}
        for name in (k for k, state in revision.unbooked.items() if state.speed < HELD_UP):
            self._held_up.setdefault(name, time)
        return TrafficView(self._booker, revision, self._held_up)

    def _first_come(self, name: str, revision: Revision) -> None:
        movements = self._booker.lanes(revision.unbooked[name].vehicle).values()
        if plan := revision.booking(name, movements, 0, revision.reservations):
            revision.book(plan)
            self._booked.discard(name)

    def _proposed(
        self, name: str, slot: Proposal, revision: Revision, traffic: TrafficView
    ) -> Plan | str:
        """The plan for a proposal, or why there is none."""
        state, rules, booker = revision.unbooked[name], revision.draft.rules, self._booker

        def soonest(lane: int) -> float:
            return booker.free_slot(state, traffic.crossing(name, lane)) * rules.step

        lanes = tuple(booker.lanes(state.vehicle))
        if fault := fault_of(slot, lanes, soonest, booker.horizon * rules.step):
            return fault
        if not isinstance(slot, Slot):
            movement = traffic.crossing(name, slot).movement
            plan = revision.booking(name, [movement], 0, revision.reservations)
            return plan or f"the vehicles around it leave no way to a slot in lane {slot}"
        crossing, step = traffic.crossing(name, slot.lane), rules.slot(slot.time)
        # Earlier bookings may have slipped a little, and then so may this one.
        latest = step + rules.steps(SLACK)
        if (free := revision.reservations.soonest(crossing, step)) > latest:
            return self._proposals.conflict(slot, free * rules.step)
        plan = revision.booking(name, [crossing.movement], step, revision.reservations)
        return (
            plan
            if plan and plan.slot <= latest
            else "the vehicles around it leave no way to that slot"
        )
