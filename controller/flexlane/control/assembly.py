"""Putting together the controller that a scenario asks for."""

from collections.abc import Collection, Sequence
from functools import partial

from flexlane.continuous.booking import Booker
from flexlane.continuous.first_come import FirstCome
from flexlane.continuous.plugin import PluginMethod, load_scheduler
from flexlane.continuous.rolling import Rolling
from flexlane.continuous.tentative import Search
from flexlane.control.controller import Controller, Log
from flexlane.control.margins import Margins
from flexlane.control.rehearsal import rehearse
from flexlane.control.watch import Watch
from flexlane.formation.footprints import ClashTable
from flexlane.formation.grid import Grid
from flexlane.formation.joining import Joining
from flexlane.formation.layers import Layers
from flexlane.formation.method import Formation
from flexlane.formation.moves import Moves
from flexlane.formation.trajectories import Trajectories
from flexlane.junction.conflicts import Conflicts, Pace
from flexlane.junction.layout import Junction, Movement, fixed_lanes
from flexlane.junction.sweep import chord_poses
from flexlane.methods import LAYERED
from flexlane.motion.bicycle import steered_poses
from flexlane.motion.crossing import Crossings
from flexlane.motion.method import Method
from flexlane.motion.smoothing import Smoother
from flexlane.motion.solvers import make_solver
from flexlane.motion.vehicle import Vehicle, VehicleType
from flexlane.scenario import Scenario


def make_controller(
    scenario: Scenario,
    junction: Junction,
    uses: Sequence[tuple[Movement, VehicleType]],
    margins: Margins,
) -> Controller:
    """`uses` are the movements that each type may make. The types hold the limits to plan with."""
    types = list(dict.fromkeys(kind for _, kind in uses))
    rules, log = margins.rules, Log()
    posing = steered_poses if scenario.plant == "bicycle" else chord_poses
    passages = [(movement, kind.body) for movement, kind in uses]
    pace = Pace(rules.step, rules.crossing_speed, rules.max_lateral_accel)
    conflicts = Conflicts(
        junction, passages, scenario.clearance, posing, margins.lateral_error, pace
    )
    solver = scenario.solver
    if solver == "auto":
        solver = "osqp" if scenario.method in LAYERED else "daqp"
    fixed = scenario.method in ("fixed", "fcfs") and not scenario.sumocfg
    booker = Booker(
        Crossings(conflicts, rules),
        Smoother(make_solver(solver), rules, log.fall_back),
        partial(_fixed_lanes if fixed else _any_lane, junction),
        rules.steps(scenario.booking_horizon),
        log.fall_back,
    )
    rehearse(booker, uses)
    watch = Watch(
        rules.step, margins.alarm, margins.lag_alarm, filtered=scenario.position_noise > 0
    )
    return Controller(_method(scenario, booker, types, log), booker, watch, log)


def _any_lane(junction: Junction, vehicle: Vehicle) -> dict[int, Movement]:
    return junction.options(vehicle.arm, vehicle.turn)


def _fixed_lanes(junction: Junction, vehicle: Vehicle) -> dict[int, Movement]:
    options = junction.options(vehicle.arm, vehicle.turn)
    return {lane: options[lane] for lane in fixed_lanes(vehicle.turn, len(options))}


def _method(scenario: Scenario, booker: Booker, types: Collection[VehicleType], log: Log) -> Method:
    steps = booker.crossings.rules.steps
    if scenario.method in LAYERED:
        return _formation(scenario, booker, types, log)
    if scenario.method == "fcfs":
        return FirstCome(booker)
    interval = steps(scenario.reorder_interval)
    if scenario.method == "continuous":
        search = Search(
            scenario.reorder_trials, steps(scenario.max_postponement), steps(scenario.commit_time),
            scenario.keep_lanes, steps(scenario.entry_delay),
        )  # fmt: skip
        return Rolling(booker, interval, search)
    return PluginMethod(load_scheduler(scenario.method), booker, interval, log.scheduled)


def _formation(
    scenario: Scenario, booker: Booker, types: Collection[VehicleType], log: Log
) -> Formation:
    rules = booker.crossings.rules
    grid = Grid(
        scenario.formation_speed, scenario.row_gap, scenario.rows_per_layer,
        round(scenario.cycle / rules.step), rules.step, scenario.connectivity == 8,
        scenario.min_speed,
    )  # fmt: skip
    moves = Moves(grid, rules, booker.smoother, types)
    layers = Layers(grid, booker.crossings, booker.lanes, types)
    table = ClashTable(moves.clash, scenario.lanes)
    joining = Joining(grid, layers, moves, table, Trajectories(grid, layers, booker.smoother))
    return Formation(joining, scenario.cbs_nodes, log.tally, scenario.regroup)
