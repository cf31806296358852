"""A review in a planner's words, and to no more digits than the log supports."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from fleetplan.model.record import NO_CAUSE
from fleetplan.report.formats import about, clipped, counted, listed, money, percent
from fleetplan.report.formats import share as share_text
from fleetplan.review.levers import CATCH_ALL
from fleetplan.review.results import (
    Action,
    Contributor,
    Oddity,
    Period,
    Review,
    ReviewPart,
)

if TYPE_CHECKING:
    from fleetplan.model.goals import Costs

_NAME_LETTERS = 40
_MOST_NAMED = 3
_MOST_PERIODS = 4
# A stop is worth checking if it has this share of the downtime, and so many times a mean stop's.
_LARGE_SHARE = 0.1
_MEAN_STOPS = 10
_SLIGHT_SHARE = 0.01  # of the downtime: less matters little, even if it is beyond chance
_MISSED_FAILURES = 10  # chance gives none in place of so many once in 20,000 times
_DAYS_FROM_H = 48
_TRENDS = {
    Oddity.MORE_DOWNTIME: "Downtime per machine is rising, beyond chance.",
    Oddity.LESS_DOWNTIME: "Downtime per machine is falling, beyond chance.",
    Oddity.MORE_FAILURES: "Machines fail ever more often, beyond chance.",
    Oddity.FEWER_FAILURES: "Machines fail ever less often, beyond chance.",
}


def rounded(value: float, digits: int = 2) -> str:
    """`4,400`, or `0.35`."""
    value = about(value, digits) + 0.0
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:g}"


def logged_hours(hours: float) -> str:
    """Hours that the log gives, which need no rounding for doubt."""
    return f"{hours:,.0f} h" if hours >= 10 or not hours else f"{rounded(hours)} h"


def capitalised(text: str) -> str:
    """With a capital first letter, and the others as they are."""
    return text[:1].upper() + text[1:]


def _names(contributors: Sequence[Contributor]) -> str:
    names = [f"'{clipped(each.name, _NAME_LETTERS)}'" for each in contributors[:_MOST_NAMED]]
    if more := len(contributors) - len(names):
        names.append(f"{more:,} more")
    return listed(names)


def _measure(review: Review) -> str:
    return "downtime" if review.downtime_h else "failures"


def _failures(period: Period | Review) -> str:
    return counted(round(period.failures), "failure")


def _amounts(review: Review, period: Period | Review) -> list[str]:
    """The hours and the money, as far as the log has them."""
    parts = [] if period.downtime_h is None else [f"{logged_hours(period.downtime_h)} down"]
    if period.planned_h:
        parts.append(f"{logged_hours(period.planned_h)} of planned work")
    if review.cost and period.cost is not None:
        parts.append(f"{money(round(period.cost), review.currency)} spent")
    return parts


def _days(period: Period) -> str:
    return counted(max(1, round(period.days)), "day")


def headline(review: Review) -> str:
    """The one figure of the last period that is mostly logged."""
    period = review.periods[_last(review)]
    part = f" ({_days(period)} of it)" if period.partial else ""
    figure = (
        _failures(period) if period.kpm is None else f"availability (Kpm) {percent(period.kpm)}"
    )
    return f"{capitalised(period.name)}{part}: {figure}."


def last_period(review: Review) -> str:
    """Its figures, and whether it was unusual."""
    period = review.periods[_last(review)]
    figures = listed([_failures(period), *_amounts(review, period)])
    if period.judged:
        verdict = f"unusual, with {listed(period.oddities)}" if period.unusual else "not unusual"
        return f"That {review.period} was {verdict}: {figures}."
    return f"That {review.period} had {figures}."


def _last(review: Review) -> int:
    """The index of the last period that is mostly logged; without any, of the longest."""
    periods = review.periods
    logged = [at for at, period in enumerate(periods) if period.mostly_logged]
    return (
        logged[-1]
        if logged
        else max(reversed(range(len(periods))), key=lambda at: periods[at].days)
    )


def since_then(review: Review) -> Iterator[str]:
    """The few days that follow the last period."""
    for period in review.periods[_last(review) + 1 :][:1]:
        if period.partial and period.failures:
            down = f", {logged_hours(period.downtime_h)} down" if period.downtime_h else ""
            yield f"In the {_days(period)} since: {_failures(period)}{down}."


def whole_log(review: Review, costs: Costs) -> Iterator[str]:
    """The log's totals, unless it has but one period, and what its downtime costs."""
    if len(review.periods) > 1:
        parts = [] if review.kpm is None else [f"availability {percent(review.kpm)}"]
        yield f"The whole log: {listed([*parts, _failures(review), *_amounts(review, review)])}."
    if costs.downtime and review.downtime_h_per_year:
        yearly = money(about(costs.downtime * review.downtime_h_per_year), review.currency)
        yield f"Failures cost about {yearly} a year in downtime."


def target(review: Review) -> Iterator[str]:
    """How the periods stand against --target-kpm."""
    periods = [
        each for each in review.periods[: _last(review) + 1] if each.meets_target is not None
    ]
    if review.target_kpm is None:
        return
    if not periods:
        yield "The target cannot be checked, since the log has no downtime."
        return
    met = sum(bool(period.meets_target) for period in periods)
    verdict = "met" if periods[-1].meets_target else "missed"
    yield (
        f"{capitalised(periods[-1].name)} {verdict} the target of {100 * review.target_kpm:g}%; "
        f"{met:,} of {counted(len(periods), review.period)} met it."
    )


def course(review: Review) -> Iterator[str]:
    """The trend, and the earlier periods that were unusual."""
    if review.trend:
        yield _TRENDS[review.trend]
    unusual = [period for period in reversed(review.periods[: _last(review)]) if period.unusual]
    names = [f"{period.name} ({period.oddities[0]})" for period in unusual[:_MOST_PERIODS]]
    if more := len(unusual) - len(names):
        names.append(f"{more:,} more")
    if names:
        yield f"Unusual before: {listed(names)}."


def _did_and_will(review: Review, contributors: Sequence[Contributor]) -> str:
    share = share_text(sum(each.share for each in contributors))
    ahead = share_text(sum(each.share_ahead for each in contributors))
    return f"{share} of the {_measure(review)}; expect {ahead} ahead"


def machines(review: Review) -> Iterator[str]:
    """Those that stand out, or that none does."""
    if ReviewPart.MACHINES in review.no_finding:
        return
    worst = [machine for machine in review.worst_machines if machine.stands_out]
    if not worst:
        most = [max(review.worst_machines, key=lambda machine: machine.share)]
        made = _did_and_will(review, most)
        yield f"No machine stands out from chance. {_names(most)} made {made}."
        return
    made = f"{_names(worst)} made {_did_and_will(review, worst)}."
    share = min(sum(each.share for each in worst), sum(each.share_ahead for each in worst))
    if share < _SLIGHT_SHARE:
        yield f"No machine matters much. At worst, {made}"
    else:
        yield f"{'Machine' if len(worst) == 1 else 'Machines'} {made}"


def causes(review: Review) -> Iterator[str]:
    """The leading cause, and then those that come often apart from those that last long."""
    if ReviewPart.CAUSES in review.no_finding:
        return
    named = [cause for cause in review.worst_causes if cause.name != NO_CAUSE]
    yield f"Cause {_names(named[:1])} made {_did_and_will(review, named[:1])}."
    parts = []
    if often := [cause for cause in named if cause.often]:
        parts.append(f"Causes that come often: {_names(often)}.")
    if long := [cause for cause in named if cause.long]:
        parts.append(f"Causes that last long: {_names(long)}.")
    yield from parts or ["No cause comes more often, or lasts longer, than chance explains."]


def repeats(review: Review) -> Iterator[str]:
    """The share of repeat failures, against chance."""
    if summary := review.repeats:
        hours = summary.within_h
        span = f"{hours / 24:g} days" if hours >= _DAYS_FROM_H else f"{hours:g} h"
        verdict = "Repeats" if summary.stands_out else "No excess of repeats"
        yield (
            f"{verdict}: {share_text(summary.share)} of failures come within {span} of that "
            f"machine's last; chance gives {share_text(summary.by_chance)}."
        )


def planned(review: Review) -> Iterator[str]:
    """That planned work takes more than failures do, since no action is about it."""
    planned_h = review.planned_h or 0.0
    failures_h = review.downtime_h or 0.0
    if planned_h > failures_h:
        share = share_text(planned_h / (planned_h + failures_h))
        yield f"Planned work takes {share} of it. All that follows is of failures."


def split(review: Review) -> Iterator[str]:
    """What the downtime is made of, the largest part first."""
    if not (review.downtime_split_h and review.downtime_h):
        if tenth := review.longest_tenth:
            hours = tenth.from_h
            length = logged_hours(hours) if hours >= 1 else f"{rounded(60 * hours)} min"
            share = share_text(tenth.share)
            yield f"The longest tenth of the stops, of {length} or more, make {share} of it."
        return
    labels = {
        "other": "parts, travel and idle time",
        "repair": "repair",
        "waiting": "waiting for a post",
    }
    parts = sorted(review.downtime_split_h.items(), key=lambda part: -part[1])
    shares = (
        f"{labels[name]} {share_text(hours / review.downtime_h)}"
        for name, hours in parts
        # Without the posts, a wait for one may lie in either of the other parts.
        if review.queue_counted or hours >= _SLIGHT_SHARE * review.downtime_h or name != "waiting"
    )
    yield f"{capitalised(', '.join(shares))}."


def workload(review: Review) -> Iterator[str]:
    """The labour, the people and the planned share."""
    work = review.workload
    parts = [] if work.labour_h is None else [f"{logged_hours(work.labour_h)} of labour"]
    if work.people:
        parts.append(f"{work.people:,} {'person' if work.people == 1 else 'people'}")
    if parts:
        yield f"The log's {counted(work.jobs, 'job')} took {listed(parts)}."
    if work.planned_share:
        yield f"Planned work is {share_text(work.planned_share)} of the {work.planned_share_of}."


def busiest(review: Review) -> Iterator[str]:
    """Where names were asked for, those with the most work."""
    if people := review.workload.by_person:
        named = [
            f"{clipped(person.name, _NAME_LETTERS)} ({counted(person.jobs, 'job')})"
            for person in people[:_MOST_NAMED]
        ]
        yield f"The most work was done by {listed(named)}."


def _silences(review: Review) -> Iterator[str]:
    """The runs of periods with nothing logged, where this fleet would have had many failures."""
    periods = [period for period in review.periods if period.judged]
    usual = sum(period.failures for period in periods) / max(1, len(periods))
    for kept, same in groupby(periods, key=lambda each: bool(each.failures or each.planned_share)):
        run = list(same)
        ran = all(period.kpm is None or period.kpm > 0 for period in run)
        if not kept and ran and usual * len(run) >= _MISSED_FAILURES:
            yield f"in {run[0].name}" if len(run) == 1 else f"from {run[0].name} to {run[-1].name}"


def to_check(review: Review) -> Iterator[str]:
    """The stops that decide the totals, and so should be right; and stops with no cause."""
    bar = max(_LARGE_SHARE, _MEAN_STOPS / (review.failures or 1))
    if large := [stop for stop in review.longest_stops if stop.share >= bar]:
        cells = listed([stop.cell or stop.down for stop in large])
        share = share_text(sum(stop.share for stop in large))
        if len(large) == 1:
            yield f"One stop ({cells}) makes {share} of all downtime. Is its end right?"
        else:
            yield f"The stops at {cells} make {share} of all downtime. Are their ends right?"
    if silences := list(_silences(review))[:_MOST_NAMED]:
        yield (
            f"Nothing is logged {listed(silences)}. If the fleet stood still or the log was not "
            "kept, give --closed."
        )
    for cause in () if ReviewPart.CAUSES in review.no_finding else review.worst_causes:
        if cause.name == NO_CAUSE and cause.share >= _LARGE_SHARE:
            yield f"No cause is given for {share_text(cause.share)} of the {_measure(review)}."
        elif (share_of_failures := cause.failures / review.failures) >= CATCH_ALL:
            yield (
                f"{_names([cause])} is given for {share_text(share_of_failures)} of the failures. "
                "Does another column tell causes apart better?"
            )


def worth(action: Action, currency: str) -> str:
    """`about 4,400 h and 440,000 a year`"""
    if action.hours_per_year is None:
        parts = [f"{rounded(action.failures_per_year or 0)} failures"]
    else:
        parts = [f"{rounded(max(action.hours_per_year, 0))} h"]
    saving = action.saving_per_year
    if saving is not None and saving < 0:
        return f"about {parts[0]} a year, for {money(about(-saving), currency)} more than it saves"
    if saving:
        parts.append(money(about(saving), currency))
    after = ", after its own cost" if saving is not None and action.price_per_year else ""
    return f"about {listed(parts)} a year{after}"


def action_range(action: Action, currency: str) -> str:
    """`3,000 to 5,800 h`"""
    if action.hours_per_year is None and action.saving_per_year is not None:
        return " to ".join(money(about(each), currency) for each in action.range)
    low, high = (rounded(max(each, 0)) for each in action.range)
    unit = "failures" if action.hours_per_year is None else "h"
    return f"close to {low} {unit}" if low == high else f"{low} to {high} {unit}"
