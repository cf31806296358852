"""Ways to put tables together, and to make them short enough to read."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from fleetplan.report.model import Column, Figure, Graph, Node, Section, Table

Item = TypeVar("Item")
Branch = tuple[tuple[bool, ...], Node]
"""A node of a tree. For each level above it, whether that is a last child."""
_OUTLINE_ROWS = 60
_OUTLINE_LEVELS = 12


def table_from(
    title: str,
    items: Sequence[Item],
    columns: Iterable[tuple[Column, Callable[[Item], Any]]],
    marked: Collection[int] = (),
    note: str = "",
) -> Table:
    """A row for each item, and a function for each column. One that is all None is left out."""
    cells = [(column, [read(item) for item in items]) for column, read in columns]
    filled = [pair for pair in cells if any(value is not None for value in pair[1])]
    rows = list(zip(*(values for _, values in filled), strict=True))
    return Table(title, [column for column, _ in filled], rows, marked, note)


def figures(headers: Sequence[str], rows: Iterable[tuple[str, str, Sequence[Any]]]) -> Table:
    """Key figures: a name, a style and a value under each header. What is all None is left out."""
    known = [
        (name, [Figure(value, style) for value in values])
        for name, style, values in rows
        if any(value is not None for value in values)
    ]
    used = [at for at in range(len(headers)) if any(row[at].value is not None for _, row in known)]
    columns = [Column("Figure"), *(Column(headers[at], "number") for at in used)]
    return Table("Key figures", columns, [[name, *(row[at] for at in used)] for name, row in known])


def shortened(table: Table, most: int) -> Table:
    """At most `most` rows, and the marked ones."""
    size = len(table.rows)
    if size <= most:
        return table
    if table.evenly:
        focus = table.focus or range(size)
        chosen = {focus[round(step * (len(focus) - 1) / (most - 1))] for step in range(most)}
    else:
        centred = min(table.marked, default=0) - most // 2
        first = max(0, min(centred, size - most))
        chosen = set(range(first, first + most))
    kept = sorted(chosen | set(table.marked))
    note = f"{len(kept):,} of {size:,} rows are shown; the workbook holds them all. {table.note}"
    marked = [index for index, row in enumerate(kept) if row in table.marked]
    return table._replace(rows=[table.rows[row] for row in kept], marked=marked, note=note.strip())


def narrowed(table: Table, most: int) -> Table:
    """At most `most` columns: those that can least be spared."""
    by_need = sorted(range(len(table.columns)), key=lambda index: table.columns[index].spare)
    kept = sorted(by_need[:most])
    return table._replace(
        columns=[table.columns[index] for index in kept],
        rows=[[row[index] for index in kept] for row in table.rows],
    )


def _all_columns(tables: Iterable[Table]) -> list[Column]:
    """Each header once. A new one goes after the one that it follows in its own table."""
    merged: list[Column] = []
    for columns in dict.fromkeys(tuple(table.columns) for table in tables):
        next_place = 0
        for column in columns:
            headers = [each.header for each in merged]
            if column.header in headers:
                next_place = headers.index(column.header)
            else:
                merged.insert(next_place, column)
            next_place += 1
    return merged


def stacked(parts: Sequence[tuple[Section, Table]]) -> Table:
    """The tables of one title as one, with the fleet's name in front."""
    columns = [Column("Fleet"), *_all_columns(table for _, table in parts)]
    rows = list[list[Any]]()
    marked = set[int]()
    for section, table in parts:
        marked |= {len(rows) + row for row in table.marked}
        for row in table.rows:
            cells = {column.header: cell for column, cell in zip(table.columns, row, strict=True)}
            rows.append([section.title, *(cells.get(column.header) for column in columns[1:])])
    return parts[0][1]._replace(columns=columns, rows=rows, marked=marked)


def outline(graph: Graph) -> Iterator[Branch]:
    """A tree from the top down, as far as a page can show it."""
    below: dict[int, list[int]] = {}
    for parent, child, _ in graph.edges:
        below.setdefault(parent, []).append(child)
    pending = [(0, tuple[bool, ...]())]
    seen = set[int]()
    for _ in range(_OUTLINE_ROWS):
        if not pending:
            return
        index, path = pending.pop()
        node = graph.nodes[index]
        children = below.get(index, [])
        if children and (index in seen or len(path) >= _OUTLINE_LEVELS):
            again = "as above" if index in seen else "more levels below"
            node = node._replace(caption=f"{node.caption}, {again}")
            children = []
        seen.add(index)
        pending += [(child, (*path, child == children[-1])) for child in reversed(children)]
        yield path, node
    if pending:
        yield (True,), Node("...", "the rest is in the workbook's Gates sheet")
