"""A study's names and figures, for a reader who does not know flexlane."""

import math
from collections.abc import Sequence

from flexlane.reports.study.cells import Cell, Estimate, Study
from flexlane.reports.study.comparisons import best_baseline, reference, saving
from flexlane.reports.sweep_table import Settings
from flexlane.results.gains import GAINS
from flexlane.results.movements.service import level_of_service

NOTHING = "–"
METHODS = {
    "continuous": (
        "Automated control",
        "Automated vehicles each get their own time to cross, and turn from any lane.",
    ),
    "fcfs": (
        "Automated, in order of arrival",
        "Automated vehicles cross first come, first served, and do not choose their lanes.",
    ),
    "flexible": (
        "Automated groups, any lane",
        "Automated vehicles cross in groups, and may turn from any lane.",
    ),
    "fixed": (
        "Automated groups, fixed lanes",
        "Automated vehicles cross in groups, each from the lane of its turn.",
    ),
    "signal": ("Fixed-time signal", "A traffic signal with standard fixed times."),
    "signal-webster": (
        "Retimed signal",
        "A traffic signal with fixed times, fitted to this traffic.",
    ),
    "signal-wave": (
        "Adaptive signal, by queues",
        "It gives green to the most vehicles near its lines.",
    ),
    "signal-pressure": (
        "Adaptive signal, by pressure",
        "It gives green to the most vehicles with room beyond.",
    ),
    "signal-actuated": ("Actuated signal", "It prolongs a green while vehicles keep coming."),
    "signal-delay": (
        "Adaptive signal, by delay",
        "It prolongs a green for vehicles that have been delayed.",
    ),
    "native": (
        "Network as supplied",
        "The network's own signals and drivers, with its own settings.",
    ),
    "native-matched": (
        "",
        "The network's own signals, simulated with the automated control's settings.",
    ),
}
_OWN_METHOD = "Automated vehicles cross at the times that a scheduler of the author's gives them."
_OWN_SIGNAL = "An adaptive signal. A controller of the author's chooses its phases."
STATUSES = {
    "collision": "An automated vehicle touched a vehicle or a person.",
    "unsafe": "A safety margin was broken.",
    "unfinished": "Some vehicles never arrived.",
    "stuck": "The traffic came to a standstill.",
    "fallback": "Too many vehicles were scheduled by the fallback, and not by the method.",
    "crashed": "The simulation failed.",
    "timeout": "The simulation took too long, and was stopped.",
    "refused": "The simulation could not start with these settings.",
}


def figure(value: float, digits: int = 1) -> str:
    return f"{value:z,.{digits}f}" if math.isfinite(value) else NOTHING


def interval(estimate: Estimate, digits: int = 1) -> str:
    margin = f"\xa0±\xa0{figure(estimate.margin, digits)}" * math.isfinite(estimate.margin)
    return figure(estimate.mean, digits) + margin


def level(cell: Cell) -> str:
    """Of the whole junction; the delay of a trip through several has no level."""
    several = len({movement.junction for movement in cell.movements}) > 1
    return level_of_service(cell.delay.mean) if cell.delay.known and not several else NOTHING


def site_name(cell: Cell) -> str:
    """The site that was chosen from the count file, with the name that the file gives it."""
    chosen, title = str(cell.settings.get("site") or ""), cell.counted.site_name
    return f"{chosen} ({title})" if chosen and title and chosen != title else chosen or title


def name(cell: Cell) -> str:
    return "Existing signal" if cell.is_existing else METHODS.get(cell.method, (cell.method,))[0]


def meaning(cell: Cell) -> str:
    if cell.is_existing and cell.method == "signal":
        return "The junction's own timing plan, run with fixed times."
    return METHODS.get(cell.method, ("", _OWN_METHOD if cell.is_controlled else _OWN_SIGNAL))[1]


def case_name(case: Settings) -> str:
    return ", ".join(_setting(key, value) for key, value in case if value) or "the usual settings"


def _setting(key: str, value: str) -> str:
    if key == "automated":
        return f"{float(value) * 100:g}% automated"
    if key == "split" and value.count(",") == 2:
        shares = (f"{float(share) * 100:.0f}%" for share in value.split(","))
        return "{} right, {} straight on, {} left".format(*shares)
    forms = {"scale": "traffic ×\xa0{}", "volume": "{} veh/h", "pedestrians": "pedestrians: {}"}
    return forms[key].format(value) if key in forms else f"{key} = {value}"


def gains(cell: Cell, cells: Sequence[Cell]) -> list[tuple[str, str]]:
    """Against the best of several signals: each gain, and its share of that signal's figure."""
    best, found = best_baseline(cells) or cell, []
    for key, column in GAINS.items():
        gain, whole = cell.figure(column), best.figure(key).mean
        share = f"{gain.mean / whole:z.0%}" if gain.known and whole > 0 else ""
        found.append((interval(gain, 2 if key == "stops_mean" else 1), share))
    return found


def has_gains(cell: Cell) -> bool:
    return cell.figure(GAINS["time_loss_mean_s"]).known


def difference(cell: Cell, cells: Sequence[Cell]) -> Estimate:
    return saving(cell, reference(cells))


def longest_wait(cell: Cell) -> float:
    waits = (float(wait) for run in cell.runs if (wait := run.get("walk_wait_max_s")))
    return math.nan if cell.failed else max(waits, default=math.nan)


def is_all_automated(study: Study) -> bool:
    controlled, types = study.has_control, study.values_of("automated_types")
    return controlled and study.values_of("automated") == [1] and not any(types)
