"""A shop's posts as a grid of crews by shifts, today against the plan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fleetplan.engine.measures import Measures
from fleetplan.report.formats import listed
from fleetplan.report.model import Column, Table

_ALL_WEEK = "Posts"
_SHIFTS_ACROSS = 5  # with more, the shifts go down the page
_MOST_ROWS = 21  # three shifts on each day of a week


class Roster(NamedTuple):
    """The posts of a whole shop, by crew and then by shift."""

    posts: Mapping[str, Mapping[str, int]]
    people: Mapping[str, int | None]
    call_outs: frozenset[str]

    @classmethod
    def of(cls, fleets: Sequence[Measures]) -> Roster:
        """From one result for each fleet. A crew that they share counts once."""
        crews = {name: crew for fleet in fleets for name, crew in fleet.crews.items()}
        most = {name: posts for fleet in fleets for name, posts in fleet.posts_by_crew.items()}
        return cls(
            {name: crew.posts_by_shift or {_ALL_WEEK: most[name]} for name, crew in crews.items()},
            {name: crew.headcount for name, crew in crews.items()},
            frozenset(name for name, crew in crews.items() if crew.call_out),
        )

    @property
    def headcount(self) -> int | None:
        """None unless every crew's is known."""
        counts = list(self.people.values())
        return None if None in counts else sum(filter(None, counts))

    @property
    def is_one_number(self) -> bool:
        """Whether there is one crew on one shift, which needs no grid."""
        return sum(map(len, self.posts.values())) == 1

    def in_words(self) -> str:
        """`Mechanics 3 / 2 and Electricians 1`, where there is no room for a grid."""
        crews = {crew: " / ".join(map(str, posts.values())) for crew, posts in self.posts.items()}
        if len(crews) == 1:
            return f"{next(iter(crews.values()))} posts by shift"
        return listed([f"{posts} posts for {crew}" for crew, posts in crews.items()])


def _beside_today(planned: object, today: object) -> str:
    if planned is None:
        return ""
    return f"{planned}" if today in (None, planned) else f"{planned} (today {today})"


def people(plan: Roster, today: Roster | None) -> str:
    """`48 people, 13 more than today`; empty where hours per person were not given."""
    if plan.headcount is None:
        return ""
    text = "1 person" if plan.headcount == 1 else f"{plan.headcount:,} people"
    if today is None or today.headcount is None or today == plan:
        return text
    change = plan.headcount - today.headcount
    if not change:
        return f"{text}, as many as today"
    return f"{text}, {abs(change):,} {'more' if change > 0 else 'fewer'} than today"


def _cells(roster: Roster, crew: str, *, call_outs: bool) -> dict[str, object]:
    cells: dict[str, object] = dict(roster.posts.get(crew, {}))
    if call_outs:
        cells["Call-outs"] = "yes" if crew in roster.call_outs else "no"
    if roster.people.get(crew) is not None:
        cells["People"] = roster.people[crew]
    return cells


def grid(plan: Roster, today: Roster | None) -> Table:
    """Today's number stands in brackets where the plan changes it."""
    call_outs = bool(plan.call_outs or (today and today.call_outs))
    planned = {crew: _cells(plan, crew, call_outs=call_outs) for crew in plan.posts}
    before = {crew: _cells(today or plan, crew, call_outs=call_outs) for crew in plan.posts}
    shifts = list(dict.fromkeys(shift for posts in plan.posts.values() for shift in posts))
    headers = list(dict.fromkeys([*shifts, *(key for row in planned.values() for key in row)]))
    rows = [
        ["Posts on duty", *headers],
        *(
            [crew, *(_beside_today(cells.get(key), before[crew].get(key)) for key in headers)]
            for crew, cells in planned.items()
        ),
    ]
    if len(shifts) > _SHIFTS_ACROSS:
        rows = [list(column) for column in zip(*rows, strict=True)]
    columns = [Column(header) for header in rows[0]]
    return Table("Posts on duty", columns, rows[1:], most=_MOST_ROWS)
