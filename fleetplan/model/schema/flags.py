"""The flags of a fleet, in the groups of the help. Each is a column of the Fleets sheet too."""

from __future__ import annotations

from fleetplan.model.laws import LAWS
from fleetplan.model.schema.fields import Field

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
POST_COST = Field("post_cost", "money rate",
                  "Cost of one post, per hour on duty. 80000/year pays for its staffed hours.",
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
        Field("blank_ends", "text", "What a blank end means: still down, down only if it is the "
              "machine's last stop, or unknown.", choices=("down", "last", "unknown")),
        Field("long_stops", "text", "A long stop with many of its machine's stops inside it: set "
              "it aside as mistyped, or keep it.", choices=("aside", "keep")),
        Field("delay_after", "duration", "What a repair takes beyond this length counts as delay."),
        Field("skip_bad_rows", "yes/no", "Go on even if over a tenth of the rows are unusable."),
    ),
}
ENCODING = Field("encoding", "text", "A CSV's encoding, such as cp1250, if it is misjudged.")
# fmt: on


def keys_of(*groups: str) -> tuple[str, ...]:
    """The keys of the fields in these groups."""
    return tuple(field.key for group in groups for field in GROUPS[group])
