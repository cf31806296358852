"""A shop as it is today, and changes to its fleets that can be set beside that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fleetplan.engine.measures import Performance
from fleetplan.engine.resolve import resolved_fleet
from fleetplan.model.fleet import Fleet, Machine
from fleetplan.model.rates import Times
from fleetplan.model.shop import Job
from fleetplan.plan.case import Case
from fleetplan.plan.decision.compare import Comparison, Difference


class Baseline:
    """One shop as it is today, against which any change is valued."""

    def __init__(self, cases: Sequence[Case], comparison: Comparison | None = None) -> None:
        self._cases = cases
        self._comparisons = {(False,) * len(cases): comparison or Comparison(cases)}
        self.today: list[Performance] = next(iter(self._comparisons.values())).today

    def of(self, changed: Sequence[Case]) -> list[Difference]:
        """What each fleet saves. Where a change makes machines alike, so are they today."""
        pairs = list(zip(self._cases, changed, strict=True))
        made_alike = tuple(bool(old.fleet.groups and not new.fleet.groups) for old, new in pairs)
        if made_alike not in self._comparisons:
            cases = [
                replace(case, fleet=alike(case.fleet)) if is_alike else case
                for case, is_alike in zip(self._cases, made_alike, strict=True)
            ]
            self._comparisons[made_alike] = Comparison(cases)
        return self._comparisons[made_alike].of(changed)


def mean_times(fleet: Fleet) -> Times:
    """Of the fleet's own job, over its machines; without one, of all its failures."""
    system = resolved_fleet(fleet)
    return Times(system.mean_kind.mtbf, system.mean_kind.mttr, system.timed)


def scaled(
    fleet: Fleet,
    mtbf: float = 1.0,
    mttr: float = 1.0,
    delay: float = 1.0,
    *,
    other_jobs: bool = True,
) -> Fleet:
    """The fleet with the MTBF, MTTR and delay of its failures multiplied.

    Without `other_jobs`, a fleet that has a job of its own keeps its others as they are.
    """

    def rates(times: Times) -> dict[str, Any]:
        changed = Times(times.mtbf * mtbf, times.mttr * mttr)
        if times.timed:
            return {"kg": None, "mtbf": changed.mtbf, "mttr": changed.mttr}
        return {"kg": changed.kg}

    def scaled_job(job: Job) -> Job:
        if job.mtbf is None or (fleet.own_job and not other_jobs):
            return job
        return replace(job, mtbf=job.mtbf * mtbf, mttr=job.mttr * mttr, delay=job.delay * delay)

    changes: dict[str, Any] = {"jobs": map(scaled_job, fleet.jobs), "delay": fleet.delay * delay}
    if fleet.own_job:
        pairs = zip(fleet.groups, fleet.times(), strict=False)
        changes["groups"] = [replace(group, **rates(times)) for group, times in pairs]
        changes |= {"failure_rate": None, "repair_rate": None} | rates(mean_times(fleet))
    return replace(fleet, **changes)


def resized(groups: Sequence[Machine], size: int) -> list[Machine]:
    """So many machines, in the same proportions."""
    so_far = np.cumsum([0, *(group.count for group in groups)])
    counts = np.diff(np.round(so_far * size / so_far[-1])).astype(int).tolist()
    return [replace(group, count=n) for group, n in zip(groups, counts, strict=True) if n > 0]


def alike(fleet: Fleet) -> Fleet:
    """A log's fleet with all its machines at their mean rate, as spares need them."""
    return replace(fleet, groups=(), machines=fleet.size)


def with_fleet(cases: Sequence[Case], index: int, fleet: Fleet) -> list[Case]:
    """The shop with one of its fleets replaced."""
    return [replace(case, fleet=fleet) if at == index else case for at, case in enumerate(cases)]
