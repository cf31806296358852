"""Lists a table's whole readings, scores them, and takes the best. Its rivals become doubts."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fleetplan.model.record import DAY, HOUR
from fleetplan.sheets.log import hints
from fleetplan.sheets.log.checks import Check, check_naming, check_timing, score
from fleetplan.sheets.log.columns import LogColumn
from fleetplan.sheets.log.hints import Sense, sense_of
from fleetplan.sheets.log.layout import (
    Alternative,
    LogDoubt,
    LogShape,
    Matter,
    Reason,
    Roles,
    column_flags,
    filtered,
)
from fleetplan.sheets.log.machines import Naming, paired_namings, single_namings
from fleetplan.sheets.log.moments import Calendar
from fleetplan.sheets.log.reading import Reading
from fleetplan.sheets.log.rivals import Judged, machine_doubt, timing_rivals
from fleetplan.sheets.log.sequences import with_changes, with_whole_days
from fleetplan.sheets.log.table import LogTable
from fleetplan.sheets.log.timings import Proof, Timing, Timings

_PAIRS_CONFIRMED = 24  # the best pairs of moments, which are held against each duration


class Chosen(NamedTuple):
    """The best whole reading."""

    timing: Timing
    naming: Naming
    roles: Roles
    reasons: dict[str, Reason]
    score: float
    doubts: list[LogDoubt]


def _ranked_timings(
    candidates: Iterable[Timing], timings: Timings, naming: Naming | None
) -> list[Judged[Timing]]:
    """Among equals, a report comes before a plain start, and an end before a later stamp.

    Clock times alone are no stamps but the steps of one stop, which lasts until the last of them.
    """

    def rank(judged: Judged[Timing]) -> tuple[float, bool, float]:
        timing = judged.candidate
        lasted = timing.hours[timing.hours > 0]
        usual = float(np.median(lasted)) if timing.end and len(lasted) else 0.0
        if timing.end and not timing.end.dated:
            usual = DAY / HOUR - usual
        return -judged.score, timing.start.sense is not Sense.REPORTED, usual

    verdicts = ((each, check_timing(each, timings.occasions, naming)) for each in candidates)
    return sorted((Judged(each, verdict, score(verdict)) for each, verdict in verdicts), key=rank)


def _says_no_lengths(typed: Roles) -> bool:
    return typed.get("up") == typed.get("duration") == ()


def _without_false_clocks(candidates: Sequence[Timing]) -> list[Timing]:
    """A column that equals the time between two whole moments is a length, and no time of day."""
    lengths = {
        column
        for each in candidates
        if each.end and each.end.dated and len(each.start.columns) == 1
        for column in each.duration
    }
    return [
        each
        for each in candidates
        if lengths.isdisjoint((*each.start.columns, *(each.end.columns if each.end else ())))
    ]


def _row_timings(timings: Timings, *, history: bool) -> list[Timing]:
    """Those in which each row has a length of its own, or none at all."""
    typed = timings.typed
    best_pairs = _ranked_timings(timings.with_ends(), timings, None)[:_PAIRS_CONFIRMED]
    pairs = [timings.confirmed(judged.candidate) for judged in best_pairs]
    if typed.get("up"):
        return _without_false_clocks(pairs)
    lengths = list(timings.with_durations(pairs))
    sound = _without_false_clocks([*pairs, *lengths])
    pairs = [each for each in sound if each.end]
    lengths = [each for each in sound if not each.end]
    if typed.get("duration"):
        return [pair for pair in pairs if pair.duration] + lengths
    starts = timings.likeliest_starts()[:1]
    orders = [timings.without_end(start, LogShape.ORDERS, Proof.NO_LENGTHS) for start in starts]
    if history or (_says_no_lengths(typed) and "available" not in typed):
        return pairs + lengths + orders
    available = list(timings.with_hours_available())
    return available if typed.get("available") else pairs + lengths + available + orders


def _ranked_namings(
    timings: Timings, timing: Timing, table: LogTable, *, history: bool
) -> list[Judged[Naming]]:
    rows = len(timing.hours)
    if "machine" in timings.typed:
        naming = Naming.of(timings.typed["machine"], rows, hints.PLAIN)
        verdict = {Check.MACHINE_HEADER: hints.PLAIN if naming.columns else hints.UNLIKELY}
        return [Judged(naming, verdict, score(verdict))]
    # A number that nothing backs as the length may be the machine's.
    taken = set(timing.start.columns) if timing.proof is Proof.BARE_NUMBER else timing.columns
    singles = single_namings([column for column in timings.free if column not in taken])
    singles = [naming for naming in singles if naming.hint >= hints.LIKELY or not history]

    def ranked(namings: Iterable[Naming]) -> list[Judged[Naming]]:
        verdicts = ((naming, check_naming(naming, timing, singles)) for naming in namings)
        judged = (Judged(naming, verdict, score(verdict)) for naming, verdict in verdicts)
        return sorted(judged, key=lambda each: -each.score)

    best = ranked(singles)
    picked = filtered(table, timings.reading, ("where", "exclude"))
    pairs = paired_namings([each.candidate for each in best], picked) if best else ()
    others = ranked([*pairs, Naming.of((), rows, hints.SILENT)])
    return sorted(best + others, key=lambda each: -each.score)


def _timing_roles(
    timing: Timing, typed: Roles, *, history: bool
) -> dict[str, tuple[LogColumn, ...]]:
    start = timing.start.columns
    roles = {"down": start} if timing.start.timed or timing.end else {"date": start}
    plain_date = sense_of(start[0]) in (Sense.DATED, Sense.UNKNOWN)
    if len(start) > 1 and (plain_date or "down" in typed or "date" in typed):
        roles = {"date": start[:1], "down": start[1:]}
    if typed.get("down") == start or typed.get("date") == ():
        roles = {"down": start}
    if typed.get("down") == ():
        roles = {"date": start}
    roles["up"] = timing.end.columns if timing.end else ()
    if timing.duration:
        roles["available" if timing.shape is LogShape.AVAILABLE else "duration"] = timing.duration
    if not timing.end:
        roles.setdefault("duration", ())
    if timing.status:
        roles["state" if history else "status"] = (timing.status,)
    if timing.order:
        roles["order"] = (timing.order,)
    return roles


def _timing_flags(timing: Timing, timings: Timings, *, history: bool) -> tuple[str, ...]:
    """The flags that make this timing the only one."""
    roles = _timing_roles(timing, timings.typed, history=history)
    if not history:
        roles |= timings.inner_roles(timing, guess=True)
    flags = column_flags({role: roles[role] for role in roles if role not in timings.typed})
    if timing.unit and not timing.end and not timings.reading.duration_unit:
        return *flags, "--duration-unit", timing.unit
    return flags


def _timing_reason(timing: Timing) -> Reason:
    if timing.end:
        return Reason.CONFIRMED if timing.duration else Reason.IN_ORDER
    if timing.status:
        return Reason.VALUES
    return Reason.HEADER if timing.length_hint > 0 else Reason.NO_RIVAL


def _naming_reason(judged: Judged[Naming]) -> Reason:
    if judged.verdict.get(Check.APART, 0) > hints.LIKELY:
        return Reason.APART
    return Reason.HEADER if judged.candidate.hint > 0 else Reason.NO_RIVAL


def choose(
    table: LogTable, typed: Roles, calendar: Calendar, reading: Reading, *, history: bool
) -> Chosen | None:
    """The best whole reading, or None if no column can be a stop's start."""
    timings = Timings(table, typed, calendar, reading)
    candidates = _row_timings(timings, history=history)
    if not candidates:
        return None
    likeliest = _ranked_timings(candidates, timings, None)[0].candidate
    namings = _ranked_namings(timings, likeliest, table, history=history)
    naming = namings[0].candidate
    ends_by_itself = likeliest.length_hint >= hints.LIKELY or (
        likeliest.end and likeliest.end.timed
    )
    lists_orders = _says_no_lengths(typed) and not (history or typed.get("status"))
    if not (ends_by_itself or lists_orders or typed.get("up") or typed.get("duration")):
        candidates += with_changes(timings, naming.codes, history=history)
        if likeliest.length_hint <= 0:
            candidates += with_whole_days(timings, table, naming.codes)
    candidates = [
        each
        for each in candidates
        if "machine" in typed or {*each.columns, each.status}.isdisjoint(naming.columns)
    ]
    ranked = _ranked_timings(candidates, timings, naming)
    if not ranked:
        return None
    timing = ranked[0].candidate
    rivals = timing_rivals(ranked)
    alternatives = [
        Alternative(each.text, _timing_flags(each, timings, history=history), plausible)
        for each, plausible in rivals
    ]
    doubts = [LogDoubt(Matter.TIMING, "How long was a machine down?", tuple(alternatives))]
    roles = _timing_roles(timing, typed, history=history)
    if not history:
        roles |= timings.inner_roles(timing, guess=any(each.plausible for each in alternatives[1:]))
    reasons = dict.fromkeys(roles, _timing_reason(timing))
    if "machine" not in typed:
        namings = [
            judged
            for judged in namings
            if {*timing.columns, timing.status}.isdisjoint(judged.candidate.columns)
        ]
        picked = filtered(table, reading, ("where",))
        crowded = ranked[0].verdict.get(Check.APART, 0) < 0
        doubts.append(machine_doubt(namings, picked, crowded=crowded))
        roles["machine"] = naming.columns
        reasons["machine"] = _naming_reason(namings[0])
    return Chosen(timing, naming, roles, reasons, ranked[0].score + namings[0].score, doubts)
