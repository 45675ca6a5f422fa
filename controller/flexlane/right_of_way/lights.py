"""What the signals and signs show, as far as others can be relied on to obey it."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from flexlane.network.graph import Crosswalk, Link

Head = tuple[str, int]  # a signal, and one of its link indices
_UNKNOWN = "?"


class Shown(NamedTuple):
    states: Mapping[str, str] = {}  # by signal; one that is not listed may show anything
    starting: Mapping[Head, str] = {}  # the greens that count as begun, though they have not
    only: Collection[Head] = ()  # if there are any, all but those who go on these are ignored

    def letter(self, link: Link) -> str:
        return self._letter(link.signal, link.head) if link.signal else link.state

    def holds(self, link: Link) -> bool:
        return self.letter(link) in "ru"

    def lets_go(self, link: Link) -> bool:
        return self.letter(link) not in "ruyY"

    def stops(self, link: Link) -> bool:
        """Whether everyone has to come to a stop before going on."""
        return self.letter(link) in "sw"

    def obliges(self, link: Link, other: Link) -> bool:
        """Whether a driver on `link` has to give way to one on the other."""
        return self.letter(link) in "gsmo=" and other in link.yields_to and self.lets_go(other)

    def opens(self, crosswalk: Crosswalk) -> bool:
        letters = (self._letter(crosswalk.signal, head) for head in crosswalk.heads)
        return not crosswalk.heads or any(each != "r" for each in letters)

    def _letter(self, signal: str, head: int) -> str:
        if letter := self.starting.get((signal, head)):
            return letter
        return self.states[signal][head] if signal in self.states else _UNKNOWN
