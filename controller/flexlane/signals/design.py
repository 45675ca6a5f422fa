"""Making a plan from a network's signal and the phases that it may show."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from flexlane.demand.pedestrians import WALKING_SPEED
from flexlane.network.graph import Crosswalk, Lane, Link, Network
from flexlane.network.traffic import Driver
from flexlane.signals.plan import GREENS, LONGEST_RED, Head, Plan, strength, yellow_time

_CLEARING = 5.0  # m/s at least, or one kink in a drawing would delay each walk by 20 s
_PLAIN = str.maketrans("OoYyu", "Ggrrr")
_SHOWN = str.maketrans("OoYu", "Ggyr")


class Unfit(Exception):
    """Why a signal cannot be adaptive."""


@dataclass(frozen=True)
class Signalled:
    """What one of a network's signals governs."""

    id: str
    links: Sequence[Link]
    crosswalks: Sequence[Crosswalk]

    @classmethod
    def of(cls, network: Network, name: str) -> "Signalled":
        nodes = network.signals[name]
        links = [link for node in nodes for link in node.links if link.signal == name]
        return cls(name, links, [k for node in nodes for k in node.crosswalks if k.signal == name])

    @cached_property
    def lanes(self) -> dict[Lane, list[Link]]:
        found = defaultdict[Lane, list[Link]](list)
        for link in self.links:
            found[link.origin].append(link)
        return dict(found)

    @property
    def lanes_by_head(self) -> dict[int, Lane]:
        walks = {head: each.lane for each in self.crosswalks for head in each.heads}
        return walks | {link.head: link.origin for link in self.links}

    @cached_property
    def foes(self) -> set[tuple[int, int]]:
        """The heads whose paths meet, both ways round."""
        own = [(k.head, k.foes) for k in self.links]
        own += [(head, each.foes) for each in self.crosswalks for head in each.heads]
        pairs = {(n, k.head) for n, foes in own for k in foes if k.signal == self.id}
        return {pair for a, b in pairs if a != b for pair in ((a, b), (b, a))}


class Phasing(NamedTuple):
    phases: Sequence[str]
    # The pairs of a head and a walk during which its drivers must stop before they go.
    stopping: Collection[tuple[int, int]] = ()
    shown: str = ""  # the signal's state at the start, if traffic is already on its way
    all_reds: Sequence[float] = ()  # s, by head, where the junction has its own

    @classmethod
    def of_program(cls, signalled: Signalled, program: Sequence[str], shown: str) -> "Phasing":
        return cls(green_phases(signalled, program), shown=shown.translate(_SHOWN))


class Adaptive(NamedTuple):
    signalled: Signalled
    plan: Plan
    shown: str  # at the start, unless the roads are empty then

    @property
    def id(self) -> str:
        return self.signalled.id


def green_phases(signalled: Signalled, program: Sequence[str]) -> list[str]:
    """A program's phases, less its changes and those that only lead into or out of another."""
    walks = {head for each in signalled.crosswalks for head in each.heads}
    phases = [state.translate(_PLAIN) for state in program if not set(state) & set("Yyu")]
    for state in (each.translate(_PLAIN) for each in program):  # a green beside another's yellow
        served = {n for own in phases for n, k in enumerate(own) if k in GREENS}
        if any(k in GREENS and n not in served for n, k in enumerate(state)):
            phases.append(state)

    def covers(one: str, other: str) -> bool:
        """With no more traffic to give way to."""
        added = {n for n, k in enumerate(one) if k in GREENS and other[n] not in GREENS} - walks
        return all(strength(a) >= strength(b) for a, b in zip(one, other, strict=True)) and not any(
            one[n] == other[n] == "g" and k in added for n, k in signalled.foes
        )

    phases = list(dict.fromkeys(phases))
    return [own for own in phases if not any(k != own and covers(k, own) for k in phases)]


def make_plan(
    signalled: Signalled,
    phasing: Phasing,
    drivers: Collection[Driver],
    least_yellow: float,
    has_people: bool,
) -> Plan:
    phases, stopping, _, all_reds = phasing
    if len(phases) < 2:
        raise Unfit("it has no two green phases to choose from")
    walks = {head: each for each in signalled.crosswalks for head in each.heads}
    if shared := walks.keys() & {link.head for link in signalled.links}:
        if has_people:
            raise Unfit(f"its link index {min(shared)} is both a walk and a green for drivers")
        walks = {head: each for head, each in walks.items() if head not in shared}
    if not has_people:
        phases = ["".join("r" if n in walks else k for n, k in enumerate(own)) for own in phases]
    phases = list(dict.fromkeys(phases))
    heads = tuple(_heads(signalled, phases, walks, drivers, least_yellow, stopping))
    longer = (replace(head, all_red=red) for head, red in zip(heads, all_reds, strict=False))
    heads = (*longer, *heads[len(all_reds) :])
    lanes = (tuple(dict.fromkeys(k.head for k in own)) for own in signalled.lanes.values())
    plan = Plan(heads, tuple(phases), (*lanes, *(tuple(k.heads) for k in signalled.crosswalks)))
    if plan.longest_wait > LONGEST_RED:
        raise Unfit(
            f"giving everyone a green can take {plan.longest_wait:.0f} s, and nobody may wait over"
            f" {LONGEST_RED:g} s"
        )
    return plan


def _heads(
    signalled: Signalled,
    phases: Sequence[str],
    walks: Mapping[int, Crosswalk],
    drivers: Collection[Driver],
    least_yellow: float,
    stopping: Collection[tuple[int, int]],
) -> Iterator[Head]:
    count = len(phases[0])
    greens = [{k for k, phase in enumerate(phases) if phase[n] in GREENS} for n in range(count)]
    for n in range(count):
        foes = frozenset(other for own, other in signalled.foes if own == n)
        conflicts = frozenset(k for k in range(count) if k != n and not greens[n] & greens[k])
        links = [link for link in signalled.links if link.head == n]
        if n in walks:
            yield Head(0.0, walks[n].lane.length / WALKING_SPEED, foes, conflicts)
            continue
        users = ([d.type for d in drivers if k.origin.allows(d.vehicle_class)] for k in links)
        yellows = map(yellow_time, (k.origin.speed for k in links), users)
        times = (sum(k.length / max(k.speed, _CLEARING) for k in each.via) for each in links)
        passage = max(times, default=0.0)
        beside = {k: "r" if k in conflicts else "g" for k in foes | conflicts if k in walks}
        beside |= {walk: "s" for own, walk in stopping if own == n}
        yield Head(max([least_yellow, *yellows]), passage, foes, conflicts, beside)
