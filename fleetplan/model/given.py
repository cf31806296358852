"""What was given for a run, as the readers hand it on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fleetplan.model.errors import Checks
from fleetplan.model.fleet import Fleet
from fleetplan.model.goals import Costs, Sampling, Search, Window
from fleetplan.model.outline import OWN_JOB, FleetOutline
from fleetplan.model.schema import LOG_COMMANDS, Sheet

if TYPE_CHECKING:
    from fleetplan.model.fault_tree import FaultTree
    from fleetplan.model.record import Stoppages
    from fleetplan.model.state_model import StateModel

Values = Mapping[str, Any]
"""One row of a sheet, by the schema's keys."""
Lists = Mapping[Sheet, Sequence[Values]]


@dataclass(frozen=True, eq=False)
class MachineInput:
    """A workbook's model of one machine, with the cell of each of its fields."""

    model: StateModel | FaultTree
    place: str
    places: Mapping[str, str]


@dataclass(frozen=True, kw_only=True)
class StatedInput:
    """All that the planner gave for one fleet. A `log` or a `machine` is to supply its rates.

    `given` and `lists` are the values of its row and of its rows in other sheets.
    """

    fleet: FleetOutline
    costs: Costs = field(default_factory=Costs)
    search: Search = field(default_factory=Search)
    sampling: Sampling = field(default_factory=Sampling)
    window: Window = field(default_factory=Window)
    log: Stoppages | None = None
    machine: MachineInput | None = None
    given: Values = field(default_factory=dict)
    lists: Lists = field(default_factory=dict)
    place: str = ""
    places: Mapping[str, str] = field(default_factory=dict, repr=False)

    def place_of(self, field: str) -> str:
        """The cell or flag that gave a field."""
        return self.places.get(field, self.place)

    def check_intervals(self, command: str) -> None:
        """Refuse `best` where nothing is chosen, and a service judged by a log's uptimes."""
        checks = Checks()
        wear_is_logged = self.log is not None and not self.fleet.wear_is_stated
        for job in () if command in LOG_COMMANDS else self.fleet.all_jobs:
            if wear_is_logged and OWN_JOB in self.fleet.renewed_by(job):
                name = self.fleet.job_field(job, "renews")
                checks.add(
                    f"What '{job.name}' prevents depends on how the machines wear. A log cannot "
                    "show that: it mixes failure modes, and its machines are already serviced. "
                    "Give your own Weibull shape (--uptime-shape).",
                    name,
                    self.place_of(name),
                )
            if job.best_interval and command != "optimise":
                name = self.fleet.job_field(job, "every")
                checks.add(
                    f"The interval of '{job.name}' is best, but only `optimise` chooses one. Give "
                    f"`{command}` a length of time.",
                    name,
                    self.place_of(name),
                )
        checks.finish()


@dataclass(frozen=True, kw_only=True)
class FleetInput(StatedInput):
    """The input for a fleet whose rates are known."""

    fleet: Fleet


class FleetFile(NamedTuple):
    """`model_rows` are those of a machine model that gives rates; `files` all that were read."""

    fleets: list[StatedInput]
    model_rows: Lists | None = None
    files: Sequence[Path] = ()
