"""Random networks in which the soak has found faults."""

import pytest

import soak
from effort import failing, long, with_long
from flexlane import Scenario
from random_networks import write_network

RING = "a ring of waiting locks"


def controlled(number, folder):
    """As in the soak, whether or not plain SUMO jams there."""
    junction = write_network(number, folder)
    files = Scenario(sumocfg=folder / "n.sumocfg", junction=junction, method="native")
    return soak.attempt(number, files, soak.network_fields(number)).status


@pytest.mark.parametrize(
    "number", with_long([3, 20], [13, 44, 68, 123, 137, 156, 162, 178, 180, 213])
)
def test_random_networks_in_which_the_soak_found_faults(number, tmp_path):
    assert controlled(number, tmp_path) == "ok"


DRAWS = {
    "a trailer would stop with a lane change that its rear could never finish": 403,
    "a trailer sets out on a short exit, with its tail in the junction": 428,
    "a truck would draw up beside one at the end of a wrong lane": 434,
    "cars in the junction behind wait for the trailer that waits for them": 816,
    "a trailer that turns round swings its tail over a car beside a fork": 1005,
    "a bus would cross from a wrong lane while a car draws up beside it": 1494,
    "a car at a roundabout waits for the tail of the trailer that waits for it": 0,
    "a plan ends in a U-turn, before a signal that is a metre away": 1435,
    "a van changes into the start of an exit lane that a trailer sweeps": 3080,
    "a car and a bus stand abreast at the line, and each would wait for the other": 3089,
    "a motorcycle is taken over just behind a car that has broken down": 3179,
}


def marked(case):
    if DRAWS[case] in (434, 1494):
        return failing(case, because=RING)
    return long(case) if DRAWS[case] in (816, 1005, 1435) else case


@pytest.mark.parametrize("case", list(map(marked, DRAWS)))
def test_long_vehicles_on_random_networks(case, tmp_path):
    assert controlled(DRAWS[case], tmp_path) == "ok"


@pytest.mark.parametrize("number", with_long([15, 42, 1014], [39, 95]))
def test_networks_of_several_sites_in_which_the_soak_found_faults(number):
    assert soak.on_sites(number).status == "ok"


WAITS = {
    "two signals that keep their programs never show green together": ("on_network", 742044),
    "one that waits would take the ground that the one ahead needs": ("on_network", 810038),
    "a driver who stands before a vehicle's way may go at any time": ("with_humans", 742028),
    "a green is due while a vehicle may have to stop in the junction": ("with_humans", 742012),
    "one loses time for its slot at the head of a queue that others wait for": (
        "on_network",
        2000033,
    ),
    "one would yield to a vehicle in whose way it stands": ("on_network", 2000199),
    "a trailer would stop in the junction for one that is yet to depart": ("on_network", 2000070),
    "a departure would take the last standing place of a roundabout": ("on_sites", 2000001),
    "a driver waits for the lane of one that gives way to that driver": ("with_humans", 2000036),
    "three lane changes overlap on a short arm": ("with_humans", 2000008),
    "one inside a zone waits for a vehicle whose slot follows its own": ("with_people", 3000026),
    "a newcomer with noisy sensors must be able to stop before the gate": ("on_network", 910049),
    "SUMO takes a placed vehicle for its next lap of a roundabout": ("with_people", 6000014),
}


@pytest.mark.parametrize(("draw", "number"), WAITS.values(), ids=WAITS)
def test_waiting_locks_nobody_in(draw, number):
    assert getattr(soak, draw)(number).status == "ok"


def test_a_short_lane_change_that_overlaps_a_long_one_keeps_the_rules():
    """This draw has blind drivers and a breakdown in the junction, so not all can be kept apart."""
    outcome = soak.with_people(3000044)
    assert outcome.status in ("ok", "collision") and "lane_change" not in outcome.detail


BODIES = {
    "a queue is counted from the standing place at its head": ("with_humans", 3000021),
    "a tail swings out behind a hairpin": ("with_people", 3000090),
    "a tail hangs over a fork": ("with_humans", 3000138),
    "a driver gives way only where the lanes meet": ("with_humans", 3000009),
    "a ring would lock several moves ahead": ("on_network", 910019),
    "a route comes back to the road on which it departs": ("on_sites", 3000174),
    "one is let in beside an automated vehicle that SUMO still drives": ("with_humans", 4000059),
    "a rear is still in the lane that its vehicle has left": ("with_humans", 4000038),
    "people's way over a corner leads beyond its outline": ("with_people", 5000049),
    "one who waits on that way sets out": ("with_people", 7000002),
    "one would depart into an unregulated junction, and stand there": ("with_humans", 5000010),
    "a car beside a tram has to change lane at the line": ("with_people", 3000066),
    "a bus leaves its stop at the line for the next lane": ("with_humans", 910022),
    "a bus ahead in the new lane has yet to join its queue": ("with_humans", 9000016),
    "one would depart under the tail of a trailer that turns round": ("with_humans", 9000053),
    "a van turns round from the lane that a car has just left": ("with_humans", 9100010),
    "a driver who waits for the old lane drops its wish for a step": ("with_humans", 9200027),
    "a tram would depart under the swinging tail of a bus": ("with_people", 9200025),
    "a tram changes lane as it leaves a U-turn": ("with_people", 8000018),
    "noise would let one creep on beside a person": ("with_people", 9200070),
    "a driver leaves unused the way that is given": ("with_humans", 8000010),
    "a driver who has waited long for a gap takes the first": ("with_humans", 11000069),
    "the driver ahead changes into the same lane": ("with_humans", 11000176),
}


@pytest.mark.long
@pytest.mark.parametrize(("draw", "number"), BODIES.values(), ids=BODIES)
def test_the_whole_body_holds_ground(draw, number):
    assert getattr(soak, draw)(number).status == "ok"
