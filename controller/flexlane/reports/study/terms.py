"""The names and units of a study: those of its count file, where that is in US terms."""

from dataclasses import dataclass

from flexlane.reports.study.cells import Movement
from flexlane.results.movements.layout import COMPASS
from flexlane.words import FOOT, MILE

_BOUND = {"south": "NB", "west": "EB", "north": "SB", "east": "WB"}
_TURNS = {"straight": "straight on", "u-turn": "U-turn"}


@dataclass(frozen=True)
class Terms:
    is_us: bool = False

    @property
    def length_unit(self) -> str:
        return "ft" if self.is_us else "m"

    @property
    def speed_unit(self) -> str:
        return "mph" if self.is_us else "km/h"

    def length(self, metres: float) -> float:
        return metres / FOOT if self.is_us else metres

    def distance(self, metres: float) -> str:
        return f"{round(self.length(metres), 1 if metres < 10 else 0):,g}\xa0{self.length_unit}"

    def speed(self, metres_a_second: float) -> float:
        return metres_a_second * 3600 / (MILE if self.is_us else 1000)

    def arm(self, name: str) -> str:
        if self.is_us and name in _BOUND:
            return _BOUND[name]
        return f"From the {name}" if name in COMPASS else f"From {name}"

    def turn(self, name: str) -> str:
        return "through" if self.is_us and name == "straight" else _TURNS.get(name, name)

    def movement(self, movement: Movement) -> str:
        return self.arm(movement.arm) + (" " if self.is_us else ", ") + self.turn(movement.turn)

    def in_a_sentence(self, movement: Movement) -> str:
        if self.is_us:
            return self.movement(movement)
        return f"{self.turn(movement.turn)} {self.arm(movement.arm).replace('From', 'from', 1)}"
