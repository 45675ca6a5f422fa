"""The quick searches along rows of poses, against plain ones."""

import numpy as np
import pytest

from flexlane.junction.swept_path import box_distance
from flexlane.right_of_way.course import Course
from flexlane.right_of_way.ground import COLUMNS, SPACING, STANDS, last_contacts, make_poses


def winding(dice):
    """The poses of a body on a random curve near the origin."""
    length, turns = dice.uniform(4, 16), np.repeat(dice.normal(0, 0.02, 8), 30)
    steps = SPACING * np.exp(1j * (dice.uniform(0, 7) + turns.cumsum()))
    line = steps.cumsum() - steps[:120].sum() + complex(*dice.normal(0, 3, 2))
    points, behind = line.view(float).reshape(-1, 2), round(length / SPACING)
    return make_poses(points[behind:], points[:-behind], np.zeros(240 - behind), length, 2.0)


@pytest.mark.parametrize("seed", range(8))
def test_no_contact_is_skipped(seed):
    dice = np.random.default_rng(seed)
    mine, theirs = winding(dice), winding(dice)
    near = ([q for q, k in enumerate(theirs) if box_distance(k, pose) <= 0.5] for pose in mine)
    plain = [max(each, default=-1) for each in near]
    assert last_contacts(mine, theirs, 0.5).tolist() == plain
    assert min(plain) < 0 <= max(plain)


@pytest.mark.parametrize("seed", range(8))
def test_a_course_knows_its_standing_places(seed):
    dice, rows = np.random.default_rng(seed), np.zeros((60, COLUMNS))
    rows[:, STANDS] = np.repeat(dice.integers(0, 2, 20), 3)
    course = Course(None, 7, rows, [], rows[:0])
    course.make_standing(int(dice.integers(7, 67)))
    poses = range(course.first, course.last + 1)
    places = [k for k in poses if rows[k - course.first, STANDS]]
    assert places[-1] == course.last
    for pose in poses:
        others = (k for k in poses if k >= pose and k not in places)
        assert course.stands_at(pose) == (pose in places)
        assert course.standing_from(pose) == min(k for k in places if k >= pose)
        assert course.standing_before(pose) == max([6, *(k for k in places if k < pose)])
        assert course.stretch_from(pose) == min(others, default=course.last + 1)
