"""A file and flags, to the result of `states`, `tree` or `history`."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from fleetplan.model.errors import refuse
from fleetplan.model.fault_tree import FaultTree
from fleetplan.model.state_model import StateModel
from fleetplan.sheets import schema
from fleetplan.sheets.flags import overridden, typed_row, warn_unused
from fleetplan.sheets.inputs import Inputs
from fleetplan.sheets.models import Model, read_model
from fleetplan.sheets.tables import Findings, Row

if TYPE_CHECKING:
    from fleetplan.machine.history import History
    from fleetplan.machine.states import StatesResult
    from fleetplan.machine.tree import Structure, TreeResult
    from fleetplan.sheets.log.state_log import StateLog


def _needs(flags: tuple[str, ...]) -> dict[str, int]:
    needs = {}
    for flag in flags:
        state, _, number = flag.rpartition("=")
        if not state.strip() or not number.strip().isdecimal() or state.strip() in needs:
            raise refuse(
                f"'{flag}' must be STATE=N, such as lifting=2, once for each state.", "needs"
            )
        needs[state.strip()] = int(number)
    return needs


class Run:
    """`values` are the file's Run settings, with the flags in force."""

    def __init__(
        self, path: str | os.PathLike[str], given: Mapping[str, Any], command: str
    ) -> None:
        self.found = Findings()
        flags = typed_row(given, self.found, schema.SETTINGS)
        self.inputs = Inputs(path, given.get("encoding"), self.found)
        rows = self.inputs.rows(schema.SETTINGS)
        if len(rows) > 1:
            self.found.add("The settings take one row. Delete the others.", place=rows[1].place)
        self.settings, notes = overridden(rows[0] if rows else Row(""), flags)
        self.found.warnings += notes
        warn_unused([self.settings], command, self.found)
        self.values, self.places = self.settings.values, dict(self.settings.places)

    @contextmanager
    def placing(self) -> Iterator[None]:
        """Faults raised inside get their cell or flag."""
        with self.found.at(self.inputs.book.file, self.places):
            yield
        self.found.finish()

    def _model(self, kind: type[Model]) -> Model:
        model, places = read_model(self.inputs, kind)
        self.places |= places
        self.inputs.account_for_others()
        self.found.finish()
        assert model is not None
        return model

    def states(self) -> StatesResult:
        from fleetplan.machine.states import solve_states

        model = self._model(StateModel)
        with self.placing():
            result = solve_states(model, self.values.get("horizon"), self.values.get("step"))
        return replace(result, warnings=(*self.found.warnings, *result.warnings))

    def tree(self) -> tuple[TreeResult, Structure]:
        from fleetplan.machine.tree import CUT_SETS, Structure, solve_tree

        most = self.values.get("max_cut_sets", CUT_SETS)
        if not isinstance(most, int) or not 0 <= most <= 100 * CUT_SETS:
            limit = f"must be a whole number from 0 to {100 * CUT_SETS:,}"
            self.found.add(
                f"Max cut sets is {most:g}, but {limit}.", place=self.places["max_cut_sets"]
            )
        model = self._model(FaultTree)
        with self.placing():
            structure = Structure(model)
            result = solve_tree(structure, self.values.get("horizon"), most)
        return replace(result, warnings=(*self.found.warnings, *result.warnings)), structure

    def history(self) -> tuple[History, StateLog]:
        from fleetplan.machine.history import identify
        from fleetplan.sheets.log.layout import find_log
        from fleetplan.sheets.log.state_log import read_stays
        from fleetplan.sheets.sources import reading_of

        reading, values = reading_of(self.settings, self.found), self.values
        self.found.finish()
        assert reading is not None
        with self.placing():
            needs = _needs(values.get("needs", ()))
            log = read_stays(
                find_log(self.inputs.book, reading, True, self.inputs.named.get(schema.LOG)),
                reading,
            )
            spelling = {stay.state.casefold(): stay.state for stay in log.stays}
            idle = values.get("idle") and spelling.get(values["idle"].casefold(), values["idle"])
            needs = {
                spelling.get(state.casefold(), state): number for state, number in needs.items()
            }
            result = identify(log.stays, idle, log.span, values.get("horizon"), needs)
        return replace(
            result, warnings=(*self.found.warnings, *log.warnings, *result.warnings)
        ), log
