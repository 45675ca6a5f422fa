"""The user's SUMO configuration: its options, and the files that it names."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

from flexlane.errors import InputError
from flexlane.sumo.binaries import run_tool
from flexlane.sumo.given.adapting import open_xml

MAX_NETWORK_BYTES = 500_000_000
_DROPPED_SECTIONS = ("output", "report", "gui_only", "traci_server", "configuration")
_FILE_LISTS = ("net-file", "route-files", "additional-files", "weight-files", "load-state")


@dataclass(frozen=True)
class Config:
    options: dict[str, str]  # all but the files
    files: dict[str, list[Path]]

    @property
    def network(self) -> Path:
        return self.files["net-file"][0]

    def time(self, key: str, default: float) -> float:
        return seconds(self.options.get(key, str(default)))


def seconds(text: str) -> float:
    """SUMO also takes h:m:s and d:h:m:s."""
    parts = zip(text.split(":")[::-1], (1, 60, 3600, 86400), strict=False)
    return sum(float(part) * unit for part, unit in parts)


def read_config(path: Path) -> Config:
    """SUMO reads the file and writes it back, so that every spelling it takes is understood."""
    if not path.is_file():
        raise InputError(f"cannot read the SUMO configuration {path}: there is no such file")
    saved = run_tool("sumo", [*_as_arguments(path), "--save-configuration", "stdout"], path.parent)
    options = {
        option.tag: option.attrib["value"]
        for section in ElementTree.fromstring(saved)
        if section.tag not in _DROPPED_SECTIONS
        for option in section
        if not option.tag.endswith(("output", ".file", "gui-settings-file"))
    }
    files = {
        key: [_locate(name.strip(), path) for name in options.pop(key).split(",") if name]
        for key in _FILE_LISTS
        if key in options
    }
    if not files.get("net-file"):
        raise InputError(f"{path} names no net-file; --sumocfg takes a .sumocfg file")
    if "load-state" in files and "begin" not in options:
        options["begin"] = _state_time(files["load-state"][0])
    return _within_limits(Config(options, files))


def config_of(net: Path, routes: Sequence[Path]) -> Config:
    for path in (net, *routes):
        if not path.is_file():
            raise InputError(f"cannot read {path}: there is no such file")
    return _within_limits(
        Config(
            {}, {"net-file": [net.absolute()], "route-files": [each.absolute() for each in routes]}
        )
    )


def _state_time(path: Path) -> str:
    try:
        with open_xml(path) as file:
            return str(next(ElementTree.iterparse(file, ("start",)))[1].get("time", 0))
    except (ElementTree.ParseError, OSError, EOFError) as error:
        raise InputError(f"cannot read the saved state {path}: {error}") from None


def _within_limits(config: Config) -> Config:
    files = config.files
    if files["net-file"][0].stat().st_size > MAX_NETWORK_BYTES:
        raise InputError(
            f"{files['net-file'][0]} is over the limit of 500 MB; cut it with netconvert"
        )
    return config


def _as_arguments(path: Path) -> list[str]:
    """The file's options, less those that only sumo-gui knows."""
    try:
        with open_xml(path) as file:
            elements = list(ElementTree.parse(file).iter())
    except (ElementTree.ParseError, OSError, EOFError, ValueError, LookupError) as error:
        raise InputError(f"{path} is not a SUMO configuration: {error}") from None
    if elements[0].tag in ("net", "routes", "additional"):
        raise InputError(f"{path} is a {elements[0].tag} file; --sumocfg takes a .sumocfg file")
    values = {
        each.tag: each.get("value", each.get("v", each.text or "")).strip() for each in elements
    }
    values = {key: re.sub(r"\s*,\s*", ",", value) for key, value in values.items()}
    return [
        f"{'--' if len(key) > 1 else '-'}{key}={value}"
        for key, value in values.items()
        if value and not key.startswith(("osg", "save-"))
    ]


def _locate(name: str, config: Path) -> Path:
    """SUMO takes a name with escapes such as %20, and without."""
    for spelling in (unquote(name), name):
        if (path := Path(os.path.normpath(config.parent / spelling))).is_file():
            return path.absolute()
    raise InputError(f"{config} names {Path(unquote(name)).name}, but there is no such file")
