import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fcd
from flexlane import Scenario, run
from flexlane.audit import bodies
from flexlane.audit.audit import Attention, Audit, Limits, Subject
from flexlane.audit.frame import Frame
from flexlane.motion.check import Book
from flexlane.motion.reservations import Reservations
from flexlane.results.trips import as_text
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
    assert bodies.distance(*corners) == pytest.approx(expected, abs=1e-6)


def audited(tmp_path, **vehicles):
    """Each vehicle drives east towards a line at x = 0, as step -> (x, y, speed)."""
    audit = Audit(Limits(0.1, 0.5, 0.3, 2, 3.5, 30), tmp_path / "trace.npy")
    for name in vehicles:
        audit.meet(name, Subject(5, 1.8, 20, 5, 10))
        audit.watch(name, Attention.MARGINS)
        audit.set_stop_line(name, np.zeros(2), np.array([1.0, 0]))
    for step in range(60):
        x, y, speed = np.array([drive(step) for drive in vehicles.values()], dtype=float).T
        rows = np.array([x, y, 0 * x + 90, speed])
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
    assert not audit.contacts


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
