"""Putting the page together. Its text is in page.html, which escapes all that it is given."""

import base64
import io
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from flexlane.reports import style
from flexlane.reports.study import assumptions, charts, comparisons, findings, wording
from flexlane.reports.study.cells import Cell, Movement, Service, Study
from flexlane.reports.study.plan import draw_plan
from flexlane.reports.study.terms import Terms
from flexlane.results.movements.layout import TURNS, arm_order, movement_order
from flexlane.results.movements.service import SERVICE_LEVELS, SERVICE_LIMITS
from flexlane.words import plural

# A page is for reading; the sweep's CSV files hold the rest.
MOST = {"movements": 32, "further": 5, "cases": 60, "failures": 40, "notes": 30}


def write_study(study: Study, path: Path) -> Path:
    environment = Environment(
        loader=PackageLoader(__package__ or "", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["plural"] = plural
    environment.filters |= {"image": _image, "to_length": Terms(study.us_terms).length}
    page = environment.get_template("page.html").render(_contents(study))
    path.write_text(page, encoding="utf-8", errors="replace")
    return path


def _contents(study: Study) -> dict[str, Any]:
    cells, looks = study.cases[study.main], style.method_looks(study.methods)
    movements, terms = _movements(cells), Terms(study.us_terms)
    sources = (name for key in ("counts", "sumocfg", "net") for name in study.values_of(key))
    return {
        "study": study,
        "words": wording,
        "compare": comparisons,
        "terms": terms,
        "most": MOST,
        "alerts": list(findings.alerts(study)),
        "period": assumptions.period(study),
        "factors": assumptions.factors(study),
        "fleet": assumptions.fleet(study),
        "shares": [(k.title, list(findings.findings(k, terms))) for k in findings.steps(study)],
        "growth": findings.growth(study),
        "one_of_each": list({wording.name(cell): cell for cell in study.cells}.values()),
        "is_control_delay": cells[0].measure == "control_delay",
        "source": ", ".join(filter(None, sources)),
        "sites": ", ".join(filter(None, dict.fromkeys(map(wording.site_name, study.cells)))),
        "seeds": study.seeds,
        "walkers": study.has_pedestrians,
        "has_gains": any(map(wording.has_gains, study.cells)),
        **_junction(cells, terms),
        "methods_chart": charts.draw_methods(cells, looks),
        "every_movement": {movement for cell in cells for movement in cell.movements},
        "rows_of": partial(_rows, terms=terms),
        "movements_chart": movements and charts.draw_movements(cells, movements, looks, terms),
        "trends": [
            (key, name, along, charts.draw_trend(along, key, looks))
            for key, name in charts.AXES.items()
            if (along := study.along(key))
        ],
        "failures": [(cell, run) for cell in study.cells for run in cell.failed],
        "assumptions": list(assumptions.assumptions(study)) if study.defaults else [],
        "general_notes": assumptions.general_notes(study),
        "particular_notes": assumptions.particular_notes(study),
        "settings": assumptions.changed_settings(study),
        "levels": list(zip(SERVICE_LEVELS, SERVICE_LIMITS, strict=False)),
    }


def _junction(cells: Sequence[Cell], terms: Terms) -> dict[str, Any]:
    """With the lane use of the method that has the least freedom, as a street would be marked."""
    layouts = (cell.layout for cell in cells if cell.layout)
    layout = min(
        layouts,
        key=lambda each: sum(len(k.turns) for arm in each.entries.values() for k in arm.lanes),
        default=None,
    )
    volumes = {(each.arm, each.turn): _volume(cells, each) for each in _movements(cells)}
    return {
        "plan": layout and draw_plan(layout, volumes, terms),
        "arms": sorted(layout.entries.items(), key=lambda k: arm_order(k[0])) if layout else [],
        "streets": cells[0].counted.streets,
        "bays": cells[0].counted.bays,
        "volumes": volumes,
        "turns": [turn for turn in TURNS if any(turn == each for _, each in volumes)],
    }


def _movements(cells: Sequence[Cell]) -> list[Movement]:
    """The busiest, in the order of the sweep's table."""
    every = dict.fromkeys(movement for cell in cells for movement in cell.movements)
    busiest = sorted(every, key=lambda each: -_volume(cells, each))[: MOST["movements"]]
    return sorted(busiest, key=movement_order)


class _Row(NamedTuple):
    """Of a table of movements."""

    junction: str
    name: str
    volume: float
    services: Mapping[Cell, Service]
    is_total: bool
    bay: float = math.nan  # m


def _rows(cells: Sequence[Cell], terms: Terms) -> Iterator[_Row]:
    """Each approach's movements, and then their total."""
    every = {movement for cell in cells for movement in cell.movements}
    for (junction, arm), shown in groupby(_movements(cells), lambda each: each[:2]):
        for each in shown:
            services = {cell: cell.movements[each] for cell in cells if each in cell.movements}
            bay = cells[0].counted.bays.get(arm, {}).get(each.turn, math.nan)
            yield _Row(junction, terms.movement(each), _volume(cells, each), services, False, bay)
        own = sorted(each for each in every if each[:2] == (junction, arm))
        volume = sum(_volume(cells, each) for each in own)
        services = {cell: comparisons.together(cell, own) for cell in cells if cell.samples}
        yield _Row(junction, f"{terms.arm(arm)}, total", volume, services, True)


def _volume(cells: Sequence[Cell], movement: Movement) -> float:
    """All methods get the same vehicles, so it is that of one whose runs all count."""
    holders = sorted(cells, key=lambda cell: len(cell.failed) - len(cell.runs))
    return next(
        (k.movements[movement].volume for k in holders if movement in k.movements), math.nan
    )


def _image(figure: Figure) -> str:
    drawing = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "flexlane"}):  # so that a page repeats exactly
        figure.savefig(drawing, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(drawing.getvalue()).decode()
