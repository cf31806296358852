"""A plan's action, and why, in a planner's words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from fleetplan.model.goals import Search
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.results import Option, Plan
from fleetplan.report import log_findings
from fleetplan.report.formats import about, listed, money, percent, share, shown
from fleetplan.report.parts import StockPlan, shelves, stock_of
from fleetplan.report.services import service_actions, services
from fleetplan.report.shop import (
    LITTLE_WAITING,
    WAITING,
    behind_schedule,
    downtime_shares,
    staffing,
)
from fleetplan.report.staffing_grid import Roster, people

_LOSSES = ("downtime", "shortage")  # the parts of the cost that no budget pays
_MISSING = {
    "post_cost": (
        "No post cost was given, so this plan takes posts as free. Give that cost to get a plan to "
        "act on."
    ),
    "downtime_cost": (
        "No downtime cost or target was given, so this plan takes downtime as free. Give either to "
        "get a plan to act on."
    ),
}


def is_rough(plan: Plan) -> bool:
    """Whether it rests on an estimate or a simulation, which support two digits of money."""
    sides = (plan.today, plan.recommended)
    return bool(plan.fit or any(each and each.simulated_margin for each in sides))


def amount(plan: Plan, value: float) -> str:
    """Money for a sentence, to the digits that the plan supports."""
    if is_rough(plan):
        return f"about {money(about(value), plan.currency)}"
    return money(value, plan.currency)


def chosen(plan: Plan) -> Option:
    """The recommendation, or where no option meets the targets, the nearest to them."""
    option = plan.recommended or plan.best_reachable
    assert option is not None
    return option


def is_kept(plan: Plan) -> bool:
    """Whether there is no other today to set beside the plan."""
    return plan.today is None or plan.today.point == chosen(plan).point


def todays(plans: Sequence[Plan]) -> list[Option]:
    """Today as each of one shop's fleets sees it; empty if it is not known."""
    return [plan.today for plan in plans if plan.today]


def split_is_known(plans: Sequence[Plan]) -> bool:
    """False where the parts of downtime would rest on an explanation that does not fit a log."""
    return all(log_findings.split_is_known(plan.fit) for plan in plans if plan.fit)


def stock_plan(plans: Sequence[Plan]) -> StockPlan:
    """The stock of one shop's plan."""
    planned = shelves(list(map(chosen, plans)))
    return StockPlan(planned, shelves(todays(plans)), plans[0].stock_chosen or ())


def rosters(plans: Sequence[Plan]) -> tuple[Roster, Roster | None]:
    """The posts of one shop's plan, and today's if they are known."""
    today = todays(plans)
    return Roster.of(list(map(chosen, plans))), Roster.of(today) if today else None


def cost_an_hour(option: Option) -> float | None:
    """What the plan was chosen by: the whole shop's cost."""
    split = option.shop_cost_split_per_h
    return sum(split.values()) if split else option.cost_per_h


def moves(what: str, before: float, after: float) -> str:
    """`Availability rises from 77.4% to 85.3%`"""
    old = percent(before)
    new = percent(after)
    if old == new:
        return f"{what} stays at {new}"
    return f"{what} {'rises' if after > before else 'falls'} from {old} to {new}"


def _one_number(plan: Plan, *, spares: bool) -> str:
    best = chosen(plan)
    text = staffing(best, spares=spares)
    if plan.today is None:
        return f"Use {text}"
    now = staffing(plan.today, spares=spares)
    if now == text:
        return f"Keep {text}"
    only_posts = not (spares or plan.today.call_out)
    return f"Use {text} (today {shown(plan.today.posts, 'count') if only_posts else now})"


def _posts(plans: Sequence[Plan], *, with_grid: bool) -> str:
    """Where one number cannot say them, it may point to the grid."""
    first = plans[0]
    planned, today = rosters(plans)
    if planned.is_one_number and len(plans) == 1:
        return f"{_one_number(first, spares=any(option.spares for option in first.options))}."
    if planned.is_one_number:
        text = _one_number(first, spares=False)
    elif planned == today:
        text = "Keep today's posts"
    else:
        text = "Use the posts in the grid" if with_grid else f"Use {planned.in_words()}"
    heads = people(planned, today)
    return f"{text}: {heads}." if heads else f"{text}."


def _posts_matter(plans: Sequence[Plan]) -> bool:
    """False where the plan is about stock or services alone, since no job holds a post."""
    first = plans[0]
    if not (first.stock_chosen or services(plans)):
        return True
    planned, today = rosters(plans)
    options = [option for plan in plans for option in plan.options]
    return today not in (None, planned) or any(o.post_utilisation or o.spares for o in options)


def action(plans: Sequence[Plan], *, with_grid: bool) -> str:
    """What to do in one shop: its posts, its stock and its services."""
    posts = [_posts(plans, with_grid=with_grid)] if _posts_matter(plans) else []
    return " ".join([*posts, *stock_plan(plans).action(), *service_actions(plans)])


def rival_in_words(plan: Plan, rival: Option) -> str:
    """An option's posts, and the stock and intervals in which it differs from the plan."""
    best = chosen(plan)
    others = [
        f"{stock_of(name, part.stock)} in stock"
        for name, part in rival.parts.items()
        if part.stock != best.parts[name].stock
    ]
    others += [
        f"'{job}' every {hours:,g} h" if hours else f"no '{job}'"
        for job, hours in rival.service_every_h.items()
        if hours != best.service_every_h[job]
    ]
    return f"{staffing(rival)} with {listed(others)}" if others else staffing(rival)


def worth(plans: Sequence[Plan]) -> str:
    """What the action does to availability and cost; for a shop, to cost alone."""
    first = plans[0]
    best = chosen(first)
    cost = cost_an_hour(best)
    saving = (first.shop or first).saving_per_year
    if first.today is None or is_kept(first):
        level = f"Fleet availability (Kpm) is {percent(best.kpm)}"
        costs = cost is not None and f"yearly cost is {amount(first, cost * HOURS_A_YEAR)}"
    else:
        level = moves("Fleet availability (Kpm)", first.today.kpm, best.kpm)
        way = "falls" if (saving or 0) >= 0 else "rises"
        costs = saving is not None and f"yearly cost {way} by {amount(first, abs(saving))}"
    if len(plans) > 1:
        return f"The shop's {costs}." if costs else ""
    return f"{level}, and {costs}." if costs else f"{level}."


def cost_split(option: Option) -> Mapping[str, float]:
    """What the plan was chosen by: the whole shop's cost."""
    return option.shop_cost_split_per_h or option.cost_split_per_h or {}


def trade(plan: Plan) -> Iterator[str]:
    """What a change does to the budget, and to the cost of machines that stand still."""
    if not (plan.today and plan.recommended) or plan.missing_cost:
        return
    before = cost_split(plan.today)
    after = cost_split(plan.recommended)
    changes = {part: (after[part] - before.get(part, 0)) * HOURS_A_YEAR for part in after}
    losses = sum(changes.pop(part, 0) for part in _LOSSES)
    spending = sum(changes.values())
    if spending > 0 > losses:
        yield (
            f"It spends {amount(plan, spending)} a year more, to lose {amount(plan, -losses)} less "
            "to downtime."
        )
    elif losses > 0 > spending:
        yield (
            f"It spends {amount(plan, -spending)} a year less, and loses {amount(plan, losses)} "
            "more to downtime."
        )


def headline(plans: Sequence[Plan], *, with_grid: bool = True) -> str:
    """The one action, and what it is worth."""
    return f"{action(plans, with_grid=with_grid)} {worth(plans)}".strip()


def missing_cost(plan: Plan) -> str | None:
    """With only one side of the costs there is nothing to weigh, which comes before all else."""
    return _MISSING[plan.missing_cost] if plan.missing_cost else None


def targets(search: Search | None) -> str:
    """`the target of 90.0% availability`"""
    parts = []
    if search and search.target_kpm:
        parts.append(f"{percent(search.target_kpm)} availability")
    if search and search.target_probability:
        parts.append(f"enough machines {percent(search.target_probability)} of the time")
    return f"the target of {listed(parts)}" if parts else "the targets"


def unmet(plan: Plan, search: Search | None) -> str:
    """The answer when no option meets the targets."""
    top = chosen(plan)
    text = f"No option meets {targets(search)}. The best that can be reached is "
    text += f"{percent(top.kpm)} availability (Kpm)"
    if top.p_required is not None:
        text += f", with enough machines {percent(top.p_required)} of the time"
    return f"{text}."


def _goal(plans: Sequence[Plan], search: Search | None) -> Iterator[str]:
    """What the plan must meet, beside being cheap."""
    first = plans[0]
    has_targets = bool(search and search.has_targets)
    if any(plan.today and not plan.today.meets_targets for plan in plans):
        behind = any(any(behind_schedule(plan.today)) for plan in plans if plan.today)
        if behind and not has_targets:
            whose = "posts and stock" if first.stock_chosen else "posts"
            yield f"Today's {whose} do not keep up with planned work."
        else:
            yield f"Today's plan misses {targets(search)}."
    elif cheaper := first.cheaper_but_behind:
        same_posts = Roster.of([cheaper]) == Roster.of([chosen(first)])
        other = "Another plan" if same_posts else "Fewer posts"
        yield f"{other} would cost less, but would not keep up with planned work."
    if has_targets and first.objective == "cost":
        yield f"This is the cheapest plan that meets {targets(search)}."
    elif has_targets:
        yield f"These are the fewest posts that meet {targets(search)}."
    elif search and first.objective != "cost":
        yield "With no costs or targets, this is where all further posts add under 0.1 points."


def _queue(plans: Sequence[Plan]) -> str:
    """What posts can change: the waiting."""
    planned, before = rosters(plans)
    waiting = downtime_shares(list(map(chosen, plans)))[WAITING]
    if before and planned != before:
        now = downtime_shares(todays(plans))[WAITING]
        return (
            f"The plan takes waiting for a post from {share(now)} of downtime to {share(waiting)}."
        )
    when = "" if is_kept(plans[0]) else " with the plan"
    if waiting < LITTLE_WAITING:
        return f"More posts would not pay: {share(waiting)} of downtime{when} is waiting for one."
    return f"Waiting for a post is {share(waiting)} of downtime{when}, too little to pay for more."


def why(plans: Sequence[Plan], search: Search | None) -> Iterator[str]:
    """The reason for the action, for fleets whose rates were given."""
    goals = list(_goal(plans, search))
    yield from goals
    weighed = plans[0].objective == "cost" and not plans[0].missing_cost
    if weighed and not goals and _posts_matter(plans):
        yield _queue(plans)
