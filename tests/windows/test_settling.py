"""What a sensor may conclude about a driver's lane."""

from flexlane.windows.settling import Settling, has_gap


def test_a_driver_is_settled_only_once_it_has_let_a_gap_go_by():
    state = Settling(lane=1)
    for time, is_free in ((0, True), (0.9, True), (1.2, False), (1.5, True), (2.4, True)):
        state.watch(-1, time, is_free)
    assert not state.settled
    state.watch(-1, 2.7, True)
    assert state.settled == {-1}


def test_there_is_no_gap_beside_a_car_or_before_a_fast_one():
    standing = -10.0, 0.0, 5.0
    assert has_gap(standing, [(-30.0, 0.0, 5.0)], 4.5)
    assert not has_gap(standing, [(-12.0, 0.0, 5.0)], 4.5)
    assert not has_gap(standing, [(-45.0, 14.0, 5.0)], 4.5)
