"""A mean over seeds, with its spread."""

import math
import statistics
from collections.abc import Sequence

from flexlane.results.cells import rounded


def estimate(values: Sequence[float]) -> tuple[float | None, float | None, float | None]:
    """The mean, the sample standard deviation, and half the width of Student's 95% interval."""
    if len(values) < 2:
        return rounded(float(values[0])) if values else None, None, None
    from scipy.special import stdtrit

    deviation = statistics.stdev(values)
    half_width = float(stdtrit(len(values) - 1, 0.975)) * deviation / math.sqrt(len(values))
    return rounded(statistics.fmean(values)), rounded(deviation), rounded(half_width)
