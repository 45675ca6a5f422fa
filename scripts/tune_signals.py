"""Search the adaptive signals' parameters, on seeds that no published figure uses.

    python scripts/tune_signals.py [METHOD ...] [--data FOLDER]

It changes one parameter at a time, for as long as that lowers the geometric mean of the cases' time
losses. The best go into controller/flexlane/signals/choices.py. FOLDER holds the public networks
that docs/results.md names.
"""

import argparse
import statistics
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import cache
from itertools import count, product
from multiprocessing.pool import Pool
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

from flexlane import Scenario
from flexlane.control.lights import Lights
from flexlane.results.elements import read_elements
from flexlane.signals.choices import CHOICES, BuiltIn
from flexlane.simulation.world import World
from flexlane.sumo.link import connect
from flexlane.sumo.signalling import Signalling

TIDE = {"north": {"volume": 2200, "split": (0.1, 0.8, 0.1)}, "east": {"volume": 500}}
HUMANS = {"automated": 0, "duration": 400, "arm_length": 250}
GENERATED = (
    {"volume": 2000},
    {"volume": 6000, "duration": 300},
    {"periods": [{"duration": 300, **TIDE}]},
    {"volume": 2000, **HUMANS},
    {"volume": 3600, **HUMANS},
    {"volume": 2400, "lanes": 2, "split": (0.2, 0.6, 0.2), **HUMANS},
    {"volume": 1200, "lanes": 1, "split": (0.2, 0.6, 0.2), **HUMANS},
    {"volume": 2500, "pedestrians": 400, **HUMANS},
)
NETWORKS = [f"{name}/{name}.sumocfg" for name in ("ingolstadt1", "cologne3", "ingolstadt7")]
SEEDS = (101, 102)
SPAN = 720  # s that are simulated
FACTORS = (0.7, 1.4)
WORTH = 0.995  # a smaller gain is noise
WORK = TemporaryDirectory()


@cache
def prepared(fields: str) -> tuple[World, Path]:
    scenario = Scenario.model_validate_json(fields)
    folder = Path(mkdtemp(dir=WORK.name))
    return World(scenario, folder), folder


def time_loss(choice: BuiltIn, fields: str) -> float:
    """Of drivers and, if there are any, of people. SUMO runs without the audit."""
    world, folder = prepared(fields)
    signals = world.signals.adaptive
    step, trips = world.source.step, folder / "tripinfo.xml"
    quick = ["--device.emissions.probability", "0", "--collision.action", "none"]
    whole = [f"--tripinfo-output.write-{each}" for each in ("unfinished", "undeparted")]
    with connect([*world.arguments, *quick, *whole], folder, False, False) as link:
        heads, lights = Signalling(world.source, folder, signals, []), Lights(signals, choice)
        heads.start(link, choice.reach, ())
        for now in count():
            if now * step > SPAN or not link.api.simulation.getMinExpectedNumber():
                break
            lights.step(now * step, heads.read(()) if heads.is_read_before(now) else {})
            heads.show(lights.shown)
            link.api.simulationStep()
    drivers = read_elements(trips, "tripinfo")
    losses = [float(each.get("timeLoss")) + float(each.get("departDelay")) for each in drivers]
    losses += [float(each.get("timeLoss")) for each in read_elements(trips, "walk")]
    return statistics.fmean(losses)


def score(pool: Pool, choice: BuiltIn, cases: list[dict]) -> float:
    runs = [
        Scenario(method="signal-wave", seed=seed, **case).model_dump_json(exclude_unset=True)
        for case, seed in product(cases, SEEDS)
    ]
    found = pool.starmap(time_loss, product([choice], runs), chunksize=1)
    means = [statistics.fmean(found[n : n + len(SEEDS)]) for n in range(0, len(runs), len(SEEDS))]
    overall = statistics.geometric_mean(means)
    values = " ".join(f"{key}={value:g}" for key, value in asdict(choice).items())
    print(f"{overall:.2f} |", *(f"{mean:.1f}" for mean in means), "|", values, flush=True)
    return overall


def neighbours(choice: BuiltIn, key: str) -> Iterator[BuiltIn]:
    value = getattr(choice, key)
    return (replace(choice, **{key: float(f"{value * k:.2g}")}) for k in FACTORS if value)


def search(pool: Pool, choice: BuiltIn, cases: list[dict]) -> BuiltIn:
    scored, before = cache(lambda each: score(pool, each, cases)), None
    while choice != before:
        before = choice
        for key in asdict(choice):
            best = min(neighbours(choice, key), key=scored, default=choice)
            choice = best if scored(best) < WORTH * scored(choice) else choice
    return choice


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", default=list(CHOICES))
    parser.add_argument("--data", type=Path)
    arguments = parser.parse_args()
    given = NETWORKS if arguments.data else ()
    cases = [*({"sumocfg": arguments.data / k, "junction": "all"} for k in given), *GENERATED]
    with Pool() as pool:
        for method in arguments.methods:
            print(f"Best for {method}: {search(pool, CHOICES[method], cases)}", flush=True)


if __name__ == "__main__":
    main()
