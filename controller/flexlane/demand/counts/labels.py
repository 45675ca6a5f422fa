"""What one cell of a heading says: arm, turn, vehicle class, total."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import takewhile

from flexlane.demand.counts import vocabulary
from flexlane.demand.counts.arms import arm_name, opposite
from flexlane.demand.counts.vocabulary import ASIDE, BOUND, CLASSES, COMPASS, KNOWN, TURNS, words

_PHRASES = {
    r"^in$": "total",
    r"\bthe |\b(?:on|in) road\b": "",
    r"(^|from )(north|south) (east|west)(?=( leg| approach)?($| ?bound| left| thr| right))": (
        r"\1\2\3"
    ),
    r"(?<=\w) (bound)\b|\b([ns]?[ew]|[ns]) (b)\b": r"\1\2\3",
    r"\bu (?:turn|trn?\b)": "uturn",
    r"motor cycle": "motorcycle",
    r"^([nsew]{1,2}b?[lr]) 2$": r"\1 hard",  # Synchro's turn to a fifth leg
    r"^([nsew])x ": r"\1 leg ",  # the crossing of a leg
    r"(?<![nsew]b )(?<!bound )\b(?:rt|exit) \d+(?= )": "street",
    r"\b(?:rt|exit) \d+(?= (?:[ltru]\b|[lru]t|left|right|th|str))|\bbike lane(?= )": "street",
}
_CODE = re.compile(f"({'|'.join(BOUND)})({'|'.join(TURNS)}|peds?|total)")
_SHORT_CODE = re.compile(r"([ns]?[ew]|[ns]|north|south|east|west)([ltru]|left|thru|through|right)")
_END = rf"(?:arm |leg )?({'|'.join(COMPASS)}|[a-h1-9])"
_TRIP = re.compile(rf"(?:(?:from )?{_END} )?to {_END}(?: |$)|([a-d]) ?([a-d])$")


@dataclass(frozen=True)
class Label:
    text: str = ""
    arm: str = ""  # a compass point like N or NE
    reading: str = ""  # "travel" or "leg", where the words say which the compass point is
    name: str = ""  # the arm's letter, number or street
    exit: str = ""  # the name of the arm by which traffic leaves
    turn: str = ""  # X for one that a four-arm junction does not have
    classes: frozenset[str] = frozenset()  # empty for all vehicles
    aside: str = ""  # what is counted, if not vehicles that enter
    total: bool = False
    measure: bool = False  # a figure derived from counts
    unknown: bool = False  # has words that mean nothing here, such as a street's name

    @property
    def is_turn(self) -> bool:
        return bool(self.turn or self.exit) and not self.measure

    @property
    def is_class(self) -> bool:
        named = self.classes or self.aside or self.total or "veh" in self.text.lower()
        return bool(named) and not (self.unknown or self.measure or self.arm or self.is_turn)

    def leg(self, reading: str | None = None) -> str:
        """The compass point that the traffic comes from."""
        return self.arm if (reading or self.reading) == "leg" else opposite(self.arm)

    def under(self, wider: "Label") -> "Label":
        """This label, with whatever it leaves open taken from one that spans more cells."""
        way = self if self.arm or not (wider.arm or wider.name) else wider
        facts = ("exit", "turn", "classes", "aside", "total", "measure")
        merged = {fact: getattr(self, fact) or getattr(wider, fact) for fact in facts}
        if "crosswalk" in wider.text.lower():  # Bicycles on Crosswalk are listed under Peds.
            merged["aside"] = wider.aside or self.aside
        text = f"{wider.text} {self.text}".strip()
        return Label(text, way.arm, way.reading, way.name, unknown=self.unknown, **merged)


def read_arm(text: str, leg: bool) -> Label:
    """A cell that stands where an arm belongs. All its words but a direction are a name."""
    label = read_label(text)
    name = arm_name(text) if label.unknown or not label.arm else ""
    return Label(text, label.arm, label.reading or ("leg" if leg else ""), name)


@lru_cache(maxsize=16384)
def read_label(text: str) -> Label:
    # 5th and the T of a timestamp are no turns, and P/C and M/C are pedal and motor cycles.
    plain = re.sub(r"(?<=\d)(?:T(?=\d)|(?i:th)\b)", " x ", re.sub(r"\b([PM])/C\b", r"\1CL", text))
    way, own = _split(_tokens(plain))
    parts = ([t for t in _tokens(p) if t in own] for p in re.split(r" - |[,&+/]| and ", plain))
    names = ([t for t in part if t in CLASSES or t.isdigit()] for part in parts)
    classes = frozenset(" ".join(name) for name in names if CLASSES.intersection(name))
    aside, turn = next((ASIDE[token] for token in own if token in ASIDE), ""), _turn(own)
    if aside in ("pedestrians", "bicycles"):
        aside = "" if classes or any(token.startswith("veh") for token in own) else aside
    elif aside and turn and way.arm:  # Exit and Unknown beside a whole movement name a street.
        aside, way = "", replace(way, unknown=True)
    total, measure = (bool(group & set(own)) for group in (vocabulary.TOTALS, vocabulary.MEASURES))
    way = replace(way, text=text, turn=turn, classes=classes, aside=aside)
    return replace(way, total=total, measure=measure)


def _tokens(text: str) -> list[str]:
    """The words, with pairs such as "north bound" joined and codes such as NBL taken apart."""
    joined = " ".join(words(text))
    for phrase, word in _PHRASES.items():
        joined = re.sub(phrase, word, joined)
    if short := _SHORT_CODE.fullmatch(joined.removesuffix(" hard")):
        return [*short.groups(), *joined.split()[1:]]
    codes = ((word, _CODE.fullmatch(word)) for word in joined.split())
    return [part for word, code in codes for part in (code.groups() if code else (word,))]


def _known(tokens: list[str]) -> list[str]:
    """The words before the first that can only be part of a name."""
    return list(takewhile(lambda token: token in KNOWN or not token.isalpha(), tokens))


def _split(tokens: list[str]) -> tuple[Label, list[str]]:
    """The arm that the words give, and those of the others that are no part of its name."""
    joined = " ".join(tokens)
    if (trip := _TRIP.match(joined)) and _known(rest := joined[trip.end() :].split()) == rest:
        origin, exit_ = arm_name(trip[1] or trip[3] or ""), arm_name(trip[2] or trip[4])
        return Label("", COMPASS.get(origin.lower(), ""), "leg", origin, exit_), rest
    found = _directions(tokens)
    first, last = _known(tokens), _known(tokens[::-1])[::-1]
    named = first != tokens
    turn = next((i for i, t in enumerate(last) if t in TURNS or t in vocabulary.SKEW), len(last))
    name = arm_name(" ".join(tokens[: len(tokens) - len(last) + turn])) if named else ""
    if len({way.leg() for way in found.values()}) != 1:
        ending = _turn(last) and (found or len(last[turn]) > 2)
        own = last[turn:] if ending else [token for token in tokens if token not in TURNS]
        return Label(name=name if ending else "", unknown=named), own if named else tokens
    index, way = next(iter(found.items()))
    after = tokens[index + 1 :]
    if _known(after) != after:  # The street follows the direction, before or after the turn.
        after = _known(after) if after[0] in TURNS and not _turn(last) else last
    return replace(way, name=name, unknown=named), first[:index] * (index < len(first)) + after


def _directions(tokens: list[str]) -> dict[int, Label]:
    """From North is in no street's name. NB or North Leg may be, and then give way to a label
    at the edge of the cell. A bare North counts only where there is no name."""
    found = {}
    for index, token in enumerate(tokens):
        beside = {*tokens[index - 1 : index], *set(tokens[index + 1 : index + 2]) - {"from"}}
        if token in BOUND:
            found[index] = Label(arm=BOUND[token], reading="travel")
        elif token in COMPASS and beside & vocabulary.LEG:
            found[index] = Label(arm=COMPASS[token], reading="leg")
    edges = [i for i in list(found)[:1] if i < len(_known(tokens))]
    edges += [i for i in list(found)[-1:] if _known(tokens[i:]) == tokens[i:]]
    coming = [index for index in edges if tokens[index - 1 : index] == ["from"]]
    bare = [index for index, token in enumerate(tokens) if token in COMPASS]
    if not found and bare and (_known(tokens) == tokens or (bare == [0] and tokens[1] in TURNS)):
        crossing = "pedestrians" in map(ASIDE.get, tokens) and not _turn(tokens)
        return {i: Label(arm=COMPASS[tokens[i]], reading="leg" if crossing else "") for i in bare}
    return {index: found[index] for index in coming or edges or found}


def _turn(tokens: list[str]) -> str:
    turns = list(dict.fromkeys(TURNS[token] for token in tokens if token in TURNS))
    if turns and not vocabulary.SKEW.isdisjoint(tokens):
        return "X"
    letters = "".join(turn[0] if turn in ("LT", "RT") else turn for turn in turns)
    shared = "".join(letter for letter in "LTR" if letter in letters)
    return "".join(turns) if len(turns) <= 1 else "TL" if shared == "LT" else shared
