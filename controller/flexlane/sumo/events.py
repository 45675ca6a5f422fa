"""Who was loaded, departed, arrived or teleported in the last step, even one made in two halves."""

from collections.abc import Callable, Mapping, Sequence

KINDS = (
    "Loaded",
    "Departed",
    "Arrived",
    "StartingTeleport",
    "EndingTeleport",
    "DepartedPerson",
    "ArrivedPerson",
)


class Events:
    def __init__(self, getters: Mapping[str, Callable[[], Sequence[str]]]) -> None:
        self._getters, self.first_half = getters, dict[str, Sequence[str]]()

    def of(self, kind: str) -> Sequence[str]:
        names = self._getters[kind]()
        return (*self.first_half[kind], *names) if self.first_half else names

    def make_first_half(self, move: Callable[[], None]) -> None:
        """SUMO adds its events to those of the step before, and then forgets them all."""
        old = {kind: set(get()) for kind, get in self._getters.items()}
        move()
        self.first_half = {
            kind: [name for name in get() if name not in old[kind]]
            for kind, get in self._getters.items()
        }
