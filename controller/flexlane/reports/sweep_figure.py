"""The paper's figure: travel time over volume, a panel per split and a line per method."""

import itertools
import math
import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from flexlane.reports import style
from flexlane.reports.sweep_table import Point, Settings, Sweep

PANELS_PER_PAGE = 12
_LOGARITHMIC_FROM = 10  # highest mean over lowest; one jammed method would flatten all the others
_MAX_TICKS = 8
_AXES = {"volume": "Volume (veh/h)", "automated": "Share of automated vehicles"}


def write_sweep_figure(sweep: Sweep, folder: Path) -> list[Path]:
    for earlier in folder.iterdir():  # A page of a larger sweep would pass for one of this.
        if re.fullmatch(r"travel-time-page\d+\.png", earlier.name):
            earlier.unlink()
    pictures, document = [], folder / "travel-time.pdf"
    with PdfPages(document, metadata={"CreationDate": None}) as pages:
        for page, figure in enumerate(draw_sweep(sweep), 1):
            pictures.append(folder / f"travel-time{f'-page{page}' * (page > 1)}.png")
            figure.savefig(pictures[-1])
            figure.savefig(pages, format="pdf")
    return [*pictures, document]


def draw_sweep(sweep: Sweep) -> Iterator[Figure]:
    """A figure for each page."""
    every = list(sweep.panels)
    for first in range(0, len(every), PANELS_PER_PAGE):
        page = every[first : first + PANELS_PER_PAGE]
        figure = _draw_page(sweep, page)
        part = f"Panels {first + 1} to {first + len(page)} of {len(every)}."
        style.add_caption(figure, [*_caption(sweep), *[part] * (len(page) < len(every))])
        yield figure


def _draw_page(sweep: Sweep, page: Sequence[Settings]) -> Figure:
    looks = style.method_looks(point.method for point in sweep.points)
    # Where the last field has two values, each gets a column.
    columns = 2 if len(page) == 4 or len({each[-1:] for each in page}) == 2 else 3
    figure, panels = style.panels(len(page), columns, (4.8, 3.4 if len(page) > 1 else 4.2))
    for axes, settings in zip(panels, page, strict=True):
        for method in looks:
            points = [point for point in sweep.panels[settings] if point.method == method]
            _draw_method(axes, sweep, points, looks)
        _mark_failures(axes, sweep, sweep.panels[settings], looks)
        _label_axis(axes, sweep, list(looks))
        axes.set_title(_title(settings or sweep.shared))
    _scale(panels, sweep)
    style.add_method_legend(figure, looks)
    return figure


def _position(sweep: Sweep, place: str, methods: Sequence[str]) -> float:
    return float(place) if sweep.places else methods.index(place)


def _draw_method(
    axes: Axes, sweep: Sweep, points: Sequence[Point], looks: Mapping[str, style.Look]
) -> None:
    if not points:
        return
    method, found = points[0].method, {point.place: point for point in points}
    # A place without a result breaks the line, where joining its neighbours would invent one.
    line = [found.get(place, Point(method, place, (), 0)) for place in sweep.places or found]
    x = [_position(sweep, point.place, list(looks)) for point in line]
    colour, marker = looks[method]
    axes.errorbar(
        x,
        [point.mean for point in line],
        [point.deviation for point in line],
        label=method,
        color=colour,
        marker=marker,
        markersize=5,
        linewidth=1.5,
        elinewidth=0.9,
        capsize=3,
    )


def _mark_failures(
    axes: Axes, sweep: Sweep, points: Sequence[Point], looks: Mapping[str, style.Look]
) -> None:
    failures = [point for point in points if point.failed]
    for index, point in enumerate(failures):
        above = sum(earlier.place == point.place for earlier in failures[:index])
        axes.annotate(
            f"×{point.failed}",
            (_position(sweep, point.place, list(looks)), 1),
            (0, -10 * above),
            xycoords=("data", "axes fraction"),
            textcoords="offset points",
            ha="center",
            va="top",
            color=looks[point.method][0],
            fontsize=9,
            fontweight="bold",
        )


def _label_axis(axes: Axes, sweep: Sweep, methods: Sequence[str]) -> None:
    if not sweep.places:
        names = [style.label(method, 20) for method in methods]
        axes.set_xticks(range(len(names)), names, rotation=30, ha="right", rotation_mode="anchor")
        axes.set_xlim(-0.5, len(methods) - 0.5)
        return
    numbers = list(map(float, sweep.places))
    span = numbers[-1] - numbers[0] or 1.0
    if min(b - a for a, b in itertools.pairwise(numbers)) >= span / _MAX_TICKS:
        axes.set_xticks(numbers, [f"{number:g}" for number in numbers])
    axes.set_xlim(numbers[0] - 0.06 * span, numbers[-1] + 0.06 * span)
    axes.set_xlabel(_AXES.get(sweep.axis) or style.label(sweep.axis))


def _scale(panels: Sequence[Axes], sweep: Sweep) -> None:
    """From the whole sweep, so that all pages have the same."""
    drawn = [point for point in sweep.points if point.values]
    means = [point.mean for point in drawn] or [1.0]
    tops = [point.mean + point.deviation for point in drawn if math.isfinite(point.deviation)]
    low, high = min(means), max(*means, *tops, 1.0)
    logarithmic = low > 0 and max(means) > _LOGARITHMIC_FROM * low
    marks = Counter((s, p.place) for s, points in sweep.panels.items() for p in points if p.failed)
    room = 0.05 + 0.08 * max(marks.values(), default=0)
    if logarithmic:
        panels[0].set(yscale="log", ylim=(0.8 * low, high * (high / low) ** room))
        panels[0].yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        panels[0].yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        panels[0].yaxis.set_minor_formatter(NullFormatter())
    else:
        panels[0].set_ylim(min(0, 1.1 * low), high * (1 + room))
    for axes in panels:
        axes.set_ylabel(f"{sweep.measure} (s{', log scale' * logarithmic})")


def _title(settings: Settings) -> str:
    return "\n".join(textwrap.fill(_in_words(*setting), 50) for setting in settings)


def _in_words(field: str, value: str) -> str:
    if field == "split" and value.count(",") == 2:
        return "right {}, straight {}, left {}".format(*map(style.label, value.split(",")))
    if field == "volume" and value:
        return f"{style.label(value).removesuffix('.0')} veh/h"
    return f"{style.label(field)} = {style.label(value, 90) or 'not set'}"


def _caption(sweep: Sweep) -> Iterator[str]:
    if sweep.missing:
        yield f"UNFINISHED SWEEP: {sweep.missing:,} runs are still to be made."
    counts = sorted({len(point.values) for point in sweep.points} - {0})
    if not counts:
        yield "No point has a result."
    elif counts == [1]:
        yield "One seed for each point, so there are no error bars."
    else:
        seeds = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else counts[0]
        yield f"Points are means over {seeds} seeds; bars are ± one standard deviation over seeds."
    if sweep.shared and len(sweep.panels) > 1:
        yield f"All runs: {'; '.join(_in_words(*setting) for setting in sweep.shared)}."
    if failed := sum(point.failed for point in sweep.points):
        yield f"×N in a method's colour: N runs failed there, so it has no point ({failed} in all)."
