"""Which standing drivers leave unused the way that is given to them.

Drivers do not tell whom they wait for. One who stays though nobody crosses its way may be waiting
for those who wait for it, and that ring has to be opened from their side.
"""

from collections.abc import Iterable, Mapping

from flexlane.network.graph import Link
from flexlane.traffic.snapshot import LOOK

_DECLINING = 8.0 / LOOK  # looks for which a driver stays before that is taken as a no


class Offers:
    def __init__(self) -> None:
        self._spans: dict[str, tuple[int, int]] = {}  # the first and last looks that gave one way
        self._crossed: dict[Link, int] = {}  # the look at which anyone last entered
        self._look = 0

    def see(self, look: int, standing: Iterable[str], entered: Mapping[Link, int]) -> None:
        self._look = look
        self._spans = {name: self._spans[name] for name in standing if name in self._spans}
        self._crossed |= entered

    def is_declined(self, name: str, foes: Iterable[Link] = ()) -> bool:
        """Asking is what gives the driver way. It may be waiting for a gap on its `foes`."""
        first, last = self._spans.get(name, (self._look, self._look))
        first = first if self._look - last < _DECLINING / 2 else self._look
        self._spans[name] = first, self._look
        first = max([first, *(self._crossed.get(each, 0) for each in foes)])
        return self._look - first > _DECLINING
