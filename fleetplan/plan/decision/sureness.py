"""How sure the decision is: the chance of each number of posts, the intervals, and the doubt."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy import special

from fleetplan.estimate.account import FEWEST_FAILURES
from fleetplan.estimate.results import Fit
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.decision.choice import Chooser
from fleetplan.plan.decision.terms import Limit
from fleetplan.plan.results import Doubt, Option
from fleetplan.plan.space import Point

SURE = 0.9
_MOST_ON_A_GUESS = 0.85  # the highest chance that is given where the scenarios rest on a guess
_POOR_FIT = 2.5  # a misfit that the right explanation next to never has
_DELAYS_MATTER = 0.2  # a weight
_POSTS_APART = 0.25  # between the mean best with and without other work, for it to be the limit
_SETTLED = 0.95
_SPAN = (0.1, 0.9)
_INTERVAL = (0.025, 0.975)
_MOST_LOGS = 100  # beyond so many times the log, a near tie is simply a tie
_SHARE_LIMITS = (1e-9, 1 - 1e-9)


def _posts(chooser: Chooser, point: Point) -> int:
    return sum(chooser.judge.options.score(point).peaks)


def _guess(fit: Fit) -> Limit | None:
    """What the scenarios themselves take on trust, if anything."""
    drawing = fit.evidence.drawing
    assert drawing is not None
    if fit.questions:
        return Limit.READING
    if fit.failures < FEWEST_FAILURES:
        return Limit.LENGTH
    if drawing.seasons.trend > 1:  # The record then understates today, and gains stay within it.
        return Limit.DRIFT
    closing = drawing.account.sample.setting.closing
    if closing and closing.step_h is None:  # The machines may or may not run until the batch.
        return Limit.BATCHES
    return Limit.EXPLANATION if drawing.account.misfit > _POOR_FIT else None


def trust(fits: Sequence[Fit]) -> float:
    """The chance that the scenarios cover the truth. Every chance is multiplied by it."""
    return _MOST_ON_A_GUESS if any(map(_guess, fits)) else 1.0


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
    each = trust(fits) / len(winners)
    return {posts: each * count for posts, count in sorted(counts.items())}


def _around(share: float, draws: Array) -> tuple[float, float]:
    """A 95% interval about `share`, from the spread of the draws' log odds."""
    spread = float(np.std(special.logit(np.clip(draws, *_SHARE_LIMITS))))
    centre = special.logit(np.clip(share, *_SHARE_LIMITS))
    low, high = special.expit(centre + spread * special.ndtri(_INTERVAL)).tolist()
    return min(low, share), max(high, share)


def intervals(chooser: Chooser, best: Option, index: int) -> dict[str, tuple[float, float]]:
    """95% intervals on what the plan gives one of the fleets, and on what it saves the shop."""
    options = chooser.judge.options
    kpm, enough = chooser.levels(best.point)[:, :, index].T
    spans = {"kpm": _around(best.kpm, kpm)}
    if best.p_required is not None:
        spans["p_required"] = _around(best.p_required, enough)
    if (today := options.space.today) and best.cost_per_h is not None:
        savings = (chooser.costs(today) - chooser.costs(best.point)) * HOURS_A_YEAR
        low, high = np.quantile(savings, _INTERVAL).tolist()
        mean = float(savings.mean())
        spans["saving_per_year"] = min(low, mean), max(high, mean)
    return spans


def _agree(posts: Array) -> bool:
    return bool(len(posts) and np.bincount(posts).max() >= SURE * len(posts))


def _limit(chooser: Chooser, fit: Fit) -> Limit:
    """What keeps the scenarios from agreeing on the posts; if they do, what we trust less."""
    drawing = fit.evidence.drawing
    assert drawing is not None
    posts = np.array([_posts(chooser, point) for point in chooser.winners()])
    if _agree(posts):
        return _guess(fit) or Limit.LENGTH
    busier = chooser.expectation.has_other_work
    if busier.any() and not busier.all():
        apart = abs(posts[busier].mean() - posts[~busier].mean()) >= _POSTS_APART
        if apart or _agree(posts[~busier]):
            return Limit.OTHER_WORK
    delays = [each.weight for each in drawing.account.likely if each.likeliest.delay_share]
    if sum(delays) > _DELAYS_MATTER and not fit.evidence.split.repair_is_logged:
        return Limit.REPAIR_TIMES
    if busier.all():
        return Limit.OTHER_WORK
    return Limit.LENGTH if drawing.seasons.trend == 1 else Limit.DRIFT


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
    longer = min((special.ndtri(_SETTLED) / max(lead, 1e-3)) ** 2, _MOST_LOGS)
    return Doubt(
        posts=(min(low, posts), max(high, posts)),
        risk_of_today_per_year=risk,
        safest_posts=posts,
        more_log_h=float((longer - 1) * fit.window_h),
        limited_by=_limit(chooser, fit),
    )
