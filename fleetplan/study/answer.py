"""What every command gives back."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from fleetplan.model.errors import suggestion
from fleetplan.model.progress import progress
from fleetplan.model.results import Result
from fleetplan.report.formats import clipped
from fleetplan.report.model import Report
from fleetplan.report.render import data, files

if TYPE_CHECKING:
    from pandas import DataFrame

    from fleetplan.model.questions import Question

Each = TypeVar("Each", bound=Result)


def renderer(name: str) -> Any:
    """A module of `report/render`. Each has a heavy library, which only its format should load."""
    return import_module(f"fleetplan.report.render.{name}")


@dataclass(repr=False, eq=False, kw_only=True)
class Answer(Generic[Each]):
    """One result for each fleet or model, by name or position. Each form is made on demand."""

    names: Sequence[str]
    results: Sequence[Each]
    warnings: Sequence[str]
    questions: Sequence[Question] = ()
    """What the log leaves open. The results rest on the best guess."""
    to_dict: Callable[[], dict[str, Any]]
    """What the command prints with `--json`."""
    rows: Callable[[], Sequence[Mapping[str, Any]]]
    make_report: Callable[[bool], Report]  # true for the whole of it, as a workbook has
    inputs: Sequence[Path] = ()
    log_rows: int = 0  # those that a workbook carries along
    beside: Mapping[Path, bytes] = field(default_factory=dict)  # files that flags asked for
    _reports: dict[bool, Report] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.results)

    def __iter__(self) -> Iterator[Each]:
        return iter(self.results)

    def __getitem__(self, key: int | str) -> Each:
        if not isinstance(key, str):
            return self.results[key]
        if key not in self.names:
            raise KeyError(f"There is no '{key}'. {suggestion(key, self.names)}")
        return self.results[self.names.index(key)]

    def report(self, whole: bool = False) -> Report:
        """The neutral report. `whole` includes every fleet, however many there are."""
        whole = whole or True in self._reports
        if whole not in self._reports:
            self._reports[whole] = self.make_report(whole)
        return self._reports[whole]

    def to_frame(self) -> DataFrame:
        """The main table, as the CSV has it."""
        import pandas

        return pandas.DataFrame(self.rows())

    def content(self, ending: str) -> bytes:
        """The file of one of the formats `.xlsx`, `.html`, `.csv` and `.json`."""
        if ending == ".xlsx":
            return bytes(renderer("workbook").workbook_bytes(self.report(whole=True)))
        if ending == ".html":
            return bytes(renderer("page").page_bytes(self.report()))
        if ending == ".csv":
            return data.csv_bytes(self.rows())
        return data.json_text(self.to_dict()).encode(errors="backslashreplace")

    def save(self, *paths: str | PathLike[str]) -> list[Path]:
        """Write each file in the format of its ending: all of them, or none."""
        targets = [Path(path) for path in paths]
        contents = dict(self.beside)
        files.check_targets(targets, self.inputs)
        for path in targets:
            progress(f"Writing {path.name}")
            contents[path] = self.content(path.suffix.lower())
        files.write_whole(contents)
        return list(contents)

    def __repr__(self) -> str:
        first = self.report().shown[0]
        answer = first.brief.answer if first.brief else first.findings[0]
        return f"<{clipped(first.title, 40)}: {clipped(answer, 160)}>"

    def _repr_html_(self) -> str:
        """In a frame, so that the page's styles leave the notebook's alone."""
        page = escape(self.content(".html").decode())
        return f'<iframe sandbox srcdoc="{page}" style="width:100%;height:46rem;border:0"></iframe>'
