"""Where the audit takes a tram's carriages to be."""

import numpy as np

from flexlane.audit.frame import Place
from flexlane.audit.roads import Ground, Roads, Strip
from flexlane.audit.trains import Train


def strip(start, end, *before):
    shape, length = np.array([start, end], complex), abs(end - start)
    return Strip(shape, length, 3.2, frozenset(), before, frozenset(), True, Ground.ROAD, (0, 0))


def drive(train, lane, y, *xs, strips=()):
    for x in xs:
        poses = train.poses(np.array([x, y, 90.0, 1.0]), Place(lane, x), Roads(dict(strips).get))
    return poses


def test_all_of_a_tram_changes_lane_at_once():
    train = Train(22, 8)
    drive(train, "road_0", 0.0, *range(30, 50))
    _, ys, angles, _ = drive(train, "road_1", 3.2, 49)
    assert np.allclose(ys, 3.2) and np.allclose(angles, 90)


def test_its_tail_stays_in_the_junction_behind():
    train = Train(22, 8)
    drive(train, "road_0", 0.0, *range(-20, 11))
    assert drive(train, "road_1", 3.2, 10)[1].tolist() == [3.2, 3.2, 0]


def test_its_tail_comes_along_where_a_lane_leads_to_the_new_one():
    train = Train(22, 8)
    strips = {"road_1": strip(3.2j, 100 + 3.2j, "back_1"), "back_1": strip(-100 + 3.2j, 3.2j)}
    drive(train, "road_0", 0.0, *range(-20, 11))
    assert np.allclose(drive(train, "road_1", 3.2, 10, strips=strips)[1], 3.2)
