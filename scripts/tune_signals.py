"""Search the adaptive signals' parameters, on seeds that no published figure uses.

It prints the mean time loss of each setting in plain `sumo`. The best go into `TUNING` of
controller/flexlane/sumo/generated/signals.py.
"""

import statistics
from itertools import product
from multiprocessing import Pool
from pathlib import Path
from tempfile import TemporaryDirectory

from flexlane import Scenario
from flexlane.results.elements import read_elements
from flexlane.sumo.binaries import run_tool
from flexlane.sumo.generated import signals
from flexlane.sumo.world import World

GRIDS = {
    "signal-actuated": {"max-gap": (1, 1.5, 2), "detector-gap": (0.5, 1), "maxDur": (30, 60)},
    "signal-delay": {"detectorRange": (25, 40, 70), "minTimeloss": (0.3, 1), "maxDur": (30, 60)},
}
COMFORT = {"max_accel": 2, "max_decel": 3, "max_lateral_accel": 3}
TRAFFIC = (
    {"volume": 2000},
    {"volume": 5000},
    {"volume": 4000, **COMFORT},
    {"volume": 6000, "duration": 300},
    {
        "periods": [
            {
                "duration": 300,
                "north": {"volume": 2200, "split": (0.1, 0.8, 0.1)},
                "east": {"volume": 500},
            }
        ]
    },
)
SEEDS = (101, 102)


def time_loss(method: str, tuning: dict[str, float], traffic: dict[str, float], seed: int) -> float:
    signals.TUNING[method] = tuning
    with TemporaryDirectory() as name:
        folder = Path(name)
        World(Scenario(method=method, seed=seed, **traffic), folder)
        run_tool("sumo", ["-c", "run.sumocfg", "--device.emissions.probability", "0"], folder)
        return statistics.fmean(
            float(trip.get("timeLoss")) + float(trip.get("departDelay"))
            for trip in read_elements(folder / "tripinfo.xml", "tripinfo")
        )


def main() -> None:
    with Pool() as pool:
        for method, grid in GRIDS.items():
            for values in product(*grid.values()):
                tuning = dict(zip(grid, values, strict=True))
                found = pool.starmap(time_loss, product([method], [tuning], TRAFFIC, SEEDS))
                means = [
                    statistics.fmean(found[first : first + len(SEEDS)])
                    for first in range(0, len(found), len(SEEDS))
                ]
                shown = " ".join(f"{mean:5.1f}" for mean in means)
                print(f"{method} {tuning}: {shown}; mean {statistics.fmean(means):.1f}", flush=True)


if __name__ == "__main__":
    main()
