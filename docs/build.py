"""Rewrites the tables of inputs.md and python.md from the code: python docs/build.py"""

import inspect
import re
from pathlib import Path

import fleetplan
from fleetplan.model import schema

PAGE = Path(__file__).with_name("inputs.md")
PYTHON_PAGE = PAGE.with_name("python.md")
ONLY_FROM_LOGS = {"failures_by_hour", "bursts"}


def meaning(field):
    return field.help + (f" One of {', '.join(field.choices)}." if field.choices else "")


def flags():
    yield from ("| Group | Flag | Meaning |", "|---|---|---|")
    for group, fields in schema.GROUPS.items():
        for field in fields:
            names = ", ".join(f"`{name}`" for name in (field.short, field.flag) if name)
            yield f"| {group * (field is fields[0])} | {names} | {meaning(field)} |"
    yield f"|  | `{schema.ENCODING.flag}` | {meaning(schema.ENCODING)} |"


def sheets():
    yield from ("| Sheet | Column | Meaning |", "|---|---|---|")
    for sheet in schema.SHEETS[1:]:
        yield f"| `{sheet.name}` | | A row is {sheet.row_is}. |"
        for field in sheet.fields:
            if field not in schema.GROUPS["Logs"]:
                yield f"| | {field.header} | {meaning(field)} |"
    yield "| | From, To, Sheet, ... | The flags of a log, for `history`. |"


def argument(parameter):
    """An argument by name, with its default unless that only means "not given"."""
    if parameter.kind is parameter.VAR_KEYWORD:
        return f"`**{parameter.name}`"
    if parameter.default is parameter.empty:
        return f"**`{parameter.name}`**"
    if parameter.default in (None, (), "", 0):
        return f"`{parameter.name}`"
    return f"`{parameter.name}={parameter.default!r}`"


def reference(is_wanted):
    yield from ("| Name | Arguments | Meaning |", "|---|---|---|")
    for name in fleetplan.__all__:
        item = getattr(fleetplan, name)
        if is_wanted(item) and item is not fleetplan.InputError:
            parameters = inspect.signature(item).parameters.values()
            arguments = (argument(each) for each in parameters if each.name not in ONLY_FROM_LOGS)
            yield f"| `{name}` | {', '.join(arguments)} | {' '.join(item.__doc__.split())} |"


TABLES = {
    "flags": flags,
    "sheets": sheets,
    "functions": lambda: reference(inspect.isfunction),
    "classes": lambda: reference(inspect.isclass),
}


def rebuilt(page=PAGE):
    return re.sub(
        r"<!-- (\w+) -->\n.*?<!-- end -->",
        lambda match: "\n".join([f"<!-- {match[1]} -->", *TABLES[match[1]](), "<!-- end -->"]),
        page.read_text("utf-8"),
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    for each_page in (PAGE, PYTHON_PAGE):
        each_page.write_text(rebuilt(each_page), "utf-8")
