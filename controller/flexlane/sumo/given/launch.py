"""Preparing the user's files for a run: the network, SUMO's options and the survey."""

import math
import shutil
from collections.abc import Collection
from pathlib import Path

from flexlane.errors import InputError
from flexlane.network.graph import Network
from flexlane.network.reading import read_network
from flexlane.network.sites import Site, find_sites, means_all
from flexlane.network.traffic import Traffic
from flexlane.results import folder as names
from flexlane.scenario import Scenario
from flexlane.scenario.checks import window
from flexlane.sumo import options
from flexlane.sumo.given.adapting import Adapter, open_xml
from flexlane.sumo.given.config import config_of, read_config
from flexlane.sumo.given.limits import note_limits
from flexlane.sumo.given.open_lanes import open_lanes
from flexlane.sumo.given.rulings import overrule_options
from flexlane.sumo.given.survey import read_programs, take_survey
from flexlane.sumo.link import connect
from flexlane.words import plural

_TELEPORT_TIME = 300.0  # s, SUMO's default
_SUMO_SEED = 23423  # SUMO's default
_LAST_TRIP = 3600.0  # s after the last departure for which a speed sign still matters


def copy_network(path: Path, copy: Path) -> Network:
    try:
        with open_xml(path) as source, copy.open("wb") as target:
            shutil.copyfileobj(source, target)
    except (OSError, EOFError) as error:
        raise InputError(f"cannot read {path}: {error}") from None
    return read_network(copy, str(path))


def _clock(seconds: float) -> str:
    whole = round(seconds)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02} ({seconds:g} s)"


class Launch:
    def __init__(self, scenario: Scenario, folder: Path) -> None:
        self._scenario, self._folder, self.notes = scenario, folder, list[str]()
        if scenario.sumocfg:
            self._config = config = read_config(scenario.sumocfg)
        else:
            assert scenario.net
            self._config = config = config_of(scenario.net, scenario.routes)
        self._shorten()
        self.matched = scenario.method != "native"  # whether it runs as a controlled run does
        self._overruled = set(overrule_options(config.options, self.matched))
        self.begin, self.end = config.time("begin", 0), config.time("end", -1)
        self.step = scenario.step if self.matched else config.time("step-length", 1)
        waiting = config.time("time-to-teleport", _TELEPORT_TIME)
        self.teleport_time = waiting if waiting > 0 else math.inf
        self._removed = self._prepare_network()
        self._options = self._given_options(self._removed)
        if self._overruled:
            self.notes.append(
                "These settings of your files are overridden, since the run could not be measured"
                f" or compared with them: {', '.join(sorted(self._overruled))}."
            )
        last = self.end + _LAST_TRIP if self.end >= 0 else math.inf
        try:
            self.signs = note_limits(self.network, self._limits, self.begin, last)
        except (KeyError, ValueError) as error:
            raise InputError(
                f"cannot read a speed limit in the additional files: {error}"
            ) from None

    def arguments(self) -> list[str]:
        return self._configured("launch.sumocfg", self._run_options())

    def add_recorder(self, removed_signals: Collection[str]) -> None:
        """Record the signals, of which these have made way for others."""
        self._options = self._given_options([*self._removed, *removed_signals])
        given = self._options.get("additional-files")
        self._options["additional-files"] = f"{given},{names.RECORDER}" if given else names.RECORDER

    def survey(self, socket: bool) -> Traffic:
        quiet = {**self._options, "step-length": self.step, "no-step-log": "true"}
        with connect(
            self._configured("survey.sumocfg", quiet), self._folder, False, socket
        ) as link:
            try:
                self.programs = read_programs(link, self.network.signals)
                return take_survey(link, self.network, self.end)
            except link.errors as error:
                raise InputError(f"SUMO cannot run {self._scenario.own_network}: {error}") from None

    def write_record(self) -> None:
        """The run folder's configuration, which names only the folder's own files."""
        dropped = (*self._config.files, "additional-files", "scale", "end")
        kept = {key: value for key, value in self._run_options().items() if key not in dropped}
        self._configured(
            names.CONFIG, {"net-file": names.NETWORK, "route-files": names.DEMAND, **kept}
        )

    def _shorten(self) -> None:
        """To the part of the configuration's time that the scenario asks for."""
        config, scenario, (start, end) = self._config, self._scenario, window(self._scenario)
        first, last = config.time("begin", 0), config.time("end", -1)
        if start is not None and "load-state" in config.files:
            raise InputError("--from: the configuration starts from a saved state, at its time")
        start = first if start is None else start
        end = start + scenario.duration if scenario.duration else end
        last = last if last >= 0 else math.inf
        if not first <= start < last or (end is not None and end <= start):
            span = f"from {_clock(first)}" + (f" to {_clock(last)}" if last < math.inf else " on")
            raise InputError(f"--from and --to must lie in the configuration's time, {span}")
        if start > first:
            config.options["begin"] = str(start)
        if end is not None and end < last:
            config.options["end"] = str(end)
        elif end is not None and end > last:
            self.notes.append(f"The run's departures end with your files', at {_clock(last)}.")

    def _configured(self, name: str, chosen: dict[str, object]) -> list[str]:
        options.write_config(self._folder / name, chosen)
        return ["-c", str(self._folder / name)]

    def _run_options(self) -> dict[str, object]:
        planned = {**options.COLLISIONS, "step-length": self.step} if self.matched else {}
        return {**self._options, **planned, **options.OUTPUTS}

    def _prepare_network(self) -> list[str]:
        """Copy the network and find the junction. Returns the signals that open lanes removed."""
        scenario, network = self._scenario, self._folder / names.NETWORK
        self.network = copy_network(self._config.network, network)
        self.sites = find_sites(self.network, scenario.junction)
        # A junction that has been rebuilt has no signal to keep.
        self.optional = means_all(self.network, scenario.junction) and not scenario.open_lanes
        if not scenario.open_lanes:
            return []
        signals = [signal for site in self.sites for signal in site.signals]
        added = plural(open_lanes(self.sites, network), "connection")
        self.notes.append(f"Opening the lanes has added {added} to the network.")
        self.network = read_network(network)
        self.sites = [Site(self.network.nodes[site.id], ()) for site in self.sites]
        return signals

    def _given_options(self, removed_signals: Collection[str]) -> dict[str, object]:
        """Seed 1 is the configuration's own seed, so `native` repeats a plain run of it."""
        config, scenario = self._config, self._scenario
        paths = {**config.files, "net-file": [Path(names.NETWORK)]}
        adapter = Adapter(self._folder, self.matched, removed_signals)
        for key in ("additional-files", "route-files", "load-state"):
            paths[key] = [adapter.adapted(path) for path in paths.get(key, ())]
        self._overruled |= adapter.overruled
        self._limits = adapter.limits
        return {
            **config.options,
            **{key: options.file_list(each) for key, each in paths.items() if each},
            **options.OFFLINE,
            "seed": (int(config.options.get("seed", _SUMO_SEED)) + scenario.seed - 1) % 2**31,
            "scale": float(config.options.get("scale", 1)) * scenario.scale,
        }
