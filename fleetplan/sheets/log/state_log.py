"""A log's rows as stays in states."""

from __future__ import annotations

import numpy as np

from fleetplan.model.record import HOUR, StateLog, Stay
from fleetplan.sheets.log.rows import Ledger, grouped
from fleetplan.sheets.log.spans import Spans


def read_stays(ledger: Ledger) -> StateLog:
    layout, spans = ledger.layout, Spans(ledger)
    start, end = spans.window()
    ledger.apply_filters()
    spans.set_faults_aside(start, end)
    state, states = ledger.labels("state", "")
    ledger.set_unnamed_aside("state", state)
    ledger.set_unnamed_aside("machine", ledger.machine)
    ledger.set_aside(
        ~(spans.up > spans.down), spans.end_column, "gives the stay no length. Add it."
    )
    down, up = np.maximum(spans.down, start or -np.inf), np.minimum(spans.up, end or np.inf)
    ledger.leave_out(down >= up, "outside the window")
    ledger.leave_out(np.isinf(up), "not ended")
    rows, aside = np.flatnonzero(ledger.live).tolist(), ledger.aside(np.ones(len(state), bool))
    ledger.ask_if_too_many(len(rows))
    origin = float(down[rows].min(initial=np.inf)) if start is None else start
    stays = [
        Stay(
            ledger.machines[ledger.machine[row]],
            float(down[row] - origin) / HOUR,
            float(up[row] - origin) / HOUR,
            states[state[row]],
            layout.table.place(row, spans.start_column),
        )
        for row in rows
    ]
    counts = {"used": len(rows)} | {name: int(mask.sum()) for name, mask in ledger.left_out.items()}
    counts |= {"repeated headers": layout.table.repeated_headers, "set aside": len(aside)}
    span = None if start is None else 0.0, None if end is None else (end - origin) / HOUR
    warnings = [*ledger.warnings, *layout.table.grid.warnings, *grouped(aside)]
    counts = {"read": sum(counts.values())} | counts
    return StateLog(stays, span, origin, layout.mapping, counts, warnings)
