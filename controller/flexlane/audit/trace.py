"""trace.npy: a thinned record of every vehicle's motion, from which reports are drawn."""

import io
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

# Not from `compiled`: reports read the trace, and need no Numba.
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

INTERVAL = 0.2  # s between records, or one step if that is longer
_BATCH = 100  # times that are written together
RECORD = np.dtype(
    [
        ("time", "<f8"),  # s
        ("vehicle", "<i4"),  # the `trace_id` of vehicles.csv
        ("x", "<f8"),  # m, the front bumper
        ("y", "<f8"),
        ("angle", "<f4"),  # degrees clockwise from north
        ("speed", "<f4"),  # m/s
        ("station", "<f4"),  # m past the stop line, negative before it; NaN if unknown
        ("lane", "<i4"),  # its number among the network's lanes; -1 for none, and for a person
    ]
)


class TraceWriter:
    """Records go to disk as the run goes on; the header gets its count on closing."""

    def __init__(self, path: Path) -> None:
        self._path, self._count = path, 0
        self._pending: list[tuple[float, Ints, Floats, Floats, Sequence[int]]] = []
        path.write_bytes(self._header())

    def add(
        self, time: float, vehicles: Ints, poses: Floats, stations: Floats, lanes: Sequence[int]
    ) -> None:
        """The arrays are kept for a while, and must not be changed."""
        self._pending.append((time, vehicles, poses, stations, lanes))
        if len(self._pending) >= _BATCH:
            self._flush()

    def close(self) -> None:
        self._flush()
        with self._path.open("r+b") as file:
            file.write(self._header())

    def _flush(self) -> None:
        if not self._pending:
            return
        times, vehicles, poses, stations, lanes = zip(*self._pending, strict=True)
        counts, self._pending = list(map(len, vehicles)), []
        records = np.empty(sum(counts), RECORD)
        records["time"], records["vehicle"] = np.repeat(times, counts), np.concatenate(vehicles)
        records["x"], records["y"], records["angle"], records["speed"] = np.hstack(poses)
        records["station"] = np.concatenate(stations)
        records["lane"] = np.fromiter(chain.from_iterable(lanes), np.int32, len(records))
        with self._path.open("ab") as file:
            file.write(records.tobytes())
        self._count += len(records)

    def _header(self) -> bytes:
        # NumPy pads the header so that its length does not depend on the count.
        header, shape = io.BytesIO(), (self._count,)
        np.lib.format.write_array_header_1_0(
            header, {"descr": RECORD.descr, "fortran_order": False, "shape": shape}
        )
        return header.getvalue()
