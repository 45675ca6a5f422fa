"""The margins that every plan keeps."""

import math
from dataclasses import dataclass

from flexlane.motion.vehicle import VehicleType

# Slots are finer than steps: rounding each headway up to a step would cost 4% of the capacity.
SLOTS_PER_STEP = 4
ROUNDING = 0.03  # m of a gap that cover solver and time-step errors


@dataclass(frozen=True)
class Rules:
    step: float = 0.1  # dt, s
    gap: float = 0.53  # m between the bumpers of standing vehicles
    tracking_error: float = 0.0  # m that a vehicle may be ahead of or behind its plan
    encroachment_steps: float = 3.0  # before a body may enter ground that another has left
    reaction_steps: int = 3  # from a leader's first braking until its follower brakes
    hardest_braking: float = 10.0  # m/s² that a leader may brake without notice
    lead_steps: int = 0  # from making a plan until it takes effect
    lane_width: float = 3.5  # m
    lane_change_steps: int = 20
    lane_change_speed: float = 4.0  # m/s: slower vehicles are not asked to change lane
    tail_factor: float = 1.0  # body lengths over which the rear catches up sideways, by 1/e
    tail_clear: float = 0.15  # lanes that the rear may lag without reaching into the old lane
    tail_settled: float = 0.015  # lanes that the rear may still lag at the junction
    crossing_speed: float = 10.0  # m/s at the stop line, at most
    max_lateral_accel: float = math.inf  # m/s²

    def braking(self, kind: VehicleType) -> float:
        """What a follower counts on: never more than its leader is assumed to brake."""
        return min(kind.max_decel, self.hardest_braking)

    def steps(self, seconds: float) -> int:
        return whole_steps(seconds, self.step)

    def slot(self, seconds: float) -> float:
        """The first slot, in steps, that is not before a time."""
        return whole_steps(seconds, self.step / SLOTS_PER_STEP) / SLOTS_PER_STEP


def whole_steps(seconds: float, step: float) -> int:
    """The fewest steps that last at least `seconds`."""
    return math.ceil(seconds / step - 1e-9)
