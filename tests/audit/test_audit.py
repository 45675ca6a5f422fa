import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fcd
from flexlane import Scenario, run
from flexlane.audit import bodies
from flexlane.audit.audit import Audit, Criteria, Subject
from flexlane.audit.frame import Frame
from flexlane.audit.roads import Roads
from flexlane.motion import crossing
from flexlane.motion.check import Book
from flexlane.motion.reservations import Reservations
from flexlane.results.cells import as_text
from planning import seeded

poses = st.tuples(
    st.floats(-8, 8), st.floats(-8, 8), st.floats(0, 360), st.floats(2, 12), st.floats(1, 3)
)


@seeded(300)
@given(poses, poses)
def test_distance_agrees_with_shapely(one, other):
    corners = np.empty((2, 4, 2))
    bodies.outline(*one, corners[0])
    bodies.outline(*other, corners[1])
    expected = fcd.rectangle(*one).distance(fcd.rectangle(*other))
    assert bodies.distance(*corners)[0] == pytest.approx(expected, abs=1e-6)


@seeded(100)
@given(st.floats(0, 360), st.floats(1000, 2000))
def test_bodies_end_to_end_touch_whatever_the_rounding(angle, place):
    corners, ahead = np.empty((2, 4, 2)), np.radians(angle)
    bodies.outline(place, place, angle, 7.3, 2.4, corners[0])
    behind = place - 7.3 * np.sin(ahead), place - 7.3 * np.cos(ahead)
    bodies.outline(*behind, angle, 7.3, 2.4, corners[1])
    assert bodies.distance(*corners)[0] == 0


def audited(tmp_path, dt=0.1, watched=True, **vehicles):
    """Each vehicle drives east towards a line at x = 0, as step -> (x, y, speed[, angle])."""
    audit = Audit(Criteria(dt, 0.5, 0.3, 2, 3.5, 30), Roads({}.get), tmp_path / "trace.npy")
    for name in vehicles:
        audit.meet(name, Subject(5, 1.8, 20, 5, 10))
        audit.measure(name)
        audit.watch(name, watched)
        audit.set_stop_line(name, np.zeros(2), np.array([1.0, 0]))
    for step in range(60):
        x, y, speed, angle = np.array(
            [(*drive(step), 90)[:4] for drive in vehicles.values()], float
        ).T
        rows = np.array([x, y, angle, speed])
        audit.record(Frame(step, list(vehicles), rows, list(vehicles) if step == 0 else [], []))
    audit.finish()
    return audit


def cruise(step):
    return step - 50.5, 0, 10


@pytest.mark.parametrize(
    ("other", "broken"),
    [
        (lambda k: (k - 59, 0, 10), set()),
        (lambda k: (k - 58, 0, 10), {"encroachment"}),
        (lambda k: (-55.9, 0, 0), {"clearance"}),
        (lambda k: (k - 200, 0, 10 + 0.2 * k), {"speed"}),
        (lambda k: (k - 200, 0, 10 if k < 9 else 8.9), {"acceleration"}),
        (lambda k: (k - 200, min(k / 20, 1) * 3.5, 10), set()),
        (lambda k: (k - 200, min(k / 18, 1) * 3.5, 10), {"lane_change"}),
        (lambda k: (k - 20, min(max(k - 10, 0) / 20, 1) * 3.5, 10), {"lane_change"}),
    ],
)
def test_each_rule_fires_just_when_it_is_broken(tmp_path, other, broken):
    audit = audited(tmp_path, a=cruise, b=other)
    assert {rule for rule, groups in audit.violations.items() if groups} == broken
    assert not audit.contacts.all


@pytest.mark.parametrize("dt", [0.02, 0.07, 0.1, 0.25])
@pytest.mark.parametrize("phase", [0.0, 0.3, 0.6])
@pytest.mark.parametrize(("lag", "broken"), [(0.265, True), (0.298, True), (0.302, False)])
def test_crossing_ground_too_soon_is_caught_wherever_the_steps_fall(
    tmp_path, dt, phase, lag, broken
):
    left = (8 + phase) * dt  # when the first one's rear leaves the other's path
    audit = audited(
        tmp_path,
        dt,
        a=lambda k: (105.9 + 10 * (k * dt - left), 0, 10),
        b=lambda k: (100, -0.9 + 10 * (k * dt - left - lag), 10, 0),
    )
    assert bool(audit.violations["encroachment"]) == broken


@pytest.mark.parametrize(("gap", "touch"), [(0.45, False), (-0.2, True)])
def test_corners_that_pass_too_close_between_two_steps_are_caught(tmp_path, gap, touch):
    def offset(k):
        return 20 * 0.25 * (k - 20.5)

    side = gap / 2**0.5
    audit = audited(
        tmp_path,
        0.25,
        a=lambda k: (505.9 + side + offset(k), 0, 20),
        b=lambda k: (500, -0.9 - side + offset(k), 20, 0),
    )
    assert audit.violations["clearance"] and bool(audit.contacts.all) == touch
    assert audit.records["a"].clearance == pytest.approx(max(gap, 0), abs=1e-3)


def test_the_audit_catches_a_planner_whose_margin_is_less_than_half_a_step_short(monkeypatch):
    real = crossing._clears
    monkeypatch.setattr(
        crossing,
        "_clears",
        lambda a, b, gate, tables, dt, lag, e: real(a, b, gate, tables, dt, lag - 0.4, e),
    )
    summary = run(Scenario(method="fcfs", volume=9000, vehicles=60, arm_length=200)).summary
    assert (summary["status"], list(summary["violations_by_rule"])) == ("unsafe", ["encroachment"])


@pytest.mark.parametrize(("watched", "degrees"), [(False, 2), (True, 35)])
def test_the_swing_after_a_jump_counts_only_for_a_vehicle_under_control(tmp_path, watched, degrees):
    def drive(k):
        angle = 55 if 10 <= k < 15 else 92 if k >= 20 else 90
        return k - 0.5, 3.5 * (k >= 10), 10, angle

    record = audited(tmp_path, watched=watched, car=drive).records["car"]
    assert record.lateral_accel == pytest.approx(10 * np.radians(degrees) / 0.1)


def test_measurements_of_a_known_drive(tmp_path):
    def halting(step):
        return step - 300, 0, abs(1 - 0.1 * step) if step < 20 else 1

    records = audited(tmp_path, a=cruise, b=halting, c=lambda k: (k - 50.5, 3.5, 10)).records
    assert records["a"].stop_line == pytest.approx(5.05)
    assert (records["a"].clearance, records["c"].lane) == (pytest.approx(1.7), 1)
    assert (records["b"].stops, records["b"].energy) == (1, pytest.approx(2.0))


def test_an_uncoordinated_run_fails_both_checks(monkeypatch):
    monkeypatch.setattr(Book, "check_junction", lambda book, plan: None)
    monkeypatch.setattr(Reservations, "soonest", lambda self, crossing, slot: slot)
    result = run(Scenario(method="fcfs", volume=9000, vehicles=100, arm_length=200))
    summary = result.summary
    assert (result.ok, summary["status"], summary["min_clearance_m"]) == (False, "collision", 0)
    assert summary["collisions_sumo"] > 5 and summary["collisions_body"] > 5


def test_an_id_that_looks_like_a_formula_stays_text():
    assert [as_text(each) for each in ("=1+1", "-6#5", "v1", -1.5)] == [
        "'=1+1",
        "'-6#5",
        "v1",
        -1.5,
    ]
