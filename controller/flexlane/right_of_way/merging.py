"""A lane change among drivers. They see a vehicle only in the lane that its middle is in.

So until it is half over, the new lane seems empty to them, and from then on the old one does.
"""

import math
from collections.abc import Iterator, Sequence

from flexlane.right_of_way.comers import Comer, Driven
from flexlane.right_of_way.ground import PAD, SPACING
from flexlane.right_of_way.holder import Holder
from flexlane.right_of_way.margins import GENTLE, HUMAN_ROOM
from flexlane.right_of_way.path import Slide
from flexlane.right_of_way.timing import freed_in
from flexlane.traffic.snapshot import STANDING

_CRAWL = 3.0  # m/s that a lane change reaches even in a queue
_BESIDE = 2.0  # m
_COURTESY = 0.5  # of a driver's own time gap, which it should be left with


def in_the_way(
    holder: Holder, slide: Slide, zero: float, comers: Sequence[Comer], time_gap: float
) -> Iterator[Driven]:
    """Those who could not follow it, or may come beside it. The road starts at station `zero`."""
    own, station, speed = holder.driver.type, holder.station, holder.speed
    if station > (seen := seen_from(slide)) or not comers:
        return
    metres, pace = seen - station, _least_speed(holder, slide, time_gap)
    soonest = holder.time_to(seen)
    book = holder.book
    freed = freed_in(book.table, book.rows, book.waits[: book.count[0]], holder.number, seen)
    seconds = max(soonest, metres / max((speed + pace) / 2, _CRAWL), freed + time_gap)
    # Drivers are watched at every look, so they can surprise it only once it cannot stop.
    blind = seconds - max(slide.start - holder.reach * SPACING, 0.0) / max(speed, _CRAWL)
    for driven, way, at, top in comers:
        driver, kind, now = driven.driver, driven.driver.type, driven.speed
        ahead = zero + at - station  # front to front
        then = min(now + kind.max_accel * blind, top)
        gap = metres - own.length - ahead - now * seconds  # when it is seen, if it keeps its speed
        least = gap - (then - now) * max(blind - (then - now) / (2 * kind.max_accel), 0.0)
        if way.side:  # it may change into the same lane at the same time
            fastest = min(math.sqrt(speed**2 + 2 * own.max_accel * metres), slide.speed)
            needed = kind.length + _BESIDE + _closing(fastest, own.max_decel, now, kind.max_decel)
            is_clear = ahead + now * soonest - metres > needed or least > _BESIDE
        elif now < STANDING:  # in a queue, it moves up no further than its own gap
            is_clear = not -own.length - min(_BESIDE, metres) < ahead - metres < kind.length
        else:
            easy = now * _COURTESY * driver.time_gap
            easy += max(now**2 / kind.max_decel - pace**2 / own.max_decel, 0.0) / 2
            hard = _closing(then, max(driver.emergency_decel, kind.max_decel), pace, own.max_decel)
            leads = ahead - kind.length > _closing(speed, own.max_decel, now, kind.max_decel)
            is_clear = leads or (gap > easy and least > hard + _BESIDE)
        if not is_clear:
            yield driven


def seen_from(slide: Slide) -> float:
    return max((slide.start + slide.end) / 2, slide.leaves)


def intrudes(holder: Holder, slide: Slide, width: float) -> float:
    """The station from which it would touch a body of that width in the new lane."""
    share = 1 - (holder.driver.type.width + width) / 2 / abs(slide.jump)
    return slide.start + (slide.end - slide.start) * math.sqrt(min(max(share, 0.0), 0.5) / 2)


def last_stop(holder: Holder, slide: Slide, width: float) -> float:
    """Where it waits for a gap, with room for a body of that width to pass."""
    return intrudes(holder, slide, width + 2 * (HUMAN_ROOM + PAD)) - SPACING


def _least_speed(holder: Holder, slide: Slide, time_gap: float) -> float:
    """When it is seen, if those ahead brake as soon as it cannot stop before the change."""
    seen, decel = seen_from(slide), holder.driver.type.max_decel
    room = holder.book.sure_room(holder.number, time_gap)
    room += max(slide.start - holder.reach * SPACING, 0.0)
    line = next((at for at, _ in holder.course.route.gates if at > holder.station), math.inf)
    metres = max(min(room - seen, GENTLE * (line - seen)), 0.0)
    return min(math.sqrt(2 * decel * metres), holder.speed, holder.top, slide.speed)


def _closing(speed: float, decel: float, leader: float, braking: float) -> float:
    """The metres by which a follower comes nearer while both brake."""
    if decel > braking and speed / decel < leader / braking:
        return max(speed - leader, 0.0) ** 2 / (2 * (decel - braking))
    return max(speed**2 / decel - leader**2 / braking, 0.0) / 2
