"""Tests of the textbook's assumptions: a steady failure rate, like machines, exponential times."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from fleetplan.estimate.patterns import Seasons
from fleetplan.estimate.results import Rates, Trend
from fleetplan.markov.shapes import SIGNIFICANT, FittedLaws
from fleetplan.model.results import Array
from fleetplan.review.timeline import Timeline, step_path

_FEWEST_FOR_A_TREND = 3
_FEWEST_TO_COMPARE = 10
_LARGEST_EXPONENT = 700  # of a float
_CV_MATTERS = 0.2  # a CV nearer to 1 changes no plan, however sure the test is of it


def _trend(times: Array, total: float, counts: Array) -> Trend | None:
    """From failure `times` within `total` running hours. A record may end at its last failure."""
    begun = times > 1e-9 * total
    times = times[begun]
    counts = counts[begun]
    early = times < total * (1 - 1e-12)
    failures = float(counts.sum())
    tested = float(counts[early].sum())
    if tested < _FEWEST_FOR_A_TREND:
        return None
    laplace = (float(counts[early] @ times[early]) / tested / total - 0.5) * math.sqrt(12 * tested)
    beta = failures / float(counts @ np.log(total / times))
    return Trend(
        laplace_u=laplace,
        p_value=math.erfc(abs(laplace) / math.sqrt(2)),
        beta=beta,
        scale=failures * math.exp(min(_LARGEST_EXPONENT, -beta * math.log(total))),
        mtbf_now_h=total / (failures * beta),
    )


def trend_in(line: Timeline) -> Trend | None:
    """On the fleet's running hours. A fleet that grows has none: it only looks worn."""
    stops = line.failures
    if np.ptp(line.likely.last - line.likely.first):
        return None
    if line.log.daily:
        running = float(line.running(line.known).sum())
        return _trend(line.dates(stops) * running / line.log.hours, running, stops.failures)
    moments, down = step_path(line.every.down, line.every.up, line.log.hours)
    clock = np.append(0, np.cumsum(line.open_hours(moments[:-1], moments[1:]) * (line.size - down)))
    times = np.interp(stops.down[stops.failures > 0], moments, clock)
    return _trend(times, clock[-1], np.ones(len(times)))


def p_alike(line: Timeline) -> float | None:
    """Pearson's test that all machines fail at one rate per running hour."""
    running = line.running(line.known)
    failures = np.bincount(line.failures.machine, line.failures.failures, line.size)[running > 0]
    running = running[running > 0]
    if len(running) < 2 or failures.sum() < max(_FEWEST_TO_COMPARE, len(running)):
        return None
    expected = running * failures.sum() / running.sum()
    return float(special.chdtrc(len(running) - 1, np.sum((failures - expected) ** 2 / expected)))


def _spread(shape: FittedLaws | None, cv: float | None) -> str | None:
    if not (shape and shape.exponential_rejected) or cv is None or abs(cv - 1) < _CV_MATTERS:
        return None
    return "vary more" if cv > 1 else "are more regular"


def rejected(
    repair: FittedLaws | None,
    uptime: FittedLaws | None,
    repair_cv: float | None,
    trend: Trend | None,
    seasons: Seasons,
    alike: float | None,
    machines: Sequence[Rates],
) -> Iterator[str]:
    """The assumptions that the data reject at the 5% level, in plain words."""
    if how := _spread(repair, repair_cv):
        yield f"Repair times are not exponential: they {how}, with a CV of {repair_cv:.3g}."
    if how := _spread(uptime, uptime.fits[0].cv if uptime else None):
        yield f"Times between failures are not exponential: they {how}."
    if seasons.swing and seasons.trend == 1:
        yield (
            f"The failure rate is not steady: it swings between {min(seasons.levels):.1f} times "
            f"its mean in the quietest third of the log and {max(seasons.levels):.1f} in the "
            "busiest."
        )
    elif trend and trend.p_value < SIGNIFICANT:
        yield (
            "The failure rate is not steady: it is "
            f"{'rising' if trend.laplace_u > 0 else 'falling'}. By the end of the log MTBF was "
            f"about {trend.mtbf_now_h:,.0f} h; --from fits the recent part."
        )
    if alike is not None and alike < SIGNIFICANT:
        worst = min(machines, key=lambda each: each.intervals["mtbf_h"][1] or math.inf)
        yield (
            f"The machines are not alike: '{worst.name}' fails most often, every "
            f"{worst.mtbf_h or 0:,.0f} h."
        )
