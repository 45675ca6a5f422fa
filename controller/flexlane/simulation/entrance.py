"""The entrance of the built-in road, where a vehicle waits until it holds a checked plan.

SUMO's insertion knows nothing of plans, so each vehicle is given to SUMO at the step when its
plan begins. The wait counts towards its travel time.
"""

from collections import defaultdict, deque

from flexlane.audit.frame import Frame
from flexlane.control.disturbances import Breakdown, Disturbances
from flexlane.control.zones import PlannedZone
from flexlane.demand.arrivals import Arrival
from flexlane.motion.plan import Plan, State
from flexlane.motion.rules import whole_steps
from flexlane.motion.vehicle import Vehicle
from flexlane.scenario import Scenario
from flexlane.simulation.dispatch import Dispatch
from flexlane.simulation.exits import Exits
from flexlane.sumo.generated.road import GeneratedRoad
from flexlane.sumo.generated.streets import CENTRE
from flexlane.sumo.link import Link

_RETRY_STEPS = (2, 2, 3, 3, 5, 5, 10)  # after the first, second and later refusals


class Entrance:
    def __init__(self, scenario: Scenario, road: GeneratedRoad, zone: PlannedZone) -> None:
        self._scenario, self._road, self._zone = scenario, road, zone
        self._types = road.types
        self._planning_types = {k: zone.fleet.margins.derate(v) for k, v in road.types.items()}
        road.plan_with(zone.controller.rules, self._could_enter)
        self._coming = deque(enumerate(road.demand.arrivals))
        self._queues: dict[tuple[int, int], deque[tuple[int, Arrival]]] = {}
        self._retries: dict[str, tuple[int, int]] = {}  # refusals so far, and the next try's step
        self._entering: dict[int, list[tuple[Arrival, Plan]]] = defaultdict(list)

    @property
    def times_at_lines(self) -> list[tuple[str, str, float]]:
        return [(name, CENTRE, time) for name, time in self._dispatch.times_at_lines.items()]

    def start(self, link: Link, breakdown: Breakdown) -> None:
        scenario, controller = self._scenario, self._zone.controller
        plant = self._road.plant(link, controller.book.crossings, self._zone.ways)
        self._dispatch = Dispatch(link, controller, plant, Disturbances(scenario), breakdown)
        self._exits = Exits(link, controller.rules, scenario.arm_length)

    def _could_enter(self, kind: str, turn: str, lane: int) -> bool:
        """On an empty road."""
        vehicle, scenario = Vehicle("", self._planning_types[kind], 0, turn), self._scenario
        state = State(vehicle, 0, -scenario.arm_length, scenario.entry_speed, lane)
        return self._zone.controller.can_admit(state)

    def before(self, step: int) -> None:
        while self._coming and self._coming[0][1].step <= step:
            number, arrival = self._coming.popleft()
            self._queues.setdefault((arrival.arm, arrival.lane), deque()).append((number, arrival))
        for _, arrival in sorted(queue[0] for queue in self._queues.values()):
            self._try(arrival, step)
        for arrival, _ in self._entering.get(step, ()):
            self._road.insert(arrival)

    def after(self, frame: Frame) -> None:
        for arrival, plan in self._entering.pop(frame.step, ()):
            self._dispatch.take(plan, self._types[arrival.type], self._scenario.arm_length)
        self._dispatch.forget(frame.arrived)
        released = self._dispatch.finish(frame.step)
        self._exits.follow(frame, (plan.vehicle.id for plan in released))
        self._dispatch.step(frame.step)

    def _try(self, arrival: Arrival, step: int) -> None:
        refusals, due = self._retries.get(arrival.id, (0, step))
        if step < due:
            return
        controller, scenario = self._dispatch.controller, self._scenario
        vehicle = Vehicle(arrival.id, self._planning_types[arrival.type], arrival.arm, arrival.turn)
        start = step + whole_steps(scenario.command_delay, scenario.step)
        state = State(vehicle, start, -scenario.arm_length, scenario.entry_speed, arrival.lane)
        if not controller.has_room(state):
            return
        if not (plan := controller.admit(state)):
            pause = _RETRY_STEPS[min(refusals, len(_RETRY_STEPS) - 1)]
            self._retries[arrival.id] = refusals + 1, step + pause
            return
        self._retries.pop(arrival.id, None)
        self._entering[start].append((arrival, plan))
        queue = self._queues[arrival.arm, arrival.lane]
        queue.popleft()
        if not queue:
            del self._queues[arrival.arm, arrival.lane]
