"""Which readings are offered beside the best one, and which of them are plausible."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from fleetplan.model.record import DAY, HOUR
from fleetplan.model.units import HOURS_A_WEEK
from fleetplan.sheets.log import hints
from fleetplan.sheets.log.checks import PLAUSIBLE, Check, Verdict
from fleetplan.sheets.log.columns import FEW, GRADES, MOST, LogColumn, share
from fleetplan.sheets.log.hints import Sense
from fleetplan.sheets.log.layout import (
    Alternative,
    LogDoubt,
    LogShape,
    Matter,
    column_flags,
)
from fleetplan.sheets.log.machines import Naming
from fleetplan.sheets.log.timings import Proof, Timing

_MOST_RIVALS = 10  # whose stops may be built, to see whether they differ
_OUT_OF_REACH = 3 * PLAUSIBLE  # a reading so far behind the best is not even offered

Candidate = TypeVar("Candidate", Timing, Naming)


class Judged(NamedTuple, Generic[Candidate]):
    """A timing or a naming, with what the checks say of it."""

    candidate: Candidate
    verdict: Verdict
    score: float


def _confirming_pair(best: Timing, ranked: Sequence[Judged[Timing]]) -> Timing:
    """For a start and a length, the same start with the end that agrees. Else `best` itself."""
    pairs = (judged.candidate for judged in ranked if judged.candidate.end and best.duration)
    same = (each for each in pairs if each.start is best.start and each.duration == best.duration)
    return next(same, best)


def _is_explained(rival: Timing, best: Timing) -> bool:
    """Whether a rival only says again what a sure pair of moments says, or mixes its columns up."""
    if not best.end or not (best.duration or best.length_hint > 0):
        return False
    moments = {best.start.columns[-1], best.end.columns[-1]}
    if not moments.isdisjoint(rival.duration) or rival.start.columns[-1] is best.end.columns[-1]:
        return bool(best.duration) or not rival.end
    rival_moments = {occasion.columns[-1] for occasion in (rival.start, rival.end) if occasion}
    if not rival_moments.isdisjoint(best.duration):
        return True
    both = (best.hours > 0) & (rival.hours > 0)
    if rival.shape is not LogShape.LENGTHS or not both.any():
        return False
    same_rows = np.sum(rival.hours > 0) <= (1 + FEW) * both.sum() or rival.duration == best.duration
    return bool(
        same_rows and np.abs(rival.hours - best.hours)[both].sum() <= FEW * best.hours[both].sum()
    )


def _is_far_fetched(judged: Judged[Candidate], better: Sequence[tuple[Candidate, bool]]) -> bool:
    """Its header names something else, or it is only a further unit of an implausible length."""
    rival = judged.candidate
    if isinstance(rival, Naming):
        return rival.hint == hints.AGAINST or judged.verdict.get(Check.LIKE_NAMES) == -1
    lengths = (each for each, plausible in better if not plausible and isinstance(each, Timing))
    again = not rival.end and any(each.duration == rival.duration for each in lengths)
    return again or hints.AGAINST in (rival.start_hint, rival.length_hint)


def _rivals(
    ranked: Sequence[Judged[Candidate]], is_unanswered: Callable[[Candidate], bool]
) -> list[tuple[Candidate, bool]]:
    """The best and its rivals, each with whether it is plausible.

    A rival that nothing in the best reading answers is plausible from twice as far. Only then is it
    offered from any distance that the log has no downtime, or names no machine.
    """
    rivals: list[tuple[Candidate, bool]] = []
    for judged in ranked[: _MOST_RIVALS + 1]:
        rival = judged.candidate
        behind = round(ranked[0].score - judged.score, 2)
        unanswered = is_unanswered(rival)
        gives_nothing = isinstance(rival, Timing) and rival.is_void
        plausible = behind <= PLAUSIBLE * (2 if unanswered and not gives_nothing else 1)
        within_reach = behind <= _OUT_OF_REACH and not _is_far_fetched(judged, rivals)
        if plausible or (unanswered if rival.is_void else within_reach):
            rivals.append((rival, plausible))
    return rivals


def _varied_first(ranked: Sequence[Judged[Timing]]) -> list[Judged[Timing]]:
    """A length that only has another start than a better one goes last, and crowds none out."""
    seen = set()
    varied: list[Judged[Timing]] = []
    repeated: list[Judged[Timing]] = []
    for judged in ranked:
        timing = judged.candidate
        length = (
            timing.end and timing.start,
            timing.end,
            timing.duration,
            timing.unit,
            timing.status,
        )
        (repeated if length in seen else varied).append(judged)
        seen.add(length)
    return varied + repeated


def _is_unanswered(rival: Timing, best: Timing) -> bool:
    """Any rival is, if no header backs the best; and a length beside a possible order age."""
    if best.shape is LogShape.STATUSES or rival.length_hint == hints.AGAINST:
        return False
    if best.end and best.duration and rival.proof is Proof.BARE_NUMBER:
        within = share(rival.hours <= best.hours, (rival.hours > 0) & (best.hours > 0))
        if within < MOST:  # so it is no part of an order's age
            return False
    if min(best.start_hint, best.length_hint) <= 0:
        return True
    is_downtime = best.proof is Proof.DOWNTIME_AGREES or best.length_hint == hints.PLAIN
    named = rival.proof in (Proof.CALLED_A_LENGTH, Proof.CALLED_DOWNTIME) and rival.length_hint >= 0
    return bool(best.end and named and not is_downtime)


def _is_unrelated(rival: Timing, best: Timing) -> bool:
    """In a list of orders, a cost or the like. Beside a named end, a bare number such as a score,
    which is no larger where that end comes days later."""
    if best.is_void:
        return rival.length_hint == hints.AGAINST
    if rival.proof is not Proof.BARE_NUMBER or not best.end or best.length_hint <= 0:
        return False
    long = rival.hours[(best.hours > DAY / HOUR) & (rival.hours > 0)]
    short = rival.hours[(best.hours <= DAY / HOUR) & (rival.hours > 0)]
    return bool(min(len(long), len(short)) > GRADES and np.median(long) < 2 * np.median(short))


def _may_be_order_age(timing: Timing) -> bool:
    """Whether it runs from an order's raising to its closing, and that takes long as a rule."""
    if not timing.end or timing.proof is Proof.DOWNTIME_AGREES:
        return False
    lasted = timing.hours[timing.hours > 0]
    of_the_order = timing.start.sense is Sense.REPORTED and timing.end.sense is Sense.CLOSED
    return bool(of_the_order and len(lasted) and lasted.mean() > HOURS_A_WEEK)


def timing_rivals(ranked: Sequence[Judged[Timing]]) -> list[tuple[Timing, bool]]:
    """The best timing and those that are offered beside it, each with whether it is plausible."""
    best = ranked[0].candidate
    pair = _confirming_pair(best, ranked)
    has_named_end = bool(best.end) and best.length_hint > 0
    others = [
        judged
        for judged in ranked[1:]
        if judged.candidate is pair or not _is_explained(judged.candidate, pair)
        if not (has_named_end and judged.candidate.is_void)
    ]
    rivals = _rivals(_varied_first([ranked[0], *others]), lambda each: _is_unanswered(each, best))
    rivals = [(each, plausible and not _is_unrelated(each, best)) for each, plausible in rivals]
    if best.is_void:  # that a log has no downtime is not proven while a column may hold it
        lengths = [judged.candidate for judged in others if judged.candidate.length_hint >= 0]
        rivals[1:1] = [(each, True) for each in lengths[:1]]
    if _may_be_order_age(best):
        rivals[1:1] = [(judged.candidate, True) for judged in ranked if judged.candidate.is_void]
    return rivals


def machine_doubt(
    namings: Sequence[Judged[Naming]], picked: set[LogColumn], *, crowded: bool
) -> LogDoubt:
    """A column that --where has `picked` from, such as a site, is no rival by itself.

    No header proves a machine that is `crowded`, with many stops that begin during its last one.
    """
    best = namings[0].candidate
    unproven = best.hint < hints.LIKELY or (crowded and namings[0].verdict.get(Check.APART, 0) < 0)
    rivals = _rivals(namings, lambda rival: unproven and rival.hint >= 0)
    alternatives = tuple(
        Alternative(
            each.text,
            column_flags({"machine": each.columns}),
            plausible and (each is best or picked.isdisjoint(each.columns)),
        )
        for each, plausible in rivals
    )
    return LogDoubt(Matter.MACHINE, "Which column names the machine?", alternatives)
