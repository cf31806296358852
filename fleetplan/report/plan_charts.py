"""The charts of a plan. Each says which of its places is today, and which the plan."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from fleetplan.model.errors import label
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.results import Option, Plan
from fleetplan.report.formats import percent
from fleetplan.report.model import PLAN, TODAY, Chart
from fleetplan.report.performance import in_currency
from fleetplan.report.plan_tables import cost_parts, worth_showing
from fleetplan.report.plan_words import (
    amount,
    chosen,
    cost_an_hour,
    cost_split,
    rosters,
    split_is_known,
    todays,
)
from fleetplan.report.shop import downtime_chart

_MOST_OPTIONS = 9
_FEWER = 2  # posts that are drawn below the plan and today; fewer yet would dwarf the rest
_MORE = 4
_MOST_FLEETS = 8


def _along_posts(plan: Plan) -> list[Option]:
    """The options that differ from the plan in posts alone; none unless today is among them."""
    best = chosen(plan)
    if not rosters([plan])[0].is_one_number:
        return []
    options = [option for option in worth_showing(plan) if option.point[1:] == best.point[1:]]
    ends = [option.posts for option in (best, plan.today or best)]
    options = [o for o in options if min(ends) - _FEWER <= o.posts <= max(ends) + _MORE]
    options.sort(key=lambda option: (option is not plan.today, abs(option.posts - best.posts)))
    if len(options) < 2 or (plan.today and options[0] is not plan.today):
        return []
    return sorted(options[:_MOST_OPTIONS], key=lambda option: option.posts)


def _cost_chart(
    plan: Plan, title: str, axis: str, options: Mapping[str, Option], marks: Mapping[int, str]
) -> Iterator[Chart]:
    cost = cost_an_hour(chosen(plan))
    if not cost:
        return
    yearly = {
        label(part): [cost_split(option).get(part, 0) * HOURS_A_YEAR for option in options.values()]
        for part in cost_parts(plan)
    }
    text = f"The plan costs {amount(plan, cost * HOURS_A_YEAR)} a year."
    if plan.fit:
        text += " Each bar is a mean over what the log leaves open, such as other work."
    y_label = in_currency("Cost a year", plan.currency)
    yield Chart(title, "stack", axis, y_label, list(options), yearly, "money", text, marks)


def _against_posts(plan: Plan, options: Sequence[Option]) -> Iterator[Chart]:
    best = chosen(plan)
    named = {f"{option.posts:,}": option for option in options}
    marks = {}
    for index, option in enumerate(options):
        roles = [TODAY] * (option is plan.today) + [PLAN] * (option is plan.recommended)
        if roles:
            marks[index] = ", ".join(roles)
    yield from _cost_chart(plan, "Cost against posts", "Posts", named, marks)
    shares: dict[str, list[float | None]] = {"Availability": [option.kpm for option in options]}
    if best.p_required is not None:
        shares["Enough machines"] = [option.p_required for option in options]
    text = f"Availability runs from {percent(options[0].kpm)} to {percent(options[-1].kpm)}."
    title = "Availability against posts"
    yield Chart(
        title, "line", "Posts", "Share of time (%)", list(named), shares, "percent", text, marks
    )


def _today_against_plan(plans: Sequence[Plan]) -> Iterator[Chart]:
    first = plans[0]
    best = chosen(first)
    changed = first.today is not None and first.today.point != best.point
    if first.today and changed:
        sides = {"Today": first.today, "Plan": best}
        yield from _cost_chart(first, "Cost today and with the plan", "", sides, {})
        shown = plans[:_MOST_FLEETS]
        down: dict[str, Sequence[float | None]] = {
            "Today": [1 - plan.today.kpm if plan.today else None for plan in shown],
            "Plan": [1 - chosen(plan).kpm for plan in shown],
        }
        names = [plan.name if len(plans) > 1 else "" for plan in shown]
        title = "Downtime today and with the plan"
        text = "The share of their time that machines are down."
        yield Chart(title, "bar", "", "Time down (%)", names, down, "percent", text)
    elif cost := cost_an_hour(best):
        parts = cost_parts(first)
        yearly = {"Cost": [cost_split(best).get(part, 0) * HOURS_A_YEAR for part in parts]}
        text = f"The plan costs {amount(first, cost * HOURS_A_YEAR)} a year."
        axis = in_currency("Cost a year", first.currency)
        yield Chart(
            "The plan's cost", "rank", "", axis, list(map(label, parts)), yearly, "money", text
        )


def plan_charts(plans: Sequence[Plan]) -> list[Chart]:
    """For the plans of one shop, the most telling first."""
    first = plans[0]
    options = _along_posts(first) if len(plans) == 1 else []
    charts = list(_against_posts(first, options) if options else _today_against_plan(plans))
    if not split_is_known(plans):
        return charts
    today = todays(plans)
    when = "today" if today else "with the plan"
    return [*charts, *downtime_chart(today or list(map(chosen, plans)), when)]
