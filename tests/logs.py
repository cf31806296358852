"""Reading a log without fitting it."""

import shlex

from fleetplan.sheets.files.book import Book
from fleetplan.sheets.log.read import inspect_log
from fleetplan.sheets.log.reading import Reading


def inspected(path, flags=()):
    """`flags` are words, or a text as a shell would split it."""
    words = shlex.split(flags) if isinstance(flags, str) else flags
    return inspect_log(Book(path), Reading().with_flags(words), None)


def record_of(path, flags=()):
    (record,) = inspected(path, flags).logs
    return record


def totals(record):
    """Machines, failures and hours down, by a plain walk along each machine's rows."""
    failures = hours = 0
    reach = {}
    rows = zip(record.machine, record.down, record.up, record.planned, strict=True)
    for machine, down, up, planned in sorted(rows):
        if not planned:
            last = reach.get(machine, -float("inf"))
            failures += down > last
            hours += max(0, up - max(down, last)) / 3_600_000
            reach[machine] = max(up, last)
    return len(record.machine_names), failures, hours
