"""replay.gif: a short loop of the junction at a busy time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib import get_data_path
from PIL import Image, ImageDraw, ImageFont

from flexlane.reports import sketch, style
from flexlane.reports.recording import Records, busiest
from flexlane.reports.scene import Scene, moving_in_close_up
from flexlane.reports.sketch import SIZE

SPAN = 24.0  # s of traffic
MAX_BYTES = 2_000_000
_FRAME_TIME = 0.05  # s on the screen
_PACE = 2  # times real time
_HEADER, _FOOTER, _GAP, _MARGIN = 38, 30, 6, 10  # px


def write_animation(scenes: Sequence[Scene], path: Path) -> Path:
    start, end = busiest([moving_in_close_up(scene) for scene in scenes], SPAN)
    count = max(1, round((end - start) / (_FRAME_TIME * _PACE)))
    frames = _frames(scenes, (start + np.arange(count) * _FRAME_TIME * _PACE).tolist())
    while True:
        frames[0].save(
            path, save_all=True, append_images=frames[1:], duration=1000 * _FRAME_TIME, loop=0
        )
        if (size := path.stat().st_size) <= MAX_BYTES or len(frames) == 1:
            return path
        # Dense traffic gets a shorter loop, which looks better than a coarser one.
        frames = frames[: max(1, int(0.97 * len(frames) * MAX_BYTES / size))]


def _frames(scenes: Sequence[Scene], times: list[float]) -> list[Image.Image]:
    scenes = [_during(scene, times[0], times[-1]) for scene in scenes]
    turns = style.turns_among(vehicle.turn for each in scenes for vehicle, _ in each.tracks)
    key = {turn: style.turn_colour(turn) for turn in turns}
    if any(vehicle.human for each in scenes for vehicle, _ in each.tracks):
        key["human"] = style.HUMAN
    if any(scene.walks for scene in scenes):
        key["person"] = style.PERSON
    lights = style.LIGHTS.values() if any(scene.lights for scene in scenes) else ()
    surround, palette, font = _surround(scenes, key), _palette([*key.values(), *lights]), _font(12)
    roads = [sketch.draw_roads(scene) for scene in scenes]
    frames = []
    for time in times:
        frame = surround.copy()
        for index, (road, scene) in enumerate(zip(roads, scenes, strict=True)):
            picture = sketch.draw_traffic(road, scene, time)
            frame.paste(picture, (index * (SIZE + _GAP), _HEADER))
        corner = frame.width - _MARGIN, frame.height - _FOOTER / 2
        ImageDraw.Draw(frame).text(corner, f"{time:.0f} s · {_PACE}×", style.MUTED, font, "rm")
        frames.append(frame.quantize(palette=palette, dither=Image.Dither.NONE))
    return frames


def _during(scene: Scene, start: float, end: float) -> Scene:
    def is_seen(track: Records) -> bool:
        return bool(track["time"][0] <= end and track["time"][-1] >= start)

    tracks = [each for each in scene.tracks if is_seen(each[1])]
    return replace(scene, tracks=tracks, walks=[each for each in scene.walks if is_seen(each[1])])


def _surround(scenes: Sequence[Scene], key: Mapping[str, str]) -> Image.Image:
    size = len(scenes) * (SIZE + _GAP) - _GAP, _HEADER + SIZE + _FOOTER
    image = Image.new("RGB", size, "white")
    pen = ImageDraw.Draw(image)
    for index, scene in enumerate(scenes):
        _draw_heading(pen, scene, index * (SIZE + _GAP))
    x, y, font = float(_MARGIN), image.height - _FOOTER / 2, _font(12)
    for name, colour in key.items():
        outline = style.MUTED if colour == style.HUMAN else None
        length = 6 if colour == style.PERSON else 13
        pen.rounded_rectangle((x, y - 3, x + length, y + 3), 2, colour, outline)
        pen.text((x + length + 4, y), name, style.INK, font, "lm")
        x += length + 12 + font.getlength(name)
    return image


def _draw_heading(pen: ImageDraw.ImageDraw, scene: Scene, left: int) -> None:
    # The mean delay of a run that went wrong would flatter it.
    remark = scene.warning.split(",")[0] or scene.subtitle
    small, bold, baseline = _font(13), _font(16, "-Bold"), _HEADER - 13
    room = SIZE - 3 * _MARGIN - small.getlength(remark)
    shortened = (style.label(scene.title, width) for width in range(len(scene.title), 2, -1))
    title = next((text for text in shortened if bold.getlength(text) <= room), scene.title)
    pen.text((left + _MARGIN, baseline), title, style.INK, bold, "ls")
    pen.text((left + SIZE - _MARGIN, baseline), remark, style.MUTED, small, "rs")


def _font(size: int, weight: str = "") -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(Path(get_data_path(), "fonts/ttf", f"DejaVuSans{weight}.ttf"), size)


def _palette(bright: Sequence[str]) -> Image.Image:
    """Few colours, the same in all frames: nothing flickers, and only what moves is stored."""
    ramps = [("white", style.INK, np.linspace(0, 1, 9))]
    ramps += [(style.ASPHALT, end, np.linspace(0, 1, 5)) for end in (style.MARKING, style.GROUND)]
    ramps += [(each, each, np.zeros(1)) for each in (style.PATH, style.CYCLE_LANE)]
    for colour in bright:
        ramps.append((style.ASPHALT, colour, np.array([*sketch.TRAIL_SHADES, 0.75, 1])))
        ramps.append((colour, "black", np.array([sketch.WINDSCREEN_SHADE])))
    colours = {sketch.blend(base, end, share) for base, end, shares in ramps for share in shares}
    image = Image.new("P", (1, 1))
    image.putpalette([channel for colour in sorted(colours) for channel in colour])
    return image
