"""One neutral report: findings, tables and charts. Each format has its own renderer."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Figure(NamedTuple):
    """A number with its own style, for a column that mixes styles."""

    value: Any
    style: str


class Column(NamedTuple):
    """`style` is text, given, count, number, hours, percent, probability or money.

    A narrow terminal drops the highest `spare` first.
    """

    header: str
    style: str = "text"
    spare: int = 0


class Table(NamedTuple):
    """`title` also names its sheet. A `detail` table is left off the terminal."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    marked: Collection[int] = ()
    note: str = ""
    detail: bool = False
    evenly: bool = False  # too many rows are thinned evenly, not cut short
    focus: range | None = None  # the rows worth showing, where not all can be
    most: int = 0  # rows to show, where that is more than usual


class Chart(NamedTuple):
    """`kind` is `line`, `bar`, `stack` or `rank` (sideways bars). `text` says what it shows."""

    title: str
    kind: str
    x_label: str
    y_label: str
    x: Sequence[Any]
    series: Mapping[str, Sequence[float | None]]
    style: str
    text: str
    marked: int | None = None
    terminal: bool = False
    ticks: Mapping[float, str] | None = None


class Node(NamedTuple):
    name: str
    caption: str
    alert: bool = False


class Graph(NamedTuple):
    """A state diagram, or with `tree` a hierarchy from its first node. Edges hold node indices."""

    title: str
    nodes: Sequence[Node]
    edges: Sequence[tuple[int, int, str]]
    text: str
    tree: bool = False


@dataclass
class Section:
    """What is said of one fleet or model. The first finding is the answer."""

    title: str
    findings: list[str] = field(default_factory=list)
    figures: Table | None = None
    charts: list[Chart] = field(default_factory=list)
    graphs: list[Graph] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    inputs: Table | None = None
    method: list[str] = field(default_factory=list)
    alert: bool = False  # the answer is a warning

    @property
    def leading(self) -> list[str]:
        """The findings that come before the charts, the weightiest first."""
        return self.findings[:5]

    @property
    def further(self) -> list[str]:
        return self.findings[5:]


class WhatIf(NamedTuple):
    """A fleet that formulas can hold: `inputs` that a reader may change, and the `fixed` rest."""

    name: str
    inputs: Mapping[str, float | None]
    fixed: Mapping[str, float]
    posts: range
    currency: str


@dataclass
class Report:
    """With very many fleets, only the `overview` is shown, and their tables go to the workbook."""

    title: str
    sections: list[Section]
    overview: Section | None = None
    warnings: Sequence[str] = ()
    what_if: WhatIf | str | None = None  # or why there is none
    input_sheets: Callable[[], Sequence[Table]] = list  # these make a workbook a valid input

    SHOWN = 10

    @property
    def shown(self) -> list[Section]:
        own = self.sections if len(self.sections) <= self.SHOWN else []
        return [self.overview, *own] if self.overview else own
