"""What a request is judged against, besides the ledger."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from flexlane.compiled import Floats
from flexlane.right_of_way import bodies
from flexlane.right_of_way.lights import Head


class Surroundings(NamedTuple):
    time: float = 0.0
    bodies: Floats = np.empty((0, bodies.COLUMNS))
    names: Sequence[str] = ()  # of the bodies
    states: Mapping[str, str] = {}  # of the signals that are on
    operated: frozenset[str] = frozenset()  # those whose greens are requests
    ruled: frozenset[str] = frozenset()  # the zones' junctions whose own rules give the order now
    calls: Mapping[Head, tuple[str, float]] = {}  # the greens on their way: letter, and since when
