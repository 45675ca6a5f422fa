"""The options that runs give SUMO, and the file that holds them."""

from collections.abc import Iterable, Mapping
from pathlib import Path, PurePath

from flexlane.results import folder as names
from flexlane.sumo import xml

# What every run records. SUMO only reports collisions: it must neither prevent nor clear them.
OUTPUTS = {
    "tripinfo-output": names.TRIPS,
    "collision-output": names.COLLISIONS,
    "device.emissions.probability": 1,
    "no-step-log": "true",
    "precision": 4,
}
COLLISIONS = {
    "collision.check-junctions": "true",
    "collision.action": "warn",
    "collision.mingap-factor": 0,
}
OFFLINE = {
    "xml-validation": "never",
    "xml-validation.routes": "never",
    "xml-validation.net": "never",
}


def file_list(paths: Iterable[PurePath]) -> str:
    """SUMO decodes escapes, but only after it has decided whether a path is relative."""
    return ",".join(str(each).replace("%", "%25") for each in paths)


def write_config(path: Path, options: Mapping[str, object]) -> None:
    children = (xml.element(name, {"value": value}) for name, value in options.items())
    xml.write(path, "configuration", children, names.MARK)
