"""A sweep's two tables of movements; docs/sweeps.md defines their columns."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from flexlane.results.estimates import estimate
from flexlane.results.movements.layout import movement_order
from flexlane.results.movements.service import level_of_service
from flexlane.results.movements.table import MovementRow
from flexlane.sweeps.fields import Fields
from flexlane.sweeps.tables import (
    Finished,
    Seeds,
    Table,
    by_cell,
    column_name,
    run_columns,
)
from flexlane.sweeps.tasks import Outcome
from flexlane.words import COMPLETE

_MOVEMENT = ("junction", "arm", "turn")
_MEANS = (
    *("volume_veh_h", "delay_mean_s", "delay_mean_s_ci95", "level_of_service"),
    *("queue_p95_m", "queue_p95_m_ci95"),
    *("control_delay_mean_s", "control_delay_mean_s_ci95", "volume_to_capacity"),
)


def movements_table(labels: Sequence[str], finished: Finished) -> Table:
    names = [column_name(field, labels) for field in MovementRow._fields]
    rows = [
        {**run.labels, "seed": run.seed, "status": outcome["status"]}
        | dict(zip(names, movement, strict=True))
        for run, outcome in finished
        for movement in _movements(outcome)
    ]
    return Table([*run_columns(labels), *names], rows)


def movements_summary(labels: Sequence[str], finished: Finished) -> Table:
    columns = [*labels, *(column_name(each, labels) for each in (*_MOVEMENT, *_MEANS))]
    rows: list[Fields] = [
        dict(zip(columns, (*cell, *figures), strict=True))
        for cell, seeds in by_cell(finished).items()
        for figures in _over_seeds(seeds)
    ]
    return Table(columns, rows)


def _movements(outcome: Outcome) -> Iterator[MovementRow]:
    return (MovementRow(*row) for row in outcome.get("movements", ()))


def _over_seeds(seeds: Seeds) -> Iterator[tuple[object, ...]]:
    good = [outcome for outcome in seeds.values() if outcome["status"] in COMPLETE]
    found = defaultdict[tuple[str, str, str], list[MovementRow]](list)
    for outcome in good:
        for row in _movements(outcome):
            found[row.junction, row.arm, row.turn].append(row)
    for key in sorted(found, key=movement_order):
        # A seed that sent nobody this way has no volume and no queue, but no delay to average.
        rows, empty = found[key], [0.0] * (len(good) - len(found[key]))
        volumes = [row.volume_veh_h for row in rows if row.volume_veh_h is not None]
        volume = estimate(volumes + empty)[0] if volumes else None
        rows = rows if len(good) == len(seeds) else []  # as in summary.csv
        delays = [row.delay_mean_s for row in rows if row.delay_mean_s is not None]
        queues = [row.queue_p95_m for row in rows if row.queue_p95_m is not None]
        delay, _, delay_interval = estimate(delays)
        queue, _, queue_interval = estimate(queues + empty if queues else [])
        control = estimate(
            [k.control_delay_mean_s for k in rows if k.control_delay_mean_s is not None]
        )
        load = estimate([k.volume_to_capacity for k in rows if k.volume_to_capacity is not None])[0]
        graded = delay if control[0] is None else control[0]  # Earlier releases had only that.
        level = None if graded is None else level_of_service(graded, load)
        yield *key, volume, delay, delay_interval, level, queue, queue_interval, *control[::2], load
