"""The user's route and additional files, made safe to run: nothing is written beside them."""

import gzip
import re
from collections.abc import Container, Iterator
from pathlib import Path
from typing import IO
from xml.etree import ElementTree

from flexlane.errors import InputError
from flexlane.network.traffic import RAIL
from flexlane.sumo import xml

_OUTPUT_ATTRIBUTES = {
    **dict.fromkeys(("inductionLoop", "e1Detector", "instantInductionLoop", "e2Detector"), "file"),
    **dict.fromkeys(("laneAreaDetector", "entryExitDetector", "e3Detector", "edgeData"), "file"),
    **dict.fromkeys(("laneData", "routeProbe", "vTypeProbe", "vtypeprobe"), "file"),
    "timedEvent": "dest",
    "calibrator": "output",
}
_MAX_INCLUDES = 8
# A null byte means UTF-16, which cannot be searched this way.
_NEEDS_CHANGE = re.compile(
    rb"file|dest|output|include|tlLogic|waut|trailer|flexible|locomotive|actionStep|\0"
)
_SIGNAL_KEYS = {"tlLogic": "id", "wautJunction": "junctionID", "timedEvent": "source"}


def open_xml(path: Path) -> IO[bytes] | gzip.GzipFile:
    with path.open("rb") as file:
        zipped = file.read(2) == b"\x1f\x8b"
    return gzip.open(path) if zipped else path.open("rb")


def adapted(
    path: Path, work: Path, controlled: bool, without_signals: Container[str], depth: int = 0
) -> Path:
    """An additional or route file as the run needs it: the file itself, or else a changed copy.

    Detectors write nowhere, some signals' programs may go, and in a controlled run articulated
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
    if root.tag in _SIGNAL_KEYS:  # SUMO takes a file that is nothing but one program
        tree = ElementTree.ElementTree(root := xml.element("additional", {}, root))
    for parent, child in [(each, child) for each in root.iter() for child in each]:
        if child.get(_SIGNAL_KEYS.get(child.tag, "")) in without_signals:
            parent.remove(child)
    for element in root.iter():
        _redirect_files(element, path.parent)
        if element.tag == "vType" and controlled:
            _make_rigid(element)
            element.attrib.pop("actionStepLength", None)  # plans command every step
        if element.tag == "include" and depth < _MAX_INCLUDES:
            included = path.parent / element.get("href", "")
            element.set(
                "href", str(adapted(included, work, controlled, without_signals, depth + 1))
            )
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
    if kind.get("vClass") in RAIL:  # the audit follows a train's carriages itself
        return
    shape = kind.get("guiShape", "truck/trailer" if kind.get("vClass") == "trailer" else "")
    if shape in ("truck/trailer", "truck/semitrailer", "bus/flexible"):
        kind.set("guiShape", shape.split("/")[0])
    for parameter in kind.findall("param[@key='locomotiveLength']"):
        kind.remove(parameter)
