"""Write the tables of docs/results.md and the README from the CSV files in docs/data.

A table stands between `<!-- table NAME -->` and `<!-- end -->`.
"""

import re
import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from figures import DATA, ROOT, read
from flexlane.methods import ADAPTIVE
from flexlane.results.estimates import estimate
from flexlane.results.gains import GAINS, best_signal
from flexlane.words import COMPLETE

PAGES = (ROOT / "docs" / "results.md", ROOT / "README.md")
SEEDS, FEW_SEEDS = range(1, 11), range(1, 4)
TRAVEL, LOSS = "travel_time_mean_s", "time_loss_mean_s"
VOLUMES = ("1000", "2000", "3000", "4000", "5000")
EVEN = "0.33,0.33,0.34"
SPLITS = (EVEN, "0.25,0.25,0.5", "0.25,0.5,0.25", "0.5,0.25,0.25")
SHORT_GAPS = "`signal-wave` with `short_gaps`"
DISTURBANCES = {
    "speed_noise": "Speed noise, m/s",
    "position_noise": "Position noise, m",
    "command_delay": "Delay, s",
    "packet_loss": "Share of messages lost",
}

Runs = list[dict[str, str]]
Rows = Iterable[Sequence[object]]


def runs(study: str, **settings: object) -> Runs:
    return [
        row
        for row in read(DATA / f"{study}.csv")
        if all(row[key] == str(value) for key, value in settings.items())
    ]


def by_seed(cell: Runs, figure: str, seeds: range = SEEDS) -> list[float]:
    """Refuses to compare on other seeds than everyone else's, or to publish a failed run."""
    cell = sorted(cell, key=lambda row: int(row["seed"]))
    if [(int(row["seed"]), row["status"]) for row in cell] != [(seed, "ok") for seed in seeds]:
        raise ValueError(f"a figure needs one run that is ok for each seed of {seeds}: {cell}")
    return [float(row[figure]) for row in cell]


def interval(values: Sequence[float], sign: str = "", digits: int = 1) -> str:
    middle, _, half_width = estimate(values)
    return f"{middle:{sign}.{digits}f} ± {half_width:.{digits if half_width >= 0.095 else 2}f}"


def mean(cell: Runs, figure: str = TRAVEL, seeds: range = SEEDS) -> str:
    return interval(by_seed(cell, figure, seeds))


def gaps(one: Runs, other: Runs, figure: str = TRAVEL) -> list[float]:
    return [a - b for a, b in zip(by_seed(one, figure), by_seed(other, figure), strict=True)]


def veh_h(volumes: Iterable[str]) -> list[str]:
    return [f"{int(volume):,} veh/h" for volume in volumes]


def at_even_split(method: str, volume: str) -> Runs:
    if method in ("`flexible`", "`fixed`", "`signal`"):
        return runs("paper", **settings_of(method, False), volume=volume, split=EVEN)
    return runs("methods", **settings_of(method), volume=volume)


def settings_of(method: str, gaps_too: bool = True) -> dict[str, object]:
    return {
        "method": method.split("`")[1],
        **({"short_gaps": method == SHORT_GAPS} if gaps_too else {}),
    }


def capacity_of(method: str) -> int:
    return int(runs("capacity", **settings_of(method))[0]["capacity"])


def headline() -> Rows:
    yield "Road and traffic", "The best signal", "`continuous`", "As a share"
    plain, half = {"volume": 5000, "short_gaps": False}, {"volume": 2700, "automated": 0.5}
    for label, study, case in (
        ("Built-in junction, 5,000 veh/h, the paper's fleet", "methods", plain),
        ("The same, ordinary fleet", "ordinary", {"volume": 5000}),
        ("Built-in junction, 2,700 veh/h, half automated", "mixed", half),
    ):
        ours, best = with_best_signal(study, **case)
        yield label, mean(best, LOSS), mean(ours, LOSS), share(ours, best)
    for label, study, network, flags in (
        ("Three real signals in Cologne", "towns", "cologne3", ""),
        ("A real junction in Ingolstadt", "networks", "ingolstadt1", ""),
        ("The same, half automated", "networks", "ingolstadt1", " --automated 0.5"),
    ):
        cells, best = on_network(study, network)
        yield label, time_loss(cells[best]), *against(cells[f"continuous{flags}"], cells[best])


def paper() -> Rows:
    yield "Split", "Method", *veh_h(VOLUMES)
    for split in SPLITS:
        for method in ("flexible", "fixed", "signal"):
            cells = (runs("paper", method=method, split=split, volume=each) for each in VOLUMES)
            shown = split.replace(",", ", ") if method == "flexible" else ""
            yield shown, f"`{method}`", *map(mean, cells)


def claims() -> Rows:
    yield "The paper's claim", "Cells where it holds", "Too close to call", "Where it fails"
    for claim, winner, losers, volumes in (
        ("Flexible lanes are the fastest of the three", "flexible", ("fixed", "signal"), VOLUMES),
        ("Fixed lanes beat the signal up to 3,000 veh/h", "fixed", ("signal",), VOLUMES[:3]),
        ("The signal beats fixed lanes above 3,000 veh/h", "signal", ("fixed",), VOLUMES[3:]),
    ):
        verdicts = []
        for cell in ({"split": s, "volume": v} for s in SPLITS for v in volumes):
            ours = runs("paper", method=winner, **cell)
            leads = [estimate(gaps(runs("paper", method=each, **cell), ours)) for each in losers]
            verdicts.append(min((lead > half) - (lead < -half) for lead, _, half in leads))
        yield claim, *(verdicts.count(verdict) for verdict in (1, 0, -1))


def regrouping() -> Rows:
    yield "Volume", "With IGA and CBS", "Without", "Difference"
    for volume in ("3000", "5000"):
        on, off = (runs("regrouping", volume=volume, regroup=each) for each in (True, False))
        yield *veh_h([volume]), mean(on), mean(off), interval(gaps(on, off), "+")


def methods() -> Rows:
    yield "Method", *veh_h(VOLUMES)
    signals = (f"`{name}`" for name in (*ADAPTIVE, "signal-webster"))
    for name in ("`continuous`", "`fcfs`", SHORT_GAPS, *signals):
        yield name, *(mean(at_even_split(name, volume)) for volume in VOLUMES)
    differences = (
        gaps(at_even_split("`flexible`", volume), at_even_split("`signal-wave`", volume))
        for volume in VOLUMES
    )
    yield "`flexible` less `signal-wave`", *(interval(each, "+") for each in differences)


def losses_by_volume(study: str, seeds: range) -> Rows:
    volumes = list(dict.fromkeys(run["volume"] for run in runs(study)))
    yield "Method", *veh_h(volumes)
    for name in dict.fromkeys(run["method"] for run in runs(study)):
        yield f"`{name}`", *(mean(runs(study, method=name, volume=k), LOSS, seeds) for k in volumes)


def ordinary() -> Rows:
    return losses_by_volume("ordinary", SEEDS)


def capacity() -> Rows:
    signals = "`signal-wave`", "`signal-delay`"
    yield "Method", "Capacity, veh/h", "Travel time there", "At 500 veh/h more"
    for name in ("`continuous`", "`fcfs`", SHORT_GAPS, *signals, "`flexible`", "`fixed`"):
        found = capacity_of(name)
        cells = (runs("capacity", **settings_of(name), volume=found + more) for more in (0, 500))
        yield name, f"{found:,}", *(mean(cell, TRAVEL, FEW_SEEDS) for cell in cells)


def ingredients() -> Rows:
    yield "Idea", *veh_h(("5000", "15000"))
    for idea, method, keep in (
        ("A crossing time for each vehicle (`fcfs`)", "fcfs", False),
        ("And a better order (`continuous` with `keep_lanes`)", "continuous", True),
        ("And any lane for any turn (`continuous`)", "continuous", False),
    ):
        cells = (
            runs("ingredients", method=method, keep_lanes=keep, volume=v) for v in (5000, 15000)
        )
        yield idea, *map(mean, cells)


def faults() -> Rows:
    calm = {"plant": "sumo", "speed_noise": 0, "breakdown": ""}
    yield "Method", "Ordinary", "Bicycle plant", "Disturbed", "Breakdown"
    for method in ("continuous", "fcfs", "flexible", "fixed"):
        changes = ({}, {"plant": "bicycle"}, {"speed_noise": 0.2}, {"breakdown": 80})
        yield f"`{method}`", *(mean(runs("faults", method=method, **calm | c)) for c in changes)


def tracking() -> Rows:
    keys = "lateral_error_approach_max_m", "lateral_error_turn_max_m"
    yield "On the approach", "In turns"
    yield [f"{max(float(run[k]) for run in runs('faults', plant='bicycle')):.3f} m" for k in keys]


def limits() -> Rows:
    yield "Method", "Margins", *DISTURBANCES.values()
    for method in ("continuous", "flexible"):
        for adapted in (True, False):
            made = runs("limits", method=method, adapt_margins=adapted)
            cells = (_limit([run for run in made if float(run[key])], key) for key in DISTURBANCES)
            yield f"`{method}`", "Adapted" if adapted else "Not adapted", *cells


def _limit(made: Runs, key: str) -> str:
    made = sorted(made, key=lambda run: float(run[key]))
    bad = next((place for place, run in enumerate(made) if run["status"] != "ok"), None)
    if bad is None:
        return f"`ok` at {made[-1][key]}, the most allowed"
    failure = f"`{made[bad]['status']}` at {made[bad][key]}"
    return f"`ok` at {made[bad - 1][key]}, {failure}" if bad else f"{failure}, the least tried"


def on_network(study: str, network: str) -> tuple[dict[str, Runs], str]:
    """The cells by the flags that give them, and the best signal."""
    cells: dict[str, Runs] = {}
    for run in runs(study, network=network):
        flags = [run["method"], *["--open-lanes"] * (run.get("open_lanes") == "True")]
        if float(automated := run.get("automated", 1)) < 1:
            flags.append(f"--automated {automated}")
        cells.setdefault(" ".join(flags), []).append(run)
    losses = {name: statistics.fmean(whole(cell, LOSS)) for name, cell in cells.items()}
    return cells, best_signal(losses)


def whole(cell: Runs, figure: str) -> list[float]:
    """Every seed counts if all its vehicles arrived. `failures` must stand beside such a figure."""
    arrived = [run | {"status": "ok"} for run in cell if run["completed"] == run["vehicles"]]
    return by_seed(arrived, figure, FEW_SEEDS)


def failures(cell: Runs) -> str:
    failed = [run["status"] for run in cell if run["status"] not in COMPLETE]
    statuses = " or ".join(f"`{each}`" for each in sorted(set(failed)))
    return f" ({statuses} in {len(failed)} of {len(cell)} runs)" * bool(failed)


def time_loss(cell: Runs) -> str:
    return interval(whole(cell, LOSS)) + failures(cell)


def against(cell: Runs, best: Runs) -> tuple[str, str]:
    """Time loss, and its share of the best signal's."""
    return time_loss(cell), f"{sum(whole(cell, LOSS)) / sum(whole(best, LOSS)):.2f}"


def by_network(study: str) -> Rows:
    yield (
        *("Network", "Method", "Time loss, s", "As a share of the best signal's"),
        *("Collisions", "Teleports"),
    )
    for network in dict.fromkeys(run["network"] for run in runs(study)):
        cells, best = on_network(study, network)
        for number, (name, cell) in enumerate(cells.items()):
            collisions = sum(int(run["collisions"]) for run in cell)
            teleports = sum(teleports_of(run) for run in cell)
            shown = f"`{network}`" * (not number), f"`{name}`"
            yield *shown, *against(cell, cells[best]), collisions, teleports


def teleports_of(run: Mapping[str, str]) -> int:
    return int(run["teleports"]) + int(run["teleports_elsewhere"]) * (run["method"] != "native")


def whole_networks() -> Iterable[tuple[str, dict[str, Runs], str]]:
    for study in ("networks", "towns"):
        for network in dict.fromkeys(run["network"] for run in runs(study)):
            yield f"`{network}`", *on_network(study, network)


def gains() -> Rows:
    yield "Network", "Against", "Time loss, s", "Stops", "Fuel, g", "CO₂, g"
    for network, cells, best in whole_networks():
        saved = (np.subtract(whole(cells[best], k), whole(cells["continuous"], k)) for k in GAINS)
        digits = (2 if key == "stops_mean" else 1 for key in GAINS)
        shown = (interval(list(each), "+", n) for each, n in zip(saved, digits, strict=True))
        yield network + failures(cells["continuous"]), f"`{best}`", *shown


def networks() -> Rows:
    yield from by_network("networks")
    yield from list(by_network("towns"))[1:]


def shares() -> Rows:
    automated = list(dict.fromkeys(k["automated"] for k in runs("shares", method="continuous")))
    yield "Network", "The best signal, s", *(f"{float(each):.0%} automated" for each in automated)
    for network in dict.fromkeys(run["network"] for run in runs("shares")):
        cells, best = on_network("shares", network)
        ours = (cells[f"continuous --automated {float(each)}"] for each in automated)
        ratios = (against(cell, cells[best])[1] + failures(cell) for cell in ours)
        yield f"`{network}`", f"{time_loss(cells[best])}, `{best}`", *ratios


def alone() -> Rows:
    return by_network("alone")


def grid() -> Rows:
    return losses_by_volume("grid", FEW_SEEDS)


def with_best_signal(study: str, **case: object) -> tuple[Runs, Runs]:
    """The runs of `continuous`, and those of the signal that loses least."""
    names = dict.fromkeys(run["method"] for run in runs(study))
    cells = {name: runs(study, method=name, **case) for name in names}
    for name, cell in cells.items():  # SUMO's drivers go on after they have touched each other
        cells[name] = [k | {"status": "ok"} if k["status"] in COMPLETE else k for k in cell]
    best = best_signal({name: sum(by_seed(cell, LOSS)) for name, cell in cells.items()})
    return cells["continuous"], cells[best]


def share(ours: Runs, theirs: Runs, figure: str = LOSS) -> str:
    return f"{sum(by_seed(ours, figure)) / sum(by_seed(theirs, figure)):.2f}"


def mixed() -> Rows:
    shares = list(dict.fromkeys(run["automated"] for run in runs("mixed")))
    yield "Volume", "Figure", *(f"{float(each):.0%} automated" for each in shares)
    for volume in dict.fromkeys(run["volume"] for run in runs("mixed")):
        pairs = [with_best_signal("mixed", volume=volume, automated=each) for each in shares]
        best = (f"{mean(cell, LOSS)}, `{cell[0]['method']}`" for _, cell in pairs)
        yield *veh_h([volume]), "The best signal, s", *best
        yield "", "`continuous`, s", *(mean(cell, LOSS) for cell, _ in pairs)
        yield "", "As a share of the best", *(share(*pair) for pair in pairs)
        humans = (share(*pair, "delay_human_mean_s") for pair in pairs)
        yield "", "The humans' delay, as a share", *humans


def people() -> Rows:
    yield (
        *("Automated", "Persons an hour", "Method", "Vehicles' time loss, s", "As a share"),
        *("Mean wait, s", "Longest wait, s", "Collisions"),
    )
    cases = dict.fromkeys((run["automated"], run["pedestrians"]) for run in runs("people"))
    for automated, persons in cases:
        ours, signal = with_best_signal("people", automated=automated, pedestrians=persons)
        for cell in (signal, ours):
            yield (
                *(k * (cell is signal) for k in (f"{float(automated):.0%}", f"{float(persons):g}")),
                f"`{cell[0]['method']}`",
                mean(cell, LOSS),
                share(cell, signal),
                mean(cell, "walk_wait_mean_s"),
                f"{max(by_seed(cell, 'walk_wait_max_s')):.0f}",
                f"{sum(by_seed(cell, 'collisions')):g}",
            )


def learning() -> Rows:
    yield "Method", "Time loss, s"
    cells = {run["method"]: runs("learning", method=run["method"]) for run in runs("learning")}
    for method in sorted(cells, key=lambda each: sum(by_seed(cells[each], LOSS))):
        yield f"`{method}`", mean(cells[method], LOSS)


def as_measured(study: str) -> Callable[[], Rows]:
    return lambda: [list(runs(study)[0]), *(list(row.values()) for row in runs(study))]


TABLES = {
    **{
        table.__name__: table
        for table in (
            *(headline, paper, claims, regrouping, methods, ordinary, capacity),
            *(ingredients, faults, tracking, limits, networks),
            *(gains, shares, alone, grid, mixed, people, learning),
        )
    },
    **{study: as_measured(study) for study in ("optimum", "speed", "soak", "red_runners")},
}


def markdown(rows: Rows) -> str:
    head, *body = (f"| {' | '.join(map(str, row))} |" for row in rows)
    return "\n".join([head, "|---" * (head.count(" | ") + 1) + "|", *body])


def rendered(name: str) -> str:
    try:
        return markdown(TABLES[name]())
    except FileNotFoundError:
        return "This study has not been made with the present code."


def filled(page: Path) -> str:
    return re.sub(
        r"(<!-- table (\w+) -->).*?(<!-- end -->)",
        lambda match: f"{match[1]}\n{rendered(match[2])}\n{match[3]}",
        page.read_text(encoding="utf-8"),
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    for each in PAGES:
        each.write_text(filled(each), encoding="utf-8")
