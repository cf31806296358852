"""The path of a command on fleets: read them, find their rates, answer for each, report."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic

from fleetplan.model.crews import check_shops, crew_keys, shops_of
from fleetplan.model.errors import refuse
from fleetplan.model.given import FleetFile, FleetInput, StatedInput
from fleetplan.model.progress import progress
from fleetplan.model.schema import LOG_COMMANDS
from fleetplan.plan.case import Case
from fleetplan.report.about import about, open_questions, taken_for_now
from fleetplan.report.input_sheets import fleet_sheets, rows_carried
from fleetplan.report.inputs import as_data
from fleetplan.report.log import add_log
from fleetplan.report.model import Report, Section
from fleetplan.report.what_if import what_if
from fleetplan.sheets.flags import Request
from fleetplan.sheets.fleets import read_fleets
from fleetplan.sheets.rows import Findings
from fleetplan.study.answer import Answer, Each


def with_rates(given: StatedInput, shared: bool, *, only_fit: bool = False) -> Case:
    """The fleet with the rates of its log or machine. `shared` says that it shares a crew."""
    if not (given.log or given.machine):
        return Case.of(given)
    from fleetplan.study import rates  # a fleet with its own rates needs no SciPy

    if given.machine:
        return rates.from_machine(given, given.machine)
    assert given.log is not None
    return rates.from_log(given, given.log, only_fit, shared)


def _warnings(cases: Sequence[Case], results: Sequence[Any]) -> Iterator[str]:
    """Each one once, with the fleets that it is about unless that is all of them."""
    fleets_of: dict[str, list[str]] = {}
    for case, result in zip(cases, results, strict=True):
        warnings = [*(case.fit.warnings if case.fit else ()), *getattr(result, "warnings", ())]
        if getattr(getattr(result, "recommended", result), "precision_reached", None) is False:
            warnings.append("The simulation reached its cap before the precision asked for.")
        for warning in dict.fromkeys(warnings):
            fleets_of.setdefault(warning, []).append(case.fleet.name)
    for warning, names in fleets_of.items():
        others = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
        yield warning if len(names) == len(results) else f"{names[0]}{others}: {warning}"


@dataclass(frozen=True, kw_only=True)
class FleetCommand(Generic[Each]):
    """A command, as the steps that it takes.

    `prepare` finds one fleet's rates, and is told whether the fleet shares a crew. `vet` and
    `work` take the cases of one shop. `vet` raises what `work` would, so that all faults come at
    once. `work` is told to be thorough for the few fleets that are reported in full.
    """

    name: str
    title: str
    prepare: Callable[[StatedInput, bool], Case] | None = None
    vet: Callable[[Sequence[Case]], object] = lambda cases: None
    work: Callable[[Sequence[Case], bool], Sequence[Each]]
    section: Callable[[Case, Each], Section]
    overview: Callable[[Sequence[Each]], Section]
    rows: Callable[[Each], list[dict[str, Any]]] = lambda result: result.rows()
    spares: Callable[[Each], int] | None = None  # those to hold in a What if sheet

    @property
    def _describes_log(self) -> bool:
        """Whether the result is about the log itself, and not about a fleet with rates."""
        return self.name in LOG_COMMANDS

    def result(self, given: FleetInput, thorough: bool) -> Each:
        """The bare result for one fleet whose rates are known."""
        check_shops([given])
        return self.work([Case.of(given)], thorough)[0]

    def _cases(self, file: FleetFile, findings: Findings) -> list[Case]:
        """Every fleet with its rates. All the faults of all the fleets are raised together."""
        prepare = self.prepare or partial(with_rates, only_fit=self._describes_log)
        groups = shops_of([stated.fleet for stated in file.fleets])
        sharing = {index for group in groups if len(group) > 1 for index in group}
        cases = []
        for index, stated in enumerate(file.fleets):
            with findings.at(stated.place, stated.places):
                cases.append(prepare(stated, index in sharing))
        if not findings.faults:  # else a fleet is missing, with its crew
            with findings.at():
                findings.warnings += check_shops(cases)
        for group in shops_of([case.fleet for case in cases]):
            shop = [cases[index] for index in group]
            has_named_crew = any(key[0] for case in shop for key in crew_keys(case.fleet))
            if not (findings.faults and has_named_crew):
                with findings.at(shop[0].place, shop[0].places):
                    self.vet(shop)
        findings.finish()
        return cases

    def _results(self, cases: Sequence[Case], findings: Findings) -> list[Each]:
        groups = shops_of([case.fleet for case in cases])
        solved: dict[int, Each] = {}
        for group in groups:
            shop = [cases[index] for index in group]
            if len(groups) > 1:
                progress(f"Fleet {len(solved) + 1:,} of {len(cases):,}")
            with findings.at(shop[0].place, shop[0].places):
                solved |= zip(group, self.work(shop, len(cases) <= Report.SHOWN), strict=True)
        findings.finish()
        return [solved[index] for index in range(len(cases))]

    def __call__(self, request: Request) -> Answer[Each]:
        if request.file is None and not any(request.flags.values()):
            raise refuse(
                f"Give a file, or a fleet by flags: fleetplan {self.name} -n 5 -r 1 --mtbf 86 "
                "--mttr 14. `fleetplan template FILE.xlsx` writes a file to fill in."
            )
        findings = Findings()
        file = read_fleets(request, self.name, findings)
        cases = self._cases(file, findings)
        results = self._results(cases, findings)
        warnings = [*dict.fromkeys(findings.warnings), *_warnings(cases, results)]
        pairs = list(zip(cases, results, strict=True))
        logs = {id(case.log): case.log for case in cases if case.log}
        return Answer(
            names=[case.fleet.name for case in cases],
            results=results,
            warnings=warnings,
            questions=open_questions(cases),
            to_dict=lambda: {"fleets": [self._data(*pair) for pair in pairs]},
            rows=lambda: [row for pair in pairs for row in self._rows(*pair)],
            make_report=partial(self._report, file, pairs, warnings),
            inputs=file.files,
            log_rows=sum(map(rows_carried, logs.values())),
        )

    def _data(self, case: Case, result: Each) -> dict[str, Any]:
        return result.to_dict() | ({} if self._describes_log else {"inputs": as_data(case)})

    def _rows(self, case: Case, result: Each) -> Iterator[dict[str, Any]]:
        for row in self.rows(result):
            if not self._describes_log:
                row.pop("name", None)
            yield {"fleet": case.fleet.name} | row

    def _report(
        self, file: FleetFile, pairs: list[tuple[Case, Each]], warnings: list[str], whole: bool
    ) -> Report:
        cases = [case for case, _ in pairs]
        results = [result for _, result in pairs]
        report = Report(self.title, [], warnings=warnings)
        report.about = about(
            [case.fleet.name for case in cases],
            sum(getattr(result, "machines", None) or case.fleet.size for case, result in pairs),
            [case.log for case in cases if case.log],
            file.files,
        )
        report.questions = [taken_for_now(question) for question in open_questions(cases)]
        report.input_sheets = partial(fleet_sheets, cases, file.model_rows or {})
        for case, result in pairs if whole or len(pairs) <= Report.SHOWN else ():
            report.sections.append(self.section(case, result))
            if case.fit and not self._describes_log:
                add_log(case.fit, report.sections[-1], detail=True)
        if len(pairs) > 1:
            report.overview = self.overview(results)
        if whole and self.spares:
            report.what_if = what_if(cases, [self.spares(result) for result in results])
        return report
