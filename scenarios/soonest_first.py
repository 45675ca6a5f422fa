"""An example scheduler: of the vehicles at the head of their lanes, the soonest goes first.

flexlane run --method scenarios/soonest_first.py:SoonestFirst --volume 8000
"""

from flexlane import Request, Slot, Traffic

DECIDE_WITHIN = 200.0  # m from the stop line
SLACK = 0.5  # s, since the vehicle ahead may keep one from driving flat out
FOLLOWING = 1.2  # s between two vehicles of one lane


class SoonestFirst:
    def schedule(self, traffic: Traffic) -> dict[str, Slot]:
        last = {(each.arm, each.slot.lane): each.slot.time for each in traffic.booked if each.slot}
        queues: dict[tuple[int, int], list[Request]] = {}
        for vehicle in traffic.waiting:  # nearest first
            if vehicle.distance <= DECIDE_WITHIN:
                queues.setdefault((vehicle.arm, vehicle.lane), []).append(vehicle)

        slots: dict[str, Slot] = {}

        def soonest(entry: tuple[int, int]) -> float:
            head = queues[entry][0]
            ready = max(traffic.earliest(head, head.lane) + SLACK, last.get(entry, 0) + FOLLOWING)
            return traffic.next_free(head, head.lane, ready, also=slots)

        while queues:
            entry = min(queues, key=soonest)
            last[entry] = soonest(entry)
            vehicle = queues[entry].pop(0)
            slots[vehicle.id] = Slot(vehicle.lane, last[entry])
            if not queues[entry]:
                del queues[entry]
        return slots

    def refused(self, vehicle_id: str, reason: str) -> None:
        """Optional. The vehicle is booked first come, first served instead."""
        print(f"{vehicle_id} was refused: {reason}")
