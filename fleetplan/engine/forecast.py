"""What `forecast` reports: the next stretch of time, from the machines that are down now."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fleetplan.engine import choose
from fleetplan.engine.outlook import SETTLED, ExactWindow, Outlook, simulated_outlook
from fleetplan.engine.runs import WindowRuns, percentiles, share_of
from fleetplan.engine.simulation import window
from fleetplan.engine.steady import half_width
from fleetplan.engine.system import Shop, System, shop_today
from fleetplan.model.crews import ShopInput
from fleetplan.model.errors import Checks, InputError, label
from fleetplan.model.fleet import NEEDS_TIME_SCALE
from fleetplan.model.results import Array, Result, optional
from fleetplan.model.shifts import hour_of_week, hours_so_far, parse_hour_of_week

_SHORTAGES = {"p50": 0.5, "p90": 0.9, "p99": 0.99}
RANGE = {"p5": 0.05, "p50": 0.5, "p95": 0.95}
_TOO_RARE = "shortages are too rare for the runs to show when the first one comes"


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
        met = self.p_required or [None] * len(self.kpm)
        return [
            {"time_h": time, "kpm": kpm, "p_required": p}
            for time, kpm, p in zip(self.times_h, self.kpm, met, strict=True)
        ]


def _shortages(runs: WindowRuns, outlook: Outlook, seed: int) -> Iterator[tuple[str, Any, Any]]:
    """Name, value and margin. A shortage too rare for the runs to show has neither."""
    totals = runs.totals(runs.short, outlook.shortage_h or 0.0, seed)
    unseen = runs.span.repeats and np.count_nonzero(runs.short[1]) < 10
    drift = outlook.margin.get("shortage_h", {}).get("mean", 0.0) if runs.span.repeats else 0.0
    for name, value, margin in percentiles(totals, _SHORTAGES):
        if not outlook.margin and (outlook.p_no_shortage or 0) >= _SHORTAGES[name]:
            yield name, 0.0, 0.0
        else:
            yield (name, None, None) if unseen else (name, value, margin + drift)


def _open_hours(system: System, start: float, horizon: float) -> float:
    return (
        float(np.diff(hours_so_far(system.operating, np.array([start, start + horizon])))[0])
        if system.operating
        else horizon
    )


def checked(given: ShopInput) -> tuple[Shop, float, float]:
    """Today's shop, the hour of the week at which the window opens, and its horizon."""
    checks = Checks()
    first = given.fleets[0].window
    start = 0.0
    if first.horizon is None:
        checks.add("A forecast needs a horizon. Give --horizon, such as 36h.", "horizon")
    with checks.at():
        start = parse_hour_of_week(first.start or "Mon 00:00")
    for each in given.fleets:
        fleet = each.fleet
        ahead = each.window
        if not fleet.times()[0].timed:
            checks.add(f"A forecast {NEEDS_TIME_SCALE}", "kg")
        if ahead.down_now > (total := fleet.size + fleet.spares):
            problem = f"Down now is {ahead.down_now}, but only {total} machines exist."
            checks.add(problem, "down_now", each.place_of("down_now"))
        for name in ("horizon", "start"):
            if getattr(ahead, name) != getattr(first, name):
                problem = (
                    f"Fleets that share a crew are forecast together. Give them one {label(name)}."
                )
                checks.add(problem, name, each.place_of(name))
    with checks.at():
        shop = shop_today(given)
        shop.check_detailed("a forecast")
        if first.horizon and not all(_open_hours(f, start, first.horizon) for f in shop.fleets):
            checks.add(
                "The window holds no operating hour. Change --start or --horizon.", "horizon"
            )
    checks.finish()
    return shop, start, float(first.horizon or 0)


class _Look:
    """A shop through the window with one staffing. Only the `main` look has curves and a range."""

    def __init__(self, given: ShopInput, more: int, start: float, times: Array) -> None:
        self.given = given
        self.more = more
        self.start = start
        self.times = times
        self.shop = shop_today(given, more)
        self.main = not more
        self.down_now = []
        for each, system in zip(given.fleets, self.shop.fleets, strict=True):
            # In a mixed fleet, the machines down now are taken to be those down most often.
            kinds = sorted(enumerate(system.kinds), key=lambda kind: kind[1].mtbf / kind[1].mttr)
            down = [index for index, kind in kinds for _ in range(kind.number + system.spares)]
            self.down_now.append(down[: each.window.down_now])
        self.exact = ExactWindow.of(self.shop, self.down_now[0], start)
        # A large fleet's runs are slow, so its other staffings do without percentiles.
        spread = self.shop.fleets[0].demand and self.shop.fleets[0].total <= 500
        self.runs = None
        if self.main or not self.exact or spread or given.fleets[0].search.target_kpm:
            self.runs = window.run(
                self.shop, self.down_now, start, times, given.sampling, not self.exact
            )

    def outlook(self, index: int, hours: float) -> Outlook:
        if self.exact:
            return self.exact.outlook(self.times if self.main else self.times[[0, -1]])
        assert self.runs is not None
        return simulated_outlook(self.shop.fleets[index], self.runs[index], hours)

    def fields(self, index: int) -> tuple[dict[str, Any], Outlook]:
        """Those of a `Headline`, and what they came from."""
        system = self.shop.fleets[index]
        given = self.given
        seed = self.given.sampling.seed
        hours = _open_hours(system, self.start, float(self.times[-1]))
        runs = self.runs and self.runs[index]
        outlook = self.outlook(index, hours)
        target = given.fleets[index].search.target_kpm
        margin = {k: v for k, v in outlook.margin.items() if self.main or not isinstance(v, tuple)}
        shortage: dict[str, float | None] = {"mean": outlook.shortage_h}
        crews = sorted({job.crew for job in system.jobs()})
        posts = [[max(0, n + self.more) for n in crew.today or ()] for crew in given.crews]
        unknown = system.demand and not self.exact and outlook.time_to_shortage_h is None
        fields = {
            "posts": sum(self.shop.crews[crew].posts for crew in crews),
            "posts_by_shift": given.by_shift(posts, crews),
            "method": "exact" if self.exact else "simulation",
            "mean_kpm": float(outlook.mean_kpm),
            "machine_hours": float(outlook.mean_kpm) * hours * system.machines,
            "p_no_shortage": outlook.p_no_shortage,
            "mean_time_to_shortage_h": outlook.time_to_shortage_h,
            "no_time_to_shortage_reason": _TOO_RARE if unknown else None,
            "shortage_h": shortage if system.demand else None,
            "p_target_kpm": None,
            "margin": margin,
        }
        if not runs:
            return fields, outlook
        if system.demand:
            margin["shortage_h"] = dict(margin.get("shortage_h", {}))
            for name, *both in _shortages(runs, outlook, seed):
                shortage[name], margin["shortage_h"][name] = both
        kpm = np.clip(
            1 - runs.totals(runs.lost, (1 - outlook.mean_kpm) * hours, seed) / hours, 0, 1
        )
        if self.main:
            names, values, margins = zip(*percentiles(kpm, RANGE), strict=True)
            fields["kpm_range"] = dict(zip(names, values, strict=True))
            margin["kpm_range"] = dict(zip(names, margins, strict=True))
        if target:
            fields["p_target_kpm"], margin["p_target_kpm"] = share_of(kpm >= target - 1e-12)
            if runs.span.repeats and not self.exact:
                drift = runs.span.repeats * half_width(runs.lost[1]) / hours
                margin["p_target_kpm"] += float(np.mean(np.abs(kpm - target) < drift))
        return fields, outlook


def _settles_in_runs(times: Array, outlook: Outlook, long_run: Array) -> float | None:
    noise = np.array(
        [outlook.margin["kpm"], outlook.margin.get("p_required", outlook.margin["kpm"])]
    )
    apart = np.flatnonzero(
        (np.abs(outlook.curves - long_run) > 2 * (SETTLED + noise.T)).any(axis=1)
    )
    first = apart[-1] + 1 if len(apart) else 0
    return float(times[first]) if first < 0.9 * len(times) else None


def forecast(given: ShopInput) -> list[Forecast]:
    shop, start, horizon = checked(given)
    times = np.linspace(
        0, horizon, (int(np.clip(horizon / 2, 100, 400)) if shop.weekly else 100) + 1
    )
    looks = {more: _Look(given, more, start, times) for more in (0, 1)}
    if any(crew.posts for crew in shop.crews):
        with suppress(InputError):  # one post fewer may be too few
            looks[-1] = _Look(given, -1, start, times)
    exact = looks[0].exact
    settled = choose.steady(shop, given.sampling)
    results = []
    why = "with exponential times the fleet is a Markov chain, followed by uniformisation"
    if not exact:
        why = (
            choose.why_simulated(shop) + " over time"
            if shop.plain
            else "a shop over time is followed event by event"
        )
    for index, (each, steady) in enumerate(zip(given.fleets, settled.fleets, strict=True)):
        (fields, outlook) = looks[0].fields(index)
        system = steady.system
        sides = {more: Headline(**look.fields(index)[0]) for more, look in looks.items() if more}
        long_run = np.array([steady.kpm(), steady.p_required()])
        if exact:
            settles = exact.settling_time(times, outlook.curves, long_run)
        else:
            settles = None if shop.weekly else _settles_in_runs(times, outlook, long_run)
        results.append(
            Forecast(
                **fields,
                name=each.fleet.name,
                machines=system.machines,
                spares=system.spares,
                required=None if each.fleet.demand else each.fleet.required,
                down_now=each.window.down_now,
                horizon_h=horizon,
                start=hour_of_week(start) if shop.weekly else None,
                target_kpm=each.search.target_kpm,
                method_reason=why,
                times_h=tuple(times.tolist()),
                kpm=tuple(outlook.curves[:, 0].tolist()),
                p_required=tuple(outlook.curves[:, 1].tolist()) if system.demand else None,
                long_run_kpm=float(long_run[0]),
                long_run_p_required=float(long_run[1]) if system.demand else None,
                settles_h=settles,
                one_post_fewer=sides.get(-1),
                one_post_more=sides.get(1),
            )
        )
    return results
