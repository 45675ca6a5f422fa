"""The rights of way of all vehicles under control.

A vehicle holds its course up to a pose, its *end*. Whoever claims ground that others hold *waits*
for them there: each wait says how far the other must be before a pose may be entered. No claim may
touch another's end, so every wait is over without any further claim, and waits form no ring.
"""

import math

import numpy as np

from flexlane.compiled import Floats, Ints, borrowed, compiled
from flexlane.junction.swept_path import box_distance
from flexlane.right_of_way.ground import (
    COLUMNS,
    COS,
    HALF_LENGTH,
    HALF_WIDTH,
    PLACED,
    PLAIN,
    ROUNDING,
    RUN,
    SIN,
    SPACING,
    STANDS,
    X,
    Y,
    are_far,
    is_in_line,
    search,
)
from flexlane.right_of_way.margins import GENTLE

# The columns of the table of vehicles. Poses are counted along each one's own course.
(
    ACTIVE, BASE,  # the row of its pose 0 among all courses' rows
    FIRST, LAST,  # poses of its course
    BEYOND,  # the last pose that is known of its way on from there
    VANISHES,  # whether its trip ends at the last
    STATION, SPEED, ACCEL, DECEL,
    HARDEST,  # m/s² at which it brakes if it breaks down
    GAP,  # m that it stands behind another
    END, TRAIL,  # the last pose that it holds, and the first that it has not left for long enough
    WISH, SINCE,  # the pose up to which it was refused ground, and since when it has been held up
    BLOCKER,  # the vehicle whose end or wish is in its way, or -1
    QUEUE,  # the vehicle behind which the driver queues who is in its way, or -1
    STALLED,  # whether it has broken down
    LED,  # whether it has to wait for a driver whom nobody commands
    HEEDS,  # the station before which it must be able to stop for a driver or a person
    AGE,  # steps since the last news that it has heard
    SURE,  # the pose that it will get to without a stop
) = range(23)  # fmt: skip
FIELDS = 23
WHO, POSE, OTHER, NEAR, TOUCH = range(5)  # of a wait; the last two are poses of the other
NOBODY = -1
_BLOCK = 2  # poses that share one wait
_ABREAST = 0.9  # the cosine of the angle at which one changes into another's lane
_ONWARD = 20.0  # m that take a vehicle past another, however long
_STRIDE = 2.0  # m by which a claim runs ahead of the need, so that few are made


class Ledger:
    def __init__(self, near: float, touch: float, step: float, memory: int) -> None:
        """`memory` is how many steps of everyone's past are kept."""
        self.near, self._touch, self.step = near, touch, step
        self.table, self.past = np.zeros((0, FIELDS)), np.zeros((0, memory, 3))
        self.rows, self._used = np.zeros((0, COLUMNS)), 0
        self.waits, self.count = np.zeros((1 << 16, 5), np.int64), np.zeros(1, np.int64)
        self._courses: dict[int, tuple[int, Floats, Floats]] = {}
        self.now = 0

    def enter(self, station: float, speed: float) -> int:
        """A new vehicle's number. It holds nothing until it is `settled`."""
        if self.table[:, ACTIVE].all():
            more = max(len(self.table), 16)
            self.table = np.pad(self.table, ((0, more), (0, 0)))
            self.past = np.pad(self.past, ((0, more), (0, 0), (0, 0)))
        number, pose = int(self.table[:, ACTIVE].argmin()), math.floor(station / SPACING)
        self.table[number], self.past[number] = 0, (station, speed, math.inf)
        columns = [ACTIVE, STATION, SPEED, END, TRAIL, WISH, SINCE, BLOCKER]
        self.table[number, columns] = 1, station, speed, pose - 1, pose, -math.inf, math.inf, NOBODY
        self.table[number, [HEEDS, QUEUE]] = math.inf, NOBODY
        return number

    def leave(self, number: int) -> None:
        self.table[number, ACTIVE] = 0
        for column in (BLOCKER, QUEUE):
            self.table[self.table[:, column] == number, column] = NOBODY
        del self._courses[number]
        _prune(self.table, self.waits, self.count)

    def lay(self, number: int, first: int, rows: Floats, beyond: Floats) -> None:
        """Give a vehicle a course from pose `first` on, which leaves what it holds as it is."""
        self._courses[number], laid = (first, rows, beyond), [number]
        if self._used + len(rows) + len(beyond) > len(self.rows):
            needed = sum(len(own) + len(more) for _, own, more in self._courses.values())
            if 2 * needed > len(self.rows):
                self.rows = np.empty((max(3 * needed, 1 << 16), COLUMNS))
            self._used, laid = 0, list(self._courses)
        for each in laid:
            first, rows, beyond = self._courses[each]
            last, base = first + len(rows) - 1, self._used - first
            self.table[each, BASE:VANISHES] = base, first, last, last + len(beyond)
            for part in (rows, beyond):
                self.rows[self._used : self._used + len(part)] = part
                self._used += len(part)

    def advance(self, now: int, trail: int) -> None:
        """Note where everyone is. Ground is held for `trail` steps after it has been left."""
        self.now = now
        _advance(self.table, self.past, self.waits, self.count, now, trail)

    def end(self, number: int) -> int:
        return int(self.table.item(number, END))

    def at_rest(self, number: int) -> Floats:
        """The pose in which it can be standing."""
        row = int(self.table.item(number, BASE)) + reach(self.table, number, self.step)
        pose: Floats = self.rows[row]
        return pose

    def in_the_way(self, number: int, goal: int) -> tuple[int, int]:
        """Who keeps a vehicle from all ground up to a pose, and the end that this one would need
        to be out of the way. That is its present end if going further would not help."""
        return _in_the_way(self.table, self.rows, number, goal, self.near)

    def end_in_the_way(self, number: int, goal: int) -> tuple[int, int, int]:
        """The same for ends alone, with the last pose that is free between the two."""
        return _end_in_the_way(self.table, self.rows, number, goal, self.near)

    def claim(self, number: int, goal: int) -> None:
        """Only when nobody is in the way."""
        self._make_room()
        _claim(self.table, self.rows, self.waits, self.count, number, goal, self.near, self._touch)

    def extend(self, notice: float) -> Ints:
        """Move every end on to where it will be needed, as far as that is over standing places.
        Returns the vehicles that need more."""
        self._make_room()
        given = self.table, self.rows, self.waits, self.count
        return _extend(*given, notice, self.near, self._touch)

    def retract(self, number: int, pose: int) -> None:
        """Take back the ground from a pose on, and so from all who would wait for it there.
        Nobody loses what it needs to stop."""
        _cut(self.table, self.rows, number, pose, self.step)
        _cascade(self.table, self.rows, self.waits, self.count, self.step)

    def pending(self, number: int) -> Ints:
        """A vehicle's waits that are not over yet."""
        return _pending(self.table, self.waits, self.count, number)

    def awaited(self, number: int) -> int:
        """The next vehicle that has to pass before this one can go on, or `NOBODY`."""
        waits = self.pending(number)
        return int(waits[waits[:, POSE].argmin(), OTHER]) if len(waits) else NOBODY

    def awaits_steered(self, number: int) -> bool:
        """Whether it waits for one that will be off its lane there, unseen by SUMO's drivers."""
        waits = self.pending(number)
        bases = self.table[waits[:, OTHER], BASE].astype(int)
        return bool(self.rows[bases + waits[:, NEAR], PLACED].any())

    def sure_room(self, number: int, time_gap: float) -> float:
        """The station that a vehicle gets to even if all that it waits for brake fully now,
        and it stays as far behind them as the time gap now puts it."""
        return _sure_room(self.table, self.waits, self.count, number, time_gap)

    def behind_led(self) -> list[tuple[int, int]]:
        """The pairs of one that waits and one that is `LED`."""
        waits = self.waits[: self.count[0]]
        others = self.table[waits[:, OTHER]]
        pending = (others[:, LED] > 0) & (waits[:, NEAR] * SPACING > others[:, STATION])
        pairs = np.unique(waits[pending, WHO] * len(self.table) + waits[pending, OTHER])
        return [divmod(each, len(self.table)) for each in pairs.tolist()]

    def is_across(self, number: int) -> bool:
        """Whether a newcomer is on ground that another holds, other than in line with it."""
        return _is_across(self.table, self.rows, number, self.near)

    def is_promised(self, bodies: Floats, wholly: bool) -> bool:
        """Whether anybody holds ground of these. Unless `wholly`, one that is leaving it along
        its lane, or has left it, does not count."""
        return _is_promised(self.table, self.rows, bodies, self.near, wholly)

    def settle(self, number: int) -> Ints:
        """Give a newcomer the ground that it needs to stop. Returns those who now wait for it."""
        self._make_room()
        given = self.table, self.rows, self.waits, self.count
        return _settle(*given, number, self.step, self.near, self._touch)

    def _make_room(self) -> None:
        if 2 * self.count[0] > len(self.waits):
            self.waits = np.pad(self.waits, ((0, len(self.waits)), (0, 0)))


@compiled
def reach(table: Floats, j: int, step: float) -> int:
    """The pose at which it can be standing."""
    speed, decel = table[j, SPEED], table[j, DECEL]
    metres = table[j, STATION] + max(speed - decel * step / 2, 0.0) ** 2 / (2 * decel)
    return int(min(math.ceil((metres - ROUNDING) / SPACING), table[j, LAST]))


@compiled
def is_leaving(table: Floats, j: int) -> bool:
    """Whether it holds all the way to the end of its trip, and so will never stand."""
    return bool(table[j, VANISHES] and table[j, END] == table[j, LAST])


@compiled
def horizon(table: Floats, j: int, notice: float) -> float:
    """The station up to which it needs ground if it is not to brake within `notice` seconds."""
    speed = table[j, SPEED] + table[j, ACCEL] * notice
    return float(table[j, STATION] + speed * notice + speed**2 / (2 * GENTLE * table[j, DECEL]))


@compiled
def _advance(table: Floats, past: Floats, waits: Ints, count: Ints, now: int, trail: int) -> None:
    memory = past.shape[1]
    for j in range(len(table)):
        if table[j, ACTIVE]:
            past[j, now % memory, 0], past[j, now % memory, 1] = table[j, STATION], table[j, SPEED]
            past[j, now % memory, 2] = table[j, END]
            table[j, TRAIL] = math.floor(past[j, (now - trail) % memory, 0] / SPACING)
    _prune(table, waits, count)


@compiled
def _prune(table: Floats, waits: Ints, count: Ints) -> None:
    kept = 0
    for w in range(count[0]):
        j, i = waits[w, WHO], waits[w, OTHER]
        present = table[j, ACTIVE] and table[i, ACTIVE]
        if present and waits[w, POSE] <= table[j, END] and waits[w, NEAR] >= table[i, TRAIL]:
            for column in range(5):
                waits[kept, column] = waits[w, column]
            kept += 1
    count[0] = kept


@compiled
def _pending(table: Floats, waits: Ints, count: Ints, j: int) -> Ints:
    found, kept = np.empty(count[0], np.int64), 0
    for w in range(count[0]):
        if waits[w, WHO] == j:
            found[kept] = w
            kept += (waits[w, NEAR] + 1) * SPACING > table[waits[w, OTHER], STATION] + ROUNDING
    return waits[found[:kept]]


@compiled
def _sure_room(table: Floats, waits: Ints, count: Ints, j: int, time_gap: float) -> float:
    room = np.inf
    for w in range(count[0]):
        if waits[w, WHO] == j:
            other = table[waits[w, OTHER]]
            rest = other[STATION] + other[SPEED] * (other[SPEED] / (2 * other[DECEL]) - time_gap)
            room = min(room, rest + (waits[w, POSE] - waits[w, NEAR]) * SPACING)
    return room


@compiled
def _is_far(table: Floats, rows: Floats, j: int, goal: int, i: int, near: float) -> bool:
    """Whether all that `i` holds or wishes for is far from what `j` lacks up to `goal`."""
    low, high = int(table[i, BASE] + table[i, TRAIL]), max(table[i, END], table[i, WISH])
    high = max(int(table[i, BASE] + high), low)
    k = (low + high) // 2
    radius = max(rows[high, RUN] - rows[k, RUN], rows[k, RUN] - rows[low, RUN])
    radius += rows[k, HALF_LENGTH] + rows[k, HALF_WIDTH] + near
    base = int(table[j, BASE])
    return are_far(rows, base + int(table[j, END]) + 1, base + goal, rows[k, X], rows[k, Y], radius)


@compiled
def _row(table: Floats, j: int) -> int:
    """That of its body. It is no farther than its end, whatever a noisy sensor says."""
    pose = min(round(table[j, STATION] / SPACING), max(table[j, END], table[j, FIRST]))
    return int(table[j, BASE] + min(pose, table[j, LAST]))


@compiled
def _room(table: Floats, rows: Floats, j: int, i: int, near: float) -> float:
    """What `j` must keep from `i`. Two that were put too near each other only come no nearer, and
    of two that were put on top of each other the front one goes."""
    mine, theirs = rows[_row(table, j)], rows[_row(table, i)]
    if search(rows, _row(table, i), _row(table, i), 1, mine, near) < 0:
        return near
    apart = box_distance(mine, theirs)
    if apart > ROUNDING:
        return apart - ROUNDING / 4
    dx, dy = theirs[X] - mine[X], theirs[Y] - mine[Y]
    ahead = dx * (mine[COS] + theirs[COS]) + dy * (mine[SIN] + theirs[SIN])
    return 0.0 if ahead > 0 or (ahead == 0 and i < j) else -1.0


@compiled
def _onward(table: Floats, rows: Floats, j: int, pose: int, last: int) -> int:
    """The standing place to which it will move on from a pose; at most that in column `last`."""
    pose = int(min(pose + _ONWARD / SPACING, table[j, last]))
    while pose < table[j, last] and not rows[int(table[j, BASE]) + pose, STANDS]:
        pose += 1
    return pose


@compiled
def _before_end(table: Floats, rows: Floats, j: int, goal: int, i: int, near: float) -> int:
    """The last pose up to `goal` that `j` may hold while `i` stands at its end.

    If it has to wait for `i`, it takes none of the ground that `i` has to move on over, such as the
    lane that this one is changing into, or the swing of its tail.
    """
    if is_leaving(table, i):
        return goal
    base, own = int(table[j, BASE]), int(table[i, BASE])
    end, other = int(table[j, END]), int(table[i, END])
    body = rows[own + other]
    k = search(rows, base + end + 1, base + _onward(table, rows, j, goal, LAST), 1, body, near)
    if k < 0:
        return goal
    spare = max(math.ceil((table[j, GAP] - near) / SPACING), 0) * is_in_line(rows[k], body, near)
    last = min(k - base - 1 - spare, goal)
    low, high = own + other + 1, own + _onward(table, rows, i, other, BEYOND)
    stopped = search(rows, low, high, 1, rows[base + end], near)
    high = high if stopped < 0 else stopped - 1
    while last > end and search(rows, low, high, 1, rows[base + last], near) >= 0:
        last -= 1
    return last


@compiled
def _is_wished(table: Floats, rows: Floats, j: int, pose: int, i: int, near: float) -> bool:
    """Whether `j` must not stand at a pose, because `i` has waited longer for that ground,
    or needs it to get out of the way."""
    base, own = int(table[i, BASE]), int(table[j, BASE])
    can_stay = rows[base + int(table[i, END]), STANDS]
    if table[i, WISH] <= table[i, END] or (can_stay and table[i, SINCE] >= table[j, SINCE]):
        return False
    high, low = base + int(table[i, WISH]), base + int(table[i, END]) + 1
    if search(rows, high, low, -1, rows[own + pose], near) < 0:
        return False
    if search(rows, high, low, -1, rows[own + int(table[j, END])], near) >= 0:
        return False  # it is on that ground already, and must be able to leave
    for _ in range(len(table)):  # nor may one be barred for whom the other waits
        i = int(table[i, BLOCKER if table[i, BLOCKER] >= 0 else QUEUE])
        if i == j or i < 0:
            break
    return i != j


@compiled
def _in_the_way(table: Floats, rows: Floats, j: int, goal: int, near: float) -> tuple[int, int]:
    table, rows = borrowed(table), borrowed(rows)
    base = int(table[j, BASE])
    for i in range(len(table)):
        if i == j or not table[i, ACTIVE] or _is_far(table, rows, j, goal, i, near):
            continue
        room, end, own = _room(table, rows, j, i, near), int(table[i, END]), int(table[i, BASE])
        if room < 0:
            continue
        if _is_wished(table, rows, j, goal, i, near):
            return i, end
        # A driver may give way to whoever waits in a junction, and so close a ring of waiting.
        for k in range(
            int(table[j, END]) + 1, goal + 1 if table[i, STALLED] + table[i, LED] else 0
        ):
            q = search(rows, own + end, _row(table, i), -1, rows[base + k], room)
            if q >= 0:
                along = rows[base + k, COS] * rows[q, COS] + rows[base + k, SIN] * rows[q, SIN]
                follows = along > _ABREAST or is_in_line(rows[base + k], rows[q], room)
                if table[i, STALLED] or not follows:
                    return i, end
                break
    blocker, _, needed = _end_in_the_way(table, rows, j, goal, near)
    return blocker, needed


@compiled
def _end_in_the_way(
    table: Floats, rows: Floats, j: int, goal: int, near: float
) -> tuple[int, int, int]:
    table, rows = borrowed(table), borrowed(rows)
    blocker, free, onward = NOBODY, goal, _onward(table, rows, j, goal, LAST)
    for i in range(len(table)):
        if i != j and table[i, ACTIVE] and not _is_far(table, rows, j, onward, i, near):
            room = _room(table, rows, j, i, near)
            last = _before_end(table, rows, j, goal, i, room) if room >= 0 else goal
            if last < free:
                blocker, free = i, last
    if blocker == NOBODY:
        return NOBODY, goal, 0
    end, room = table[blocker, END], _room(table, rows, j, blocker, near)
    while _before_end(table, rows, j, goal, blocker, room) < goal:
        if table[blocker, END] == table[blocker, LAST]:
            table[blocker, END] = end
            break
        table[blocker, END] = min(table[blocker, END] + _BLOCK, table[blocker, LAST])
    needed, table[blocker, END] = int(table[blocker, END]), end
    return blocker, free, needed


@compiled
def _note_waits(
    table: Floats,
    rows: Floats,
    waits: Ints,
    count: Ints,
    pair: tuple[int, int],
    poses: tuple[int, int],
    margins: tuple[float, float],
) -> None:
    """Let the first of a pair wait, on those of its poses, for all that the second holds."""
    (j, i), (near, touch) = pair, margins
    base, own, opened = int(table[j, BASE]), int(table[i, BASE]), -1
    low, high = own + int(table[i, TRAIL]), own + int(table[i, END])
    nearest, touched = low - 1, low - 1  # so far; what it has waited for once is behind it
    for k in range(poses[0], poses[1] + 1):
        q = search(rows, high, touched + 1, -1, rows[base + k], near)
        t = search(rows, q, touched + 1, -1, rows[base + k], min(touch, near)) if q >= 0 else -1
        if q > nearest or t >= 0:
            if opened < 0 or k >= waits[opened, POSE] + _BLOCK:
                opened, count[0] = count[0], count[0] + 1
                waits[opened, WHO], waits[opened, POSE], waits[opened, OTHER] = j, k, i
            nearest, touched = max(nearest, q), max(touched, t)
            waits[opened, NEAR], waits[opened, TOUCH] = nearest - own, touched - own


@compiled
def _claim(
    table: Floats,
    rows: Floats,
    waits: Ints,
    count: Ints,
    j: int,
    goal: int,
    near: float,
    touch: float,
) -> None:
    table, rows = borrowed(table), borrowed(rows)
    poses = int(table[j, END]) + 1, goal
    for i in range(len(table)):
        if i != j and table[i, ACTIVE] and not _is_far(table, rows, j, goal, i, near):
            room = _room(table, rows, j, i, near)
            if room >= 0:
                _note_waits(table, rows, waits, count, (j, i), poses, (room, touch))
    table[j, END] = goal


@compiled
def _extend(
    table: Floats, rows: Floats, waits: Ints, count: Ints, notice: float, near: float, touch: float
) -> Ints:
    table, rows = borrowed(table), borrowed(rows)
    asking, askers = np.empty(len(table), np.int64), 0
    for j in range(len(table)):
        if not table[j, ACTIVE] or table[j, STALLED] or table[j, END] == table[j, LAST]:
            continue
        base, end, needed = int(table[j, BASE]), int(table[j, END]), horizon(table, j, notice)
        if end * SPACING >= needed + _STRIDE / 2:
            continue
        goal, most = end, min((needed + 1.5 * _STRIDE) / SPACING, table[j, LAST])
        while goal < most and rows[base + goal, STANDS] and rows[base + goal + 1, STANDS]:
            goal += 1
        at_stretch, onward = goal < most, _onward(table, rows, j, goal, LAST)
        if goal > end:
            table[j, BLOCKER] = NOBODY
        for i in range(len(table)):
            if goal > end and i != j and table[i, ACTIVE]:
                if _is_far(table, rows, j, onward, i, near):
                    continue
                room = _room(table, rows, j, i, near)
                last = _before_end(table, rows, j, goal, i, room) if room >= 0 else goal
                while last > end and _is_wished(table, rows, j, last, i, near):
                    last -= 1
                if last < goal:
                    goal, at_stretch, table[j, BLOCKER] = last, False, i
        if goal > end:
            _claim(table, rows, waits, count, j, goal, near, touch)
        if at_stretch:
            asking[askers], askers = j, askers + 1
    return asking[:askers]


@compiled
def _cut(table: Floats, rows: Floats, j: int, pose: int, step: float) -> bool:
    """Move an end back to the last standing place before a pose, or as far as it can be moved."""
    least, base = reach(table, j, step), int(table[j, BASE])
    end = pose - 1
    while end > least and not rows[base + end, STANDS]:
        end -= 1
    if end <= least and not rows[base + least, STANDS]:  # then it goes as far as it can
        end = pose - 1
    if max(end, least) >= table[j, END]:
        return False
    table[j, END] = wish = max(end, least)
    while not rows[base + wish, STANDS]:
        wish += 1
    table[j, WISH] = wish
    return True


@compiled
def _cascade(table: Floats, rows: Floats, waits: Ints, count: Ints, step: float) -> None:
    changed = True
    while changed:
        changed = False
        for w in range(count[0]):
            j, pose, i = waits[w, WHO], waits[w, POSE], waits[w, OTHER]
            is_endless = waits[w, NEAR] >= table[i, END] and not is_leaving(table, i)
            if pose <= table[j, END] and is_endless:
                _cut(table, rows, j, pose, step)  # it has kept itself able to stop for that wait
                if not rows[int(table[j, BASE] + table[j, END]), STANDS]:
                    # The further it went, the less room would be left to go round the obstacle.
                    _cut(table, rows, j, reach(table, j, step) + 1, step)
                table[j, END], changed = min(table[j, END], pose - 1), True
    _prune(table, waits, count)


@compiled
def _is_across(table: Floats, rows: Floats, j: int, near: float) -> bool:
    table, rows = borrowed(table), borrowed(rows)
    found, body = False, rows[int(table[j, BASE] + table[j, END]) + 1]
    for i in range(len(table)):
        if i != j and table[i, ACTIVE]:
            k = search(rows, _row(table, i), int(table[i, BASE] + table[i, END]), 1, body, near)
            found |= k >= 0 and not is_in_line(rows[k], body, near)
    return found


@compiled
def _is_promised(table: Floats, rows: Floats, bodies: Floats, near: float, wholly: bool) -> bool:
    table, rows = borrowed(table), borrowed(rows)
    for i in range(len(table)):
        for n in range(len(bodies) if table[i, ACTIVE] else 0):
            body, base = bodies[n], int(table[i, BASE])
            low = base + int(table[i, TRAIL]) if wholly else _row(table, i)
            k = search(rows, low, max(base + int(table[i, END]), low), 1, body, near)
            leaves = k == low and rows[k, PLAIN] and is_in_line(body, rows[k], near)
            if k >= 0 and (wholly or not leaves):
                return True
    return False


@compiled
def _settle(
    table: Floats,
    rows: Floats,
    waits: Ints,
    count: Ints,
    j: int,
    step: float,
    near: float,
    touch: float,
) -> Ints:
    table, rows = borrowed(table), borrowed(rows)
    behind, found, body = np.empty(len(table), np.int64), 0, rows[_row(table, j)]
    for i in range(len(table)):
        if i != j and table[i, ACTIVE]:
            own, room = int(table[i, BASE]), _room(table, rows, i, j, near)
            k = search(rows, _row(table, i), own + int(table[i, END]), 1, body, room)
            if room >= 0 and k >= 0:
                _cut(table, rows, i, k - own, step)
                behind[found], found = i, found + 1
    _cascade(table, rows, waits, count, step)
    for i in behind[:found]:
        table[i, ACTIVE] = 0
    _claim(table, rows, waits, count, j, reach(table, j, step), near, touch)
    for i in behind[:found]:
        table[i, ACTIVE], room = 1, _room(table, rows, i, j, near)
        poses = _row(table, i) - int(table[i, BASE]), int(table[i, END])
        _note_waits(table, rows, waits, count, (i, j), poses, (room, touch))
    _cascade(table, rows, waits, count, step)
    return behind[:found]
