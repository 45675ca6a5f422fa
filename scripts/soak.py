"""Run seeded random scenarios, on generated roads and on random networks, and report failures.

A network counts if plain SUMO gets its traffic through without a teleport (`native-matched`).
"""

import argparse
import os
import random
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from multiprocessing import Pool
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import flexlane
from figures import save
from random_networks import write_network
from random_roads import draw, draw_grid, draw_humans, draw_mixed_road

DISTURBED = {"speed_noise": 0.1, "position_noise": 0.2, "command_delay": 0.2, "packet_loss": 0.05}
LEFT_OUT = ("refused", "jammed in plain SUMO")


class Outcome(NamedTuple):
    number: int
    status: str
    vehicles: int = 0
    detail: str = ""


def judged(number: int, summary: dict[str, Any], fields: object) -> Outcome:
    error, status = summary["fallback_messages"].get("error"), summary["status"]
    whole = summary["completed"] == summary["vehicles"] and not summary["violations"]
    if status == "collision" and whole and not summary["collisions_automated"]:
        status = "ok"  # two of SUMO's own drivers touched, as they do under any signal
    if status == "ok" and (error or summary.get("teleports")):
        status = "error" if error else "teleport"
    detail = f"{summary['reason']} {summary['violations_by_rule'] or ''} {error or ''} {fields}"
    return Outcome(number, status, summary["vehicles"], " ".join(detail.split()))


def on_road(number: int) -> Outcome:
    try:
        return judged(number, flexlane.run(flexlane.Scenario(**draw(number))).summary, draw(number))
    except flexlane.InputError:
        return Outcome(number, "refused")


def network_fields(number: int) -> dict[str, object]:
    dice = random.Random(-number)
    fields: dict[str, object] = {"method": dice.choice(("continuous", "continuous", "fcfs"))}
    if dice.random() < 0.1:
        fields |= DISTURBED
    if dice.random() < 0.1:
        fields["breakdown"] = dice.randrange(15, 60)
    return fields


def on_network(number: int, several: bool = False, **more: object) -> Outcome:
    with TemporaryDirectory() as name:
        try:
            junction = write_network(number, Path(name), several)
            plain = flexlane.Scenario(
                sumocfg=Path(name, "n.sumocfg"), junction=junction, method="native-matched"
            )
            summary = flexlane.run(plain).summary
        except flexlane.InputError:  # SUMO will not have these files
            return Outcome(number, "refused")
        if (
            summary["completed"] < summary["vehicles"]
            or summary["teleports"] + summary["teleports_elsewhere"]
        ):
            return Outcome(number, "jammed in plain SUMO")
        return attempt(number, plain, network_fields(number) | more)


def on_sites(number: int) -> Outcome:
    """Every fourth is a grid; the others are networks with several junctions under control."""
    if number % 4:
        return on_network(number, several=True)
    return attempt(number, flexlane.Scenario(), draw_grid(number) | network_fields(number))


def with_humans(number: int) -> Outcome:
    """In turn the built-in road, a network, a network with several sites, and a grid."""
    humans = draw_humans(number)
    if number % 4 in (1, 2):
        return on_network(number, number % 4 == 2, automated=humans["automated"])
    road = draw_grid(number) if number % 4 else draw_mixed_road(number)
    return attempt(number, flexlane.Scenario(), road | network_fields(number) | humans)


def attempt(number: int, base: flexlane.Scenario, fields: dict[str, object]) -> Outcome:
    try:
        return judged(number, flexlane.run(base.replace(**fields)).summary, fields)
    except Exception as error:
        return Outcome(number, "error", 0, f"{type(error).__name__}: {error} {fields}")


def soak(
    label: str,
    run: Callable[[int], Outcome],
    numbers: Iterable[int],
    enough: Callable[[int, int], bool],
    jobs: int,
) -> dict[str, object]:
    """Until `enough` runs and vehicles have counted."""
    statuses, vehicles = Counter[str](), 0
    with Pool(jobs) as pool:
        for outcome in pool.imap_unordered(run, numbers):
            statuses[outcome.status] += 1
            vehicles += outcome.vehicles
            if outcome.status not in ("ok", *LEFT_OUT):
                print(f"{label} {outcome.number}: {outcome.status}: {outcome.detail}", flush=True)
            runs = statuses.total() - sum(statuses[each] for each in LEFT_OUT)
            if statuses.total() % 50 == 0:
                print(f"{runs} runs and {vehicles:,} vehicles so far", flush=True)
            if enough(runs, vehicles):
                break
    print(f"{label}: {vehicles:,} vehicles; {dict(statuses)}")
    return {
        "Drawn": label,
        "Runs": runs,
        "Vehicles": f"{vehicles:,}",
        "Failed": runs - statuses["ok"],
        "Left out": statuses.total() - runs,
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=int, default=200_000, help="on the built-in road")
    parser.add_argument("--networks", type=int, default=300)
    parser.add_argument("--areas", type=int, default=100, help="runs with several sites")
    parser.add_argument("--mixed", type=int, default=200, help="runs with human drivers")
    parser.add_argument("--first", type=int, default=0, help="the first scenario's number")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--publish", action="store_true", help="keep the counts in docs/data")
    given = parser.parse_args()
    numbers = range(given.first, given.first + 100_000)
    draws: list[tuple[str, Callable[[int], Outcome], Callable[[int, int], bool]]] = [
        ("Random network", on_network, lambda runs, _: runs >= given.networks),
        ("Several sites", on_sites, lambda runs, _: runs >= given.areas),
        ("With humans", with_humans, lambda runs, _: runs >= given.mixed),
        ("Built-in road", on_road, lambda _, seen: seen >= given.vehicles),
    ]
    rows = [
        soak(label, run, numbers, enough, given.jobs)
        for label, run, enough in draws
        if not enough(0, 0)
    ]
    if given.publish:
        save("soak", rows)
    return int(any(row["Failed"] for row in rows))


if __name__ == "__main__":
    sys.exit(main())
