from hypothesis import given
from hypothesis import strategies as st

from flexlane.network.rings import on_rings
from planning import seeded


@seeded(200)
@given(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7)), max_size=14))
def test_a_place_is_on_a_ring_if_it_can_be_reached_from_itself(steps):
    reached = set(steps)
    for _ in range(3):
        reached |= {(a, d) for a, b in reached for c, d in reached if b == c}
    assert on_rings(steps) == {a for a, b in reached if a == b}
