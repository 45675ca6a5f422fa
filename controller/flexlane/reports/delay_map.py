"""A map of the junctions, coloured by delay."""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from flexlane.reports import style
from flexlane.reports.recording import Recording, titles, warnings
from flexlane.reports.roads import Points, read_edges
from flexlane.results.folder import NETWORK

_LEAST_MARGIN = 120.0  # m round the junctions
_MOST_NAMED = 16  # junctions


def draw_map(runs: Sequence[Recording]) -> Figure:
    places = np.array([junction.place for run in runs for junction in run.junctions])
    margin = max(0.15 * float(np.ptp(places, axis=0).max()), _LEAST_MARGIN)
    low, high = places.min(axis=0) - margin, places.max(axis=0) + margin
    shape = float(np.clip((high - low)[1] / (high - low)[0], 0.3, 1.5))
    figure, panels = style.panels(len(runs), 1 if shape < 0.5 else 2, (6.8, 6.4 * shape))
    arms = [_arm_delays(run) for run in runs]
    top = max((delay for each in arms for delay in each.values()), default=1.0)
    colours = ScalarMappable(Normalize(0, max(top, 1.0)), "YlOrRd")
    for axes, run, title, delays in zip(panels, runs, titles(runs), arms, strict=True):
        edges = read_edges(run.folder / NETWORK, float((high - low).max()) / 220)
        _draw_roads(axes, edges, delays, colours)
        _draw_junctions(axes, run, colours)
        mean = "" if run.mean_delay is None else f": mean delay {run.mean_delay:z.1f} s a vehicle"
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), title=title + mean, aspect=1)
        axes.set(xlabel="East (m)", ylabel="North (m)", facecolor=style.GROUND)
        axes.grid(visible=False)
        axes.locator_params(nbins=5)
    figure.colorbar(colours, ax=panels, label="Mean delay of a passage (s)", shrink=0.7)
    caption = [
        "Each road into a junction has the colour of its delay, and each junction its mean in"
        " seconds. Circles are under control; squares run their signals. On grey roads no"
        " passage was measured."
    ]
    caption += ["For the same map under the signals, give that run as a second folder."] * (
        len(runs) == 1 and any(junction.controlled for junction in runs[0].junctions)
    )
    style.add_caption(figure, caption + warnings(runs))
    return figure


def _arm_delays(run: Recording) -> dict[str, float]:
    delays = defaultdict[str, list[float]](list)
    for passage in run.passages:
        if passage.measured and math.isfinite(passage.delay):
            delays[passage.arm].append(passage.delay)
    return {arm: statistics.fmean(each) for arm, each in delays.items()}


def _draw_roads(
    axes: Axes, edges: dict[str, Points], delays: dict[str, float], colours: ScalarMappable
) -> None:
    plain = [points for name, points in edges.items() if name not in delays]
    axes.add_collection(LineCollection(plain, colors=style.MARKING, linewidths=1.6))
    arms = [edges[name] for name in delays if name in edges]
    shades = colours.to_rgba(np.array([delays[name] for name in delays if name in edges]))
    axes.add_collection(LineCollection(arms, colors=style.MUTED, linewidths=4.4))
    axes.add_collection(LineCollection(arms, colors=shades, linewidths=3))


def _draw_junctions(axes: Axes, run: Recording, colours: ScalarMappable) -> None:
    few = len(run.junctions) <= _MOST_NAMED
    for junction in run.junctions:
        known = math.isfinite(junction.delay)
        red, green, blue, _ = colours.to_rgba(np.array([junction.delay if known else 0.0]))[0]
        axes.plot(
            *junction.place,
            marker="o" if junction.controlled else "s",
            markersize=19 if few else 14,
            markerfacecolor=(red, green, blue) if known else "white",
            markeredgecolor=style.INK,
        )
        text = f"{junction.delay:z.{int(few and junction.delay < 9.95)}f}" if known else "-"
        ink = "white" if known and green < 0.45 else style.INK
        axes.text(*junction.place, text, ha="center", va="center", fontsize=7.5, color=ink)
        if few:
            name = style.label(junction.id, 16)
            axes.annotate(name, junction.place, (12, 8), textcoords="offset points", fontsize=7)
