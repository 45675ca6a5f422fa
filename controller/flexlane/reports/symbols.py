"""The shapes by which the replay and the animation tell turns and signals apart without colour.

Their corners are given ahead and to the left, in units of the width of what they mark.
"""

from flexlane.reports.style import LIGHTS

Outline = list[tuple[float, float]]


def _bar(left: float, right: float, back: float = -0.2, front: float = 0.2) -> Outline:
    return [(back, left), (front, left), (front, right), (back, right)]


def _arrow(ahead: float, left: float) -> Outline:
    way = complex(ahead, left)
    return [((way * k).real, (way * k).imag) for k in (0.42, -0.34 + 0.36j, -0.34 - 0.36j)]


ARROWS = {"straight": _arrow(1, 0), "left": _arrow(0, 1), "right": _arrow(0, -1)}
ARROWS["u-turn"] = _arrow(-1, 0)
_RED, _YELLOW, _GREEN = (LIGHTS[name] for name in ("red", "yellow", "green"))
_CHEVRON = [(-0.2, 0.48), (0.6, 0), (-0.2, -0.48), (-0.2, -0.26), (0.22, 0), (-0.2, 0.26)]
SIGNALS: dict[str, list[tuple[str, Outline]]] = {
    "green": [(_GREEN, [(-0.2, 0.48), (0.6, 0), (-0.2, -0.48)])],
    "green, give way": [(_GREEN, _CHEVRON)],
    "yellow": [(_YELLOW, _bar(0.48, 0.12)), (_YELLOW, _bar(-0.12, -0.48))],
    "red": [(_RED, _bar(0.48, -0.48))],
    "red, may turn after a stop": [
        (_RED, _bar(0.48, -0.48)),
        ("#ffffff", _bar(0.12, -0.12, -0.1, 0.1)),
    ],
}
DEPTH = 2.4  # m along the lane that one unit of a signal stands for
_MEANINGS = {"G": "green", "O": "green", "g": "green, give way", "o": "green, give way"}
_MEANINGS |= {"y": "yellow", "Y": "yellow", "s": "red, may turn after a stop"}


def meaning(letter: str) -> str:
    return _MEANINGS.get(letter, "red")
