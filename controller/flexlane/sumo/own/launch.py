"""Preparing the user's files for a run: the network, SUMO's options and the survey."""

import shutil
from pathlib import Path
from urllib.parse import quote

from flexlane.errors import InputError
from flexlane.methods import is_controlled
from flexlane.results import folder as names
from flexlane.scenario import Scenario
from flexlane.sumo import files
from flexlane.sumo.link import connect
from flexlane.sumo.own.choice import find_junction, read_network, refuse_shared_signal
from flexlane.sumo.own.config import adapted, open_xml, read_config
from flexlane.sumo.own.open_lanes import open_lanes
from flexlane.sumo.own.site import Site, read_site
from flexlane.sumo.own.survey import Survey, take_survey

_SUMO_SEED = 23423  # SUMO's default
# Plans are made for these; the user's other options stand.
_PLANNED = {
    "step-method.ballistic": "false",
    "default.action-step-length": 0,
    "lateral-resolution": -1,
    "lanechange.duration": 0,
    "max-depart-delay": -1,
}


class Launch:
    site: Site

    def __init__(self, scenario: Scenario, folder: Path) -> None:
        assert scenario.sumocfg
        self._scenario, self._folder = scenario, folder
        self._config = config = read_config(scenario.sumocfg, folder)
        self.controlled, self.matched = is_controlled(scenario.method), scenario.method != "native"
        self.begin, self.end = config.time("begin", 0), config.time("end", -1)
        self.step = scenario.step if self.matched else config.time("step-length", 1)
        self._options = self._given_options(removed_signal=self._prepare_network())

    def arguments(self) -> list[str]:
        return self._configured("launch.sumocfg", self._run_options())

    def survey(self, socket: bool) -> Survey:
        """Also reads the site again, now that the turns in use are known."""
        quick = {**self._options, **_PLANNED, "step-length": 1, "no-step-log": "true"}
        with connect(
            self._configured("survey.sumocfg", quick), self._folder, False, socket
        ) as link:
            try:
                survey = take_survey(link, self.site, self.end)
            except link.errors as error:
                raise InputError(f"SUMO cannot run {self._scenario.sumocfg}: {error}") from None
        node = self._net.getNode(self.site.id)
        self.site = read_site(self._net, node, self._scenario.control_range, survey.turns)
        return survey

    def write_record(self) -> None:
        """The run folder's configuration, which names only the folder's own files."""
        dropped = (*self._config.files, "additional-files", "scale", "end")
        kept = {key: value for key, value in self._run_options().items() if key not in dropped}
        self._configured(
            names.CONFIG, {"net-file": names.NETWORK, "route-files": names.DEMAND, **kept}
        )

    def _configured(self, name: str, options: dict[str, object]) -> list[str]:
        files.write_config(self._folder / name, options)
        return ["-c", str(self._folder / name)]

    def _run_options(self) -> dict[str, object]:
        planned = {**_PLANNED, **files.STRICT, "step-length": self.step} if self.matched else {}
        return {**self._options, **planned, **files.OUTPUTS}

    def _prepare_network(self) -> str | None:
        """Copy the network and find the site. Returns the signal that opening lanes removed."""
        scenario, network = self._scenario, self._folder / names.NETWORK
        try:
            with open_xml(self._config.network) as source, network.open("wb") as target:
                shutil.copyfileobj(source, target)
        except (OSError, EOFError) as error:
            raise InputError(f"cannot read {self._config.network}: {error}") from None
        self._net = read_network(network)
        node = find_junction(self._net, scenario.junction)
        self.site = read_site(self._net, node, scenario.control_range)
        if (signal := self.site.signal) and self.controlled:
            refuse_shared_signal(self._net, signal)
        if not scenario.open_lanes:
            return None
        open_lanes(node, network)
        self._net = read_network(network)
        self.site = read_site(self._net, self._net.getNode(node.getID()), scenario.control_range)
        return signal

    def _given_options(self, removed_signal: str | None) -> dict[str, object]:
        """Seed 1 is the configuration's own seed, so `native` repeats a plain run of it."""
        config, scenario = self._config, self._scenario
        paths = {**config.files, "net-file": [Path(names.NETWORK)]}
        for key in ("additional-files", "route-files"):
            paths[key] = [
                adapted(path, self._folder, self.matched, removed_signal)
                for path in paths.get(key, ())
            ]
        return {
            **config.options,
            **{
                key: ",".join(quote(str(path)) for path in each)
                for key, each in paths.items()
                if each
            },
            **files.OFFLINE,
            "random": "false",
            "seed": (int(config.options.get("seed", _SUMO_SEED)) + scenario.seed - 1) % 2**31,
            "scale": float(config.options.get("scale", 1)) * scenario.scale,
        }
