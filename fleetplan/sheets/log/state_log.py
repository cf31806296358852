"""A log's rows as stays in states."""

from __future__ import annotations

import numpy as np

from fleetplan.model.record import HOUR, StateLog, Stay
from fleetplan.sheets.log.roster import apply_filters
from fleetplan.sheets.log.rows import Ledger, grouped
from fleetplan.sheets.log.spans import RowSpans


def read_stays(ledger: Ledger) -> StateLog:
    """The rows that lie in the window, cut to it."""
    spans = RowSpans(ledger)
    window = spans.window()
    apply_filters(ledger)
    spans.set_faults_aside(window)
    state, states = ledger.labels("state", "")
    ledger.set_unnamed_aside("state", state)
    ledger.set_unnamed_aside("machine", ledger.machine)
    reason = "gives the stay no length. Add it."
    ledger.set_aside(~(spans.up > spans.down), spans.end_column, reason)
    down = np.maximum(spans.down, window.start)
    up = np.minimum(spans.up, window.end)
    ledger.leave_out(down >= up, "outside the window")
    ledger.leave_out(np.isinf(up), "not ended")
    rows = np.flatnonzero(ledger.live).tolist()
    ledger.doubt_if_too_many_unusable(len(rows))
    origin = float(down[rows].min(initial=np.inf)) if np.isinf(window.start) else window.start
    stays = [
        Stay(
            ledger.machines[ledger.machine[row]],
            float(down[row] - origin) / HOUR,
            float(up[row] - origin) / HOUR,
            states[state[row]],
            ledger.table.place(row, spans.start_column),
        )
        for row in rows
    ]
    aside = ledger.aside(~ledger.no_rows())
    counts = {"used": len(rows)} | {name: int(mask.sum()) for name, mask in ledger.left_out.items()}
    counts |= {"repeated headers": ledger.table.repeated_headers, "set aside": len(aside)}
    first, last = (None if np.isinf(edge) else (edge - origin) / HOUR for edge in window)
    warnings = [*ledger.warnings, *ledger.table.grid.warnings, *grouped(aside)]
    counts = {"read": sum(counts.values())} | counts
    return StateLog(stays, (first, last), origin, ledger.layout.mapping, counts, warnings)
