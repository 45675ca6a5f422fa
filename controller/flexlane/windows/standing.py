"""Since when somebody has been standing before each head."""

from collections.abc import Collection, Iterable

_LULL = 3.0  # s without anyone standing, after which a wait is over
_LONG = 45.0  # s after which even one who expects a slot counts as waiting for a green


class Standing:
    """Times are seconds."""

    def __init__(self) -> None:
        self._spans: dict[int, tuple[float, float]] = {}

    def waits(self, wanted: Collection[int], others: Iterable[int], now: float) -> dict[int, float]:
        """Returns the heads that are waited for, each with the start of the wait.

        Before the `wanted` heads someone needs a green. Before the `others` stands an automated
        vehicle that may yet come to need one, and then its whole wait counts.
        """
        spans = {head: span for head, span in self._spans.items() if span[1] > now - _LULL}
        seen = {head: spans.get(head, (now,))[0] for head in (*wanted, *others)}
        self._spans = spans | {head: (since, now) for head, since in seen.items()}
        return {k: since for k, since in seen.items() if k in wanted or since < now - _LONG}
