"""What a reading of a log comes to, so that a wrong reading is plain to see."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fleetplan.estimate.stoppages import stops_of
from fleetplan.model.record import Stoppages, moment_text
from fleetplan.model.results import Array

STEPS, _MOST_MACHINES = 400, 30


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
    stops, names = stops_of(log.only(~log.planned)), log.machine_names
    lost = np.bincount(stops.machine, stops.inside, len(names))
    edges, strips = np.linspace(0, log.hours, STEPS + 1), {}
    for machine in sorted(np.argsort(-lost)[:_MOST_MACHINES], key=lambda m: names[m]):
        own = stops.machine == machine
        so_far = np.clip(edges[:, None], stops.down[own], stops.up[own]).sum(axis=1)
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
