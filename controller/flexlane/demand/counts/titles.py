"""What the lines above a table say about it: site, date, vehicle class, interval length."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from flexlane.demand.counts.arms import POINTS, arm_name
from flexlane.demand.counts.dates import WrittenDate, find_date
from flexlane.demand.counts.labels import Label, read_label
from flexlane.demand.counts.sheet import Row
from flexlane.demand.counts.vocabulary import ASIDE, words

_SITE_KEY = r"(?:site|intersection|location|junction|signal|station|study name|int ?id)"
_SITE = re.compile(
    rf"(?i)(?:^|\t){_SITE_KEY}(?P<code> (?:code|id|no\.?|number|#))?(?: name)?"
    r"(?: ?[:#]\s*|\t| (?=\d+$))(?P<value>[^\t:]+)(?:\t|$)"
)
KEY = re.compile(rf".*:|(?:{_SITE_KEY}(?: code| id| name)?|(?:\w+ )?(?:date|time))", re.IGNORECASE)
_CROSSING = re.compile(r"(?!.* by )[^\t:]+ (?:&|@|at) [^\t:]+")
_NOT_THE_COUNT_DATE = re.compile(r"print|generat|export|creat|report date|revis|end date", re.I)
_LENGTH = re.compile(
    r"(?i)(?<!peak )\b(\d+)[- ]?min(?:ute)?s?\.? (?:count|interval|bin|volume)"
    r"|(?:interval|bin size)(?: length)?\W+(\d+) ?min"
)
_LEGEND = re.compile(r"(?i)\b(?:arm|leg) (\w)\b(?:(?!\b(?:arm|leg) \w\b).)*\((\w+)\)")
_U_TURNS = re.compile(r"(?i)(?:groups printed\W*)?u\W?turns?")
_SUMMARY = re.compile(r"peak|summary|hourly|totals?\b", re.IGNORECASE)
_TOTAL = re.compile(
    r"(?:(?:grand|sub|hour|hourly|hr|day|daily|am|pm|peak|period|site|count|approach|\d+) )*"
    r"(?:(?:sub)?totals?|sum|average|avg|mean|max|maximum|phf|%)"
    r"(?: (?:volumes?|hour|for|\d+|am|pm))*"
)
_PERIOD = re.compile(
    r"\b(?:am|pm|md|midday|noon|morning|afternoon|evening|night|peak|day|weekday|weekend|hourly|"
    r"summary|(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?)\b"
)


@dataclass(frozen=True)
class Title:
    site: str = ""
    name: str = ""
    date: WrittenDate | None = None
    counted: Label = Label()  # noqa: RUF009 (frozen)
    heading: str = ""  # the line that says what is counted, or else the name of the sheet
    minutes: int | None = None  # the interval length, where it is stated
    summary: bool = False  # may head figures that repeat or add up another table's
    afternoon: bool = False
    arms: dict[str, str] = field(default_factory=dict)  # compass points of lettered arms


def read_title(lines: Sequence[Row], before: Title) -> Title:
    """What the lines say; what they leave unsaid stays as it was for the table before."""
    texts = ["\t".join(filter(None, line)) for line in lines]
    whole = "\n".join(texts)
    title = replace(before, summary=bool(_SUMMARY.search(whole)), afternoon=is_afternoon(whole))
    site, name = _site(texts)
    if site and site != before.site:
        title = replace(title, site=site, name=name)
        title = replace(title, counted=Label(), heading="") if before.site else title
    dates = (find_date(text)[0] for text in texts if not _NOT_THE_COUNT_DATE.search(text))
    legend = (map(arm_name, pair) for pair in _LEGEND.findall(whole))  # Arm A: Alder Road (N)
    arms = {name: point for name, point in legend if point in POINTS} or before.arms
    for text in texts:
        if not _SITE.search(text) and (counted_now := _counted(text.replace("\t", ", "))):
            title = replace(title, counted=counted_now, heading=text.replace("\t", " "))
        if length := _LENGTH.search(text):
            title = replace(title, minutes=int(length[1] or length[2]) or None)
    return replace(title, date=next(filter(None, dates), before.date), arms=arms)


def is_afternoon(text: str) -> bool:
    """Whether it says PM alone, and not as part of a time."""
    return {"am", "pm"} & set(words(re.sub(r"(?i)\d ?[ap]m", "", text))) == {"pm"}


def could_name_a_site(sheet_name: str) -> bool:
    """Sheets named for a class, a date or a time of day are parts of one site's count."""
    rest = _PERIOD.sub("", " ".join(words(find_date(sheet_name)[1])))
    if rest == " ".join(words(sheet_name)):
        return not (read_label(rest).is_class or re.fullmatch(r"(from )?arm \w|u ?turns?", rest))
    return read_label(rest).unknown


def _counted(text: str) -> Label | None:
    """What a line says is counted. One that only says Total is more often an empty total row."""
    label = read_label(text)
    if _U_TURNS.fullmatch(text):
        return Label(turn="U", classes=frozenset([text.lower()]))
    if not label.is_class or label.aside == "exit counts" or words(text) == ["total"]:
        return None
    if not label.aside:
        return Label(classes=label.classes)
    # Under Peds & Bikes, the bicycles are in the turns' columns.
    aside = "bicycles" if "bicycles" in map(ASIDE.get, words(text)) else label.aside
    return Label(text, classes=frozenset([text.lower()]), aside=aside)


def _site(texts: list[str]) -> tuple[str, str]:
    found = [match for text in texts for match in _SITE.finditer(text)]
    codes = [m["value"].strip() for m in found if m["code"] and m["value"].strip("0 ")]
    names = [m["value"].strip() for m in found if not m["code"]]
    names += [t for t in texts[::-1] if _CROSSING.fullmatch(t) and not read_label(t).is_class]
    site, name, *_ = [*codes[:1], *names[:1], "", ""]
    return site, name


@lru_cache(maxsize=65536)
def is_remark(cell: str) -> bool:
    """Whether a cell shows that its row is a total or a title line, even if it has a time."""
    return bool(KEY.fullmatch(cell)) or is_total(cell)


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(" ".join(words(cell[:40]))))


def is_summary(cell: str) -> bool:
    return bool(_SUMMARY.search(cell)) or is_total(cell)
