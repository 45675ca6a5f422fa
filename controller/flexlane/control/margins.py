"""The margins that a scenario's plant and declared disturbances call for."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

from flexlane.motion.rules import ROUNDING, Rules, whole_steps
from flexlane.motion.vehicle import VehicleType
from flexlane.scenario import Scenario

TRIM_GAIN = 1.0  # 1/s: speed correction per metre off plan
POSITION_WEIGHT = 0.1  # of each observed position in the estimate
_SIGMAS = 5.0
_UNHEARD = 1e-4  # the accepted chance that a plan arrives after it should have begun
_LANE_CHANGE_SPEED = 4.0  # m/s; a steered vehicle needs twice that
_STEERING_TIME = 1.2  # a steered lane change follows a curve, which a faster plan drives sooner
_STEERING_DRIFT = 0.15  # m along the road
_STEERING_ERROR = 0.03  # m across it, beyond what the sweeps hold


@dataclass(frozen=True)
class Margins:
    rules: Rules
    lateral_error: float  # m
    alarm: float  # m/s below its planned speed at which a vehicle counts as broken down
    lag_alarm: float  # m behind its plan at which it does so too, however slow it was
    speed_reserve: float  # m/s
    accel_share: float

    def derate(self, kind: VehicleType) -> VehicleType:
        """The limits to plan with: what is left is for correcting errors."""
        return replace(
            kind,
            max_speed=max(
                kind.max_speed - self.speed_reserve, min(self.rules.crossing_speed, kind.max_speed)
            ),
            max_accel=kind.max_accel * self.accel_share,
            max_decel=kind.max_decel * self.accel_share,
        )


def _lead(scenario: Scenario, step: float) -> int:
    """Steps for a plan to arrive: the delay, and enough repeats to outlast the losses."""
    tries = (
        math.ceil(math.log(_UNHEARD, scenario.packet_loss) - 1e-9) if scenario.packet_loss else 1
    )
    return whole_steps(scenario.command_delay, step) + tries - 1


def _tracking_error(scenario: Scenario, step: float) -> float:
    """The position error is a random walk that the trim, when it is heard, pulls back."""
    walk = 1 / (2 * TRIM_GAIN * step * (1 - scenario.packet_loss)) + _lead(scenario, step)
    seen = scenario.position_noise**2 * POSITION_WEIGHT / (2 - POSITION_WEIGHT)
    return _SIGMAS * math.sqrt((scenario.speed_noise * step) ** 2 * walk + seen)


def margins_for(
    scenario: Scenario, types: Collection[VehicleType], lane_width: float = 0.0
) -> Margins:
    lane_width = lane_width or scenario.lane_width
    step, steered = scenario.step, scenario.plant == "bicycle"
    declared = scenario if scenario.adapt_margins else Scenario()
    lead, error = _lead(declared, step), _tracking_error(declared, step) + _STEERING_DRIFT * steered
    # The alarm must not ring for the noise that there is, whatever the margins.
    alarm = (
        0.05 + 6 * scenario.speed_noise + 1.5 * TRIM_GAIN * scenario.position_noise + 0.3 * steered
    )
    lag_alarm = 1.3 * _tracking_error(scenario, step) + 0.1 + 2 * _STEERING_DRIFT * steered
    noticing = math.floor(alarm / (min(kind.max_decel for kind in types) * step))
    noticing *= scenario.adapt_margins
    encroachment = whole_steps(scenario.encroachment_time, step)
    reaction = max(whole_steps(scenario.reaction_time, step), 1) + lead + noticing
    gap, following = scenario.clearance + ROUNDING + 2 * error, max(reaction, encroachment)
    spare = lane_width - max(kind.width for kind in types) - scenario.clearance - 0.1
    tail_clear = max(spare, 0.1) / 2 / lane_width
    rules = Rules(
        step=step,
        gap=gap,
        tracking_error=error,
        encroachment_steps=scenario.encroachment_time / step,
        reaction_steps=following,
        hardest_braking=max(kind.max_decel for kind in types),
        lead_steps=lead,
        lane_width=lane_width,
        lane_change_steps=whole_steps(
            scenario.lane_change_time * (_STEERING_TIME if steered else 1), step
        ),
        lane_change_speed=min(
            _LANE_CHANGE_SPEED * (2 if steered else 1), 0.8 * scenario.formation_speed
        ),
        tail_factor=1.6 if steered else 1.0,
        tail_clear=tail_clear,
        tail_settled=tail_clear if steered else min(tail_clear, 0.03 / lane_width),
        crossing_speed=scenario.formation_speed,
        max_lateral_accel=scenario.lateral_limit,
    )
    noisy = bool(declared.speed_noise or declared.position_noise or lead)
    reserve = 2 * declared.speed_noise + 0.5 * declared.position_noise + 0.1 * steered
    return Margins(
        rules, _STEERING_ERROR * steered, alarm, lag_alarm, reserve, 0.9 if noisy else 1.0
    )
