"""A picture of a run as it is at one step."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from flexlane.simulation.world import World
from flexlane.sumo.link import Link

if TYPE_CHECKING:
    from PIL.Image import Image

_SIZE, _FINE = 512, 2  # px; Pillow draws no smooth edges, so we draw larger and shrink
_MARGIN = 70.0  # m round the junctions
_PERSON = 0.6  # m
_LIGHTS = {"G": "green", "g": "green", "y": "yellow"}


class Camera:
    def __init__(self, world: World, link: Link) -> None:
        self._world, self._link = world, link
        low, high = (complex(*each) for each in world.bounds)
        self._middle, span = (low + high) / 2, max((high - low).real, (high - low).imag)
        self._scale = _SIZE * _FINE / (span + 2 * _MARGIN)

    def take(self, is_live: bool) -> NDArray[np.uint8]:
        """Once SUMO is gone, the roads are empty."""
        from PIL import ImageDraw

        from flexlane.reports import style

        image, world, link = self._roads.copy(), self._world, self._link
        pen = ImageDraw.Draw(image)
        for name, shown in world.lights.shown.items():
            for lane, links in world.lights.signals[name].signalled.lanes.items():
                end, across = lane.line[1][-1], lane.direction(-1) * 1j * lane.width
                for n, each in enumerate(links):  # from right to left
                    ends = end + across * (np.array([n, n + 1]) / len(links) - 0.5)
                    colour = style.LIGHTS[_LIGHTS.get(shown[each.head], "red")]
                    pen.line(self._pixels(ends), colour, max(round(self._scale), 2))
        if frame := is_live and world.frame:
            for name, (x, y, angle, _) in zip(frame.ids, frame.poses.T.tolist(), strict=True):
                driver = link.drivers.of(name)
                ahead, kind = 1j * np.exp(-1j * np.radians(angle)), driver.type
                corners = np.array([1j, -1j, -1j, 1j]) * kind.width / 2 - [0, 0, *[kind.length] * 2]
                is_automated = world.setting and world.population.is_automated(name, driver)
                colour = style.TURN_COLOURS["straight"] if is_automated else style.HUMAN
                pen.polygon(self._pixels(complex(x, y) + ahead * corners), colour)
            for x, y, *_ in link.crowd.poses.values() if link.crowd else ():
                box = complex(x, y) + np.array([-1 + 1j, 1 - 1j]) * _PERSON
                pen.ellipse(self._pixels(box), style.PERSON)
        return np.array(image.reduce(_FINE))

    @cached_property
    def _roads(self) -> "Image":
        from PIL import Image, ImageDraw

        from flexlane.reports import style

        image = Image.new("RGB", (_SIZE * _FINE,) * 2, style.GROUND)
        pen = ImageDraw.Draw(image)
        for lane in sorted(self._world.source.network.lanes.values(), key=lambda k: k.is_road):
            if lane.edge.function != "walkingarea":
                colour = style.ASPHALT if lane.is_road or lane.owner else style.PATH
                width = round(
                    (lane.width * (1.7 if lane.owner else 1) - 0.3 * lane.is_road) * self._scale
                )
                pen.line(self._pixels(lane.line[1]), colour, max(width, 1), "curve")
        return image

    def _pixels(self, points: Any) -> list[float]:
        moved = ((points - self._middle) * self._scale).conj() + _SIZE * _FINE / 2 * (1 + 1j)
        return list(moved.view(float).tolist())
