"""The cases that a shop would have under each `--try`, and what they save against today."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

from fleetplan.engine.fleet import weekly_mean
from fleetplan.engine.measures import Performance
from fleetplan.model import schema
from fleetplan.model.crews import crews_of
from fleetplan.model.errors import Checks, label, refuse
from fleetplan.model.fleet import NEEDS_TIME_SCALE, Fleet
from fleetplan.model.pay import paid_shifts
from fleetplan.model.progress import progress
from fleetplan.model.shifts import Shift
from fleetplan.model.shop import Crew
from fleetplan.model.staffing import crew_key, crew_keys, shifts_of
from fleetplan.plan import what_if, what_if_staff
from fleetplan.plan.case import Case, check
from fleetplan.plan.what_if_results import Tried, WithIdeas
from fleetplan.report.inputs import as_data
from fleetplan.sheets.builders import build_all
from fleetplan.sheets.flags import shift_row
from fleetplan.sheets.rows import Findings
from fleetplan.study.tried_text import NEVER, Idea, TriedValue, idea_of

_COSTS = schema.RENAMED["Costs"] | {
    key: key for key in ("post_capital", "spare_capital", "life", "discount_rate")
}
_LAWS: dict[str, dict[str, Any]] = {
    "repair": {"repair_times": (), "repair_distribution": None, "repair_cv": None},
    "uptime": {"uptime_distribution": None, "uptime_cv": None, "uptime_shape": None},
}
# A value also reaches the rows of other sheets that state the same thing.
_IN_ROWS = {
    "post_cost": [("crews", "post_cost"), ("shifts", "post_cost")],
    "call_out_cost": [("crews", "call_out_cost")],
    "call_out_time": [("crews", "call_out_time")],
    "people_per_post": [("crews", "people_per_post")],
    "other_work": [("crews", "other_work")],
    "downtime_cost": [("groups", "downtime_cost")],
    "delay": [("jobs", "delay")],
    "repair_cost": [("jobs", "cost")],
    "service_every": [("jobs", "every")],
    "service_time": [("jobs", "mttr")],
    "service_cost": [("jobs", "cost")],
    "part_stock": [("parts", "stock")],
    "part_lead_time": [("parts", "lead_time")],
    "part_cost": [("parts", "cost")],
}


def _with_rates(fleet: Fleet, values: dict[str, TriedValue]) -> Fleet:
    """A new MTBF leaves MTTR as it is, and the reverse. A new Kg alone changes MTBF."""
    today = what_if.mean_times(fleet)
    factors = {}
    for time, rate in (("mtbf", "failure_rate"), ("mttr", "repair_rate")):
        hours = getattr(today, time)
        for value in filter(None, (values.get(time), values.get(rate))):
            if time in factors:
                raise refuse(f"Give either {label(time)} or {label(rate)}.")
            if not today.timed and (value.absolute or value.step):
                raise refuse(f"{label(value.key)} {NEEDS_TIME_SCALE}")
            before = hours if value.key == time or not hours else 1 / hours
            after = value.applied_to(before)
            if after <= 0 or before <= 0:
                raise refuse(f"{label(value.key)} must be more than 0, today and in the idea.")
            factors[time] = after / before if value.key == time else before / after
    if "kg" in values:
        kg = values["kg"].applied_to(today.kg)
        if not 0 < kg < 1 or len(factors) == 2:
            raise refuse("Kg must lie between 0 and 1, and goes with only one of MTBF and MTTR.")
        odds = kg / (1 - kg) * today.mttr / today.mtbf
        if "mtbf" in factors:
            factors["mttr"] = factors["mtbf"] / odds
        else:
            factors["mtbf"] = factors.get("mttr", 1.0) * odds
    if not factors:
        return fleet
    in_hours = any(values[key].factor == 1 for key in values.keys() & schema.RATE_KEYS)
    return what_if.scaled(fleet, **factors, other_jobs=not in_hours)


def _rows(fleet: Fleet, value: TriedValue) -> Iterator[tuple[str, int, str]]:
    """Where a value goes in the fleet's lists: the list, the row's index, and its field.

    A change goes to each row that states the figure. An absolute value goes to every crew, as the
    flag does, and to every job or part of a fleet that has none of its own for the flag to set.
    """
    key = value.key
    of_services = key.startswith("service")
    has_its_own = {
        "crews": False,
        "jobs": fleet.service_every is not None if of_services else fleet.own_job,
        "parts": fleet.part_lead_time is not None,
    }
    for name, field in _IN_ROWS.get(key, ()):
        if not value.is_change and has_its_own.get(name, True):
            continue
        # A blank stock is 0, and a failure's delay is the fleet's where it has no other job.
        always = field == "stock" or (field == "delay" and not fleet.own_job)
        for index, row in enumerate(getattr(fleet, name)):
            of_that_kind = name != "jobs" or row.planned == of_services
            if of_that_kind and (always or not value.is_change or getattr(row, field)):
                yield name, index, field


def _today(case: Case, key: str) -> Any:
    if key in _COSTS:
        return getattr(case.costs, _COSTS[key])
    return case.fleet.size if key == "machines" else getattr(case.fleet, key)


def _paid_for(cases: Sequence[Case], fleet: Fleet, row: object = None) -> Sequence[Shift]:
    """The shifts that a post cost is for, in a `row` of shifts or crews, or else in the flag."""
    if isinstance(row, Shift):
        return [row]
    key = crew_key(fleet, row.name) if isinstance(row, Crew) else crew_keys(fleet)[0]
    return paid_shifts(shifts_of(cases, key))


def _with_rows(cases: Sequence[Case], fleet: Fleet, values: Iterable[TriedValue]) -> Fleet:
    lists: dict[str, Any] = {}
    for value in values:
        for name, index, field in _rows(fleet, value):
            rows = lists.setdefault(name, list(getattr(fleet, name)))
            on_duty = value.on_duty(_paid_for(cases, fleet, rows[index]))
            changed = on_duty.applied_to(getattr(rows[index], field))
            rows[index] = replace(rows[index], **{field: changed})
    return replace(fleet, **lists)


def _todays_shifts(cases: Sequence[Case], fleet: Fleet) -> list[Shift]:
    """A crew without shifts has one round the clock, which an added shift must not replace."""
    round_the_clock = [
        Shift(start="00:00", end="24:00", posts=crew.posts, crew=crew.name if crew.key[0] else None)
        for crew in crews_of(cases)
        if crew.key in crew_keys(fleet) and not crew.shifts
    ]
    return [*fleet.shifts, *round_the_clock]


def _shifts(cases: Sequence[Case], fleet: Fleet, texts: Sequence[str]) -> list[Shift]:
    """They take the place of today's, unless each has a plus sign."""
    findings = Findings()
    rows = [shift_row(text.removeprefix("+"), "--try", findings) for text in texts]
    shifts = build_all(Shift, rows, findings) or []
    findings.finish()
    kept = _todays_shifts(cases, fleet) if all(text.startswith("+") for text in texts) else ()
    return [*kept, *shifts]


def _fields(case: Case, values: dict[str, TriedValue]) -> dict[str, Any]:
    """The fields that are set as they stand, and those that must give way to them."""
    fleet = case.fleet
    special = {*schema.RATE_KEYS, *_COSTS, "posts"}
    changes = {
        key: value.applied_to(_today(case, key))
        for key, value in values.items()
        if key not in special
    }
    for law, blanks in _LAWS.items():
        if changes.keys() & blanks:
            named = f"{law}_distribution"
            only_cv = changes.keys() & blanks == {f"{law}_cv"}
            changes = blanks | ({named: getattr(fleet, named)} if only_cv else {}) | changes
    if "required" in changes:
        changes["demand"] = ()
    if case.rates_fitted and fleet.groups:
        if changes.get("spares"):
            changes = {"groups": (), "machines": fleet.size} | changes
        elif "machines" in changes:
            changes["groups"] = what_if.resized(fleet.groups, changes["machines"])
    return changes


def _adds_a_service(idea: Idea, value: TriedValue) -> bool:
    """Whether the value is of a new service, which takes both an interval and a time."""
    both = [idea.values.get(key) for key in ("service_every", "service_time")]
    return value.key.startswith("service") and all(each and not each.is_change for each in both)


def _never_serviced(case: Case, fleet: Fleet) -> Fleet:
    if case.from_log:
        raise refuse("A log cannot show what would fail without its planned work. Give a fleet.")
    blank = {field.name: field.default for field in fields(fleet) if "service" in field.name}
    changes: dict[str, Any] = {**blank, "jobs": [job for job in fleet.jobs if not job.planned]}
    return replace(fleet, **changes)


def _tried_case(cases: Sequence[Case], case: Case, idea: Idea) -> Case:
    """One of the shop's `cases` under an idea."""
    fleet = _with_rates(case.fleet, idea.values)
    values = dict(idea.values)
    if "service_every" in values and values["service_every"].absolute == NEVER:
        del values["service_every"]
        fleet = _never_serviced(case, fleet)
    in_rows = [value for value in values.values() if not _adds_a_service(idea, value)]
    fleet = _with_rows(cases, fleet, in_rows)
    for value in in_rows:  # a blank flag stays so, if its figure stands in other sheets
        if any(_rows(fleet, value)) and not _today(case, value.key):
            del values[value.key]
    changes = _fields(replace(case, fleet=fleet), values)
    changes.update(idea.lists)
    if "shift" in changes:
        changes["shifts"] = _shifts(cases, fleet, changes.pop("shift"))
    shifts = _paid_for(cases, case.fleet)
    prices = {
        _COSTS[key]: values[key].on_duty(shifts).applied_to(_today(case, key))
        for key in values.keys() & _COSTS
    }
    return replace(case, fleet=replace(fleet, **changes), costs=replace(case.costs, **prices))


def _tried_cases(cases: Sequence[Case], text: str, place: str) -> list[Case]:
    """One shop's cases under an idea. It changes each fleet for which it was given."""
    idea = idea_of(text, cases[0].costs.currency, place)
    for key in idea.values.keys() - {*schema.RATE_KEYS, "posts"}:
        stated = any(
            _today(case, key) or any(_rows(case.fleet, idea.values[key])) for case in cases
        )
        if idea.values[key].factor != 1 and not stated:
            raise refuse(f"{label(key)} has no value today to change. Give the value itself.")
    changed = [
        _tried_case(cases, case, idea) if text in case.given.get("try", ()) else case
        for case in what_if_staff.paid_by_the_hour(cases)
    ]
    if "posts" in idea.values:
        changed = what_if_staff.with_posts(changed, idea.values["posts"].applied_to)
    for case in changed:
        case.check_intervals("solve")
    return changed


def ideas_of(cases: Sequence[Case]) -> dict[str, list[Case]]:
    """Each `--try` of the shop's fleets, with the cases that it gives. Faults come together."""
    places = {text: case.place_of("try") for case in cases for text in case.given.get("try", ())}
    checks = Checks()
    ideas = {}
    for text, flag in places.items():
        place = f"{flag} '{text}'"
        with checks.at(place):
            ideas[text] = _tried_cases(cases, text, place)
            check(ideas[text])
    checks.finish()
    return ideas


def _machine_hours(case: Case) -> float:
    week = case.fleet.operating_week()
    return case.fleet.size * (weekly_mean(week) if week else 1.0)


def _works_less(today: Case, tried: Case) -> bool:
    """Whether an idea gives up work that nothing puts a price on."""
    return _machine_hours(tried) < _machine_hours(today) and not tried.costs.shortage


def _cautions(today: Performance, idea: Tried) -> Iterator[str]:
    """What makes an idea's saving look larger than it is."""
    if idea.works_less:
        yield (
            f"'{idea.name}' has less downtime partly because the fleet works less. That loss has "
            "no price here, so it is not called the best idea."
        )
    costs = idea.cost_split_per_h or {}
    for noun, before, after in (
        ("spare", today.spares, idea.spares),
        ("post", today.posts, idea.posts),
    ):
        if costs and (after or 0) > (before or 0) and not costs[f"{noun}s"]:
            yield f"The saving of '{idea.name}' takes a {noun} to be free. Give --{noun}-cost."


def beside_today(cases: Sequence[Case]) -> Sequence[Performance]:
    """Each fleet as it is today, with any ideas. From a log, today is the record."""
    baseline = what_if.Baseline(cases)
    tried: list[list[Tried]] = [[] for _ in cases]
    idle = []
    for text, changed in ideas_of(cases).items():
        progress(f"Trying {text}")
        differences = baseline.of(changed)
        if not any(each.hours_per_year or each.saving_per_year for each in differences):
            idle.append(
                f"'{text}' changes neither downtime nor cost. It is as today, or is about "
                "something that this fleet does not have."
            )
        for index, case in enumerate(changed):
            idea = Tried.of(
                text,
                differences[index],
                as_data(case),
                case.costs.currency,
                works_less=_works_less(cases[index], case),
            )
            tried[index].append(idea)
    results: list[Performance] = []
    for today, ideas in zip(baseline.today, tried, strict=True):
        warnings = (*idle, *(text for idea in ideas for text in _cautions(today, idea)))
        results.append(
            WithIdeas(**vars(today), tried=tuple(ideas), warnings=warnings) if ideas else today
        )
    return results
