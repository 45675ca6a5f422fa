"""Nobody may be committed behind one who can still lose its plan, and would stay in the way."""

import pytest

from flexlane import Scenario, run
from flexlane.motion.plan import POSITION
from flexlane.sumo.shared.takeover import Takeover
from random_networks import write_network


@pytest.fixture
def out_of_turn(monkeypatch):
    """Gathers the pairs of a committed vehicle and an uncommitted one ahead of it in its lane."""
    pairs, drive = set(), Takeover.drive

    def watched(self, now):
        drive(self, now)
        plans = sorted(self.dispatch.controller.book, key=lambda plan: plan.value(POSITION, now))
        firm = [self.gates.committed_from(plan) <= now for plan in plans]
        lanes = [(plan.vehicle.arm, plan.state(now).lane) for plan in plans]
        pairs.update(
            (plans[behind].vehicle.id, plans[ahead].vehicle.id)
            for ahead in range(len(plans))
            for behind in range(ahead)
            if lanes[behind] == lanes[ahead] and firm[behind] and not firm[ahead]
        )

    monkeypatch.setattr(Takeover, "drive", watched)
    return pairs


def test_a_trailer_whose_gate_is_far_back_waits_for_the_car_ahead(tmp_path, out_of_turn):
    junction = write_network(458, tmp_path)
    result = run(Scenario(sumocfg=tmp_path / "n.sumocfg", method="continuous", junction=junction))
    assert result.summary["completed"] == result.summary["vehicles"]
    assert ["v49", "v57"] not in result.summary["collision_pairs"]
    assert not out_of_turn
