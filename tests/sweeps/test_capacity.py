import pytest

import flexlane
from flexlane import InputError, Scenario
from flexlane.sweeps.search import highest_passing


@pytest.mark.parametrize("truth", [0, 500, 2500, 3000, 6000, 16_000, 100_000])
@pytest.mark.parametrize("scouting_error", [-1000, 0, 1000])
def test_the_search_ends_on_the_confirmed_boundary(truth, scouting_error):
    tried = []

    def below(limit):
        return lambda volume: tried.append(volume) or volume <= limit

    assert highest_passing(3000, below(truth + scouting_error), below(truth)) == truth
    assert min(tried) >= 500
    assert max(tried) <= min(max(3000, 1.4 * (truth + 1000)), 100_000)
    assert len(set(tried)) <= (12 if truth < 100_000 else 20)


def test_capacity_of_a_one_lane_signal(study):
    fields = {"method": "signal", "lanes": 1, "arm_length": 150}
    printed = study.command(
        *("capacity", "--seeds", "2", "--duration", "120", "--first-volume", "1000"),
        *("--jobs", "1", "--out", "out", *(f"--set={key}={each}" for key, each in fields.items())),
    )
    found = flexlane.capacity(
        Scenario(**fields), seeds=2, duration=120, first_volume=1000, jobs=1, out="out"
    )
    assert f"Capacity of signal: {found.capacity} veh/h" in printed

    def travel_time(volume):
        times = found.sweep.runs.query(f"volume == {volume}")["travel_time_mean_s"].tolist()
        assert len(times) == 2
        return sum(times) / 2

    alone = flexlane.run(Scenario(**fields, volume=found.capacity, duration=120, seed=2))
    assert alone.summary["travel_time_mean_s"] in found.sweep.runs["travel_time_mean_s"].tolist()
    assert travel_time(found.capacity) <= 60 < travel_time(found.capacity + 500)


def test_a_demand_without_a_volume_is_refused():
    with pytest.raises(InputError, match="cannot take counts"):
        flexlane.capacity(Scenario(counts="a.csv"))
