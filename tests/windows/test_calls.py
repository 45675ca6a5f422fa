from flexlane.windows.calls import Call, Claimant, worth_giving

PLATOON = [Claimant(frozenset({0, 1}), arrival, arrival + 3, 1.0) for arrival in range(3, 11)]


def call(*waits):
    return Call(waits, 2.5, 20.0)


def test_on_an_empty_road_a_walk_comes_at_once():
    assert worth_giving({0: call(2.5)}, {}, []) == [0]


def test_a_platoon_goes_first_until_the_wait_outweighs_it():
    assert worth_giving({0: call(5)}, {}, PLATOON) == []
    assert worth_giving({0: call(40)}, {}, PLATOON) == [0]
    assert worth_giving({2: call(5)}, {}, PLATOON) == [2]


def test_a_walk_that_stops_only_those_who_wait_anyway_is_given():
    assert worth_giving({1: call(5)}, {0: 20.0}, PLATOON) == [1]
