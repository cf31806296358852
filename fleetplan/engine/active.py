"""A shop without its services that are never due, so that the exact methods still apply."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fleetplan.engine.fleet import ShopFleet
from fleetplan.engine.shop import Shop
from fleetplan.engine.steady import Flow, LongRun, PartFlow, Steady

_UNUSED = PartFlow(per_h=0.0, fill_rate=1.0, waiting=0.0)


class ActiveShop:
    """`shop` lacks those services, and the crews and parts that only they would use."""

    def __init__(self, whole: Shop) -> None:
        self.whole = whole
        jobs = [job for _, job in whole.jobs() if not job.never]
        self.crews = sorted({job.crew for job in jobs} | {o.crew for o in whole.other_work})
        self.parts = sorted({job.part for job in jobs if job.part is not None})
        self.shop = Shop(
            tuple(self._active(fleet) for fleet in whole.fleets),
            tuple(whole.crews[crew] for crew in self.crews),
            tuple(whole.parts[part] for part in self.parts),
        )

    def _active(self, fleet: ShopFleet) -> ShopFleet:
        crews = {crew: index for index, crew in enumerate(self.crews)}
        parts: dict[int | None, int] = {part: index for index, part in enumerate(self.parts)}
        jobs = (
            job._replace(crew=crews[job.crew], part=parts.get(job.part))
            for job in fleet.other_jobs
            if not job.never
        )
        return fleet._replace(
            crew=crews.get(fleet.crew, 0),
            part=parts.get(fleet.part),
            other_jobs=tuple(jobs),
            other_work=tuple(other._replace(crew=crews[other.crew]) for other in fleet.other_work),
        )

    def _restored(self, fleet: ShopFleet, steady: Steady) -> Steady:
        at_the_posts = steady.at_the_posts()
        flows = np.zeros((len(fleet.jobs()), len(Flow)))
        flows[[not job.never for job in fleet.jobs()]] = at_the_posts.flows
        all_busy = np.zeros(len(self.whole.crews))
        all_busy[self.crews] = at_the_posts.all_busy
        return replace(steady, fleet=fleet, queue=None, flows=flows, all_busy=all_busy)

    def restored(self, result: LongRun) -> LongRun:
        """The long run of the whole shop, from an exact one of `shop`."""
        fleets = tuple(map(self._restored, self.whole.fleets, result.fleets))
        used = dict(zip(self.parts, result.parts, strict=True))
        parts = tuple(used.get(part, _UNUSED) for part in range(len(self.whole.parts)))
        return result._replace(shop=self.whole, fleets=fleets, parts=parts)
