"""How the fleet did in each month or week, and which of them were out of the ordinary."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetplan.model.record import DAY, HOUR, moment_text
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_WEEK
from fleetplan.review import scatter
from fleetplan.review.failures import FEWEST_FAILURES, LoggedFailures, ratio, whole
from fleetplan.review.results import Oddity, Period
from fleetplan.review.timeline import Timeline

MONTH = "month"
WEEK = "week"
FEWEST_PERIODS = 5
"""So that each has four others to show the fleet's scatter."""

_FOUR_MONTHS = 120 * DAY  # as short as they come
_HOURS_A_DAY = DAY / HOUR
_LEAST_PART = 0.5  # of a period: less may be all weekend, or all weekdays
# Logging has ended where the silence after the last stop passes the widest gap and both of these.
_MEAN_GAPS = 10
_LONG_WEEKEND_H = 96.0


class PeriodEdges(NamedTuple):
    """`edges` are hours from the window's start, and reach beyond it to whole periods."""

    unit: str
    names: list[str]
    edges: Array


def _months(line: Timeline) -> PeriodEdges:
    log = line.log
    first = np.datetime64(int(log.start), "ms").astype("datetime64[M]")
    last = np.datetime64(int(log.end) - 1, "ms").astype("datetime64[M]")
    months = np.arange(first, last + 2)
    edges = (months.astype("datetime64[ms]").astype(float) - log.start) / HOUR
    return PeriodEdges(MONTH, [str(month) for month in months[:-1]], edges)


def _weeks(line: Timeline) -> PeriodEdges:
    """From Monday; in a log of weekly totals, from the day on which its own weeks begin."""
    log = line.log
    first = 0.0 if log.period == HOURS_A_WEEK * HOUR else -line.week_hour
    count = int(np.ceil((log.hours - first) / HOURS_A_WEEK))
    edges = first + HOURS_A_WEEK * np.arange(count + 1)
    return PeriodEdges(WEEK, [_date(line, edge) for edge in edges[:-1]], edges)


def _date(line: Timeline, hours: float) -> str:
    return moment_text(line.log.start + round(hours * HOUR)).split()[0]


def _title(unit: str, name: str) -> str:
    """`March 2025`, or `the week of 3 March 2025`."""
    if unit == MONTH:
        return f"{dt.date.fromisoformat(f'{name}-01'):%B %Y}"
    day = dt.date.fromisoformat(name)
    return f"the week of {day.day} {day:%B %Y}"


def period_edges(line: Timeline) -> PeriodEdges:
    """Months; or weeks for a log under four months, unless its rows are totals for longer."""
    log = line.log
    weekly = log.end - log.start < _FOUR_MONTHS and log.period <= HOURS_A_WEEK * HOUR
    return _weeks(line) if weekly else _months(line)


def kpm_by_month(line: Timeline) -> dict[str, float]:
    """The logged availability. A month of which under a week is logged is left out."""
    _, months, edges = _months(line)
    edges = np.clip(edges, 0, line.log.hours)
    rows = zip(months, np.diff(edges), *line.down_and_present(edges), strict=True)
    return {
        month: max(0.0, float(1 - down / present))
        for month, hours, down, present in rows
        if hours >= HOURS_A_WEEK and present
    }


class _Totals:
    """Each array has an entry for each period."""

    def __init__(self, record: LoggedFailures, edges: Array) -> None:
        line = record.line
        self.record = record
        self.edges = edges
        self.down, self.present = line.down_and_present(edges)
        self.running = np.maximum(np.round(self.present - self.down, 9), 0)
        self.downtime = line.lost_between(record.stops, edges)
        self.failures = self.of_failures(record.stops.failures)
        self.jobs = np.histogram(line.dates(line.jobs), edges, weights=line.jobs.failures)[0]
        self.repair = self._repair()
        self.cost = self._cost()

    def of_failures(self, values: Array) -> Array:
        """Added up by the period in which each stop began."""
        dates = np.maximum(self.record.line.dates(self.record.stops), 0)
        return np.histogram(dates, self.edges, weights=values)[0]

    def _repair(self) -> Array:
        """A stop that is all repair is cut at the period's edges, as its downtime is."""
        record = self.record
        if record.divided or record.line.operating:
            return self.of_failures(record.repair * (record.stops.failures > 0))
        return self.downtime

    def _cost(self) -> Array | None:
        log = self.record.line.log
        if log.total_cost is None:
            return None
        cost = np.zeros(len(self.edges) - 1)
        for jobs in log.jobs_in_window():
            if jobs.cost is not None:
                dates = np.minimum((jobs.down + log.period / 2 - log.start) / HOUR, log.hours)
                cost += np.histogram(dates, self.edges, weights=np.nan_to_num(jobs.cost))[0]
        return cost

    def oddities(self, judged: Array) -> list[tuple[Oddity, ...]]:
        """For each period, the ways in which it lies beyond the scatter of the others."""
        counts = np.zeros(len(judged), dtype=int)
        hours = np.zeros(len(judged), dtype=int)
        if judged.any():
            counts[judged] = scatter.odd_counts(self.failures[judged], self.present[judged])
        if judged.any() and self.downtime[judged].any():
            stops = self.record.stops
            lengths = np.minimum(self.record.hours, np.diff(self.edges).max())
            squares = self.of_failures(lengths**2 / np.maximum(stops.failures, 1))
            hours[judged] = scatter.odd_sums(
                self.downtime[judged], squares[judged], self.present[judged]
            )
        by_hours = {1: (Oddity.MORE_DOWNTIME,), 0: (), -1: (Oddity.LESS_DOWNTIME,)}
        by_count = {1: (Oddity.MORE_FAILURES,), 0: (), -1: (Oddity.FEWER_FAILURES,)}
        return [(*by_hours[a], *by_count[b]) for a, b in zip(hours, counts, strict=True)]


def logged_span(record: LoggedFailures) -> tuple[float, float]:
    """From when to when stops were written down, in hours from the window's start.

    An export's window often reaches on to the end of its longest stop, though no more begin.
    """
    line = record.line
    log = line.log
    starts = np.concatenate([jobs.down - log.start for jobs in log.jobs_in_window()]) / HOUR
    if len(starts) < FEWEST_FAILURES:
        return 0.0, line.log.hours
    starts = np.sort(np.minimum(starts + log.period / HOUR / 2, log.hours))
    silence = max(_MEAN_GAPS * np.ptp(starts) / len(starts), np.diff(starts).max())
    silence = max(silence, line.log.period / HOUR, _LONG_WEEKEND_H)
    down, present = line.down_and_present(np.array([0, starts[0], starts[-1], line.log.hours]))
    # A silence counts only as far as the machines were running, and so could have failed.
    before, _, after = (present - down) / line.machines_now / line.open_share
    first = starts[0] if before > silence else 0.0
    last = starts[-1] if after > silence else line.log.hours
    return float(first), float(last)


def periods_of(record: LoggedFailures, target_kpm: float | None) -> tuple[Period, ...]:
    """Every month or week that the window touches, the earliest first."""
    line = record.line
    unit, names, whole_edges = period_edges(line)
    edges = np.clip(whole_edges, 0, line.log.hours)
    hours = np.diff(edges)
    totals = _Totals(record, edges)
    logged = line.open_hours(*np.clip([edges[:-1], edges[1:]], *logged_span(record)))
    is_logged = logged >= _LEAST_PART * line.open_share * np.diff(whole_edges)
    judged = is_logged & (totals.present > 0)
    judged &= judged.sum() >= FEWEST_PERIODS and record.count >= FEWEST_FAILURES
    timed = record.has_downtime
    periods = []
    for at, oddities in enumerate(totals.oddities(judged)):
        failures = totals.failures[at]
        planned_h = max(0.0, round(float(totals.down[at] - totals.downtime[at]), 9))
        planned_jobs = totals.jobs[at] - failures
        planned = (planned_h, totals.down[at]) if timed else (planned_jobs, totals.jobs[at])
        kpm = ratio(totals.running[at], totals.present[at]) if timed else None
        period = Period(
            name=_title(unit, names[at]),
            start=_date(line, edges[at]),
            days=whole(hours[at] / _HOURS_A_DAY),
            partial=bool(hours[at] <= whole_edges[at + 1] - whole_edges[at] - _HOURS_A_DAY),
            failures=whole(failures),
            downtime_h=float(totals.downtime[at]) if timed else None,
            planned_h=planned_h if timed else None,
            planned_share=ratio(*planned),
            kpm=kpm,
            mtbf_h=ratio(totals.running[at], failures),
            mttr_h=ratio(totals.repair[at], failures) if timed else None,
            cost=None if totals.cost is None else float(totals.cost[at]),
            meets_target=None if kpm is None or target_kpm is None else kpm >= target_kpm,
            unusual=bool(oddities),
            oddities=oddities,
            mostly_logged=bool(is_logged[at]),
            judged=bool(judged[at]),
        )
        periods.append(period)
    return tuple(periods)


def trend_of(periods: Sequence[Period]) -> Oddity | None:
    """What the periods have ever more of, if chance cannot explain it."""
    judged = [period for period in periods if period.judged]
    lost = [(1 - (p.kpm or 0)) * (1 - (p.planned_share or 0)) for p in judged if p.kpm is not None]
    if way := scatter.drift(np.array(lost)):
        return Oddity.MORE_DOWNTIME if way > 0 else Oddity.LESS_DOWNTIME
    if way := scatter.drift(np.array([1 / (period.mtbf_h or np.inf) for period in judged])):
        return Oddity.MORE_FAILURES if way > 0 else Oddity.FEWER_FAILURES
    return None
