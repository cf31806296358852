"""What `forecast` reports: the next stretch of time, from the machines that are down now."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fleetplan.engine import choose
from fleetplan.engine.outlook import SETTLED, ExactWindow, Outlook, share_of, simulated_outlook
from fleetplan.engine.performance import by_shift
from fleetplan.engine.simulation import window
from fleetplan.engine.simulation.fleets import generator
from fleetplan.engine.steady import half_width
from fleetplan.engine.system import System, posts_today, system_of
from fleetplan.model.errors import Checks
from fleetplan.model.fleet import NEEDS_TIME_SCALE, Fleet
from fleetplan.model.goals import Sampling, Window
from fleetplan.model.results import Array, Result, optional
from fleetplan.model.shifts import hour_of_week, parse_hour_of_week

_PERCENTILES = {"p50": 0.5, "p90": 0.9, "p99": 0.99}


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


def _totals(runs: window.Runs, stretches: Array, mean: float, seed: int) -> Array:
    """Each run's total over the window. Stretches not simulated are drawn from the others."""
    repeats = runs.span.repeats
    if not repeats:
        return np.asarray(stretches[0])
    rng, draws, later = generator(seed, 4), min(repeats, 1e15), np.zeros(len(runs.required))
    for level in np.unique(runs.required):
        own = runs.required == level
        values, counts = np.unique(stretches[1, own], return_counts=True)
        picks = rng.multinomial(int(draws), counts / counts.sum(), int(own.sum()))
        later[own] = picks @ values * (repeats / draws)
    scale = max(0.0, mean - stretches[0].mean()) / later.mean() if later.any() else 0.0
    return np.asarray(stretches[0] + later * scale)


def _percentiles(runs: window.Runs, outlook: Outlook, seed: int) -> Iterator[tuple[str, Any, Any]]:
    """Name, value and margin. A shortage too rare for the runs to show has neither."""
    totals = _totals(runs, runs.short, outlook.shortage_h or 0.0, seed)
    unseen = runs.span.repeats and np.count_nonzero(runs.short[1]) < 10
    drift = outlook.margin.get("shortage_h", {}).get("mean", 0.0) if runs.span.repeats else 0.0
    for name, share in _PERCENTILES.items():
        reach = 1.96 * math.sqrt(share * (1 - share) / len(totals))
        low, value, high = np.quantile(totals, [share - reach, share, min(1, share + reach)])
        if not outlook.margin and (outlook.p_no_shortage or 0) >= share:
            yield name, 0.0, 0.0
        elif unseen:
            yield name, None, None
        else:
            yield name, float(value), float(max(high - value, value - low) + drift)


@dataclass
class _Study:
    """What all staffings of one forecast share."""

    fleet: Fleet
    down_now: list[int]
    start: float
    times: Array
    target: float | None
    sampling: Sampling

    def look(
        self, system: System, main: bool
    ) -> tuple[dict[str, Any], Outlook, ExactWindow | None]:
        """The fields of a `Headline`, and what they came from."""
        horizon, exact = float(self.times[-1]), ExactWindow.of(system, self.down_now, self.start)
        # A large fleet's runs are slow, so its other staffings do without percentiles.
        spread = bool(system.demand) and (main or system.total <= 500)
        runs = None
        if exact is None or spread or self.target:
            runs = window.run(
                system, self.down_now, self.start, self.times, self.sampling, not exact
            )
        if exact:
            outlook = exact.outlook(self.times if main else self.times[[0, -1]])
        elif runs:
            outlook = simulated_outlook(system, runs, horizon)
        margin = {k: v for k, v in outlook.margin.items() if main or not isinstance(v, tuple)}
        shortage: dict[str, float | None] = {"mean": outlook.shortage_h}
        if runs and system.demand:
            margin["shortage_h"] = dict(margin.get("shortage_h", {}))
            for name, *both in _percentiles(runs, outlook, self.sampling.seed):
                shortage[name], margin["shortage_h"][name] = both
        reached = None
        if runs and self.target:
            kpm = (
                _totals(runs, runs.serving, outlook.mean_kpm * horizon, self.sampling.seed)
                / horizon
            )
            reached, margin["p_target_kpm"] = share_of(kpm >= self.target - 1e-12)
            if runs.span.repeats and not exact:
                drift = runs.span.repeats * half_width(runs.serving[1]) / horizon
                margin["p_target_kpm"] += float(np.mean(np.abs(kpm - self.target) < drift))
        fields = {
            "posts": system.posts,
            "method": "exact" if exact else "simulation",
            "mean_kpm": float(outlook.mean_kpm),
            "machine_hours": float(outlook.mean_kpm) * horizon * system.machines,
            "p_no_shortage": outlook.p_no_shortage,
            "mean_time_to_shortage_h": outlook.time_to_shortage_h,
            "shortage_h": shortage if system.demand else None,
            "p_target_kpm": reached,
            "margin": margin,
        }
        return fields, outlook, exact

    def with_more(self, system: System, change: int) -> Headline | None:
        """The window with `change` more posts, on every shift."""
        posts = tuple(max(0, count + change) for count in posts_today(self.fleet) or ())
        if not any(posts):
            return None
        fields = self.look(system.staffed(posts, self.fleet.shifts), main=False)[0]
        return Headline(**fields, posts_by_shift=by_shift(self.fleet, posts))


def checked(fleet: Fleet, ahead: Window) -> tuple[System, float]:
    checks, start = Checks(), 0.0
    if ahead.horizon is None:
        checks.add("A forecast needs a horizon. Give --horizon, such as 36h.", "horizon")
    if not fleet.times()[0].timed:
        checks.add(f"A forecast {NEEDS_TIME_SCALE}", "kg")
    if ahead.down_now > (total := fleet.size + fleet.spares):
        checks.add(f"Down now is {ahead.down_now}, but only {total} machines exist.", "down_now")
    with checks.at():
        start = parse_hour_of_week(ahead.start or "Mon 00:00")
    with checks.at():
        system = system_of(fleet)
        system.check_detailed("a forecast")
    checks.finish()
    return system, start


def _settles_in_runs(times: Array, outlook: Outlook, long_run: Array) -> float | None:
    noise = np.array(
        [outlook.margin["kpm"], outlook.margin.get("p_required", outlook.margin["kpm"])]
    )
    apart = np.flatnonzero(
        (np.abs(outlook.curves - long_run) > 2 * (SETTLED + noise.T)).any(axis=1)
    )
    first = apart[-1] + 1 if len(apart) else 0
    return float(times[first]) if first < 0.9 * len(times) else None


def forecast(fleet: Fleet, ahead: Window, target: float | None, sampling: Sampling) -> Forecast:
    system, start = checked(fleet, ahead)
    horizon = float(ahead.horizon or 0)
    # In a mixed fleet, the machines down now are taken to be those that are down most often.
    kinds = sorted(
        range(len(system.kinds)), key=lambda i: system.kinds[i].mtbf / system.kinds[i].mttr
    )
    down = [i for i in kinds for _ in range(system.kinds[i].number + system.spares)]
    points = int(np.clip(horizon / 2, 100, 400)) if system.week else 100
    times = np.linspace(0, horizon, points + 1)
    study = _Study(fleet, down[: ahead.down_now], start, times, target, sampling)
    fields, outlook, exact = study.look(system, main=True)
    steady = choose.steady(system, sampling)
    long_run = np.array([steady.kpm(), steady.p_required()])
    if exact:
        settles = exact.settling_time(times, outlook.curves, long_run)
    else:
        settles = None if system.week else _settles_in_runs(times, outlook, long_run)
    why = "with exponential times the fleet is a Markov chain, followed by uniformisation"
    if not exact:
        why = choose.why_simulated(system) + " over time"
    return Forecast(
        **fields,
        posts_by_shift=by_shift(fleet, fleet.shift_posts),
        name=fleet.name,
        machines=system.machines,
        spares=system.spares,
        required=None if fleet.demand else fleet.required,
        down_now=ahead.down_now,
        horizon_h=horizon,
        start=hour_of_week(start) if system.week else None,
        target_kpm=target,
        method_reason=why,
        times_h=tuple(times.tolist()),
        kpm=tuple(outlook.curves[:, 0].tolist()),
        p_required=tuple(outlook.curves[:, 1].tolist()) if system.demand else None,
        long_run_kpm=float(long_run[0]),
        long_run_p_required=float(long_run[1]) if system.demand else None,
        settles_h=settles,
        one_post_fewer=study.with_more(system, -1),
        one_post_more=study.with_more(system, 1),
    )
