"""What becomes of each row of a log, so that none is dropped without a word."""

from __future__ import annotations

import re
from collections import defaultdict
from fnmatch import translate

import numpy as np

from fleetplan.model.errors import quoted, refuse
from fleetplan.model.inspection import Suspect
from fleetplan.model.numerals import tidy
from fleetplan.model.record import SetAside
from fleetplan.model.results import Array
from fleetplan.sheets.files.grid import is_blank, text_of
from fleetplan.sheets.headers import TOTAL_WORDS
from fleetplan.sheets.log import words
from fleetplan.sheets.log.columns import Column, determines, kind_of, labels_of
from fleetplan.sheets.log.reading import Layout

MOST_UNUSABLE = 0.1
_CELLS_NAMED = 3
_STOP_ROLES = ("cause", "status", "type", "stopped", "crew", "order")


def filled_down(given: Array) -> Array:
    """For each row, the last row so far that is `given`; itself if there is none."""
    rows = np.arange(len(given))
    last = np.maximum.accumulate(np.where(given, rows, -1))
    return np.where(last < 0, rows, last)


def _says_total(text: str) -> bool:
    return not TOTAL_WORDS.isdisjoint(words.normal(text).split())


def _bare_name(name: str) -> str:
    """Without leading zeros, and without the marks between letters and a number."""
    name = re.sub(r"(?<=[^\W\d_])[ ._#-]+(?=\d)", "", tidy(name).casefold())
    return re.sub(r"(?<![\d.,])0+(?=\d)", "", name)


def _cells(places: list[str], count: int) -> str:
    """`log.csv, C2, C7, C9 and 14 more`"""
    named = ", ".join([places[0], *(place.partition(", ")[2] for place in places[1:])])
    return f"{named} and {count - len(places):,} more" if count > len(places) else named


class Ledger:
    """A row is `live` until it is left out, under a heading, or set aside with a reason."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.reading, self.table = layout, layout.reading, layout.table
        self.live = np.ones(len(self.table.lines), dtype=bool)
        self.left_out: dict[str, Array] = {}
        self.unusable: dict[int, tuple[Column, str]] = {}
        self.doubted: dict[tuple[int, Column], str] = {}
        self.notes, self.warnings = layout.notes, layout.warnings
        self.machine, self.machines = self.labels("machine", "Machine")
        self.in_roster = self.live.copy()
        self._join_spellings()

    def labels(self, role: str, default: str) -> tuple[Array, list[str]]:
        if columns := self.layout.roles.get(role):
            return columns[0].labels if len(columns) == 1 else labels_of([c.cells for c in columns])
        return np.zeros(len(self.live), dtype=int), [default]

    def _join_spellings(self) -> None:
        """`EX-01`, `EX 1` and `EX01` are one machine, under its commonest spelling."""
        counts = np.bincount(self.machine + 1, minlength=len(self.machines) + 1)[1:]
        usual, new = dict[str, int](), np.append(np.arange(len(counts)), -1)
        for code in np.argsort(-counts, kind="stable").tolist():
            new[code] = usual.setdefault(_bare_name(self.machines[code]), code)
        respelt, column = new[self.machine] != self.machine, self.layout.one("machine")
        if column and respelt.any():
            code = self.machine[respelt][0]
            names = f"'{self.machines[code]}' for '{self.machines[new[code]]}'"
            self.tell(respelt, column, f"taken as another spelling of a machine, such as {names}.")
            self.machine = new[self.machine]

    def leave_out(self, rows: Array, heading: str) -> None:
        self.left_out[heading] = self.left_out.get(heading, False) | (rows & self.live)
        self.live &= ~rows

    def set_aside(self, rows: Array, column: Column, reason: str) -> None:
        self.unusable |= dict.fromkeys(np.flatnonzero(rows & self.live).tolist(), (column, reason))
        self.live &= ~rows

    def set_unnamed_aside(self, role: str, codes: Array) -> None:
        """The rows that leave a role's column blank, if the log has that column."""
        if column := self.layout.one(role):
            self.set_aside(codes < 0, column, f"is blank, but must name the {role}.")

    def set_placeholders_aside(self) -> None:
        """`N/A`, `All` and `M1, M2` are no machines."""
        known = {_bare_name(name) for name in self.machines}

        def is_a_list(name: str) -> bool:
            parts = re.split(r"[,;&+]| and ", name)
            return len(parts) > 1 and known.issuperset(map(_bare_name, parts))

        empty = [words.IS_NO_NAME(words.normal(name)) or is_a_list(name) for name in self.machines]
        if (column := self.layout.one("machine")) and not all(empty):
            rows = np.append(empty, False)[self.machine]
            self.set_aside(
                rows, column, "names no one machine. Give each machine that stopped a row."
            )
            self.in_roster &= ~rows

    def tell(self, rows: Array, column: Column, what: str, warn: bool = True) -> None:
        """Say what was done with some rows, naming the first of their cells."""
        if found := np.flatnonzero(rows & self.live).tolist():
            places = [self.table.place(row, column) for row in found[:_CELLS_NAMED]]
            (self.warnings if warn else self.notes).append(f"{_cells(places, len(found))}: {what}")
            if warn and len(found) <= MOST_UNUSABLE * len(self.live) + _CELLS_NAMED:
                self.doubted |= {(row, column): what for row in found}

    def drop_furniture(self, timed: Array, undated: Array, clocked: Array) -> None:
        """Totals, titles, and rows that only a formula fills. `timed` rows have a length or end."""
        table, roles, named = self.table, self.layout.roles, bool(self.layout.roles.get("machine"))
        totals = [i for i, name in enumerate(self.machines) if _says_total(name)]
        nameless = (self.machine < 0) | (not named)
        suspect = undated | ~timed | ((nameless | np.isin(self.machine, totals)) & ~clocked)
        shapes = {re.sub(r"\d+", "0", self.machines[i]) for i in set(self.machine[~suspect]) - {-1}}
        own = [c.index for role in ("machine", "date", "down") for c in roles.get(role, ())]
        headings = np.full(len(self.live), "", dtype=object)
        for row in np.flatnonzero(suspect).tolist():
            line = table.grid.rows[table.lines[row]]
            cells = {i: cell for i, cell in enumerate(line) if not is_blank(cell)}
            texts = [
                c for i, c in cells.items() if isinstance(c, str) and (nameless[row] or i in own)
            ]
            name = "" if nameless[row] else self.machines[self.machine[row]]
            known = bool(name) and re.sub(r"\d+", "0", name) in shapes
            sums = all(kind_of(cell) in ("number", "length") for cell in cells.values())
            if any(map(_says_total, texts)) or (undated[row] and named and sums and not known):
                headings[row] = "totals"
            elif len(set(cells.values())) == 1 and not clocked[row] and not timed[row]:
                headings[row] = "no downtime" if known else "titles and remarks"
            elif undated[row] and (
                (nameless[row] and named) or (not known and re.search(r"\(\d+\)$", name))
            ):
                headings[row] = "prefilled and group rows"
            elif undated[row] and not timed[row]:
                headings[row] = "no downtime" if known else "prefilled and group rows"
        for heading in ("totals", "titles and remarks", "prefilled and group rows", "no downtime"):
            self.leave_out(headings == heading, heading)
        self.in_roster &= (headings == "") | (headings == "no downtime")
        self._fill_machines()

    def _fill_machines(self) -> None:
        """Names that each stand once, above blanks, are the headings of their blocks."""
        given = (self.machine >= 0) & self.in_roster
        blank = self.live & (self.machine < 0)
        if blank.sum() >= 0.2 * self.live.sum() and len(set(self.machine[given])) == given.sum():
            column = self.layout.one("machine") or self.table.columns[0]
            self.tell(blank, column, "a blank machine was taken to be the one above.")
            self.machine = np.where(blank, self.machine[filled_down(given)], self.machine)

    def matching(self, field: str) -> dict[Column, Array]:
        """The rows that the flags --where, --exclude or --planned match, by column."""
        matches: dict[Column, Array] = {}
        for flag in getattr(self.reading, field):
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

    def _picks_machines(self, column: Column, dropped: Array) -> bool:
        """A filter on a machine's type or site picks machines; one on a cause picks only stops."""
        roles, title = self.layout.roles, column.words
        if any(column in roles.get(role, ()) for role in _STOP_ROLES):
            return False
        if words.CAUSE(title) or words.SYMPTOM(title) or words.SHIFT(title):
            return False
        if column in (*roles.get("fleet", ()), *roles.get("machine", ())):
            return True
        rows = self.in_roster & (self.machine >= 0)
        hinted = words.PLACE(title) or words.MACHINE(title)
        if hinted or determines(self.machine[rows], column.labels[0][rows]):
            return True
        # Ids repeat; but far more machines are left with no row than chance would leave.
        each, kept = (
            np.bincount(self.machine[r], minlength=len(self.machines))
            for r in (rows, rows & ~dropped)
        )
        chances = dropped[rows].mean() ** each[each > 0]
        emptied = int(np.sum(kept[each > 0] == 0))
        return bool(emptied > chances.sum() + 3 * np.sqrt(chances @ (1 - chances)) + 0.5)

    def apply_filters(self) -> None:
        kept = self.matching("where")
        dropped = [*((c, ~rows) for c, rows in kept.items()), *self.matching("exclude").items()]
        picks = [self._picks_machines(*each) for each in dropped]
        for (_, rows), picks_machines in zip(dropped, picks, strict=True):
            self.leave_out(rows, "filtered out")
            if picks_machines:
                self.in_roster &= ~rows
        if dropped and not (self.in_roster.any() and (self.live.any() or not kept)):
            why = " ".join(w for w in self.warnings if w.startswith("--where"))
            raise refuse(
                f"The filters leave no row. {why or 'Check --where and --exclude.'}",
                place=self.table.grid.label,
            )
        idle = set(self.machine[self.in_roster]) - set(self.machine[self.live]) - {-1}
        if idle and not all(picks):
            column, machine = dropped[picks.index(False)][0], self.layout.mapping.get("machine")
            self.warnings.append(
                f"The filter leaves {len(idle):,} machines with no stop, and they count as running "
                f'all the time. To drop them, add --column "machine={column.title}+{machine}".'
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

    def suspects(self) -> tuple[Suspect, ...]:
        whys = self.doubted | {(row, c): f"It {why}" for row, (c, why) in self.unusable.items()}
        return tuple(
            Suspect(cell=self.table.place(row, column), why=why, position=(row, column.title))
            for (row, column), why in sorted(whys.items(), key=lambda each: each[0][0])
        )

    def ask_if_too_many(self, usable: int) -> None:
        """Over a tenth of the rows unusable is more likely a wrong reading than bad luck."""
        aside = self.aside(np.ones(len(self.live), dtype=bool))
        total = usable + len(aside)
        if len(aside) > MOST_UNUSABLE * total and not self.reading.skip_bad_rows:
            head = f"{len(aside):,} of {total:,} rows are unusable, which is more than a tenth."
            text = "\n     ".join([f"{head} Go on without them?", *grouped(aside)])
            self.layout.ask(text, [("Yes", ["--skip-bad-rows"]), ("No: correct them first", [])])


def grouped(aside: tuple[SetAside, ...]) -> list[str]:
    """A line for each reason, with its first cells."""
    by_reason = defaultdict(list)
    for row in aside:
        by_reason[row.reason].append(row)
    lines = []
    for reason, rows in by_reason.items():
        cells = _cells([row.place for row in rows[:_CELLS_NAMED]], len(rows))
        value = f"'{rows[0].value}'" if rows[0].value else "The cell"
        which = "The row was" if len(rows) == 1 else f"These {len(rows):,} rows were"
        lines.append(f"{cells}: {value} {reason} {which} set aside.")
    return lines
