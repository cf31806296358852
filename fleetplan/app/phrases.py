"""A field's value in plain words, for a button or an entry of a list."""

from __future__ import annotations

import datetime as dt
import re

from fleetplan.app.fields import CHOICES, FIELDS, ROLE_NAMES, RULES, USUAL_IDEAS, wording

_RULE_PHRASES = {
    "where": "keep only the rows where {rows}",
    "exclude": "ignore the rows where {rows}",
    "planned": "count as planned work the rows where {rows}",
    "breakdown": "count as failures the rows where {rows}",
}
_ACTIONS = {
    ("blank_ends", "down"): "count a stop with no end as still down",
    ("blank_ends", "last"): "count a machine's last stop with no end as still down",
    ("blank_ends", "unknown"): "set aside a stop with no end",
    ("long_stops", "aside"): "set them aside as mistyped",
    ("long_stops", "keep"): "keep the long stops",
    ("overnight", "join"): "count them as one stop",
    ("overnight", "apart"): "count them as two stops",
    ("other_work", "0"): "say that there is no other work",
    ("other_work", "0%"): "say that there is no other work",
}
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_ESCAPED = re.compile(r"\[([*?\[])\]")
_NEXT_CHANGE = re.compile(r"[,;]\s*(?=[a-z_-]+=)")


def _rows(rule: str) -> str:
    header, _, pattern = rule.partition("=")
    if pattern in ("", "*"):
        return f"'{header}' is {'anything' if pattern else 'blank'}"
    test = {
        (False, False): "is",
        (False, True): "begins with",
        (True, False): "ends with",
        (True, True): "contains",
    }[pattern.startswith("*"), pattern.endswith("*")]
    text = _ESCAPED.sub(r"\1", pattern.strip("*"))
    return f"'{header}' {test} '{text}'"


def _role(text: str) -> str:
    role, _, headers = text.partition("=")
    name = ROLE_NAMES.get(role, role)
    if not headers:
        return f"use no column for '{name}'"
    return f"""use '{headers.replace("+", "' with '")}' for '{name}'"""


def _shift(text: str) -> str:
    hours, _, cost = text.partition("@")
    hours, _, posts = hours.partition("=")
    staffing = f", {posts} {'post' if posts == '1' else 'posts'}" if posts else ""
    return hours + staffing + (f" at {cost}" if cost else "")


def _change(text: str) -> str:
    if text in USUAL_IDEAS:
        return USUAL_IDEAS[text].lower()
    name, _, value = text.partition("=")
    key = name.strip().replace("-", "_")
    if key not in FIELDS:
        return text
    if key == "shift":
        return f"{'another shift' if value.startswith('+') else 'only'} {_shift(value.lstrip('+'))}"
    how = {"+": "up by", "-": "down by"}.get(value[:1], "at")
    return f"{wording(key).name.lower()} {how} {value.lstrip('+-')}"


def capitalised(text: str) -> str:
    """The text with a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def entry(key: str, value: str) -> str:
    """What one value of a field says: `Mon-Fri 08:00-16:00, 2 posts`."""
    if key in RULES:
        return _RULE_PHRASES[key].format(rows=_rows(value))
    if key == "column":
        return _role(value)
    if key == "shift":
        return _shift(value)
    if key == "try":
        return " and ".join(map(_change, _NEXT_CHANGE.split(value)))
    if key == "closed":
        return value.replace("..", " to ")
    return CHOICES.get(key, {}).get(value, value)


def action(key: str, value: str) -> str:
    """What a button does that gives a field this value: `set posts to 2`."""
    name = wording(key).name.lower()
    if (key, value) in _ACTIONS:
        return _ACTIONS[key, value]
    if key in (*RULES, "column"):
        return entry(key, value)
    if key == "to" and _DAY.fullmatch(value):  # the flag names the first day that is left out
        return f"make {dt.date.fromisoformat(value) - dt.timedelta(days=1)} the last day"
    if FIELDS[key].kind == "list":
        return f"add {entry(key, value)} to the {name}"
    if FIELDS[key].kind == "yes/no":
        return f"tick '{wording(key).label}'"
    return f"set {name} to {entry(key, value)}"
