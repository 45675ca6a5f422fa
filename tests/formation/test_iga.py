from itertools import combinations, product

from hypothesis import given
from hypothesis import strategies as st

from flexlane.formation.iga import Candidate, Place, group
from planning import CAR, seeded

# A vehicle is its arm, turn, present lane and first available layer.
fleets = st.lists(
    st.tuples(st.integers(0, 3), st.integers(0, 2), st.integers(0, 2), st.integers(0, 2)),
    max_size=8,
)


def movement(vehicle, lane):
    return 9 * vehicle[0] + 3 * vehicle[1] + lane


def candidates(fleet, fixed=False):
    def candidate(number, vehicle):
        lanes = [vehicle[1]] if fixed else range(3)
        options = [(lane, movement(vehicle, lane), (lane - vehicle[2]) ** 2) for lane in lanes]
        return Candidate(str(number), range(vehicle[3], 99), lambda layer: options)

    return [candidate(*each) for each in enumerate(fleet)]


def matrix(crossings):
    conflicts = crossings.conflicts
    passages = [(each, CAR.body) for each in conflicts.junction.movements]
    return {
        i: sum(1 << j for j, other in enumerate(passages) if conflicts.kind(one, other))
        for i, one in enumerate(passages)
    }


def least_change(vehicles, conflicts):
    """By trying every choice of lanes; None if all have a conflict."""
    costs = [
        sum((lane - vehicle[2]) ** 2 for vehicle, lane in zip(vehicles, lanes, strict=True))
        for lanes in product(range(3), repeat=len(vehicles))
        if not any(
            conflicts[a] >> b & 1 for a, b in combinations(map(movement, vehicles, lanes), 2)
        )
    ]
    return min(costs, default=None)


@seeded(100)
@given(
    st.lists(fleets, max_size=4).map(lambda parts: [each for part in parts for each in part]),
    st.booleans(),
)
def test_the_theorem_everyone_gets_a_layer_without_conflict(crossings, fleet, fixed):
    conflicts = matrix(crossings)
    places = group(candidates(fleet, fixed), conflicts)
    placed = [(places[str(number)], vehicle) for number, vehicle in enumerate(fleet)]
    assert all(place.layer >= vehicle[3] for place, vehicle in placed)
    for (here, one), (there, other) in combinations(placed, 2):
        clash = conflicts[movement(one, here.lane)] >> movement(other, there.lane) & 1
        assert here.layer != there.layer or not clash


@seeded(80)
@given(fleets)
def test_layers_and_lane_changes_match_brute_force(crossings, fleet):
    conflicts = matrix(crossings)
    places, waiting, layer = group(candidates(fleet), conflicts), dict(enumerate(fleet)), 0
    while waiting:
        members = {}
        for number, vehicle in waiting.items():
            if (
                vehicle[3] <= layer
                and least_change([*members.values(), vehicle], conflicts) is not None
            ):
                members[number] = vehicle
        assert {int(name) for name, place in places.items() if place.layer == layer} == set(members)
        changes = sum(
            (places[str(number)].lane - vehicle[2]) ** 2 for number, vehicle in members.items()
        )
        assert changes == least_change(list(members.values()), conflicts)
        waiting = {number: vehicle for number, vehicle in waiting.items() if number not in members}
        layer += 1


def test_a_later_vehicle_moves_an_earlier_one_aside(crossings):
    straight_at_the_kerb, right_beside_it = (0, 1, 0, 0), (0, 0, 1, 0)
    places = group(candidates([straight_at_the_kerb, right_beside_it]), matrix(crossings))
    assert places == {"0": Place(0, 1), "1": Place(0, 0)}


def test_a_pair_that_needs_longer_skips_a_layer():
    both = [Candidate(name, range(9), lambda layer: [(0, 0, 0)]) for name in "ab"]
    assert group(both, {0: 1})["b"].layer == 1
    assert group(both, {0: 1}, [{0: 1}])["b"].layer == 2
