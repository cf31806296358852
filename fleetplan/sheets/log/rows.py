"""What becomes of each row of a log, so that none is dropped without a word."""

from __future__ import annotations

import re
from fnmatch import translate

import numpy as np

from fleetplan.model.errors import Fault, InputError, quoted, refuse
from fleetplan.model.numerals import tidy
from fleetplan.model.record import SetAside
from fleetplan.model.results import Array
from fleetplan.sheets.files.grid import is_blank, text_of
from fleetplan.sheets.log import words
from fleetplan.sheets.log.layout import Layout, Reading
from fleetplan.sheets.log.table import Column, kind_of, labels_of

MOST_UNUSABLE = 0.1


def filled_down(given: Array) -> Array:
    """For each row, the last row so far that is `given`; itself if there is none."""
    rows = np.arange(len(given))
    last = np.maximum.accumulate(np.where(given, rows, -1))
    return np.where(last < 0, rows, last)


class Ledger:
    """A row is `live` until it is left out, under a heading, or set aside with a reason."""

    def __init__(self, layout: Layout, reading: Reading) -> None:
        self.layout, self.reading, self.table = layout, reading, layout.table
        self.live = np.ones(len(self.table.lines), dtype=bool)
        self.left_out: dict[str, Array] = {}
        self.unusable: dict[int, tuple[Column, str]] = {}
        self.notes: list[str] = []
        self.warnings = list(layout.warnings)
        self.machine, self.machines = self.labels("machine", "Machine")
        self.in_roster = self.live.copy()

    def labels(self, role: str, default: str) -> tuple[Array, list[str]]:
        if columns := self.layout.roles.get(role):
            return labels_of(columns)
        return np.zeros(len(self.live), dtype=int), [default]

    def leave_out(self, rows: Array, heading: str) -> None:
        self.left_out[heading] = self.left_out.get(heading, False) | (rows & self.live)
        self.live &= ~rows

    def set_aside(self, rows: Array, column: Column, reason: str) -> None:
        self.unusable |= dict.fromkeys(np.flatnonzero(rows & self.live).tolist(), (column, reason))
        self.live &= ~rows

    def set_unnamed_aside(self, role: str, codes: Array) -> None:
        """The rows that leave a role's column blank, if the log has that column."""
        if columns := self.layout.roles.get(role):
            self.set_aside(codes < 0, columns[0], f"is blank, but must name the {role}.")

    def tell(self, rows: Array, column: Column, what: str, warn: bool = True) -> None:
        """Say what was done with some rows, naming the first of their cells."""
        if found := np.flatnonzero(rows & self.live).tolist():
            more = f" and {len(found) - 1:,} more" if len(found) > 1 else ""
            (self.warnings if warn else self.notes).append(
                f"{self.table.place(found[0], column)}{more}: {what}"
            )

    def drop_furniture(self, timed: Array, undated: Array, clocked: Array) -> None:
        """Totals, titles and remarks. `timed` rows have a length or an end."""
        table, kinds = self.table, np.zeros(len(self.live), dtype=int)
        totals = [
            i for i, name in enumerate(self.machines) if words.TOTAL.search(words.normal(name))
        ]
        nameless = (self.machine < 0) | ("machine" not in self.layout.roles)
        suspect = undated | ~timed | ((nameless | np.isin(self.machine, totals)) & ~clocked)
        shapes = {re.sub(r"\d+", "0", self.machines[i]) for i in set(self.machine[~suspect]) - {-1}}
        own = [
            c.index for role in ("machine", "date", "down") for c in self.layout.roles.get(role, ())
        ]
        for row in np.flatnonzero(suspect).tolist():
            cells = {
                i: c for i, c in enumerate(table.grid.rows[table.lines[row]]) if not is_blank(c)
            }
            texts = [
                c for i, c in cells.items() if isinstance(c, str) and (nameless[row] or i in own)
            ]
            sums = nameless[row] and undated[row] and "machine" in self.layout.roles
            if any(words.TOTAL.search(words.normal(text)) for text in texts) or (
                sums and all(kind_of(cell) in ("number", "duration") for cell in cells.values())
            ):
                kinds[row] = 1
            elif len(set(cells.values())) == 1 and not clocked[row] and not timed[row]:
                known = (
                    self.machine[row] >= 0
                    and re.sub(r"\d+", "0", self.machines[self.machine[row]]) in shapes
                )
                kinds[row] = 3 if known and not nameless[row] else 2
        for kind, heading in enumerate(("totals", "titles and remarks", "no downtime"), 1):
            self.leave_out(kinds == kind, heading)
        self.in_roster &= ~np.isin(kinds, (1, 2))
        self._fill_machines()

    def _fill_machines(self) -> None:
        """Names that each stand once, above blanks, are the headings of their blocks."""
        given = (self.machine >= 0) & self.in_roster
        blank = self.live & (self.machine < 0)
        if blank.sum() >= 0.2 * self.live.sum() and len(set(self.machine[given])) == given.sum():
            column = self.layout.roles.get("machine", self.table.columns)[0]
            self.tell(blank, column, "a blank machine was taken to be the one above.")
            self.machine = np.where(blank, self.machine[filled_down(given)], self.machine)

    def _matching(self, flags: tuple[str, ...], field: str) -> dict[Column, Array]:
        matches: dict[Column, Array] = {}
        for flag in flags:
            title, _, glob = flag.partition("=")
            column, glob = self.table.column(title, field), tidy(glob).casefold()
            codes, names = column.labels
            if self.layout.roles.get("machine") == (column,):
                codes = self.machine
            pattern = re.compile(translate(glob))
            texts = [tidy(name).casefold() for name in (*names, "")]
            hit = np.array([text == glob or bool(pattern.match(text)) for text in texts])[codes]
            if not (hit & self.in_roster).any():
                self.warnings.append(
                    f"--{field} {flag} matches no row. The column holds {quoted(names)}."
                )
            matches[column] = matches.get(column, False) | hit
        return matches

    def describes_machines(self, column: Column, rows: Array) -> bool:
        """A filter on a machine's type or site picks machines; one on a cause picks only stops."""
        if column in self.layout.roles.get("cause", ()) + self.layout.roles.get("status", ()):
            return False
        rows = rows & (self.machine >= 0) & (column.labels[0] >= 0)
        pairs = self.machine[rows] * (len(column.labels[1]) + 1) + column.labels[0][rows]
        return len(np.unique(pairs)) == len(np.unique(self.machine[rows]))

    def apply_filters(self) -> None:
        kept = self._matching(self.reading.where, "where")
        dropped = [(c, ~rows) for c, rows in kept.items()]
        dropped += self._matching(self.reading.exclude, "exclude").items()
        picks = [
            self.describes_machines(c, self.in_roster) or c in self.layout.roles.get("fleet", ())
            for c, _ in dropped
        ]
        for (_, rows), picks_machines in zip(dropped, picks, strict=True):
            self.leave_out(rows, "filtered out")
            self.in_roster &= ~rows if picks_machines else True
        if dropped and not (self.in_roster.any() and (self.live.any() or not kept)):
            why = " ".join(w for w in self.warnings if w.startswith("--where"))
            raise refuse(
                f"The filters leave no row. {why or 'Check --where and --exclude.'}",
                place=self.table.grid.label,
            )

    def aside(self, rows: Array) -> tuple[SetAside, ...]:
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

    def check_usable(self, aside: tuple[SetAside, ...], usable: int) -> list[str]:
        """Warnings on the rows set aside; a refusal if they are too many."""
        faults = [
            Fault(f"'{a.value}' {a.reason}" if a.value else f"The cell {a.reason}", place=a.place)
            for a in aside
        ]
        total = usable + len(aside)
        if len(aside) > MOST_UNUSABLE * total and not (self.reading.skip_bad_rows and usable):
            advice = (
                "Correct them, or add --skip-bad-rows to go on without them."
                if usable
                else "Correct them, or check the columns."
            )
            mapping = ", ".join(f"{role}={title}" for role, title in self.layout.mapping.items())
            head = (
                f"{len(aside):,} of {total:,} rows are unusable, which is more than a tenth. "
                f"{advice} Columns used: {mapping}."
            )
            raise InputError(Fault(head, place=self.table.grid.label), *faults)
        rest = [f"{len(aside) - 20:,} more rows were set aside; -o FILE.xlsx lists them all."]
        return [f"{fault} The row was set aside." for fault in faults[:20]] + rest * (
            len(aside) > 20
        )
