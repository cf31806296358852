"""Every sheet and column, declared once. Flags, the template and the reference come from here."""

from __future__ import annotations

from typing import NamedTuple

from fleetplan.model.errors import label
from fleetplan.model.goals import PRICED
from fleetplan.model.laws import LAWS

FORMAT_VERSION = 3
FORMAT_PROPERTY = "fleetplan format"
RESULTS_PROPERTY = "fleetplan result sheets"  # their names joined by "/", which no name may hold

NUMERIC = (
    "count",
    "number",
    "share",
    "duration",
    "interval",
    "years",
    "rate",
    "money rate",
    "money",
)
UNIT_IN_HEADER = {
    "duration": "hours",
    "interval": "hours",
    "years": "years",
    "rate": "per hour",
    "money rate": "per hour",
}


class Field(NamedTuple):
    """`kind` says how `sheets/values.py` reads a value. Commas part the `aliases`."""

    key: str
    kind: str
    help: str
    aliases: str = ""
    short: str = ""
    choices: tuple[str, ...] = ()

    @property
    def header(self) -> str:
        return label(self.key)

    @property
    def header_with_unit(self) -> str:
        unit = UNIT_IN_HEADER.get(self.kind)
        return f"{self.header} ({unit})" if unit else self.header

    @property
    def flag(self) -> str:
        return "--" + self.key.replace("_", "-")


class Sheet(NamedTuple):
    name: str
    aliases: str
    row_is: str
    fields: tuple[Field, ...]
    needs: tuple[str, ...] = ()


# fmt: off
FLEET = Field("fleet", "text", "The name of the fleet or scenario.",
              "name, fleet name, scenario, case, парк, назва, сценарій, название, сценарий, флот")
KG = Field("kg", "share", "One machine's availability with a post always free, such as 86%.",
           "availability, machine availability, availability factor, кг, коефіцієнт готовності, "
           "коэффициент готовности, готовність, готовность")
MTBF = Field("mtbf", "duration", "Mean running time from the end of a repair to the next failure.",
             "mean time between failures, mttf, mean time to failure, mean uptime, "
             "напрацювання на відмову, середнє напрацювання на відмову, наробіток на відмову, "
             "наработка на отказ, средняя наработка на отказ")
MTTR = Field("mttr", "duration", "Mean time that a repair holds a post, without the waiting.",
             "mean time to repair, repair time, mean repair time, час відновлення, час ремонту, "
             "середній час відновлення, середній час ремонту, время восстановления, "
             "время ремонта, среднее время восстановления, среднее время ремонта")
FAILURE_RATE = Field("failure_rate", "rate", "Failures per running hour: 1 / MTBF.",
                     "lambda, λ, інтенсивність відмов, интенсивность отказов")
REQUIRED = Field("required", "count", "Machines that must be operational; fewer is a shortage.",
                 "m, needed, machines required, required machines, machines needed, cranes "
                 "required, required cranes, minimum operational, min operational, потрібно, "
                 "необхідно, требуется, необходимо, нужно", "-m")
POSTS = Field("posts", "count", "Repairs that can run at once (today's, for optimise).",
              "r, crews, repair posts, repair crews, bays, repair bays, repairers, repairmen, "
              "mechanics, teams, number of posts, number of crews, current posts, posts today, "
              "пости, постів, ремонтні пости, бригади, бригад, ремонтні бригади, кількість постів, "
              "кількість бригад, посты, постов, ремонтные посты, бригады, ремонтные бригады, "
              "количество постов, количество бригад, число постов, число бригад", "-r")
POST_COST = Field("post_cost", "money rate", "Cost of one post, per hour on duty.",
                  "crew cost, cost per post, cost per crew, bay cost, вартість поста, вартість "
                  "посту, вартість бригади, стоимость поста, стоимость бригады")
DOWNTIME_COST = Field("downtime_cost", "money rate",
                      "Cost of one machine out of service, per hour.",
                      "cost of downtime, down time cost, вартість простою, стоимость простоя")

CREW = Field("crew", "text", "The fleet's crew. Fleets that name the same one share it.",
             "crew name, trade, shop, бригада")
OTHER_WORK = Field("other_work", "share", "The share of today's post-hours that goes on work "
                   "outside this fleet or log, such as 30%. 0 says that there is none.")
CREW_TERMS = (
    Field("people_per_post", "number", "People on one post; 1 by default.", "crew size"),
    Field("call_out_cost", "money rate",
          "A contractor's cost an hour, from the call to the end of the repair."),
    Field("call_out_time", "duration", "A contractor's mean time to arrive; 0 by default."),
    OTHER_WORK,
)
DELAY = Field("delay", "duration", "Mean time down before a post is needed (parts, travel).",
              "logistic delay, затримка, задержка")

GROUPS: dict[str, tuple[Field, ...]] = {
    "Fleet": (
        Field("machines", "count", "Machines in service when all is well.",
              "n, cranes, trucks, lifts, elevators, vehicles, units, fleet size, number of "
              "machines, number of cranes, number of trucks, number of lifts, машини, машин, "
              "крани, кранів, кількість машин, кількість кранів, машины, краны, кранов, "
              "количество машин, количество кранов, число машин, число кранов", "-n"),
        POSTS,
        REQUIRED,
        Field("spares", "count", "Standby machines beyond those in service.",
              "s, spare, standby, spare machines, reserve, резерв, резервні, запасні, резервные, "
              "запасные"),
        Field("standby_factor", "share",
              "A waiting spare's failure rate over a working one's: 0 (cold, the default) to 1."),
    ),
    "Rates": (
        MTBF, MTTR, KG, FAILURE_RATE,
        Field("repair_rate", "rate", "Repairs that a busy post ends per hour: 1 / MTTR.",
              "mu, μ, інтенсивність відновлення, интенсивность восстановления"),
        DELAY,
    ),
    "Costs": (
        POST_COST, DOWNTIME_COST,
        Field("shortage_cost", "money rate", "Cost of each hour with fewer than required.",
              "shortage penalty, вартість дефіциту, вартість нестачі, стоимость дефицита"),
        Field("spare_cost", "money rate", "Cost of a spare per hour. With it, spares are planned.",
              "cost per spare, вартість резерву, стоимость резерва"),
        Field("repair_cost", "money", "Cost of each repair.",
              "cost per repair, вартість ремонту, стоимость ремонта"),
        Field("post_capital", "money", "Purchase price of one post."),
        Field("spare_capital", "money", "Purchase price of one spare."),
        Field("life", "years", "Years that capital is spread over.",
              "service life, термін служби, срок службы"),
        Field("discount_rate", "share", "Yearly interest on capital, such as 8%.",
              "interest rate, ставка дисконтування, ставка дисконтирования"),
        Field("currency", "text", "The name shown beside money. Nothing is converted.", "валюта"),
    ),
    "Search": (
        Field("target_kpm", "share", "The least fleet availability to accept.",
              "target availability, цільовий кпм, целевой кпм"),
        Field("target_probability", "share", "The least chance of having the required machines.",
              "цільова ймовірність, целевая вероятность"),
        Field("min_posts", "count", "The fewest posts to consider (on each shift).",
              "minimum posts, min crews"),
        Field("max_posts", "count", "The most posts to consider (on each shift).",
              "maximum posts, max crews"),
        Field("max_spares", "count", "The most spares to consider.", "maximum spares"),
    ),
    "Laws": (
        Field("repair_distribution", "text", "The law of repair times; exponential by default.",
              "repair law", choices=LAWS),
        Field("repair_cv", "number", "Standard deviation / mean of repair times."),
        Field("uptime_distribution", "text", "The law of uptimes; exponential by default.",
              "uptime law", choices=LAWS),
        Field("uptime_cv", "number", "Standard deviation / mean of uptimes."),
        Field("uptime_shape", "number", "The Weibull shape of uptimes: above 1, machines wear.",
              "weibull shape"),
    ),
    "Shifts": (
        Field("shift", "list", 'Posts on duty, as in "Mon-Fri 08:00-16:00=2". Add "@55" for the '
              "shift's own post cost.", "shifts"),
    ),
    "Shop": (
        Field("operating", "list", 'When machines work, as in "Mon-Fri 06:00-22:00"; always by '
              "default."),
        CREW, *CREW_TERMS,
        Field("hours_per_person", "number", "Hours that one person is on duty in a year."),
    ),
    "Services": (
        Field("service_every", "interval",
              "Running time between planned services; best lets optimise choose."),
        Field("service_time", "duration", "How long a service holds a post."),
        Field("service_cost", "money", "Cost of each service."),
        Field("service_renews", "yes/no", "A service sets the wear of all failures to new."),
        Field("service_at_most", "duration",
              "The longest interval allowed, as by law. Without it, best may be never."),
        Field("service_by_date", "yes/no", "The interval counts calendar time, not running time."),
    ),
    "Parts": (
        Field("part_lead_time", "duration",
              "Each repair uses one part, which takes this long on average to replace."),
        Field("part_stock", "count", "Parts on the shelf when none is on order; 0 by default."),
        Field("part_cost", "money rate",
              "Cost of one part of stock, per hour. With it, the stock is planned."),
        Field("part", "text", "The part's name. Fleets that name the same one share it."),
    ),
    "Simulation": (
        Field("seed", "count", "Seed of the random numbers; 1 by default."),
        Field("precision", "share", "The 95% margin on Kpm to simulate to; 0.001 by default."),
        Field("failures", "count", "Simulate at least so many failures."),
    ),
    "Forecast": (
        Field("horizon", "duration", "How far to look ahead, such as 36h or 2d."),
        Field("down_now", "count", "Machines down at the start; 0 by default."),
        Field("start", "text", 'With a calendar, when the window opens, such as "Fri 14:00".'),
    ),
    "Ideas": (
        Field("try", "list", 'An idea to set beside today, such as "posts=2" or "mttr=-20%, '
              'spares=1".'),
    ),
    "Review": (
        Field("by_person", "yes/no", "Show each person's work, by name."),
    ),
    "Logs": (
        Field("log", "text", "A maintenance log to take MTBF and MTTR from."),
        Field("sheet", "text", "The sheet to read, if several fit. * joins a log's sheets."),
        Field("column", "list", "ROLE=HEADER: which column has a role. A+B joins two."),
        Field("where", "list", "HEADER=GLOB: keep only the rows that match."),
        Field("exclude", "list", "HEADER=GLOB: leave out the rows that match."),
        Field("planned", "list", "HEADER=GLOB: these rows are planned work, and no failures."),
        Field("breakdown", "list", "HEADER=GLOB: these rows are failures, whatever their words."),
        Field("from", "moment", "Start of the window, such as 2025-01-31 or 2025-01-31 06:00."),
        Field("to", "moment", "End of the window, which is excluded."),
        Field("closed", "list", "Days on which the fleet did not work, such as "
              "2025-08-01..2025-08-21. One date is one day."),
        Field("day_first", "yes/no", "01/02/2025 is 1 February."),
        Field("month_first", "yes/no", "01/02/2025 is 2 January."),
        Field("year_first", "yes/no", "25-02-01 is 1 February 2025."),
        Field("time_zone", "text", "The zone of the clock times, such as Europe/Berlin."),
        Field("dated_by", "text", "What a row's date is: the calendar day, or the day on which "
              "its shift began.", choices=("calendar", "shift")),
        Field("overnight", "text", "A stop that ends with the working day and begins again the "
              "next morning: one stop, or two.", choices=("join", "apart")),
        Field("duration_unit", "text", "The unit of a log's bare durations: s, min, h, h.mm or d."),
        Field("blank_ends", "text", "What a blank end means: still down, or unknown.",
              choices=("down", "unknown")),
        Field("delay_after", "duration", "What a repair takes beyond this length counts as delay."),
        Field("skip_bad_rows", "yes/no", "Go on even if over a tenth of the rows are unusable."),
    ),
}
ENCODING = Field("encoding", "text", "A CSV's encoding, such as cp1250, if it is misjudged.")

_OWNER = FLEET._replace(help="The fleet that the row belongs to; blank for every fleet.",
                        aliases="scenario, fleet name, парк, сценарій, сценарий")

FLEETS = Sheet("Fleets", "fleet, scenarios, парки, парк, сценарії, сценарии", "a fleet or scenario",
               (FLEET, *(field for group in GROUPS.values() for field in group)))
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
          "part stock, stock level, запас"),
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
                   "delay_after")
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
UP_KEYS, DOWN_KEYS = {"mtbf", "failure_rate"}, {"mttr", "repair_rate"}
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


def keys_of(*groups: str) -> tuple[str, ...]:
    return tuple(field.key for group in groups for field in GROUPS[group])


def sheet_of(command: str) -> Sheet:
    """The sheet whose columns are a command's flags."""
    return SETTINGS if command in ("states", "tree", "history") else FLEETS


_ANY_FLEET = ("fleet", *keys_of("Fleet", "Rates", "Laws", "Shifts", "Shop", "Services", "Parts",
                                "Simulation", "Logs"))
USES = {
    "optimise": (*_ANY_FLEET, *keys_of("Costs", "Search")),
    "solve": (*_ANY_FLEET, *keys_of("Costs", "Ideas")),
    "simulate": (*_ANY_FLEET, *keys_of("Costs", "Ideas")),
    "forecast": (*_ANY_FLEET, *keys_of("Forecast"), "target_kpm"),
    "fit": ("fleet", "machines", "posts", "delay", "shift", "operating", "other_work",
            "seed", "precision", *keys_of("Logs")),
    "states": ("horizon", "step"),
    "tree": ("horizon", "max_cut_sets"),
    "history": tuple(f.key for f in SETTINGS.fields if f.key not in ("step", "max_cut_sets")),
}
"""The fields that each command reads."""
USES["inspect"] = USES["fit"]
USES["review"] = (*USES["fit"], *keys_of("Costs", "Review"), "spares", "target_kpm")
LOG_COMMANDS = ("fit", "inspect", "review")
"""Those whose file is a log, or a saved reading with --log beside it."""
COMMON = ("machines", "posts", "mtbf", "mttr", "log", "post_cost", "downtime_cost", "target_kpm")
"""The few that most plans need."""

REMARKS = ("notes, note, comment, comments, remarks, description, source, no, №, #, примітка, "
           "примітки, коментар, примечание, примечания, комментарий, описание, опис")
"""Columns for the writer's own use."""
# fmt: on
