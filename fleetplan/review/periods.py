"""How the fleet did in each month or week, and which of them were out of the ordinary."""

from __future__ import annotations

import numpy as np

from fleetplan.model.record import HOUR
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_WEEK
from fleetplan.review.timeline import Timeline


def _months(line: Timeline) -> tuple[Array, Array]:
    """The months that the window touches, and their edges in hours from its start."""
    log = line.log
    first = np.datetime64(int(log.start), "ms").astype("datetime64[M]")
    last = np.datetime64(int(log.end) - 1, "ms").astype("datetime64[M]")
    months = np.arange(first, last + 2)
    return months[:-1], (months.astype("datetime64[ms]").astype(float) - log.start) / HOUR


def kpm_by_month(line: Timeline) -> dict[str, float]:
    """The logged availability. A month of which under a week is logged is left out."""
    months, edges = _months(line)
    edges = np.clip(edges, 0, line.log.hours)
    rows = zip(months, np.diff(edges), *line.down_and_present(edges), strict=True)
    return {
        str(month): max(0.0, float(1 - down / present))
        for month, hours, down, present in rows
        if hours >= HOURS_A_WEEK and present
    }
