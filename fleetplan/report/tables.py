"""Ways to put tables together, and to make them short enough to read."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from fleetplan.report.model import Column, Figure, Graph, Node, Section, Table

Item = TypeVar("Item")


def table_from(
    title: str,
    items: Sequence[Item],
    columns: Iterable[tuple[Column, Callable[[Item], Any]]],
    marked: Collection[int] = (),
    note: str = "",
    detail: bool = False,
) -> Table:
    """A column that is None throughout is left out."""
    filled = [(column, [read(item) for item in items]) for column, read in columns]
    filled = [(c, values) for c, values in filled if any(value is not None for value in values)]
    rows = list(zip(*(values for _, values in filled), strict=True))
    return Table(title, [column for column, _ in filled], rows, marked, note, detail)


def figures(headers: Sequence[str], rows: Iterable[tuple[str, str, Sequence[Any]]]) -> Table:
    """Key figures: a name, a style and a value under each header. What is all None is left out."""
    known = [row for row in rows if any(value is not None for value in row[2])]
    used = [i for i in range(len(headers)) if any(row[2][i] is not None for row in known)]
    cells = [[name, *(Figure(values[i], style) for i in used)] for name, style, values in known]
    return Table(
        "Key figures", [Column("Figure"), *(Column(headers[i], "number") for i in used)], cells
    )


def shortened(table: Table, most: int) -> Table:
    """At most `most` rows, and the marked ones."""
    size = len(table.rows)
    if size <= most:
        return table
    first = max(0, min(min(table.marked, default=0) - most // 2, size - most))
    focus = table.focus or range(size)
    even = {focus[round(i * (len(focus) - 1) / (most - 1))] for i in range(most)}
    kept = sorted((even if table.evenly else set(range(first, first + most))) | set(table.marked))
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


def stacked(parts: Sequence[tuple[Section, Table]]) -> Table:
    """The tables of one title as one, with the fleet's name in front."""
    columns: list[Column] = [Column("Fleet")]
    for layout in dict.fromkeys(tuple(table.columns) for _, table in parts):
        at = 0
        for column in layout:
            known = [i for i, each in enumerate(columns) if i and each.header == column.header]
            at = known[0] if known else at + 1
            columns[at:at] = [] if known else [column]
    rows = list[list[Any]]()
    marked = set[int]()
    for section, table in parts:
        marked |= {len(rows) + row for row in table.marked}
        for row in table.rows:
            cells = {column.header: cell for column, cell in zip(table.columns, row, strict=True)}
            rows.append([section.title, *(cells.get(column.header) for column in columns[1:])])
    return parts[0][1]._replace(columns=columns, rows=rows, marked=marked)


def outline(graph: Graph, most: int = 60) -> Iterator[tuple[tuple[bool, ...], Node]]:
    """A tree from the top down. Each node has, for each level, whether that is a last child."""
    below: dict[int, list[int]] = {}
    for parent, child, _ in graph.edges:
        below.setdefault(parent, []).append(child)
    pending = [(0, tuple[bool, ...]())]
    seen = set[int]()
    for _ in range(most):
        if not pending:
            return
        index, path = pending.pop()
        node = graph.nodes[index]
        children = below.get(index, [])
        if children and (index in seen or len(path) >= 12):
            again = "as above" if index in seen else "more levels below"
            node = node._replace(caption=f"{node.caption}, {again}")
            children = []
        seen.add(index)
        pending += [(child, (*path, child == children[-1])) for child in reversed(children)]
        yield path, node
    if pending:
        yield (True,), Node("...", "the rest is in the workbook's Gates sheet")
