"""What a study may say of two results. All differences are taken seed by seed."""

import math
from collections.abc import Mapping, Sequence

from flexlane.reports.study.cells import Cell, Estimate, Movement, Sample, Service
from flexlane.results.gains import best_signal
from flexlane.results.movements.service import level_of_service

ENOUGH_SEEDS = 5


def best_baseline(cells: Sequence[Cell]) -> Cell | None:
    losses = {cell.method: cell.figure("time_loss_mean_s") for cell in cells}
    best = best_signal({name: loss.mean for name, loss in losses.items() if loss.known})
    return next((cell for cell in cells if cell.method == best), None)


def best_control(cells: Sequence[Cell]) -> Cell | None:
    good = (cell for cell in cells if cell.is_controlled and cell.delay.known)
    return min(good, key=lambda cell: cell.delay.mean, default=None)


def reference(cells: Sequence[Cell]) -> Cell:
    """The existing signal, or else the best one, or a baseline, or the first method."""
    good = [cell for cell in cells if cell.delay.known] or cells
    existing, native = [k for k in good if k.is_existing], [k for k in good if k.method == "native"]
    return next(filter(None, (*existing, best_baseline(cells), *native, *good)))


def saving(before: Cell, after: Cell) -> Estimate:
    return before.figure(f"{before.measure}_vs_{after.method}_s")


def worsened(cell: Cell, base: Cell) -> dict[Movement, Estimate]:
    """The movements with more delay than under the base, each with how much more."""
    gaps = {k: _gap(own, base.samples.get(k, {})) for k, own in cell.samples.items()}
    return {movement: gap for movement, gap in gaps.items() if round(gap.mean, 1) > 0}


def worst(cell: Cell) -> Movement | None:
    """The movement that has more delay than every other, if that is beyond chance."""
    for movement, own in cell.samples.items():
        others = [each for each in cell.samples.values() if each is not own]
        if others and all(_gap(own, each).is_positive for each in others):
            return movement
    return None


def together(cell: Cell, movements: Sequence[Movement]) -> Service:
    """Their delay is a mean over their vehicles; their queue and load are the highest."""
    own = [cell.movements[each] for each in movements if each in cell.movements]
    by_seed: dict[str, list[Sample]] = {}
    for seed, sample in (pair for k in movements for pair in cell.samples.get(k, {}).items()):
        by_seed.setdefault(seed, []).append(sample)
    delay = Estimate.over(
        [sum(n * each for n, each in run) / sum(n for n, _ in run) for run in by_seed.values()]
    )
    return Service(
        volume=sum(each.volume for each in own),
        delay=delay,
        level=level_of_service(delay.mean) if delay.known else "",
        queue=max((each.queue for each in own), default=Estimate()),
        load=max((each.load for each in own), default=math.nan),
    )


def _gap(one: Mapping[str, Sample], other: Mapping[str, Sample]) -> Estimate:
    return Estimate.over([one[seed].delay - other[seed].delay for seed in one if seed in other])
