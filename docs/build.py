"""Rewrites the tables of inputs.md from the schema: python docs/build.py"""

import re
from pathlib import Path

from fleetplan.model import schema

PAGE = Path(__file__).with_name("inputs.md")


def meaning(field):
    return field.help + (f" One of {', '.join(field.choices)}." if field.choices else "")


def flags():
    yield from ("| Group | Flag | Meaning |", "|---|---|---|")
    for group, fields in schema.GROUPS.items():
        for field in fields:
            names = ", ".join(f"`{name}`" for name in (field.short, field.flag) if name)
            yield f"| {group * (field is fields[0])} | {names} | {meaning(field)} |"


def sheets():
    yield from ("| Sheet | Column | Meaning |", "|---|---|---|")
    for sheet in schema.SHEETS[1:]:
        yield f"| `{sheet.name}` | | A row is {sheet.row_is}. |"
        for field in sheet.fields:
            if field not in schema.GROUPS["Logs"]:
                yield f"| | {field.header} | {meaning(field)} |"
    yield "| | From, To, Sheet, ... | The flags of a log, for `history`. |"


def rebuilt():
    tables = {"flags": flags, "sheets": sheets}
    return re.sub(
        r"<!-- (\w+) -->\n.*?<!-- end -->",
        lambda found: "\n".join([f"<!-- {found[1]} -->", *tables[found[1]](), "<!-- end -->"]),
        PAGE.read_text("utf-8"),
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    PAGE.write_text(rebuilt(), "utf-8")
