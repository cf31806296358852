"""How much of a stop is repair, where the log has only its two ends and stops overtake.

In a queue, stops last longer when others are down, rarely overtake, and end one after another.
Each division between repair and delay is simulated on the log's own failures, and weighed by how
well it gives those statistics (a synthetic likelihood).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fleetplan.engine.simulation import scripted
from fleetplan.engine.system import Shop, Staff, system_of
from fleetplan.model.fleet import Fleet
from fleetplan.model.laws import EXPONENTIAL, Law, recorded_law
from fleetplan.model.results import Array

_SHARES = np.array([0.004, 0.02, 0.05, 0.09, 0.14, 0.21, 0.3, 0.42, 0.56, 0.7, 0.84, 0.96])
_MOST_STOPS, _RUNS = 2500, 40
_OF_THE_QUEUE = [0, 1]  # the statistics that do not hang on the laws of the times
_EXPONENTIAL_FITS = 18.0  # chi-squared with 5 statistics, less the share: p is about 0.001


class Division(NamedTuple):
    """Mean hours. `repairs` are 100 equally likely values of the repair, in rising order."""

    repair: float
    delay: float
    repairs: Array


def _statistics(down: Array, up: Array, posts: int, mean: float) -> list[float]:
    """`down` is in order."""
    length, ends = (up - down) / mean, np.sort(up)
    others = np.arange(len(down)) - np.searchsorted(ends, down, side="right")
    crowd = np.sqrt(np.maximum(others - (posts - 1) // 2, 0))
    soft = np.log(np.minimum(length, 6) + 0.4)
    meets = down[1:] < up[:-1]
    return [
        float(np.mean((crowd - crowd.mean()) * soft) / (crowd.var() + 1e-3)),
        float(np.sum(meets & (up[1:] < up[:-1])) / (meets.sum() + 1)),
        float(np.mean(np.exp(-(ends[posts:] - ends[:-posts]) / mean * 5))),
        float(np.mean(np.exp(-7 * length))),
        float(np.mean(np.exp(-1.5 * length))),
    ]


class _Trials:
    def __init__(
        self, machine: Array, down: Array, up: Array, running: float, staff: Staff, start: float
    ) -> None:
        rate, rng = len(down) / running, np.random.default_rng(0)
        recent = np.argsort(down, kind="stable")[-_MOST_STOPS:]
        machine, down, up = machine[recent], down[recent], up[recent]
        self.lengths, self.staff, self.start = up - down, staff, start
        self.mean, self.posts = float(self.lengths.mean()), min(staff.posts, len(down) // 2)
        self.logged = np.array(_statistics(down, up, self.posts, self.mean))
        # A machine that is back sooner than it was can fail in the time that it gains.
        stop = np.repeat(np.arange(len(down)), rng.poisson(rate * self.lengths))
        times = np.append(down, down[stop] + self.lengths[stop] * rng.random(len(stop)))
        order, drawn = np.argsort(times, kind="stable"), np.full(len(times), np.nan)
        owners = np.append(machine, machine[stop])[order]
        self.failures = scripted.Failures(owners, 0 * owners, times[order], drawn, drawn)
        self.system = system_of(Fleet(machines=int(machine.max()) + 1, mtbf=1, mttr=1, delay=1))

    def _run(self, share: float, total: float, law: Law, runs: int) -> list[tuple[Array, Array]]:
        fleet = self.system.scaled(mttr=share * total, delay=(1 - share) * total)
        shop = Shop((fleet,), (self.staff,))
        downs, ups = scripted.run(shop, self.failures, self.start, runs, True, law)
        return [(down[up > 0], up[up > 0]) for down, up in zip(downs, ups, strict=True)]

    def _total(self, share: float, law: Law, total: float) -> float:
        """Repair and delay together, such that with the waiting a stop lasts as long as logged."""
        slope, before = 1.0, None
        for _ in range(6):
            lengths = np.concatenate([up - down for down, up in self._run(share, total, law, 8)])
            miss = np.log(max(lengths.mean(), 1e-9) / self.mean) if len(lengths) else 3.0
            if before is not None and total != before[0]:
                slope = float(np.clip((miss - before[1]) / np.log(total / before[0]), 0.3, 20))
            before, total = (total, miss), min(self.mean, total * float(np.exp(-miss / slope)))
            if abs(miss) < 0.01:
                break
        return total

    def weigh(self, law: Law, used: list[int]) -> tuple[Division, float]:
        """With exponential repairs and delays of `law`; and the chi-squared of the best share."""
        totals, means, spreads = [self.mean], [], []
        for share in _SHARES.tolist():
            totals.append(self._total(share, law, totals[-1]))
            runs = [
                each
                for each in self._run(share, totals[-1], law, _RUNS)
                if len(each[0]) > self.posts
            ]
            if len(runs) < _RUNS:
                break
            found = np.array([_statistics(*each, self.posts, self.mean) for each in runs])[:, used]
            means.append(found.mean(axis=0))
            spreads.append(np.cov(found.T) + 1e-7 * np.eye(len(used)))
        shares = np.linspace(_SHARES[0], 1, 400)

        def smooth(values: list[Array] | list[float]) -> Array:
            weights = [np.interp(shares, _SHARES[: len(means)], row) for row in np.eye(len(means))]
            return np.asarray(np.tensordot(np.array(weights).T, np.array(values)[: len(means)], 1))

        spread = 0.5 * (smooth(spreads) + np.mean(spreads, axis=0))
        miss = smooth(means) - self.logged[used]
        squares = np.einsum("si,si->s", miss, np.linalg.solve(spread, miss[..., None])[..., 0])
        # Where even the best share fits ill, the statistics are trusted so much the less.
        chances = np.exp(-(squares - squares.min()) / 2 / max(1.3, squares.min() / len(used)))
        picks = np.searchsorted(np.cumsum(chances) / chances.sum(), (np.arange(100) + 0.5) / 100)
        total = smooth(totals[1:])
        repairs = np.sort((shares * total)[picks])
        return Division(
            float(repairs[50]), float(((1 - shares) * total)[picks[50]]), repairs
        ), float(squares.min())


def divide(
    machine: Array, down: Array, up: Array, running: float, staff: Staff, start: float
) -> Division:
    """Times are from the hour `start` of a week, and `running` is the machines' hours up.

    The spread of the stops tells too, but only if exponential times can give it.
    """
    trials = _Trials(machine, down, up, running, staff, start)
    if trials.lengths.std() < 1.25 * trials.mean:
        division, misfit = trials.weigh(EXPONENTIAL, [0, 1, 2, 3, 4])
    if trials.lengths.std() >= 1.25 * trials.mean or misfit > _EXPONENTIAL_FITS:
        division = trials.weigh(recorded_law(tuple(trials.lengths.tolist())), _OF_THE_QUEUE)[0]
    scale = float(np.mean(up - down)) / trials.mean  # from the recent stops to all of them
    return Division(*(scale * each for each in division))  # type: ignore[arg-type]
