import math
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import LineString

from fcd import rectangle
from flexlane.junction.layout import TURNS, fixed_lanes
from flexlane.junction.swept_path import SPACING, box_distance
from planning import BUS, CAR, seeded


def shape(box):
    x, y, cos, sin, half_length, half_width = box
    front = x + half_length * cos, y + half_length * sin
    return rectangle(
        *front, 90 - math.degrees(math.atan2(sin, cos)), 2 * half_length, 2 * half_width
    )


boxes = st.builds(
    lambda x, y, angle, *size: np.array([x, y, math.cos(angle), math.sin(angle), *size]),
    st.floats(-8, 8), st.floats(-8, 8), st.floats(0, 7), st.floats(1, 6), st.floats(0.3, 1.5),
)  # fmt: skip


@seeded(300)
@given(boxes, boxes)
def test_box_distance_agrees_with_shapely(one, other):
    assert box_distance(one, other) == pytest.approx(shape(one).distance(shape(other)), abs=1e-6)


def test_movements_are_numbered_as_in_the_paper(crossings):
    movements = crossings.conflicts.junction.movements
    for each in movements:
        r, t, lane = each.arm + 1, TURNS.index(each.turn) + 1, each.lane + 1
        assert each.index + 1 == 3 * 3 * (r - 1) + 3 * (t - 1) + lane
    assert len(movements) == 36
    assert movements[0].length == pytest.approx(9.3, abs=0.05)


def test_bodies_conflict_where_centre_lines_do_and_in_eight_more_pairs(crossings):
    conflicts, kinds, by_line = crossings.conflicts, Counter(), 0
    for one, other in combinations(conflicts.junction.movements, 2):
        lines = (LineString(each.path.at(np.linspace(0, each.length, 60))) for each in (one, other))
        meet = next(lines).distance(next(lines)) < 0.01
        kind = conflicts.kind((one, CAR.body), (other, CAR.body))
        assert kind == conflicts.kind((other, CAR.body), (one, CAR.body))
        assert kind or not meet
        kinds[kind] += 1
        by_line += meet
    assert by_line == 290
    assert kinds == {"crossing": 226, "diverging": 36, "merging": 36, None: 332}


@pytest.mark.parametrize(("first", "second"), [(3, 13), (8, 26), (0, 12), (6, 24)])
def test_precedence_tables_agree_with_trying_every_pose(crossings, first, second):
    conflicts = crossings.conflicts
    passages = [(conflicts.junction.movements[index], CAR.body) for index in (first, second)]
    ahead, behind = map(conflicts.swept, passages)
    table = conflicts.precedence(*passages)
    for pose in range(behind.pose_at(0), behind.pose_at(passages[1][0].length), 7):
        near = [
            i for i, box in enumerate(ahead.boxes) if box_distance(box, behind.boxes[pose]) <= 0.53
        ]
        expected = ahead.start + SPACING * near[-1] if near else -math.inf
        assert (table.near[pose] if table else -math.inf) == pytest.approx(expected)


def test_cars_wait_at_the_line_but_further_back_where_buses_swing(crossings, make_world):
    conflicts = crossings.conflicts
    assert {conflicts.gate(passage) for passage in conflicts.passages} == {0}
    mixed = make_world(method="fcfs", mix={"bus": 0.1}).zones[0].controller.book.crossings.conflicts
    assert min(mixed.gate(passage) for passage in mixed.passages) < -1
    kerb_turn = mixed.junction.movements[0], BUS.body
    assert mixed.overhang(kerb_turn, np.arange(0.0, 20)).max() > 1


@pytest.mark.parametrize(
    ("lanes", "expected"),
    [(1, [[0], [0], [0]]), (2, [[0], [0], [1]]), (3, [[0], [1], [2]]), (4, [[0], [1, 2], [3]])],
)
def test_fixed_lanes_run_from_right_at_the_kerb_to_left(lanes, expected):
    assert [list(fixed_lanes(turn, lanes)) for turn in TURNS] == expected
