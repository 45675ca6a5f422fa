"""The input files that a SUMO configuration names, directly or through includes."""

import gzip
import html
import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from flexlane.errors import InputError
from flexlane.text import read_bytes

MAX_FILE_BYTES = 500_000_000

# With SUMO's synonyms. Outputs are left out: they may exist, and change with every run of SUMO.
_INPUT_OPTIONS = (
    *("net-file", "net", "n", "route-files", "routes", "r", "additional-files", "additional", "a"),
    *("weight-files", "weights", "w", "load-state"),
)
_INCLUDE = re.compile(rb"""<include\s[^>]*?href\s*=\s*(["'])(.*?)\1""")


def find_inputs(config: Path) -> list[Path]:
    """The configuration, then everything that SUMO reads for it."""
    found = [config]
    for element, attribute in _input_options(_parse(config)):
        found.extend(_named(element.attrib[attribute], config.parent))
    return with_includes(found)


def with_includes(found: list[Path]) -> list[Path]:
    for file in found:  # grows as the includes are followed
        found.extend(each for each in _included(file) if each not in found)
    return found


def portable(config: Path) -> bytes:
    """The configuration with all its inputs named relative to it."""
    root = _parse(config)
    for element, attribute in _input_options(root):
        files = _named(element.attrib[attribute], config.parent)
        names = (Path(os.path.relpath(file, config.parent)).as_posix() for file in files)
        element.set(attribute, ",".join(names))
    return bytes(ElementTree.tostring(root, encoding="utf-8"))


def _parse(config: Path) -> ElementTree.Element:
    data = read_bytes(config, limit_bytes=MAX_FILE_BYTES, what="SUMO configuration")
    try:
        return ElementTree.fromstring(data)
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{config} is not a SUMO configuration: {error}") from None


def _input_options(root: ElementTree.Element) -> Iterator[tuple[ElementTree.Element, str]]:
    for element in root.iter():
        if element.tag in _INPUT_OPTIONS:
            yield from ((element, name) for name in ("value", "v") if name in element.attrib)


def _named(value: str, folder: Path) -> list[Path]:
    names = (os.path.expandvars(name.strip()) for name in value.split(","))
    return [Path(os.path.normpath(folder / name)) for name in names if name]


def _included(file: Path) -> list[Path]:
    data = read_bytes(file, limit_bytes=MAX_FILE_BYTES, what="SUMO input")
    if data.startswith(b"\x1f\x8b"):
        try:
            with gzip.open(file) as packed:
                data = packed.read(MAX_FILE_BYTES)
        except (OSError, EOFError, zlib.error):
            return []  # the run will say what is wrong
    names = (html.unescape(os.fsdecode(match[2])) for match in _INCLUDE.finditer(data))
    files = (Path(os.path.normpath(file.parent / name)) for name in names)
    return [each for each in files if each.is_file()]  # a match may be in a comment
