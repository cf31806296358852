"""Where a fleet's rates come from when it gives none: a log, a state model or a fault tree."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from pathlib import Path

from fleetplan.model import limits, schema
from fleetplan.model.errors import label, quoted, refuse, suggestion
from fleetplan.model.fault_tree import FaultTree
from fleetplan.model.given import Lists, MachineInput
from fleetplan.model.numerals import name_key
from fleetplan.model.record import Stoppages
from fleetplan.model.state_model import StateModel
from fleetplan.sheets.files.grid import is_blank
from fleetplan.sheets.flags import Request
from fleetplan.sheets.fleet_rows import FleetRows
from fleetplan.sheets.log.read import stoppages_in
from fleetplan.sheets.log.reading import Reading, reading_of
from fleetplan.sheets.machine import read_model
from fleetplan.sheets.rows import Findings, Row
from fleetplan.sheets.saved import NO_LOG
from fleetplan.sheets.workbook import InputBook, OpenFiles

_LOG_KEYS = frozenset(schema.keys_of("Logs"))


def _named_in(logs: list[Stoppages], rows: FleetRows) -> list[Stoppages]:
    return [log for log in logs if name_key(log.name) == name_key(rows.name)]


def _split_by_log(rows: FleetRows, logs: list[Stoppages]) -> list[FleetRows]:
    """A fleet with no name stands for each fleet that the log names."""
    if "fleet" not in logs[0].columns:
        return [replace(rows, log=logs[0])]
    if named := _named_in(logs, rows):
        return [replace(rows, log=named[0])]
    if "fleet" not in rows.row.values:
        if len(logs) > limits.FLEETS:
            raise refuse(
                f"The log has {len(logs):,} fleets, above the limit of {limits.FLEETS:,}. Split "
                "it, or pass over its fleets with --column fleet=",
                "log",
            )
        return [replace(rows, name=log.name, log=log) for log in logs]
    hint = suggestion(rows.name, (log.name for log in logs))
    raise refuse(
        f"The log has no fleet '{rows.name}'. {hint} Or pass over its fleets with --column fleet=",
        "fleet",
    )


class RateSources:
    """A run's files. Each log is read once for each way of reading it."""

    def __init__(self, request: Request, flags: Row, findings: Findings, *, fitting: bool) -> None:
        """When `fitting`, the file is the log, unless it is a Fleets workbook."""
        self.files = OpenFiles(request, findings)
        self.flags = flags
        self.fitting = fitting
        self.findings = findings
        self._logs: dict[tuple[Path, Reading], list[Stoppages] | None] = {}
        self.inputs = InputBook(self.files.open(request.file), findings) if request.file else None
        if self.inputs:
            self._sort_sheets(self.inputs)

    def _sort_sheets(self, inputs: InputBook) -> None:
        values = self.flags.values
        has_both = {schema.FLEETS, schema.LOG} <= inputs.named.keys()
        if self.fitting and "log" in values:
            inputs.check_is_reading()
        elif self.fitting and not (has_both or inputs.is_reading):
            inputs.take_as_log()
            values["log"] = str(self.files.request.file)
        else:
            picks_log = self.fitting or "log" in values or self._has_log_sheet
            inputs.find_fleets(None if picks_log else values.pop("sheet", None))
        inputs.account_for_others()

    @cached_property
    def _has_log_sheet(self) -> bool:
        if not self.inputs or schema.LOG not in self.inputs.named:
            return False
        rows = self.inputs.book.sheet(self.inputs.named[schema.LOG]).rows
        filled = (row for row in rows if not all(map(is_blank, row)))
        return next(filled, None) is not None and next(filled, None) is not None

    def _log_path(self, row: Row) -> Path | None:
        """--log rules; then the row's Log cell; then the workbook's Log sheet."""
        inputs = self.inputs
        flags = self.flags
        findings = self.findings
        workbook = self.files.request.file if self._has_log_sheet else None
        if "log" in flags.values:
            if workbook and workbook != Path(flags.values["log"]):
                findings.warnings.append("--log takes the place of the Log sheet.")
            for key in sorted(schema.RATE_KEYS & row.values.keys() - flags.values.keys()):
                findings.warnings.append(f"{row.places[key]}: {label(key)} gives way to --log.")
                del row.values[key]
            return Path(flags.values["log"])
        if inputs and "log" in row.values:
            folder = inputs.book.path.parent
            path = folder / str(row.values["log"])
            if not path.resolve().is_relative_to(folder.resolve()):
                raise refuse(
                    "A Log cell may not reach outside its workbook's folder. Move the log there, "
                    "or name it with --log.",
                    "log",
                )
            return path
        return workbook

    def _read_log(self, row: Row, path: Path) -> list[Stoppages] | None:
        """None once the faults are recorded."""
        if (reading := reading_of(row, self.findings)) is None:
            return None
        if (path, reading) not in self._logs:
            self._logs[path, reading] = None
            with self.findings.at(row.place, row.places):
                book = self.files.open(path, row.values.get("encoding"))
                sheet = (
                    self.inputs and book is self.inputs.book and self.inputs.named.get(schema.LOG)
                )
                self._logs[path, reading] = stoppages_in(book, reading, sheet or None)
        return self._logs[path, reading]

    @cached_property
    def _model_kind(self) -> type[StateModel | FaultTree] | None:
        """Of two machine models, the state model counts."""
        filled = [
            kind
            for kind in (StateModel, FaultTree)
            if self.inputs
            and any(map(self.inputs.rows, schema.MODEL_PARTS[kind.__name__].values()))
        ]
        if len(filled) > 1:
            self.findings.warnings.append(
                "The workbook has a state model and a fault tree; the tree is not used."
            )
        return filled[0] if filled else None

    @cached_property
    def _machine(self) -> MachineInput | None:
        assert self.inputs and self._model_kind
        return read_model(self.inputs, self._model_kind)

    def model_rows(self) -> Lists:
        """The rows of the machine model, for a result workbook to carry."""
        assert self.inputs and self._model_kind
        sheets = schema.MODEL_PARTS[self._model_kind.__name__].values()
        return {sheet: [row.values for row in self.inputs.rows(sheet)] for sheet in sheets}

    def _says_how_to_read(self, rows: FleetRows) -> bool:
        """Whether the fleet's own row has any of a log's flags."""
        return bool(_LOG_KEYS & rows.row.values.keys() - self.flags.values.keys())

    def _stands_without_log(self, rows: FleetRows) -> bool:
        """Whether the fleet has its own rates, and nothing in the workbook ties it to a log."""
        if "log" in self.flags.values or not rows.has_rates or self._says_how_to_read(rows):
            return False
        path = self._log_path(rows.row)
        logs = self._read_log(rows.row, path) if path else None
        return not (logs and "fleet" in logs[0].columns and _named_in(logs, rows))

    def logged(self, listed: list[FleetRows]) -> list[FleetRows]:
        """The fleets that a log is of. Beside those, one with its own rates has none."""
        typed = [rows for rows in listed if len(listed) > 1 and self._stands_without_log(rows)]
        if len(typed) in (0, len(listed)):
            return listed
        self.findings.warnings.append(
            f"Left out, with rates of their own and no log: {quoted([r.name for r in typed])}."
        )
        left_out = set(typed)
        return [rows for rows in listed if rows not in left_out]

    def with_rates(self, rows: FleetRows) -> list[FleetRows]:
        """--log rules; then a fleet's own rates, then its log, then its machine model."""
        path = self._log_path(rows.row)
        findings = self.findings
        if rows.has_rates and not self.fitting and "log" not in self.flags.values:
            if path or self._model_kind:
                other = "log" if path else "machine model"
                findings.warnings.append(
                    f"'{rows.name}' has rates of its own, so the {other} is not used for it. "
                    "Clear them to use it."
                )
            return [rows]
        if path:
            if self._model_kind and not self.fitting:
                findings.warnings.append(
                    "The rates come from the log, so the machine model is not used."
                )
            logs = self._read_log(rows.row, path)
            return _split_by_log(rows, logs) if logs else []
        if self._model_kind and not self.fitting:
            return [replace(rows, machine=self._machine)] if self._machine else []
        if self.fitting or self._says_how_to_read(rows):
            raise refuse(NO_LOG)
        return [rows]
