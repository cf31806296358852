"""A file and flags, to the cases that a command works on."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fleetplan.model.errors import label
from fleetplan.plan.case import Case
from fleetplan.sheets import schema
from fleetplan.sheets.entries import Entry, entries_of
from fleetplan.sheets.flags import typed_row, warn_unused
from fleetplan.sheets.fleets import RATE_KEYS, case_of, has_rates
from fleetplan.sheets.tables import Findings, Row

if TYPE_CHECKING:
    from fleetplan.machine.source import Source
    from fleetplan.sheets.sources import Sources

_LOG_KEYS = schema.keys_of("Logs")


@dataclass
class Brief:
    """All that a command was given. `entries` and `model` are kept to be written out again."""

    cases: list[Case] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    model: dict[schema.Sheet, list[Row]] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _open(
    path: Path | None, given: Mapping[str, Any], flags: Row, fitting: bool, found: Findings
) -> Sources:
    """For `fit` the file is a log, unless it has both a Fleets and a Log sheet."""
    from fleetplan.sheets.inputs import Inputs
    from fleetplan.sheets.sources import Sources

    inputs = Inputs(path, given.get("encoding"), found) if path else None
    sources = Sources(inputs, given.get("encoding"), found)
    if inputs and fitting and not {schema.FLEETS, schema.LOG} <= inputs.named.keys():
        inputs.named = {sheet: name for sheet, name in inputs.named.items() if sheet is schema.LOG}
        inputs.others, flags.values["log"] = [], str(path)
    elif inputs:
        picks_log = "log" in flags.values or sources.has_log_sheet
        inputs.find_fleets(None if picks_log else flags.values.pop("sheet", None))
        inputs.account_for_others()
    return sources


def _with_rates(
    entry: Entry, sources: Sources, flags: Row, fitting: bool
) -> Iterator[tuple[Entry, Source | None]]:
    """--log rules; then a fleet's own rates, then its workbook's log, then its machine model."""

    from fleetplan.sheets.sources import split_by_log

    row, found, inputs = entry.row, sources.found, sources.inputs
    path = inputs.book.path if inputs and sources.has_log_sheet else None
    if "log" in flags.values:
        if path and path != Path(flags.values["log"]):
            found.warnings.append("--log takes the place of the Log sheet.")
        path = Path(flags.values["log"])
        for key in sorted(RATE_KEYS & row.values.keys() - flags.values.keys()):
            found.warnings.append(f"{row.places[key]}: {label(key)} gives way to --log.")
            del row.values[key]
    elif inputs and "log" in row.values:
        path = inputs.book.path.parent / row.values["log"]
    other = "log" if path else "machine model" if sources.model_sheets else ""
    if has_rates(entry) and not fitting and "log" not in flags.values:
        if other:
            found.warnings.append(
                f"'{entry.name}' has rates of its own, so the {other} is not used for it. Clear "
                "them to use it."
            )
        yield entry, None
    elif path:
        if sources.model_sheets and not fitting:
            found.warnings.append("The rates come from the log, so the machine model is not used.")
        logs = sources.logs(row, path)
        yield from ((each, None) for each in (split_by_log(entry, logs) if logs else ()))
    elif fitting:
        found.add(
            "The Log sheet has no rows. Add the stoppages under its headers.", place=row.place
        )
    elif not other or sources.machine:
        yield entry, sources.machine if other else None


def _without_effect(entry: Entry, case: Case, command: str) -> Iterator[str]:
    given, fleet = entry.row.values, case.fleet
    if entry.log is None and (idle := [label(key) for key in given if key in _LOG_KEYS]):
        yield f"Not used, since no log is read: {', '.join(idle)}."
    if fleet.standby_factor and not (fleet.spares or case.costs.spare or case.costs.spare_capital):
        yield "Standby factor has no effect without spares."
    if command == "forecast" and "start" in given and not fleet.shifts:
        yield "Start has no effect without shifts."
    if (
        fleet.groups
        and "kg" in given
        and all(group.kg or (group.mtbf and group.mttr) for group in fleet.groups)
    ):
        yield "The fleet's Kg is not used, since every machine has its own rates."
    elif (
        given.keys() & {"mtbf", "mttr"}
        and fleet.groups
        and all(g.mtbf and g.mttr for g in fleet.groups)
    ):
        yield "The fleet's MTBF and MTTR are not used, since every machine has its own."


def gather(
    path: str | os.PathLike[str] | None,
    given: Mapping[str, Any],
    command: str,
    vet: Callable[[Case], object] = lambda case: None,
) -> Brief:
    """`vet` raises what the command would find wrong with a case, so all faults come at once."""
    found, brief, fitting = Findings(), Brief(), command == "fit"
    flags = typed_row(given, found)
    sources = None
    if path is not None or "log" in flags.values:
        sources = _open(None if path is None else Path(path), given, flags, fitting, found)
    entries = entries_of(sources.inputs if sources else None, flags, found)
    warn_unused((entry.row for entry in entries), command, found)
    for whole in entries:
        with found.at(whole.row.place, whole.row.places):
            for entry, source in (
                _with_rates(whole, sources, flags, fitting) if sources else [(whole, None)]
            ):
                if case := case_of(entry, source, fitting, found):
                    with found.at(case.place, case.places):
                        vet(case)
                    brief.cases.append(case)
                    brief.entries.append(entry)
                    found.warnings += _without_effect(entry, case, command)
    found.finish()
    if sources:
        brief.files = list(sources.books)
        if sources.inputs and any(case.source for case in brief.cases):
            brief.model = {sheet: sources.inputs.rows(sheet) for sheet in sources.model_sheets}
    brief.warnings = list(dict.fromkeys(found.warnings))
    return brief
