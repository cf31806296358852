"""What crews and jobs add to a report: people, the bottleneck, and where the downtime goes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from fleetplan.engine.performance import Measures
from fleetplan.report.formats import about, counted, listed, percent
from fleetplan.report.model import Chart, Column, Section
from fleetplan.report.tables import table_from

_PARTS = {
    "waiting": "Waiting for a post",
    "repair": "Repair",
    "delay": "Delay",
    "planned": "Planned work",
}
_KEEPS_UP = 0.9


def _posts(count: int, by_shift: Any) -> str:
    if not by_shift:
        return counted(count, "post")
    if len(by_shift) > 4:
        return f"{' / '.join(map(str, by_shift.values()))} posts on the {len(by_shift)} shifts"
    return listed([f"{counted(n, 'post')} on {name}" for name, n in by_shift.items()])


def staffing(result: Measures, spares: bool = False) -> str:
    """`2 posts and 1 spare`, or crew by crew."""
    crews = []
    for name, crew in result.crews.items():
        text = _posts(result.posts_by_crew[name], crew.posts_by_shift)
        text += " with call-outs" if crew.call_out else ""
        if len(result.crews) > 1:
            text = f"{name} with {text}" if crew.posts_by_shift else f"{text} for {name}"
        crews.append(text)
    text = "; ".join(crews) if result.posts_by_shift else listed(crews)
    return f"{text} and {counted(result.spares, 'spare')}" if spares or result.spares else text


def shop_findings(result: Measures) -> Iterator[str]:
    if result.headcount is not None:
        each = [f"{crew.headcount} for {name}" for name, crew in result.crews.items()]
        people = "1 person" if result.headcount == 1 else f"{result.headcount:,} people"
        yield f"That takes {people}{': ' + listed(each) if len(each) > 1 else ''}."
    if len(result.crews) > 1:
        name, crew = max(result.crews.items(), key=lambda each: each[1].machines_waiting)
        if crew.machines_waiting > 1e-4:
            yield (
                f"The bottleneck is {name}: its posts are busy {percent(crew.utilisation)} of "
                f"their time, and a job waits {about(crew.mean_wait_h or 0):,g} h for one."
            )
    if result.call_out:
        yield f"The contractor takes {percent(result.call_out_share)} of the failures."
    planned = {name: job for name, job in result.jobs.items() if job.on_schedule is not None}
    if planned:
        name, job = min(planned.items(), key=lambda each: each[1].on_schedule or 0)
        if (job.on_schedule or 0) >= _KEEPS_UP:
            wait = about(job.mean_wait_h or 0)
            yield f"Planned work keeps up: '{name}' waits {wait:,g} h once due."
        else:
            yield (
                f"Planned work does not keep up: only {job.on_schedule:.0%} of '{name}' gets done. "
                "The model counts no harm from that, so allow for more posts or give it a Priority."
            )


def add_shop(result: Measures, section: Section) -> None:
    parts = {name: result.mean_down_split[key] for key, name in _PARTS.items()}
    total = sum(parts.values()) or 1.0
    shares = {name: part / total for name, part in parts.items() if part or name == "Repair"}
    if len(shares) > 1:
        top = max(shares, key=shares.__getitem__)
        section.charts.append(
            Chart(
                "Where the downtime goes",
                "rank",
                "Part",
                "Share of downtime (%)",
                list(shares),
                {"Share": list(shares.values())},
                "percent",
                f"{top} takes the most: {percent(shares[top])} of all downtime.",
            )
        )
    if len(result.crews) > 1 or result.headcount is not None:
        crews: list[tuple[Column, Any]] = [
            (Column("Crew"), str),
            (Column("Most posts", "count"), result.posts_by_crew.get),
            (Column("People", "count"), lambda name: result.crews[name].headcount),
            (Column("Utilisation", "percent"), lambda name: result.crews[name].utilisation),
            (Column("Mean wait (h)", "number"), lambda name: result.crews[name].mean_wait_h),
        ]
        section.tables.append(table_from("By crew", list(result.crews), crews))
    if len(result.jobs) > 1:
        jobs: list[tuple[Column, Any]] = [
            (Column("Job"), str),
            (Column("A week", "number"), lambda name: 168 * (result.jobs[name].per_h or 0)),
            (Column("Mean wait (h)", "number"), lambda name: result.jobs[name].mean_wait_h),
            (Column("Machines down", "number"), lambda name: result.jobs[name].mean_down),
            (Column("On schedule", "percent"), lambda name: result.jobs[name].on_schedule),
        ]
        section.tables.append(table_from("By job", list(result.jobs), jobs))
