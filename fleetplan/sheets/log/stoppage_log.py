"""A log's rows as each fleet's stoppages."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fleetplan.model.closed import closed_spans
from fleetplan.model.errors import quoted, refuse
from fleetplan.model.fleet import DEFAULT_NAME
from fleetplan.model.pasting import typed
from fleetplan.model.record import DAY, HOUR, NO_CAUSE, LogOrigin, Stoppages
from fleetplan.model.results import Array
from fleetplan.sheets.log import effort, joining, kinds, roster, totals, window
from fleetplan.sheets.log.durations import hours_in
from fleetplan.sheets.log.ends import settle_ends
from fleetplan.sheets.log.kind_doubts import doubt_kinds
from fleetplan.sheets.log.layout import LogShape, unused
from fleetplan.sheets.log.meanings import Meaning
from fleetplan.sheets.log.rows import Ledger
from fleetplan.sheets.log.slips import set_slips_aside
from fleetplan.sheets.log.spans import RowSpans
from fleetplan.sheets.log.stacked import origins_of
from fleetplan.sheets.log.words import Word, meanings_of, normal

_JOBS_WITHOUT_A_STOP = (roster.NO_DOWNTIME, kinds.HEADINGS[Meaning.NO_STOP])
_ONLY_IN_TOTALS = ("calls", "worked")


def _renumbered(
    codes: Array, among: Array, names: list[str], blank: str
) -> tuple[Array, tuple[str, ...]]:
    """Codes for the names found `among` the rows, sorted so that the rows' order cannot matter."""
    names = [*names, blank]
    present = sorted(np.unique(codes[among]).tolist(), key=names.__getitem__)
    new_code = np.zeros(len(names), dtype=int)
    new_code[present] = range(len(present))
    return new_code[codes], tuple(names[code] for code in present)


def _causes(ledger: Ledger) -> tuple[Array, list[str]]:
    """Spellings that differ only in case, accents or spaces are one, under the commonest."""
    codes, names = ledger.labels("cause", "")
    counts = np.bincount(codes + 1, minlength=len(names) + 1)[1:]
    usual: dict[str, int] = {}
    new_code = np.append(np.arange(len(names)), -1)
    for code in np.argsort(-counts, kind="stable").tolist():
        name = names[code]
        key = name.casefold() if name.isascii() else normal(name)
        key = "".join(filter(str.isalnum, key))
        is_placeholder = key in ("", "0") or Word.NO_NAME in meanings_of(name)
        new_code[code] = -1 if is_placeholder else usual.setdefault(key, code)
    return new_code[codes], names


class _Records:
    """Takes the rows through every step, and then makes each fleet's record."""

    def __init__(self, ledger: Ledger, *, doubting: bool) -> None:
        self.ledger = ledger
        self.layout = ledger.layout
        self.spans = spans = RowSpans(ledger)
        self.typed_window = spans.window()
        self.closed = closed_spans(ledger.reading.closed)
        roster.apply_filters(ledger)
        if spans.shape is LogShape.STATUSES:
            joining.settle_statuses(ledger, spans)
        sortings = [] if spans.shape is LogShape.STATUSES else kinds.sortings_of(ledger, spans)
        self.planned = kinds.sort_rows(ledger, sortings)
        kinds.leave_out_requests(ledger, spans)
        spans.set_faults_aside(self.typed_window)
        self.fleet, self.fleets = ledger.labels("fleet", DEFAULT_NAME)
        ledger.set_unnamed_aside("machine", ledger.machine)
        roster.set_placeholders_aside(ledger)
        ledger.set_unnamed_aside("fleet", self.fleet)
        self.period = (
            totals.periods(ledger, spans) if spans.daily else np.full(len(self.fleet), DAY)
        )
        self.by_row: dict[str, Array | None] = {"calls": None}
        if spans.daily:
            self.by_row["calls"] = totals.settle_totals(ledger, spans, self.period)
        elif spans.shape is not LogShape.ORDERS:
            settle_ends(ledger, spans)
        window.leave_out_closed(ledger, spans, self.closed, self.period)
        inside = (spans.up >= self.typed_window.start) & (spans.down < self.typed_window.end)
        lasted = (spans.up > spans.down) | (spans.shape is LogShape.ORDERS)
        ledger.doubt_if_too_many_unusable(int(np.sum(ledger.live & lasted & inside)))
        set_slips_aside(ledger, spans, self.typed_window)
        if doubting:
            doubt_kinds(ledger, spans, sortings, self.planned)
            window.doubt_shutdowns(ledger, spans, ledger.live & ~self.planned)
        self._join_rows()

    def _join_rows(self) -> None:
        """Join the rows of one stop, and read the columns that have a figure for each."""
        ledger = self.ledger
        spans = self.spans
        if (hold := effort.booked_hours(ledger, "hold")) is not None:
            too_long = hold * HOUR > spans.up - spans.down + HOUR
            what = "the time on hold is longer than the stop, and counts as all of it."
            ledger.tell(too_long, self.layout.roles["hold"][0], what)
            spans.hold = np.minimum(hold, (spans.up - spans.down) / HOUR)
        amounts = {"labour": effort.booked_hours(ledger, "labour"), "cost": effort.costs(ledger)}
        stands_for = joining.join_orders(ledger, spans)
        if spans.clocked and spans.shape in (LogShape.MOMENTS, LogShape.LENGTHS):
            joining.join_cut_rows(ledger, spans, self.planned)
        for role, values in amounts.items():
            self.by_row[role] = None if values is None else effort.by_order(values, stands_for)
        self.by_row["hold"] = spans.hold if hold is not None or (spans.hold > 0).any() else None
        self.teams = effort.teams_of(ledger, stands_for)
        self.by_row["team"] = self.teams.team if self.teams else None
        for role in ("worked", "meter", "people"):
            column = self.layout.one(role) if spans.daily or role not in _ONLY_IN_TOTALS else None
            self.by_row[role] = hours_in(column, "", every_row=True) if column else None

    def note_columns(self) -> dict[str, str]:
        """Say what was not used. It returns the title of each role that was."""
        ledger = self.ledger
        mapping = self.layout.mapping
        if "machine" not in mapping:
            ledger.warnings.append(
                "No column names the machine, so the stops are one machine's unless --machines "
                "says more."
            )
        for role in () if self.spans.daily else _ONLY_IN_TOTALS:
            if mapping.pop(role, None):
                ledger.warnings.append(f"Each row is one stop, so '{role}' is not used.")
        if others := unused(ledger.table, self.layout.roles):
            ledger.notes.append(f"Columns with no role: {quoted((c.title for c in others), 12)}.")
        hidden = np.isin(ledger.table.lines, list(ledger.table.grid.hidden_rows))
        what = (
            "the row is hidden or filtered out in the sheet, but was used. --where leaves rows out."
        )
        ledger.tell(hidden, ledger.table.columns[0], what)
        ledger.warnings += ledger.table.grid.warnings
        return mapping

    def _service_dates(self, role: str, machine: Array, named: Array) -> Array | None:
        """When each machine joined or retired; NaN where the log does not say."""
        if not (column := self.layout.one(role)):
            return None
        part = column.all_moments(self.layout.calendar)
        moments = np.where(np.isfinite(part.day), part.day + np.nan_to_num(part.clock), np.nan)
        dates = np.full(machine.max() + 1, np.nan)
        (np.fmin if role == "joined" else np.fmax).at(dates, machine[named], moments[named])
        return dates

    def _other_jobs(self) -> Array:
        """The rows that stopped nothing, but took people or money."""
        ledger = self.ledger
        took = ledger.no_rows()
        for role in ("labour", "cost"):
            if (values := self.by_row[role]) is not None:
                took |= np.nan_to_num(values) != 0
        if self.teams:
            took |= np.array([bool(team) for team in self.teams.teams])[self.teams.team]
        rows = np.any(
            [ledger.left_out.get(each, took & False) for each in _JOBS_WITHOUT_A_STOP], axis=0
        )
        return np.asarray(rows & took & (ledger.machine >= 0) & ~np.isnan(self.spans.down))

    def _hours_at_stake(self) -> Array:
        """Each row's hours so far. One with no usable length counts as a usual stop."""
        spans = self.spans
        latest = np.nanmax(spans.down, initial=0)
        hours = (np.where(np.isinf(spans.up), latest, spans.up) - spans.down) / HOUR
        lasted = hours > 0
        return np.where(lasted, hours, np.median(hours[lasted]) if lasted.any() else 1.0)

    def _origin(self, sheets: tuple[str, ...]) -> LogOrigin:
        reading = self.ledger.reading
        answered = {flag.partition("=")[0] for flag in reading.breakdown}
        filters = [
            typed([f"--{field}", flag])
            for field in ("where", "exclude")
            for flag in getattr(reading, field)
            if flag.partition("=")[0] not in answered
        ]
        return LogOrigin(
            file=self.ledger.table.grid.file,
            sheets=sheets,
            column=self.spans.end_column.letter,
            filters=tuple(filters),
        )

    def of_fleet(
        self, code: int, counted: Array, columns: dict[str, str], edges: tuple[float, float]
    ) -> Stoppages:
        """`counted` are the rows that its counts take in, which may include some of no fleet."""
        ledger = self.ledger
        spans = self.spans
        stops = counted & ledger.live
        jobs = counted & self._other_jobs() & ledger.in_roster
        named = (self.fleet == code) & ledger.in_roster & (ledger.machine >= 0)
        machine, machine_names = _renumbered(ledger.machine, named, ledger.machines, "")
        causes, every_cause = _causes(ledger)
        cause, cause_names = _renumbered(causes, stops | jobs, every_cause, NO_CAUSE)
        crews, every_crew = ledger.labels("crew", "")
        crew, crew_names = _renumbered(crews, stops | jobs, every_crew, "(no crew given)")
        left_out = {
            heading: int(np.sum(rows & counted)) for heading, rows in ledger.left_out.items()
        }
        aside = ledger.aside(counted)
        origins = origins_of(ledger.table)
        every_row = Stoppages(
            name=self.fleets[code],
            machine_names=machine_names,
            cause_names=cause_names,
            crew_names=crew_names,
            machine=machine,
            cause=cause,
            crew=crew,
            down=spans.down,
            began=spans.began,
            ended=spans.ended,
            up=spans.up,
            planned=self.planned,
            **self.by_row,  # type: ignore[arg-type]
            teams=self.teams.teams if self.teams else (),
            person_names=self.teams.person_names if self.teams else (),
            line=origins.line,
            sheet=origins.sheet,
            joined=self._service_dates("joined", machine, named),
            retired=self._service_dates("retired", machine, named),
            period=float(self.period.max()) if spans.daily else 0.0,
            rough_ends=bool((spans.end_dates & stops).any()),
            has_downtime=spans.shape is not LogShape.ORDERS,
            keeps_long_stops=ledger.reading.long_stops == "keep",
            start=edges[0],
            end=edges[1],
            closed=self.closed,
            origin=self._origin(origins.sheets),
            columns=columns,
            left_out=left_out,
            set_aside=aside,
            notes=(f"Read from {ledger.table.grid.label}.", *ledger.notes),
            warnings=ledger.weightiest_first(self._hours_at_stake(), counted),
        )
        unknown = np.full(len(jobs), np.nan)
        other_jobs = replace(every_row, up=spans.down, began=unknown, ended=unknown).only(jobs)
        return replace(every_row.only(stops), other_jobs=other_jobs if jobs.any() else None)


def read_stoppages(ledger: Ledger, *, doubting: bool) -> list[Stoppages]:
    """One record for each fleet that the log names, or one for all; none if no row can be used.

    Without `doubting`, the kinds of the rows are not looked into, as for a choice's figures.
    """
    records = _Records(ledger, doubting=doubting)
    columns = records.note_columns()
    if ledger.unusable and not ledger.live.any():
        return []
    edges = window.window_of(ledger, records.spans, records.period, records.typed_window)
    ledger.in_roster[list(ledger.unusable)] = False  # such a row shows no running time
    fleet = records.fleet
    present = np.unique(fleet[ledger.in_roster & (fleet >= 0)]).tolist()
    if not present:
        raise refuse("The log has no stoppage.", place=ledger.table.grid.label)
    logs = []
    for code in present:
        first = code == present[0]  # rows of no fleet are counted with the first
        log = records.of_fleet(
            code, (fleet == code) | (first & ~np.isin(fleet, present)), columns, edges
        )
        repeated = {"repeated headers": ledger.table.repeated_headers if first else 0}
        logs.append(replace(log, left_out={**log.left_out, **repeated}))
    return logs
