"""The words that count files use, in English and, for the commonest, German, French and Spanish."""

import re


def _meanings(spellings: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, text in spellings.items() for word in text.split()}


def _set(spellings: str) -> frozenset[str]:
    return frozenset(spellings.split())


COMPASS = _meanings(
    {"N": "n north northern nord", "S": "s south southern sud süd"}
    | {"E": "e east eastern est ost", "W": "w west western ouest"}
    | {"NE": "ne northeast", "NW": "nw northwest", "SE": "se southeast", "SW": "sw southwest"}
)
BOUND = {word + tail: way for word, way in COMPASS.items() for tail in ("b", "bd", "bound")}
TURNS = _meanings(
    {
        "L": "l left lefts lft links linksabbieger gauche",
        "T": "t th thr thru through throughs straight str ahead geradeaus geradeausfahrer",
        "R": "r right rights rgt rght rtor ror rechts rechtsabbieger droite",
        "U": "u ut uturn uturns wender",
    }
    # LT is a left turn, or a shared left and through lane: its neighbours tell which.
    | {"LT": "lt", "RT": "rt", "TL": "tl", "TR": "tr", "LR": "lr rl", "LTR": "ltr"}
)
ASIDE = _meanings(
    {
        "bicycles": "bike bikes bicycle bicycles cycle cycles cyclist cyclists pcl pedal rad "
        "fahrrad radfahrer velos vélos",
        "pedestrians": "p ped peds pedestrian pedestrians crosswalk crosswalks xwalk cw ccw "
        "adults kids children fußgänger pietons piétons",
        "unassigned counts": "unassigned unknown",
        "exit counts": "exit exits exiting out outbound departure departures",
    }
)
_HEAVY = _set(
    "medium mediums heavy heavies hv hvy hgv hgvs ogv psv truck trucks lorry lorries bus buses "
    "coach coaches articulated single unit semi semis trailer trailers lkw lz lastzug sv camion "
    "camions camiones pesados"
)
_CARS = _set(
    "car cars auto autos passenger light lights lv pkw legers légers livianos unshifted motorized"
)
_LIGHT = _CARS | _set(
    "lgv lgvs van vans pickup motorcycle mcl mc motorcycles motorbikes taxi taxis krad lfz motos"
)
CLASSES = _HEAVY | _LIGHT | {"goods"}
TOTALS = _set("total totals tot ttl sum all combined summe summierter gesamt kfz tous")
LEG = _set("from leg arm approach appr app entry origin zufahrt approche")
SKEW = _set("hard bear slight sharp")
MEASURES = _set(
    "% pct percent percentage phf factor speed delay queue los lanes ratio share occupancy "
    "hourly hour hr rolling cumulative running pcu pcus pce avg average"
)
_FILLER = _set(
    "turn turns turning movement movements vehicle vehicles veh vehs volume volumes vol count "
    "counts traffic lane bound direction dir of on in to and red int intersection interval "
    "grand min minute minutes shared only groups printed class breakdown vph motor motors school "
    "strom am pm md midday noon morning afternoon evening"
)
KNOWN = _FILLER.union(COMPASS, BOUND, TURNS, ASIDE, CLASSES, TOTALS, LEG, SKEW, MEASURES)


def is_heavy(classes: frozenset[str]) -> bool:
    names = [set(name.split()) for name in classes]
    return bool(names) and all(name & _HEAVY and not name & _LIGHT for name in names)


def has_cars(classes: frozenset[str]) -> bool:
    return any(_CARS.intersection(name.split()) and "goods" not in name for name in classes)


def words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[NSEW]B)(?=[A-Z][a-z])", " ", text).lower()
    return re.findall(r"[^\W\d_]+|\d+|%", re.sub(r"-?>|→", " to ", spaced))
