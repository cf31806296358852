"""The shops that could have made a record. To add one, write its function and list it below.

An explanation names its unknowns, which are fields of `Workings`, with the range of each. A new
kind of field needs a line in `rerun.py`, which weighs it, and one in `hidden.py`, which plans
with it. Priors are judgements of how common each kind of shop is; only their ratios count.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fleetplan.estimate import queue
from fleetplan.estimate.sample import Sample
from fleetplan.estimate.split import Basis, people_on
from fleetplan.estimate.workings import Explanation, Unknown, Weighed

PLAIN_QUEUE = "a plain queue"
_OTHER_WORK = "other work"
_DELAYS = "delays that hold no post"
_COMMON = 0.1  # a prior: rarer explanations get other work only if they fit without it
_SLIPS = 0.005  # of the stops may overtake more than the posts allow, by mistyping
_NO_DELAY = 0.005  # of the mean stop: less than so much before repairs is rounding
_OTHER_POSTS_TRIED = 4  # beyond today's


class _Band(NamedTuple):
    """A range of other work, with its odds against none, and the least that repairs may be."""

    low: float
    high: float
    odds: float
    least_repair: float


# Half of all crews are taken to have other work. A straight line fits only a narrow band of it.
_BANDS = (_Band(0.02, 0.15, 0.45, 0.5), _Band(0.15, 0.4, 0.35, 0.3), _Band(0.4, 0.9, 0.2, 0.1))


def _repair(sample: Sample, least: float) -> tuple[Unknown, ...]:
    """What is not known of repairs. They may be as little as `least` of an unhindered stop."""
    if sample.split.basis is Basis.LABOUR and people_on(sample.line, sample.line.jobs) is None:
        return (Unknown("size", 0.5, 1.3),)
    if sample.repair_is_known:
        return ()
    if not sample.clocked:
        return (Unknown("size", 0.02 * sample.most_at_the_posts, 1.05 * sample.most_at_the_posts),)
    setting = sample.setting
    hidden = sample.given_delay.mean_h or setting.ends_are_late or any(setting.other_work)
    most = 2.0 if sample.given_delay.mean_h else 1.25
    return Unknown("size", 0.05 if hidden else least, most), Unknown("repair_power", 0.5, 2.0, True)


def _delay(sample: Sample) -> tuple[Unknown, ...]:
    share = Unknown("delay_share", 0.0, 1.3 if sample.split.repair_is_logged else 1.0)
    return (share, Unknown("delay_power", 0.5, 2.0, True)) if sample.clocked else (share,)


def _may_hide_a_delay(sample: Sample) -> bool:
    stated = sample.given_delay.mean_h or sample.setting.has_no_delay
    return sample.delay.mean_h > _NO_DELAY * sample.mean_stop_h and not stated


def _one_pool(sample: Sample) -> int:
    """Today's posts, if they are one crew's and the order of the stops is known; else 0."""
    return (sample.setting.posts or 0) * (len(sample.staff) == 1 and sample.clocked)


def with_other_work(explanation: Explanation, sample: Sample) -> Iterator[Explanation]:
    """The same, while work that is not in the log takes its turn for the posts: the least first.

    Its unknowns are those of `explanation`, in their order and no narrower, and then its own.
    """
    one_queue = not any(map(explanation.has, ("other_work", "second_trade", "takes_two")))
    if None not in sample.setting.other_work or explanation.posts or not one_queue:
        return
    name = _OTHER_WORK
    if explanation.name != PLAIN_QUEUE:
        name = f"{_OTHER_WORK} and {explanation.name}"
    size = [Unknown("other_size", 0.4, 2.5, True)] if sample.clocked else []
    for band in _BANDS:
        shared = [
            each._replace(low=min(each.low, band.least_repair))
            if each.field == "size" and not sample.split.repair_is_logged
            else each
            for each in explanation.unknowns
        ]
        unknowns = (*shared, Unknown("other_work", band.low, band.high), *size)
        yield replace(
            explanation, name=name, prior=explanation.prior * band.odds, unknowns=unknowns
        )


def plain_queue(sample: Sample) -> Iterator[Explanation]:
    """Stops wait their turn for today's posts, and for nothing else."""
    yield Explanation(PLAIN_QUEUE, 0.22, _repair(sample, 0.6))


def delays(sample: Sample) -> Iterator[Explanation]:
    """Each stop first waits for something of its own, such as a part, and holds no post."""
    if _may_hide_a_delay(sample):
        prior = 0.02 if sample.has_holds else 0.16  # Logged holds are most of the other time.
        yield Explanation(_DELAYS, prior, _repair(sample, 0.5) + _delay(sample))


def shared_delays(sample: Sample) -> Iterator[Explanation]:
    """Delays are long for a spell, and then short. That looks like a queue, but is none."""
    if _may_hide_a_delay(sample) and _one_pool(sample) and not sample.has_holds:
        spells = Unknown("spell_spread", 0.2, 1.5), Unknown("spell_stops", 1.0, 30.0, True)
        unknowns = _repair(sample, 0.5) + _delay(sample) + spells
        yield Explanation("delays that come in spells", 0.03, unknowns)


def unlogged_trades(sample: Sample) -> Iterator[Explanation]:
    """The posts belong to two trades, so a stop can wait while the other trade stands idle."""
    if _one_pool(sample) > 1 and not sample.staff[0].week:
        unknowns = (*_repair(sample, 0.3), Unknown("second_trade", 0.05, 0.5))
        yield Explanation("trades that the log does not name", 0.06, unknowns)


def two_post_jobs(sample: Sample) -> Iterator[Explanation]:
    """Some repairs take two posts at once."""
    if _one_pool(sample) > 1:
        unknowns = (*_repair(sample, 0.3), Unknown("takes_two", 0.05, 0.8))
        yield Explanation("jobs that take two posts", 0.05, unknowns)


def priorities(sample: Sample) -> Iterator[Explanation]:
    """Some stops go to the head of the queue. That looks like a delay, but more posts do help."""
    if _one_pool(sample):
        unknowns = (*_repair(sample, 0.6), Unknown("urgent", 0.05, 0.95))
        yield Explanation("jobs taken out of turn", 0.04, unknowns)


def other_posts(sample: Sample) -> Iterator[Explanation]:
    """A plain queue for as many posts as the overtaking shows, where those are not today's."""
    today = _one_pool(sample)
    if not today or sample.staff[0].week or sample.setting.ends_are_late:
        return
    stops = sample.logged
    if sample.has_starts:
        most = today  # More repairs at once than posts need no rerun to be seen.
        beside = queue.open_at(stops.began, stops.ended, stops.began)
    else:
        most = today + _OTHER_POSTS_TRIED
        beside = queue.overtaken(stops.down, stops.ended, most)
    posts = 1 + int(np.quantile(beside, 1 - _SLIPS, method="higher"))
    if posts != today and posts <= most:
        yield Explanation("a queue for other posts than today's", 0.01, _repair(sample, 0.6), posts)


_EXPLANATIONS: tuple[Callable[[Sample], Iterator[Explanation]], ...] = (
    plain_queue,
    delays,
    shared_delays,
    unlogged_trades,
    two_post_jobs,
    priorities,
    other_posts,
)


def _with_habits(explanation: Explanation, sample: Sample) -> Explanation:
    """Hours and closings show in the ends themselves, so every explanation has them."""
    setting = sample.setting
    habits = []
    unknowns = explanation.unknowns
    if setting.crew_hours:
        habits.append("a crew that keeps hours")
    if setting.ends_are_late and setting.closing and setting.closing.step_h:
        habits.append("rounded ends")
        unknowns += (Unknown("rounded_down", -0.1, 1.0),)
    elif setting.ends_are_late:
        habits.append("ends logged in batches")
    return replace(explanation, habits=" and ".join(habits), unknowns=unknowns)


def explanations_of(sample: Sample) -> list[Explanation]:
    """Those that the planner's figures leave open, and then the common ones with other work."""
    alone = [_with_habits(each, sample) for explain in _EXPLANATIONS for each in explain(sample)]
    common = (each for each in alone if each.prior >= _COMMON)
    return alone + [busier for each in common for busier in with_other_work(each, sample)]


def assumed(sample: Sample) -> list[Weighed]:
    """For a log that cannot be rerun: what it leaves open of a stop is repair, or partly delay."""
    explanations = [Explanation(PLAIN_QUEUE, 0.6, ())]
    setting = sample.setting
    stated = setting.outline.delay or setting.has_no_delay or setting.delay_after < np.inf
    if not (sample.split.repair_is_logged or sample.has_holds or stated):
        explanations.append(Explanation(_DELAYS, 0.4, (Unknown("delay_share", 0.0, 0.9),)))
    total = sum(each.prior for each in explanations)
    named = (replace(each, habits=_with_habits(each, sample).habits) for each in explanations)
    return [replace(Weighed.unfitted(each), weight=each.prior / total) for each in named]
