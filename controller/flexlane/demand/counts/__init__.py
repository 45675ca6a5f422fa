"""Turning counts, read from the sheets that agencies export.

A file becomes sheets of text cells, the sheets become tables, one site's tables become a timeline
of intervals, and a window is cut from that. `read.py` shows the steps in order.
"""

from flexlane.demand.counts.model import (
    MOVEMENTS,
    Approach,
    CountWindow,
    Green,
    Interval,
    SeveralSitesError,
    Site,
    Timing,
)
from flexlane.demand.counts.read import read_counts

__all__ = ["MOVEMENTS", "SeveralSitesError", "read_counts"]
__all__ += ["Approach", "CountWindow", "Green", "Interval", "Site", "Timing"]
