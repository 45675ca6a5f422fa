"""What a site does for the traffic at the junctions next to it."""

import pytest

from flexlane import Scenario, run
from flexlane.control.pauses import Pauses
from flexlane.sumo.binaries import home
from four_arms import good


def losses_with_and_without_gaps(cross, monkeypatch, stream, turners, bay=False):
    """The mean time loss of all, and of those who turn left across the stream further on."""
    routes = (
        f'<flow id="on" from="WC" to="eE" end="270" {stream} departSpeed="max"/>'
        f'<flow id="left" from="{"FE" if bay else "Ee"}" to="eT" begin="20" {turners}/>'
    )
    nodes, edges = '<node id="T" x="70" y="-80"/>', '<edge id="eT" from="e" to="T" priority="-5"/>'
    if bay:  # the turners' last edge holds five of them
        nodes += '<node id="F" x="400" y="0"/>'
        edges += '<edge id="FE" from="F" to="E"/>'
    scenario = cross(routes, reach=112 if bay else 200, via={"E": (70, "")}, more=(nodes, edges))

    def losses():
        result = run(scenario)
        loss = result.vehicles.set_index("id").time_loss_s
        return good(result)["time_loss_mean_s"], loss.filter(like="left").mean()

    with_gaps = losses()
    monkeypatch.setattr(Pauses, "holds", lambda *_: False)
    return with_gaps, losses()


def test_a_steady_stream_leaves_gaps_for_a_queue_that_turns_across_it(cross, monkeypatch):
    flows = 'period="3"', 'end="100" period="5"'
    (overall, turning), without = losses_with_and_without_gaps(cross, monkeypatch, *flows)
    assert overall < 0.8 * without[0] and turning < 0.75 * without[1]


def test_their_queue_counts_in_full_where_it_reaches_back_beyond_a_short_edge(cross, monkeypatch):
    flows = 'period="3"', 'end="100" period="5"'
    (overall, turning), without = losses_with_and_without_gaps(cross, monkeypatch, *flows, bay=True)
    assert overall < 0.85 * without[0] and turning < 0.75 * without[1]


def test_a_dense_stream_is_not_held_up_for_a_short_queue(cross, monkeypatch):
    flows = 'period="2"', 'number="6" period="3"'
    with_gaps, without = losses_with_and_without_gaps(cross, monkeypatch, *flows)
    assert with_gaps == pytest.approx(without, rel=0.02) and without[1] > 100


@pytest.mark.long
def test_taking_over_a_ramp_meter_that_is_always_green_costs_no_time():
    """No pauses are made for the merge beyond it, since there were none before."""
    baseline = Scenario(sumocfg=home() / "tools" / "game" / "ramp.sumocfg", method="native-matched")
    ours = good(run(baseline.replace(method="continuous")))["time_loss_mean_s"]
    assert ours < 1.02 * run(baseline).summary["time_loss_mean_s"]
