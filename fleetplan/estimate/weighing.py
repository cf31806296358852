"""Fits each explanation to the log's signs, and weighs it by how well it gives them.

The unknowns are standard normal scores. Reruns around the current estimate give a straight line
from the scores to the signs, and the scatter about that line. With those, the estimate and the
chance of the logged signs follow in closed form (iterated posterior linearisation). The next
round's reruns are drawn around the new estimate.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fleetplan.estimate.explanations import explanations_of, with_other_work
from fleetplan.estimate.rerun import rerun
from fleetplan.estimate.sample import Sample
from fleetplan.estimate.signs import Signs
from fleetplan.estimate.workings import FURTHEST, Explanation, Weighed
from fleetplan.model.progress import progress
from fleetplan.model.results import Array

# For each round but the last: its reruns, and how far the logarithm of an explanation's weight may
# then lie below the leader's, for it to stay in the running.
_ROUNDS = ((16, 80.0), (20, 15.0), (20, 7.0))
_LAST_RERUNS = 48
_OUT_OF_REACH = 3.0  # where light other work loses so much of that logarithm, more is not tried
_WIDER = 1.5  # reruns are spread so much wider than the doubt, to show the line's slope
_PLAINLY = 0.9  # the weight at which the log overrules the planner's own count of posts
_SETS_OF_ARRIVALS = 4


def _refitted(before: Weighed, scores: Array, values: Array, signs: Signs) -> Weighed:
    """From reruns with these `scores`, whose signs were `values`."""
    count, size = values.shape
    design = np.column_stack([np.ones(count), scores])
    line = np.linalg.lstsq(design, values, rcond=None)[0]
    scatter = values - design @ line
    freedom = count - design.shape[1]
    noise = scatter.T @ scatter / freedom
    # Few reruns overstate how the signs go together, so part of that is left out.
    kept = count / (count + size)
    noise = kept * noise + np.diag((1 - kept) * np.diag(noise) + signs.tolerances**2)
    slopes = line[1:].T
    spread = slopes @ slopes.T + noise
    miss = signs.logged - line[0]
    pull = np.linalg.solve(spread, miss)
    squares = float(miss @ pull)
    information = np.eye(scores.shape[1]) + slopes.T @ np.linalg.solve(noise, slopes)
    return replace(
        before,
        centre=np.clip(slopes.T @ pull, -FURTHEST, FURTHEST),
        covariance=np.linalg.inv(information),
        misfit=squares / size,
        log_chance=-(squares + float(np.linalg.slogdet(spread)[1])) / 2,
    )


def _log_weights(fits: Sequence[Weighed]) -> Array:
    """Against the leader's. Where even the best fits ill, the signs count so much the less."""
    distrust = max(1.0, min(fit.misfit for fit in fits))
    logs = np.array([fit.log_chance / distrust + np.log(fit.explanation.prior) for fit in fits])
    return np.asarray(logs - logs.max())


class _Scales:
    """All explanations get the same random numbers in a round, so that chance favours none."""

    def __init__(self, sample: Sample, other_posts: Sequence[int]) -> None:
        self._sample = sample
        self._signs = Signs(sample, other_posts)
        rng = np.random.default_rng(0)
        self._arrivals = [sample.arrivals(rng) for _ in range(_SETS_OF_ARRIVALS)]

    def _tried(self, weighed: Weighed, scores: Array, number: int) -> Weighed:
        progress("Weighing the explanations of the log")
        values = []
        for index, row in enumerate(scores):
            arrivals = self._arrivals[index % _SETS_OF_ARRIVALS]
            rng = np.random.default_rng([number, index])
            stops = rerun(self._sample, arrivals, weighed.explanation.workings(row), rng).trace
            values.append(self._signs.of(stops))
        return _refitted(weighed, scores, np.array(values), self._signs)

    def round(self, weighed: Weighed, number: int, reruns: int) -> Weighed:
        """The explanation after one more round."""
        return self._tried(weighed, weighed.scores(reruns, _WIDER if number else 1.0), number)

    def last_round(self, weighed: Weighed) -> Iterator[Weighed]:
        """The explanation, and then the same with more and more other work, while that fits.

        Those reruns differ in nothing else, so other work that cannot be seen keeps its prior.
        """
        scores = weighed.scores(_LAST_RERUNS, _WIDER)
        alone = self._tried(weighed, scores, len(_ROUNDS))
        yield alone
        for explanation in with_other_work(weighed.explanation, self._sample):
            unfitted = Weighed.unfitted(explanation)
            widened = unfitted.scores(_LAST_RERUNS)
            for place, own in enumerate(weighed.explanation.unknowns):
                wider = explanation.unknowns[place]
                widened[:, place] = [wider.score(own.at(score)) for score in scores[:, place]]
            busier = self._tried(unfitted, widened, len(_ROUNDS))
            yield busier
            if (alone.log_chance - busier.log_chance) / max(1, alone.misfit) > _OUT_OF_REACH:
                return


def weigh(sample: Sample) -> list[Weighed]:
    """The explanations that stay in the running, fitted, with weights that add up to 1."""
    fits = [Weighed.unfitted(explanation) for explanation in explanations_of(sample)]
    scales = _Scales(sample, [fit.explanation.posts for fit in fits if fit.explanation.posts])
    for number, (reruns, hopeless) in enumerate(_ROUNDS):
        fits = [scales.round(fit, number, reruns) for fit in fits]
        if sample.clocked:  # One sign rules nothing out.
            logs = _log_weights(fits)
            fits = [fit for fit, log in zip(fits, logs, strict=True) if log > -hopeless]
    last: dict[Explanation, Weighed] = {}
    for fit in fits:
        # Other work that was fitted by itself goes on so, unless its plainer form did better.
        if (known := last.get(fit.explanation)) is None or fit.log_chance > known.log_chance:
            last |= {each.explanation: each for each in scales.last_round(fit)}
    fits = list(last.values())
    weights = np.exp(_log_weights(fits))
    overrules = np.array([fit.explanation.posts is not None for fit in fits])
    if weights[overrules].sum() < _PLAINLY * weights.sum():
        weights[overrules] = 0
    weights /= weights.sum()
    return [replace(fit, weight=weight) for fit, weight in zip(fits, weights.tolist(), strict=True)]
