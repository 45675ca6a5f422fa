"""The entrance of the built-in road, where a vehicle waits until it holds a checked plan.

SUMO's insertion knows nothing of plans, so each vehicle is given to SUMO at the step when its
plan begins. The wait counts towards its travel time.
"""

from collections import defaultdict, deque
from collections.abc import Mapping

from flexlane.audit.frame import Frame
from flexlane.demand.arrivals import Arrival, Demand
from flexlane.motion.plan import Plan, State
from flexlane.motion.rules import whole_steps
from flexlane.motion.vehicle import Vehicle, VehicleType
from flexlane.scenario import Scenario
from flexlane.sumo.dispatch import Dispatch
from flexlane.sumo.generated.exits import Exits
from flexlane.sumo.generated.routes import route_id
from flexlane.sumo.gui import COLOURS
from flexlane.sumo.link import Link

_RETRY_STEPS = (2, 2, 3, 3, 5, 5, 10)  # after the first, second and later refusals


class Entrance:
    def __init__(
        self,
        scenario: Scenario,
        demand: Demand,
        link: Link,
        dispatch: Dispatch,
        types: Mapping[str, VehicleType],
        planning_types: Mapping[str, VehicleType],
        suffix: str,
    ) -> None:
        """`suffix` ends the names of the types with which SUMO is given the vehicles."""
        self._suffix = suffix
        self._scenario, self._link, self._dispatch = scenario, link, dispatch
        self._types, self._planning_types = types, planning_types
        self._exits = Exits(link, dispatch.controller.rules, scenario.arm_length)
        self._coming = deque(enumerate(demand.arrivals))
        self._queues: dict[tuple[int, int], deque[tuple[int, Arrival]]] = {}
        self._retries: dict[str, tuple[int, int]] = {}  # refusals so far, and the next try's step
        self._entering: dict[int, list[tuple[Arrival, Plan]]] = defaultdict(list)

    def before(self, step: int) -> None:
        while self._coming and self._coming[0][1].step <= step:
            number, arrival = self._coming.popleft()
            self._queues.setdefault((arrival.arm, arrival.lane), deque()).append((number, arrival))
        for _, arrival in sorted(queue[0] for queue in self._queues.values()):
            self._try(arrival, step)
        vehicles = self._link.api.vehicle
        for arrival, _ in self._entering.get(step, ()):
            vehicles.add(
                arrival.id,
                route_id(arrival.arm, arrival.turn),
                arrival.type + self._suffix,
                depart="now",
                departLane=str(arrival.lane),
                departPos="0",
                departSpeed=str(self._scenario.entry_speed),
            )
            vehicles.setColor(arrival.id, (*COLOURS[arrival.turn], 255))
            vehicles.setLaneChangeMode(arrival.id, 0)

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
