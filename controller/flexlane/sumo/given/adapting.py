"""The user's route, additional and state files, made safe to run. None is written to."""

import gzip
import re
from collections.abc import Container, Iterator
from pathlib import Path
from typing import IO
from xml.etree import ElementTree

from flexlane.errors import InputError
from flexlane.sumo import xml
from flexlane.sumo.given.rulings import overrule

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
    rb"file|dest|output|include|tlLogic|waut|<vType|osLat|\.device|device\.|Sign|calib|restr|\0"
)
_SIGNAL_KEYS = {"tlLogic": "id", "wautJunction": "junctionID", "timedEvent": "source"}
_LIMITING = ("variableSpeedSign", "calibrator", "type")


def open_xml(path: Path) -> IO[bytes] | gzip.GzipFile:
    with path.open("rb") as file:
        zipped = file.read(2) == b"\x1f\x8b"
    return gzip.open(path) if zipped else path.open("rb")


def read_xml(path: Path) -> ElementTree.Element:
    try:
        with open_xml(path) as file:
            return ElementTree.parse(file).getroot()
    except (ElementTree.ParseError, OSError, EOFError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}") from None


class Adapter:
    """Detectors write nowhere, some signals' programs may go, and the rulings apply."""

    def __init__(self, work: Path, matched: bool, without_signals: Container[str]) -> None:
        self._work, self._matched, self._without_signals = work, matched, without_signals
        self.overruled: set[str] = set()
        self.limits: list[ElementTree.Element] = []  # all that may set a speed limit

    def adapted(self, path: Path, depth: int = 0) -> Path:
        """The file as the run needs it: the file itself, or else a changed copy."""
        try:
            with open_xml(path) as file:
                is_listable = set(",;").isdisjoint(str(path))  # these part SUMO's lists of files
                if is_listable and not any(_NEEDS_CHANGE.search(chunk) for chunk in _chunks(file)):
                    return path
        except (OSError, EOFError) as error:
            raise InputError(f"cannot read {path}: {error}") from None
        root = read_xml(path)
        root.attrib = {k: v for k, v in root.attrib.items() if "{" not in k}  # no schema
        if root.tag in _SIGNAL_KEYS:  # SUMO takes a file that is nothing but one program
            root = xml.element("additional", {}, root)
        for parent, child in [(each, child) for each in root.iter() for child in each]:
            if child.get(_SIGNAL_KEYS.get(child.tag, "")) in self._without_signals:
                parent.remove(child)
        for element in list(root.iter()):
            _redirect_files(element, path.parent)
            try:
                self.overruled.update(overrule(element, self._matched))
            except ValueError as error:
                raise InputError(f"cannot read {element.tag} in {path}: {error}") from None
            if element.tag in _LIMITING:
                self.limits.append(element)
            if element.tag == "include" and depth < _MAX_INCLUDES:
                included = path.parent / element.get("href", "")
                element.set("href", str(self.adapted(included, depth + 1)))
        copy = self._work / f"adapted-{len(list(self._work.glob('adapted-*')))}.xml"
        ElementTree.ElementTree(root).write(copy, encoding="UTF-8", xml_declaration=True)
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
