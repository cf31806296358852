"""What a plan warns of: inputs with no effect, too short a range, and a target out of reach."""

from __future__ import annotations

from collections.abc import Iterator

from fleetplan.model.errors import quoted
from fleetplan.plan.problem import Problem
from fleetplan.plan.results import Option
from fleetplan.plan.service_ranges import mtbf_from_log

_NO_QUEUE = 1e-9  # machines waiting
_MISSING = {
    "post_cost": "Posts have no cost, so more of them always look better. Give Post cost.",
    "downtime_cost": (
        "Downtime has no cost, so the fewest posts look best. Give Downtime cost or a target."
    ),
}


def limit_of(problem: Problem, nearest: Option) -> str:
    """What keeps even the `nearest` configuration from the targets."""
    space = problem.space
    split = nearest.mean_down_split
    capped = any(fleet.search.max_posts for fleet in space.given.fleets)
    if capped and nearest.mean_queue > _NO_QUEUE:
        return f"the limit of {space.high[0]:,} on posts; raise Max posts (--max-posts)"
    if space.spares(space.low) != space.spares(space.high):
        return f"the limit of {nearest.spares:,} on spares; raise Max spares (--max-spares)"
    if any(staff.week for staff in space.staff(space.high)):
        return "the hours that no shift covers, and the machines' own reliability"
    if split.get("parts", 0) > max(split["repair"], split["delay"]):
        return "the wait for parts; raise their Stock, or give them a Cost to have it planned"
    if split["delay"] > split["repair"]:
        return "the delay, which holds no post; shorten it, or allow spares (--spare-cost)"
    return (
        "the machines' own reliability, which no number of posts improves; lower the target, "
        "shorten repairs, or allow spares (--spare-cost)"
    )


def _idle_inputs(problem: Problem, index: int) -> Iterator[str]:
    space = problem.space
    fleet = space.given.fleets[index]
    costs = fleet.costs
    if fleet.search.max_spares is not None and not problem.prices.each[space.first_spares + index]:
        yield "Max spares has no effect: spares are planned only once they have a cost."
    if (costs.life or costs.discount_rate) and not (costs.post_capital or costs.spare_capital):
        yield "Life and Discount rate have no effect without Post capital or Spare capital."
    priced_by_shift = (
        crew.shifts and all(shift.post_cost is not None for shift in crew.shifts)
        for crew in space.given.crews
    )
    if costs.post and all(priced_by_shift):
        yield "The fleet's Post cost has no effect: every shift has its own."


def warnings_of(problem: Problem, index: int, best: Option | None) -> Iterator[str]:
    """For the fleet at `index`, whose recommended option is `best`."""
    if missing := problem.missing_cost:
        yield _MISSING[missing]
    yield from _idle_inputs(problem, index)
    if best is None:
        return
    space = problem.space
    for ladder in space.ladders:
        if ladder.fleet == index and mtbf_from_log(space, ladder):
            yield (
                f"The interval of '{ladder.job}' rests on the log's MTBF, which is that of "
                "machines as they are serviced today. Do not drop or lengthen today's service on "
                "it. Give the MTBF with no service (MTBF, or --mtbf)."
            )
    split = best.mean_down_split
    unpriced = [name for name in best.parts if name not in space.chosen_stock(best.point)]
    if unpriced and split["parts"] > split["repair"]:
        yield (
            "Machines wait longer for parts than their repairs take. The stock of "
            f"{quoted(unpriced)} is planned only once it has a Cost (--part-cost)."
        )
    goals = space.given.fleets[index].search
    axis = space.first_spares + index
    if problem.prices.each[axis] and best.spares == space.high[axis] and not goals.max_spares:
        yield f"The search stopped at {best.spares:,} spares. Raise Max spares to look further."
    targets = {"kpm": goals.target_kpm, "p_required": goals.target_probability}
    margin = best.simulated_margin
    if margin and any(
        target and getattr(best, key) - margin[key] < target for key, target in targets.items()
    ):
        yield "A target is met by less than the simulation's margin. Try a smaller --precision."
