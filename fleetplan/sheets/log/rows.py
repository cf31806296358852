"""What becomes of each row of a log, so that none is dropped without a word."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from fnmatch import translate

import numpy as np

from fleetplan.model.errors import quoted
from fleetplan.model.numerals import tidy
from fleetplan.model.questions import KindColumn, Suspect
from fleetplan.model.record import SetAside
from fleetplan.model.results import Array
from fleetplan.sheets.files.grid import text_of
from fleetplan.sheets.log.columns import LogColumn, labels_of
from fleetplan.sheets.log.layout import Alternative, LogDoubt, LogLayout, Matter, filtered

MOST_UNUSABLE = 0.1  # of the rows; more is likelier a wrong reading than bad luck
_CELLS_NAMED = 3


def filled_down(has_value: Array) -> Array:
    """For each row, the last row so far that has a value; itself if there is none."""
    rows = np.arange(len(has_value))
    last = np.maximum.accumulate(np.where(has_value, rows, -1))
    return np.where(last < 0, rows, last)


def _hits(glob: str, names: Sequence[str]) -> Array:
    """Whether each name is the glob itself or matches it, whatever its case."""
    glob = tidy(glob).casefold()
    pattern = re.compile(translate(glob))
    texts = (tidy(name).casefold() for name in names)
    return np.array([text == glob or bool(pattern.match(text)) for text in texts])


def _cells(places: Sequence[str], count: int) -> str:
    """`log.csv, C2, C7, C9 and 14 more`"""
    named = ", ".join([places[0], *(place.partition(", ")[2] for place in places[1:])])
    return f"{named} and {count - len(places):,} more" if count > len(places) else named


class Ledger:
    """A row is `live` until it is left out, under a heading, or set aside with a reason.

    A row stays `in_roster` as long as it shows that its machine belongs to the fleet.
    """

    def __init__(self, layout: LogLayout) -> None:
        self.layout = layout
        self.reading = layout.reading
        self.table = layout.table
        self.live = np.ones(len(self.table.lines), dtype=bool)
        self.in_roster = self.live.copy()
        self.left_out: dict[str, Array] = {}
        self.unusable: dict[int, tuple[LogColumn, str]] = {}
        self._doubted: dict[tuple[int, LogColumn], str] = {}
        self._rows_warned_of: dict[str, Sequence[int]] = {}
        self.notes = list(layout.notes)
        self.warnings = list(layout.warnings)
        self.doubts = list(layout.doubts)
        self.kinds: dict[LogColumn, KindColumn] = {}
        self.machine, self.machines = self.labels("machine", "Machine")

    def labels(self, role: str, default: str) -> tuple[Array, list[str]]:
        """A code for each row, and their names. Without the role, every row has `default`."""
        if columns := self.layout.roles.get(role):
            return columns[0].labels if len(columns) == 1 else labels_of([c.cells for c in columns])
        return np.zeros(len(self.live), dtype=int), [default]

    def no_rows(self) -> Array:
        """False for every row."""
        return np.zeros(len(self.live), dtype=bool)

    def in_turn(self, rows: Array, moments: Array) -> tuple[Array, Array]:
        """Of the chosen rows that have a moment: those that a row of their machine follows, and
        those next rows."""
        order = np.flatnonzero(rows & ~np.isnan(moments))
        order = order[np.lexsort((moments[order], self.machine[order]))]
        same = np.diff(self.machine[order]) == 0
        return order[:-1][same], order[1:][same]

    def leave_out(self, rows: Array, heading: str) -> None:
        """Count rows that are sound, but no stops, under a heading."""
        self.left_out[heading] = self.left_out.get(heading, False) | (rows & self.live)
        self.live &= ~rows

    def set_aside(self, rows: Array, column: LogColumn, reason: str) -> None:
        """List rows that cannot be used. The reason follows the cell's value in a sentence."""
        self.unusable |= dict.fromkeys(np.flatnonzero(rows & self.live).tolist(), (column, reason))
        self.live &= ~rows

    def set_unnamed_aside(self, role: str, codes: Array) -> None:
        """The rows that leave a role's column blank, if the log has that column."""
        if column := self.layout.one(role):
            self.set_aside(codes < 0, column, f"is blank, but must name the {role}.")

    def tell(self, rows: Array, column: LogColumn, what: str, *, warn: bool = True) -> None:
        """Say what was done with some rows, naming the first of their cells."""
        if indices := np.flatnonzero(rows & self.live).tolist():
            places = [self.table.place(row, column) for row in indices[:_CELLS_NAMED]]
            line = f"{_cells(places, len(indices))}: {what}"
            if warn:
                self.warn_of(indices, line)
            else:
                self.notes.append(line)
            if warn and len(indices) <= MOST_UNUSABLE * len(self.live) + _CELLS_NAMED:
                self._doubted |= {(row, column): what for row in indices}

    def warn_of(self, rows: Sequence[int], warning: str) -> None:
        """Add a warning that is about these rows."""
        self.warnings.append(warning)
        self._rows_warned_of[warning] = rows

    def weightiest_first(self, hours: Array, rows: Array) -> tuple[str, ...]:
        """The warnings about the whole log, and then those about rows by these rows' `hours`.

        Of the rows that were set aside, only the chosen `rows` are named.
        """
        warned = dict(self._rows_warned_of)
        by_reason = defaultdict(list)
        for row, (_, reason) in sorted(self.unusable.items()):
            if rows[row]:
                by_reason[reason].append(row)
        warned |= zip(grouped(self.aside(rows)), by_reason.values(), strict=True)
        general = [warning for warning in self.warnings if warning not in warned]
        return *general, *sorted(warned, key=lambda warning: -hours[list(warned[warning])].sum())

    def doubt(self, subject: Matter, text: str, *alternatives: Alternative) -> None:
        """Note what the rows leave open. The first alternative is the one that is taken."""
        self.doubts.append(LogDoubt(subject, text, alternatives))

    def values_matching(self, field: str, column: LogColumn) -> Array:
        """Whether the flags of a field match each of a column's values, with the blank last."""
        flags = (flag.partition("=") for flag in getattr(self.reading, field))
        globs = [glob for title, _, glob in flags if self.table.named(title) is column]
        names = (*column.labels[1], "")
        hits = [np.zeros(len(names), bool), *(_hits(glob, names) for glob in globs)]
        return np.asarray(np.any(hits, axis=0))

    def matching(self, field: str) -> dict[LogColumn, Array]:
        """The rows that the flags of a field, such as --where, match, by column."""
        matches: dict[LogColumn, Array] = {}
        for flag in getattr(self.reading, field):
            title, _, glob = flag.partition("=")
            column = self.table.column(title, field)
            codes, names = column.labels
            if self.layout.roles.get("machine") == (column,):
                codes = self.machine
            hit = _hits(glob, (*names, ""))[codes]
            matches[column] = matches.get(column, False) | hit
            # A saved answer names every value of a column, and next month may lack some.
            answers = [each for each in self.reading.breakdown if each.startswith(f"{title}=")]
            alone = not answers or (
                answers == [flag]
                and column not in filtered(self.table, self.reading, ("planned", "exclude"))
            )
            if alone and not (hit & self.in_roster).any():
                holds = (
                    "people's names"
                    if column in self.layout.roles.get("person", ())
                    else quoted(names)
                )
                self.warnings.append(f"--{field} {flag} matches no row. The column holds {holds}.")
        return matches

    def aside(self, rows: Array) -> tuple[SetAside, ...]:
        """Those of the chosen rows that were set aside."""
        return tuple(
            SetAside(
                place=self.table.place(row, column),
                machine=self.machines[self.machine[row]] if self.machine[row] >= 0 else "",
                value=text_of(column.cells[row]),
                reason=reason,
            )
            for row, (column, reason) in sorted(self.unusable.items())
            if rows[row]
        )

    def suspects(self) -> tuple[Suspect, ...]:
        """The cells that were set aside or warned of, by row."""
        whys = self._doubted | {(row, c): f"It {why}" for row, (c, why) in self.unusable.items()}
        return tuple(
            Suspect(cell=self.table.place(row, column), why=why, position=(row, column.title))
            for (row, column), why in sorted(whys.items(), key=lambda each: each[0][0])
        )

    def doubt_if_too_many_unusable(self, usable: int) -> None:
        """The user must then agree to go on without them."""
        total = usable + len(self.unusable)
        if len(self.unusable) > MOST_UNUSABLE * total and not self.reading.skip_bad_rows:
            head = (
                f"{len(self.unusable):,} of {total:,} rows are unusable, which is more than a "
                "tenth. Go on without them?"
            )
            self.doubt(
                Matter.BAD_ROWS,
                "\n     ".join([head, *grouped(self.aside(~self.no_rows()))]),
                Alternative("Yes", ("--skip-bad-rows",)),
                Alternative("No: correct them first", ()),
            )


def grouped(aside: Sequence[SetAside]) -> list[str]:
    """A line for each reason, with its first cells."""
    by_reason = defaultdict(list)
    for row in aside:
        by_reason[row.reason].append(row)
    lines = []
    for reason, rows in by_reason.items():
        cells = _cells([row.place for row in rows[:_CELLS_NAMED]], len(rows))
        value = f"'{rows[0].value}'" if rows[0].value else "the cell"
        which = "The row was" if len(rows) == 1 else f"These {len(rows):,} rows were"
        lines.append(f"{cells}: {value} {reason} {which} set aside.")
    return lines
