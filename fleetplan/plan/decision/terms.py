"""The words in which a decision is reported. They are apart, since a report loads no SciPy."""

from __future__ import annotations

from enum import StrEnum

OTHER_WORK = ("--other-work",)  # the flags of a condition on the crew's other work


class KeptBecause(StrEnum):
    """Why today's plan stays."""

    BEST = "best"
    UNSURE = "unsure"  # another is expected to cost less, but may well not
    UNEXPLAINED = "unexplained"


class Limit(StrEnum):
    """What keeps a plan from being sure."""

    READING = "the reading"
    EXPLANATION = "the explanation"
    OTHER_WORK = "other work"
    REPAIR_TIMES = "repair times"
    BATCHES = "ends logged in batches"
    DRIFT = "drift"
    LENGTH = "the log's length"
