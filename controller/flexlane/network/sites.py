"""The sites that a user names. A *site* is a junction, with all others that its signal governs."""

from dataclasses import dataclass
from itertools import count

from flexlane.errors import InputError
from flexlane.network.graph import Network, Node
from flexlane.words import listing

EVERY_SIGNAL = "all"
_LISTED = 30
_LEAST_PART = 4  # digits; fewer are a mistyped number, and no part of an id
_MAP = "`flexlane junctions FILE` shows them on a map"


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
    return _sites(network, nodes)


def _sites(network: Network, nodes: list[Node]) -> list[Site]:
    sites, taken = [], set[Node]()
    for node in nodes:
        if node not in taken:
            governed = (each for signal in node.signals for each in network.signals[signal])
            others = tuple(each for each in dict.fromkeys(governed) if each is not node)
            sites.append(Site(node, tuple(node.signals), others))
            taken.update((node, *others))
    return sites


def numbered(network: Network) -> dict[str, Site]:
    """The sites with signals, from west to east. A number that is some other's id is left out."""
    nodes = sorted(map(_largest, network.signals.values()), key=lambda node: (node.place, node.id))
    ids = network.nodes.keys() | network.signals.keys()
    return dict(
        zip((k for k in map(str, count(1)) if k not in ids), _sites(network, nodes), strict=False)
    )


def find_junction(network: Network, name: str | None) -> Node:
    """By its id, its signal's, its number or a part of either id; without a name, that of the only
    signal.

    Of several junctions under one signal it is the largest, unless another real one is named.
    """
    by_signal = network.signals
    if name is not None and name not in network.nodes and name not in by_signal:
        name = _in_full(network, name)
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
    listed = [f"{site.id} (number {number})" for number, site in numbered(network).items()] or [
        node.id for node in network.nodes.values() if len({k.origin.edge for k in node.links}) > 2
    ]
    cause = f"there is no junction or signal '{name}'"
    if name is None:
        cause = f"the network has {len(by_signal) or 'no'} junctions with signals"
    more = f" and {len(listed) - _LISTED} more" if len(listed) > _LISTED else ""
    choice = ", ".join(listed[:_LISTED]) or "there is none"
    several = ". Several may be given with commas between them, or all" * (len(by_signal) > 1)
    raise InputError(f"{cause}; choose with --junction: {choice}{more}{several}. {_MAP}")


def _in_full(network: Network, name: str) -> str:
    """A number counts before a part of an id, and the ids of signals before any others."""
    if name in (sites := numbered(network)):
        return sites[name].id
    if name.isdecimal() and len(name) < _LEAST_PART:
        return name
    signalled = {
        k
        for k, nodes in network.signals.items()
        if any(name in each for each in (k, *(n.id for n in nodes)))
    }
    plain = {k for k, node in network.nodes.items() if name in k and node.links}
    if len(found := sorted(signalled or plain)) > 1:
        raise InputError(f"'{name}' is part of several ids: {listing(found)}. {_MAP}")
    return found[0] if found else name


def _largest(nodes: list[Node]) -> Node:
    return max(nodes, key=lambda node: sum(len(link.foes) for link in node.links))
