"""Push buttons for the adaptive baselines: a walk that nobody waits for is left out."""

from itertools import takewhile

from flexlane.network.graph import Network
from flexlane.sumo.generated.signals import WALKING
from flexlane.sumo.link import Link


class Buttons:
    def __init__(self, link: Link, network: Network, step: float) -> None:
        self._api, self._step = link.api, step
        self._crosswalks = {k.id: k for node in network.nodes.values() for k in node.crosswalks}
        self._due = dict.fromkeys(network.signals, 0.0)
        lights = self._api.trafficlight
        self._phases = {name: lights.getAllProgramLogics(name)[0].phases for name in self._due}

    def press(self, time: float) -> None:
        """`time` is that of SUMO's next step."""
        lights = self._api.trafficlight
        for name in (each for each, due in self._due.items() if due < time + self._step / 2):
            phases, due = self._phases[name], lights.getNextSwitch(name)
            coming = (lights.getPhase(name) + 1) % len(phases)
            walk = list(takewhile(lambda each: each.name.startswith(WALKING), phases[coming:]))
            begins = due < time + self._step / 2 and not phases[coming - 1].name and walk
            if begins and not any(self._is_called(name, each.state) for each in walk):
                lights.setPhase(name, green := coming + len(walk))
                lights.setPhaseDuration(name, phases[green].minDur)  # `actuated` would end it now
            self._due[name] = due

    def _is_called(self, signal: str, state: str) -> bool:
        api, links = self._api, self._api.trafficlight.getControlledLinks(signal)
        greens = {
            k[1].rsplit("_", 1)[0]
            for c, row in zip(state, links, strict=True)
            if c == "G"
            for k in row
        }
        return any(
            api.person.getNextEdge(person) == crosswalk.id
            for crosswalk in filter(None, map(self._crosswalks.get, greens))
            for kerb in crosswalk.kerbs
            for person in api.edge.getLastStepPersonIDs(kerb.id)
        )
