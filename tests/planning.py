"""Small things that the planners' tests share."""

from hypothesis import settings

from flexlane.motion.plan import State
from flexlane.motion.vehicle import Vehicle, VehicleType

CAR = VehicleType("car", 5, 1.8, 20, 5, 10)
BUS = VehicleType("bus", 12, 2.5, 20, 1.2, 5)


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


def state(name="a", position=-400.0, speed=10.0, lane=0, arm=0, turn="straight", step=0, kind=CAR):
    return State(Vehicle(name, kind, arm, turn), step, position, speed, lane)
