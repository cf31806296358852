"""The sheets of a workbook, and the roles of a log's columns."""

from __future__ import annotations

from fleetplan.model.goals import PRICED
from fleetplan.model.laws import LAWS
from fleetplan.model.schema.fields import Field, Sheet
from fleetplan.model.schema.flags import (
    CREW,
    CREW_TERMS,
    DELAY,
    DOWNTIME_COST,
    ENCODING,
    FAILURE_RATE,
    FLEET,
    GROUPS,
    KG,
    MTBF,
    MTTR,
    POST_COST,
    POSTS,
    REQUIRED,
)

FORMAT_VERSION = 3
FORMAT_PROPERTY = "fleetplan format"
RESULTS_PROPERTY = "fleetplan result sheets"  # their names joined by "/", which no name may hold

# fmt: off
_OWNER = FLEET._replace(help="The fleet that the row belongs to; blank for every fleet.",
                        aliases="scenario, fleet name, парк, сценарій, сценарий")

FLEETS = Sheet("Fleets", "fleet, scenarios, парки, парк, сценарії, сценарии", "a fleet or scenario",
               (FLEET, *(field for group in GROUPS.values() for field in group), ENCODING))
MACHINES = Sheet("Machines", "machine, машини, машины", "a machine, or a group of like ones", (
    _OWNER,
    Field("machine", "text", "The name of the machine or group.",
          "name, id, crane, truck, lift, group, машина, кран, назва, название"),
    Field("count", "count", "How many there are; 1 by default.",
          "number, quantity, qty, кількість, количество"),
    MTBF, MTTR, KG,
    Field("priority", "count", "1 is repaired first; blank is last.", "пріоритет, приоритет"),
    DOWNTIME_COST,
))
SHIFTS = Sheet("Shifts", "shift, зміни, смены", "a shift", (
    _OWNER,
    Field("shift", "text", "The shift's name.", "name, зміна, смена"),
    Field("days", "text", "Mon-Fri, or Sat,Sun; daily by default.", "day, дні, дни"),
    Field("from", "clock", "When it starts, such as 08:00.", "start, з, початок, с, начало"),
    Field("to", "clock", "When it ends; it may cross midnight.", "end, until, до, кінець, конец"),
    POSTS._replace(help="Posts on duty today."),
    POST_COST,
    CREW._replace(help="Whose shift it is; the fleet's crew by default."),
), ("from", "to"))
JOBS = Sheet("Jobs", "job, роботи, работы", "a job: a class of failure, or planned work", (
    _OWNER,
    Field("job", "text", "The job's name.", "name, task, робота, работа"),
    MTBF._replace(help="For a failure: mean running time between two of them."),
    Field("every", "interval", "For planned work: running time between two of them; best lets "
          "optimise choose.", "interval"),
    MTTR._replace(help="Mean time that it holds its posts."),
    Field("distribution", "text", "The law of that time; exponential for a failure and constant "
          "for planned work by default.", "law", choices=LAWS),
    Field("cv", "number", "Standard deviation / mean of that time."),
    DELAY,
    CREW._replace(help="The crew that does it; the fleet's by default."),
    Field("posts", "count", "Posts that it takes at once; 1 by default."),
    Field("stops", "yes/no", "Whether it stops the machine; yes by default."),
    Field("priority", "count", "1 goes first. Blank is last, with failures before planned work."),
    Field("cost", "money", "Cost of each; for a failure, the fleet's Repair cost by default."),
    Field("part", "text", "The part of the Parts sheet that each one uses.", "spare part"),
    Field("shape", "number", "For a failure: the Weibull shape of its uptimes. Above 1, it wears.",
          "weibull shape, uptime shape, beta, β"),
    Field("renews", "list", "For planned work: the failures whose wear it sets to new, or all."),
    Field("at_most", "duration", "For planned work: the longest interval allowed, as by law."),
    Field("by_date", "yes/no", "For planned work: whether the interval counts calendar time."),
), ("mttr",))
PARTS = Sheet("Parts", "part, spare parts, запчастини, запчасти", "a spare part", (
    Field("part", "text", "The part's name.", "name, part name, spare part, запчастина, запчасть"),
    Field("lead_time", "duration", "Mean time from ordering one to its arrival.",
          "part lead time, delivery time"),
    Field("distribution", "text", "The law of that time; exponential by default.", "law",
          choices=LAWS),
    Field("cv", "number", "Standard deviation / mean of that time."),
    Field("stock", "count", "Parts on the shelf when none is on order; 0 by default.",
          "part stock, stock level, on hand, in stock, запас"),
    Field("cost", "money rate", "Cost of one part of stock, per hour or year. With it, the stock "
          "is planned.", "part cost, holding cost"),
), ("part", "lead_time"))
CREWS = Sheet("Crews", "crew, trades, бригади, бригады", "a crew", (
    CREW._replace(help="The crew's name.", aliases="name, " + CREW.aliases),
    POSTS._replace(help="Today's posts."),
    POST_COST, *CREW_TERMS,
), ("crew",))
DEMAND = Sheet("Demand", "demands, попит, спрос", "a level of demand", (
    _OWNER,
    Field("share", "share", "Its share of the time. A fleet's shares add up to 1.",
          "share of time, time share, частка, доля"),
    REQUIRED._replace(help="Machines that are needed then."),
), ("share", "required"))
STATES = Sheet("States", "стани, состояния", "a state; the first is the start", (
    Field("state", "text", "The state's name.", "name, стан, состояние"),
    Field("up", "yes/no", "Whether the machine works in it.", "working, operational"),
    Field("busy", "yes/no", "Whether a repairer is at work in it.", "repairer busy"),
    Field("cost", "money rate", "Cost per hour in it."),
), ("state", "up"))
TRANSITIONS = Sheet("Transitions", "transition, переходи, переходы", "a transition", (
    Field("from", "text", "The state that is left.", "from state"),
    Field("to", "text", "The state that is entered.", "to state"),
    Field("rate", "rate", "Per hour; or give Mean time.", "інтенсивність, интенсивность"),
    Field("mean_time", "duration", "The mean of its time; or give Rate.", "mean, time"),
    Field("distribution", "text", "The law of its time; exponential by default.", "law",
          choices=LAWS),
    Field("cv", "number", "Standard deviation / mean of its time."),
    Field("probability", "share", "Makes the state's rows branch instead of race.", "p"),
), ("from", "to"))
GATES = Sheet("Gates", "gate", "a gate; the top is the one that feeds no other", (
    Field("gate", "text", "The gate's name.", "name"),
    Field("type", "text", "AND, OR, or k of n, such as 2 of 3.", "gate type"),
    Field("inputs", "text", "Gates and events, separated by commas.", "input"),
), ("gate", "type", "inputs"))
EVENTS = Sheet("Events", "event, basic events", "a basic event", (
    Field("event", "text", "The event's name.", "name, basic event"),
    Field("probability", "share", "A fixed probability; or give Failure rate or MTBF.", "p"),
    FAILURE_RATE._replace(aliases=f"rate, {FAILURE_RATE.aliases}"),
    MTBF,
    MTTR._replace(help="Mean time to mend it; needed without a horizon."),
), ("event",))
LOG = Sheet("Log", "stoppages, журнал", "a stoppage", (
    _OWNER._replace(help="Whose machine it is. With one fleet, leave the column blank."),
    Field("machine", "text", "Which machine stopped."),
    Field("down", "moment", "When it went down."),
    Field("began", "moment", "When its repair began, if known."),
    Field("up", "moment", "When it was back in service."),
    Field("cause", "text", "Why it stopped."),
))
_STOPPAGES_ONLY = ("log", "planned", "breakdown", "closed", "dated_by", "overnight", "blank_ends",
                   "long_stops", "delay_after")
SETTINGS = Sheet("Run settings", "", "the flags of states, tree or history", (
    GROUPS["Forecast"][0],
    Field("step", "duration", "Time between the points of a curve; a hundredth of the horizon by "
          "default."),
    Field("max_cut_sets", "count", "The most cut sets to list; 1,000 by default."),
    Field("idle", "text", "The state that fills the gaps between rows."),
    Field("needs", "list", "STATE=N: the machines that a state needs. Gives the Demand sheet."),
    *(field for field in GROUPS["Logs"]
      if field.key not in _STOPPAGES_ONLY),
))
SHEETS = (FLEETS, MACHINES, SHIFTS, DEMAND, JOBS, CREWS, PARTS, LOG, STATES, TRANSITIONS, GATES,
          EVENTS, SETTINGS)
LOG_ROLES = {
    "machine": "Which machine it is",
    "serial": "The serial number, which joins a renamed machine",
    "fleet": "Which fleet the machine belongs to",
    "date": "The day, week or month of the row",
    "down": "When the machine went down",
    "began": "When the repair began",
    "ended": "When the repair ended, before the machine was back",
    "up": "When the machine was back in service",
    "duration": "How long it was down",
    "available": "Hours available in the period",
    "worked": "Hours worked in the period",
    "calls": "Failures in the period",
    "cause": "Why it stopped",
    "type": "Planned work or a failure",
    "status": "The order's status, or the machine's state",
    "stopped": "Whether the machine stopped: yes or no",
    "order": "The work order, whose rows are one stop",
    "crew": "Which crew did the work",
    "people": "How many people it took",
    "labour": "Hours of people's work that were booked",
    "person": "Who did the job: one name, or a list",
    "cost": "The money that was spent",
    "hold": "Hours on hold, in which nobody worked on it",
    "meter": "The machine's hour meter",
    "joined": "When the machine joined the fleet",
    "retired": "When it left the fleet",
}
CHILDREN = (MACHINES, SHIFTS, DEMAND, JOBS, CREWS, PARTS)  # each fleet gets its rows of these
SHARED = (CREWS, PARTS)  # every fleet gets all rows of these
MODEL_PARTS = {
    "StateModel": {"states": STATES, "transitions": TRANSITIONS},
    "FaultTree": {"gates": GATES, "events": EVENTS},
}
UP_KEYS = ({"mtbf", "failure_rate"})
DOWN_KEYS = ({"mttr", "repair_rate"})
RATE_KEYS = {"kg", *UP_KEYS, *DOWN_KEYS}
RENAMED: dict[str, dict[str, str]] = {
    "Costs": {f"{name}_cost": name for name in PRICED},
    "Machine": {"machine": "name"},
    "Shift": {"shift": "name", "from": "start", "to": "end"},
    "Job": {"job": "name"},
    "Crew": {"crew": "name"},
    "Part": {"part": "name"},
    "State": {"state": "name"},
    "Transition": {"from": "origin", "to": "target"},
    "Gate": {"gate": "name"},
    "Event": {"event": "name"},
}
"""For each model, the columns that its fields call otherwise."""

REMARKS = ("notes, note, comment, comments, remarks, description, source, no, №, #, примітка, "
           "примітки, коментар, примечание, примечания, комментарий, описание, опис")
"""Columns for the writer's own use."""
# fmt: on
