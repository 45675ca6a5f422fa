"""Reading SUMO's output files."""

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
