"""Whether any explanation accounts for the record; and if none does, what to tell fleetplan."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from fleetplan.estimate import queue
from fleetplan.estimate.account import Account
from fleetplan.estimate.cautions import ONE_LINE, looks_like_one_line
from fleetplan.estimate.results import Agreement, Objection, RecordCheck
from fleetplan.estimate.setting import Setting
from fleetplan.estimate.split import Basis, people_on
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_WEEK
from fleetplan.review.timeline import Timeline, step_path

_WORST_MISFIT = 4.0  # the log's signs lie two standard errors from the best fit, on average
_KPM_MATTERS = 0.01
_DOWNTIME_MATTERS = 1.5  # a factor between the model's and the record's
_FEW_PEOPLE = 10  # below so many, a mean number of them gets a decimal
_SEEN = 1e-6  # the least share of time that the check lists


def _posts(count: int) -> str:
    return f"{count:,} post{'' if count == 1 else 's'}"


def people_at_once(line: Timeline) -> int | None:
    """The most people who are named on repairs that were under way at once, but for slips."""
    log = line.log
    if log.team is None or np.isnan(log.began).all():
        return None
    ends = np.minimum(np.fmin(log.ended, log.up), log.end)
    spans = sorted(
        (person, log.began[row], ends[row])
        for row in np.flatnonzero(log.began < ends).tolist()
        for person in log.teams[log.team[row]]
    )
    if not spans:
        return None
    person, start, end = np.array(spans).T
    lift = person * (end.max() - start.min() + 1)  # so that one running maximum serves everyone
    busy_until = np.append(-np.inf, np.maximum.accumulate(end + lift)[:-1]) - lift
    fresh = np.clip(busy_until, start, end)
    return queue.most_at_once(fresh - start.min(), end - start.min())


def _against_the_people(line: Timeline, setting: Setting, posts: int) -> Iterator[Objection]:
    people = people_on(line, line.jobs)
    team = setting.outline.people_per_post or (1.0 if people is None else float(np.nanmean(people)))
    on_duty = sum(staff.mean_posts for staff in setting.staff if staff)
    begun = np.clip(line.jobs.down, 0, line.log.hours)
    busy_h = np.ptp(begun) + line.jobs.inside.mean()  # Open stops can stretch the window.
    working = (line.log.total_labour_h or 0) / min(busy_h, line.log.hours)
    flags = ("--posts", "--people-per-post")
    too_much = working > team * on_duty * (1 + queue.SLIPS)
    if too_much and on_duty < posts:
        yield Objection(
            f"its labour is {working * HOURS_A_WEEK:,.0f} h a week, and the posts are on duty for "
            f"{on_duty * HOURS_A_WEEK:,.0f} h. Check --shift, or give --people-per-post",
            ("--shift", "--people-per-post"),
        )
    elif too_much:
        mean = round(working, 1 if working < _FEW_PEOPLE else 0)
        yield Objection(
            f"{_posts(posts)} cannot explain it: its labour is {mean:,g} people round the "
            "clock. Check --posts, or give --people-per-post",
            flags,
        )
    if (named := people_at_once(line) or 0) > math.ceil(team) * posts:
        yield Objection(
            f"{_posts(posts)} cannot explain it: it names {named:,} people at work at once. Check "
            "--posts, or give --people-per-post",
            flags,
        )


def _objections(account: Account, logged_kpm: float, model_kpm: float) -> Iterator[Objection]:
    """The plainest first."""
    sample = account.sample
    setting = sample.setting
    if kept := setting.crew_hours:
        yield Objection(
            f"repairs end only in the hours {kept.text}, so the crew does not work round the "
            f'clock. Add --shift "{kept.text}"',
            ("--shift", kept.text),
        )
    if not (posts := setting.posts):
        return
    if looks_like_one_line(sample.line):
        yield Objection(ONE_LINE, ("--column", "machine="))
    if shown := sample.split.posts_shown:
        yield Objection(
            f"{_posts(posts)} cannot explain it: the log shows {shown:,} repairs running at once, "
            f"so it takes {_posts(shown)}. Check --posts",
            ("--posts",),
        )
    yield from _against_the_people(sample.line, setting, posts)
    if shown := account.main.explanation.posts:
        text = f"stops queue as if the posts were {shown:,}, not {posts:,}. Check --posts"
        yield Objection(text, ("--posts",))
    lost = sorted([1 - logged_kpm, 1 - model_kpm])
    far_off = lost[1] > max(lost[0] + _KPM_MATTERS, lost[0] * _DOWNTIME_MATTERS)
    if far_off or account.misfit > _WORST_MISFIT:
        if sample.split.basis is Basis.REPAIR_START:
            text = "its waits fit no queue and no delay. Check --posts, and give the crew's --shift"
        else:
            text = "its stops fit no queue and no delay. Check --posts, or log when repairs begin"
        yield Objection(text, ("--posts", "--shift"), disputes_today=False)


def agreement(account: Account, logged_kpm: float, model_kpm: float) -> Agreement:
    """`model_kpm` is that of the fleet that is planned, under the main explanation."""
    objection = next(_objections(account, logged_kpm, model_kpm), None)
    return Agreement(
        agrees=objection is None,
        logged_kpm=logged_kpm,
        model_kpm=model_kpm,
        reason=objection.text if objection else None,
        flags=objection.flags if objection else (),
        disputes_today=objection is not None and objection.disputes_today,
    )


def record_check(line: Timeline, model: Array, model_kpm: float, *, exact: bool) -> RecordCheck:
    """The shares of time with each number of machines down, as logged and by the `model`."""
    moments, down = step_path(line.every.down, line.every.up, line.log.hours)
    size = max(line.size + 1, len(model))
    hours = np.bincount(down, line.open_hours(moments[:-1], moments[1:]), size)
    logged = hours / hours.sum()
    model = np.append(model, np.zeros(len(logged) - len(model)))
    last = int(np.flatnonzero((logged > 0) | (model > _SEEN))[-1]) + 1
    return RecordCheck(
        logged=tuple(logged[:last].tolist()),
        model=tuple(model[:last].tolist()),
        model_kpm=model_kpm,
        method="exact" if exact else "simulation",
    )
