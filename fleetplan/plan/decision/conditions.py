"""What the advice rests on that the inputs cannot show."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fleetplan.estimate.expected import Expectation
from fleetplan.estimate.hours import operating_hours_shown
from fleetplan.estimate.results import Fit
from fleetplan.estimate.split import Basis
from fleetplan.plan.decision.choice import expecting
from fleetplan.plan.problem import Problem
from fleetplan.plan.results import Condition
from fleetplan.plan.space import Point

OTHER_WORK = ("--other-work",)
_STEP = 0.05  # of today's post-hours
_EVERY = 4  # one scenario in so many is enough to find the share to a step


def crews_cut(problem: Problem, best: Point) -> list[int]:
    """The crews that the plan gives fewer post-hours than today."""
    space = problem.space
    if space.today is None:
        return []
    pairs = enumerate(zip(space.staff(best), space.staff(space.today), strict=True))
    return [crew for crew, (planned, today) in pairs if planned.mean_posts < today.mean_posts]


def undoing_share(
    problem: Problem, expectation: Expectation, best: Point, crews: Sequence[int]
) -> float:
    """The least share of today's post-hours in other work with which today's plan is as good."""
    today = problem.space.today
    assert today is not None
    few = expectation.only(lambda scenarios: scenarios[_EVERY // 2 :: _EVERY])
    judge = problem.judge()
    holds = 0
    undone = round(1 / _STEP)
    while undone - holds > 1:
        middle = (holds + undone) // 2
        busier = replace(few, more_work=dict.fromkeys(crews, middle * _STEP))
        tried = judge._replace(options=expecting(problem, busier).options)
        if tried.rank(best) < tried.rank(today):
            holds = middle
        else:
            undone = middle
    return undone * _STEP


def of_a_cut(problem: Problem, expectation: Expectation, best: Point) -> Iterator[Condition]:
    """A log cannot show all that a crew does, so a cut says how much other work would undo it."""
    if crews := [crew for crew in crews_cut(problem, best) if crew in expectation.open_crews]:
        share = undoing_share(problem, expectation, best, crews)
        yield Condition(
            f"Work outside this log takes under {share:.0%} of today's post-hours. That much "
            "would undo the cut: give its share with --other-work.",
            OTHER_WORK,
        )


def of_the_log(fit: Fit, *, staffed: bool) -> Iterator[Condition]:
    """`staffed` says that today's posts are known."""
    line = fit.evidence.line
    if fit.agreement and not fit.agreement.agrees:
        yield Condition(f"Nothing explains this log: {fit.agreement.reason}.", fit.agreement.flags)
    for question in fit.questions:
        guess = question.choices[0]
        yield Condition(f"The best guess is right: {question.text} {guess.text}", guess.flags)
    if fit.mttr_basis == Basis.DOWNTIME and not staffed:
        text = "No stop in the log waited for a post. If some did, give today's --posts."
        yield Condition(text, ("--posts",))
    if line.log.clocked and not line.operating and (kept := operating_hours_shown(line)):
        text = f"Downtime costs the same at all hours, though machines fail only {kept.text}."
        yield Condition(text, ("--operating", kept.text))
