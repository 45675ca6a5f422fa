"""Random scenarios on the built-in road, for the soak."""

import random

METHODS = ("flexible", "fixed", "fcfs", "continuous")
SPLITS = ((0.33, 0.33, 0.34), (0.25, 0.25, 0.5), (0.25, 0.5, 0.25), (0, 0, 1), (1, 0, 0), (0, 1, 0))
MIXES = ({"van": 0.3}, {"bus": 0.1}, {"van": 0.2, "bus": 0.1, "truck": 0.1}, {"truck": 0.5})


def draw(number: int) -> dict[str, object]:
    """The fields of scenario `number`. Each unusual setting comes up in some of the draws."""
    dice = random.Random(number)
    method = dice.choices(METHODS, (2, 1, 4, 4))[0]
    layered, lanes = method in METHODS[:2], dice.choice((1, 2, 3, 3, 3, 4))
    load = dice.choices((0.25, 0.45, 0.7, 1.2), (3, 4, 3, 1))[0]
    # Short arms are the harder case, and the quicker to simulate.
    arms = dice.choices((160, 200, 250, 400) if layered else (90, 130, 200, 400), (3, 4, 3, 1))[0]
    fields: dict[str, object] = {
        "method": method,
        "seed": number,
        "lanes": lanes,
        "volume": round(load * lanes * (2000 if layered else 4500)),
        "split": dice.choice(SPLITS),
        "vehicles": dice.choice((150, 300) if load > 1 else (300, 600)),
        "arm_length": arms,
    }
    if dice.random() < 0.3:
        fields["mix"] = dice.choice(MIXES)
        if layered and fields["mix"] != MIXES[0]:
            fields |= {"row_gap": 30, "cycle": 10, "arm_length": 500, "vehicles": 100}
    if dice.random() < 0.25:
        fields["speed_noise"] = dice.choice((0, 0.1, 0.2))
        fields["position_noise"] = dice.choice((0, 0.2, 0.5))
        fields["command_delay"] = dice.choice((0, 0.2, 0.5))
        fields["packet_loss"] = dice.choice((0, 0.05, 0.1))
    if dice.random() < 0.25:
        fields["breakdown"] = dice.randrange(15, 60)
    if dice.random() < 0.15 and fields.get("mix", MIXES[0]) == MIXES[0]:
        fields["plant"] = "bicycle"
    if dice.random() < 0.15 and not layered:
        fields |= {"max_accel": 2, "max_decel": 3, "max_lateral_accel": 3, "lane_change_time": 3}
    if dice.random() < 0.15:
        fields["entry_lane"] = "turn"
    if dice.random() < 0.1:
        fields["entry_speed"] = dice.choice((0, 5, 15))
    if dice.random() < 0.2 and layered:
        fields["connectivity"] = 4
    return fields


def draw_grid(number: int) -> dict[str, object]:
    dice = random.Random(number)
    rows, columns, lanes = dice.randint(1, 3), dice.randint(2, 3), dice.choice((1, 1, 2, 3))
    return {
        "grid": f"{rows}x{columns}",
        "lanes": lanes,
        "arm_length": dice.choice((60, 100, 200)),
        "max_speed": dice.choice((11, 14, 20)),
        "max_accel": dice.choice((2.6, 5)),
        "max_decel": dice.choice((4.5, 10)),
        "max_lateral_accel": dice.choice((None, 3)),
        "mix": dice.choice(({}, {}, {"bus": 0.1}, {"van": 0.2, "truck": 0.1})),
        "split": dice.choice(((0.33, 0.33, 0.34), (0.1, 0.8, 0.1), (0.1, 0.3, 0.6))),
        "volume": dice.choice((300, 700, 1400)) * (rows + columns) * lanes**0.5,
        "duration": 90,
        "seed": number,
    }


def draw_mixed_road(number: int) -> dict[str, object]:
    dice, fields = random.Random(f"road {number}"), draw_grid(number)
    lanes = dice.choice((1, 2, 3, 3, 4))
    volume = dice.choice((400, 800, 1200)) * lanes
    return fields | {"grid": None, "lanes": lanes, "volume": volume, "duration": 120}


def draw_humans(number: int) -> dict[str, object]:
    dice = random.Random(f"humans {number}")
    return {
        "automated": dice.choice((0.1, 0.3, 0.5, 0.5, 0.7, 0.9)),
        "human_faults": [fault for fault in ("slow", "yellow", "blind") if dice.random() < 0.4],
    }


def draw_layout(number: int) -> dict[str, object]:
    """A junction of unequal arms, some of them absent or one-way."""
    dice, fields = random.Random(f"layout {number}"), draw_mixed_road(number)
    keep_left, road = dice.random() < 0.3, dict[str, dict[str, object]]()
    for name in ("north", "east", "south", "west"):
        road[name] = {"lanes": dice.randint(1, 4), "length": dice.choice((60, 100, 200))}
        road[name]["speed_limit"] = dice.choice((8.3, 11))
    odd, how = dice.choice(list(road)), dice.choice(("absent", "in", "out", "u-turn", "shared"))
    if how == "absent":
        road[odd] = {"absent": True}
    elif how in ("in", "out"):
        road[odd] = {"one_way": how}
    elif how == "shared":
        road[odd] = {"lane_use": dice.choice(("LT,TR", "L,L,T,TR", "L,LT,R", "L,T,T,R"))}
    else:
        road[odd] = {"lane_use": "LT,RU" if keep_left else "UL,TR"}
    return fields | {"road": road, "keep_left": keep_left, "volume": dice.choice((600, 1200, 2000))}
