"""A run that a program steps itself; see docs/stepping.md."""

import contextlib
import math
import os
import weakref
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from flexlane.choosing import Signal
from flexlane.continuous.proposals import is_lane
from flexlane.episode import Episode
from flexlane.errors import InputError
from flexlane.network.area import Zone
from flexlane.plugins.loading import load_plugins
from flexlane.plugins.phases import Presenter, not_a_phase, phase_number
from flexlane.plugins.proxy import Proxy
from flexlane.result import Result
from flexlane.results import folder as names
from flexlane.scenario import Scenario
from flexlane.scheduling import Slot, Traffic
from flexlane.simulation.ending import Ending
from flexlane.simulation.picture import Camera
from flexlane.sumo.losses import Losses
from flexlane.words import listing

STEPPED = "stepped"  # the method of a run in which the program has taken decisions
_SHORTEST, _LONGEST, _LONGEST_SCHEDULED = 0.5, 60.0, 4.0  # s of an interval


@dataclass(frozen=True)
class View:
    """The traffic after a step. Its `traffic` is valid only until the next one."""

    time: float  # s since the start
    done: bool  # whether the run has ended
    traffic: Mapping[str, Traffic]  # by junction, if you are the scheduler
    signals: Mapping[str, Signal]  # the adaptive ones, by id
    losses: Mapping[str, float]  # s that vehicles lost in the step, by the nearest of those
    refusals: Sequence[tuple[str, str]]  # of the step: a vehicle or a signal, and the reason
    fallbacks: Mapping[str, int]  # in the step, by kind
    _ids: Sequence[str] = field(repr=False)
    _poses: NDArray[np.float64] = field(repr=False, compare=False)

    @property
    def loss(self) -> float:
        """The seconds that all vehicles lost in the step, waiting to enter included."""
        return sum(self.losses.values())

    @property
    def vehicles(self) -> dict[str, tuple[float, ...]]:
        """All on the road, by id: the x and y of the front, the angle and the speed."""
        return dict(zip(self._ids, map(tuple, self._poses.T.tolist()), strict=True))


class Simulation:
    """Steps of `interval` seconds. With `scheduling`, the program is the scheduler, in place of
    the scenario's method. `gui` and `traci` are as in `run`."""

    def __init__(
        self,
        scenario: Scenario | None = None,
        *,
        interval: float = 1.0,
        scheduling: bool = False,
        gui: bool = False,
        traci: bool = False,
    ) -> None:
        if not isinstance(scenario, Scenario | None):
            raise InputError(
                f"{scenario!r:.60} is not a Scenario; make one with Scenario or load_scenario"
            )
        self.scenario, self.interval = scenario or Scenario(), interval
        self._steps = _steps_in(interval, self.scenario, scheduling)
        self._scheduling, self._options = scheduling, {"gui": gui, "traci": traci}
        self._threads = ThreadpoolController()
        self._run: _Run | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def reset(self, seed: int | None = None) -> View:
        """Begin a run, with the scenario's seed unless one is given. One under way is dropped."""
        given = self.scenario if seed is None else self.scenario.replace(seed=seed)
        self.close()
        with self._working():
            self._run = _Run(given, self.interval, self._scheduling, self._options)
        return self._run.view

    @property
    def view(self) -> View:
        """The last that `reset` or `step` gave."""
        return self._begun().view

    def step(
        self,
        cross: Mapping[str, int | Slot] | None = None,
        phases: Mapping[str, int] | None = None,
    ) -> View:
        """Propose, and simulate one interval. `cross` has a lane or a `Slot` for any waiting
        vehicles. `phases` has a phase for any signals; the others choose as the scenario says."""
        run = self._begun()
        if run.view.done or run.result:
            raise InputError("the run is over; take its result(), or begin another with reset()")
        run.propose(_checked(cross, self._scheduling), _chosen(phases, run.view.signals))
        with self._working():
            run.advance(self._steps)
        return run.view

    def result(self, out: str | os.PathLike[str] | None = None) -> Result:
        """As from `run`. It ends a run that is still under way, whose status is then
        `interrupted`."""
        with self._working():
            return self._begun().finish(None if out is None else Path(out))

    def render(self) -> NDArray[np.uint8]:
        """A picture of the junctions, as rows of red, green and blue."""
        return self._begun().picture()

    def close(self) -> None:
        """Stop SUMO, and drop a run whose result has not been taken."""
        if self._run:
            self._run.close()

    def _begun(self) -> "_Run":
        if not self._run or not (self._run.close.alive or self._run.result):
            raise InputError("no run is under way; begin one with reset()")
        return self._run

    @contextlib.contextmanager
    def _working(self) -> Iterator[None]:
        with names.needing_room(), self._threads.limit(limits=1):
            yield


class _Run:
    def __init__(
        self, given: Scenario, interval: float, scheduling: bool, options: Mapping[str, bool]
    ) -> None:
        self._given, self._proxy, self._is_steered = given, Proxy(), scheduling
        scenario, plugins = load_plugins(given)
        if scheduling:
            scenario = scenario.replace(method=f"{STEPPED}:Proxy", reorder_interval=interval)
            plugins = plugins._replace(scheduler=self._proxy.for_zone)
        self._episode = episode = Episode(scenario, plugins, **options)
        self.close = weakref.finalize(self, _close, episode, os.getpid())
        self.result: Result | None = None
        world = self._world = episode.world
        self._own, self._camera = dict(world.lights.own), Camera(world, episode.link)
        self._presenters = {each.id: Presenter(each) for each in world.signals.adaptive}
        self._zones = {zone: self._name_of(zone) for zone in world.area.zones if scheduling}
        network = world.source.network
        nodes = {name: network.nodes[name] for name in self._zones.values()}
        nodes = nodes or {name: network.signals[name][0] for name in self._presenters}
        nodes = nodes or {each.id: each.node for each in world.source.sites}
        self._names, self._total = list(nodes), 0.0
        self._losses = Losses(episode.link, world.source, [k.place for k in nodes.values()])
        self._phases: Mapping[str, int] = {}
        self._fallbacks = world.log.fallbacks.copy()
        self.view = self._look([0.0] * len(nodes))

    def propose(self, cross: Mapping[str, int | Slot], phases: Mapping[str, int]) -> None:
        self._proxy.propose(cross)
        self._phases, self._is_steered = phases, self._is_steered or bool(phases)
        wishes = {name: lambda _, phase=phase: phase for name, phase in phases.items()}
        self._world.lights.own = self._own | wishes

    def advance(self, steps: int) -> None:
        episode, world = self._episode, self._world
        for _ in range(steps):
            episode.step()
            if episode.ending:
                break
            assert world.frame
            self._losses.note(world.frame)
        self._proxy.drop_rest(world.log.fall_back)
        if episode.ending:
            self._end()
        else:
            assert world.frame
            self.view = self._look(self._losses.count(world.frame, world.unseen_losses))
            self._total += self.view.loss

    def finish(self, folder: Path | None) -> Result:
        if not self.result:
            self._episode.ending = self._episode.ending or Ending(
                "interrupted", "its result was taken before its end"
            )
            if self._is_steered:
                self._world.notes.append(
                    "A program stepped this run and took decisions, so its scenario alone does not"
                    " repeat it."
                )
            method = STEPPED if self._is_steered else self._given.method
            self.result = self._episode.finish(self._given, method, None)
        return self.result.save(folder) if folder else self.result

    def picture(self) -> NDArray[np.uint8]:
        return self._camera.take(is_live=not self.result)

    def _end(self) -> None:
        """A vehicle's loss since the last count shows only in SUMO's record of its trip. That of a
        run in which not all have arrived lacks the others."""
        view, summary = self._look([]), self.finish(None).summary
        rest = (summary["time_loss_total_s"] or 0.0) - self._total
        rest *= summary["completed"] == summary["vehicles"]
        losses = dict.fromkeys(self._names, rest / len(self._names))
        self.view = replace(view, losses=losses)

    def _look(self, losses: Sequence[float]) -> View:
        world, frame, before = self._world, self._world.frame, self._fallbacks
        time, done = round(world.now * world.source.step, 6), bool(self._episode.ending)
        signals = {
            name: present(world.lights.view(name, world.readings[name], time))
            for name, present in self._presenters.items()
        }
        refusals = self._proxy.take_refusals() + [
            (name, f"phase {phase} has to wait, as the signal's rules ask")
            for name, phase in self._phases.items()
            if phase != signals[name].phase and not done
        ]
        traffic = {self._zones[zone]: own for zone, own in world.traffic()} if self._zones else {}
        self._fallbacks = world.log.fallbacks.copy()
        return View(
            time=time,
            done=done,
            traffic=traffic,
            signals=signals,
            losses=dict(zip(self._names, losses, strict=False)),
            refusals=refusals,
            fallbacks=dict(self._fallbacks - before),
            _ids=frame.ids if frame else (),
            _poses=frame.poses if frame else np.empty((4, 0)),
        )

    def _name_of(self, zone: Zone) -> str:
        return next((each.id for each in self._world.area.sites_in(zone)), min(zone.nodes))


def _close(episode: Episode, process: int) -> None:
    if process == os.getpid():  # else a fork has copied it
        episode.close()


def _steps_in(interval: Any, scenario: Scenario, scheduling: bool) -> int:
    longest = _LONGEST_SCHEDULED if scheduling else _LONGEST
    if not (isinstance(interval, Real) and _SHORTEST <= float(interval) <= longest):
        raise InputError(f"interval = {interval!r:.40}: give {_SHORTEST:g} to {longest:g} seconds")
    if scenario.method == "native":
        raise InputError("method native has your own step length; step native-matched instead")
    if not math.isclose(steps := float(interval) / scenario.step, round(steps)):
        raise InputError(f"interval = {interval!r} must be a multiple of step = {scenario.step:g}")
    return round(steps)


def _checked(cross: Any, scheduling: bool) -> Mapping[str, int | Slot]:
    if cross is None:
        return {}
    if not isinstance(cross, Mapping):
        raise InputError(
            f"cross = {cross!r:.60}: give a dictionary from vehicle id to lane or Slot"
        )
    if cross and not scheduling:
        raise InputError("to say who crosses, make the Simulation with scheduling=True")
    for name, each in cross.items():
        if not (isinstance(name, str) and (is_lane(each) or isinstance(each, Slot))):
            raise InputError(
                f"cross has {name!r:.40}: {each!r:.40}; give a vehicle's id, and a lane or a Slot"
            )
    return cross


def _chosen(phases: Any, signals: Mapping[str, Signal]) -> dict[str, int]:
    if not isinstance(phases, Mapping | None):
        raise InputError(f"phases = {phases!r:.60}: give a dictionary from signal id to phase")
    chosen = {}
    for name, phase in (phases or {}).items():
        if name not in signals:
            known = f"its adaptive signals are {listing(signals)}" if signals else _NO_SIGNAL
            raise InputError(f"the run has no signal {name!r:.60} to set; {known}")
        if (number := phase_number(phase, signals[name])) is None:
            raise InputError(f"phases has {not_a_phase(phase, signals[name])}")
        chosen[name] = number
    return chosen


_NO_SIGNAL = "use a method such as signal-wave, or continuous with human drivers"
