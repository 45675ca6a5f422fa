import pytest

from flexlane.demand.population import Population
from flexlane.motion.vehicle import VehicleType
from flexlane.network.traffic import Driver

NAMES = [f"v{n}" for n in range(4000)]


def automated(vehicle_class="passenger", **fields):
    car = Driver(VehicleType("car", 5, 1.8, 20, 5, 10), vehicle_class)
    return {name for name in NAMES if Population(**fields).is_automated(name, car)}


def test_a_higher_share_only_adds_vehicles():
    sets = [automated(automated=share) for share in (0, 0.25, 0.5, 0.9, 1)]
    assert sets[0] < sets[1] < sets[2] < sets[3] < sets[4]
    assert [len(each) / len(NAMES) for each in sets] == pytest.approx(
        [0, 0.25, 0.5, 0.9, 1], abs=0.02
    )
    assert automated(automated=0.5, seed=2) != sets[2]


def test_only_the_named_types_are_automated():
    assert not automated(types=("bus",))
    assert automated(types=("car",), automated=0.5) == automated(automated=0.5)


@pytest.mark.parametrize("vehicle_class", ["bicycle", "tram"])
def test_cyclists_and_trams_never_are(vehicle_class):
    assert not automated(vehicle_class)
