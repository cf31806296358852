"""A fleet with its rates."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from fleetplan.model.errors import Checks, refuse
from fleetplan.model.machines import Demand, Machine
from fleetplan.model.outline import DEFAULT_NAME, OWN_JOB, SERVICE, FleetOutline
from fleetplan.model.rates import RATE_FIELDS, Times, mean_time, times_of

__all__ = ["DEFAULT_NAME", "NEEDS_TIME_SCALE", "OWN_JOB", "SERVICE", "Demand", "Fleet", "Machine"]

NEEDS_TIME_SCALE = "needs a time scale, which Kg alone does not give. Add MTBF or MTTR."
_TIMED = {
    "delay": "A delay",
    "shifts": "A shift",
    "operating": "A week of operating hours",
    "jobs": "A job",
    "service_every": "A service",
    "call_out_cost": "A call-out",
    "part": "A part",
    "part_lead_time": "A part",
}


class Fleet(FleetOutline):
    """Machines, their repair posts and their rates. Times are in hours and rates per hour.

    Give Kg alone, or any two of Kg, MTBF (or the failure rate) and MTTR (or the repair rate).
    `groups` makes the fleet a mixed one. `repair_times` are recorded durations: their shape,
    scaled to MTTR, is the repair law. The fleet's own times are one job, and `jobs` add to it.
    That job uses the part that `part` names among `parts`, or that `part_lead_time` describes.
    """

    @classmethod
    def of(cls, outline: FleetOutline, **changes: Any) -> Fleet:
        """The outline with its rates, and with whatever else their source supplies."""
        stated = {field.name: getattr(outline, field.name) for field in fields(outline)}
        return cls(**stated | changes)

    @property
    def own_job(self) -> bool:
        """False where the failures among `jobs` are all that the fleet has."""
        rates = (getattr(each, name, None) for each in (self, *self.groups) for name in RATE_FIELDS)
        return any(rates) or not any(job.mtbf and job.stops for job in self.jobs)

    def times(self) -> tuple[Times, ...]:
        """The mean times of each group; one entry for identical machines."""
        mtbf = mean_time(self.mtbf, self.failure_rate, ("mtbf", "failure_rate"))
        mttr = mean_time(self.mttr, self.repair_rate, ("mttr", "repair_rate"))
        times = times_of(self.kg, mtbf, mttr)
        if times and times.timed:
            mtbf = times.mtbf
            mttr = times.mttr
        if not self.own_job:
            failures = [(job.mtbf, job.mttr) for job in self.jobs if job.mtbf and job.stops]
            rate = sum(1 / uptime for uptime, _ in failures)
            load = sum(repair / uptime for uptime, repair in failures)
            return (Times(1 / rate, load / rate),) * max(1, len(self.groups))
        if self.groups:
            return self._group_times(mtbf, mttr)
        if times is None:
            has = "only MTBF" if mtbf else "no rates" if mttr is None else "only MTTR"
            raise refuse(f"The fleet has {has}. Give MTBF and MTTR (--mtbf, --mttr), or Kg (--kg).")
        return (times,)

    def _group_times(self, mtbf: float | None, mttr: float | None) -> tuple[Times, ...]:
        """What a machine leaves out comes from the fleet; Kg alone means equal repair times."""
        checks = Checks()
        stated = [times_of(group.kg, group.mtbf, group.mttr) for group in self.groups]
        known_mttrs = {times.mttr for times in stated if times and times.timed}
        shared_mttr = mttr or (next(iter(known_mttrs)) if len(known_mttrs) == 1 else None)
        complete = []
        for index, (group, times) in enumerate(zip(self.groups, stated, strict=True)):
            if times is None:
                uptime = group.mtbf or mtbf
                repair = group.mttr or mttr
                times = times_of(None if uptime and repair else self.kg, uptime, repair)
            elif not times.timed:
                times = times_of(group.kg, None if shared_mttr else mtbf, shared_mttr)
            if times is None or (known_mttrs and not times.timed):
                checks.add(
                    f"Machine '{group.name}' has too few rates. Give two of Kg, MTBF and MTTR.",
                    f"groups.{index}.name",
                    lacks=RATE_FIELDS,
                )
            else:
                complete.append(times)
        checks.finish()
        if len({times.timed for times in complete}) > 1:
            raise refuse("Some machines have Kg alone and others times. Give each an MTTR.")
        return tuple(complete)

    def _check_times(self) -> None:
        times = self.times()
        for name, subject in _TIMED.items():
            if getattr(self, name) and not times[0].timed:
                raise refuse(f"{subject} {NEEDS_TIME_SCALE}", name)
        if self.spares and len({*times}) * len({group.priority for group in self.groups}) > 1:
            raise refuse(
                "Spares cannot be combined with a mixed fleet, since nothing says which kind of "
                "machine a spare is. List them as machines and set Required instead.",
                "spares",
            )
