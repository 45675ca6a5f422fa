"""What a study assumed, and the notes that its runs left."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from flexlane.methods import SIGNALS
from flexlane.reports.study.cells import Cell, Study
from flexlane.reports.study.terms import Terms
from flexlane.reports.study.wording import case_name, is_all_automated, name
from flexlane.results.overload import OVERLOAD
from flexlane.words import listing, plural, span


def period(study: Study) -> str:
    """What was simulated in the main case."""
    cell = study.cases[study.main][0]
    counted, given = cell.counted, {**study.defaults, **cell.settings}
    if given.get("counts") and counted.period:
        return f"The simulated period is {counted.period}."
    if given.get("counts") and counted.is_peak_rate and given.get("as_counted"):
        return "The simulated period is the file's hour, all at the rate of its busiest 15 minutes."
    if given.get("counts"):
        return "The simulated period is the one that was counted."
    if given.get("sumocfg") or given.get("net"):
        return "The simulated period is that of the supplied files."
    if seconds := given.get("duration") or sum(k["duration"] for k in given.get("periods", ())):
        unit = "minute" if seconds == 60 else "minutes"
        return f"The simulated period is {seconds / 60:.3g} {unit} of arrivals."
    return f"Each run is of {given['vehicles']:,} vehicles." if given else ""


def factors(study: Study) -> str:
    """By which the volumes of all cases differ from those that were given."""
    growth, scales = study.cells[0].counted.growth, study.values_of("scale")
    said = []
    if growth and growth != [1] and study.cells[0].settings.get("as_counted"):
        said.append(f"The file's growth factors, {span(growth)}, are applied.")
    if len(scales) == 1 and scales[0] not in (1, None):
        said.append(f"All volumes are {'then ' * bool(said)}multiplied by {scales[0]:g}.")
    return " ".join(said)


def fleet(study: Study) -> str:
    cell = study.cases[study.main][0]
    given = {**study.defaults, **cell.settings}
    if given.get("sumocfg") or given.get("net") or not given:
        return "The fleet is that of the supplied files." * bool(given)
    heavy = cell.counted.heavy_share if given.get("as_counted") else None
    mix = given.get("mix") or ({"heavy vehicles": heavy} if heavy else {})
    others = listing(f"{share:.0%} {kind}" for kind, share in mix.items() if kind != "car")
    cars = "ordinary cars"
    if given.get("fleet", "paper") == "paper":
        cars = (
            "the research paper's cars, which accelerate, brake and turn far harder than people do"
        )
    return f"The fleet is {cars}" + f", with {others}" * bool(others) + "."


def assumptions(study: Study) -> Iterator[str]:
    """Those that follow from the scenario's fields."""

    terms = Terms(study.us_terms)

    def shown(key: str) -> str:
        return " or ".join(map(_value, study.values_of(key)))

    def metres(key: str, per: str = "") -> str:
        return " or ".join(terms.distance(each) + per for each in study.values_of(key))

    def is_set(*keys: str) -> bool:
        return any(value for key in keys for value in study.values_of(key))

    own_network, controlled = is_set("sumocfg", "net"), study.has_control
    if own_network:
        yield (
            "The roads, vehicles and routes are those of the supplied SUMO files. Delay counts from"
            " the start of a trip, so it includes what is lost on the way to the junction."
        )
    elif is_set("counts") and not is_set("as_counted", "road"):
        yield (
            "Only the volumes are from the count. The junction is a standard crossroads with"
            f" {shown('lanes')} lanes each way, whatever the counted junction looks like."
        )
    if not own_network:
        yield (
            "The roads are straight and level, and meet at right angles. Vehicles enter them at"
            " random, not in groups from a nearby signal, and nothing blocks their far ends."
        )
        yield (
            f"Cars accelerate at up to {metres('max_accel', '/s²')} and brake at up to"
            f" {metres('max_decel', '/s²')}. They turn at up to {metres('formation_speed', '/s')}"
            + (
                ", with no limit for the passengers' comfort."
                if None in study.values_of("max_lateral_accel")
                else ", and more slowly where the turn's radius would give more than"
                f" {metres('max_lateral_accel', '/s²')} sideways."
            )
        )
    if any(cell.is_existing and cell.counted.has_permitted_turns for cell in study.cells):
        yield (
            "Drivers who turn across oncoming traffic want longer gaps than the Highway Capacity"
            " Manual assumes, and only one turns as a green ends. Against a heavy flow, such a turn"
            " has more delay than its v/c suggests."
        )
    if is_all_automated(study):
        yield "Under automated control every car is automated, as in no ordinary street today."
    elif controlled:
        yield "Human drivers keep to the lanes of their turns, and get a signal under every method."
    if controlled:
        faults = is_set("speed_noise", "position_noise", "command_delay", "packet_loss")
        yield (
            f"Automated vehicles react within {shown('reaction_time')} s, and pass as close as"
            f" {metres('clearance')}." + " Their sensors and radio never fail." * (not faults)
        )
    if set(SIGNALS) & set(study.methods) and not (own_network or is_set("short_gaps")):
        yield "Under a signal all vehicles, automated or not, keep a human driver's gaps." + (
            " Part of any gain from automated control is thus due to its shorter gaps." * controlled
        )
    if not study.has_pedestrians:
        yield "No pedestrians cross, so no time is set aside for them."


def changed_settings(study: Study) -> dict[str, str]:
    keys = dict.fromkeys(key for cell in study.cells for key in cell.settings)
    return {key: "; ".join(map(_value, study.values_of(key))) for key in keys}


def general_notes(study: Study) -> list[str]:
    """Those that every run left, and those on the counts that no run lived to leave."""
    noted = [cell for cell in study.cells if cell.notes or not cell.failed]
    common = (
        note
        for note in (noted[0].notes if noted else ())
        if all(_has_always(cell, note) for cell in noted) and not note.startswith(OVERLOAD)
    )
    unclaimed = (note for note in study.notes if not any(note in cell.notes for cell in noted))
    return [*common, *unclaimed]


def particular_notes(study: Study) -> list[tuple[str, str]]:
    """The others, each after the runs that left it. Overload is marked in the tables instead."""
    general, holders = set(general_notes(study)), defaultdict[str, list[Cell]](list)
    for cell in study.cells:
        for note in cell.notes:
            if note not in general and not note.startswith(OVERLOAD):
                holders[note].append(cell)
    return [(_whose(cells, note), note) for note, cells in holders.items()]


def _has_always(cell: Cell, note: str) -> bool:
    """A run that failed may have had no time to leave it."""
    return cell.notes.get(note, 0) >= max(len(cell.runs) - len(cell.failed), 1)


def _whose(cells: Sequence[Cell], note: str) -> str:
    names = "; ".join(dict.fromkeys(map(name, cells)))
    if shared := tuple(pair for pair in cells[0].case if all(pair in k.case for k in cells)):
        names += f"; {case_name(shared)}"
    return f"{names} ({plural(sum(cell.notes[note] for cell in cells), 'run')})"


def _value(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, dict) and value:
        return ", ".join(f"{key} ({_value(each)})" for key, each in value.items())
    if isinstance(value, list) and value:
        return ", ".join(map(_value, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "none" if value in (None, [], {}) else str(value)
