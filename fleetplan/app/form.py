"""What was posted, as the words of a command; and a workbook's values, as the form holds them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from werkzeug.datastructures import MultiDict

from fleetplan.app.fields import BY_FLAG, FIELDS, UNITS, form_name
from fleetplan.model.errors import Checks, refuse
from fleetplan.model.given import Values
from fleetplan.model.numerals import number_text
from fleetplan.model.pasting import spelt_out
from fleetplan.model.pay import PeriodPrice

Form = MultiDict[str, str]
Setting = tuple[str, str]
"""A field's key and one value of it. A ticked box has the value ""."""

_BARE = re.compile(r"[\d\s.,']+")
_HAS_PERIOD = re.compile(r"/|\b(per|an?|each)\b|ly\b", re.IGNORECASE)
_USUALLY_UNDER_ONE_PERCENT = ("precision",)
_FRACTION = re.compile(r"0?[.,](\d*[1-9]\d*)")


def _with_unit(key: str, text: str, unit: str) -> str:
    """A unit that is typed into the field rules over the one beside it."""
    kind = FIELDS[key].kind
    if unit not in UNITS.get(kind, ()):
        return text
    if (
        unit == "%"
        and key not in _USUALLY_UNDER_ONE_PERCENT
        and (fraction := _FRACTION.fullmatch(text))
    ):
        percent = f"{float(f'0.{fraction[1]}') * 100:g}"
        raise refuse(f"Is that {percent}% or {text}%? Write one of the two, with its sign.", key)
    lacks_unit = not _HAS_PERIOD.search(text) if kind == "money rate" else _BARE.fullmatch(text)
    return text + unit if lacks_unit else text


def settings_of(form: Form, keys: Iterable[str]) -> list[Setting]:
    """What the form gives for these fields. A list has a value on each line."""
    checks = Checks()
    settings = []
    for key in keys:
        kind = FIELDS[key].kind
        text = form.get(form_name(key), "")
        for line in filter(None, map(str.strip, text.split("\n") if kind == "list" else [text])):
            with checks.at():
                value = _with_unit(key, line, form.get(f"{key}_unit", ""))
                settings.append((key, "" if kind == "yes/no" else value))
    checks.finish()
    return settings


def settings_in(words: Sequence[str]) -> Iterator[Setting]:
    """The settings that a command's flags make."""
    rest = iter(words)
    for flag in rest:
        field = BY_FLAG[flag]
        yield field.key, "" if field.kind == "yes/no" else next(rest)


def flags_of(settings: Iterable[Setting]) -> dict[str, Any]:
    """The flags of a request. Of two values for one field, the later one counts."""
    flags: dict[str, Any] = {}
    for key, value in settings:
        if FIELDS[key].kind == "list":
            flags[key] = tuple(dict.fromkeys((*flags.get(key, ()), value)))
        else:
            flags[key] = True if FIELDS[key].kind == "yes/no" else value
    return flags


def words_of(flags: Values) -> Iterator[str]:
    """The flags as they are typed after a command."""
    for key, value in flags.items():
        for entry in value if isinstance(value, tuple) else [value]:
            yield FIELDS[key].flag
            if entry is not True:
                yield entry


def _as_typed(key: str, value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else ""
    if isinstance(value, tuple):
        return "\n".join(map(spelt_out, value))
    if isinstance(value, PeriodPrice):
        return number_text(value.amount)
    if FIELDS[key].kind == "share":
        return number_text(100 * value) + ("%" if 0 < 100 * value < 1 else "")
    return number_text(value) if isinstance(value, int | float) else str(value)


def form_values(values: Values) -> dict[str, str]:
    """A fleet's values as they would be typed into the form, by the names of its fields."""
    texts = {}
    for key, value in values.items():
        if key in FIELDS and key != "fleet":
            texts[form_name(key)] = _as_typed(key, value)
            if isinstance(value, PeriodPrice):
                texts[f"{key}_unit"] = f"/{value.period}"
            elif FIELDS[key].kind == "share":
                texts[f"{key}_unit"] = "%"
    return texts
