"""Colours, text and figure layout that all pictures share."""

import textwrap
import warnings
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

INK, MUTED = "#1f2933", "#616e7c"
GROUND, PATH, ASPHALT, MARKING = "#eef1ec", "#cfd4d2", "#39414b", "#c9cfd6"
CYCLE_LANE = "#8c4f43"
HUMAN = "#f7f7f2"  # the body of a vehicle that a human drives; its roof shows the turn
PERSON, PERSON_SIZE = "#ff9ae0", 0.9  # m across: larger than life, to be seen beside the cars
HUMAN_DASHES = (0, (3.5, 1.5))
LIGHTS = {"green": "#35e06f", "yellow": "#ffd21f", "red": "#ff2e2e"}
NO_TURN = "other traffic"
TURN_COLOURS = {
    "right": "#ff7a45",
    "straight": "#10c9a0",
    "left": "#3d8bff",
    "u-turn": "#c77dff",
    NO_TURN: "#a0a7b0",
}
# So that turns differ without their colours too.
TURN_MARKERS = {"right": ">", "straight": "^", "left": "<", "u-turn": "v", NO_TURN: "o"}
TURN_HATCHES = {"right": "////", "straight": "", "left": "....", "u-turn": "xxxx", NO_TURN: "----"}

Look = tuple[str, str]  # colour and marker, so that lines differ in greyscale too
_METHOD_LOOKS = {
    "flexible": ("#d62f2f", "o"),
    "fixed": ("#1f6fc5", "s"),
    "continuous": ("#14934f", "D"),
    "fcfs": ("#17b8c9", "P"),
    "signal": ("#22272e", "^"),
    "signal-wave": ("#c2187a", "p"),
    "signal-pressure": ("#6f7d00", "d"),
    "signal-actuated": ("#ee9a00", "v"),
    "signal-delay": ("#8c4fc2", "<"),
    "signal-webster": ("#8c5a3c", ">"),
    "native": ("#8b949e", "h"),
    "native-matched": ("#4d5560", "X"),
}
_SPARE_LOOKS = (
    ("#e35fb0", "*"), ("#9aa500", "o"), ("#0b5563", "s"), ("#ff8a65", "8"), ("#7c8cf8", "H"),
    ("#7a1240", "o"), ("#5fcf9a", "s"), ("#b8935a", "^"), ("#3b2a8c", "v"),
)  # fmt: skip
_SETTINGS: dict[str, Any] = {
    "text.parse_math": False,  # A $ in a user's name is a dollar sign.
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": MUTED,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e9ed",
    "legend.frameon": False,
    "savefig.dpi": 140,
    "pdf.fonttype": 42,  # Journals refuse the default, Type 3.
}


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # It is drawn as a box.
        yield


def label(text: str, width: int = 40) -> str:
    """A user's text on one line. The middle goes first, since names tend to differ at the ends."""
    text = "".join(each if each.isprintable() else " " for each in text)
    return text if len(text) <= width else f"{text[: width // 3]}…{text[-(2 * width // 3) :]}"


def turn_name(turn: str) -> str:
    return turn if turn in TURN_COLOURS else NO_TURN


def turn_colour(turn: str) -> str:
    return TURN_COLOURS[turn_name(turn)]


def turns_among(turns: Iterable[str]) -> list[str]:
    present = set(map(turn_name, turns))
    return [turn for turn in TURN_COLOURS if turn in present]


def method_looks(methods: Iterable[str]) -> dict[str, Look]:
    """In a fixed order. A plug-in's look follows from its name, unless another has taken it."""
    wanted = set(methods)
    looks = {method: look for method, look in _METHOD_LOOKS.items() if method in wanted}
    for method in sorted(wanted - looks.keys()):
        first = zlib.crc32(method.encode()) % len(_SPARE_LOOKS)
        choices = _SPARE_LOOKS[first:] + _SPARE_LOOKS[:first]
        looks[method] = next((look for look in choices if look not in looks.values()), choices[0])
    return looks


def panels(
    count: int, columns: int, size: tuple[float, float], one_scale: bool = True
) -> tuple[Figure, list[Axes]]:
    """`count` panels of `size` inches, with room for legend and caption."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure((max(size[0] * columns, 7.5), size[1] * rows + 1), layout="constrained")
    axes = [figure.add_subplot(rows, columns, 1)]
    shared = axes[0] if one_scale else None
    axes += [figure.add_subplot(rows, columns, i + 1, sharey=shared) for i in range(1, count)]
    return figure, axes


def add_legend(figure: Figure, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    if labels:
        fitting = max(1, int(figure.get_figwidth() / (0.7 + 0.08 * max(map(len, labels)))))
        rows = -(-len(labels) // fitting)
        figure.legend(handles, labels, loc="outside upper center", ncols=-(-len(labels) // rows))


def add_method_legend(figure: Figure, looks: Mapping[str, Look]) -> None:
    handles = [Line2D([], [], color=colour, marker=marker) for colour, marker in looks.values()]
    add_legend(figure, handles, list(map(label, looks)))


def add_turn_legend(figure: Figure, turns: Iterable[str], **others: Artist) -> None:
    lines = {
        turn: Line2D([], [], color=turn_colour(turn), marker=TURN_MARKERS[turn], markersize=7)
        for turn in turns_among(turns)
    }
    add_legend(figure, [*lines.values(), *others.values()], [*lines, *others])


def mark_turns(axes: Axes, marks: Sequence[tuple[str, float, float]], size: float) -> None:
    """Each is a turn and a place."""
    for turn in turns_among(each for each, *_ in marks):
        x, y = zip(*(place for each, *place in marks if turn_name(each) == turn), strict=True)
        look: dict[str, Any] = {
            "color": turn_colour(turn),
            "markeredgecolor": INK,
            "markeredgewidth": 0.3,
        }
        axes.plot(x, y, TURN_MARKERS[turn], markersize=size, zorder=3, **look)


def add_caption(figure: Figure, sentences: Iterable[str]) -> None:
    text = textwrap.fill(" ".join(sentences), int(figure.get_figwidth() * 14.5))
    figure.supxlabel(text, x=0.01, ha="left", fontsize=8.5, color=MUTED)


def say_empty(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", color=MUTED)
