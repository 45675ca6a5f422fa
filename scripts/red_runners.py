"""What giving way to red runners prevents: the same runs with that rule, and without it."""

import math
from collections import Counter
from contextlib import nullcontext
from unittest.mock import patch

from figures import save
from flexlane import Scenario, run
from flexlane.right_of_way import humans

SEEDS = range(1, 11)
BASE = Scenario(
    method="continuous", volume=4000, automated=0.5, red_runners=0.2, human_faults="blind"
)
CASES = (
    ("`continuous`", "continuous", True),
    ("`continuous`, trusting them to stop", "continuous", False),
    ("`signal-wave`", "signal-wave", True),
)


def collisions(scenario: Scenario, guarded: bool) -> dict[str, int]:
    change = patch.object(humans, "_LATE_BRAKING", math.inf)  # anyone can stop, until the line
    with nullcontext() if guarded else change:
        result = run(scenario)
    # A baseline has no automated vehicles, but marks the same ones.
    summary, marked = result.summary, set(result.vehicles.query("automated == 1").id)
    automated = sum(not marked.isdisjoint(pair) for pair in summary["collision_pairs"])
    return {
        "Vehicles through": summary["completed"],
        "Collisions with an automated vehicle": automated,
        "Between two humans": summary["collisions"] - automated,
    }


def main() -> None:
    rows = []
    for label, method, guarded in CASES:
        totals = Counter[str]()
        for seed in SEEDS:
            totals.update(collisions(BASE.replace(method=method, seed=seed), guarded))
        rows.append({"Method": label, **totals})
        print(rows[-1], flush=True)
    save("red_runners", rows)


if __name__ == "__main__":
    main()
