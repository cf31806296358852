"""MTBF, MTTR and Kg with 95% intervals, for many groups of stops at once.

Each mean is as uncertain as a gamma variable of some shape, its weight: the number of
observations over their squared CV. For exponential times that gives the exact intervals.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from fleetplan.estimate.results import Interval, Rates
from fleetplan.model.results import Array

_TELLS_NOTHING = 1.5  # a weight that gives an interval more than 40 times as wide as its low end
_FEW = 30  # below this, a sample's own CV is not trusted to be small


def mean_weights(group: Array, times: Array, groups: int) -> Array:
    """Weights for the mean of each group's `times`.

    A long tail makes the CV itself uncertain, so the weight is cut as Student's t widens a normal
    interval, with the degrees of freedom that the kurtosis leaves (Satterthwaite).
    """
    count = np.bincount(group, minlength=groups)
    some = np.maximum(count, 1)
    mean = np.bincount(group, times, groups) / some
    spread = (times / np.where(mean > 0, mean, 1)[group] - 1) ** 2
    second, fourth = (np.bincount(group, power, groups) / some for power in (spread, spread**2))
    squared_cv = np.maximum(second * count / np.maximum(count - 1, 1), 1e-12)
    freedom = 2 * some / np.maximum(fourth / np.maximum(second, 1e-12) ** 2 - 1, 2)
    widening = (special.stdtrit(freedom, 0.975) / special.ndtri(0.975)) ** 2
    pooled = times.var() / times.mean() ** 2 if times.any() else 0.0
    floor = np.maximum(squared_cv, max(1.0, pooled))
    return np.asarray(count / np.where(count < _FEW, floor, squared_cv * widening))


def _bounds(low: float, high: float) -> Interval:
    return low if math.isfinite(low) else None, high if math.isfinite(high) else None


def mean_interval(mean: float, weight: float) -> Interval:
    if weight < _TELLS_NOTHING:
        return None, None
    low, high = special.gammaincinv(weight, [0.975, 0.025]).tolist()
    return _bounds(mean * weight / low, mean * weight / high if high else math.inf)


def rates_of(
    names: Sequence[str],
    failures: Array,
    running: Array,
    downtime: Array,
    mttr: Array,
    weights: tuple[Array, Array],
    dispersion: float,
) -> list[Rates]:
    """One entry for each name. `dispersion` is how much more the counts vary than Poisson's."""
    count, repairs = weights
    with np.errstate(all="ignore"):
        mtbf, exposure = running / failures, running / dispersion
        mtbf_low = exposure / special.gammaincinv(count + 1, 0.975)
        mtbf_high = exposure / special.gammaincinv(count, 0.025)
        most = special.fdtri(2 * count + 2, 2 * repairs, 0.975) * (count + 1) / count
        kg_low, kg_high = (
            1 / (1 + mttr / mtbf * factor)
            for factor in (most, special.fdtri(2 * count, 2 * repairs, 0.025))
        )
    rows = []
    for i, name in enumerate(names):
        seen = failures[i] > 0
        timed = bool(seen and np.isfinite(mttr[i]))
        total = round(float(failures[i]), 9)
        rows.append(
            Rates(
                name=name,
                failures=int(total) if total.is_integer() else total,
                downtime_h=float(downtime[i]),
                mtbf_h=float(mtbf[i]) if seen else None,
                mttr_h=float(mttr[i]) if timed else None,
                kg=float(mtbf[i] / (mtbf[i] + mttr[i])) if timed else None,
                intervals={
                    "mtbf_h": _bounds(float(mtbf_low[i]), float(mtbf_high[i])),
                    "mttr_h": mean_interval(float(mttr[i]), float(repairs[i]) * timed),
                    "kg": _bounds(float(kg_low[i]), float(kg_high[i]))
                    if repairs[i] >= _TELLS_NOTHING
                    else (None, None),
                },
            )
        )
    return rows
