"""A study's summary: its warnings, and what it found."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flexlane.methods import is_controlled, is_plugin
from flexlane.reports.study import comparisons
from flexlane.reports.study.cells import Cell, Estimate, Study
from flexlane.reports.study.terms import Terms
from flexlane.reports.study.wording import NOTHING, case_name, figure, interval, level, name
from flexlane.words import LANES_TAKEN, OUTSIDE_FORMATION, WARNING, listing, plural

_MOST_MOVEMENTS = 12


class Steps(NamedTuple):
    """From today's signal to a better one, and from that to automated control, in one case."""

    title: str
    cells: Sequence[Cell]
    existing: Cell | None
    signal: Cell | None  # the best, which may be the existing one
    control: Cell | None


def steps(study: Study) -> list[Steps]:
    """For each share of automation in order, with all else as in the main case."""
    cases, found = dict.fromkeys(cell.case for cell in study.along("automated")), []
    for case in cases or [study.main]:
        cells = study.cases[case]
        share = cells[0].settings.get("automated", study.defaults.get("automated", 1))
        share = float(dict(case).get("automated", share))
        existing = next((k for k in cells if k.is_existing and k.delay.known), None)
        best = comparisons.best_baseline(cells), comparisons.best_control(cells)
        found.append(Steps(case_name((("automated", f"{share:g}"),)), cells, existing, *best))
    return found


def findings(own: Steps, terms: Terms) -> Iterator[str]:
    existing, signal, control = own.existing, own.signal, own.control
    if existing:
        yield f"The existing signal {_result(existing)}."
    has_theirs = any(is_plugin(k.method) and not k.is_controlled for k in own.cells)
    kind = "built-in signal" if has_theirs else "signal"
    if signal and signal is not existing:
        text = f"The best {kind} that was tried, {_named(signal)}, {_result(signal)}."
        yield text + (f" {_change('A better signal alone', existing, signal)}" if existing else "")
    elif signal and any(not is_controlled(k.method) and k is not signal for k in own.cells):
        yield f"No other {kind} that was tried loses less time."
    if control:
        text = f"{name(control)} {_result(control)}."
        base = "that signal" if signal is not existing else "the existing signal"
        yield text + (
            f" {_change(f'Against {base}, automation', signal, control)}" if signal else ""
        )
    rest = [k for k in own.cells if k not in (existing, signal, control)]
    yield from (f"{name(k)} {_result(k)}." for k in rest)
    base_cell = comparisons.reference(own.cells)
    is_alike = signal and control and signal.samples == control.samples
    for cell in (k for k in (signal, None if is_alike else control) if k and k is not base_cell):
        yield from _worsened(cell, base_cell, terms)
    for cell in own.cells:
        bays = cell.counted.bays
        full = (
            k
            for k, v in cell.movements.items()
            if v.queue.mean > bays.get(k.arm, {}).get(k.turn, math.inf)
        )
        if names := listing(map(terms.in_a_sentence, full)):
            yield f"Under {_named(cell)}, the queue outgrows its turning bay: {names}."
    if movement := comparisons.worst(base_cell):
        delay = figure(base_cell.movements[movement].delay.mean)
        own_name = terms.in_a_sentence(movement)
        yield f"Under {_named(base_cell)}, {own_name} has most delay: {delay}\xa0s."


def growth(study: Study) -> str:
    grown = study.along("scale")
    last = [cell for cell in grown if cell.case == grown[-1].case != study.main]
    results = "; ".join(f"{_named(cell)} {_result(cell)}" for cell in last)
    return f"With {case_name(last[0].case)}: {results}." if last else ""


def _worsened(cell: Cell, base: Cell, terms: Terms) -> Iterator[str]:
    gaps = comparisons.worsened(cell, base)
    sure, unsure = (
        listing(
            (
                f"{terms.in_a_sentence(k)} (+{figure(gap.mean)}\xa0s)"
                for k, gap in gaps.items()
                if gap.is_positive == is_sure
            ),
            _MOST_MOVEMENTS,
        )
        for is_sure in (True, False)
    )
    against = f"under {_named(cell)} than under {_named(base)}"
    if sure:
        yield f"Worse {against}: {sure}." + f" Also worse, but perhaps by chance: {unsure}." * bool(
            unsure
        )
    elif unsure:
        yield f"Worse {against}, but perhaps by chance: {unsure}."
    elif cell.samples and base.samples:
        yield f"No movement is worse {against}."


def _named(cell: Cell) -> str:
    return "the existing signal" if cell.is_existing else f"“{name(cell)}”"


def _change(subject: str, before: Cell, after: Cell) -> str:
    gap = comparisons.saving(before, after)
    if not (gap.mean or gap.margin > 0):
        return f"{subject} changes nothing."
    size = Estimate(abs(gap.mean), gap.margin)
    doubt = "" if size.is_positive else ", which may be chance"
    return f"{subject} {'saves' if gap.mean >= 0 else 'costs'} {interval(size)}\xa0s{doubt}."


def _result(cell: Cell) -> str:
    if cell.failed:
        return f"has no result, as {len(cell.failed)} of {plural(len(cell.runs), 'run')} failed"
    if not cell.delay.known:
        return "has no result, as no measured vehicle passed the junction"
    remarks = [f"level of service {level(cell)}"] * (level(cell) != NOTHING)
    remarks += ["over capacity"] * cell.overloaded
    aside = f" ({', '.join(remarks)})" if remarks else ""
    return f"gives a mean delay of {interval(cell.delay)}\xa0s{aside}"


def alerts(study: Study) -> Iterator[str]:
    runs = sum(len(cell.runs) for cell in study.cells)
    if study.missing:
        yield f"This study is unfinished: {plural(study.missing, 'run')} still to be made."
    if study.seeds[0] < comparisons.ENOUGH_SEEDS:
        yield (
            f"Each figure is from only {plural(study.seeds[0], 'run')}, too few to tell small"
            f" differences from chance. Use at least {comparisons.ENOUGH_SEEDS} seeds."
        )
    yield from (note.removeprefix(WARNING) for note in study.notes if note.startswith(WARNING))
    timed = any(k.counted.has_timing and k.settings.get("as_counted") for k in study.cells)
    if timed and not any(cell.is_existing for cell in study.cells):
        yield "The count file has the existing signal, but it was not run. Add signal to --methods."
    if failed := sum(len(cell.failed) for cell in study.cells):
        yield (
            f"{failed:,} of {plural(runs, 'run')} did not end properly; see “Runs that failed”. A"
            " method gets no figures for a case in which any of its runs failed."
        )
    touched = [
        (name(k), run) for k in study.cells for run in k.runs if run["status"] == "sumo_collision"
    ]
    if touched:
        count = sum(int(run["collisions"]) for _, run in touched)
        yield (
            f"SUMO's own drivers and people had {plural(count, 'collision')} in"
            f" {plural(len(touched), 'run')}, under {listing(method for method, _ in touched)}."
            " They drove on, and those runs count in the figures."
        )
    counted = any(study.values_of("counts")) and not any(study.values_of("road"))
    if counted and not any(LANES_TAKEN in note for note in study.notes):
        yield (
            "The count does not give the junction's lanes, so they are assumed. A signal's delay"
            " depends strongly on them: compare the plan below with the real junction."
        )
    if any(note.startswith(OUTSIDE_FORMATION) for cell in study.cells for note in cell.notes):
        yield (
            "Some vehicles could not cross in groups, and went first come, first served instead. So"
            " those figures are of a mix of two methods; the notes at the end give the numbers."
        )
    if "native" in study.methods and study.methods[1:]:
        yield (
            "Method native keeps the step length of the supplied files, and may get other vehicles"
            " than the other methods do. So it is never taken for the best signal."
        )
    if len({bool(each) for each in study.values_of("pedestrians")}) > 1:
        yield (
            "In the cases with pedestrians, automated vehicles are taken over in another way and"
            " may cross faster. Compare methods within a case, not cases with and without people."
        )
    if any(cell.overloaded for cell in study.cells):
        yield (
            "In the results marked “over capacity”, the queue was still growing when the traffic"
            " ended. A longer period would give longer delays."
        )
