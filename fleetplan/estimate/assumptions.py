"""Tests of what the model assumes: a steady failure rate, like machines, unplanned stops."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from fleetplan.estimate.results import Rates, Trend
from fleetplan.markov.shapes import SIGNIFICANT, Shape
from fleetplan.model.results import Array


def trend_of(times: Array, total: float, counts: Array | None = None) -> Trend | None:
    """From failure `times` within `total` running hours. A record may end at its last failure."""
    counts = np.ones(len(times)) if counts is None else counts
    times, counts = times[times > 1e-9 * total], counts[times > 1e-9 * total]
    early = times < total * (1 - 1e-12)
    failures, tested = float(counts.sum()), float(counts[early].sum())
    if tested < 3:
        return None
    u = (float(counts[early] @ times[early]) / tested / total - 0.5) * math.sqrt(12 * tested)
    beta = failures / float(counts @ np.log(total / times))
    return Trend(
        laplace_u=u,
        p_value=math.erfc(abs(u) / math.sqrt(2)),
        beta=beta,
        scale=failures * math.exp(min(700, -beta * math.log(total))),
        mtbf_now_h=total / (failures * beta),
    )


def p_alike(failures: Array, running: Array) -> float | None:
    """Pearson's test that all machines fail at one rate per running hour."""
    failures, running = failures[running > 0], running[running > 0]
    if len(running) < 2 or failures.sum() < max(10, len(running)):
        return None
    expected = running * failures.sum() / running.sum()
    return float(special.chdtrc(len(running) - 1, np.sum((failures - expected) ** 2 / expected)))


def rejected(
    repair: Shape | None,
    repair_cv: float | None,
    uptime: Shape | None,
    trend: Trend | None,
    alike: float | None,
    machines: Sequence[Rates],
) -> Iterator[str]:
    """The assumptions that the data reject at the 5% level, in plain words."""
    if repair and repair.exponential_rejected and repair_cv is not None:
        how = "vary more" if repair_cv > 1 else "are more regular"
        yield f"Repair times are not exponential: they {how}, with a CV of {repair_cv:.3g}."
    if uptime and uptime.exponential_rejected:
        how = "vary more" if uptime.fits[0].cv > 1 else "are more regular"
        yield f"Times between failures are not exponential: they {how}."
    if trend and trend.p_value < SIGNIFICANT:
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
