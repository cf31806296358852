"""The form's fields, from the schema; and what was posted, as the words of a command."""

from __future__ import annotations

import glob
import json
from collections.abc import Iterable, Sequence
from typing import Any

from werkzeug.datastructures import MultiDict

from fleetplan.model import schema
from fleetplan.model.errors import InputError

Form = MultiDict[str, str]
# `log` would name a file on the computer, and `column` is set by the role menus.
FIELDS = {
    field.key: field
    for field in (*schema.FLEETS.fields, schema.ENCODING)
    if field.key in (*schema.USES["optimise"], "encoding") and field.key not in ("log", "column")
}
TYPED = ("machines", "mtbf", "mttr")
READING = (*(key for key in schema.keys_of("Logs") if key in FIELDS), "encoding")
FIRST = ("posts", "post_cost", "downtime_cost", "target_kpm", "operating", "shift")
MORE = {
    group: keys
    for group, fields in {**schema.GROUPS, "One fleet of several": (schema.FLEET,)}.items()
    if (keys := [f.key for f in fields if f.key in FIELDS.keys() - {*TYPED, *READING, *FIRST}])
}
_BY_FLAG = {field.flag: field for field in (*schema.FLEETS.fields, schema.ENCODING)}
_JOINED = {"date", "clock time"}  # what two columns hold that make one moment


def words_of(form: Form, keys: Iterable[str]) -> list[str]:
    words = []
    for field in (FIELDS[key] for key in keys):
        text = form.get(field.key, "")
        lines = text.splitlines() if field.kind == "list" else [text]
        for value in filter(None, map(str.strip, lines)):
            words += [field.flag] if field.kind == "yes/no" else [field.flag, value]
    return words


def flags_of(words: Sequence[str]) -> dict[str, Any]:
    flags, rest = dict[str, Any](), iter(words)
    for field in (_BY_FLAG[word] for word in rest):
        value = True if field.kind == "yes/no" else next(rest)
        flags[field.key] = (*flags.get(field.key, ()), value) if field.kind == "list" else value
    return flags


def menus(form: Form) -> list[tuple[str, ...]]:
    """For each column: its header, what it holds, the role that it had, and the one chosen."""
    columns = zip(form.getlist("column"), form.getlist("role"), strict=False)
    return [(*json.loads(column), role) for column, role in columns]


def roles_said(form: Form) -> dict[str, str]:
    """The headers of each role that the user has touched; the reader finds the others."""
    said, columns = dict[str, str](json.loads(form.get("said") or "{}")), menus(form)
    for header, holds, was, role in columns:
        if role != was and was in schema.LOG_ROLES:
            said[was] = "+".join(other for other, *_, own in columns if own == was)
        if role != was and role:
            mates = (h for h, kind, _, own in columns if own == role and {kind, holds} == _JOINED)
            parts = [*mates, header][-2:]
            said[role] = "+".join(parts[::-1] if holds == "date" else parts)
    return said


def unticked(form: Form) -> list[tuple[str, str]]:
    """(header, value) of the rows to leave out."""
    ticked = set(form.getlist("tick"))
    return [tuple(json.loads(each)) for each in form.getlist("offered") if each not in ticked]


def reading_words(form: Form) -> list[str]:
    """All that says how to read the log, but for the answers to its questions."""
    words = words_of(form, READING)
    for role, headers in roles_said(form).items():
        words += ["--column", f"{role}={headers}"]
    for header, value in unticked(form):
        words += ["--exclude", f"{header}={glob.escape(value)}"]
    return words


def placed(error: InputError) -> tuple[dict[str, str], str]:
    """The faults by the field that they stand beside, and the text of the others."""
    beside, others = dict[str, str](), []
    for fault in error.faults:
        field = _BY_FLAG.get(fault.place.partition(" ")[0])
        key = field.key if field else "" if fault.place else fault.field
        if key in FIELDS:
            beside[key] = f"{beside.get(key, '')} {fault.message}".strip()
        else:
            others.append(fault)
    return beside, str(InputError(*others))
