"""trace.npy: a thinned record of every vehicle's motion, from which reports are drawn."""

import io
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

INTERVAL = 0.2  # s between records, or one step if that is longer
RECORD = np.dtype(
    [
        ("time", "<f8"),  # s
        ("vehicle", "<i4"),  # the `trace_id` of vehicles.csv
        ("x", "<f8"),  # m, the front bumper
        ("y", "<f8"),
        ("angle", "<f4"),  # degrees clockwise from north
        ("speed", "<f4"),  # m/s
        ("station", "<f4"),  # m past the stop line, negative before it; NaN if unknown
    ]
)


class TraceWriter:
    """Records go straight to disk; the header gets its count on closing."""

    def __init__(self, path: Path) -> None:
        self._path, self._count = path, 0
        self._pending: list[bytes] = []
        path.write_bytes(self._header())

    def add(
        self,
        time: float,
        vehicles: NDArray[np.int64],
        poses: NDArray[np.float64],
        stations: NDArray[np.float64],
    ) -> None:
        records = np.empty(len(vehicles), RECORD)
        records["time"], records["vehicle"], records["station"] = time, vehicles, stations
        records["x"], records["y"], records["angle"], records["speed"] = poses
        self._pending.append(records.tobytes())
        self._count += len(records)
        if len(self._pending) >= 200:
            self._flush()

    def close(self) -> None:
        self._flush()
        with self._path.open("r+b") as file:
            file.write(self._header())

    def _flush(self) -> None:
        with self._path.open("ab") as file:
            file.writelines(self._pending)
        self._pending = []

    def _header(self) -> bytes:
        # NumPy pads the header so that its length does not depend on the count.
        header, shape = io.BytesIO(), (self._count,)
        np.lib.format.write_array_header_1_0(
            header, {"descr": RECORD.descr, "fortran_order": False, "shape": shape}
        )
        return header.getvalue()
