"""What `forecast` reports: the next stretch of time, from the machines that are down now."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fleetplan.engine import choose
from fleetplan.engine.fleet import ShopFleet
from fleetplan.engine.outlook import SETTLED, ExactWindow, Outlook, simulated_outlook
from fleetplan.engine.resolve import shop_today
from fleetplan.engine.runs import Sampled, WindowRuns, percentiles, share_of
from fleetplan.engine.shop import Shop
from fleetplan.engine.simulation import window
from fleetplan.engine.steady import half_width
from fleetplan.model.crews import ShopInput
from fleetplan.model.days_and_times import hour_of_week, parse_hour_of_week
from fleetplan.model.errors import Checks, InputError, label
from fleetplan.model.fleet import NEEDS_TIME_SCALE
from fleetplan.model.results import Array, Result, optional
from fleetplan.model.shifts import hours_so_far

_SHORTAGES = {"p50": 0.5, "p90": 0.9, "p99": 0.99}
RANGE = {"p5": 0.05, "p50": 0.5, "p95": 0.95}
_TOO_RARE = "shortages are too rare for the runs to show when the first one comes"
_CURVES = ("kpm", "p_required")
_FEWEST_SHORT_STRETCHES = 10  # from which a long horizon's shortages may be drawn
_MOST_FOR_SIDE_PERCENTILES = 500  # machines: with more, the other staffings' runs are too slow
_WELL_WITHIN = 0.9  # of the window
_ROUNDING = 1e-12

# The steps of the curves. A calendar's need to show its shifts.
_FEWEST_STEPS = 100
_MOST_STEPS = 400
_HOURS_A_STEP = 2


@dataclass(frozen=True, kw_only=True)
class Headline:
    """The window with one staffing. `margin` holds exactly the figures that were simulated."""

    posts: int
    posts_by_shift: Mapping[str, int] | None = optional()
    method: str
    mean_kpm: float
    machine_hours: float
    p_no_shortage: float | None
    mean_time_to_shortage_h: float | None
    shortage_h: Mapping[str, float | None] | None
    p_target_kpm: float | None
    no_time_to_shortage_reason: str | None = optional()
    margin: Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Forecast(Headline, Result):
    """`method` is that of the curves, means and first passage; percentiles are always simulated."""

    BRIEF = ("name", "horizon_h", "mean_kpm", "p_no_shortage", "method")

    name: str
    machines: int
    spares: int
    required: int | None
    down_now: int
    horizon_h: float
    start: str | None
    target_kpm: float | None
    method_reason: str
    kpm_range: Mapping[str, float]
    range_basis: str = "the chance in failures and repairs, at the rates given"
    warnings: tuple[str, ...] = ()
    times_h: tuple[float, ...] = field(repr=False)
    kpm: tuple[float, ...] = field(repr=False)
    p_required: tuple[float, ...] | None = field(repr=False)
    long_run_kpm: float
    long_run_p_required: float | None
    settles_h: float | None
    one_post_fewer: Headline | None
    one_post_more: Headline | None

    def rows(self) -> list[dict[str, Any]]:
        """A row for each time of the curves."""
        met = self.p_required or [None] * len(self.kpm)
        return [
            {"time_h": time, "kpm": kpm, "p_required": p}
            for time, kpm, p in zip(self.times_h, self.kpm, met, strict=True)
        ]


def _shortages(runs: WindowRuns, outlook: Outlook, seed: int) -> dict[str, Sampled | None]:
    """The percentiles of the hours short; None where those are too rare for the runs to show."""
    totals = runs.totals(runs.short, outlook.shortage_h or 0.0, seed)
    is_folded = runs.horizon.repeats > 0
    too_rare = is_folded and np.count_nonzero(runs.short[-1]) < _FEWEST_SHORT_STRETCHES
    drift = outlook.margin.get("shortage_h", {}).get("mean", 0.0) if is_folded else 0.0
    figures: dict[str, Sampled | None] = {}
    for name, (value, margin) in percentiles(totals, _SHORTAGES).items():
        if not outlook.margin and (outlook.p_no_shortage or 0) >= _SHORTAGES[name]:
            figures[name] = Sampled(0.0, 0.0)
        else:
            figures[name] = None if too_rare else Sampled(value, margin + drift)
    return figures


def _open_hours(fleet: ShopFleet, start: float, horizon: float) -> float:
    if not fleet.operating:
        return horizon
    before, after = hours_so_far(fleet.operating, np.array([start, start + horizon]))
    return float(after - before)


def _kinds_down(fleet: ShopFleet, count: int) -> list[int]:
    """In a mixed fleet, the machines down now are taken to be those down most often."""
    order = np.argsort(-fleet.column("mttr") / fleet.column("mtbf"), kind="stable")
    return list(np.repeat(order, fleet.column("number")[order] + fleet.spares)[:count].tolist())


def checked(given: ShopInput) -> tuple[Shop, float, float]:
    """Today's shop, the hour of the week at which the window opens, and its horizon."""
    checks = Checks()
    first = given.fleets[0].window
    start = 0.0
    if first.horizon is None:
        checks.add("A forecast needs a horizon. Give --horizon, such as 36h.", "horizon")
    with checks.at():
        start = parse_hour_of_week(first.start or "Mon 00:00")
    for stated in given.fleets:
        fleet = stated.fleet
        ahead = stated.window
        if not fleet.times()[0].timed:
            checks.add(f"A forecast {NEEDS_TIME_SCALE}", "kg")
        if ahead.down_now > (total := fleet.size + fleet.spares):
            problem = f"Down now is {ahead.down_now}, but only {total} machines exist."
            checks.add(problem, "down_now", stated.place_of("down_now"))
        for name in ("horizon", "start"):
            if getattr(ahead, name) != getattr(first, name):
                problem = (
                    f"Fleets that share a crew are forecast together. Give them one {label(name)}."
                )
                checks.add(problem, name, stated.place_of(name))
    with checks.at():
        shop = shop_today(given)
        shop.check_detailed("a forecast")
        if first.horizon and not all(_open_hours(f, start, first.horizon) for f in shop.fleets):
            checks.add(
                "The window holds no operating hour. Change --start or --horizon.", "horizon"
            )
    checks.finish()
    return shop, start, float(first.horizon or 0)


class _Staffing:
    """A shop through the window, with `more` posts than today. Only today's has a range."""

    def __init__(self, given: ShopInput, more: int, start: float, times: Array) -> None:
        self.given = given
        self.more = more
        self.start = start
        self.times = times
        self.shop = shop_today(given, more)
        down_now = [
            _kinds_down(fleet, stated.window.down_now)
            for stated, fleet in zip(given.fleets, self.shop.fleets, strict=True)
        ]
        self.exact = ExactWindow.of(self.shop, down_now[0], start)
        first = self.shop.fleets[0]
        has_percentiles = first.demand and first.total <= _MOST_FOR_SIDE_PERCENTILES
        self.runs = None
        if not more or not self.exact or has_percentiles or given.fleets[0].search.target_kpm:
            self.runs = window.run(
                self.shop, down_now, start, times, given.sampling, everything=not self.exact
            )

    def _outlook(self, index: int, hours: float) -> Outlook:
        if self.exact:
            return self.exact.outlook(self.times[[0, -1]] if self.more else self.times)
        assert self.runs is not None
        return simulated_outlook(self.shop.fleets[index], self.runs[index], hours)

    def _add_percentiles(
        self, fields: dict[str, Any], index: int, runs: WindowRuns, outlook: Outlook, hours: float
    ) -> None:
        seed = self.given.sampling.seed
        margin = fields["margin"]
        if self.shop.fleets[index].demand:
            margin["shortage_h"] = dict(margin.get("shortage_h", {}))
            for name, figure in _shortages(runs, outlook, seed).items():
                fields["shortage_h"][name] = figure.value if figure else None
                margin["shortage_h"][name] = figure.margin if figure else None
        lost = runs.totals(runs.lost, (1 - outlook.mean_kpm) * hours, seed)
        kpm = np.clip(1 - lost / hours, 0, 1)
        if not self.more:
            figures = percentiles(kpm, RANGE)
            fields["kpm_range"] = {name: figure.value for name, figure in figures.items()}
            margin["kpm_range"] = {name: figure.margin for name, figure in figures.items()}
        if target := self.given.fleets[index].search.target_kpm:
            fields["p_target_kpm"], margin["p_target_kpm"] = share_of(kpm >= target - _ROUNDING)
            if runs.horizon.repeats and not self.exact:
                drift = runs.horizon.repeats * half_width(runs.lost[-1]) / hours
                margin["p_target_kpm"] += float(np.mean(np.abs(kpm - target) < drift))

    def fields(self, index: int) -> tuple[dict[str, Any], Outlook]:
        """The fields of a fleet's `Headline`, and the outlook that they came from."""
        fleet = self.shop.fleets[index]
        hours = _open_hours(fleet, self.start, float(self.times[-1]))
        outlook = self._outlook(index, hours)
        posts = [[max(0, n + self.more) for n in crew.today or ()] for crew in self.given.crews]
        too_rare = fleet.demand and not self.exact and outlook.time_to_shortage_h is None
        left_out = _CURVES if self.more else ()
        fields = {
            "posts": sum(self.shop.crews[crew].posts for crew in fleet.crews),
            "posts_by_shift": self.given.by_shift(posts, fleet.crews),
            "method": "exact" if self.exact else "simulation",
            "mean_kpm": float(outlook.mean_kpm),
            "machine_hours": float(outlook.mean_kpm) * hours * fleet.machines,
            "p_no_shortage": outlook.p_no_shortage,
            "mean_time_to_shortage_h": outlook.time_to_shortage_h,
            "no_time_to_shortage_reason": _TOO_RARE if too_rare else None,
            "shortage_h": {"mean": outlook.shortage_h} if fleet.demand else None,
            "p_target_kpm": None,
            "margin": {key: each for key, each in outlook.margin.items() if key not in left_out},
        }
        if self.runs:
            self._add_percentiles(fields, index, self.runs[index], outlook, hours)
        return fields, outlook

    def settling_time(self, outlook: Outlook, long_run: Array) -> float | None:
        """When the curves reach the long run. Runs show that only well within the window."""
        if self.exact:
            return self.exact.settling_time(self.times, outlook.curves, long_run)
        if self.shop.weekly:
            return None
        noise = np.transpose([outlook.margin.get(key, outlook.margin["kpm"]) for key in _CURVES])
        is_apart = np.abs(outlook.curves - long_run) > 2 * (SETTLED + noise)
        apart = np.flatnonzero(is_apart.any(axis=1))
        first = apart[-1] + 1 if len(apart) else 0
        return float(self.times[first]) if first < _WELL_WITHIN * len(self.times) else None

    @property
    def why(self) -> str:
        """The reason for its method."""
        if self.exact:
            return "with exponential times the fleet is a Markov chain, followed by uniformisation"
        if self.shop.plain:
            return f"{choose.why_simulated(self.shop)} over time"
        return "a shop over time is followed event by event"


def forecast(given: ShopInput) -> list[Forecast]:
    """Each fleet's window with today's posts, and with one more and one fewer."""
    shop, start, horizon = checked(given)
    steps = _FEWEST_STEPS
    if shop.weekly:
        steps = int(np.clip(horizon / _HOURS_A_STEP, _FEWEST_STEPS, _MOST_STEPS))
    times = np.linspace(0, horizon, steps + 1)
    today = _Staffing(given, 0, start, times)
    others = {1: _Staffing(given, 1, start, times)}
    if any(crew.posts for crew in shop.crews):
        with suppress(InputError):  # One post fewer may be too few.
            others[-1] = _Staffing(given, -1, start, times)
    settled = choose.steady(shop, given.sampling)
    results = []
    for index, (stated, steady) in enumerate(zip(given.fleets, settled.fleets, strict=True)):
        fields, outlook = today.fields(index)
        fleet = steady.fleet
        sides = {more: Headline(**look.fields(index)[0]) for more, look in others.items()}
        long_run = np.array([steady.kpm(), steady.p_required()])
        results.append(
            Forecast(
                **fields,
                name=stated.fleet.name,
                machines=fleet.machines,
                spares=fleet.spares,
                required=None if stated.fleet.demand else stated.fleet.required,
                down_now=stated.window.down_now,
                horizon_h=horizon,
                start=hour_of_week(start) if shop.weekly else None,
                target_kpm=stated.search.target_kpm,
                method_reason=today.why,
                times_h=tuple(times.tolist()),
                kpm=tuple(outlook.curves[:, 0].tolist()),
                p_required=tuple(outlook.curves[:, 1].tolist()) if fleet.demand else None,
                long_run_kpm=float(long_run[0]),
                long_run_p_required=float(long_run[1]) if fleet.demand else None,
                settles_h=today.settling_time(outlook, long_run),
                one_post_fewer=sides.get(-1),
                one_post_more=sides.get(1),
            )
        )
    return results
