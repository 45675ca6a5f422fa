"""Every parameter of a run, with its default and its limits. Units are metres and seconds."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
)

from flexlane.methods import ADAPTIVE, LAYERED, is_controlled
from flexlane.scenario.values import (
    as_name,
    as_whole,
    check_method,
    check_parameter,
    check_signal,
    check_split,
    join_names,
    parse_files,
    parse_grid,
    parse_lane_use,
    parse_names,
    parse_numbers,
    parse_pedestrians,
    parse_share,
    parse_split,
    refuse_boolean,
)

MAX_VEHICLES = 1_000_000

Number = Annotated[float, BeforeValidator(refuse_boolean)]
Whole = Annotated[int, BeforeValidator(refuse_boolean)]
Share = Annotated[Number, BeforeValidator(parse_share)]
Split = Annotated[
    tuple[float, float, float], BeforeValidator(parse_split), AfterValidator(check_split)
]
Parameter = Annotated[Any, AfterValidator(check_parameter)]
_Length = Annotated[Number, Field(ge=0, le=2000)]
Fault = Literal["slow", "yellow", "blind"]
Arm = Literal["north", "east", "south", "west"]
Turn = Literal["right", "straight", "left", "u-turn"]


class _Table(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True
    )


class Flow(_Table):
    """The traffic that one arm sends during a period."""

    volume: Number = Field(ge=0, le=100_000)
    split: Split | None = None


class Period(_Table):
    """A stretch of time with its own demand per arm. An arm that is left out sends nothing."""

    duration: Number = Field(gt=0, le=7 * 86_400)
    north: Flow | None = None
    east: Flow | None = None
    south: Flow | None = None
    west: Flow | None = None


class TypeSettings(_Table):
    """A vehicle type. What is left out comes from the built-in type of that name, or the car."""

    length: Number | None = Field(None, ge=2, le=20)
    width: Number | None = Field(None, ge=0.5, le=3)
    max_speed: Number | None = Field(None, ge=1, le=50)
    max_accel: Number | None = Field(None, ge=0.3, le=15)
    max_decel: Number | None = Field(None, ge=1, le=15)


class ArmSettings(_Table):
    """One arm of the built-in junction. What is left out is as on the other arms."""

    lanes: Whole | None = Field(None, ge=1, le=8)
    lane_use: Annotated[tuple[str, ...] | None, BeforeValidator(parse_lane_use)] = None
    exit_lanes: Whole | None = Field(None, ge=1, le=8)
    length: Number | None = Field(None, ge=50, le=2000)
    speed_limit: Number | None = Field(None, ge=2, le=50)
    one_way: Literal["in", "out"] | None = None
    absent: bool = False
    # For each lane, from the driver's left to right: its length as a turning bay, or 0.
    bays: Annotated[tuple[_Length, ...], BeforeValidator(parse_numbers)] = Field((), max_length=8)
    turn_on_red: bool | None = None
    saturation_flow: dict[Turn, Annotated[Number, Field(ge=600, le=3000)]] = {}


class Green(_Table):
    """One turn's green in a fixed cycle."""

    arm: Arm
    turn: Turn
    start: Number = Field(ge=0, le=600)
    green: Number = Field(ge=1, le=600)
    yellow: Number = Field(3, ge=0, le=10)
    protected: bool = True  # else it gives way to oncoming traffic
    all_red: Number = Field(0, ge=0, le=10)  # after the yellow; the other signals keep it too


class SignalPlan(_Table):
    """The timing that method `signal` runs in place of the paper's."""

    cycle: Number = Field(ge=10, le=600)
    greens: tuple[Green, ...] = Field(min_length=1, max_length=64)
    turn_on_red: bool = False  # whether the turn at the kerb may be made after a stop


class Fields(_Table):
    """These defaults are the paper's; fleets.py has the ordinary ones."""

    format: Annotated[Literal[1], BeforeValidator(as_whole)] = 1
    method: Annotated[str, AfterValidator(check_method)] = "flexible"
    seed: Whole = Field(1, ge=0, lt=2**31)
    fleet: Annotated[Literal["paper", "ordinary"], BeforeValidator(as_name)] = "paper"

    parameters: dict[Annotated[str, Field(pattern=r"^[^\W\d]\w*$")], Parameter] = Field(
        {}, max_length=100
    )

    # Demand
    volume: Number = Field(3000, ge=10, le=100_000)  # veh/h over all arms
    split: Split = (0.33, 0.33, 0.34)  # right, straight, left
    vehicles: Whole = Field(200, ge=1, le=MAX_VEHICLES)
    duration: Number | None = Field(None, gt=0, le=7 * 86_400)  # replaces `vehicles`
    warmup: Whole | None = Field(None, ge=0)
    entry_lane: Literal["random", "turn"] = "random"
    entry_speed: Number = Field(10, ge=0, le=50)
    periods: tuple[Period, ...] = Field((), max_length=1000)
    scale: Number = Field(1, gt=0, le=100)
    mix: dict[str, Annotated[Number, Field(ge=0, le=1)]] = Field({}, max_length=8)
    types: dict[str, TypeSettings] = Field({}, max_length=8)
    # By vehicle type: the times that its delay counts
    priority: dict[str, Annotated[Number, Field(ge=1, le=20)]] = Field({}, max_length=100)

    # Human drivers
    automated: Share = Field(1, ge=0, le=1)  # of the vehicles
    automated_types: Annotated[tuple[str, ...], BeforeValidator(parse_names)] = ()
    red_runners: Share = Field(0, ge=0, le=1)  # the share of the humans
    human_faults: Annotated[tuple[Fault, ...], BeforeValidator(parse_names)] = ()

    saturation_flow: Number | None = Field(None, ge=600, le=3000)  # veh/h of green in one lane
    # Persons an hour over all crossings, or those of the count file
    pedestrians: Annotated[
        float | Literal["counted"] | None, BeforeValidator(parse_pedestrians)
    ] = None

    # Turning counts
    counts: Path | None = None
    site: str | None = Field(None, coerce_numbers_to_str=True)
    date: str | None = None
    start: str | None = Field(None, coerce_numbers_to_str=True)
    end: str | None = Field(None, coerce_numbers_to_str=True)
    directions: Literal["travel", "leg"] | None = None
    date_order: Literal["mdy", "dmy"] | None = None
    sheet: Annotated[str | None, BeforeValidator(join_names)] = None
    arms: str | None = None  # such as A=north,B=east
    codes: str | None = None  # such as A1=NBL,A2=NBT
    as_counted: bool = False

    # The built-in road
    lanes: Whole = Field(3, ge=1, le=5)
    arm_length: Number = Field(400, ge=50, le=2000)
    lane_width: Number = Field(3.5, ge=2.5, le=6)
    grid: Annotated[str | None, BeforeValidator(parse_grid)] = None  # rows x columns of junctions
    road: dict[Arm, ArmSettings] = {}
    keep_left: bool = False

    # The user's own network
    sumocfg: Path | None = None
    net: Path | None = None
    routes: Annotated[tuple[Path, ...], BeforeValidator(parse_files)] = Field((), max_length=100)
    junction: Annotated[str | None, BeforeValidator(join_names)] = None
    open_lanes: bool = False
    control_range: Number = Field(150, ge=20, le=1000)

    # The car
    vehicle_length: Number = Field(5, ge=2, le=20)
    vehicle_width: Number = Field(1.8, ge=0.5, le=3)
    min_speed: Number = Field(0, ge=0, le=50)  # v_min, in formation
    max_speed: Number = Field(20, ge=2, le=50)  # v_max
    max_accel: Number = Field(5, ge=0.3, le=15)  # a_max
    max_decel: Number = Field(10, ge=1, le=15)  # -a_min
    max_lateral_accel: Number | None = Field(None, ge=0.5, le=50)

    # Safety
    clearance: Number = Field(0.5, ge=0.05, le=3)
    encroachment_time: Number = Field(0.3, ge=0, le=3)
    reaction_time: Number = Field(0.3, gt=0, le=3)
    lane_change_time: Number = Field(2, ge=1, le=8)

    # The paper's formation
    formation_speed: Number = Field(10, ge=2, le=50)  # v_F; every method's speed at the line
    row_gap: Number = Field(17.5, ge=3, le=100)  # d_F
    rows_per_layer: Whole = Field(2, ge=1, le=6)  # d_c / d_F
    cycle: Number = Field(4, ge=1, le=30)  # T_F
    connectivity: Annotated[Literal[4, 8], BeforeValidator(as_whole)] = 8
    cbs_nodes: Whole = Field(30, ge=1, le=100_000)
    regroup: bool = True

    # The methods without layers
    reorder_interval: Number = Field(1, ge=0.1, le=4)
    commit_time: Number = Field(8, ge=1, le=60)
    entry_delay: Number = Field(25, ge=0, le=300)
    keep_lanes: bool = False
    reorder_trials: Whole = Field(6000, ge=0, le=10_000_000)
    max_postponement: Number = Field(20, ge=0, le=300)
    booking_horizon: Number = Field(45, ge=5, le=300)

    # Signals
    signal: Annotated[str, AfterValidator(check_signal)] = ADAPTIVE[0]  # under a controlled method
    green_time: Number = Field(20, ge=5, le=300)
    yellow_time: Number = Field(3, ge=1, le=10)
    short_gaps: bool = False
    signal_plan: SignalPlan | None = None

    # Plant and disturbances
    plant: Literal["sumo", "bicycle"] = "sumo"
    speed_noise: Number = Field(0, ge=0, le=5)
    position_noise: Number = Field(0, ge=0, le=20)
    command_delay: Number = Field(0, ge=0, le=5)
    packet_loss: Number = Field(0, ge=0, le=0.95)
    adapt_margins: bool = True
    breakdown: Number | None = Field(None, ge=0)
    breakdown_duration: Number = Field(60, ge=0, le=3600)
    breakdown_place: Literal["approach", "junction"] = "approach"

    # Numerics
    step: Number = Field(0.1, ge=0.02, le=0.25)  # dt
    solver: Literal["auto", "osqp", "daqp", "cvxpy"] = "auto"

    @property
    def own_network(self) -> Path | None:
        """The file that names the user's network, if the run is not on the built-in road."""
        return self.sumocfg or self.net

    @property
    def solver_name(self) -> str | None:
        """The paper specifies OSQP. Slots that can only just be reached need an exact solver."""
        if not is_controlled(self.method):
            return None
        usual = "osqp" if self.method in LAYERED else "daqp"
        if self.shares_road and self.method not in LAYERED:
            return None
        return usual if self.solver == "auto" else self.solver

    @property
    def lateral_limit(self) -> float:
        return self.max_lateral_accel or math.inf

    @property
    def shares_road(self) -> bool:
        """Whether SUMO inserts the vehicles, so that they are taken over while moving."""
        blocked = self.breakdown is not None and self.breakdown_place == "junction"
        unusual = (self.has_own_layout or blocked) and is_controlled(self.method)
        return bool(self.own_network or self.grid) or self.has_own_signal or unusual

    @property
    def has_own_layout(self) -> bool:
        """Whether the built-in junction differs from the paper's four equal arms."""
        return bool(self.road) or self.keep_left or self.as_counted

    @property
    def has_own_signal(self) -> bool:
        """Whether flexlane is sure to run a signal, for human drivers or for pedestrians."""
        return is_controlled(self.method) and (self.has_humans or bool(self.pedestrians))

    @property
    def has_humans(self) -> bool:
        return self.automated < 1 or bool(self.automated_types)

    @property
    def is_mixed(self) -> bool:
        """Whether flexlane controls vehicles among human drivers."""
        return self.has_humans and is_controlled(self.method)
