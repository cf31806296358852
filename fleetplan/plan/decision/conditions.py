"""What the advice rests on that the inputs cannot show."""

from __future__ import annotations

from collections.abc import Iterator

from fleetplan.estimate.account import FEWEST_FAILURES
from fleetplan.estimate.hours import operating_hours_shown
from fleetplan.estimate.results import Fit
from fleetplan.estimate.split import Basis
from fleetplan.plan.decision.choice import Chooser, expecting
from fleetplan.plan.decision.terms import OTHER_WORK
from fleetplan.plan.problem import Problem
from fleetplan.plan.results import Condition
from fleetplan.plan.space import Point, Space

_STEPS = 20  # the share of other work that undoes a cut is found to one part in so many

OF_ADDITIONS = Condition(
    "The services, jobs, parts, spares and call-outs that were typed in come on top of the log's "
    "stops. Leave out any that the log holds already.",
    (),
)


def _crews_cut(chooser: Chooser, space: Space, plan: Point, against: Point) -> frozenset[int]:
    """The crews whose other work is not known, and to which the plan gives fewer post-hours."""
    pairs = enumerate(zip(space.staff(plan), space.staff(against), strict=True))
    cut = {crew for crew, (planned, other) in pairs if planned.mean_posts < other.mean_posts}
    return chooser.expectation.open_crews & cut


def _undoing_share(problem: Problem, chooser: Chooser, best: Point, crews: frozenset[int]) -> float:
    """The least share of today's post-hours in other work with which today's plan is as good."""
    today = problem.space.today
    assert today is not None
    holds = 0
    undone = _STEPS
    while undone - holds > 1:
        middle = (holds + undone) // 2
        busier = chooser.expectation.busier(crews, middle / _STEPS)
        judge = chooser.judge._replace(options=expecting(problem, busier).options)
        if judge.rank(best) < judge.rank(today):
            holds = middle
        else:
            undone = middle
    return undone / _STEPS


def of_other_work(problem: Problem, chooser: Chooser, best: Point) -> Iterator[Condition]:
    """A log cannot show all that a crew does. That may undo a cut, or hold one back."""
    space = problem.space
    if space.today is None:
        return
    if crews := _crews_cut(chooser, space, best, space.today):
        share = _undoing_share(problem, chooser, best, crews)
        yield Condition(
            f"The cut holds only if work outside this log takes under {share:.0%} of today's "
            "post-hours (--other-work).",
            OTHER_WORK,
        )
    elif (alone := chooser.best_without_other_work()) and _crews_cut(chooser, space, alone, best):
        yield Condition(
            "The crew may have other work. If it has none, fewer posts would cost less "
            "(--other-work 0).",
            OTHER_WORK,
        )


def of_the_log(fit: Fit, *, staffed: bool) -> Iterator[Condition]:
    """`staffed` says that today's posts are known."""
    line = fit.evidence.line
    drawing = fit.evidence.drawing
    if fit.agreement and not fit.agreement.agrees:
        yield Condition(f"Nothing explains this log: {fit.agreement.reason}.", fit.agreement.flags)
    for question in fit.questions:
        guess = question.choices[0]
        yield Condition(f"The best guess is right: {question.text} {guess.text}", guess.flags)
    if fit.failures < FEWEST_FAILURES:
        yield Condition("The log has too few failures to test any explanation of it.", ())
    if fit.mttr_basis == Basis.DOWNTIME and not staffed:
        text = "No stop in the log waited for a post. If some did, today's posts matter (--posts)."
        yield Condition(text, ("--posts",))
    elif drawing and drawing.account.delay_is_open:
        text = "The log cannot tell waiting for a post from other delays (--delay, 0 for none)."
        yield Condition(text, ("--delay",))
    if line.log.clocked and not line.operating and (kept := operating_hours_shown(line)):
        text = f"Downtime costs the same at all hours, though machines fail only {kept.text}."
        yield Condition(text, ("--operating", kept.text))
