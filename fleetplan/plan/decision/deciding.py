"""From a shop whose fleets have logs to its one plan, with all that is said about that plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from fleetplan.estimate.expected import Expectation
from fleetplan.model.laws import EXPONENTIAL
from fleetplan.plan.case import Case
from fleetplan.plan.decision import conditions, replayed, sureness
from fleetplan.plan.decision.choice import Chooser, ShiftedOptions, Verdict, expecting
from fleetplan.plan.decision.terms import KeptBecause
from fleetplan.plan.optimiser import plans_for
from fleetplan.plan.options import CLOSE
from fleetplan.plan.prices import DOWNTIME
from fleetplan.plan.problem import Problem
from fleetplan.plan.results import Condition, Plan
from fleetplan.plan.search import AGAIN, search
from fleetplan.plan.space import Point

_MOST_AGAIN = 3  # options tried for an input that is 20% off, beyond the plan and today
_MOST_FACTOR = 1024.0  # on the downtime cost: a plan that holds so far holds for any
_FACTOR_TOLERANCE = 1.002


@dataclass(frozen=True)
class Decision:
    """`problem` has the options as expected over the explanations; `plain` has the fitted fleet."""

    cases: Sequence[Case]
    plain: Problem
    problem: Problem
    chooser: Chooser
    choice: Verdict
    unexplained: bool

    @property
    def _expectation(self) -> Expectation:
        return self.chooser.expectation

    def _kept_because(self) -> KeptBecause | None:
        best, cheapest = self.choice
        if best is None or best != self.problem.space.today:
            return None
        if self.unexplained:
            return KeptBecause.UNEXPLAINED
        return KeptBecause.BEST if best == cheapest else KeptBecause.UNSURE

    def _if_exponential(self, best: Point) -> dict[str, Any] | None:
        """What the textbook's laws would have said: their plan, and Kpm for the recommended one."""
        base = self.plain.options.base
        fleet, *others = base.fleets
        if others or (fleet.repair.memoryless and fleet.uptime.memoryless):
            return None
        fleets = (fleet._replace(repair=EXPONENTIAL, uptime=EXPONENTIAL),)
        textbook = self.plain.with_shop(base._replace(fleets=fleets))
        point = textbook.best_near(best)
        return {
            "posts": None if point is None else sum(textbook.options.score(point).peaks),
            "kpm_of_recommended": textbook.options.score(best, CLOSE).kpm[0],
        }

    def _with_sureness(self, plans: list[Plan]) -> list[Plan]:
        fits = [case.fit for case in self.cases if case.fit and case.from_log]
        chances = sureness.confidence(self.chooser, fits)
        best, cheapest = self.choice
        if best is None or (first := plans[0].recommended) is None:
            return [replace(plan, confidence=chances) for plan in plans]
        today = self.problem.space.today
        change = cheapest if best == today else best
        shared: dict[str, Any] = {"if_exponential": self._if_exponential(best)}
        if not self.problem.missing_cost:
            shared["confidence"] = chances
            shared["doubt"] = sureness.doubt(self.chooser, first, chances, fits[0])
            if change != today and (chance := self.chooser.chance_to_pay(change)) is not None:
                shared["chance_to_pay"] = sureness.trust(fits) * chance
        return [
            replace(plan, intervals=sureness.intervals(self.chooser, option, index), **shared)
            for index, plan in enumerate(plans)
            if (option := plan.recommended)
        ]

    def _unclaimed(self, plan: Plan) -> Plan:
        """Keeping today's plan saves nothing; and if that is not as given, its cost is unknown."""
        agreements = (case.fit.agreement for case in self.cases if case.fit)
        if any(each and each.disputes_today for each in agreements):
            shop = plan.shop and replace(plan.shop, saving_per_year=None)
            plan = replace(plan, saving_per_year=None, shop=shop)
        return replace(plan, confidence={}, kpm_gain_from_ample_posts=None)

    def plans(self) -> list[Plan]:
        """One for each fleet. Where nothing explains the record, no saving or chance is claimed."""
        best, cheapest = self.choice
        today = self.problem.space.today
        shown = [cheapest] if self.unexplained else self.chooser.tried
        levels = dict.fromkeys(filter(None, [*shown, today]), 0)
        of_crews: list[Condition] = []
        if best and not self.unexplained:
            of_crews += conditions.of_other_work(self.problem, self.chooser, best)
        if self._expectation.adds_to_the_record:
            of_crews.append(conditions.OF_ADDITIONS)
        of_logs = [
            condition
            for case in self.cases
            if case.fit and case.from_log
            for condition in conditions.of_the_log(case.fit, staffed=today is not None)
        ]
        plans = [
            replace(
                plan,
                fit=case.fit,
                conditions=tuple(dict.fromkeys([*of_crews, *of_logs])),
                kept_because=self._kept_because(),
            )
            for plan, case in zip(
                plans_for(self.problem, best, levels, nearest=cheapest), self.cases, strict=True
            )
        ]
        if self.unexplained:
            return list(map(self._unclaimed, plans))
        if len(plans) == 1 and replayed.can_be_replayed(self.problem, self.cases[0]):
            plans = [replayed.replayed(self.problem, self.cases[0], plans[0])]
        return self._with_sureness(plans)

    def replan(self, changed: Problem) -> tuple[Problem, Point | None]:
        """The same decision for a problem with another input."""
        best = self.choice.best
        assert best is not None
        if changed.options is self.problem.options:
            expectation = self._expectation
            changed = expecting(changed, expectation)
            tried = self.chooser.tried
        else:
            expectation = self._expectation.briefly
            by_few = expecting(self.problem, expectation).options.score(best)
            at_the_plan = self.problem.options.score(best), by_few
            options = ShiftedOptions(changed.space, changed.options.base, expectation, at_the_plan)
            changed = replace(changed, options=options)
            tried = [*filter(None, [best, changed.space.today])]
        chooser = Chooser(changed.judge(), expectation)
        chooser.try_out(tried)
        chooser.descend(_MOST_AGAIN)
        return changed, chooser.choice().best

    def _holds_at(self, factor: float) -> bool:
        judge = self.chooser.judge
        priced = judge._replace(prices=judge.prices.times(DOWNTIME, factor))
        return replace(self.chooser, judge=priced).choice().best == self.choice.best

    def downtime_factors(self) -> tuple[float, float | None]:
        """The factors on the downtime cost between which the decision stays the same."""
        ends = []
        for step in (0.5, 2.0):
            holds = 1.0
            while 1 / _MOST_FACTOR < holds < _MOST_FACTOR and self._holds_at(holds * step):
                holds *= step
            while max(step, 1 / step) > _FACTOR_TOLERANCE:
                step **= 0.5
                holds *= step if self._holds_at(holds * step) else 1
            ends.append(holds if 1 / _MOST_FACTOR < holds < _MOST_FACTOR else None)
        return ends[0] or 0.0, ends[1]


def decide(cases: Sequence[Case], plain: Problem, expectation: Expectation) -> Decision:
    """Try options under every explanation, from today's plan and from the fitted fleet's best."""
    typed = (job for case in cases for job in case.fleet.all_jobs if job.planned)
    # A log's planned work is done in every scenario, so only typed work can fall behind.
    names = {name for case in cases if case.from_log for name in case.from_log.part.typed_jobs}
    keep_up = any(job.name in names for job in typed) or not all(case.from_log for case in cases)
    plain = replace(plain, keep_up=keep_up).serviced_at_best()
    problem = expecting(plain, expectation)
    space = problem.space
    today = space.today if space.today and space.holds(space.today) else None
    agreements = (case.fit.agreement for case in cases if case.fit and case.from_log)
    if today and any(each and not each.agrees for each in agreements):
        chooser = Chooser(problem.judge(), expectation)
        return Decision(cases, plain, problem, chooser, Verdict(today, today), unexplained=True)
    chooser = Chooser(problem.judge(), expectation)
    starts = [today]
    if not today or len(space.free_axes) > 1:
        starts.append(search(plain.judge(), today or space.guess(space.base), AGAIN).nearest)
    chooser.try_out(filter(None, starts))
    chooser.descend()
    chooser.try_rivals()
    chooser.descend()
    chooser.settle()
    return Decision(cases, plain, problem, chooser, chooser.choice(), unexplained=False)
