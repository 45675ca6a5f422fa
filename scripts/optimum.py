"""How far `continuous` and `fcfs`, run in SUMO, are from the best schedule of small cases.

The optimum is a mixed-integer program over lanes and slots with the controller's own headways.
It knows all arrivals in advance and has no approach traffic, so no controller can do better.
"""

from itertools import combinations, product
from pathlib import Path
from tempfile import TemporaryDirectory

import cvxpy as cp
import numpy as np

from figures import save
from flexlane import Scenario, run
from flexlane.demand.arrivals import make_demand
from flexlane.demand.fleet import fleet
from flexlane.motion.crossing import NO_CONFLICT, Crossings
from flexlane.motion.kinematics import best_time
from flexlane.simulation.world import World

VEHICLES, SEEDS = 10, range(1, 11)
HORIZON = 150  # steps of delay that no vehicle of an optimal small case comes near


def least_delay(scenario: Scenario, crossings: Crossings) -> float:
    """The least mean delay, in seconds."""
    arrivals, car = make_demand(scenario).arrivals, fleet(scenario)["car"]
    best = best_time(car, scenario.arm_length, scenario.entry_speed, scenario.formation_speed)
    free = np.array([each.step for each in arrivals]) + crossings.rules.steps(best)
    junction = crossings.conflicts.junction
    indices = [
        [
            crossings.get(movement, car).index
            for movement in junction.options(each.arm, each.turn).values()
        ]
        for each in arrivals
    ]
    slot, lane = (
        cp.Variable(len(arrivals)),
        cp.Variable((len(arrivals), scenario.lanes), boolean=True),
    )
    constraints = [slot >= free, slot <= free + HORIZON, cp.sum(lane, axis=1) == 1]
    big = 2 * HORIZON + np.ptp(free)
    for i, j in combinations(range(len(arrivals)), 2):
        i_first = cp.Variable(boolean=True)
        for first, second, order in ((i, j, i_first), (j, i, 1 - i_first)):
            headways = crossings.headways(indices[first], indices[second])
            for a, b in product(range(scenario.lanes), repeat=2):
                if headways[a, b] != NO_CONFLICT:
                    unless = 3 - lane[first, a] - lane[second, b] - order
                    constraints.append(slot[second] - slot[first] >= headways[a, b] - big * unless)
    problem = cp.Problem(cp.Minimize(cp.sum(slot - free)), constraints)
    problem.solve(solver=cp.HIGHS)
    assert problem.status == cp.OPTIMAL
    return (problem.value / len(arrivals) + crossings.rules.steps(best)) * scenario.step - best


def delay(scenario: Scenario, method: str) -> float:
    result = run(scenario.replace(method=method))
    assert result.ok
    return result.summary["delay_mean_s"]


def main() -> None:
    with TemporaryDirectory() as folder:
        crossings = (
            World(Scenario(method="continuous"), Path(folder)).zones[0].controller.book.crossings
        )
    rows = []
    for volume in (5000, 12_000):
        cases = [Scenario(volume=volume, vehicles=VEHICLES, warmup=0, seed=seed) for seed in SEEDS]
        optimum = np.mean([least_delay(case, crossings) for case in cases])
        ours, first_come = (
            np.mean([delay(case, method) for case in cases]) for method in ("continuous", "fcfs")
        )
        delays = {"Optimum": optimum, "`continuous`": ours, "`fcfs`": first_come}
        rows.append({"Volume": f"{volume:,} veh/h"} | {k: f"{v:.2f} s" for k, v in delays.items()})
        print(rows[-1], flush=True)
    save("optimum", rows)


if __name__ == "__main__":
    main()
