"""Who waits for whom. The chain of blockers explains any long wait."""

from collections.abc import Container, Iterator, Mapping, Sequence

import numpy as np

from flexlane.compiled import Floats, Ints
from flexlane.right_of_way import ledger
from flexlane.right_of_way.holder import Holder, Refusal, Why
from flexlane.traffic.snapshot import QUEUEING, STANDING

_NEAR = 2.0  # m
_LONG_WAIT = 120.0  # s
_TOLD = 6  # links of a chain

_Blocker = tuple[Refusal, Holder | None]  # with the vehicle, if that is under control


class Blockers:
    def __init__(self, holders: Mapping[int, Holder]) -> None:
        self._holders, self._longest = holders, (0.0, "", "")
        self.see(np.zeros(0, np.int64), [], np.zeros(0))

    def see(self, leaders: Ints, names: Sequence[str], owners: Floats) -> None:
        """`leaders` has, by a vehicle's number, the body that holds it back most."""
        self._leaders, self._names, self._owners = leaders, names, owners

    def chain(self, holder: Holder) -> Iterator[tuple[Holder, Refusal]]:
        """Each with what it waits for, until that is nobody under control or one that was met."""
        return ((waiter, found[0]) for waiter, found in self._walk(holder) if found)

    def is_own_queue(self, holder: Holder) -> bool:
        """Whether all that it waits for, one behind the other, are under control."""
        return all(found[1] for _, found in self._walk(holder) if found)

    def is_held(self, holder: Holder, causes: Container[Why] = tuple(Why)) -> bool:
        """Whether it, or the first of the queue that it is in, was refused for such a cause or
        stands behind someone who is not under control."""
        for waiter, found in self._walk(holder):
            if waiter.refusal:
                return waiter.refusal.why in causes
            if waiter.is_stalled:
                break
            if waiter.speed < QUEUEING and waiter.give_way < waiter.station + _NEAR:
                return Why.HUMAN in causes
            if not (found and found[1]):
                return bool(found) and waiter.speed < QUEUEING
        return Why.BODY in causes

    def _walk(self, holder: Holder) -> Iterator[tuple[Holder, _Blocker | None]]:
        seen = set[Holder]()
        waiter: Holder | None = holder
        while waiter and waiter not in seen:
            seen.add(waiter)
            found = None if waiter.is_stalled else self._blocker(waiter)
            yield waiter, found
            waiter = found[1] if found else None

    def note_waits(self, time: float) -> None:
        """Keep the reason for the first long wait. Later ones often only follow from it."""
        longest, name, chain = self._longest
        for holder in self._holders.values():
            waited = time - holder.since
            if holder.name == name:
                self._longest = max(waited, longest), name, chain
            elif not chain and waited > _LONG_WAIT and (chain := self.explain(holder)):
                self._longest = waited, holder.name, chain

    def notes(self) -> list[str]:
        waited, _, chain = self._longest
        return [f"A vehicle was held up for {waited:.0f} s: {chain}."] * bool(chain)

    def explain_longest(self) -> str:
        oldest = min(self._holders.values(), key=lambda each: each.since, default=None)
        return self.explain(oldest) if oldest else ""

    def explain(self, holder: Holder) -> str:
        """Those who merely queue are left out."""
        links = list(self.chain(holder))
        told = [k for k in links[:-1] if k[0].refusal or k[0] is holder] + links[-1:]
        words = [f"{waiter.name} {why.value} {blocker}" for waiter, (why, blocker, *_) in told]
        blockers = {refusal.blocker for _, refusal in links[-1:]} | {holder.name}
        broken = (k.name for k in self._holders.values() if k.is_stalled and k.name in blockers)
        words += (f"{name} has broken down" for name in broken)
        return "; ".join(words if len(words) <= _TOLD else [*words[: _TOLD - 3], "…", *words[-2:]])

    def _blocker(self, holder: Holder) -> _Blocker | None:
        number = holder.number
        blocker = self._holders.get(int(holder.book.table.item(number, ledger.BLOCKER)))
        if holder.refusal:
            return holder.refusal, blocker
        if number < len(self._leaders) and (body := self._leaders.item(number)) >= 0:
            return Refusal(Why.ROOM, self._names[body]), self._holders.get(
                int(self._owners.item(body))
            )
        if holder.speed < STANDING and (first := self._holders.get(holder.book.awaited(number))):
            return Refusal(Why.TURN, first.name), first
        return (Refusal(Why.ROOM, blocker.name), blocker) if blocker else None
