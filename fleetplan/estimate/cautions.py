"""What a reader of a fit should know: its warnings, its notes, and the stops that decide it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fleetplan.estimate import hours, queue
from fleetplan.estimate.account import Account
from fleetplan.estimate.setting import Setting
from fleetplan.estimate.split import Basis, Split
from fleetplan.model.record import HOUR, moment_text
from fleetplan.model.results import Array
from fleetplan.model.stops import Stops
from fleetplan.review.presence import comings_and_goings
from fleetplan.review.timeline import Timeline

_BASES = {
    Basis.REPAIR_START: "MTTR runs from the logged start of each repair to its end.",
    Basis.LABOUR: "MTTR is the labour booked on a stop over the people who worked on it.",
    Basis.POSTS: (
        "The wait for a post is taken out of MTTR: with today's posts, first come, first served "
        "fixes when each repair began."
    ),
    Basis.STATISTICS: (
        "MTTR is the value with which the log's failures, run again under its likeliest "
        "explanation, queue as the log does."
    ),
    Basis.AVAILABILITY: (
        "The wait for a post is taken out: MTTR is the value with which today's posts give the "
        "observed availability."
    ),
}
NO_DOWNTIME = (
    "The log lists orders but no downtime, so it gives no MTTR, availability or plan. Those need "
    "a column for when each machine was back at work, or for its hours down."
)
ONE_LINE = (
    "the machines are never down together, so they look like parts of one line. To count it as "
    'one machine, add --column "machine="'
)
_FEW = 3  # stops
_FEWEST_STOPS = 20  # of fewer, any three make much of the downtime
_MUCH = 0.3  # of the downtime
_MOSTLY_DOWN = 0.5
_MOSTLY_TIMED = 0.9  # of the stops: where so many have a start of repair, the rest are a note
_FEWEST_FOR_A_DOUBT = 5
_MEETINGS_EXPECTED = 5.0  # chance gives none of so many less than 1 time in 100
_MEETINGS_BY_SLIPS = 0.05


def date_of(line: Timeline, hour: float) -> str:
    """The date of one of the log's hours."""
    return moment_text(line.log.start + round(hour * HOUR)).split()[0]


def stop_names(line: Timeline, stops: Stops, places: Array) -> str:
    """The cells that end some stops, such as `FRACAS!U7, U12`; or else their dates."""
    log = line.log
    names = []
    sheet = None
    for place in places.tolist():
        rows = stops.rows[stops.stop_of_row == place]
        cell = log.cell(int(rows[np.argmax(log.up[rows])]))
        its_sheet, _, address = cell.rpartition("!")
        names.append((address if its_sheet == sheet else cell) or date_of(line, stops.down[place]))
        sheet = its_sheet
    return ", ".join(names)


def decided_by(line: Timeline) -> str | None:
    """The fewest stops that make much of the downtime, if up to three do."""
    stops = line.failures
    if len(stops.down) < _FEWEST_STOPS or not stops.inside.any():
        return None
    longest = np.argsort(-stops.inside)[:_FEW]
    shares = np.cumsum(stops.inside[longest]) / stops.inside.sum()
    count = 1 + int(np.searchsorted(shares, _MUCH))
    if count > _FEW:
        return None
    names = stop_names(line, stops, longest[:count])
    if count == 1:
        return f"One stop ({names}) makes {shares[0]:.0%} of the downtime. Is its end date right?"
    share = shares[count - 1]
    return f"{count} stops ({names}) make {share:.0%} of the downtime. Are their end dates right?"


def looks_like_one_line(line: Timeline) -> bool:
    """Whether no machine fails while another is down, though by chance many would have."""
    stops = line.failures
    if line.size < 2 or not line.log.clocked or line.log.anonymous or len(stops.down) < 2:
        return False
    starts = np.sort(stops.down)
    # The gaps between stops that follow closely, so that a long quiet spell does not count.
    pace = 1 / max(float(np.median(np.diff(starts))) / np.log(2), queue.SLACK_H)
    expected = len(starts) * float(np.mean(-np.expm1(-pace * stops.inside))) * (1 - 1 / line.size)
    meetings = int(np.count_nonzero(queue.open_at(stops.down, stops.up, stops.down)))
    meetings += len(starts) - len(np.unique(starts))
    return expected >= _MEETINGS_EXPECTED and meetings <= _MEETINGS_BY_SLIPS * expected


def _of_the_crew(line: Timeline, setting: Setting) -> Iterator[str]:
    if setting.crew_hours:
        text = setting.crew_hours.text
        yield (
            f"Repairs end only in the hours {text}. If the crew works only then, add "
            f'--shift "{text}".'
        )
    if setting.closing and setting.closing.step_h is None:
        yield (
            f"Orders are closed in batches, at {', '.join(setting.closing.times_of_day)}, so the "
            "log overstates downtime. Log when each repair really ends."
        )
    if change := setting.change:
        yield (
            f"The crew seems to have had {'fewer' if change.grew else 'more'} posts before "
            f"{date_of(line, change.since)}. A plan starts from the log since then."
        )
    if setting.posts and 0 < (named := line.log.person_count or 0) < setting.posts:
        yield f"The log names only {named:,} people, for {setting.posts:,} posts. Check --posts."


def _untimed(split: Split) -> Iterator[str]:
    if split.basis is Basis.REPAIR_START and (unknown := int(np.sum(~split.timed & ~split.outage))):
        yield f"MTTR rests on the stops with a start of repair. {unknown:,} have none."


def warnings_of(account: Account, split: Split) -> Iterator[str]:
    """The reader's warnings, and then those of the fit."""
    line = account.sample.line
    log = line.log
    failures = line.failures.failures.sum()
    yield from log.warnings
    if not log.has_downtime:
        yield NO_DOWNTIME
        return
    if split.basis is Basis.DOWNTIME and failures:
        yield (
            "All downtime is treated as repair time, which overstates MTTR if machines waited. "
            "Give today's --posts to take the queue out."
        )
    if split.timed.sum() < _MOSTLY_TIMED * len(split.timed):
        yield from _untimed(split)
    if split.repair_is_logged and account.sample.setting.outline.delay:
        yield "Delay is not used, since the log shows how much of each stop is repair."
    if line.kpm(line.known) < _MOSTLY_DOWN and failures > _FEWEST_FOR_A_DOUBT:
        yield (
            "By this reading the machines are down more than half the time. If some rows are "
            "running periods, or the durations are not hours, check with `fleetplan inspect`."
        )
    if failures < 2:
        yield "There are too few failures for more than bounds, and no shape is fitted."
    if looks_like_one_line(line):
        yield f"In this log, {ONE_LINE}."
    if log.clocked and not line.operating and (kept := hours.operating_hours_shown(line)):
        yield (
            f"Machines fail only in the hours {kept.text}, but downtime is counted round the "
            f'clock. If they work only then, add --operating "{kept.text}".'
        )
    yield from _of_the_crew(line, account.sample.setting)
    yield from comings_and_goings(log, line.known, line.likely)


def notes_of(account: Account, split: Split) -> Iterator[str]:
    """How the figures were found."""
    if split.basis in _BASES and account.sample.line.log.has_downtime:
        yield _BASES[split.basis]
    if split.timed.sum() >= _MOSTLY_TIMED * len(split.timed):
        yield from _untimed(split)
    yield from account.sample.setting.notes
    yield from account.sample.line.log.notes
