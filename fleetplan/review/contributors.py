"""The machines and the causes, each with what it did and what to expect of it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fleetplan.model.results import Array
from fleetplan.review.failures import FEWEST_FAILURES, LoggedFailures, ratio, whole
from fleetplan.review.results import Contributor
from fleetplan.review.shrinking import BLOCKS, Counts, lengths_ahead, long_lasting

# The variance of a mean stop that its logarithms do not show. A fleet's machines share their
# faults, so they have none; of two causes, one may well have half as much again in its long tail.
_UNLIKE_MACHINES = 0.0
_UNLIKE_CAUSES = 0.5**2


def _counts(record: LoggedFailures, group: Array, exposure: Array) -> Counts:
    cell = group * BLOCKS + record.blocks(BLOCKS)
    counts = np.bincount(cell, record.stops.failures, exposure.size)
    return Counts(counts.reshape(exposure.shape), exposure)


def _contributors(
    record: LoggedFailures,
    names: Sequence[str],
    group: Array,
    counts: Counts,
    stays: Array,
    unlike: float,
) -> tuple[Contributor, ...]:
    """`stays` is the chance that each will be there in the months ahead."""
    stops = record.stops
    size = len(stays)
    timed = record.hours > 0
    lengths = record.hours[timed] / np.maximum(stops.failures[timed], 1)
    rates = counts.rates_ahead()
    hours_ahead = rates * lengths_ahead(group[timed], lengths, size, unlike)
    counted = np.ceil(stays)
    share_ahead = stays * hours_ahead / (counted @ hours_ahead or 1)
    failure_share_ahead = stays * rates / (counted @ rates or 1)
    enough = record.count >= FEWEST_FAILURES
    often = counts.often() & enough
    long = long_lasting(group[timed], lengths, size) & enough
    stands_out = (often | long) & (share_ahead > 1 / max(1, counted.sum()))
    failures = np.bincount(group, stops.failures, size)
    hours = np.bincount(group, record.hours, size)
    share = np.bincount(group, record.weights, size) / (record.weights.sum() or 1)
    cost = None if record.cost is None else np.bincount(group, record.cost, size)
    order = np.lexsort((-share, -share_ahead))
    return tuple(
        Contributor(
            name=names[code],
            failures=whole(failures[code]),
            downtime_h=float(hours[code]) if record.has_downtime else None,
            mean_downtime_h=ratio(hours[code], failures[code]) if record.has_downtime else None,
            cost=None if cost is None else float(cost[code]),
            share=float(share[code]),
            share_ahead=float(share_ahead[code]),
            stands_out=bool(stands_out[code]),
            often=bool(often[code]),
            long=bool(long[code]),
            code=code,
            failure_share_ahead=float(failure_share_ahead[code]),
        )
        for code in order[order < len(names)].tolist()
    )


def _hours_present(record: LoggedFailures) -> Array:
    """Each machine's operating hours in the fleet, by block."""
    line = record.line
    edges = np.linspace(0, line.log.hours, BLOCKS + 1)
    first, last = line.likely
    return np.diff(line.clock(np.clip(edges, first[:, None], last[:, None])))


def worst_machines(record: LoggedFailures) -> tuple[Contributor, ...]:
    """Every machine that the log names, the one to expect most downtime from first."""
    line = record.line
    if "machine" not in line.log.columns or not record.count:
        return ()
    counts = _counts(record, record.stops.machine, _hours_present(record))
    stays = (line.likely.last >= line.log.hours).astype(float)
    names = line.log.machine_names
    return _contributors(record, names, record.stops.machine, counts, stays, _UNLIKE_MACHINES)


def worst_causes(record: LoggedFailures) -> tuple[Contributor, ...]:
    """Every cause of a failure, the one to expect most downtime from first."""
    log = record.line.log
    if "cause" not in log.columns or not record.count:
        return ()
    size = len(log.cause_names)
    seen = np.bincount(record.stops.cause, minlength=size)
    # Where most causes come only once, as in free text, few of those come again (Good and Turing).
    once = np.sum(seen == 1)
    again = min(1.0, (2 * np.sum(seen == 2) + 1) / max(once, 1))
    stays = np.where(seen == 1, again, seen > 0)
    counts = _counts(record, record.stops.cause, np.outer(seen > 0, np.ones(BLOCKS)))
    causes = _contributors(
        record, log.cause_names, record.stops.cause, counts, stays, _UNLIKE_CAUSES
    )
    return tuple(cause for cause in causes if seen[cause.code])
