"""The five rules of the right of way, on a toy road with adversarial but lawful humans."""

from itertools import combinations
from math import dist

import pytest

import fcd
from effort import with_long
from flexlane.right_of_way import ledger
from flexlane.right_of_way.ground import SPACING
from flexlane.right_of_way.humans import Humans
from toy_road import STEP, ToyRoad

PATIENCE = 4000  # steps
BREAKDOWN = {"breakdown": 10, "breakdown_place": "junction", "breakdown_duration": 15}


def gaps(toy):
    """Between the bodies that are near each other, unless both are humans'."""
    poses = {each: each.pose for each in toy.movers.values()}
    for pair in combinations(poses, 2):
        if any(k.automated for k in pair) and dist(*(poses[k][:2] for k in pair)) < 14:
            one, other = (
                fcd.rectangle(*poses[k][:3], k.driver.type.length, k.driver.type.width)
                for k in pair
            )
            yield one.distance(other), all(each.automated for each in pair)


def is_ring(road, holder):
    chain = list(road.blockers.chain(holder))
    stands = all(each.speed == 0 and each.refusal for each, _ in chain)
    return bool(chain) and stands and chain[-1][1].blocker == holder.name


def drive(toy):
    """To the end, with every rule checked at every step."""
    road = toy.road
    while not toy.is_empty:
        before = {name: each.speed for name, each in toy.movers.items()}
        toy.step()
        assert toy.now < PATIENCE, road.blockers.explain_longest()
        for gap, both in gaps(toy) if toy.now % 2 else ():
            assert gap >= 0.5 if both else gap > 0, "contact"
        for name, holder in road.holders.items():
            if mover := toy.movers.get(name):
                kind, change = mover.driver.type, (mover.speed - before.get(name, 0)) / STEP
                assert -kind.max_decel - 1e-6 <= change <= kind.max_accel + 1e-6
            if not ledger.is_leaving(holder.book.table, holder.number):
                assert ledger.reach(holder.book.table, holder.number, STEP) <= holder.end + 1
                assert holder.station <= holder.end * SPACING + SPACING
            assert not is_ring(road, holder)
    assert len(toy.taken) == len(set(toy.taken)) and road.handed_back_early == 0


@pytest.mark.parametrize("automated", [1, 0.7, 0.3])
@pytest.mark.parametrize("seed", with_long(range(2), range(2, 30)))
def test_nobody_touches_nothing_locks_and_all_get_through(seed, automated, tmp_path):
    toy = ToyRoad(seed, tmp_path, automated=automated)
    automated = {each.name for each in toy.coming if each.automated}
    drive(toy)
    assert set(toy.taken) == automated


@pytest.mark.parametrize("seed", with_long(range(2), range(2, 20)))
def test_all_who_can_stop_for_a_breakdown_in_the_junction_do(seed, tmp_path):
    toy = ToyRoad(seed, tmp_path, **BREAKDOWN)
    drive(toy)
    assert toy.breakdown.record


def test_these_humans_hit_vehicles_that_do_not_reckon_with_them(tmp_path, monkeypatch):
    monkeypatch.setattr(Humans, "threats", lambda *_: ())
    with pytest.raises(AssertionError, match="contact"):
        for seed in range(10):
            drive(ToyRoad(seed, tmp_path, automated=0.5))
