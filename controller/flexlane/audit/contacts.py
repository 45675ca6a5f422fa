"""Who touched whom, as the audit and SUMO found it."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Contact(NamedTuple):
    """SUMO lets a person have the id of a vehicle, so the two are kept apart."""

    vehicles: frozenset[str]
    person: str | None = None

    @property
    def names(self) -> list[str]:
        return [*sorted(self.vehicles), *([] if self.person is None else [self.person])]


@dataclass
class Contacts:
    seen: set[Contact] = field(default_factory=set)  # by the audit
    reported: set[Contact] = field(default_factory=set)  # by SUMO
    elsewhere: set[Contact] = field(default_factory=set)  # by SUMO, off the ground under study
    forced: set[Contact] = field(default_factory=set)  # the drawing brought them too near

    @property
    def all(self) -> set[Contact]:
        return self.seen | self.reported
