"""What the words of a heading say: direction, turn, vehicle class, total."""

import re
from dataclasses import dataclass
from functools import lru_cache

ELSEWHERE = "X"  # a direction or turn that a four-arm junction does not have
OPPOSITE = {"N": "S", "S": "N", "E": "W", "W": "E", ELSEWHERE: ELSEWHERE}


def _vocabulary(meanings: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, spellings in meanings.items() for word in spellings.split()}


def _set(spellings: str) -> frozenset[str]:
    return frozenset(spellings.split())


_COMPASS = _vocabulary(
    {
        "N": "n north northern",
        "S": "s south southern",
        "E": "e east eastern",
        "W": "w west western",
        ELSEWHERE: "ne nw se sw northeast northwest southeast southwest",
    }
)
_BOUND = {word + tail: way for word, way in _COMPASS.items() for tail in ("b", "bd", "bound")}
_TURNS = _vocabulary(
    {
        "L": "l left lefts lft",
        "T": "t th thr thru through throughs straight str ahead",
        "R": "r right rights rgt rght rtor ror",
        "U": "u ut uturn uturns",
        "LT": "lt",  # Left turn, or a shared left and through lane: its neighbours tell which.
        "RT": "rt",
        "TL": "tl",
        "TR": "tr",
        "LR": "lr rl",
        "LTR": "ltr",
    }
)
_ASIDE = _vocabulary(
    {
        "pedestrians": "p ped peds pedestrian pedestrians crosswalk crosswalks xwalk",
        "bicycles": "bike bikes bicycle bicycles cycle cycles cyclist cyclists pcl pedal",
        "unassigned counts": "unassigned unknown",
        "exit counts": "exit exits exiting out outbound departure departures",
    }
)
_CLASSES = _set(
    "car cars auto autos passenger light lights medium mediums heavy heavies hv hgv lgv ogv psv "
    "truck trucks bus buses van vans motorcycle motorcycles motorbikes mcl taxi taxis goods "
    "articulated single unit semi semis trailer trailers unshifted"
)
_TOTALS = _set("total totals tot ttl sum all combined")
_LEG = _set("from leg arm approach appr app")
_SKEW = _set("hard bear slight sharp")
_MEASURES = _set(
    "% pct percent percentage phf factor speed delay queue los lanes ratio share occupancy "
    "hourly hour hr rolling cumulative running pcu pce avg average"
)
_FILLER = _set(
    "turn turns turning movement movements vehicle vehicles veh vehs volume volumes vol count "
    "counts traffic lane bound direction dir of the on to and red road cw ccw int intersection "
    "interval grand min minute minutes shared only groups printed class breakdown vph motor"
)
_COMPACT = re.compile(f"({'|'.join(_BOUND)})({'|'.join(_TURNS)}|peds?|total)")
_SHORT = re.compile(f"({'|'.join(_COMPASS)})(l|t|r|u|left|thru|through|right)")
# Street names that would pass for turns or classes: 5th, Rt 9, L Street, Van Road.
_STREET = re.compile(
    r"\b\d+ (?:th|st|nd|rd)\b|(?<![nsew]b )(?<!bound )\b(?:rt|route) \d+(?= )"
    r"|\b(?!on |[nsew]b |\w*bound )\w+ (?:st|street|ave|avenue|rd|road|blvd|dr|drive)\b"
)
_ORIGIN_TO_EXIT = re.compile(r"(?:from )?(\w+) to (\w+)")


@dataclass(frozen=True)
class Label:
    text: str = ""
    compass: str = ""  # N, S, E, W or ELSEWHERE
    reading: str = ""  # "travel" or "leg", where the words say which
    turn: str = ""
    classes: frozenset[str] = frozenset()  # empty for all vehicles
    aside: str = ""  # what is counted, if not vehicles that enter
    total: bool = False
    measure: bool = False  # a figure derived from counts
    unknown: bool = False  # has words that mean nothing here, such as a street name

    @property
    def is_turn(self) -> bool:
        return bool(self.turn) and not self.measure and (bool(self.compass) or not self.unknown)

    @property
    def is_direction(self) -> bool:
        """North Main Street is no direction, but Main Street Northbound is."""
        return bool(self.compass) and not self.turn and (bool(self.reading) or not self.unknown)

    @property
    def is_class(self) -> bool:
        named = self.classes or self.aside or self.total or "veh" in self.text.lower()
        return bool(named) and not (self.unknown or self.measure or self.compass or self.turn)


def words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[NSEW]B)(?=[A-Z][a-z])", " ", text).lower()
    return re.findall(r"[^\W\d_]+|\d+|%", re.sub(r"-?>|→", " to ", spaced))


@lru_cache(maxsize=16384)
def read_label(text: str) -> Label:
    if trip := _origin_to_exit(text):
        return trip
    tokens = _tokens(re.sub(r"(?<=\d)T(?=\d)", " ", text))  # The T of a timestamp is no turn.
    compass, reading = _direction(tokens)
    classes = _classes(text)
    aside = next((_ASIDE[token] for token in tokens if token in _ASIDE), "")
    with_vehicles = classes or any(token.startswith("veh") for token in tokens)
    known = (_COMPASS, _BOUND, _TURNS, _ASIDE, _CLASSES, _TOTALS, _LEG, _SKEW, _MEASURES, _FILLER)
    return Label(
        text=text,
        compass=compass,
        reading=reading,
        turn=_turn(tokens),
        classes=classes,
        aside="" if with_vehicles and aside in ("pedestrians", "bicycles") else aside,
        total=not _TOTALS.isdisjoint(tokens),
        measure=not _MEASURES.isdisjoint(tokens),
        unknown=any(t.isalpha() and not any(t in group for group in known) for t in tokens),
    )


def _tokens(text: str) -> list[str]:
    """The words, with pairs such as "north bound" joined and codes such as NBL taken apart."""
    joined = " ".join(words(text))
    joined = _STREET.sub("street", "total" if joined == "in" else joined)
    joined = re.sub(r"\b(north|south) (east|west)", r"\1\2", joined)
    joined = re.sub(r"(?<=\w) (bound)\b|(?<=\b[nsew]) (b)\b", r"\1\2", joined)
    joined = re.sub(r"\bu turn", "uturn", joined).replace("motor cycle", "motorcycle")
    joined = re.sub(r"^([nsew]b[lr]) 2$", r"\1 hard", joined)  # Synchro's turn to a fifth leg
    if (short := _SHORT.fullmatch(joined)) and not _COMPACT.fullmatch(joined):
        return list(short.groups())
    codes = ((word, _COMPACT.fullmatch(word)) for word in joined.split())
    return [part for word, code in codes for part in (code.groups() if code else (word,))]


def _direction(tokens: list[str]) -> tuple[str, str]:
    bound = {_BOUND[token] for token in tokens if token in _BOUND}
    if bound:
        return (bound.pop(), "travel") if len(bound) == 1 else ("", "")
    places = [index for index, token in enumerate(tokens) if token in _COMPASS]
    for index in places:
        if not _LEG.isdisjoint(tokens[max(index - 1, 0) : index + 2]):
            return _COMPASS[tokens[index]], "leg"
    return (_COMPASS[tokens[places[0]]], "") if len(places) == 1 else ("", "")


def _turn(tokens: list[str]) -> str:
    turns = list(dict.fromkeys(_TURNS[token] for token in tokens if token in _TURNS))
    if turns and not _SKEW.isdisjoint(tokens):
        return ELSEWHERE
    if len(turns) <= 1:
        return "".join(turns)
    letters = {turn[0] if turn in ("LT", "RT") else turn for turn in turns}
    shared = "".join(letter for letter in "LTR" if letter in "".join(letters))
    return "TL" if shared == "LT" else shared


def _classes(text: str) -> frozenset[str]:
    """One name for each class in a list such as "Cars - Heavy Trucks"."""
    parts = map(_tokens, re.split(r" - |[,&+/]| and ", text))
    names = (
        " ".join(word for word in part if word in _CLASSES or word.isdigit())
        for part in parts
        if not _CLASSES.isdisjoint(part)
    )
    return frozenset(names)


def _origin_to_exit(text: str) -> Label | None:
    match = _ORIGIN_TO_EXIT.fullmatch(" ".join(words(text)))
    ends = [_COMPASS.get(word, ELSEWHERE) for word in match.groups()] if match else [ELSEWHERE]
    if ELSEWHERE in ends:
        return None
    quarter_turns = "NESW".index(ends[1]) - "NESW".index(ends[0])
    return Label(text, compass=ends[0], reading="leg", turn="ULTR"[quarter_turns % 4])
