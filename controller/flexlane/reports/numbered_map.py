"""A network's map, with a number on each of its signals."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from flexlane.reports import style
from flexlane.reports.roads import read_edges

_SIDE = 9.0, 24.0  # inches: for a few signals, and at most


def write_numbered_map(
    network: Path, places: Mapping[str, tuple[float, float]], title: str, target: Path
) -> None:
    side = min(_SIDE[0] + len(places) / 10, _SIDE[1])
    with style.house_style():
        figure = Figure((side, side), layout="constrained")
        axes, roads = figure.add_subplot(), list(read_edges(network, 0.0).values())
        axes.add_collection(LineCollection(roads, colors=style.MUTED, linewidths=0.7))
        axes.autoscale()
        badge = {"boxstyle": "circle,pad=0.25", "facecolor": "white", "edgecolor": style.INK}
        for number, place in places.items():
            axes.text(*place, number, ha="center", va="center", fontsize=9, bbox=badge)
        axes.set(title=f"The signals of {style.label(title, 60)}", facecolor=style.GROUND)
        axes.set(xlabel="East (m)", ylabel="North (m)", aspect=1)
        axes.grid(visible=False)
        figure.savefig(target, bbox_inches="tight")
