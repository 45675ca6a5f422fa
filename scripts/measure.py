"""Make the runs behind docs/results.md into out/, and keep their figures in docs/data.

    python scripts/measure.py [STUDY ...] [--data FOLDER]

It resumes where it stopped. FOLDER holds the public networks that docs/results.md
names; without it, their figures stay as they are.
"""

import argparse
import shutil
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from PIL import Image

import flexlane
from figures import DATA, ROOT, read, save
from flexlane.methods import ADAPTIVE
from flexlane.reports.sweep_figure import draw_sweep
from flexlane.reports.sweep_table import Point, Settings, Sweep

SWEEPS = (
    *("methods", "regrouping", "paper", "ordinary"),
    *("ingredients", "faults", "limits", "grid", "mixed", "people"),
)
# Each search starts near its answer, which saves runs and does not change it.
CAPACITIES = (
    ({"method": "continuous"}, 19_500),
    ({"method": "fcfs"}, 12_000),
    ({"method": "signal-wave", "short_gaps": True}, 11_500),
    ({"method": "signal-wave"}, 6000),
    ({"method": "signal-delay"}, 5500),
    ({"method": "flexible"}, 5000),
    ({"method": "fixed"}, 3000),
)
NETWORKS = {"ingolstadt1": "ingolstadt1/ingolstadt1.sumocfg"}
TOWNS = {
    "cologne3": "cologne3/cologne3.sumocfg",
    "ingolstadt7": "ingolstadt7/ingolstadt7.sumocfg",
    "pasubio": "pasubio/short.sumocfg",
}
BASELINES = ("native-matched", *ADAPTIVE)
HARDEST_SIGNALS = {
    "ingolstadt7": (
        "cluster_306484187_cluster_1200363791_1200363826_1200363834_1200363898_1200363927"
        "_1200363938_1200363947_1200364074_1200364103_1507566554_1507566556_255882157_306484190"
    ),
    "pasubio": "232",
}
NETWORK_CASES = (
    *({"method": name} for name in ("native", *BASELINES, "fcfs", "continuous")),
    {"method": "continuous", "open_lanes": True},
    {"method": "continuous", "automated": 0.5},
)
KEPT = (
    *("status", "vehicles", "travel_time_mean_s", "time_loss_mean_s", "throughput_veh_h"),
    *("lateral_error_approach_max_m", "lateral_error_turn_max_m", "teleports_elsewhere"),
    *("delay_mean_s", "delay_human_mean_s", "walk_wait_mean_s", "walk_wait_max_s"),
    *("completed", "collisions", "teleports", "stops_mean", "fuel_mean_g", "co2_mean_g"),
)
OUT = Path("out")


def runs_of(result: flexlane.SweepResult, **labels: object) -> Iterator[dict[str, object]]:
    """Each run's settings, and the figures that the tables use."""
    for row in read(result.folder / "runs.csv"):
        settings = list(row)[: list(row).index("status")]
        yield {**labels, **{key: row.get(key, "") for key in (*settings, *KEPT)}}


def sweep(name: str) -> None:
    result = flexlane.sweep(ROOT / "scenarios" / f"{name}-sweep.toml", out=OUT / f"{name}-sweep")
    save(name, runs_of(result))


def capacities() -> None:
    rows = []
    for fields, first in CAPACITIES:
        out = OUT / "-".join(["capacity", fields["method"], *list(fields)[1:]])
        found = flexlane.capacity(flexlane.Scenario(**fields), first_volume=first, out=out)
        rows += runs_of(found.sweep, short_gaps="short_gaps" in fields, capacity=found.capacity)
    save("capacity", rows)


def networks(data: Path) -> None:
    rows = []
    for name, path in NETWORKS.items():
        settings, out = {"sumocfg": data / path}, OUT / f"network-{name}"
        result = flexlane.sweep(settings=settings, cases=NETWORK_CASES, seeds=3, out=out)
        rows += runs_of(result, network=name)
    save("networks", rows)


def towns(data: Path) -> None:
    rows, methods = [], [*BASELINES, "continuous"]
    for name, path in TOWNS.items():
        settings = {"sumocfg": data / path, "junction": "all"}
        result = flexlane.sweep(settings=settings, methods=methods, seeds=3, out=OUT / name)
        rows += runs_of(result, network=name)
    save("towns", rows)


def alone(data: Path) -> None:
    """In each town, the signal on whose pauses the next one depends most, taken over by itself."""
    rows, methods = [], [*BASELINES, "continuous"]
    for name, signal in HARDEST_SIGNALS.items():
        settings = {"sumocfg": data / TOWNS[name], "junction": signal}
        out = OUT / f"alone-{name}"
        result = flexlane.sweep(settings=settings, methods=methods, seeds=3, out=out)
        rows += runs_of(result, network=name)
    save("alone", rows)


def shares(data: Path) -> None:
    """A quarter of an hour. SUMO drives a baseline's vehicles alike at every share."""
    rows, cases = [], [{"method": name} for name in ADAPTIVE]
    cases += ({"method": "continuous", "automated": share} for share in (0.25, 0.5, 0.9))
    for name in ("ingolstadt1", "cologne3", "ingolstadt7"):
        settings = {"sumocfg": data / (NETWORKS | TOWNS)[name], "junction": "all", "duration": 900}
        result = flexlane.sweep(settings=settings, cases=cases, seeds=3, out=OUT / f"shares-{name}")
        rows += runs_of(result, network=name)
    save("shares", rows)


def share_curve() -> None:
    """A panel for each volume, with all methods in it."""
    losses: dict[tuple[str, str, str], list[float]] = defaultdict(list)
    for run in read(DATA / "mixed.csv"):
        key = run["volume"], run["method"], run["automated"]
        losses[key].append(float(run["time_loss_mean_s"]))
    panels: dict[Settings, list[Point]] = defaultdict(list)
    for (volume, name, share), values in losses.items():
        panels[(("volume", volume),)].append(Point(name, share, tuple(values), 0))
    shares = list(dict.fromkeys(share for _, _, share in losses))
    curve = Sweep("Mean time loss", "automated", shares, (), panels, 0)
    next(draw_sweep(curve)).savefig(ROOT / "docs" / "mixed.png", dpi=120)


def pictures() -> None:
    sweep("paper")
    flexlane.report(OUT / "paper-sweep")
    shutil.copy(OUT / "paper-sweep" / "report" / "travel-time.png", ROOT / "docs")
    share_curve()
    for method in ("continuous", "signal"):
        flexlane.run(flexlane.Scenario(method=method, volume=5000), out=OUT / method)
    flexlane.report(OUT / "continuous", OUT / "signal", gif=True)
    shutil.copy(OUT / "continuous" / "report" / "replay.gif", ROOT / "docs")
    tutorial()


def tutorial() -> None:
    folders = [OUT / f"tutorial-{method}" for method in ("continuous", "signal-wave")]
    for folder in folders:
        scenario = flexlane.Scenario(method=folder.name.removeprefix("tutorial-"), volume=5000)
        flexlane.run(scenario, out=folder)
    flexlane.report(*folders)
    for name, share in (("time-space.png", 0.262), ("lanes.png", 1)):  # the first shows one arm
        with Image.open(folders[0] / "report" / name) as picture:
            shown = picture.crop((0, 0, picture.width, round(share * picture.height)))
            shown.convert("RGB").quantize().save(ROOT / "docs" / f"tutorial-{name}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*")
    parser.add_argument("--data", type=Path)
    arguments = parser.parse_args()
    studies = {name: lambda name=name: sweep(name) for name in SWEEPS}
    studies |= {"capacity": capacities, "pictures": pictures}
    if data := arguments.data:
        studies |= {each.__name__: partial(each, data) for each in (networks, towns, alone, shares)}
    if Path("agent.zip").exists():  # from scenarios/learn_signal.py, which needs PyTorch
        studies["learning"] = partial(sweep, "learning")
    if unknown := set(arguments.studies) - set(studies):
        parser.error(f"no study {min(unknown)}; there are {', '.join(studies)}")
    for name in arguments.studies or studies:
        print(f"Measuring {name}", flush=True)
        studies[name]()


if __name__ == "__main__":
    main()
