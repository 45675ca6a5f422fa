"""The vehicle types of a scenario."""

from dataclasses import replace

from flexlane.errors import InputError
from flexlane.motion.vehicle import VehicleType
from flexlane.scenario import Scenario

# Length, width, acceleration and braking. The scenario's own limits cap the last two.
_BUILT_IN = {
    "van": (6.0, 2.0, 3.5, 8.0),
    "bus": (12.0, 2.5, 1.2, 5.0),
    "truck": (12.0, 2.5, 1.0, 5.0),
}
_LONGEST_STEERED = 6.0  # m


def shares(scenario: Scenario) -> dict[str, float]:
    """Each type's share of the vehicles; cars make up the rest."""
    mix = {"car": 1 - sum(scenario.mix.values()), **dict(sorted(scenario.mix.items()))}
    total = sum(share for share in mix.values() if share > 1e-9)
    return {name: share / total for name, share in mix.items() if share > 1e-9}


def fleet(scenario: Scenario) -> dict[str, VehicleType]:
    return {name: _vehicle_type(name, scenario) for name in shares(scenario)}


def car(scenario: Scenario) -> VehicleType:
    size = scenario.vehicle_length, scenario.vehicle_width
    return VehicleType("car", *size, scenario.max_speed, scenario.max_accel, scenario.max_decel)


def _vehicle_type(name: str, scenario: Scenario) -> VehicleType:
    kind = replace(car(scenario), name=name)
    if name in _BUILT_IN:
        length, width, accel, decel = _BUILT_IN[name]
        accel, decel = min(accel, kind.max_accel), min(decel, kind.max_decel)
        kind = VehicleType(name, length, width, kind.max_speed, accel, decel)
    if name in scenario.types:
        kind = replace(kind, **scenario.types[name].model_dump(exclude_none=True))
    needed = max(scenario.entry_speed, scenario.formation_speed)
    if not needed <= kind.max_speed <= scenario.max_speed:
        raise InputError(
            f"types.{name}.max_speed = {kind.max_speed:g} must lie between the entry and formation"
            f" speeds ({needed:g}) and the road's max_speed ({scenario.max_speed:g})"
        )
    if kind.width + scenario.clearance + 0.2 > scenario.lane_width:
        raise InputError(
            f"two of type {name}, {kind.width:g} m wide, cannot keep {scenario.clearance:g} m apart"
            f" side by side; set lane_width to {kind.width + scenario.clearance + 0.2:g} or more"
        )
    if scenario.plant == "bicycle" and kind.length > _LONGEST_STEERED:
        raise InputError(
            f"plant bicycle steers vehicles up to {_LONGEST_STEERED:g} m; type {name},"
            f" {kind.length:g} m long, would swing too far off its lane for SUMO to check it"
        )
    return kind
