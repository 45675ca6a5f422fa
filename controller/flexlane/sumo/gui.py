"""How sumo-gui opens: on the junctions, at about the pace of real time."""

from pathlib import Path

from flexlane.sumo import xml
from flexlane.sumo.link import Link

COLOURS = {
    "right": (230, 40, 40),
    "straight": (30, 180, 60),
    "left": (40, 100, 255),
    "u-turn": (160, 60, 200),
}
_HALF_VIEW = 70.0  # m
_DELAY = 700  # ms per simulated second


def arguments(folder: Path) -> list[str]:
    settings = folder / "view.xml"
    shapes = xml.element("vehicles", {"vehicleQuality": 2, "vehicleMode": 0, "showBlinker": 0})
    ground = xml.element("background", {"backgroundColor": "232,238,226"})
    xml.write(
        settings,
        "viewsettings",
        [
            xml.element("scheme", {"name": "real world"}, ground, shapes),
            xml.element("delay", {"value": _DELAY}),
        ],
    )
    return [
        "--gui-settings-file",
        str(settings),
        *("--start", "--quit-on-end", "--window-size", "1100,850"),
    ]


def look_at(link: Link, low: tuple[float, float], high: tuple[float, float]) -> None:
    corners = *(each - _HALF_VIEW for each in low), *(each + _HALF_VIEW for each in high)
    link.api.gui.setBoundary("View #0", *corners)
