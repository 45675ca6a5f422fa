"""replay.html: the page, its script and the runs in one file."""

import base64
import html
import json
import zlib
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from flexlane.reports import style, symbols
from flexlane.reports.recording import Records
from flexlane.reports.scene import CLOSE_UP, REACH, Scene, busy_moment

# What one count of a 16-bit integer stands for. 2 cm reaches 655 m; a wider scene takes more.
_UNITS = {"x": 0.02, "y": 0.02, "angle": 360 / 4096, "speed": 0.05}
_SCRIPTS = ("motion.js", "painting.js", "legend.js", "pointers.js", "controls.js")


def write_replay(scenes: Sequence[Scene], path: Path) -> Path:
    turns = style.turns_among(vehicle.turn for scene in scenes for vehicle, _ in scene.tracks)
    reach = max(scene.reach for scene in scenes)
    units = _UNITS | dict.fromkeys("xy", _UNITS["x"] * reach / REACH)
    data = {
        "units": units,
        "farthest": reach * 4 / 3,
        "ground": style.GROUND,
        "closeUp": CLOSE_UP,
        "opening": busy_moment(scenes),
        "colours": {turn: style.turn_colour(turn) for turn in turns},
        "human": style.HUMAN,
        "person": {"colour": style.PERSON, "size": style.PERSON_SIZE, "outline": style.INK},
        "arrows": symbols.ARROWS,
        "lights": {"symbols": symbols.SIGNALS, "depth": symbols.DEPTH},
        "surfaces": {
            "road": style.ASPHALT,
            "cycle lane": style.CYCLE_LANE,
            "footway or verge": style.PATH,
        },
        "marking": style.MARKING,
        "scenes": [_describe(scene, units) for scene in scenes],
    }
    page = Template(_resource("replay.html")).substitute(
        title=html.escape(" and ".join(scene.title for scene in scenes)),
        style=_resource("replay.css"),
        # With no "<" in it, no id can end the element that holds the data.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script="\n".join(map(_resource, _SCRIPTS)),
    )
    path.write_text(page, encoding="utf-8")
    return path


def _resource(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _describe(scene: Scene, units: dict[str, float]) -> dict[str, Any]:
    records = [track for each in (scene.tracks, scene.walks) for _, track in each]
    return {
        "title": scene.title,
        "subtitle": scene.subtitle,
        "notes": ([f"This run has {scene.warning}."] if scene.warning else []) + scene.limits,
        "settings": scene.settings,
        "controlled": scene.is_controlled,
        "crosswalks": any(shape.dash and shape.width > 1 for shape in scene.roads),
        "interval": scene.interval,
        "roads": [
            [shape.colour, shape.width, shape.dash, shape.points.round(2).tolist()]
            for shape in scene.roads
        ],
        "tracks": [
            [
                v.id,
                style.turn_name(v.turn),
                v.length,
                v.width,
                round(t["time"][0], 3),
                len(t),
                v.human,
                v.trailing,
            ]
            for v, t in scene.tracks
        ],
        "walks": [[name, round(t["time"][0], 3), len(t)] for name, t in scene.walks],
        "lights": [
            [each.points.round(2).tolist(), each.times, each.states] for each in scene.lights
        ],
        "poses": {field: _pack(records, field, units[field]) for field in units},
    }


def _pack(tracks: Sequence[Records], field: str, unit: float) -> str:
    """Differences between neighbours, which repeat and so compress well. They wrap at 16 bits."""
    values = np.concatenate([np.zeros(0), *(track[field] for track in tracks)])
    counts = np.rint(np.nan_to_num(values) / unit).astype(np.int64)
    differences = np.diff(counts, prepend=0).astype("<i2")
    return base64.b64encode(zlib.compress(differences.tobytes())).decode()
