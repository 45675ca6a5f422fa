"""Whether a vehicle will find room for its whole body beyond a stretch. It is counted in metres."""

import math

import numpy as np

from flexlane.right_of_way import bodies
from flexlane.right_of_way.course import pose_at
from flexlane.right_of_way.ground import SPACING
from flexlane.right_of_way.holder import Holder, Refusal, Why
from flexlane.right_of_way.humans import Humans
from flexlane.right_of_way.lights import Shown
from flexlane.right_of_way.margins import DRIVERS_GAP
from flexlane.right_of_way.merging import last_stop
from flexlane.right_of_way.surroundings import Surroundings

QUEUE_RANGE = 100.0  # m beyond a standing place in which a queue matters


def room_for(
    holder: Holder, around: Surroundings, station: float, trusting: bool = True
) -> tuple[float, int]:
    """The station that it gets to if all ahead queue before that one, and the body there."""
    book, last = holder.book, min(pose_at(station), holder.course.last)
    return bodies.expected_room(book.table, book.rows, around.bodies, holder.number, last, trusting)


def lack_of_room(holder: Holder, around: Surroundings, start: int, goal: int) -> Refusal | None:
    """For the poses from `start` to `goal`, with a queue from the last standing place before the
    next line."""
    course, seen, end = holder.course, around.bodies, goal * SPACING
    onward, shown = holder.passage_after(end), Shown(around.states)
    waits = onward.line if onward and onward.links[0].node not in around.ruled else math.inf
    halts = (
        line
        for link, line in course.route.path.lines(end, end + QUEUE_RANGE)
        if not (link.has_priority or (link.node in around.ruled and shown.letter(link) == "G"))
    )
    last = min(waits, next(halts, end + QUEUE_RANGE)) - SPACING
    last = course.standing_before(pose_at(last) + 1) * SPACING
    room, body = room_for(holder, around, max(last, end))
    if room < end - SPACING:
        why = Why.ROOM if room > start * SPACING else Why.BODY
        return Refusal(why, around.names[body], room, int(seen[body, bodies.OWNER]))
    for link, line in course.route.path.lines(holder.station, end):
        if line > holder.station and not shown.lets_go(link):  # a driver stops there
            room, body = room_for(holder, around, line)
            if body >= 0 and seen[body, bodies.OWNER] < 0:
                return Refusal(Why.BODY, around.names[body], room)
    return None


def could_straddle(
    holder: Holder, around: Surroundings, start: int, goal: int, humans: Humans
) -> Refusal | None:
    """Drivers do not see a body that stands across two lanes. So there has to be room to finish a
    change, even if all ahead stop wherever they may. Until then it leaves room for the widest."""
    path, length = holder.course.route.path, holder.driver.type.length
    width = humans.widest
    for slide in path.changes:
        is_asked = start * SPACING - 1 < slide.end and slide.start < goal * SPACING
        if is_asked and holder.can_stop_at(stop := last_stop(holder, slide, width)):
            lines = (line for _, line in path.lines(slide.end, slide.end + QUEUE_RANGE))
            line = next(lines, slide.end + QUEUE_RANGE)
            needed, book = min(slide.end, slide.leaves + length) - 1, holder.book
            bodies.mark_sure(book.table, book.rows, book.waits[: book.count[0]])
            room, body = room_for(holder, around, line, False)
            if goal * SPACING < needed and not holder.course.stands_at(goal):  # it was cut short
                return Refusal(Why.ROOM, holder.name, stop)
            # Those who are ahead of it in that lane, but not in line with its course, queue too.
            piece = path.at(slide.joins + SPACING)
            ahead = {
                each.name: each.driver.type.length + DRIVERS_GAP
                for each in humans.comers.by_lane.get(piece.lane, ())
                if holder.station
                < piece.start + each.position
                < slide.end + each.driver.type.length
            }
            if ahead:
                rest = around._replace(bodies=around.bodies[[k not in ahead for k in around.names]])
                if room_for(holder, rest, line, False)[0] - sum(ahead.values()) < needed:
                    return Refusal(Why.ROOM, next(iter(ahead)), stop)
            if body < 0 or room >= needed:
                waits, owners = book.pending(holder.number), around.bodies[:, bodies.OWNER]
                other = bodies.unsure_wait(book.table, waits, pose_at(needed))
                body = int(np.argmax(owners == other)) if other >= 0 else -1
            if body >= 0:
                owner = int(around.bodies[body, bodies.OWNER])
                return Refusal(Why.ROOM, around.names[body], stop, owner)
    return None
