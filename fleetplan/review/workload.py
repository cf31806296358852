"""The work that a log shows, in all and by crew; by person only when that is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetplan.model.record import Stoppages
from fleetplan.model.results import Array
from fleetplan.review.failures import ratio
from fleetplan.review.results import Workload, WorkShare
from fleetplan.review.timeline import Timeline


class _Sums(NamedTuple):
    """By crew, team or person. What the log lacks is None."""

    jobs: Array
    labour: Array | None
    cost: Array | None


def _column(parts: Sequence[Stoppages], name: str) -> Array | None:
    """One column of the stops and of the other jobs, end to end. A blank counts as 0."""
    columns = [getattr(part, name) for part in parts]
    return None if columns[0] is None else np.nan_to_num(np.concatenate(columns))


def _sums(parts: Sequence[Stoppages], by: str, size: int) -> _Sums:
    group = np.concatenate([getattr(part, by) for part in parts])
    labour = _column(parts, "labour")
    cost = _column(parts, "cost")
    return _Sums(
        jobs=np.bincount(group, minlength=size),
        labour=None if labour is None else np.bincount(group, labour, size),
        cost=None if cost is None else np.bincount(group, cost, size),
    )


def _shares(names: Sequence[str], sums: _Sums, downtime: Array | None) -> tuple[WorkShare, ...]:
    """Those with any job, the busiest first."""
    order = np.argsort(-(sums.jobs if sums.labour is None else sums.labour), kind="stable")
    return tuple(
        WorkShare(
            name=names[code],
            jobs=int(sums.jobs[code]),
            labour_h=None if sums.labour is None else float(sums.labour[code]),
            downtime_h=None if downtime is None else float(downtime[code]),
            cost=None if sums.cost is None else float(sums.cost[code]),
        )
        for code in order[sums.jobs[order] > 0]
    )


def _by_crew(line: Timeline, parts: Sequence[Stoppages]) -> tuple[WorkShare, ...]:
    log = line.log
    if "crew" not in log.columns:
        return ()
    size = len(log.crew_names)
    downtime = np.bincount(line.every.crew, line.lost(line.every), size)
    return _shares(
        log.crew_names, _sums(parts, "crew", size), downtime if log.has_downtime else None
    )


def _by_person(log: Stoppages, parts: Sequence[Stoppages]) -> tuple[WorkShare, ...]:
    """A job counts for each who did it. Its hours and cost are shared evenly among them."""
    if log.team is None:
        return ()
    teams = _sums(parts, "team", len(log.teams))
    team_size = np.array([len(team) for team in log.teams], dtype=int)
    team = np.repeat(np.arange(len(log.teams)), team_size)
    person = np.array([member for members in log.teams for member in members], dtype=int)
    size = len(log.person_names)

    def shared(by_team: Array | None) -> Array | None:
        return (
            None if by_team is None else np.bincount(person, by_team[team] / team_size[team], size)
        )

    jobs = np.bincount(person, teams.jobs[team], size)
    return _shares(log.person_names, _Sums(jobs, shared(teams.labour), shared(teams.cost)), None)


def _planned_share(line: Timeline, parts: Sequence[Stoppages]) -> tuple[float | None, str]:
    planned = np.concatenate([part.planned for part in parts])
    labour = _column(parts, "labour")
    if labour is not None and labour.any():
        return ratio(labour[planned].sum(), labour.sum()), "labour"
    if down := float(line.lost(line.every).sum()):
        return max(0.0, 1 - float(line.lost(line.failures).sum()) / down), "downtime"
    return ratio(planned.sum(), len(planned)), "jobs"


def workload_of(line: Timeline, *, by_person: bool) -> Workload:
    """Of the jobs that began in the window, whether or not they stopped a machine."""
    log = line.log
    parts = log.jobs_in_window()
    if log.daily:  # a row of totals with no hours only says that the machine was there
        parts[0] = parts[0].only(parts[0].up > parts[0].down)
    planned_share, measure = _planned_share(line, parts)
    return Workload(
        jobs=sum(len(part.down) for part in parts),
        people=log.person_count,
        labour_h=log.total_labour_h,
        planned_share=planned_share,
        planned_share_of=measure,
        by_crew=_by_crew(line, parts),
        by_person=_by_person(log, parts) if by_person else None,
    )
