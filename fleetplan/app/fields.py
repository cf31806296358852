"""The form's fields: the schema's, in a planner's words."""

from __future__ import annotations

from typing import NamedTuple

from fleetplan.model import schema

FIELDS = {
    field.key: field
    for field in (*schema.FLEETS.fields, schema.ENCODING)
    if field.key != "log"  # it would name a file on the computer
}
BY_FLAG = {field.flag: field for field in FIELDS.values()}
BY_FLAG |= {field.short: field for field in FIELDS.values() if field.short}

RULES = ("where", "exclude", "planned", "breakdown")
READING = (*(key for key in schema.keys_of("Logs") if key in FIELDS), "encoding")
CALENDAR = ("operating", "shift")
"""No part of a reading, but a log's durations may go by them."""

UNITS = {
    "share": {"%": "%"},
    "duration": {"": "hours", "min": "minutes", "d": "days", "w": "weeks"},
    "money rate": {"": "an hour", "/day": "a day", "/week": "a week", "/month": "a month"}
    | {"/year": "a year"},
}
"""For each kind of value: what may follow a bare number, and its name in the menu."""
UNITS["interval"] = UNITS["duration"]

CHOICES = {
    "blank_ends": {
        "down": "Still down",
        "last": "Still down, if it is the machine's last stop",
        "unknown": "Not known: set the row aside",
    },
    "dated_by": {"calendar": "The calendar day", "shift": "The day on which its shift began"},
    "long_stops": {"aside": "Mistyped: set the row aside", "keep": "Right: keep it"},
    "overnight": {"join": "One stop", "apart": "Two stops"},
    "duration_unit": {"s": "Seconds", "min": "Minutes", "h": "Hours", "d": "Days"}
    | {"h.mm": "Hours and minutes, as in 1.30"},
}
ROLE_NAMES = {role: role.capitalize() for role in schema.LOG_ROLES} | {
    "serial": "Serial number",
    "down": "Went down",
    "began": "Repair began",
    "ended": "Repair ended",
    "up": "Back in service",
    "duration": "Time down",
    "available": "Hours available",
    "worked": "Hours worked",
    "calls": "Number of calls",
    "type": "Type of work",
    "stopped": "Did it stop?",
    "order": "Work order",
    "people": "Number of people",
    "labour": "Labour hours",
    "person": "Who did it",
    "hold": "Hours on hold",
    "meter": "Hour meter",
    "joined": "Joined the fleet",
    "retired": "Left the fleet",
}


class Wording(NamedTuple):
    """`name` stands in a sentence, and `label` above the field, where it differs."""

    name: str
    label: str = ""
    help: str | None = None


_WORDINGS = {
    "fleet": Wording("Fleet"),
    "machines": Wording("Machines", "Machines in service", "When all is well, and without spares."),
    "mtbf": Wording("Time between failures", "Running time between failures (MTBF)", "On average."),
    "mttr": Wording(
        "Repair time", "Repair time (MTTR)", "On average, without the wait for a post or a part."
    ),
    "kg": Wording("One machine's availability", "One machine's availability (Kg)"),
    "delay": Wording("Wait for parts and travel"),
    "posts": Wording(
        "Posts",
        "Repair posts today",
        "How many repairs can go on at once? A post is a crew, a bay or a mechanic.",
    ),
    "other_work": Wording(
        "Other work",
        "Their time on other work",
        "Anything outside this fleet or log. Type 0 if there is none.",
    ),
    "post_cost": Wording(
        "Post cost", "What one post costs", "Its people and equipment, while it is on duty."
    ),
    "downtime_cost": Wording(
        "Downtime cost", "What one machine down costs", "A rough figure will do."
    ),
    "currency": Wording("Currency", help="Shown beside money. Nothing is converted."),
    "target_kpm": Wording(
        "Availability target", help="If you have one. It can stand in for the costs."
    ),
    "required": Wording("Machines needed", help="With fewer at work, the fleet is short."),
    "precision": Wording("Precision", help="The simulation's margin; 0.1% by default."),
    "service_every": Wording(
        "Service every", help="Running time between services. Type best to let the plan choose."
    ),
    "duration_unit": Wording("Unit of durations", "A bare duration is in", ""),
    "standby_factor": Wording(
        "Standby factor", help="How often a waiting spare fails, beside a working machine."
    ),
    "shift": Wording("Shifts", help="With none, the posts are on duty round the clock."),
    "operating": Wording("Operating hours", help="With none, the machines work round the clock."),
    "horizon": Wording("Time ahead", "How far ahead", ""),
    "down_now": Wording("Machines down now", help=""),
    "start": Wording("Starting time", help="It matters with shifts or operating hours."),
    "from": Wording("First day", help=""),
    "to": Wording("Last day", help=""),
    "closed": Wording("Closed days", help="Holidays and shutdowns, when the fleet did not work."),
    "where": Wording("Rows to keep"),
    "exclude": Wording("Rows to ignore"),
    "planned": Wording("Planned work"),
    "breakdown": Wording("Failures"),
    "column": Wording("Columns"),
    "try": Wording("Ideas"),
    "by_person": Wording("Show people's names", help="Adds each person's work to the details."),
    "sheet": Wording("Sheet", help="The sheet to read. A star joins all that are alike."),
    "blank_ends": Wording("Blank ends", "A stop with no end is", ""),
    "dated_by": Wording("Dating of rows", "A row's date is", ""),
    "long_stops": Wording("Long stops", "A long stop with others inside it is", ""),
    "overnight": Wording("Overnight stops", "A stop that goes on next morning is", ""),
}


def wording(key: str) -> Wording:
    """How the page speaks of a field. The schema's words fill the gaps."""
    field = FIELDS[key]
    words = _WORDINGS.get(key, Wording(field.header))
    explanation = field.help if words.help is None else words.help
    return Wording(words.name, words.label or words.name, explanation)


def form_name(key: str) -> str:
    """The name under which a field is posted. The menus above a log's columns have `column`."""
    return "roles" if key == "column" else key


IDEAS = ("posts", "spares", "machines", "mttr", "mtbf", "delay", "other_work", "downtime_cost")
"""What the menu of What if offers to change."""
IDEA_UNITS = {"duration": " (hours)", "share": " (%)", "money rate": " (an hour)"}
USUAL_IDEAS = {
    "posts=+1": "One more post",
    "posts=-1": "One post fewer",
    "spares=+1": "A spare machine",
    "mttr=-20%": "Repairs 20% shorter",
    "mtbf=+25%": "A fifth fewer failures",
}
READING_OPTIONS = tuple(
    key for key in READING if key not in (*RULES, "column", "from", "to", "closed")
)
_PLACED = {
    *("machines", "mtbf", "mttr"),
    *READING,
    *CALENDAR,
    *schema.keys_of("Forecast", "Ideas", "Review"),
    *("posts", "other_work", "post_cost", "downtime_cost", "currency", "target_kpm", "required"),
}
_GROUP_TITLES = {"Fleet": "Spares", "Search": "Limits", "Laws": "Scatter", "Shop": "Crew"}
MORE = {
    _GROUP_TITLES.get(group, group): keys
    for group, fields in schema.GROUPS.items()
    if (keys := [field.key for field in fields if field.key in FIELDS.keys() - _PLACED])
}
"""The fields that have no place of their own on the page, by group."""
