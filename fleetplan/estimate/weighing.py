"""Fits each explanation to the log's signs, and weighs it by how well it gives them.

The unknowns are standard normal scores. Reruns around the current estimate give a straight line
from the scores to the signs, and the scatter about that line. With those, the estimate and the
chance of the logged signs follow in closed form (iterated posterior linearisation). The next
round's reruns are drawn around the new estimate.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetplan.estimate.rerun import rerun
from fleetplan.estimate.sample import Arrivals, Sample
from fleetplan.estimate.signs import Signs
from fleetplan.estimate.workings import FURTHEST, Explanation, Weighed
from fleetplan.model.progress import progress
from fleetplan.model.results import Array

_ROUNDS = (20, 20, 24, 64)  # reruns of each explanation that is still in the running
_WIDER = 1.5  # reruns are spread so much wider than the doubt, to show the line's slope
_HOPELESS = 30.0  # a chi-squared so far above another's best ends an explanation's rounds
_SETS_OF_ARRIVALS = 8


def _refitted(before: Weighed, scores: Array, values: Array, signs: Signs) -> Weighed:
    """From reruns with these `scores`, whose signs were `values`."""
    count, size = values.shape
    design = np.column_stack([np.ones(count), scores])
    line = np.linalg.lstsq(design, values, rcond=None)[0]
    scatter = values - design @ line
    freedom = count - design.shape[1]
    noise = scatter.T @ scatter / freedom
    # Few reruns overstate how the signs go together, so part of that is left out.
    kept = freedom / (freedom + size)
    noise = kept * noise + np.diag((1 - kept) * np.diag(noise) + signs.tolerances**2)
    slopes = line[1:].T
    spread = slopes @ slopes.T + noise
    miss = signs.logged - line[0]
    pull = np.linalg.solve(spread, miss)
    squares = float(miss @ pull)
    return replace(
        before,
        centre=np.clip(slopes.T @ pull, -FURTHEST, FURTHEST),
        covariance=np.linalg.inv(
            np.eye(scores.shape[1]) + slopes.T @ np.linalg.solve(noise, slopes)
        ),
        misfit=squares / size,
        log_chance=-(squares + float(np.linalg.slogdet(spread)[1])) / 2,
    )


def _round(
    weighed: Weighed, sample: Sample, arrivals: Sequence[Arrivals], signs: Signs, number: int
) -> Weighed:
    rng = np.random.default_rng(number)
    scores = weighed.scores(rng, _ROUNDS[number], _WIDER if number else 1.0)
    reruns = (
        rerun(sample, arrivals[index % len(arrivals)], weighed.explanation.workings(row), rng)
        for index, row in enumerate(scores)
    )
    return _refitted(weighed, scores, np.array([signs.of(each.trace) for each in reruns]), signs)


def weigh(sample: Sample, explanations: Sequence[Explanation]) -> list[Weighed]:
    """Each explanation fitted, in the same order, with weights that add up to 1."""
    signs = Signs(sample, [each.posts for each in explanations if each.posts])
    rng = np.random.default_rng(0)
    arrivals = [sample.arrivals(rng) for _ in range(_SETS_OF_ARRIVALS)]
    fits = [Weighed.unfitted(explanation) for explanation in explanations]
    running = np.ones(len(fits), dtype=bool)
    for number in range(len(_ROUNDS)):
        progress(f"Weighing {running.sum()} explanations of the log")
        for index in np.flatnonzero(running):
            fits[index] = _round(fits[index], sample, arrivals, signs, number)
        misfits = np.array([fit.misfit for fit in fits])
        # Where even the best fits ill, the signs are trusted so much the less.
        distrust = max(1.0, misfits[running].min())
        if number:
            behind = (misfits - misfits[running].min()) * len(signs.logged)
            running &= behind < _HOPELESS * distrust
    chances = np.where(running, [fit.log_chance for fit in fits], -np.inf)
    weights = np.exp((chances - chances.max()) / distrust) * [each.prior for each in explanations]
    return [
        replace(fit, weight=w)
        for fit, w in zip(fits, (weights / weights.sum()).tolist(), strict=True)
    ]
