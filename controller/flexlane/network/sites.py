"""The sites that a user names. A *site* is a junction, with all others that its signal governs."""

from dataclasses import dataclass

from flexlane.errors import InputError
from flexlane.network.graph import Network, Node

EVERY_SIGNAL = "all"
_LISTED = 30


@dataclass(frozen=True, eq=False)
class Site:
    node: Node  # the junction at whose stop lines travel times are taken
    signals: tuple[str, ...]  # they are switched off under control
    others: tuple[Node, ...] = ()  # under the same signal

    @property
    def id(self) -> str:
        return self.node.id


def means_all(network: Network, names: str | None) -> bool:
    """A junction or signal that is really called "all" keeps its name."""
    taken = EVERY_SIGNAL in network.nodes or EVERY_SIGNAL in network.signals
    return (names or "").strip().lower() == EVERY_SIGNAL and not taken


def find_sites(network: Network, names: str | None) -> list[Site]:
    """`names` are ids with commas between them. Names under one signal give one site."""
    if not means_all(network, names):
        wanted = [name.strip() for name in (names or "").split(",") if name.strip()]
        if wanted[1:] and any(means_all(network, name) for name in wanted):
            raise InputError("--junction takes all by itself, or else a list of names")
        nodes = [find_junction(network, name) for name in wanted] or [find_junction(network, None)]
    elif not (nodes := [_largest(governed) for governed in network.signals.values()]):
        raise InputError("--junction all takes every junction with a signal, and there is none")
    sites, taken = [], set[Node]()
    for node in nodes:
        if node not in taken:
            governed = (each for signal in node.signals for each in network.signals[signal])
            others = tuple(each for each in dict.fromkeys(governed) if each is not node)
            sites.append(Site(node, tuple(node.signals), others))
            taken.update((node, *others))
    return sites


def find_junction(network: Network, name: str | None) -> Node:
    """By its id or its signal's; without a name, that of the only signal.

    Of several junctions under one signal it is the largest, unless another real one is named.
    """
    by_signal = network.signals
    if named := network.nodes.get(name or ""):
        if not named.links:
            raise InputError(f"no road leads through junction {name}")
        if named.is_railway:
            raise InputError(
                f"{name} is a railway signal or a level crossing; name a road junction"
            )
        if any(link.foes for link in named.links) or named.crosswalks or not named.signals:
            return named
        name = named.signals[0]
    if name is None and len(by_signal) == 1:
        name = next(iter(by_signal))
    if name in by_signal:
        return _largest(by_signal[name])
    listed = [
        nodes[0].id if [node.id for node in nodes] == [signal] else f"{signal} (a signal)"
        for signal, nodes in by_signal.items()
    ] or [
        node.id for node in network.nodes.values() if len({k.origin.edge for k in node.links}) > 2
    ]
    cause = f"there is no junction or signal '{name}'"
    if name is None:
        cause = f"the network has {len(by_signal) or 'no'} junctions with signals"
    more = f" and {len(listed) - _LISTED} more" if len(listed) > _LISTED else ""
    choice = ", ".join(listed[:_LISTED]) or "there is none"
    several = ". Several may be given with commas between them, or all" * (len(by_signal) > 1)
    raise InputError(f"{cause}; choose with --junction: {choice}{more}{several}")


def _largest(nodes: list[Node]) -> Node:
    return max(nodes, key=lambda node: sum(len(link.foes) for link in node.links))
