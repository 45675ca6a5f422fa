"""Which vehicles belong to a run: those that wish to depart before the configuration's end."""

from flexlane.sumo.link import Link


class Horizon:
    def __init__(self, link: Link, end: float) -> None:
        api, self._api, self._events = link.api, link.api, link.events
        self._end = end if end >= 0 else float("inf")
        self.wishes: dict[str, float] = {}  # the wished departures so far
        self._closed = False
        # A saved state has vehicles on the road from the start.
        self.loaded = set(api.vehicle.getIDList())
        self.wishes.update(dict.fromkeys(api.vehicle.getIDList(), api.simulation.getTime()))
        self.update()

    def update(self) -> None:
        """Call after each step."""
        simulation, vehicles = self._api.simulation, self._api.vehicle
        now, gone = simulation.getTime(), set(self._events.of("Arrived"))
        for name in self._events.of("Loaded"):
            if name in gone or name in self.wishes:
                continue
            try:
                departed, delay = vehicles.getDeparture(name), vehicles.getDepartDelay(name)
            except Exception:  # SUMO discards some as it loads them, when demand is scaled down
                continue
            wish = (departed if departed >= 0 else now) - delay
            if wish < self._end:
                self.wishes[name] = round(wish, 3)
            elif departed < 0:
                vehicles.remove(name)
        if now >= self._end and not self._closed:
            self._closed = True
            simulation.setScale(0)

    def is_over(self, cruising: int = 0) -> bool:
        """Whether none is left to depart, if all on the road are at stops but so many."""
        simulation = self._api.simulation
        return simulation.getMinExpectedNumber() <= cruising or (
            self._closed and not simulation.getPendingVehicles()
        )
