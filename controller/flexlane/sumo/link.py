"""The connection to SUMO: libsumo in this process, or TraCI to another. Both give one result."""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from flexlane.audit.frame import Collision, Frame, Place
from flexlane.errors import InputError, SimulatorError
from flexlane.sumo import binaries
from flexlane.sumo.crowd import Crowd
from flexlane.sumo.events import KINDS, Events
from flexlane.sumo.vehicles import Drivers, stops_of
from flexlane.sumo.withheld import Withheld
from flexlane.traffic import snapshot

_SPEED, _POSITION, _ANGLE, _LANE, _DISTANCE = 0x40, 0x42, 0x43, 0x51, 0x84  # TraCI's numbers
_ALL_TAXIS = -1
_ARRIVED = 2  # among the reasons for a removal
_REROUTE_STEPS = 10  # between looks for new routes
_WITH_A_PERSON = ("crossing", "walkingarea", "sharedLane", "junctionPedestrian")
_LOG = "sumo.log"
_START_TIME = 120  # s for SUMO to load its files


class Link:
    """`api` has TraCI's domains: vehicle, lane, simulation and so on."""

    def __init__(self, api: Any, errors: tuple[type[Exception], ...]) -> None:
        self.api, self.errors, self.drivers = api, errors, Drivers(api)
        self._present: dict[str, None] = {}
        self.crowd: Crowd | None = None  # if the run has people
        self.step = 0  # the last that was made
        self._frame = Frame(0, [], np.empty((4, 0)), (), ())
        self._speeds: dict[str, float] | None = None
        # After `follow_changes`, those that in the last step:
        self.teleported: Sequence[str] = ()  # left the road
        self.appeared: Sequence[str] = ()  # departed, or came back onto it
        self.rerouted: Sequence[str] = ()  # were found to have a new route or new stops
        self.teleported_out: set[str] = set()  # arrived in a teleport
        self.in_teleport: set[str] = set()
        self.placed: dict[str, float] = {}  # for the next step, each with the speed of that move
        self._were_placed: set[str] = set()  # in the last step
        self.midway: list[Callable[[], None]] = []  # commands for when all have moved in it
        self._pending: set[str] | None = None
        self._routes: dict[str, str] | None = None
        self.lane_of: Callable[[str], str] = api.vehicle.getLaneID
        self.position_of: Callable[[str], float] = api.vehicle.getLanePosition
        self.edge_of: Callable[[str], int] = api.vehicle.getRouteIndex
        self.set_speed: Callable[[str, float], None] = api.vehicle.setSpeed
        self.events = Events({k: getattr(api.simulation, f"get{k}IDList") for k in KINDS})
        self.withheld, self._ended = Withheld(api, self.events), list[str]()

    def advance(self, step: int) -> Frame:
        """Make one step, and read where everyone is."""
        self.events.first_half = {}
        if self.withheld.is_alert or self.midway:
            self.events.make_first_half(self.api.simulation.executeMove)
            self.withheld.intercept()
            while self.midway:
                self.midway.pop()()
        self.api.simulation.step(0.0)
        self._pending, self._speeds, self.step = None, None, step
        departed, arrived, ids = (
            self.withheld.departed(),
            self.events.of("Arrived"),
            self._frame.ids,
        )
        if self._ended:
            arrived, self._ended = tuple(dict.fromkeys([*arrived, *self._ended])), []
        if step == 0:  # a saved state has vehicles on the road from the start
            departed = tuple(dict.fromkeys([*self.api.vehicle.getIDList(), *departed]))
        if departed or arrived:
            self._present.update(dict.fromkeys(departed))
            for vehicle in arrived:
                self._present.pop(vehicle, None)
            ids = list(self._present)
        poses, collisions = self._poses(ids, departed), list(self._collisions())
        self._were_placed = set(self.placed)
        if self.placed:
            self._mend_speeds(ids, poses)
        events = departed, arrived, collisions
        self._frame = Frame(step, ids, poses, *events, self._place_of, self.lane_of)
        if self._routes is not None:
            self._note_changes(step, departed, self._routes)
            self.drivers.forget((*arrived, *self.rerouted))
        return self._frame

    def end_trip(self, name: str) -> None:
        """The vehicle arrives in the next step, wherever SUMO has it."""
        self.api.vehicle.remove(name, _ARRIVED)
        self._ended.append(name)

    def is_on_another_lap(self, name: str, place: snapshot.Place) -> bool:
        """On a route that passes a road twice, SUMO may take a placed one for the other time."""
        is_there = place.lane.is_road and self.lane_of(name) == place.lane.id
        return is_there and self.edge_of(name) != place.edge

    def is_first_visit(self, name: str) -> bool:
        """To its road. One that is placed by its lane is taken back to that in its route, and SUMO
        crashes if it then drives on by another link."""
        route, edge = self.api.vehicle.getRoute(name), self.edge_of(name)
        return bool(route.index(route[edge]) == edge)

    @property
    def speeds(self) -> dict[str, float]:
        """At the last step."""
        if self._speeds is None:
            self._speeds = dict(zip(self._frame.ids, self._frame.poses[3].tolist(), strict=True))
        return self._speeds

    def _place_of(self, vehicle: str) -> Place:
        return Place(self.lane_of(vehicle), self.api.vehicle.getLanePosition(vehicle))

    def _collisions(self) -> Iterator[Collision]:
        """A person who brushes past a vehicle that stands in the way is not one."""
        for each in self.api.simulation.getCollisions():
            names, is_person = (each.collider, each.victim), each.type in _WITH_A_PERSON
            if self.withheld.names.isdisjoint(names) and (each.colliderSpeed > 0 or not is_person):
                is_placed = any(name in self.placed or name in self._were_placed for name in names)
                yield Collision(*names, is_person, Place(each.lane, each.pos), is_placed)

    def _mend_speeds(self, ids: list[str], poses: Any) -> None:
        """Off its lane, SUMO may give a placed vehicle another speed than it was moved at."""
        for name, speed in self.placed.items():
            if name in self._present and abs(poses[3, column := ids.index(name)] - speed) > 1e-6:
                poses[3, column] = speed
                self.api.vehicle.setPreviousSpeed(name, speed)
        self.placed.clear()

    def follow_changes(self) -> None:
        """From now on, also note teleports and new routes."""
        self._routes = {}

    def _note_changes(self, step: int, departed: Sequence[str], routes: dict[str, str]) -> None:
        self.teleported = self.events.of("StartingTeleport")
        self.appeared = (*departed, *self.events.of("EndingTeleport"))
        self.teleported_out = set()
        if self.teleported or self.in_teleport:
            away = self.in_teleport.union(self.teleported)
            self.teleported_out = away.difference(self._present)
            away.difference_update(self.appeared)
            self.in_teleport = {name for name in away if name in self._present}
        self.rerouted = ()
        if step % _REROUTE_STEPS == 0:
            self._routes = {name: self.api.vehicle.getRouteID(name) for name in self._present}
            # A taxi's route stays as it is if its new fare lies on the way.
            for name in self._routes.keys() & self.api.vehicle.getTaxiFleet(_ALL_TAXIS):
                self._routes[name] += str(stops_of(self.api.vehicle, name))
            self.rerouted = [
                name for name, route in self._routes.items() if routes.get(name, route) != route
            ]
        elif departed:
            routes.update(
                (name, self.api.vehicle.getRouteID(name))
                for name in departed
                if name in self._present
            )

    def pending(self) -> set[str]:
        """The vehicles that were due at the last step and found no room."""
        if self._pending is None:
            self._pending = set(self.api.simulation.getPendingVehicles())
        return self._pending

    def odometers(self, ids: Sequence[str]) -> list[float]:
        return list(map(self.api.vehicle.getDistance, ids))

    def failure(self, error: Exception) -> str | None:
        """Why SUMO stopped, or None if the user closed its window."""
        return f"SUMO stopped: {error}"

    def _poses(self, ids: list[str], departed: Sequence[str]) -> Any:
        vehicles = self.api.vehicle
        places = zip(*map(vehicles.getPosition, ids), strict=True)
        rows = chain(*places, map(vehicles.getAngle, ids), map(vehicles.getSpeed, ids))
        return np.fromiter(rows, float, 4 * len(ids)).reshape(4, -1)


class _SocketLink(Link):
    """A call over the socket is slow, so each step's readings come by subscription."""

    def __init__(
        self,
        api: Any,
        errors: tuple[type[Exception], ...],
        process: "subprocess.Popen[bytes]",
        log: Path,
        gui: bool,
    ) -> None:
        super().__init__(api, errors)
        self._process, self._log, self._gui = process, log, gui
        self._readings: dict[str, dict[int, Any]] = {}
        self.lane_of = self._lane_of

    def _lane_of(self, vehicle: str) -> str:
        known = self._readings.get(vehicle)
        return str(known[_LANE] if known else self.api.vehicle.getLaneID(vehicle))

    def odometers(self, ids: Sequence[str]) -> list[float]:
        return [self._readings[vehicle][_DISTANCE] for vehicle in ids]

    def failure(self, error: Exception) -> str | None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(2)
        status, output = self._process.poll(), self._log.read_text(errors="replace")
        if self._gui and not status and "Error" not in output and type(error) is not self.errors[1]:
            return None
        if status and status < 0:
            return f"SUMO was killed by signal {-status}"
        return f"SUMO stopped: {binaries.explain(output) if 'Error' in output else error}"

    def _poses(self, ids: list[str], departed: Sequence[str]) -> Any:
        for vehicle in departed:
            if vehicle in self._present:
                self.api.vehicle.subscribe(vehicle, (_POSITION, _ANGLE, _SPEED, _DISTANCE, _LANE))
        self._readings = self.api.vehicle.getAllSubscriptionResults()
        rows = [self._readings[vehicle] for vehicle in ids]
        poses = np.array([(*row[_POSITION], row[_ANGLE], row[_SPEED]) for row in rows])
        return np.ascontiguousarray(poses.reshape(-1, 4).T)


def require_display() -> None:
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        raise InputError(
            "sumo-gui needs a display, and DISPLAY is not set. Run without --gui (GUI=1), then"
            " watch the run in a browser with: flexlane report RUN_FOLDER"
        )


@contextlib.contextmanager
def connect(arguments: list[str], folder: Path, gui: bool, socket: bool) -> Iterator[Link]:
    """Start SUMO; on leaving, it has written its files and is gone.

    libsumo holds one simulation, so a second one at the same time gets a process of its own.
    """
    library = None if gui or socket else _libsumo()
    if library is None or library.isLoaded():
        with _over_socket(arguments, folder, gui) as link:
            yield link
        return
    errors = library.FatalTraCIError, library.TraCIException
    try:
        library.start(["sumo", *arguments, "--no-warnings", "--error-log", str(folder / _LOG)])
    except errors as error:
        with contextlib.suppress(*errors):
            library.close()
        log = (folder / _LOG).read_text(errors="replace") if (folder / _LOG).exists() else ""
        raise InputError(f"SUMO refused its input: {binaries.explain(log) or error}") from None
    try:
        yield Link(library, errors)
    finally:
        with contextlib.suppress(*errors):
            library.close()


def _libsumo() -> Any:
    """The library, or None where it does not load."""
    os.environ["SUMO_HOME"], before = str(binaries.home()), os.environ.get("SUMO_HOME")
    try:
        with contextlib.redirect_stdout(sys.stderr):
            import libsumo
    except ImportError:
        return None
    finally:
        if before is not None:
            os.environ["SUMO_HOME"] = before
    return libsumo


@contextlib.contextmanager
def _over_socket(arguments: list[str], folder: Path, gui: bool) -> Iterator[Link]:
    import traci
    from sumolib.miscutils import getFreeSocketPort
    from traci import connection

    # Importing libsumo swaps traci's exception classes, so take those that the connection raises.
    errors = connection.FatalTraCIError, connection.TraCIException, OSError
    port, log = getFreeSocketPort(), folder / _LOG
    command = [binaries.program("sumo-gui" if gui else "sumo"), *arguments, "--no-warnings"]
    with log.open("wb") as output:
        process = subprocess.Popen(
            [*command, "--remote-port", str(port)],
            env=binaries.environment(),
            stdout=output,
            stderr=output,
            start_new_session=True,  # Ctrl-C is for us: we close SUMO in order
        )
    try:
        deadline = time.monotonic() + _START_TIME
        while True:
            try:
                api = traci.connection.Connection("127.0.0.1", port, None, None, False)
                api.getVersion()
                break
            except errors:
                if process.poll() is not None or time.monotonic() > deadline:
                    reason = binaries.explain(log.read_text(errors="replace"))
                    raise SimulatorError(f"SUMO did not start: {reason}") from None
                time.sleep(0.05)
        try:
            yield _SocketLink(api, errors, process, log, gui)
        finally:
            with contextlib.suppress(Exception):
                api.close(wait=False)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(5)
    finally:
        process.kill()
        process.wait()
