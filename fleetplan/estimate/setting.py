"""The crews while a log was kept: what the planner gave, and what the log itself shows."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy import special

from fleetplan.engine.shop import ShopCrew
from fleetplan.estimate import hours, queue
from fleetplan.estimate.hours import FEWEST_EVENTS, Closing, KeptHours
from fleetplan.model.crews import crews_of
from fleetplan.model.errors import quoted
from fleetplan.model.given import StatedInput
from fleetplan.model.numerals import name_key
from fleetplan.model.outline import FleetOutline
from fleetplan.model.results import Array
from fleetplan.model.shop import Crew
from fleetplan.model.units import HOURS_A_WEEK
from fleetplan.review.timeline import Timeline

_MOST_CREWS = 8  # a column with more values names people or contractors, not crews
_FEWEST_STOPS_A_CREW = 20
_RARE = 0.01  # of the stops that could have shown a post: so few are slips, and show none
_PLAIN_CHANGE = 12.0  # a log-likelihood ratio that chance gives less than once in a thousand logs
_MOST_POSTS_WATCHED = 20  # one post more or fewer among more does not show


class CrewChange(NamedTuple):
    """The crew has had today's posts only since this hour of the log."""

    since: float
    grew: bool


@dataclass(frozen=True, kw_only=True)
class Setting:
    """`staff` and `other_work` are by crew, and None where they are not known."""

    outline: FleetOutline
    crew: Array  # for each of the timeline's jobs
    staff: tuple[ShopCrew | None, ...]
    other_work: tuple[float | None, ...]
    trades: tuple[Crew, ...] = ()  # the log's own crews, if they are planned apart
    delay_after: float = math.inf
    has_no_delay: bool = False  # the planner gave a delay of 0
    crew_hours: KeptHours | None = None  # kept by the crew, though no shift was given
    closing: Closing | None = None
    change: CrewChange | None = None
    notes: tuple[str, ...] = ()

    @property
    def posts(self) -> int | None:
        """Today's posts, of all crews."""
        return None if None in self.staff else sum(each.posts for each in self.staff if each)

    @property
    def ends_are_late(self) -> bool:
        """Whether the logged ends may be well after the true ones."""
        return self.closing is not None and not self.closing.starts_too

    @property
    def since(self) -> float:
        """The hour of the log from which the crew was today's."""
        return self.change.since if self.change else -math.inf


def has_clock_times(line: Timeline) -> bool:
    """Whether stops begin and end at known times of day."""
    return line.log.clocked and line.log.has_downtime and not line.log.rough_ends


def monday_before(line: Timeline) -> float:
    """What to add to the log's hours, so that they count from a Monday 00:00 before any stop."""
    return float(line.week_hour - HOURS_A_WEEK * (line.jobs.down.min(initial=0) // HOURS_A_WEEK))


def _posts_shown(line: Timeline, stops: Array) -> int:
    start = np.where(np.isnan(line.jobs.began), line.jobs.down, line.jobs.began)[stops]
    return queue.most_at_once(start, np.fmin(line.jobs.ended, line.jobs.up)[stops])


def _trades(line: Timeline, outline: FleetOutline) -> tuple[tuple[Crew, ...], tuple[str, ...]]:
    """The log's crews, with the posts of the Crews sheet or those that it shows; and a note."""
    codes, counts = np.unique(line.jobs.crew, return_counts=True)
    if not 1 < len(codes) <= _MOST_CREWS or line.log.daily:
        return (), ()
    names = [line.log.crew_names[code] for code in codes]
    listed = {name_key(crew.name): crew for crew in outline.crews}
    if all(name_key(name) in listed for name in names):
        return tuple(listed[name_key(name)] for name in names), ()
    posts = [_posts_shown(line, line.jobs.crew == code) for code in codes]
    stated = outline.shifts or outline.crews or outline.posts not in (None, sum(posts))
    if stated or counts.min() < _FEWEST_STOPS_A_CREW:
        return (), (
            f"The log's crews, {quoted(names)}, are taken as one pool. To plan them apart, give "
            "their posts in a Crews sheet.",
        )
    crews = tuple(Crew(name=name, posts=count) for name, count in zip(names, posts, strict=True))
    shown = ", ".join(f"{crew.name} {crew.posts}" for crew in crews)
    return crews, (f"The log's crews are planned apart, with the posts that it shows: {shown}.",)


def _staff(outline: FleetOutline) -> tuple[ShopCrew | None, float | None]:
    """The posts of the fleet's own crew, and its other work."""
    crew = crews_of([StatedInput(fleet=outline)])[0]
    return (ShopCrew.of(crew.today, crew.shifts, None) if crew.today else None), crew.other_work


def _step_in_rate(hits: Array) -> int | None:
    """How many trials come before the hits plainly begin, if there are next to none in those."""
    count = np.arange(1, len(hits))
    early = np.cumsum(hits)[:-1]

    def likelihood(successes: Array, trials: Array | int) -> Array:
        rate = successes / trials
        return np.asarray(
            special.xlogy(successes, rate) + special.xlogy(trials - successes, 1 - rate)
        )

    if len(hits) < FEWEST_EVENTS:
        return None
    gain = likelihood(early, count) + likelihood(hits.sum() - early, len(hits) - count)
    gain = np.where(early <= _RARE * count, gain - likelihood(hits.sum(), len(hits)), 0)
    best = int(np.argmax(gain))
    return best + 1 if gain[best] > _PLAIN_CHANGE else None


def _crew_change(line: Timeline, posts: int) -> CrewChange | None:
    """When the log began to show the last of today's posts, or ceased to show one more.

    A stop shows the nth post if its repair began with n - 1 others under way, or if it overtook
    so many. It could have shown that post only if n - 1 machines were down before it.
    """
    order = np.argsort(line.jobs.down, kind="stable")
    order = order[~queue.outages(line.jobs.up - line.jobs.down)[order]]
    down = line.jobs.down[order]
    began = line.jobs.began[order]
    ended = np.fmin(line.jobs.ended, line.jobs.up)[order]
    crowd = queue.open_at(down, ended, down)
    if np.isnan(began).any():
        beside = queue.overtaken(down, ended, posts + 1)
    else:
        beside = queue.open_at(began, ended, began)
    could = crowd >= posts
    change = None
    if later := _step_in_rate((beside >= posts)[could][::-1]):
        change = CrewChange(float(down[could][-later]), grew=False)
    elif np.sum(beside >= posts) <= _RARE * could.sum():
        could = crowd >= posts - 1
        if earlier := _step_in_rate((beside >= posts - 1)[could]):
            change = CrewChange(float(down[could][earlier]), grew=True)
    return change if change and np.sum(down >= change.since) >= FEWEST_EVENTS else None


def keeping(staff: ShopCrew, kept: KeptHours) -> ShopCrew:
    """The same posts, on duty only in those hours."""
    runs = groupby(kept.inside.tolist())
    return staff._replace(week=tuple((60 * len([*run]), staff.posts * on) for on, run in runs))


def setting_of(
    line: Timeline, outline: FleetOutline, delay_after: float | None, *, has_no_delay: bool = False
) -> Setting:
    """`outline` has the posts, shifts, operating hours and delay that the planner gave."""
    trades, notes = _trades(line, outline)
    crews = [replace(outline, posts=None, crew=crew.name, crews=trades) for crew in trades]
    staff, other_work = zip(*map(_staff, crews or [outline]), strict=True)
    setting = Setting(
        outline=outline,
        crew=np.unique(line.jobs.crew * bool(trades), return_inverse=True)[1],
        staff=staff,
        other_work=other_work,
        trades=trades,
        delay_after=delay_after or math.inf,
        has_no_delay=has_no_delay,
        notes=notes,
    )
    if not has_clock_times(line):
        return setting
    setting = replace(setting, closing=hours.closing_shown(line))
    if setting.closing and setting.closing.step_h is None:
        return setting  # Batches hide both when the crew works and how many repairs it had in hand.
    if not outline.shifts and (kept := hours.crew_hours_shown(line)):
        on_duty = tuple(each and keeping(each, kept) for each in staff)
        setting = replace(setting, crew_hours=kept, staff=on_duty)
    if len(staff) == 1 and staff[0] and staff[0].posts <= _MOST_POSTS_WATCHED:
        setting = replace(setting, change=_crew_change(line, staff[0].posts))
    return setting
