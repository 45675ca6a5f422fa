"""Reading a network, and choosing the junction to take over."""

from pathlib import Path

import sumolib

from flexlane.errors import InputError
from flexlane.sumo.own.site import Net, Node, links_of


def read_network(path: Path) -> Net:
    try:
        return sumolib.net.readNet(str(path), withInternal=True, withPedestrianConnections=True)
    except Exception as error:
        raise InputError(f"cannot read the network: {error}") from None


def find_junction(net: Net, name: str | None) -> Node:
    """By its id or its signal's; without a name, the only one with a signal."""
    signals = {
        node.getID(): sorted({each.getTLSID() for each in links_of(node)} - {""})
        for node in net.getNodes()
    }
    if name is not None and net.hasNode(name):
        return net.getNode(name)
    found = [node for node, ids in signals.items() if ids and name in (None, *ids)]
    if len(found) == 1:
        return net.getNode(found[0])
    busy = [
        node.getID() for node in net.getNodes() if len({c.getFrom() for c in links_of(node)}) > 2
    ]
    candidates = found or [node for node, ids in signals.items() if ids] or busy
    listed = [
        f"{node} (signal {signals[node][0]})" if signals[node] not in ([], [node]) else node
        for node in candidates
    ]
    if name is None:
        cause = f"the network has {len(found) or 'no'} junctions with signals"
    else:
        cause = (
            f"signal '{name}' controls {len(found)} junctions"
            if found
            else f"there is no junction or signal '{name}'"
        )
    more = f" and {len(listed) - 30} more" if len(listed) > 30 else ""
    raise InputError(
        f"{cause}; choose with --junction: {', '.join(listed[:30]) or 'there is none'}{more}"
    )


def refuse_shared_signal(net: Net, signal: str) -> None:
    nodes = [
        node for node in net.getNodes() if any(link.getTLSID() == signal for link in links_of(node))
    ]
    if len(nodes) > 1:
        raise InputError(
            f"signal {signal} controls {len(nodes)} junctions together, and one is the limit;"
            " join them (netconvert --junctions.join), or give each a signal of its own"
        )
