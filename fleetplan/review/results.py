"""What `review` reports. Hours down are operating hours; None is what the log cannot give."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from fleetplan.model.questions import Question
from fleetplan.model.results import Result, flat, internal, optional

Range = tuple[float, float]
"""From the 5% to the 95% quantile."""


class Oddity(StrEnum):
    """What makes a period unusual."""

    MORE_DOWNTIME = "more downtime"
    LESS_DOWNTIME = "less downtime"
    MORE_FAILURES = "more failures"
    FEWER_FAILURES = "fewer failures"


class ActionKind(StrEnum):
    """What an action changes."""

    CAUSE = "cause"
    MACHINES = "machines"
    REPEATS = "repeats"
    OTHER_TIME = "other time"
    REPAIR_TIME = "repair time"
    POSTS = "posts"
    SHIFT = "shift"
    SPARES = "spares"


class ReviewPart(StrEnum):
    """The parts of a review, as the keys of its `no_finding`."""

    PERIODS = "periods"
    MACHINES = "worst_machines"
    CAUSES = "worst_causes"
    REPEATS = "repeats"
    ACTIONS = "actions"
    QUEUE = "queue"


@dataclass(frozen=True, kw_only=True)
class Period:
    """A month or a week. A `partial` one has only `days` of it in the log."""

    name: str
    start: str
    days: float
    partial: bool
    failures: float
    downtime_h: float | None  # by failures
    planned_h: float | None
    planned_share: float | None  # of the hours down; without downtime, of the jobs
    kpm: float | None
    mtbf_h: float | None
    mttr_h: float | None
    cost: float | None
    meets_target: bool | None
    unusual: bool
    oddities: tuple[Oddity, ...]
    mostly_logged: bool = internal()  # whether stops were written down for half of it or more
    judged: bool = internal()  # whether there was enough log to tell if it is unusual


@dataclass(frozen=True, kw_only=True)
class Contributor:
    """A machine or a cause: what it did, and what to expect of it."""

    name: str
    failures: float
    downtime_h: float | None
    mean_downtime_h: float | None
    cost: float | None
    share: float
    share_ahead: float
    stands_out: bool
    often: bool  # it fails more often than the others, beyond chance
    long: bool  # its stops last longer than theirs, beyond chance
    code: int = internal()  # its place among the log's names
    failure_share_ahead: float = internal()


@dataclass(frozen=True, kw_only=True)
class Repeats:
    """Without the share `excess` of all failures, the rest would repeat only as chance gives."""

    within_h: float
    share: float
    by_chance: float
    stands_out: bool
    excess: float


@dataclass(frozen=True, kw_only=True)
class LongStop:
    """`hours` are those within the window, and `share` is of the log's downtime."""

    machine: str | None
    down: str
    hours: float
    share: float
    cause: str | None
    cell: str
    still_down: bool


@dataclass(frozen=True, kw_only=True)
class LongestTenth:
    """The longest tenth of the stops: how long the shortest of them is, and their `share`."""

    from_h: float
    share: float


@dataclass(frozen=True, kw_only=True)
class WorkShare:
    """The jobs of one crew or one person."""

    name: str
    jobs: int
    labour_h: float | None
    downtime_h: float | None
    cost: float | None


@dataclass(frozen=True, kw_only=True)
class Workload:
    """`planned_share_of` is "labour", "downtime" or "jobs": the first that the log has."""

    jobs: int
    people: int | None
    labour_h: float | None
    planned_share: float | None
    planned_share_of: str
    by_crew: tuple[WorkShare, ...]
    by_person: tuple[WorkShare, ...] | None = optional()


@dataclass(frozen=True, kw_only=True)
class Action:
    """One thing to do, and what it would save if it worked as it `assumes`.

    `range` is of the hours; without downtime, of the money, or else of the failures.
    `saving_per_year` is by the costs given, or for a list of orders by its own. It is after
    `price_per_year`, which only a post, a shift or a spare can have.
    """

    kind: ActionKind
    subject: str
    text: str
    assumes: str
    specific: bool = True  # false for one that does not say where to look
    hours_per_year: float | None
    range: Range
    failures_per_year: float | None = None
    spend_per_year: float | None = None  # what would go of the log's own costs
    saving_per_year: float | None = None
    saving_range: Range | None = None
    price_per_year: float | None = None
    method: str = "record"  # or, where the queue counts, "exact" or "simulation"


@dataclass(frozen=True, kw_only=True)
class Review(Result):
    """Where one fleet's downtime goes, and what is worth doing about it."""

    BRIEF = ("name", "machines", "failures", "kpm")

    name: str
    machines: int
    posts: int | None
    window_from: str
    window_to: str
    failures: float
    downtime_h: float | None
    planned_h: float | None
    downtime_split_h: Mapping[str, float] | None
    downtime_h_per_year: float | None
    kpm: float | None
    target_kpm: float | None
    cost: float | None
    currency: str
    period: str  # "month" or "week"
    periods: tuple[Period, ...]
    trend: Oddity | None
    worst_machines: tuple[Contributor, ...]
    worst_causes: tuple[Contributor, ...]
    repeats: Repeats | None
    longest_stops: tuple[LongStop, ...]
    longest_tenth: LongestTenth | None
    workload: Workload
    actions: tuple[Action, ...]
    best_action: Action | None
    queue_counted: bool
    no_finding: Mapping[ReviewPart, str]
    questions: tuple[Question, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    advised: tuple[Action, ...] = internal()  # `best_action`, and then the others that pay

    def rows(self) -> list[dict[str, Any]]:
        """The actions, periods, machines, causes and longest stops, told apart by `table`."""
        rows = []
        for action in self.actions:
            low, high = action.range
            more = {"range_low": low, "range_high": high, "best": action is self.best_action}
            rows.append({"table": "actions", **flat(action), **more})
        tables: dict[str, Any] = {
            "periods": self.periods,
            "worst_machines": self.worst_machines,
            "worst_causes": self.worst_causes,
            "repeats": [self.repeats] if self.repeats else [],
            "longest_stops": self.longest_stops,
            "workload": [self.workload],
            "by_crew": self.workload.by_crew,
            "by_person": self.workload.by_person or (),
        }
        rows += [{"table": name, **flat(item)} for name, items in tables.items() for item in items]
        return rows
