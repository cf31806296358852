"""The report as one self-contained page."""

from __future__ import annotations

from importlib.metadata import version
from itertools import count

from markupsafe import Markup

from fleetplan.report.formats import shown
from fleetplan.report.layout import laid_out
from fleetplan.report.model import Report, Table
from fleetplan.report.render.svg import svg_of
from fleetplan.report.render.svg_diagrams import MOST_STATES
from fleetplan.report.render.templates import templates
from fleetplan.report.tables import shortened

_ROWS = 64
_COLUMNS = 16
_MOST_UNCUT_COLUMNS = 20
_TEMPLATES = templates()


def _fitted(table: Table, report: Report) -> Table:
    """Short enough that the page stays small, however large the model."""
    usual = _ROWS // 2 if report.overview else _ROWS
    table = shortened(table, table.most if table.most > _ROWS else usual)
    if len(table.columns) <= _MOST_UNCUT_COLUMNS:
        return table
    note = f"The workbook has {len(table.columns) - _COLUMNS:,} more columns. {table.note}"
    return table._replace(
        columns=table.columns[:_COLUMNS], rows=[row[:_COLUMNS] for row in table.rows], note=note
    )


def _rendered(template: str, report: Report, first_drawing: int = 0) -> str:
    numbers = count(first_drawing)
    return _TEMPLATES.get_template(template).render(
        report=report,
        layout=laid_out(report),
        version=version("fleetplan"),
        most_states=MOST_STATES,
        shown=shown,
        fitted=lambda table: _fitted(table, report),
        svg=lambda drawing: Markup(svg_of(drawing, next(numbers))),
    )


def page_bytes(report: Report) -> bytes:
    """The brief and the details, as a file that needs no network."""
    return _rendered("page.html", report).encode()


def brief_html(report: Report) -> Markup:
    """The brief alone, for a page that has report.css already."""
    return Markup(_rendered("brief.html", report))


def details_html(report: Report) -> Markup:
    """All that follows the brief, for the same page."""
    return Markup(_rendered("details.html", report, len(laid_out(report).brief.charts)))
