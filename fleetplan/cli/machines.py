"""What the commands on one machine's model share."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from fleetplan.cli.output import Outcome
from fleetplan.report.model import Report, Section, Table

if TYPE_CHECKING:
    from fleetplan.machine.history import History
    from fleetplan.machine.states import StatesResult
    from fleetplan.machine.tree import TreeResult


def outcome_of(
    title: str,
    result: StatesResult | TreeResult | History,
    section: Callable[[], Section],
    sheets: Callable[[], list[Table]],
) -> Outcome:
    def report() -> Report:
        return Report(title, [section()], warnings=result.warnings, input_sheets=sheets)

    return Outcome(result.to_dict, result.rows, report, result.warnings)
