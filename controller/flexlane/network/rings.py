"""Rings: ways that lead back to where they began. Queues can lock only along one."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

import numpy as np

Place = TypeVar("Place", bound=Hashable)


def on_rings(steps: Iterable[tuple[Place, Place]]) -> set[Place]:
    """The places that can be reached again from themselves."""
    if not (pairs := list(steps)):
        return set()
    from scipy.sparse import csgraph, csr_matrix

    numbers = {place: n for n, place in enumerate({each: None for pair in pairs for each in pair})}
    ends = np.array([(numbers[origin], numbers[target]) for origin, target in pairs])
    graph = csr_matrix((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), (len(numbers),) * 2)
    groups = csgraph.connected_components(graph, connection="strong")[1]
    return {one for one, other in pairs if groups[numbers[one]] == groups[numbers[other]]}
