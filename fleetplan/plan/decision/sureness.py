"""How sure the decision is: the chance of each number of posts, the intervals, and the doubt."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy import special

from fleetplan.estimate.results import Fit
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.decision.choice import Chooser
from fleetplan.plan.results import Doubt, Option
from fleetplan.plan.space import Point

SURE = 0.9
_MOST_ON_A_GUESS = 0.85  # the confidence that an open question, or a poor fit, leaves at most
_POOR_FIT = 3.0  # a misfit that the right explanation next to never has
_ONE_EXPLANATION = 0.8  # a weight above which the others are not what limits the answer
_SPAN = (0.1, 0.9)
_INTERVAL = (0.025, 0.975)
_MOST_LOGS = 100  # beyond so many times the log, a near tie is simply a tie
_SHARE_LIMITS = (1e-9, 1 - 1e-9)


def _posts(chooser: Chooser, point: Point) -> int:
    return sum(chooser.judge.options.score(point).peaks)


def _rests_on_a_guess(fit: Fit) -> bool:
    drawing = fit.evidence.drawing
    return bool(fit.questions or (drawing and drawing.account.main.misfit > _POOR_FIT))


def confidence(chooser: Chooser, fits: Sequence[Fit]) -> dict[int, float]:
    """For each number of posts, the share of scenarios in which it is best.

    What is missing to 1 is the chance that nothing meets the targets, or that a guess is wrong.
    """
    winners = chooser.winners()
    counts = Counter(
        _posts(chooser, point)
        for number, point in enumerate(winners)
        if chooser.standings(point)[number] == chooser.costs(point)[number]
    )
    trust = _MOST_ON_A_GUESS if any(map(_rests_on_a_guess, fits)) else 1.0
    return {posts: trust * count / len(winners) for posts, count in sorted(counts.items())}


def _around(share: float, draws: Array) -> tuple[float, float]:
    """A 95% interval about `share`, from the spread of the draws' log odds."""
    spread = float(np.std(special.logit(np.clip(draws, *_SHARE_LIMITS))))
    centre = special.logit(np.clip(share, *_SHARE_LIMITS))
    low, high = special.expit(centre + spread * special.ndtri(_INTERVAL)).tolist()
    return min(low, share), max(high, share)


def intervals(chooser: Chooser, best: Option, index: int) -> dict[str, tuple[float, float]]:
    """95% intervals on what the plan gives one of the fleets, and on what it saves the shop."""
    options = chooser.judge.options
    runs = options.score(best.point).target_runs
    assert runs is not None
    lost = 1 - runs[:, 0, index]
    modelled = 1 - chooser.expectation.modelled_kpm(index)
    # The record is one draw too: each scenario's own today says how far it may be off.
    spans = {"kpm": _around(best.kpm, 1 - lost * modelled / modelled.mean())}
    if best.p_required is not None:
        short = (1 - runs[:, 1, index]) * modelled / modelled.mean()
        spans["p_required"] = _around(best.p_required, 1 - short)
    if (today := options.space.today) and best.cost_per_h is not None:
        savings = (chooser.costs(today) - chooser.costs(best.point)) * HOURS_A_YEAR
        low, high = np.quantile(savings, _INTERVAL).tolist()
        mean = float(savings.mean())
        spans["saving_per_year"] = min(low, mean), max(high, mean)
    return spans


def _limit(fit: Fit) -> str:
    drawing = fit.evidence.drawing
    assert drawing is not None
    if fit.questions:
        return "the reading"
    if fit.explanations[0].weight < _ONE_EXPLANATION or not drawing.account.sample.clocked:
        return "other work" if fit.evidence.split.repair_is_logged else "repair times"
    return "the log's length" if drawing.seasons.trend == 1 else "drift"


def doubt(chooser: Chooser, best: Option, chances: dict[int, float], fit: Fit) -> Doubt | None:
    """What to say where the plan's number of posts is not sure."""
    posts = _posts(chooser, best.point)
    if chances.get(posts, 0) >= SURE:
        return None
    winners = chooser.winners()
    low, high = np.quantile([_posts(chooser, p) for p in winners], _SPAN, method="nearest").tolist()
    today = chooser.judge.options.space.today
    risk = None
    if today and best.cost_per_h is not None:
        least = [chooser.costs(point)[number] for number, point in enumerate(winners)]
        risk = float(np.mean(np.maximum(chooser.costs(today) - least, 0))) * HOURS_A_YEAR
    # The likeliest number leads by so many standard errors, which shrink with the root of the log.
    lead = float(special.ndtri(np.clip(max(chances.values(), default=0), 0.5, SURE)))
    longer = min((special.ndtri(0.95) / max(lead, 1e-3)) ** 2, _MOST_LOGS)
    return Doubt(
        posts=(min(low, posts), max(high, posts)),
        risk_of_today_per_year=risk,
        safest_posts=posts,
        more_log_h=float((longer - 1) * fit.window_h),
        limited_by=_limit(fit),
    )
