"""Whether the model at today's posts reproduces the record, within what chance allows."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from fleetplan.engine.steady import Flow, Steady, half_width, kpm_by_down
from fleetplan.estimate.results import Agreement, RecordCheck
from fleetplan.estimate.split import Split
from fleetplan.estimate.timeline import Timeline, step_path
from fleetplan.model.results import Array

_BLOCKS = 12
_ERRORS = 3.0  # standard errors; with the blocks' own noise, chance passes this 1 time in 100
_KPM_MATTERS, _SHARE_MATTERS = 0.002, 0.05


def _time_with_k_down(line: Timeline) -> Array:
    """Operating hours, by block of the log and number down."""
    moments, down = step_path(line.every.down, line.every.up, line.log.hours)
    edges = np.linspace(0, line.log.hours, _BLOCKS + 1)
    return np.array(
        [
            np.bincount(
                down,
                line.open_hours(*(np.clip(m, a, b) for m in (moments[:-1], moments[1:]))),
                line.size + 1,
            )
            for a, b in pairwise(edges)
        ]
    )


def record_check(line: Timeline, model: Steady) -> tuple[RecordCheck, bool]:
    """The shares of time with k down, and whether they differ by more than chance and matter."""
    blocks = _time_with_k_down(line)
    logged, expected = blocks.sum(axis=0) / blocks.sum(), np.zeros(blocks.shape[1])
    expected[model.first : model.first + len(model.down)] = model.down[
        : len(expected) - model.first
    ]
    blocks = blocks[blocks.sum(axis=1) > 0]
    at_most = np.cumsum(blocks, axis=1) / blocks.sum(axis=1, keepdims=True)
    share = np.cumsum(expected).clip(0, 1)
    # Few stops make few spells with k down, however alike the blocks may be.
    errors = np.maximum(
        at_most.std(axis=0) / np.sqrt(len(blocks)),
        np.sqrt(share * (1 - share) / len(line.every.down)),
    )
    apart = np.abs(np.cumsum(logged) - share) > np.maximum(_SHARE_MATTERS, _ERRORS * errors)
    last = int(np.flatnonzero((logged > 0) | (expected > 1e-6))[-1]) + 1
    check = RecordCheck(
        logged=tuple(logged[:last].tolist()),
        model=tuple(expected[:last].tolist()),
        model_kpm=model.kpm(),
        method="simulation" if model.spread else "exact",
    )
    return check, bool(apart.any())


def _allowed(line: Timeline, split: Split, model: Steady) -> float:
    """Repairs and delays are the log's own, so only the waiting can differ by chance."""
    stops, flows = line.jobs, model.at_the_posts()[0].sum(axis=0)
    present = float(line.open_hours(*line.likely).sum())
    waits = np.maximum(stops.up - stops.down - split.repair - split.before - split.after, 0)
    by_block = np.histogram(stops.down, _BLOCKS, (0, line.log.hours), weights=waits)[0]
    logged = by_block.std() * np.sqrt(_BLOCKS) / present
    waiting = (flows[Flow.QUEUED] + flows[Flow.HELD_UP]) / model.system.machines
    expected = 2 * waiting / np.sqrt(max(1.0, flows[Flow.FOUND_NO_POST] * line.log.hours))
    noise = float(half_width(model.spread.down @ kpm_by_down(model.system))) if model.spread else 0
    return float(_KPM_MATTERS + noise + _ERRORS * max(logged, min(expected, 3 * logged + 0.01)))


def agreement(
    line: Timeline,
    split: Split,
    model: Steady,
    spread_differs: bool,
    crew_hours: str | None,
    drifts: bool,
) -> Agreement:
    """`crew_hours` are those that repairs plainly keep, where no shift was given."""
    logged, kpm, today = line.kpm(line.likely), model.kpm(), model.system.posts
    reason = None
    if crew_hours:
        reason = (
            f"repairs end only in the hours {crew_hours}, but the posts were taken to work round "
            f'the clock. Add --shift "{crew_hours}"'
        )
    elif (posts := split.posts_shown) and posts > today:
        reason = (
            f"{today:,} {'post' if today == 1 else 'posts'} cannot explain it: the log shows "
            f"{posts:,} repairs running at once, so it takes {posts:,} posts. Check --posts"
        )
    elif posts:
        reason = f"stops queue as if the posts were {posts:,}, not {today:,}. Check --posts"
    elif abs(kpm - logged) > _allowed(line, split, model) or spread_differs:
        reason = "machines are down together more often than in the model, as from a shared cause"
        if drifts:
            reason = (
                "the failure rate drifts too much for one steady fleet. --from fits the recent part"
            )
        elif kpm < logged - _KPM_MATTERS:
            reason = (
                "the log shows less waiting than the model, so long stops held no post "
                "(--delay-after), or more posts were at work"
            )
        if spread_differs and abs(kpm - logged) < 0.01:
            reason = f"it misses the share of time with each number of machines down: {reason}"
    return Agreement(agrees=reason is None, logged_kpm=logged, model_kpm=kpm, reason=reason)
