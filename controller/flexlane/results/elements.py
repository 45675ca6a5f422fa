"""Reading SUMO's output files."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree


def read_elements(path: Path, tag: str) -> Iterator[ElementTree.Element]:
    """The elements of one of SUMO's outputs, as far as it got to write them."""
    try:
        for _, element in ElementTree.iterparse(path):
            if element.tag == tag:
                yield element
                element.clear()
    except (ElementTree.ParseError, FileNotFoundError):
        return


def read_signal_changes(path: Path) -> dict[str, list[tuple[float, str]]]:
    """Per signal, each time at which it changed and its new state."""
    changes = defaultdict[str, list[tuple[float, str]]](list)
    for each in read_elements(path, "tlsState"):
        changes[each.attrib["id"]].append((float(each.attrib["time"]), each.attrib["state"]))
    return changes
