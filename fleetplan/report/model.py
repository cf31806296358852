"""One neutral report: a brief, then findings, tables and charts. Each format has a renderer."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

TODAY = "today"
PLAN = "plan"
"""The words that mark a place on a chart."""


class Figure(NamedTuple):
    """A number with its own style, for a column that mixes styles."""

    value: Any
    style: str


class Column(NamedTuple):
    """`style` is text, given, count, number, hours, percent, share, probability or money.

    A narrow terminal drops the highest `spare` first.
    """

    header: str
    style: str = "text"
    spare: int = 0


class Table(NamedTuple):
    """`title` also names its sheet.

    A `detail` table is left off the terminal, even in full. If its rows are also spread `evenly`,
    it holds the numbers of a curve, and only the workbook has it.
    """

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
    """`kind` is `line`, `bar`, `stack` or `rank` (sideways bars). `text` says what it shows.

    `marks` gives a word, such as "today", to some of the named places along x, by their index.
    """

    title: str
    kind: str
    x_label: str
    y_label: str
    x: Sequence[Any]
    series: Mapping[str, Sequence[float | None]]
    style: str
    text: str
    marks: Mapping[int, str] | None = None
    terminal: bool = False
    ticks: Mapping[float, str] | None = None

    def marked_x(self, layout: str = "{} ({})") -> list[Any]:
        """The places along x, each with its mark."""
        marks = self.marks or {}
        return [layout.format(x, marks[i]) if i in marks else x for i, x in enumerate(self.x)]


class Node(NamedTuple):
    """A box of a diagram. `alert` marks a down state or a basic event."""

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


class Topic(StrEnum):
    """The labels of a brief's notes, in the order in which they stand."""

    SURE = "How sure"
    DOWNTIME = "Where downtime goes"
    STANDS_OUT = "Stands out"
    WORTH = "Worth most"
    CHECK = "Check first"
    RESTS_ON = "Rests on"


@dataclass(kw_only=True)
class Brief:
    """The page that opens a report: one action and why, what it is worth, and what to check.

    `lines` follow the answer. Each note is a few short sentences, the weightiest first, since a
    crowded page leaves out the last ones. Those of `Topic.WORTH` are numbered.
    """

    answer: str
    lines: Sequence[str] = ()
    table: Table | None = None
    notes: Mapping[Topic, Sequence[str]] = field(default_factory=dict)
    charts: Sequence[Chart] = ()
    alert: bool = False  # the answer is a warning

    def rows(self) -> list[tuple[Topic, Sequence[str]]]:
        """The notes that have something to say, as they are shown."""
        notes = {topic: self.notes[topic] for topic in Topic if self.notes.get(topic)}
        if len(ranked := notes.get(Topic.WORTH, ())) > 1:
            notes[Topic.WORTH] = [f"{rank}. {text}" for rank, text in enumerate(ranked, 1)]
        return list(notes.items())


@dataclass
class Section:
    """What is said of one fleet or model. Without a `brief`, its first findings make one."""

    title: str
    findings: list[str] = field(default_factory=list)
    figures: Table | None = None
    charts: list[Chart] = field(default_factory=list)
    graphs: list[Graph] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    inputs: Table | None = None
    method: list[str] = field(default_factory=list)
    alert: bool = False  # the first finding is a warning
    brief: Brief | None = None


class WhatIf(NamedTuple):
    """A fleet that formulas can hold: `inputs` that a reader may change, and the `fixed` rest."""

    name: str
    inputs: Mapping[str, float | None]
    fixed: Mapping[str, float]
    posts: range
    currency: str


@dataclass
class Report:
    """With very many fleets, only the `overview` is shown, and their tables go to the workbook.

    `about` names the fleet, period, file and filters. The log leaves `questions` open.
    """

    title: str
    sections: list[Section]
    overview: Section | None = None
    warnings: Sequence[str] = ()
    what_if: WhatIf | str | None = None  # or why there is none
    input_sheets: Callable[[], Sequence[Table]] = list  # these make a workbook a valid input
    about: str = ""
    questions: Sequence[str] = ()

    SHOWN = 10

    @property
    def shown(self) -> list[Section]:
        """The sections that a terminal, a page and a workbook's prose show."""
        sections = self.sections if len(self.sections) <= self.SHOWN else []
        return [self.overview, *sections] if self.overview else sections
