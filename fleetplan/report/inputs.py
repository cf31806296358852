"""A case's inputs as they were understood, and the assumptions that go with them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from fleetplan.model.errors import label
from fleetplan.model.fleet import Fleet
from fleetplan.model.parts import part_keys, parts_of
from fleetplan.model.pay import Salary, hourly, paid_shifts
from fleetplan.model.shop import Job
from fleetplan.model.staffing import crew_key, crew_keys, shifts_of
from fleetplan.plan.case import Case
from fleetplan.report.formats import about, hours, share
from fleetplan.report.model import Column, Figure, Table

Line = tuple[str, Any, str]
_FITTED_DIGITS = 3
_TOGETHER = "Failures that begin together"
_FITTED = ("MTBF", "MTTR", "Delay")  # the lines whose values a log may give
_TERMS = {
    "posts": "",
    "people_per_post": "",
    "hours_per_person": "a year",
    "call_out_cost": "per hour",
    "call_out_time": "h",
    "other_work": "of today's post-hours",
}


def _rates(case: Case) -> Iterator[Line]:
    fleet = case.fleet
    times = case.fleet.times()
    origin = " (from the log)" if case.rates_fitted else ""
    origin = f" (from the {case.source.kind})" if case.source else origin
    if not fleet.own_job:
        return
    if fleet.groups and case.rates_fitted:
        yield "MTBF", fleet.mtbf, f"h{origin}"
        yield "MTTR", fleet.mttr, f"h{origin}"
    if not fleet.groups:
        if times[0].timed:
            yield "MTBF", times[0].mtbf, f"h{origin}"
            yield "MTTR", times[0].mttr, f"h{origin}"
        yield "Kg", times[0].kg, ""
    yield "Delay", fleet.delay or None, "h"
    yield "Repair times", str(fleet.repair_law()), ""
    yield "Uptimes", str(fleet.uptime_law()), ""
    yield "Uptime shape", fleet.uptime_shape, ""
    for group, group_times in zip(fleet.groups, times, strict=False):
        parts = (
            [f"MTBF {hours(group_times.mtbf)}, MTTR {hours(group_times.mttr)}"]
            if group_times.timed
            else []
        )
        parts.append(f"Kg {group_times.kg:.4g}")
        if group.priority is not None:
            parts.append(f"priority {group.priority}")
        if group.downtime_cost is not None:
            parts.append(f"downtime cost {group.downtime_cost:g} an hour")
        yield f"Machine: {group.name}", group.count, ", ".join(parts)


def _post_cost(case: Case, cost: float | None, crew: str | None) -> Line:
    """A post cost per hour on duty. `crew` is None for the fleet's own figure."""
    name = f"{crew}: Post cost" if crew else "Post cost"
    unit = f"{case.costs.currency} per hour".strip()
    if not isinstance(cost, Salary):
        return name, cost, unit
    keys = [crew_key(case.fleet, crew)] if crew else crew_keys(case.fleet)
    figures = {hourly(cost, paid_shifts(shifts_of([case], key))) for key in keys}
    if len(figures) > 1:
        return name, cost.amount, f"{case.costs.currency} a {cost.period}".strip()
    return name, figures.pop(), f"{unit} on duty ({cost.amount:,.10g} a {cost.period})"


def _costs(case: Case) -> Iterator[Line]:
    costs = case.costs
    currency = case.costs.currency
    yield _post_cost(case, costs.post or None, None)
    for name in ("spare", "downtime", "shortage", "repair"):
        per = "per repair" if name == "repair" else "per hour"
        yield label(f"{name}_cost"), getattr(costs, name) or None, f"{currency} {per}".strip()
    for name in ("post_capital", "spare_capital"):
        capital = getattr(costs, name)
        yield (
            label(name),
            capital or None,
            f"{currency} ({costs.annuity(capital):.4g} per hour)".strip(),
        )
    yield "Life", costs.life, "years"
    yield "Discount rate", costs.discount_rate or None, "a year"


def _recurrence(job: Job) -> str:
    if job.best_interval:
        return "h at the best interval"
    if job.interval:
        return f"h every {hours(job.interval)}"
    return f"h, MTBF {hours(job.mtbf or 0)}"


def _parts(case: Case) -> Iterator[Line]:
    for part in parts_of([case.fleet]).values():
        details = f"in stock, lead time {hours(part.lead_time)}, {part.law()}"
        if part.cost:
            details += f", {part.cost:.4g} per hour each"
        yield f"Part: {part.name}", part.stock or 0, details


def _shop(fleet: Fleet) -> Iterator[Line]:
    yield "Operating hours", "; ".join(fleet.operating) or None, ""
    yield "Crew", fleet.crew, ""
    yield _TOGETHER, fleet.bursts.share if fleet.bursts else None, "of all"
    yield "Failure rate", "by hour of the week" if fleet.failures_by_hour else None, ""
    for job in fleet.all_jobs:
        parts = [_recurrence(job)]
        details = (
            (str(job.law()), True),
            (f"delay {hours(job.delay)}", job.delay),
            (f"{job.posts} posts", job.posts > 1),
            (f"by {job.crew}", job.crew),
            ("stops nothing", not job.stops),
            (f"priority {job.priority}", job.priority),
            (f"cost {job.cost}", job.cost),
            (f"shape {job.shape}", job.shape),
            (f"uses {job.part}", job.part),
            (f"renews {' and '.join(fleet.renewed_by(job))}", fleet.renewed_by(job)),
            (f"at most {hours(job.at_most or 0)}", job.at_most),
            ("by date", job.by_date),
        )
        yield (
            f"Job: {job.name}",
            job.mttr,
            ", ".join(parts + [text for text, has in details if has]),
        )
    for prefix, owner in [("", fleet), *((f"{crew.name}: ", crew) for crew in fleet.crews)]:
        for key, unit in _TERMS.items():
            if prefix or key != "posts":
                yield prefix + label(key), getattr(owner, key, None), unit


def _lines(case: Case) -> Iterator[Line]:
    fleet = case.fleet
    yield "Machines", fleet.size, ""
    yield "Posts", fleet.posts, ""
    yield "Required", None if fleet.demand else fleet.required, ""
    yield "Spares", fleet.spares or None, ""
    yield "Standby factor", fleet.standby_factor or None, ""
    yield from _rates(case)
    for shift in fleet.shifts:
        cost = ""
        if shift.post_cost is not None:
            cost = f", {hourly(shift.post_cost, [shift]):g} per post and hour"
        posts = fleet.posts_on(shift)
        when = f"{shift.days} {shift.start}-{shift.end}{cost}"
        name = f"{shift.crew}, {shift.name}" if shift.crew else shift.name
        yield f"Shift: {name}", "to be found" if posts is None else posts, f"posts, {when}"
    yield from _shop(case.fleet)
    yield from (_post_cost(case, crew.post_cost, crew.name) for crew in fleet.crews)
    yield from _parts(case)
    for number, level in enumerate(fleet.demand, 1):
        yield f"Demand {number}", level.required, f"required for {level.share:.2%} of the time"
    yield from _costs(case)
    yield from ((label(key), value, "") for key, value in vars(case.search).items())
    yield "Horizon", case.window.horizon, "h"
    yield "Down now", case.window.down_now or None, ""
    yield "Start", case.window.start, ""


def inputs_table(lines: Iterator[Line] | list[Line]) -> Table:
    """The table Inputs, of the lines that have a value."""
    rows = [
        (name, Figure(value, "given"), unit) for name, value, unit in lines if value is not None
    ]
    return Table("Inputs", [Column("Input"), Column("Value", "given"), Column("Unit")], rows)


def _as_shown(case: Case, line: Line) -> Line:
    """A value from a log has only the digits that it supports."""
    name, value, unit = line
    if not (value and case.fit and case.rates_fitted):
        return line
    if name == _TOGETHER:
        return name, share(value), unit
    if name == "Kg":
        return name, 1 - about(1 - value, _FITTED_DIGITS), unit
    if name in _FITTED or name.startswith("Job: "):
        return name, about(value, _FITTED_DIGITS), unit
    return line


def understood(case: Case, simulated: bool) -> Table:
    """A case's inputs, with those of the simulation if there was one."""
    sampling = case.sampling
    of_run: list[Line] = [
        ("Seed", sampling.seed, ""),
        ("Precision", sampling.precision, "on availability"),
    ]
    of_run.append(("Failures", sampling.failures or None, "at least"))
    lines = [_as_shown(case, line) for line in _lines(case)]
    return inputs_table([*lines, *(of_run if simulated else ())])


def assumptions(case: Case) -> Iterator[str]:
    """What the model takes for granted about this fleet, a sentence each."""
    fleet = case.fleet
    times = case.fleet.times()
    order = "by priority, then " if any(group.priority for group in fleet.groups) else ""
    when = "in their operating hours" if fleet.operating else "round the clock"
    how = (
        "as the log shows"
        if fleet.failures_by_hour or fleet.bursts
        else "independently, at a steady rate"
    )
    holds = "A job holds its posts; jobs" if fleet.jobs else "A repair holds one post; repairs"
    yield f"Machines run {when} and fail {how}. {holds} start {order}first come, first served."
    if fleet.operating:
        yield "Availability, downtime and shortage count only in operating hours."
    if any(job.planned for job in fleet.all_jobs):
        yield "A machine runs on until a post takes its planned work, which waits behind failures."
    if fleet.shifts:
        yield "When posts go off duty, the repairs begun last pause, and resume where they stopped."
    if fleet.spares or case.costs.spare or case.costs.spare_capital:
        yield "A spare replaces a failed machine at once."
    if part_keys(fleet):
        yield "A part is ordered as soon as one is needed. A failure waits for it before it queues."
    if any(fleet.renewed_by(job) for job in fleet.all_jobs):
        yield "A service leaves what it renews as good as new, and so does a repair."
    if fleet.delay:
        yield "The delay is exponential, and holds no post."
    if not times[0].timed:
        equal = " Repair times are taken as equal." if fleet.groups else ""
        yield f"Kg alone gives no time scale, so waits and repairs an hour are not given.{equal}"
    elif fleet.kg and not fleet.groups and abs(fleet.kg - times[0].kg) > 1e-9:
        yield (
            f"Kg {fleet.kg:g} was taken as a rounding of the {times[0].kg:.6g} that MTBF and MTTR "
            "give."
        )
    if (fleet.repair_cv and not fleet.repair_distribution) or (
        fleet.uptime_cv and not fleet.uptime_distribution
    ):
        yield "A CV given without a distribution was taken as that of a gamma law."


def _mean_times(mtbf: float, mttr: float) -> str:
    return f"MTBF {about(mtbf, _FITTED_DIGITS):,g} h and MTTR {about(mttr, _FITTED_DIGITS):,g} h"


def _price(amount: float, currency: str) -> str:
    return f"{round(amount, 2):,.10g} {currency}".strip()


def origin(case: Case) -> Iterator[str]:
    """Where the rates came from, if the planner did not type them."""
    if source := case.source:
        yield (
            f"The workbook's {source.kind} gives MTBF {hours(source.mtbf)} and MTTR "
            f"{hours(source.mttr)}."
        )
    fit = case.fit
    if not (fit and fit.mtbf_h and fit.mttr_h):
        return
    failures = f"The log's {fit.failures:,.0f} failures give"
    if not case.rates_fitted:
        rates = _mean_times(fit.mtbf_h, fit.mttr_h)
        yield f"{failures} {rates}. Rates that were given take their place."
    elif case.fleet.mtbf and case.fleet.mttr:
        yield f"{failures} {_mean_times(case.fleet.mtbf, case.fleet.mttr)} for today's fleet."


def prices(case: Case) -> Iterator[str]:
    """The two prices that a plan weighs, where one figure gives each."""
    fleet = case.fleet
    costs = case.costs
    own_prices = fleet.crews or any(shift.post_cost is not None for shift in fleet.shifts)
    if not (costs.post and costs.downtime) or own_prices:
        return
    post = hourly(costs.post, paid_shifts(shifts_of([case], crew_key(fleet, None))))
    yield (
        f"A post (a crew or bay, for one job at a time) costs {_price(post, costs.currency)} an "
        f"hour on duty, and a machine down {_price(costs.downtime, costs.currency)}."
    )


def as_data(case: Case) -> dict[str, Any]:
    """The inputs for JSON, by their names in the report, in hours and per hour."""
    return {name: value for name, value, _ in _lines(case) if value is not None}
