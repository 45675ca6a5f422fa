"""A *fleet* is a set of defaults for the vehicles and their margins."""

from flexlane.scenario.fields import Fields

# Acceleration and braking are within the bounds that the nuPlan benchmark calls comfortable. The
# saturation flow is the Highway Capacity Manual's base value.
_VEHICLES = {"max_accel": 2.4, "max_decel": 4.0, "saturation_flow": 1900.0}
_MARGINS = {"reaction_time": 0.6, "encroachment_time": 1.0}
LATERAL_ACCEL = 3.0  # m/s²
FLEET_KEYS = ("fleet", *_VEHICLES, *_MARGINS, "max_lateral_accel")


def usual_fleet(scenario: Fields) -> str:
    """The paper's vehicles are the default only in the paper's own setting."""
    elsewhere = scenario.own_network or scenario.grid or scenario.has_own_layout
    return (
        "ordinary"
        if elsewhere or scenario.has_humans or scenario.pedestrians or scenario.counts
        else "paper"
    )


def fleet_defaults(scenario: Fields) -> dict[str, float]:
    """Those that differ from the fields' own. A user's network brings its own vehicle types."""
    turning = {"max_lateral_accel": LATERAL_ACCEL}
    if scenario.fleet == "paper":
        return turning if scenario.own_network else {}
    return turning | _MARGINS | ({} if scenario.own_network else _VEHICLES)
