"""Run seeded random scenarios, on generated roads and on random networks, and report failures.

A network counts if plain SUMO gets its traffic through without a teleport (`native-matched`).
Draws are fresh unless `--first` is given. Outcomes are kept in a journal, so the same `--first`
resumes a soak that was stopped. A change to the code starts a new journal.
"""

import argparse
import gc
import hashlib
import json
import os
import random
import sys
import time
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import flexlane
from figures import save
from random_networks import write_network
from random_roads import draw_grid, draw_humans, draw_layout, draw_mixed_road

DISTURBED = {"speed_noise": 0.1, "position_noise": 0.2, "command_delay": 0.2, "packet_loss": 0.05}
LEFT_OUT = ("refused", "jammed in plain SUMO")
DECLINED, _MOST_DECLINED = "declined", 0.02
_MOST_DRAWS = 100_000
_AHEAD = 25  # draws for each process, so that a slow one does not leave the others idle
_MOST_SECONDS = 120  # of computing; a run that still crawls then fails as `interrupted`


class Outcome(NamedTuple):
    number: int
    status: str
    passages: int = 0  # of automated vehicles through junctions under control
    detail: str = ""


def judged(number: int, result: flexlane.Result, fields: object) -> Outcome:
    summary: dict[str, Any] = result.summary
    error, status = summary["fallback_messages"].get("error"), summary["status"]
    if status == "sumo_collision":
        status = "ok"  # only SUMO's own drivers touched, as they do under any signal
    if status == "ok" and (error or summary.get("teleports")):
        status = "error" if error else "teleport"
    if status == "ok" and summary["persons_completed"] < summary["persons"]:
        status = "person lost"
    detail = f"{summary['reason']} {summary['violations_by_rule'] or ''} {error or ''} {fields}"
    # Each vehicle counts once, however many junctions it passes.
    passages = int((result.vehicles.stop_line_s.notna() & (result.vehicles.automated == 1)).sum())
    return Outcome(number, status, passages, " ".join(detail.split()) * (status != "ok"))


def network_fields(number: int) -> dict[str, object]:
    dice = random.Random(-number)
    fields: dict[str, object] = {"method": dice.choice(("continuous", "continuous", "fcfs"))}
    if dice.random() < 0.1:
        fields |= DISTURBED
    if dice.random() < 0.1:
        fields["breakdown"] = dice.randrange(15, 60)
    return fields


def on_network(number: int, several: bool = False, people: bool = False, **more: object) -> Outcome:
    with TemporaryDirectory() as name:
        try:
            junction = write_network(number, Path(name), several, people)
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


def with_people(number: int) -> Outcome:
    """As `with_humans`, but half have no human drivers. Networks have cyclists and trams too."""
    dice = random.Random(f"people {number}")
    humans = draw_humans(number) if dice.random() < 0.5 else {"automated": 1}
    if number % 4 in (1, 2):
        return on_network(number, number % 4 == 2, True, automated=humans["automated"])
    road = draw_grid(number) if number % 8 == 7 else draw_mixed_road(number)
    people = {"pedestrians": dice.choice((100, 400, 1500))}
    return attempt(number, flexlane.Scenario(), road | network_fields(number) | humans | people)


def on_layout(number: int) -> Outcome:
    dice, fields = random.Random(f"users {number}"), draw_layout(number) | network_fields(number)
    fields |= draw_humans(number) if dice.random() < 0.3 else {}
    fields |= {"pedestrians": 400} if dice.random() < 0.3 else {}
    return attempt(number, flexlane.Scenario(), fields)


def attempt(number: int, base: flexlane.Scenario, fields: dict[str, object]) -> Outcome:
    end = time.process_time() + _MOST_SECONDS

    def watch(*_: object) -> None:
        if time.process_time() > end:
            raise KeyboardInterrupt

    try:
        return judged(number, flexlane.run(base.replace(**fields), progress=watch), fields)
    except flexlane.InputError as error:
        return Outcome(number, DECLINED, 0, f"{error} {fields}")
    except Exception as error:
        return Outcome(number, "error", 0, f"{type(error).__name__}: {error} {fields}")


def journal_folder(parent: Path) -> Path:
    """Named by the code that it is a record of."""
    files = (*Path(flexlane.__file__).parent.rglob("*.py"), *Path(__file__).parent.glob("random_*"))
    digest = hashlib.sha256(
        b"".join(each.read_bytes() for each in sorted((*files, Path(__file__))))
    )
    return parent / digest.hexdigest()[:12]


def in_order(
    run: Callable[[int], Outcome], numbers: Iterator[int], jobs: int
) -> Generator[Outcome, None, None]:
    """A draw that kills its process raises `BrokenProcessPool`, where a plain pool would hang."""
    pool = ProcessPoolExecutor(jobs, initializer=gc.set_threshold, initargs=(100_000,))
    try:
        pending = deque(pool.submit(run, each) for each in islice(numbers, _AHEAD * jobs))
        while pending:
            yield pending.popleft().result()
            pending += (pool.submit(run, each) for each in islice(numbers, 1))
    finally:
        pool.shutdown(cancel_futures=True)


def soak(
    run: Callable[[int], Outcome],
    first: int,
    enough: Callable[[int], bool],
    jobs: int,
    journal: Path,
) -> list[Outcome]:
    """The draws from `first` on, in order, until `enough` runs have counted."""
    journal.parent.mkdir(parents=True, exist_ok=True)
    text = journal.read_text() if journal.exists() else ""
    lines = text.split("\n")[:-1]  # the last is empty, or was cut short
    journal.write_text("".join(f"{line}\n" for line in lines))
    known = {each.number: each for each in (Outcome(*json.loads(line)) for line in lines)}
    numbers, outcomes, runs, passages = range(first, first + _MOST_DRAWS), [], 0, 0
    unknown = (number for number in numbers if number not in known)
    with closing(in_order(run, unknown, jobs)) as fresh, journal.open("a") as file:
        for number in numbers:
            if enough(runs):
                break
            outcomes.append(outcome := known.get(number) or next(fresh))
            if number not in known:
                print(json.dumps(outcome), file=file, flush=True)
            runs, passages = runs + (outcome.status not in LEFT_OUT), passages + outcome.passages
            if outcome.status not in ("ok", *LEFT_OUT):
                print(f"{run.__name__} {number}: {outcome.status}: {outcome.detail}", flush=True)
            if len(outcomes) % 50 == 0:
                print(f"{runs} runs and {passages:,} passages so far", flush=True)
    return outcomes


KINDS = {
    "Random network": on_network,
    "Several sites": on_sites,
    "With human drivers": with_humans,
    "With pedestrians": with_people,
    "Unequal arms": on_layout,
}


def share_of(runs: int | None, minutes: float) -> Callable[[int], bool]:
    """Whether one kind of draw has had its part of the runs, or else of the time."""
    end = time.monotonic() + 60 * minutes / len(KINDS)
    return lambda done: time.monotonic() > end if runs is None else done >= runs / len(KINDS)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, help="in all, in equal parts of each kind")
    parser.add_argument("--minutes", type=float, default=15, help="without --runs [15]")
    parser.add_argument("--first", type=int, default=random.randrange(10**6, 10**9))
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--journal", type=Path, default=Path("out/soak"), help="[out/soak]")
    parser.add_argument("--publish", action="store_true", help="keep the counts in docs/data")
    given, rows, every = parser.parse_args(), list[dict[str, object]](), Counter[str]()
    folder = journal_folder(given.journal)
    print(f"To repeat or resume this soak, give --first {given.first}.", flush=True)
    for label, run in KINDS.items():
        enough, journal = share_of(given.runs, given.minutes), folder / f"{run.__name__}.jsonl"
        outcomes = soak(run, given.first, enough, given.jobs, journal)
        statuses = Counter(each.status for each in outcomes)
        left_out, passages = sum(statuses[k] for k in LEFT_OUT), sum(k.passages for k in outcomes)
        print(f"{label}: {passages:,} passages; {dict(statuses)}", flush=True)
        every.update({name: count for name, count in statuses.items() if name not in LEFT_OUT})
        rows.append(
            {
                "Drawn": label,
                "Runs": len(outcomes) - left_out,
                "Trips": f"{passages:,}",
                "Failed": len(outcomes) - left_out - statuses["ok"] - statuses[DECLINED],
                "Declined": statuses[DECLINED],
                "Left out": left_out,
            }
        )
    if given.publish:
        save("soak", rows)
    too_many = every[DECLINED] > _MOST_DECLINED * every.total()
    return int(too_many or any(row["Failed"] for row in rows))


if __name__ == "__main__":
    sys.exit(main())
