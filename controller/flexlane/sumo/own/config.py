"""The user's SUMO configuration, made safe to run: nothing is written beside their files."""

import gzip
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO
from urllib.parse import unquote
from xml.etree import ElementTree

from flexlane.errors import InputError
from flexlane.sumo.binaries import run_tool

MAX_NETWORK_BYTES = 500_000_000
_DROPPED_SECTIONS = ("output", "report", "gui_only", "traci_server", "configuration")
_FILE_LISTS = ("net-file", "route-files", "additional-files", "weight-files", "load-state")
_OUTPUT_ATTRIBUTES = {
    **dict.fromkeys(("inductionLoop", "e1Detector", "instantInductionLoop", "e2Detector"), "file"),
    **dict.fromkeys(("laneAreaDetector", "entryExitDetector", "e3Detector", "edgeData"), "file"),
    **dict.fromkeys(("laneData", "routeProbe", "vTypeProbe", "vtypeprobe"), "file"),
    "timedEvent": "dest",
    "calibrator": "output",
}
_MAX_INCLUDES = 8
# A null byte means UTF-16, which cannot be searched this way.
_NEEDS_CHANGE = re.compile(rb"file|dest|output|include|tlLogic|waut|trailer|flexible|locomotive|\0")
_SIGNAL_KEYS = {"tlLogic": "id", "wautJunction": "junctionID", "timedEvent": "source"}


@dataclass(frozen=True)
class Config:
    options: dict[str, str]  # all but the files
    files: dict[str, list[Path]]

    @property
    def network(self) -> Path:
        return self.files["net-file"][0]

    def time(self, key: str, default: float) -> float:
        """An option in seconds; SUMO also takes h:m:s and d:h:m:s."""
        parts = self.options.get(key, str(default)).split(":")
        return sum(
            float(part) * unit
            for part, unit in zip(parts[::-1], (1, 60, 3600, 86400), strict=False)
        )


def read_config(path: Path, work: Path) -> Config:
    """SUMO reads the file and writes it back, so that every spelling it takes is understood."""
    if not path.is_file():
        raise InputError(f"cannot read the SUMO configuration {path}: there is no such file")
    saved = work / "given.sumocfg"
    run_tool("sumo", [*_as_arguments(path), "--save-configuration", str(saved)], path.parent)
    options = {
        option.tag: option.attrib["value"]
        for section in ElementTree.parse(saved).getroot()
        if section.tag not in _DROPPED_SECTIONS
        for option in section
        if not option.tag.endswith(("output", ".file", "gui-settings-file"))
    }
    files = {
        key: [_locate(name.strip(), path, work) for name in options.pop(key).split(",") if name]
        for key in _FILE_LISTS
        if key in options
    }
    if not files.get("net-file"):
        raise InputError(f"{path} names no net-file; --sumocfg takes a .sumocfg file")
    if "load-state" in files:
        raise InputError(f"{path} starts from a saved state, which is not supported")
    if options.get("mesosim") == "true":
        raise InputError(f"{path} uses the mesoscopic model, which has no vehicle positions")
    if files["net-file"][0].stat().st_size > MAX_NETWORK_BYTES:
        raise InputError(
            f"{files['net-file'][0]} is over the limit of 500 MB; cut it with netconvert"
        )
    return Config(options, files)


def open_xml(path: Path) -> IO[bytes] | gzip.GzipFile:
    with path.open("rb") as file:
        zipped = file.read(2) == b"\x1f\x8b"
    return gzip.open(path) if zipped else path.open("rb")


def adapted(
    path: Path, work: Path, controlled: bool, without_signal: str | None, depth: int = 0
) -> Path:
    """An additional or route file as the run needs it: the file itself, or else a changed copy.

    Detectors write nowhere, one signal's programs may go, and in a controlled run articulated
    vehicles are rigid, because SUMO reports only their cab's heading.
    """
    try:
        with open_xml(path) as file:
            if not any(_NEEDS_CHANGE.search(chunk) for chunk in _chunks(file)):
                return path
        with open_xml(path) as file:
            tree = ElementTree.parse(file)
    except (ElementTree.ParseError, OSError, EOFError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}") from None
    root = tree.getroot()
    root.attrib = {key: value for key, value in root.attrib.items() if "{" not in key}  # no schema
    for child in list(root):
        if without_signal and child.get(_SIGNAL_KEYS.get(child.tag, "")) == without_signal:
            root.remove(child)
    for element in root.iter():
        _redirect_files(element, path.parent)
        if element.tag == "vType" and controlled:
            _make_rigid(element)
        if element.tag == "include" and depth < _MAX_INCLUDES:
            included = path.parent / element.get("href", "")
            element.set("href", str(adapted(included, work, controlled, without_signal, depth + 1)))
    copy = work / f"adapted-{len(list(work.glob('adapted-*')))}.xml"
    tree.write(copy, encoding="UTF-8", xml_declaration=True)
    return copy


def _chunks(file: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
    while chunk := file.read(1 << 20) + file.readline():
        yield chunk


def _redirect_files(element: ElementTree.Element, folder: Path) -> None:
    for key, value in element.attrib.items():
        named = element.get("key", "") if element.tag == "param" and key == "value" else ""
        if key == _OUTPUT_ATTRIBUTES.get(element.tag) or named.split(".")[-1] == "file":
            element.set(key, "NUL")
        elif key in ("file", "edgesFile", "imgFile") and value:
            element.set(key, str(folder / value))


def _make_rigid(kind: ElementTree.Element) -> None:
    shape = kind.get("guiShape", "truck/trailer" if kind.get("vClass") == "trailer" else "")
    if shape in ("truck/trailer", "truck/semitrailer", "bus/flexible"):
        kind.set("guiShape", shape.split("/")[0])
    for parameter in kind.findall("param[@key='locomotiveLength']"):
        kind.remove(parameter)


def _as_arguments(path: Path) -> list[str]:
    """The file's options, less those that only sumo-gui knows."""
    try:
        with open_xml(path) as file:
            elements = list(ElementTree.parse(file).iter())
    except (ElementTree.ParseError, OSError, EOFError, ValueError, LookupError) as error:
        raise InputError(f"{path} is not a SUMO configuration: {error}") from None
    if elements[0].tag in ("net", "routes", "additional"):
        raise InputError(f"{path} is a {elements[0].tag} file; --sumocfg takes a .sumocfg file")
    values = {each.tag: each.get("value", each.get("v", "")) for each in elements}
    return [
        f"{'--' if len(key) > 1 else '-'}{key}={value}"
        for key, value in values.items()
        if value and not key.startswith(("osg", "save-"))
    ]


def _locate(name: str, config: Path, work: Path) -> Path:
    """SUMO saves a path escaped, and relative to the saved file or to where it ran."""
    for folder in (config.parent, work):
        for spelling in (unquote(name), name):
            if (path := Path(os.path.normpath(folder / spelling))).is_file():
                return path.absolute()
    raise InputError(f"{config} names {Path(unquote(name)).name}, but there is no such file")
