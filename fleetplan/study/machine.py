"""The path of the commands on one machine: `states`, `tree` and `history`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar, cast

from fleetplan.machine.history import History, identify
from fleetplan.machine.states import StatesResult, solve_states
from fleetplan.machine.tree import CUT_SETS, Structure, TreeResult, solve_tree
from fleetplan.model import schema
from fleetplan.model.errors import refuse
from fleetplan.model.fault_tree import FaultTree
from fleetplan.model.state_model import StateModel
from fleetplan.report.about import about_file
from fleetplan.report.history import history_section
from fleetplan.report.input_sheets import history_sheets, model_sheets
from fleetplan.report.model import Report, Section, Table
from fleetplan.report.states import states_section
from fleetplan.report.tree import tree_section
from fleetplan.sheets.flags import Request
from fleetplan.sheets.log.read import stays_in
from fleetplan.sheets.log.reading import reading_of
from fleetplan.sheets.machine import read_model, read_settings
from fleetplan.sheets.rows import Findings
from fleetplan.study.answer import Answer, renderer

_MOST_CUT_SETS = 100_000
Model = TypeVar("Model", StateModel, FaultTree)
Solved = TypeVar("Solved", StatesResult, TreeResult, History)


class _Run:
    """One run on one file. `values` are the file's Run settings, with the flags in force."""

    def __init__(self, request: Request, command: str) -> None:
        self.findings = Findings()
        self.inputs, self.settings = read_settings(request, command, self.findings)
        self.values = self.settings.values
        self.places = dict(self.settings.places)
        self.name = self.inputs.book.path.stem

    @contextmanager
    def placing(self) -> Iterator[None]:
        """Faults raised inside get their cell or flag."""
        with self.findings.at(self.inputs.book.file, self.places):
            yield
        self.findings.finish()

    def model(self, kind: type[Model]) -> Model:
        """The file's model of that kind. All its faults are raised together."""
        machine = read_model(self.inputs, kind)
        self.inputs.account_for_others(reads_fleets=False)
        self.findings.finish()
        assert machine is not None
        self.places |= machine.places
        return cast(Model, machine.model)

    def answer(
        self,
        title: str,
        result: Solved,
        section: Callable[[], Section],
        sheets: Callable[[], list[Table]],
    ) -> Answer[Solved]:
        """`section` and `sheets` are only made if a report is asked for."""
        warnings = (*self.findings.warnings, *result.warnings)
        result = replace(result, warnings=warnings)
        heading = about_file(title, self.inputs.book.path)
        return Answer(
            names=[self.name],
            results=[result],
            warnings=warnings,
            to_dict=result.to_dict,
            rows=result.rows,
            make_report=lambda _: Report(
                title, [section()], warnings=warnings, input_sheets=sheets, about=heading
            ),
            inputs=[self.inputs.book.path],
        )


def states(request: Request) -> Answer[StatesResult]:
    """Solve the state model of a workbook."""
    run = _Run(request, "states")
    model = run.model(StateModel)
    with run.placing():
        result = solve_states(model, run.values.get("horizon"), run.values.get("step"))
    return run.answer(
        "State model",
        result,
        lambda: states_section(run.name, result),
        lambda: model_sheets(model, run.values),
    )


def tree(request: Request) -> Answer[TreeResult]:
    """Solve the fault tree of a workbook."""
    run = _Run(request, "tree")
    most = run.values.get("max_cut_sets", CUT_SETS)
    if not isinstance(most, int) or not 0 <= most <= _MOST_CUT_SETS:
        run.findings.add(
            f"Max cut sets is {most:g}, but must be a whole number from 0 to {_MOST_CUT_SETS:,}.",
            place=run.places["max_cut_sets"],
        )
    model = run.model(FaultTree)
    beside = {}
    with run.placing():
        structure = Structure(model)
        result = solve_tree(structure, run.values.get("horizon"), most)
        if path := request.flags.get("write_states"):
            sheets = model_sheets(structure.single_event_model(), {})
            beside[path] = renderer("cells").plain_workbook(sheets)
    answer = run.answer(
        "Fault tree",
        result,
        lambda: tree_section(run.name, result),
        lambda: model_sheets(model, run.values),
    )
    return replace(answer, beside=beside)


def _needs(flags: tuple[str, ...]) -> dict[str, int]:
    """The machines that each state needs, from the texts of --needs."""
    needs = {}
    for flag in flags:
        state, _, number = flag.rpartition("=")
        if not state.strip() or not number.strip().isdecimal() or state.strip() in needs:
            raise refuse(
                f"'{flag}' must be STATE=N, such as lifting=2, once for each state.", "needs"
            )
        needs[state.strip()] = int(number)
    return needs


def history(request: Request) -> Answer[History]:
    """Identify the operation process in a log of states."""
    run = _Run(request, "history")
    reading = reading_of(run.settings, run.findings)
    values = run.values
    inputs = run.inputs
    run.findings.finish()
    assert reading is not None
    with run.placing():
        needs = _needs(values.get("needs", ()))
        log = stays_in(inputs.book, reading, inputs.named.get(schema.LOG))
        spelling = {stay.state.casefold(): stay.state for stay in log.stays}
        idle = values.get("idle") and spelling.get(values["idle"].casefold(), values["idle"])
        needs = {spelling.get(state.casefold(), state): count for state, count in needs.items()}
        result = identify(log.stays, idle, log.span, values.get("horizon"), needs)
    run.findings.warnings += log.warnings
    answer = run.answer(
        "Operation history",
        result,
        lambda: history_section(run.name, result, values, log.columns, log.row_counts),
        lambda: history_sheets(log, values, result.demand),
    )
    return replace(answer, log_rows=len(log.stays))
