"""Writing SUMO's XML files. Values are always escaped."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element


def element(tag: str, attributes: Mapping[str, object] = {}, *children: Element) -> Element:
    texts = {key: f"{v:.10g}" if isinstance(v, float) else str(v) for key, v in attributes.items()}
    node = Element(tag, texts)
    node.extend(children)
    return node


def text(root: str, children: Iterable[Element]) -> str:
    return ElementTree.tostring(element(root, {}, *children), encoding="unicode")


def write(path: Path, root: str, children: Iterable[Element], comment: str = "") -> None:
    """Children are written as they come, so a long file takes no memory."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        file.write(f"<!-- {comment} -->\n<{root}>\n" if comment else f"<{root}>\n")
        for child in children:
            child.tail = None
            ElementTree.indent(child, "    ", level=1)
            file.write(f"    {ElementTree.tostring(child, encoding='unicode')}\n")
        file.write(f"</{root}>\n")


def shape(points: Iterable[complex]) -> str:
    return " ".join(f"{each.real:.3f},{each.imag:.3f}" for each in points)
