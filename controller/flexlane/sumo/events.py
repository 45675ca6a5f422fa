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
        self._getters, self._first_half = getters, dict[str, Sequence[str]]()

    def of(self, kind: str) -> Sequence[str]:
        names = self._getters[kind]()
        return (*self._first_half[kind], *names) if self._first_half else names

    def begin_step(self) -> None:
        self._first_half = {}

    def keep_first_half(self) -> None:
        """SUMO forgets its events when the second half begins."""
        self._first_half = {kind: get() for kind, get in self._getters.items()}
