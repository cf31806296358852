"""Which failures a service renews, and whether its interval can be chosen."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from fleetplan.model.errors import Fault, suggestion
from fleetplan.model.numerals import name_key
from fleetplan.model.shop import Job

ALL_FAILURES = "all"
_ALL_WORDS = {ALL_FAILURES, "yes", "true"}
_NONE_WORDS = {"", "-", "no", "none", "false"}


def _entries(job: Job, failures: Iterable[str]) -> Iterator[str]:
    """The names in `job.renews`. Commas part them, unless a failure's name holds the comma."""
    names = {name_key(name): name for name in failures}
    for text in job.renews:
        for entry in [text] if name_key(text) in names else text.split(","):
            key = name_key(entry)
            if key in names:
                yield names[key]
            elif key in _ALL_WORDS:
                yield from names.values()
            elif key not in _NONE_WORDS:
                yield entry.strip()


def renewed_failures(job: Job, failures: Iterable[str]) -> tuple[str, ...]:
    """The names among `failures` whose wear `job` sets to new."""
    return tuple(dict.fromkeys(_entries(job, failures)))


def check_renewal(job: Job, failures: Mapping[str, bool]) -> Iterator[Fault]:
    """The faults in what a job renews. `failures` says of each whether its wear is stated."""
    renewed = renewed_failures(job, failures)
    unknown = [name for name in renewed if name not in failures]
    for name in unknown:
        yield Fault(f"'{name}' is no failure of this fleet. {suggestion(name, failures)}", "renews")
    if unknown or not job.best_interval:
        return
    if not renewed:
        yield Fault(
            f"The best interval of '{job.name}' cannot be chosen: it renews nothing, so it only "
            "costs, and never would always win. Say what it renews (Renews, or --service-renews), "
            "or give its interval.",
            "every",
        )
    elif not any(failures[name] for name in renewed):
        yield Fault(
            f"The best interval of '{job.name}' depends on how its failures wear. Give their "
            "Weibull shape (Shape, or --uptime-shape). A log cannot give it, since it mixes "
            "failure modes, and its machines are already serviced.",
            "every",
        )
