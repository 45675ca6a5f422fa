"""Flags that set scenario fields, and the scenario and default folder that follow from them."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from flexlane.errors import InputError
from flexlane.methods import NAMES

if TYPE_CHECKING:
    from flexlane.scenario import Scenario

ScenarioOption = Annotated[
    Path | None, Option("--scenario", metavar="F.toml", help="Scenario file; flags override it.")
]
MethodOption = Annotated[
    str | None,
    Option(
        metavar="M",
        help=f"{', '.join(NAMES)}, or module:Class. flexible is the paper's method, and"
        " continuous the fastest. [flexible]",
    ),
]
FleetOption = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="paper, or ordinary for everyday limits and gaps. [paper at the paper's junction with"
        " automated vehicles alone; else ordinary]",
    ),
]
SplitOption = Annotated[
    str | None,
    Option(
        metavar="R,S,L",
        help="Right, straight, left, as 0.25,0.5,0.25 or 25,50,25. [0.33,0.33,0.34]",
    ),
]
SetOption = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="KEY=VALUE", help="Any scenario field, such as lanes=4 or mix.bus=0.1."
    ),
]
ParamOption = Annotated[
    list[str] | None,
    Option("--param", metavar="NAME=VALUE", help="For your own class; repeat it for more."),
]
FromOption = Annotated[
    str | None,
    Option("--from", metavar="HH:MM", help="Start of the counts, or of your network's departures."),
]
ToOption = Annotated[str | None, Option("--to", metavar="HH:MM", help="Their end.")]
VehiclesOption = Annotated[int | None, Option(metavar="N", help="How many arrive in all. [200]")]
DurationOption = Annotated[
    float | None, Option(metavar="S", help="Seconds of arrivals, in place of --vehicles or --to.")
]
WarmupOption = Annotated[
    int | None,
    Option(
        metavar="N", help="First vehicles left out of the figures. [100, or half if that is fewer]"
    ),
]
CountsOption = Annotated[Path | None, Option(metavar="FILE", help="Replay these turning counts.")]
ScaleOption = Annotated[
    float | None, Option(metavar="FACTOR", help="Growth factor for the demand. [1]")
]
SumocfgOption = Annotated[Path | None, Option(metavar="FILE", help="Use your own SUMO network.")]
NetOption = Annotated[Path | None, Option(metavar="FILE", help="A network, in place of --sumocfg.")]
RoutesOption = Annotated[
    str | None, Option(metavar="FILE[,FILE]", help="The traffic on a .net.xml file.")
]
JunctionOption = Annotated[
    list[str] | None,
    Option(
        metavar="ID[,ID]", help="Ids, parts of ids or numbers from `flexlane junctions`; or all."
    ),
]
GridOption = Annotated[
    str | None, Option(metavar="RxC", help="A grid of the built-in junction, such as 4x4 or 1x5.")
]
AutomatedOption = Annotated[
    str | None, Option(metavar="SHARE", help="From 0 to 1; the others are human drivers. [1]")
]
AutomatedTypesOption = Annotated[
    str | None, Option(metavar="ID[,ID]", help="On your network: only these types are automated.")
]
AsCountedOption = Annotated[
    bool,
    Option("--as-counted", help="Build the junction of --counts, as far as that file tells."),
]
OpenLanesOption = Annotated[
    bool, Option("--open-lanes", help="Rebuild the junction so that any lane may turn any way.")
]


def parse_settings(settings: list[str] | None) -> dict[str, Any]:
    """KEY=VALUE pairs as fields. A value is TOML, or else plain text; dots make tables."""
    import tomllib

    fields: dict[str, Any] = {}
    for setting in settings or ():
        key, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: write KEY=VALUE, such as --set lanes=4")
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            value = text
        *tables, last = key.strip().split(".")
        table = fields
        for name in tables:
            table = table.setdefault(name, {})
            if not isinstance(table, dict):
                raise InputError(f"--set {setting}: {name} already has a value")
        table[last] = value
    return fields


def given(
    settings: list[str] | None, param: list[str] | None = None, **flags: Any
) -> dict[str, Any]:
    """The scenario fields that the user set on the command line."""
    from flexlane.scenario.file import settle

    chosen = {
        key: value for key, value in flags.items() if value is not None and value is not False
    }
    if junctions := chosen.get("junction"):
        chosen["junction"] = ",".join(junctions)
    if stray := [each for each in param or () if "=" not in each]:
        raise InputError(f"--param {stray[0]}: write NAME=VALUE, such as --param slack=2")
    settings = [*(settings or ()), *(f"parameters.{each}" for each in param or ())]
    return settle({**parse_settings(settings), **chosen}, Path.cwd())


def make_scenario(file: Path | None, fields: dict[str, Any]) -> Scenario:
    from flexlane.scenario import Scenario
    from flexlane.scenario.file import load_scenario

    return load_scenario(file, **fields) if file else Scenario(**fields)


def out_folder(name: str, settings: str) -> Path:
    """A folder in out/, marked with a digest of any `settings` that its name leaves unsaid."""
    import hashlib

    mark = "-" + hashlib.sha256(settings.encode()).hexdigest()[:6] if settings else ""
    return Path("out", re.sub(r"[^\w.-]", "_", name) + mark)
