"""Putting together the controller that a scenario asks for."""

from collections.abc import Iterable, Sequence
from functools import partial

from flexlane.booking.booker import Booker
from flexlane.booking.first_come import FirstCome
from flexlane.continuous.plugin import PluginMethod
from flexlane.continuous.rolling import Rolling
from flexlane.continuous.tentative import Search
from flexlane.control.controller import Controller, Log
from flexlane.control.margins import Margins
from flexlane.control.rehearsal import rehearse, rehearse_search
from flexlane.control.table_cache import cached
from flexlane.control.watch import Watch
from flexlane.formation.footprints import ClashTable
from flexlane.formation.grid import Grid
from flexlane.formation.joining import Joining
from flexlane.formation.layers import Layers
from flexlane.formation.method import Formation
from flexlane.formation.moves import Moves
from flexlane.formation.trajectories import Trajectories
from flexlane.junction.conflicts import Conflicts, Pace, Passage, Precedence
from flexlane.junction.layout import Junction, Movement, fixed_lanes
from flexlane.junction.swept_path import chord_poses
from flexlane.methods import FIXED_LANES, LAYERED
from flexlane.motion.bicycle import steered_poses
from flexlane.motion.crossing import Crossings
from flexlane.motion.method import Method
from flexlane.motion.smoothing import Smoother
from flexlane.motion.solvers import make_solver
from flexlane.motion.vehicle import Vehicle, VehicleType
from flexlane.plugins.loading import Plugins
from flexlane.scenario import Scenario

Uses = Sequence[tuple[Movement, VehicleType]]


def make_conflicts(
    scenario: Scenario,
    junction: Junction,
    passages: Iterable[Passage],
    margins: Margins,
    alike: dict[object, Precedence | None] | None = None,
) -> Conflicts:
    """`passages` are all that traffic makes."""
    rules = margins.rules
    posing = steered_poses if scenario.plant == "bicycle" else chord_poses
    pace = Pace(rules.step, rules.crossing_speed, rules.max_lateral_accel)
    return Conflicts(
        junction, passages, scenario.clearance, posing, margins.lateral_error, pace, alike
    )


def make_controller(
    scenario: Scenario,
    conflicts: Conflicts,
    uses: Uses,
    margins: Margins,
    log: Log,
    plugins: Plugins,
) -> Controller:
    """`uses` are the movements that each type may make. The types hold the limits to plan with."""
    rules, junction = margins.rules, conflicts.junction
    fixed = scenario.method in FIXED_LANES and not scenario.shares_road
    booker = Booker(
        Crossings(conflicts, rules),
        Smoother(make_solver(str(scenario.solver_name)), rules, log.fall_back),
        partial(_fixed_lanes if fixed else _any_lane, junction),
        rules.steps(scenario.booking_horizon),
        log.fall_back,
    )
    with cached(conflicts):
        rehearse(booker, uses)
    watch = Watch(
        rules.step, margins.alarm, margins.lag_alarm, filtered=scenario.position_noise > 0
    )
    return Controller(_method(scenario, booker, uses, log, plugins), booker, watch, log)


def _any_lane(junction: Junction, vehicle: Vehicle) -> dict[int, Movement]:
    return vehicle.options(junction)


def _fixed_lanes(junction: Junction, vehicle: Vehicle) -> dict[int, Movement]:
    options = vehicle.options(junction)
    return {lane: options[lane] for lane in fixed_lanes(vehicle.turn, len(options))}


def _method(scenario: Scenario, booker: Booker, uses: Uses, log: Log, plugins: Plugins) -> Method:
    steps = booker.crossings.rules.steps
    if scenario.method in LAYERED:
        return _formation(scenario, booker, uses, log)
    if scenario.method == "fcfs":
        return FirstCome(booker)
    interval = steps(scenario.reorder_interval)
    if scenario.method == "continuous":
        search = Search(
            trials=scenario.reorder_trials,
            postponement=steps(scenario.max_postponement),
            commitment=steps(scenario.commit_time),
            keep_lanes=scenario.keep_lanes,
            settling=steps(scenario.commit_time) + booker.crossings.rules.lane_change_steps,
            entry_delay=steps(scenario.entry_delay),
            priority=scenario.priority,
        )
        return Rolling(booker, interval, search)
    assert plugins.scheduler
    return PluginMethod(plugins.scheduler(), booker, interval, log.scheduled)


def _formation(scenario: Scenario, booker: Booker, uses: Uses, log: Log) -> Formation:
    rules = booker.crossings.rules
    grid = Grid(
        formation_speed=scenario.formation_speed,
        row_gap=scenario.row_gap,
        rows_per_layer=scenario.rows_per_layer,
        cycle_steps=round(scenario.cycle / rules.step),
        step=rules.step,
        diagonal=scenario.connectivity == 8,
        min_speed=scenario.min_speed,
    )
    moves = Moves(grid, rules, booker.smoother, dict.fromkeys(kind for _, kind in uses))
    allowed = (
        (movement, kind)
        for movement, kind in uses
        if movement.lane in booker.lanes(Vehicle("", kind, movement.arm, movement.turn))
    )
    layers = Layers(grid, booker.crossings, booker.lanes, allowed)
    lanes = tuple(arm.lanes for arm in booker.crossings.conflicts.junction.arms)
    trajectories = Trajectories(grid, layers, booker.smoother)
    table = ClashTable(dict.fromkeys(kind.name for _, kind in uses), moves.clashes)
    joining = Joining(grid, layers, moves, table, trajectories, lanes)
    rehearse_search(table, uses[0][1].name)
    return Formation(joining, scenario.cbs_nodes, log.tally, scenario.regroup)
