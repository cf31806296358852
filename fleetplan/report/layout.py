"""A report as its one page and the rest. Every format shows the same page."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, chain
from typing import NamedTuple

from fleetplan.report.formats import counted
from fleetplan.report.model import Brief, Report, Section, Table, Topic
from fleetplan.report.tables import shortened

WIDTH = 80
"""The letters on a line of the narrowest usual terminal."""
LABEL_WIDTH = max(map(len, Topic)) + 3
_PAGE_LINES = 33  # which leaves room for warnings on a terminal, and for charts on paper
_CHARTS = 2
_FINDINGS = 5  # in the brief of a section that has none of its own
_USUAL_LINES = 4  # under the answer
_QUESTIONS = 3
_WARNINGS = 3  # stand on the page however full it is
_LINES_WITH_WARNINGS = 42
_ALL_WARNINGS = 50
_TABLE_ROWS = 12
_FEWEST_ROWS = 4
_TABLE_FRAME = 4  # lines: a blank one, a header of two, and a rule


class Layout(NamedTuple):
    """`rest` holds all that the brief does not show.

    `warnings` stand on the first page. Where it cannot hold them, `all_warnings` end the report.
    """

    heading: str
    questions: Sequence[str]
    brief: Brief
    warnings: Sequence[str]
    rest: Sequence[Section]
    all_warnings: Sequence[str]


def lines_of(texts: Iterable[str], width: int = WIDTH) -> int:
    """How many lines the texts take when they are wrapped."""
    lines = (line for text in texts for line in text.split("\n"))
    return sum(len(textwrap.wrap(line, width, break_on_hyphens=False)) or 1 for line in lines)


def first_of(texts: Sequence[str], most: int, noun: str) -> list[str]:
    """At most `most` of the texts, and a count of the others."""
    if len(texts) <= most:
        return list(texts)
    return [*texts[:most], f"... and {counted(len(texts) - most, f'more {noun}')}."]


def _height(brief: Brief) -> int:
    height = lines_of([brief.answer, *brief.lines])
    if table := brief.table:
        height += _TABLE_FRAME + len(table.rows) + (lines_of([table.note]) if table.note else 0)
    notes = [text for _, texts in brief.rows() for text in texts]
    return height + (1 + lines_of(notes, WIDTH - LABEL_WIDTH) if notes else 0)


def _shorter(brief: Brief, whole_table: Table | None) -> Brief | None:
    """The brief without its least weighty part; None if every part is needed."""
    longest = max(brief.notes, key=lambda topic: len(brief.notes[topic]), default=None)
    items = len(brief.notes[longest]) if longest else 0
    rows = len(brief.table.rows) if brief.table else 0
    with_fewer_rows = None
    if whole_table and rows > _FEWEST_ROWS:
        table = shortened(whole_table._replace(marked=()), rows - 1)
        with_fewer_rows = replace(brief, table=table)
        if items <= 2 and not whole_table.most:
            return with_fewer_rows
    if items <= 2 and len(brief.lines) > _USUAL_LINES:
        return replace(brief, lines=brief.lines[:-1])
    if longest and items > 1:
        return replace(brief, notes={**brief.notes, longest: brief.notes[longest][:-1]})
    if len(brief.lines) > 2:
        return replace(brief, lines=brief.lines[:-1])
    return with_fewer_rows or (replace(brief, table=None) if brief.table else None)


def _said_once(brief: Brief) -> Brief:
    said = {brief.answer, *brief.lines}
    notes = {}
    for topic, texts in brief.notes.items():
        notes[topic] = [text for text in texts if text not in said]
        said.update(texts)
    return replace(brief, notes=notes)


def _whole_brief(section: Section) -> Brief:
    if section.brief:
        return _said_once(section.brief)
    return Brief(
        answer=section.findings[0],
        lines=section.findings[1:_FINDINGS],
        table=section.figures,
        charts=section.charts,
        alert=section.alert,
    )


def _sentences(brief: Brief) -> list[str]:
    return [brief.answer, *brief.lines, *chain.from_iterable(brief.notes.values())]


def _fitted(whole: Brief, room: int) -> Brief:
    table = whole.table and shortened(whole.table, whole.table.most or _TABLE_ROWS)
    brief = replace(whole, table=table, charts=whole.charts[:_CHARTS])
    while _height(brief) > room and (shorter := _shorter(brief, whole.table)):
        brief = shorter
    return brief


def _is_shown(table: Table | None, brief: Brief) -> bool:
    return bool(table and brief.table and table.rows is brief.table.rows)


def _without(section: Section, brief: Brief) -> Section:
    said = set(_sentences(brief))
    return replace(
        section,
        findings=[finding for finding in section.findings if finding not in said],
        figures=None if _is_shown(section.figures, brief) else section.figures,
        tables=[table for table in section.tables if not _is_shown(table, brief)],
        charts=[c for c in section.charts if not any(c is shown for shown in brief.charts)],
    )


def _with_all_of(section: Section, brief: Brief) -> Section:
    """What does not fit on the page must still be in the report."""
    tables = list(section.tables)
    titles = {table.title for table in (section.figures, *tables) if table}
    if brief.table and brief.table.title not in titles:
        tables.insert(0, brief.table)
    findings = list(dict.fromkeys([*_sentences(brief), *section.findings]))
    return replace(section, findings=findings, tables=tables)


def _warnings_that_fit(warnings: Sequence[str], room: int) -> int:
    heights = accumulate(lines_of([warning]) for warning in warnings[:room])
    return max(_WARNINGS, sum(height <= room for height in heights))


def laid_out(report: Report) -> Layout:
    """Split the report into a brief that fits one page, and the rest."""
    first, *others = report.shown
    heading = report.about or first.title
    questions = first_of(report.questions, _QUESTIONS, "question")
    whole = _whole_brief(first)
    top = lines_of([heading, "", *questions])
    brief = _fitted(whole, _PAGE_LINES - top)
    first = _with_all_of(first, whole)
    first.findings[:0] = report.questions[_QUESTIONS:]
    others = [_with_all_of(each, each.brief) if each.brief else each for each in others]
    rest = [_without(first, brief), *others]
    fitting = _warnings_that_fit(report.warnings, _LINES_WITH_WARNINGS - top - _height(brief))
    warnings = first_of(report.warnings, fitting, "warning")
    crowded = len(report.warnings) > fitting
    all_warnings = first_of(report.warnings, _ALL_WARNINGS, "warning") if crowded else []
    return Layout(heading, questions, brief, warnings, rest, all_warnings)
