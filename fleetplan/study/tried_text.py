"""The text of a `--try`, as values for the flags of a fleet."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from fleetplan.model import schema
from fleetplan.model.errors import label, refuse, suggestion
from fleetplan.model.pay import Salary, hourly
from fleetplan.model.shifts import Shift
from fleetplan.model.units import parse_amount
from fleetplan.sheets.builders import currency_of
from fleetplan.sheets.flags import typed_row
from fleetplan.sheets.rows import Findings

NEVER = "never"
"""In place of a service's interval."""

_NOT_OF_THE_FLEET = {*schema.keys_of("Logs"), "fleet", "log", "try", "currency"}
_NOT_OF_THE_FLEET |= {"seed", "precision", "failures", "encoding"}
_FIELDS = {
    field.key: field
    for field in schema.FLEETS.fields
    if field.key in schema.USES["solve"] and field.key not in _NOT_OF_THE_FLEET
}
_SHORT = {field.short.lstrip("-"): key for key, field in _FIELDS.items() if field.short}
_NEXT_NAME = re.compile(r"[,;]\s*(?=-*[^\W\d][\w -]*=)")
_EXAMPLE = 'Write it like "posts=2" or "mttr=-20%, spares=1".'


class TriedValue(NamedTuple):
    """A tried value: an `absolute` one, or else today's times a `factor`, plus a `step`."""

    key: str
    absolute: Any = None
    factor: float = 1.0
    step: float = 0.0
    salary: Salary | None = None  # the step as it was typed, if it is a post's price for a period

    def on_duty(self, shifts: Sequence[Shift]) -> TriedValue:
        """With the step of a salary spread over the hours of `shifts`."""
        if not self.salary:
            return self
        return self._replace(step=math.copysign(hourly(self.salary, shifts), self.step))

    @property
    def is_change(self) -> bool:
        """Whether it depends on today's value."""
        return self.absolute is None

    def applied_to(self, today: Any) -> Any:
        """The value under the idea. A percentage of nothing leaves it as it is."""
        if not self.is_change:
            return self.absolute
        if isinstance(today, str) or not (today or self.step):
            return today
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


def _value(key: str, text: str, currency: str, place: str) -> TriedValue:
    """A sign makes it a change from today: by a percentage, or by an amount."""
    if key == "service_every" and text.casefold() == NEVER:
        return TriedValue(key, NEVER)
    text = text.replace("\N{MINUS SIGN}", "-")
    sign = {"+": 1, "-": -1}.get(text[0], 0) if _FIELDS[key].kind in schema.NUMERIC else 0
    if sign and text.endswith("%"):
        try:
            return TriedValue(key, factor=1 + sign * parse_amount(text[1:])[0] / 100)
        except ValueError:
            raise refuse(f"'{text}' is no percentage. {_EXAMPLE}") from None
    if text.endswith("%") and _FIELDS[key].kind != "share":
        raise refuse(f"A percentage needs its sign: +{text} for more, or -{text} for less.")
    findings = Findings()
    row = typed_row({key: text[1:] if sign else text}, findings, place=place)
    currency_of([row], currency, findings)
    findings.finish()
    value = row.values[key]
    if not sign or value == "best":
        return TriedValue(key, value)
    return TriedValue(key, step=sign * value, salary=value if isinstance(value, Salary) else None)


class Idea(NamedTuple):
    """By the flags' keys: single `values`, and the texts of those that can be repeated."""

    values: dict[str, TriedValue]
    lists: dict[str, list[str]]


def idea_of(text: str, currency: str, place: str) -> Idea:
    """Read `mttr=-20%, spares=1`. Costs must be in the fleet's `currency`."""
    idea = Idea({}, {})
    for key, typed in _settings(text):
        if _FIELDS[key].kind == "list":
            idea.lists.setdefault(key, []).append(typed)
        elif key in idea.values:
            raise refuse(f"{label(key)} stands twice. Give each idea its own --try.")
        else:
            idea.values[key] = _value(key, typed, currency, place)
    return idea
