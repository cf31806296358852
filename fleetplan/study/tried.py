"""The text of a `--try`, as the cases that a shop would have under that idea."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from fleetplan.model import schema
from fleetplan.model.errors import label, refuse, suggestion
from fleetplan.model.fleet import NEEDS_TIME_SCALE, Fleet
from fleetplan.model.shifts import Shift
from fleetplan.model.units import parse_amount
from fleetplan.plan import what_if, what_if_staff
from fleetplan.plan.case import Case
from fleetplan.sheets.builders import build_all, currency_of
from fleetplan.sheets.flags import shift_row, typed_row
from fleetplan.sheets.rows import Findings

_NOT_OF_THE_FLEET = {*schema.keys_of("Logs"), "fleet", "log", "try", "currency"}
_NOT_OF_THE_FLEET |= {"seed", "precision", "failures"}
_FIELDS = {
    field.key: field
    for field in schema.FLEETS.fields
    if field.key in schema.USES["solve"] and field.key not in _NOT_OF_THE_FLEET
}
_SHORT = {field.short.lstrip("-"): key for key, field in _FIELDS.items() if field.short}
_COSTS = schema.RENAMED["Costs"] | {
    key: key for key in ("post_capital", "spare_capital", "life", "discount_rate")
}
_NEXT_NAME = re.compile(r"[,;]\s*(?=-*[^\W\d][\w -]*=)")
_EXAMPLE = 'Write it like "posts=2" or "mttr=-20%, spares=1".'
_LAWS: dict[str, dict[str, Any]] = {
    "repair": {"repair_times": (), "repair_distribution": None, "repair_cv": None},
    "uptime": {"uptime_distribution": None, "uptime_cv": None, "uptime_shape": None},
}


class _Value(NamedTuple):
    """A tried value: an `absolute` one, or else today's times a `factor`, plus a `step`."""

    key: str
    absolute: Any = None
    factor: float = 1.0
    step: float = 0.0

    def applied_to(self, today: Any) -> Any:
        if self.absolute is not None:
            return self.absolute
        if isinstance(today, str) or not (today or self.step):
            raise refuse(f"{label(self.key)} has no value today to change. Give the value itself.")
        value = (today or 0) * self.factor + self.step
        if _FIELDS[self.key].kind != "count":
            return value
        whole = int(value + 0.5) if value > 0 else round(value)
        if whole == today and value != today:
            raise refuse(f"{label(self.key)} would be {value:g}. Give a whole number.")
        return whole


def _settings(text: str) -> Iterator[tuple[str, str]]:
    for part in _NEXT_NAME.split(text.strip(" ,;")):
        name, equals, value = (each.strip() for each in part.partition("="))
        if not (name and equals and value):
            raise refuse(f"An idea needs a name and a value. {_EXAMPLE}")
        key = re.sub("[ -]+", "_", name.lstrip("-").casefold())
        key = _SHORT.get(key, key)
        if key in _NOT_OF_THE_FLEET:
            raise refuse(f"'{name}' is no part of the fleet. Give it as a flag, for all ideas.")
        if key not in _FIELDS:
            names = [field.flag.lstrip("-") for field in _FIELDS.values()]
            raise refuse(f"There is no '{name}' to try. {suggestion(name, names)}")
        yield key, value


def _value(key: str, text: str, case: Case, place: str) -> _Value:
    """A sign makes it a change from today: by a percentage, or by an amount."""
    text = text.replace("\N{MINUS SIGN}", "-")
    sign = {"+": 1, "-": -1}.get(text[0], 0) if _FIELDS[key].kind in schema.NUMERIC else 0
    if sign and text.endswith("%"):
        try:
            return _Value(key, factor=1 + sign * parse_amount(text[1:])[0] / 100)
        except ValueError:
            raise refuse(f"'{text}' is no percentage. {_EXAMPLE}") from None
    if text.endswith("%") and _FIELDS[key].kind != "share":
        raise refuse(f"A percentage needs its sign: +{text} for more, or -{text} for less.")
    findings = Findings()
    row = typed_row({key: text[1:] if sign else text}, findings, place=place)
    currency_of([row], case.costs.currency, findings)
    findings.finish()
    value = row.values[key]
    return _Value(key, step=sign * value) if sign and value != "best" else _Value(key, value)


def _with_rates(fleet: Fleet, values: dict[str, _Value]) -> Fleet:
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


def _with_delay(fleet: Fleet, value: _Value) -> Fleet:
    """A percentage changes every failure's delay."""
    failures = [job for job in fleet.jobs if not job.planned]
    if value.factor != 1 and any(job.delay for job in failures):
        return what_if.scaled(fleet, delay=value.factor)
    if fleet.own_job:
        return replace(fleet, delay=value.applied_to(fleet.delay))
    jobs = [
        job if job.planned else replace(job, delay=value.applied_to(job.delay))
        for job in fleet.jobs
    ]
    return replace(fleet, jobs=jobs)


def _shifts(fleet: Fleet, texts: Sequence[str]) -> list[Shift]:
    """They take the place of today's, unless each has a plus sign."""
    findings = Findings()
    rows = [shift_row(text.removeprefix("+"), "--try", findings) for text in texts]
    shifts = build_all(Shift, rows, findings) or []
    findings.finish()
    kept = fleet.shifts if all(text.startswith("+") for text in texts) else ()
    return [*kept, *shifts]


def _fields(case: Case, values: dict[str, _Value]) -> dict[str, Any]:
    """The fields that are set as they stand, and those that must give way to them."""
    fleet = case.fleet
    special = {*schema.RATE_KEYS, *_COSTS, "delay", "posts"}
    changes = {
        key: value.applied_to(fleet.size if key == "machines" else getattr(fleet, key))
        for key, value in values.items()
        if key not in special
    }
    for law, fields in _LAWS.items():
        if changes.keys() & fields:
            named = f"{law}_distribution"
            only_cv = changes.keys() & fields == {f"{law}_cv"}
            changes = fields | ({named: getattr(fleet, named)} if only_cv else {}) | changes
    if "required" in changes:
        changes["demand"] = ()
    if case.rates_fitted and fleet.groups:
        if changes.get("spares"):
            changes = {"groups": (), "machines": fleet.size} | changes
        elif "machines" in changes:
            changes["groups"] = what_if.resized(fleet.groups, changes["machines"])
    return changes


def _tried_case(case: Case, values: dict[str, _Value], lists: dict[str, Any]) -> Case:
    fleet = _with_rates(case.fleet, values)
    if "delay" in values:
        fleet = _with_delay(fleet, values["delay"])
    changes = _fields(replace(case, fleet=fleet), values) | lists
    if "shift" in changes:
        changes["shifts"] = _shifts(fleet, changes.pop("shift"))
    prices = {
        field: values[key].applied_to(getattr(case.costs, field))
        for key, field in _COSTS.items()
        if key in values
    }
    return replace(case, fleet=replace(fleet, **changes), costs=replace(case.costs, **prices))


def tried_cases(cases: Sequence[Case], text: str, place: str) -> list[Case]:
    """One shop's cases under an idea. It applies to each fleet that has it among its own."""
    values: dict[str, _Value] = {}
    lists: dict[str, list[str]] = {}
    for key, typed in _settings(text):
        if _FIELDS[key].kind == "list":
            lists.setdefault(key, []).append(typed)
        elif key in values:
            raise refuse(f"{label(key)} stands twice. Give each idea its own --try.")
        else:
            values[key] = _value(key, typed, cases[0], place)
    cases = what_if_staff.paid_by_the_hour(cases)
    changed = [
        _tried_case(case, values, lists) if text in case.given.get("try", ()) else case
        for case in cases
    ]
    if "posts" in values:
        changed = what_if_staff.with_posts(changed, values["posts"].applied_to)
    for case in changed:
        case.check_intervals("solve")
    return changed
