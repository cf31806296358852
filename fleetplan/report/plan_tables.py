"""The tables of a plan: its options, and what would change it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from fleetplan.model.errors import label
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.judge import MATTERS
from fleetplan.plan.results import Option, Plan, Variation
from fleetplan.report.formats import shown
from fleetplan.report.model import PLAN, TODAY, Column, Table
from fleetplan.report.parts import part_table
from fleetplan.report.plan_words import chosen, cost_split, todays
from fleetplan.report.services import NEVER, service_table
from fleetplan.report.settings import setting_columns
from fleetplan.report.shop import crew_table
from fleetplan.report.tables import table_from

Columns = Iterator[tuple[Column, Callable[[Any], Any]]]
_LEAST_GAIN = 5e-5  # in availability: what a table's digits can show
_FLAT_OPTIONS = 2
_MOST_OPTIONS = 64


def yearly_cost(option: Option | None) -> float | None:
    """The fleet's own cost a year, if it has one."""
    return None if option is None or option.cost_per_h is None else option.cost_per_h * HOURS_A_YEAR


def posts_text(option: Option | Variation | None) -> int | str | None:
    """The posts for one cell: a number, or one for each crew and shift."""
    if option is None:
        return None
    counts = option.posts_by_shift or option.posts_by_crew or {}
    text = " / ".join(map(str, counts.values())) if len(counts) > 1 else option.posts
    return f"{text} + call-outs" if option.call_out else text


def cost_parts(plan: Plan) -> list[str]:
    """The parts of the cost that some option has. The usual ones lead, and keep their colours."""
    splits = [cost_split(option) for option in plan.options]
    parts = dict.fromkeys(["posts", "downtime", *splits[0]])
    return [part for part in parts if any(split.get(part) for split in splits)]


def _all_but_posts(option: Option) -> tuple[float | None, ...]:
    stock = (part.stock for part in option.parts.values())
    return option.spares, *stock, *option.service_every_h.values()


def worth_showing(plan: Plan) -> list[Option]:
    """Of the options that more posts no longer improve, only the first two."""

    def improves(other: Option, option: Option) -> bool:
        def gains(key: str) -> bool:
            noise = max(
                _LEAST_GAIN, *(each.simulated_margin.get(key, 0) for each in (other, option))
            )
            return bool((getattr(other, key) or 0) > (getattr(option, key) or 0) + noise)

        alike = _all_but_posts(other) == _all_but_posts(option)
        return alike and (gains("kpm") or gains("p_required"))

    named = (plan.recommended, plan.today, plan.best_reachable)
    kept = []
    flat = Counter[object]()
    for option in plan.options:
        improved = bool(plan.shop) or any(improves(other, option) for other in plan.options)
        flat[_all_but_posts(option)] += not improved
        if (
            improved
            or flat[_all_but_posts(option)] <= _FLAT_OPTIONS
            or any(option is each for each in named)
        ):
            kept.append(option)
    return kept


def _cost_columns(plan: Plan) -> Columns:
    def cost_of(part: str, option: Option) -> float | None:
        return cost_split(option).get(part)

    for part in cost_parts(plan):
        yield Column(f"{label(part).rstrip('s')} cost", "money", 3), partial(cost_of, part)


def _fleet_columns(plan: Plan) -> Columns:
    if any(option.spares for option in plan.options):
        yield Column("Spares", "count"), lambda o: o.spares
    yield Column("Availability", "percent"), lambda o: o.kpm
    yield Column("± 95%", "percent", 2), lambda o: o.simulated_margin.get("kpm")
    yield Column("Replayed", "percent", 1), lambda o: o.replayed_kpm
    yield Column("Enough machines", "percent", 1), lambda o: o.p_required
    yield Column("Mean wait (h)", "hours", 6), lambda o: o.mean_wait_h
    yield Column("Post utilisation", "percent", 7), lambda o: o.post_utilisation
    yield from _cost_columns(plan)
    yield Column("Cost an hour", "money"), lambda o: o.cost_per_h
    yield Column("Cost a year", "money", 5), yearly_cost


def _shop_columns(plan: Plan) -> Columns:
    """A shop's options differ in the cost of all its fleets together."""
    yield from _cost_columns(plan)
    yield Column("Cost an hour", "money"), lambda o: sum(cost_split(o).values()) or None
    yield Column(f"Availability: {plan.name}", "percent", 1), lambda o: o.kpm


def _option_columns(plans: Sequence[Plan]) -> Columns:
    plan = plans[0]

    def role(option: Option) -> str:
        roles = {TODAY: plan.today, PLAN: plan.recommended, "best reachable": plan.best_reachable}
        return ", ".join(name for name, holder in roles.items() if holder is option)

    def on_shift(crew: str, shift: str, option: Option) -> int:
        return (option.crews[crew].posts_by_shift or option.posts_by_crew)[shift]

    crews = plan.options[0].crews
    for name, crew in crews.items():
        for shift in crew.posts_by_shift or [name]:
            header = name if len(crews) > 1 else "Posts"
            header += f": {shift}" if crew.posts_by_shift else ""
            yield Column(header, "count"), partial(on_shift, name, shift)
    if any(option.call_out for option in plan.options):
        yield Column("Call-outs"), lambda o: "yes" if o.call_out else "no"
    yield from setting_columns(plans)
    yield from _shop_columns(plan) if plan.shop else _fleet_columns(plan)
    if not all(option.meets_targets for option in plan.options):
        yield Column("Meets targets"), lambda o: "yes" if o.meets_targets else "no"
    if (chances := plan.confidence) and len({o.posts for o in plan.options}) == len(plan.options):
        yield Column("Chance of being best", "share", 4), lambda o: chances.get(o.posts, 0.0)
    if any(option.simulated_margin for option in plan.options):
        yield Column("Method", spare=5), lambda o: o.method
    yield Column("Option"), role


def intervals_text(option: Option | Variation) -> float | str | None:
    """The service intervals for one cell."""
    intervals = [hours or NEVER for hours in (option.service_every_h or {}).values()]
    if len(intervals) == 1:
        return intervals[0]
    return " / ".join(shown(hours, "count") for hours in intervals) or None


def _sensitivity(plan: Plan) -> Table:
    spares = len({option.spares for option in plan.options}) > 1

    def columns() -> Columns:
        yield Column("Input"), lambda row: row.input
        for header, style, read in (
            ("Posts", "count", lambda v: "none" if v.posts is None else posts_text(v)),
            ("Spares", "count", lambda v: v.spares if spares else None),
            ("Parts in stock", "count", lambda v: v.stock and sum(v.stock.values())),
            ("Service every (h)", "count", intervals_text),
            ("Cost a year", "money", lambda v: v.cost_per_year),
            ("Availability", "percent", lambda v: None if plan.objective == "cost" else v.kpm),
        ):
            for side, sign in (("lower", "20% lower"), ("higher", "20% higher")):
                yield (
                    Column(f"{header}, {sign}", style),
                    partial(lambda f, s, row: f(getattr(row, s)), read, side),
                )

    note = "The best plan with each input 20% lower or higher, the largest effect first."
    if any(option.simulated_margin for option in plan.options):
        note += f" A simulated plan stays unless another saves {MATTERS:.1%}."
    return table_from("What matters most", plan.sensitivity or (), columns(), note=note)


def _improvements(plan: Plan) -> Table:
    columns: list[tuple[Column, Any]] = [
        (Column("Change"), lambda row: row.change),
        (Column("Availability gained", "percent"), lambda row: row.kpm_gain),
        (Column("Saving a year", "money"), lambda row: row.saving_per_year),
    ]
    start = "today's posts" if plan.today else "the recommended posts"
    note = f"Each failure mode at half its rate, and one more post net of its cost, from {start}."
    return table_from("What to improve", plan.improvements or (), columns, note=note)


def _options(plans: Sequence[Plan]) -> Table:
    plan = plans[0]
    options = worth_showing(plan)
    marked = [index for index, option in enumerate(options) if option is plan.recommended]
    notes = []
    if hidden := len(plan.options) - len(options):
        notes.append(f"{hidden:,} more were tried, which add no availability to these.")
    if options[0].p_required is not None and not plan.shop:
        notes.append("Enough machines is the share of time with the machines required.")
    if options[0].cost_per_h is not None:
        notes.append(f"Costs are {f'{plan.currency} per hour'.strip()} unless stated.")
    table = table_from("Options", options, _option_columns(plans), marked, " ".join(notes))
    return table._replace(most=_MOST_OPTIONS)


def plan_tables(plans: Sequence[Plan]) -> list[Table]:
    """The options of one shop, and whatever else its plan has a table for."""
    first = plans[0]
    planned = list(map(chosen, plans))
    tables = [_options(plans), *part_table(planned, todays(plans)), *service_table(plans)]
    tables += [_sensitivity(first)] if first.sensitivity else []
    tables += [_improvements(first)] if first.improvements else []
    return [*tables, *crew_table(planned)]
