"""What a reading of a log comes to, so that a wrong reading is plain to see."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fleetplan.model.record import Stoppages, moment_text
from fleetplan.model.results import Array
from fleetplan.model.stops import stops_of

STEPS = 400
_MOST_MACHINES = 30


class Overview(NamedTuple):
    """`strips` has, for the machines most down, the share of each of `STEPS` that they were."""

    name: str
    machines: int
    stops: int
    down_h: float
    planned_rows: int
    start: str
    end: str
    strips: dict[str, Array]


def overview_of(log: Stoppages) -> Overview:
    """The totals of a log's failures, and when its machines were down."""
    stops = stops_of(log, ~log.planned)
    names = log.machine_names
    lost = np.bincount(stops.machine, stops.inside, len(names))
    edges = np.linspace(0, log.hours, STEPS + 1)
    strips = {}
    for machine in sorted(np.argsort(-lost)[:_MOST_MACHINES], key=names.__getitem__):
        its_stops = stops.machine == machine
        so_far = np.clip(edges[:, None], stops.down[its_stops], stops.up[its_stops]).sum(axis=1)
        strips[names[machine]] = np.minimum(np.diff(so_far) / edges[1], 1)
    return Overview(
        name=log.name,
        machines=len(names),
        stops=round(float(stops.failures.sum())),
        down_h=float(lost.sum()),
        planned_rows=int(log.planned.sum()),
        start=moment_text(log.start),
        end=moment_text(log.end),
        strips=strips,
    )
