"""What the controller asks of a method."""

from collections.abc import Callable, Mapping
from typing import Protocol

from flexlane.motion.check import Book
from flexlane.motion.plan import Plan, State

FallBack = Callable[[str, str], None]  # counts a fallback by its kind, with a message or ""


class NoPlanError(Exception):
    """A method gives up on this cycle. The argument names the fallback in the summary."""


class Method(Protocol):
    """A method only proposes: the controller checks each plan before anyone follows it."""

    @property
    def cycle_steps(self) -> int:
        """Steps between calls of `revise`; zero for never."""

    @property
    def books_late(self) -> bool:
        """Whether `revise` looks after vehicles with stop plans. If not, the controller does."""

    def admit(self, state: State, book: Book) -> Plan | None:
        """A first plan for a newcomer that leaves all others as they are, or None to wait."""

    def revise(self, step: int, book: Book, drifts: Mapping[str, float]) -> list[Plan]:
        """Plans from `step` on, to be adopted together. `drifts` are metres ahead of plan."""
