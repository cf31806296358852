"""The shops that could have made a record. To add one, write its function and list it below.

An explanation names its unknowns, which are fields of `Workings`, with the range of each. A new
kind of field needs a line in `rerun.py`, which weighs it, and one in `scenarios.py`, which plans
with it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fleetplan.estimate import queue
from fleetplan.estimate.sample import Sample
from fleetplan.estimate.split import Basis, people_on
from fleetplan.estimate.workings import Explanation, Unknown, Weighed

PLAIN_QUEUE = "a plain queue"
_DELAYS = "delays that hold no post"
_SLIPS = 0.005  # of the stops may overtake more than the posts allow, by mistyping
_NO_DELAY = 0.005  # of the mean stop: less than so much before repairs is rounding
_OTHER_POSTS_TRIED = 4  # beyond today's


def _repair(sample: Sample, least: float) -> tuple[Unknown, ...]:
    """What is not known of repairs. They may be as little as `least` of an unhindered stop."""
    if sample.split.basis is Basis.LABOUR and people_on(sample.line, sample.line.jobs) is None:
        return (Unknown("size", 0.5, 1.3),)
    if sample.repair_is_known:
        return ()
    if not sample.clocked:
        return (Unknown("size", 0.02, 1.1),)
    setting = sample.setting
    hidden = sample.given_delay.mean_h or setting.ends_are_late or any(setting.other_work)
    most = 2.0 if sample.given_delay.mean_h else 1.25
    return Unknown("size", 0.05 if hidden else least, most), Unknown("repair_power", 0.5, 2.0, True)


def _delay(sample: Sample) -> tuple[Unknown, ...]:
    share = Unknown("delay_share", 0.0, 1.3 if sample.split.repair_is_logged else 1.0)
    return (share, Unknown("delay_power", 0.5, 2.0, True)) if sample.clocked else (share,)


def _other_work(sample: Sample) -> tuple[Unknown, ...]:
    share = Unknown("other_work", 0.05, 0.9)
    return (share, Unknown("other_size", 0.4, 2.5, True)) if sample.clocked else (share,)


def _may_hide_a_delay(sample: Sample) -> bool:
    return sample.delay.mean_h > _NO_DELAY * sample.mean_stop_h and not sample.given_delay.mean_h


def _may_hide_work(sample: Sample) -> bool:
    return sample.setting.posts is not None and None in sample.setting.other_work


def _one_pool(sample: Sample) -> int:
    """Today's posts, if they are one crew's and the order of the stops is known; else 0."""
    return (sample.setting.posts or 0) * (len(sample.staff) == 1 and sample.clocked)


def plain_queue(sample: Sample) -> Explanation | None:
    """Stops wait their turn for today's posts, and for nothing else."""
    return Explanation(PLAIN_QUEUE, 0.3, _repair(sample, 0.6))


def delays(sample: Sample) -> Explanation | None:
    """Each stop first waits for something of its own, such as a part, and holds no post."""
    if not _may_hide_a_delay(sample):
        return None
    return Explanation(_DELAYS, 0.22, _repair(sample, 0.5) + _delay(sample))


def shared_delays(sample: Sample) -> Explanation | None:
    """Delays are long for a spell, and then short. That looks like a queue, but is none."""
    if not (_may_hide_a_delay(sample) and _one_pool(sample)):
        return None
    spells = Unknown("spell_spread", 0.2, 1.5), Unknown("spell_stops", 1.0, 30.0, True)
    return Explanation(
        "delays that come in spells", 0.05, _repair(sample, 0.5) + _delay(sample) + spells
    )


def other_work(sample: Sample) -> Explanation | None:
    """Work that is not in the log takes its turn for the same posts."""
    if not _may_hide_work(sample):
        return None
    return Explanation("other work", 0.17, _repair(sample, 0.1) + _other_work(sample))


def other_work_and_delays(sample: Sample) -> Explanation | None:
    """Both at once, as in many real shops."""
    if not (_may_hide_work(sample) and _may_hide_a_delay(sample)):
        return None
    unknowns = _repair(sample, 0.2) + _delay(sample) + _other_work(sample)
    return Explanation("other work and delays", 0.12, unknowns)


def unlogged_trades(sample: Sample) -> Explanation | None:
    """The posts belong to two trades, so a stop can wait while the other trade stands idle."""
    if _one_pool(sample) < 2 or sample.staff[0].week:
        return None
    unknowns = (*_repair(sample, 0.3), Unknown("second_trade", 0.05, 0.5))
    return Explanation("trades that the log does not name", 0.06, unknowns)


def two_post_jobs(sample: Sample) -> Explanation | None:
    """Some repairs take two posts at once."""
    if _one_pool(sample) < 2:
        return None
    unknowns = (*_repair(sample, 0.3), Unknown("takes_two", 0.05, 0.8))
    return Explanation("jobs that take two posts", 0.05, unknowns)


def priorities(sample: Sample) -> Explanation | None:
    """Some stops go to the head of the queue. That looks like a delay, but more posts do help."""
    if not _one_pool(sample):
        return None
    unknowns = (*_repair(sample, 0.6), Unknown("urgent", 0.05, 0.95))
    return Explanation("jobs taken out of turn", 0.06, unknowns)


def other_posts(sample: Sample) -> Explanation | None:
    """A plain queue for as many posts as the overtaking shows, where those are not today's."""
    today = _one_pool(sample)
    if not today or sample.staff[0].week or sample.setting.ends_are_late:
        return None
    stops = sample.logged
    if sample.has_starts:
        beside = queue.open_at(stops.began, stops.ended, stops.began)
    else:
        beside = queue.overtaken(stops.down, stops.ended, today + _OTHER_POSTS_TRIED)
    posts = 1 + int(np.quantile(beside, 1 - _SLIPS, method="higher"))
    if posts == today or posts > today + _OTHER_POSTS_TRIED:
        return None
    return Explanation("a queue for other posts than today's", 0.02, _repair(sample, 0.6), posts)


_EXPLANATIONS: tuple[Callable[[Sample], Explanation | None], ...] = (
    plain_queue,
    delays,
    shared_delays,
    other_work,
    other_work_and_delays,
    unlogged_trades,
    two_post_jobs,
    priorities,
    other_posts,
)


def _with_habits(explanation: Explanation, sample: Sample) -> Explanation:
    """Hours and closings show in the ends themselves, so every explanation has them."""
    setting = sample.setting
    names = [] if explanation.name == PLAIN_QUEUE else [explanation.name]
    unknowns = explanation.unknowns
    if setting.crew_hours:
        names.append("a crew that keeps hours")
    if setting.ends_are_late and setting.closing and setting.closing.step_h:
        names.append("rounded ends")
        unknowns += (Unknown("rounded_down", -0.1, 1.0),)
    elif setting.ends_are_late:
        names.append("ends logged in batches")
    return replace(explanation, name=", with ".join(names) or PLAIN_QUEUE, unknowns=unknowns)


def explanations_of(sample: Sample) -> list[Explanation]:
    """Those that the planner's figures leave open. The plain queue comes first."""
    possible = (explain(sample) for explain in _EXPLANATIONS)
    return [_with_habits(explanation, sample) for explanation in possible if explanation]


def assumed(sample: Sample) -> list[Weighed]:
    """For a log that cannot be rerun: all that it does not show to be other time is repair, or
    else some of it is a delay."""
    explanations = [Explanation(PLAIN_QUEUE, 0.6, ())]
    setting = sample.setting
    if not (sample.split.repair_is_logged or setting.outline.delay or setting.delay_after < np.inf):
        explanations.append(Explanation(_DELAYS, 0.4, (Unknown("delay_share", 0.0, 0.9),)))
    total = sum(each.prior for each in explanations)
    named = (replace(each, name=_with_habits(each, sample).name) for each in explanations)
    return [replace(Weighed.unfitted(each), weight=each.prior / total) for each in named]
