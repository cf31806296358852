"""What the commands on fleets share: read the cases, work on each, deliver."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from fleetplan.cli.output import Outcome, deliver, showing_progress
from fleetplan.model.errors import Checks, refuse
from fleetplan.model.progress import progress
from fleetplan.model.results import Result
from fleetplan.plan.case import Case
from fleetplan.report.model import Report, Section
from fleetplan.report.render.files import check_targets
from fleetplan.sheets.cases import Brief, gather

Answer = TypeVar("Answer", bound=Result)


@dataclass(frozen=True, kw_only=True)
class Job(Generic[Answer]):
    """`work` is told whether the fleet is one of few, which are reported in full."""

    name: str
    title: str
    vet: Callable[[Case], object] = lambda case: None
    work: Callable[[Case, bool], Answer]
    section: Callable[[Case, Answer], Section]
    overview: Callable[[Sequence[Answer]], Section]
    rows: Callable[[Answer], list[dict[str, Any]]] = lambda result: result.rows()
    spares: Callable[[Answer], int] | None = None  # those to hold in a What if sheet


def _warnings(brief: Brief, results: Sequence[Result]) -> Iterator[str]:
    yield from brief.warnings
    said: dict[str, list[str]] = {}
    for case, result in zip(brief.cases, results, strict=True):
        own = [*(case.fit.warnings if case.fit else ()), *getattr(result, "warnings", ())]
        main = getattr(result, "recommended", result)
        own += ["The simulation reached its cap before the precision asked for."] * (
            getattr(main, "precision_reached", None) is False
        )
        for warning in dict.fromkeys(own):
            said.setdefault(warning, []).append(case.fleet.name)
    for warning, names in said.items():
        others = f" and {len(names) - 1:,} more" * (len(names) > 1)
        yield warning if len(names) == len(results) else f"{names[0]}{others}: {warning}"


def _section(job: Job[Answer], case: Case, result: Answer) -> Section:
    section = job.section(case, result)
    if case.fit and job.name != "fit":
        from fleetplan.report.log import add_log

        add_log(case.fit, section, detail=True)
    return section


def _outcome(job: Job[Answer], brief: Brief, results: list[Answer], whole: bool) -> Outcome:
    """A `whole` report has what only a workbook shows."""
    pairs, warnings = list(zip(brief.cases, results, strict=True)), list(_warnings(brief, results))

    def input_sheets() -> Any:
        from fleetplan.sheets.echo import fleet_sheets

        return fleet_sheets(brief)

    def report() -> Report:
        sections = (
            [_section(job, *pair) for pair in pairs] if whole or len(pairs) <= Report.SHOWN else []
        )
        made = Report(
            job.title,
            sections,
            job.overview(results) if len(pairs) > 1 else None,
            warnings,
            None,
            input_sheets,
        )
        if whole and job.spares:
            from fleetplan.report.what_if import what_if

            made.what_if = what_if(brief.cases, [job.spares(result) for result in results])
        return made

    def entry(case: Case, result: Answer) -> dict[str, Any]:
        from fleetplan.report.inputs import as_data

        return result.to_dict() | ({} if job.name == "fit" else {"inputs": as_data(case)})

    return Outcome(
        data=lambda: {"fleets": [entry(*pair) for pair in pairs]},
        rows=lambda: [
            {"fleet": case.fleet.name}
            | {
                k: v
                for k, v in row.items()
                if (k, v) != ("name", case.fleet.name) or job.name == "fit"
            }
            for case, result in pairs
            for row in job.rows(result)
        ],
        report=report,
        warnings=warnings,
    )


def run(
    job: Job[Answer], file: Path | None, outputs: Sequence[Path], as_json: bool, **given: Any
) -> list[Answer]:
    if file is None and not any(given.values()):
        raise refuse(
            f"Give a file, or a fleet by flags: fleetplan {job.name} -n 5 -r 1 --mtbf 86 --mttr "
            "14. `fleetplan template FILE.xlsx` writes a file to fill in."
        )
    check_targets(outputs, [Path(path) for path in (file, given.get("log")) if path])
    checks, results = Checks(), list[Answer]()
    with showing_progress():
        brief = gather(file, given, job.name, job.vet)
        check_targets(outputs, brief.files)
        for number, case in enumerate(brief.cases, 1):
            if len(brief.cases) > 1:
                progress(f"Fleet {number:,} of {len(brief.cases):,}")
            with checks.at(case.place, case.places):
                results.append(job.work(case, len(brief.cases) <= Report.SHOWN))
    checks.finish()
    whole = any(path.suffix.lower() == ".xlsx" for path in outputs)
    deliver(_outcome(job, brief, results, whole), outputs, as_json)
    return results
