"""MTBF, MTTR and Kg with 95% intervals, for the fleet, each machine and each cause.

Each mean is as uncertain as a gamma variable of some shape, its weight: the number of
observations over their squared CV. For exponential times that gives the exact intervals.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from fleetplan.estimate.account import inside
from fleetplan.estimate.as_logged import LoggedFleet, per_call
from fleetplan.estimate.results import Interval, Rates
from fleetplan.estimate.scenarios import Precision
from fleetplan.estimate.split import Basis
from fleetplan.model.results import Array

_LOW = 0.025
_HIGH = 0.975
_TELLS_NOTHING = 1.5  # a weight that gives an interval more than 40 times as wide as its low end
_FEW = 30  # below this, a sample's own CV is not trusted to be small
_TINY = 1e-12


def _mean_weights(group: Array, times: Array, groups: int) -> Array:
    """Weights for the mean of each group's `times`.

    A long tail makes the CV itself uncertain, so the weight is cut as Student's t widens a normal
    interval, with the degrees of freedom that the kurtosis leaves (Satterthwaite).
    """
    count = np.bincount(group, minlength=groups)
    some = np.maximum(count, 1)
    mean = np.bincount(group, times, groups) / some
    spread = (times / np.where(mean > 0, mean, 1)[group] - 1) ** 2
    second, fourth = (np.bincount(group, power, groups) / some for power in (spread, spread**2))
    squared_cv = np.maximum(second * count / np.maximum(count - 1, 1), _TINY)
    freedom = 2 * some / np.maximum(fourth / np.maximum(second, _TINY) ** 2 - 1, 2)
    widening = (special.stdtrit(freedom, _HIGH) / special.ndtri(_HIGH)) ** 2
    pooled = times.var() / times.mean() ** 2 if times.any() else 0.0
    floor = np.maximum(squared_cv, max(1.0, pooled))
    return np.asarray(count / np.where(count < _FEW, floor, squared_cv * widening))


def _bounds(low: float, high: float) -> Interval:
    return float(low) if math.isfinite(low) else None, float(high) if math.isfinite(high) else None


def _mean_interval(mean: float, weight: float) -> Interval:
    if weight < _TELLS_NOTHING:
        return None, None
    most, least = special.gammaincinv(weight, [_HIGH, _LOW]).tolist()
    return _bounds(mean * weight / most, mean * weight / least if least else math.inf)


class Estimator:
    """Rates for any grouping of a log's failures."""

    def __init__(self, logged: LoggedFleet) -> None:
        self._line = line = logged.line
        self._stops = line.failures
        self._split = logged.split
        self._repair = inside(line, logged.split.repair)[line.is_failure]
        self._running = line.running(line.known)
        self._everyone = np.zeros(len(self._repair), dtype=int)
        self._dispersion = 1.0  # how much more a machine's count varies than Poisson's
        between = logged.uptimes[0]
        if logged.uptime_shape and logged.uptime_shape.exponential_rejected:
            self._dispersion = max(1.0, float(between.var() / between.mean() ** 2))
        # Stops that begin together tell little more than one. A machine's own are not affected.
        self.joint_dispersion = max(
            self._dispersion, logged.bursts.together if logged.bursts else 1
        )

    def _weights(self, group: Array, groups: int, hours: Array) -> Array:
        times, stop = per_call(self._stops, hours, daily=self._line.log.daily)
        return _mean_weights(group[stop], times, groups)

    def _part_weights(self, group: Array, groups: int, hours: Array) -> Array:
        """For a part of each stop. Inferred parts vary less than the true times would."""
        inferred = self._split.basis is Basis.STATISTICS
        most = np.bincount(group, self._stops.failures, groups) if inferred else np.inf
        return np.asarray(np.minimum(self._weights(group, groups, hours), most))

    def precision(self) -> Precision:
        """How sure the fleet's means are."""
        other = inside(self._line, self._split.before + self._split.after)[self._line.is_failure]
        return Precision(
            failures=float(self._stops.failures.sum()) / self.joint_dispersion,
            repair=float(self._part_weights(self._everyone, 1, self._repair)[0]),
            other=float(self._part_weights(self._everyone, 1, np.maximum(other, 0))[0]),
            stop=float(self._weights(self._everyone, 1, self._stops.inside)[0]),
        )

    def _rates(
        self, names: Sequence[str], group: Array, running: Array, dispersion: float
    ) -> list[Rates]:
        size = len(names)
        failures = np.bincount(group, self._stops.failures, size)
        downtime = np.bincount(group, self._stops.inside, size)
        timed = (failures > 0) & self._line.log.has_downtime
        count = failures / dispersion
        repairs = self._part_weights(group, size, self._repair) * timed
        with np.errstate(all="ignore"):
            mttr = np.bincount(group, self._repair, size) / failures
            mtbf = running / failures
            mtbf_low = running / dispersion / special.gammaincinv(count + 1, _HIGH)
            mtbf_high = running / dispersion / special.gammaincinv(count, _LOW)
            most = special.fdtri(2 * count + 2, 2 * repairs, _HIGH) * (count + 1) / count
            kg_low = 1 / (1 + mttr / mtbf * most)
            kg_high = 1 / (1 + mttr / mtbf * special.fdtri(2 * count, 2 * repairs, _LOW))
        rows = []
        for i, name in enumerate(names):
            total = round(float(failures[i]), 9)
            told = repairs[i] >= _TELLS_NOTHING
            rows.append(
                Rates(
                    name=name,
                    failures=int(total) if total.is_integer() else total,
                    downtime_h=float(downtime[i]),
                    mtbf_h=float(mtbf[i]) if failures[i] > 0 else None,
                    mttr_h=float(mttr[i]) if timed[i] else None,
                    kg=float(mtbf[i] / (mtbf[i] + mttr[i])) if timed[i] else None,
                    intervals={
                        "mtbf_h": _bounds(mtbf_low[i], mtbf_high[i]),
                        "mttr_h": _mean_interval(float(mttr[i]), float(repairs[i])),
                        "kg": _bounds(kg_low[i], kg_high[i]) if told else (None, None),
                    },
                )
            )
        return rows

    def of_the_fleet(self, repair_factors: tuple[float, float]) -> Rates:
        """`repair_factors` are the 95% range of MTTR for what the log leaves open of a stop."""
        running = self._running.sum(keepdims=True)
        (fleet,) = self._rates(
            [self._line.log.name], self._everyone, running, self.joint_dispersion
        )
        intervals = {**fleet.intervals, "mean_downtime_h": (None, None)}
        if fleet.mttr_h is not None:
            mean = fleet.downtime_h / fleet.failures
            intervals["mean_downtime_h"] = _mean_interval(mean, self.precision().stop)
        low, high = intervals["mttr_h"]
        if fleet.mttr_h and low and high and repair_factors != (1, 1):
            spans = np.hypot(np.log([low, high]) - np.log(fleet.mttr_h), np.log(repair_factors))
            intervals["mttr_h"] = _bounds(*fleet.mttr_h * np.exp(spans * [-1, 1]))
        return replace(fleet, intervals=intervals)

    def by_machine(self) -> tuple[Rates, ...]:
        """The most downtime first; none where the log names no machine."""
        log = self._line.log
        if log.anonymous:
            return ()
        running = np.maximum(self._running[: len(log.machine_names)], 0)
        rates = self._rates(log.machine_names, self._stops.machine, running, self._dispersion)
        return tuple(sorted(rates, key=lambda each: -each.downtime_h))

    def by_cause(self) -> tuple[Rates, ...]:
        """The most downtime first; none where the log has no causes."""
        log = self._line.log
        if "cause" not in log.columns:
            return ()
        running = np.full(len(log.cause_names), self._running.sum())
        rates = self._rates(log.cause_names, self._stops.cause, running, self.joint_dispersion)
        seen = (each for each in rates if each.downtime_h or each.failures)
        return tuple(sorted(seen, key=lambda each: -each.downtime_h))
