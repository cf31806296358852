"""What crews and jobs add to a report: posts in words, and where the downtime goes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fleetplan.engine.measures import JobFigures, Measures
from fleetplan.model.units import HOURS_A_WEEK
from fleetplan.report.formats import about, counted, listed, percent, share
from fleetplan.report.model import Chart, Column, Table
from fleetplan.report.tables import table_from

WAITING = "waiting for a post"
OTHER_TIME = "other time"
LITTLE_WAITING = 0.05  # of downtime: below it, more posts have next to nothing to gain
_PARTS_OF_DOWNTIME = {
    "waiting": WAITING,
    "repair": "repair",
    "parts": "waiting for parts",
    "delay": OTHER_TIME,
    "planned": "planned work",
}
_KEEPS_UP = 0.9  # the share of planned work that is done on schedule
_SHIFTS_NAMED = 4
_NO_QUEUE = 1e-4  # machines waiting, on average


def _posts(count: int, by_shift: Mapping[str, int] | None) -> str:
    if not by_shift:
        return counted(count, "post")
    if len(by_shift) > _SHIFTS_NAMED:
        return f"{' / '.join(map(str, by_shift.values()))} posts on the {len(by_shift)} shifts"
    return listed([f"{counted(posts, 'post')} on {name}" for name, posts in by_shift.items()])


def staffing(result: Measures, *, spares: bool | None = None) -> str:
    """`2 posts and 1 spare`, or crew by crew. By default, spares are named if there are any."""
    crews = []
    for name, crew in result.crews.items():
        text = _posts(result.posts_by_crew[name], crew.posts_by_shift)
        text += " with call-outs" if crew.call_out else ""
        if len(result.crews) > 1:
            text = f"{name} with {text}" if crew.posts_by_shift else f"{text} for {name}"
        crews.append(text)
    text = "; ".join(crews) if result.posts_by_shift else listed(crews)
    if spares or (spares is None and result.spares):
        return f"{text} and {counted(result.spares, 'spare')}"
    return text


def downtime_shares(fleets: Sequence[Measures]) -> dict[str, float]:
    """What the downtime of these fleets together is made of, the largest part first."""
    machines = Counter[str]()
    for fleet in fleets:
        machines.update({_PARTS_OF_DOWNTIME[key]: n for key, n in fleet.mean_down_split.items()})
    total = sum(machines.values()) or 1.0
    return {name: n / total for name, n in machines.most_common() if n > 0 or name == WAITING}


def downtime_goes(fleets: Sequence[Measures], *, from_log: bool = False) -> str:
    """`repair 56%, waiting for a post 44%`; empty where nothing is down."""
    shares = downtime_shares(fleets)
    meaning = {OTHER_TIME: " (parts, travel, standing idle)"} if from_log else {}
    parts = [f"{name} {share(part)}{meaning.get(name, '')}" for name, part in shares.items()]
    return ", ".join(parts) if any(shares.values()) else ""


def downtime_chart(fleets: Sequence[Measures], when: str) -> Iterator[Chart]:
    """`when` says whose downtime it is, such as "today"."""
    shares = downtime_shares(fleets)
    if any(shares.values()):
        names = [name.capitalize() for name in shares]
        series = {"Share": list(shares.values())}
        title = f"Where downtime goes {when}".strip()
        text = f"{names[0]} takes the most."
        yield Chart(title, "rank", "", "Share of downtime (%)", names, series, "share", text)


def bottleneck(fleets: Sequence[Measures]) -> Iterator[str]:
    """The crew that keeps the most machines waiting, where there are several."""
    crews = {name: crew for fleet in fleets for name, crew in fleet.crews.items()}
    name, crew = max(crews.items(), key=lambda each: each[1].machines_waiting)
    if len(crews) > 1 and crew.machines_waiting > _NO_QUEUE:
        yield (
            f"The bottleneck is {name}: its posts are busy {share(crew.utilisation)} of their "
            f"time, and a job waits {about(crew.mean_wait_h or 0):,g} h for one."
        )


def contractor(result: Measures) -> Iterator[str]:
    """How much of the work goes to a contractor, if there is one."""
    if result.call_out:
        yield f"The contractor takes {percent(result.call_out_share)} of the failures."


def _furthest_behind(result: Measures) -> tuple[str, JobFigures] | None:
    planned = [(name, job) for name, job in result.jobs.items() if job.on_schedule is not None]
    done = [(name, job) for name, job in planned if job.per_h or job.on_schedule != 1]
    return min(done, key=lambda each: each[1].on_schedule or 0, default=None)


def behind_schedule(result: Measures) -> Iterator[str]:
    """A warning if the posts do not keep up with planned work."""
    if worst := _furthest_behind(result):
        name, job = worst
        remedy = "Allow for more posts or hours, or give it a Priority."
        if (job.mean_wait_for_part_h or 0) > (job.mean_wait_h or 0):
            remedy = "It mostly waits for its part, so keep more in stock."
        if (job.on_schedule or 0) < _KEEPS_UP:
            yield (
                f"Planned work does not keep up: only {job.on_schedule:.0%} of '{name}' gets "
                f"done on schedule. {remedy}"
            )


def planned_work(result: Measures) -> Iterator[str]:
    """Whether the posts keep up with planned work, if there is any."""
    worst = _furthest_behind(result)
    if worst and (worst[1].on_schedule or 0) >= _KEEPS_UP:
        wait = about((worst[1].mean_wait_h or 0) + (worst[1].mean_wait_for_part_h or 0))
        yield f"Planned work keeps up: '{worst[0]}' waits {wait:,g} h once due."
    yield from behind_schedule(result)


def crew_table(fleets: Sequence[Measures]) -> list[Table]:
    """One table for the crews of these fleets; none for one crew with no headcount."""
    crews = {name: crew for fleet in fleets for name, crew in fleet.crews.items()}
    posts = {name: count for fleet in fleets for name, count in fleet.posts_by_crew.items()}
    if len(crews) == 1 and fleets[0].headcount is None:
        return []
    columns: list[tuple[Column, Any]] = [
        (Column("Crew"), str),
        (Column("Most posts", "count"), posts.get),
        (Column("People", "count"), lambda name: crews[name].headcount),
        (Column("Utilisation", "percent"), lambda name: crews[name].utilisation),
        (Column("Mean wait (h)", "number"), lambda name: crews[name].mean_wait_h),
    ]
    return [table_from("By crew", list(crews), columns)]


def job_table(result: Measures) -> list[Table]:
    """One table for the fleet's jobs, if it has several."""
    jobs = result.jobs
    columns: list[tuple[Column, Any]] = [
        (Column("Job"), str),
        (Column("A week", "number"), lambda name: HOURS_A_WEEK * (jobs[name].per_h or 0)),
        (Column("Mean wait (h)", "number"), lambda name: jobs[name].mean_wait_h),
        (Column("Machines down", "number"), lambda name: jobs[name].mean_down),
        (Column("On schedule", "percent"), lambda name: jobs[name].on_schedule),
    ]
    return [table_from("By job", list(jobs), columns)] if len(jobs) > 1 else []
