"""The simulation loop that every method shares."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Protocol

from flexlane.audit.frame import Frame
from flexlane.errors import is_out_of_room
from flexlane.sumo.link import Link

Progress = Callable[[int, int | None], None]  # vehicles arrived, and how many there are if known


class World(Protocol):
    """A road with its traffic: who enters, who is controlled, and what is recorded."""

    @property
    def expected(self) -> int | None: ...

    def before(self, step: int) -> None: ...

    def after(self, frame: Frame) -> None: ...

    def finished(self, frame: Frame) -> bool: ...

    def waiting(self, frame: Frame) -> int:
        """The vehicles that want to get on, on the road or outside it."""


@dataclass(frozen=True)
class Ending:
    status: str  # "finished", "stuck", "closed", "interrupted" or "crashed"
    reason: str = ""


def simulate(link: Link, world: World, patience: int, progress: Progress | None) -> Ending:
    """Step until all have arrived, or until none has for `patience` steps."""
    arrived = last_news = 0
    try:
        for step in count():
            world.before(step)
            frame = link.advance(step)
            world.after(frame)
            if frame.arrived:
                arrived, last_news = arrived + len(frame.arrived), step
                if progress:
                    progress(arrived, world.expected)
            if link.teleported:
                last_news = step
            if world.finished(frame):
                break
            if not frame.ids or step - last_news > patience:
                if not (waiting := world.waiting(frame)):
                    last_news = step
                elif step - last_news > patience:
                    return Ending("stuck", _why_stuck(link, frame, waiting, patience))
    except KeyboardInterrupt:
        return Ending("interrupted", "interrupted")
    except link.errors as error:
        if is_out_of_room(error):
            raise
        reason = link.failure(error)
        return Ending("crashed", reason) if reason else Ending("closed", "the window was closed")
    return Ending("finished")


def _why_stuck(link: Link, frame: Frame, waiting: int, patience: int) -> str:
    seconds = patience * link.api.simulation.getDeltaT()
    stuck = f"no vehicle has arrived for {seconds:.0f} s, and {waiting} are waiting"
    if not frame.ids:
        return f"{stuck}: no safe plan is found for any of them to enter with"
    return (
        f"{stuck}; the oldest is {frame.ids[0]} on lane {link.api.vehicle.getLaneID(frame.ids[0])}"
    )
