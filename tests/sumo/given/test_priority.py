"""A type's delay can count for more, and an emergency vehicle's counts for most."""

import pytest

from flexlane import InputError, Scenario, run
from four_arms import EVERY_TURN, flows, good

BUSES = {"vehicles": 120, "warmup": 10, "mix": {"bus": 0.1}, "fleet": "ordinary"}


@pytest.mark.parametrize(
    "fields",
    [
        {"method": "continuous", "volume": 4500},
        {"method": "signal-wave", "volume": 2700, "automated": 0.5},
    ],
)
def test_buses_with_priority_lose_less_and_the_others_more(fields):
    plain, favoured = (
        run(Scenario(**BUSES, **fields, priority={"bus": weight})).summary for weight in (1, 20)
    )
    assert plain["status"] == favoured["status"] == "ok"
    assert favoured["delay_priority_mean_s"] < 0.8 * plain["delay_priority_mean_s"]
    assert favoured["delay_others_mean_s"] > plain["delay_others_mean_s"]


def test_the_delay_by_type_is_that_of_the_vehicles():
    result = run(Scenario(**BUSES | {"vehicles": 50}, method="continuous", automated=0.5))
    measured = result.vehicles[result.vehicles.measured == 1].groupby("type")
    assert list(result.summary["by_type"]) == ["bus", "car"]
    for name, own in measured:
        figures = result.summary["by_type"][name]
        assert figures["measured"] == len(own)
        assert figures["delay_mean_s"] == pytest.approx(own.delay_s.mean(), abs=0.01)
    assert result.summary["delay_priority_mean_s"] is None


@pytest.mark.parametrize(("method", "automated"), [("continuous", 1), ("signal-wave", 0)])
def test_an_emergency_vehicle_goes_first(cross, method, automated):
    losses = {}
    for kind in ("emergency", "passenger"):
        routes = (
            f'<vType id="van" vClass="{kind}" length="5" width="1.8" speedFactor="1"/>'
            + flows(*EVERY_TURN, rate=140, end=150, extra='departSpeed="max"')
            + '<flow id="van" type="van" from="NC" to="CS" begin="40" end="150" period="23"/>'
        )
        result = run(cross(routes).replace(method=method, automated=automated))
        losses[kind] = good(result)["by_type"]["van"]["delay_mean_s"]
    assert losses["emergency"] < 0.7 * losses["passenger"]


def test_a_priority_must_name_a_type(cross):
    with pytest.raises(InputError, match="priority: no vehicle type 'Bus'; use car, van, bus"):
        Scenario(priority={"Bus": 5})
    with pytest.raises(InputError, match="priority: no vehicle has the type 'bus'"):
        run(cross(flows("WC CE")).replace(priority={"bus": 5}))


def test_a_method_that_weighs_nothing_says_so():
    notes = run(Scenario(method="fcfs", vehicles=5, priority={"car": 2})).summary["notes"]
    assert any(note.startswith("priority weighs delays only under") for note in notes)


def test_a_generated_type_named_emergency_goes_first():
    fields = BUSES | {"method": "signal-wave", "volume": 4000}
    delays = {}
    for name in ("emergency", "taxi"):
        own = {"mix": {name: 0.1}, "types": {name: {"length": 6}}}
        delays[name] = run(Scenario(**fields | own)).summary["by_type"][name]["delay_mean_s"]
    assert delays["emergency"] < 0.7 * delays["taxi"]
