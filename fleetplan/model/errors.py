"""Bad input: every fault carries its place, and all faults are raised together."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import NamedTuple

from fleetplan.model.pasting import typed as typed

SHOWN_FAULTS = 100
SUM_TOLERANCE = 1e-6  # how far from 1 shares may add up, as when thirds are typed to 7 digits
_HINTED_FAULTS = 50
_LARGEST = 1e100  # so that a product of three inputs is still a finite number
_LARGEST_COUNT = 10**9


class Fault(NamedTuple):
    """One thing wrong. A model knows the `field`; the reader turns that into a `place`."""

    message: str
    field: str = ""
    place: str = ""
    flags: tuple[str, ...] = ()  # further arguments that would settle it
    lacks: tuple[str, ...] = ()  # other fields whose absence is the fault

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class InputError(ValueError):
    """The input cannot be used. The message names each fault, its place and its remedy."""

    def __init__(self, *faults: Fault | str) -> None:
        self.faults = tuple(dict.fromkeys(Fault(f) if isinstance(f, str) else f for f in faults))
        super().__init__(*self.faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:SHOWN_FAULTS]]
        if len(self.faults) > SHOWN_FAULTS:
            lines.append(f"... and {len(self.faults) - SHOWN_FAULTS:,} more faults.")
        return "\n".join(lines)


class OutputError(InputError):
    """An output cannot be written. None of the run's files has been changed."""


def refuse(message: str, field: str = "", place: str = "") -> InputError:
    """An error with a single fault."""
    return InputError(Fault(message, field, place))


def label(field: str) -> str:
    """A field's name as a column header: `post_cost` is `Post cost`."""
    words = field.replace("_", " ").capitalize().replace("Call out", "Call-out").split()
    return " ".join(
        {"mtbf": "MTBF", "mttr": "MTTR", "cv": "CV", "kpm": "Kpm"}.get(w.lower(), w) for w in words
    )


def quoted(names: Iterable[object], most: int = 8) -> str:
    """Names for a message: `'a', 'b' and 3 more`."""
    listed = [f"'{name}'" for name in names]
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def nearest(word: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The known name that `word` is most likely a misspelling of."""
    folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=cutoff)
    return folded[close[0]] if close else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    names = list(known)
    near = nearest(word, names)
    return f"Did you mean '{near}'?" if near else f"Use one of {quoted(names, 12)}."


class Checks:
    """Collects faults, so that the user sees them all at once."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []

    def add(
        self, message: str, field: str = "", place: str = "", *, lacks: tuple[str, ...] = ()
    ) -> None:
        """Record a fault."""
        self.faults.append(Fault(message, field, place, lacks=lacks))

    def limit(self, subject: str, count: int, things: str, most: int, remedy: str = "") -> None:
        """Record that `subject` has too many `things`, which is also the field's name."""
        if count > most:
            problem = f"{subject} has {count:,} {things}, above the limit of {most:,}."
            self.add(f"{problem} {remedy}".strip(), things)

    def finish(self) -> None:
        """Raise all the faults that were recorded, if any."""
        if self.faults:
            raise InputError(*self.faults)

    @contextmanager
    def at(self, place: str = "", fields: Mapping[str, str] | None = None) -> Iterator[None]:
        """Keep the faults raised inside, each placed at its field's cell or else at `place`."""
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                cell = fault.place or (fields or {}).get(fault.field, place)
                self.faults.append(fault._replace(place=cell))

    def hint(self, word: str, known: Iterable[str]) -> str:
        """A `suggestion`, while the faults are few: each one searches all the known names."""
        return suggestion(word, known) if len(self.faults) < _HINTED_FAULTS else ""

    def unique(self, kind: str, names: Iterable[str], taken: set[str]) -> None:
        """Add `names` to `taken`; one that is there already is a fault."""
        for index, name in enumerate(names):
            if name in taken:
                twice = f"The name '{name}' is used twice. Give each row its own."
                self.add(twice, f"{kind}.{index}.name")
            taken.add(name)

    def number(self, field: str, value: object, *, positive: bool = False) -> bool:
        """Check a finite number that is not negative. True if it is given and sound."""
        if value is None:
            return False
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            self.add(f"{label(field)} is {value!r}, but must be a finite number.", field)
            return False
        size = float(value)
        if size < 0 or (positive and size == 0):
            need = "be more than 0" if positive else "not be negative"
            self.add(f"{label(field)} is {size:g}, but must {need}.", field)
            return False
        if size and not 1 / _LARGEST <= size <= _LARGEST:
            self.add(f"{label(field)} is {size:g}; the limits are 1e-100 and 1e100.", field)
            return False
        return True

    def share(
        self, field: str, value: float | None, *, zero: bool = True, one: bool = True
    ) -> bool:
        """Check a number between 0 and 1; `zero` and `one` allow the ends."""
        if value is None or not self.number(field, value):
            return False
        if value > 1 or (value == 1 and not one) or (value == 0 and not zero):
            hint = f" Did you mean {value:g}%?" if 1 < value <= 100 else ""
            end = f" It cannot be exactly {value:g}." if value <= 1 else ""
            self.add(
                f"{label(field)} is {value:g}, but must lie between 0 and 1.{hint}{end}", field
            )
            return False
        return True

    def yes_no(self, field: str, value: object) -> None:
        """Check a truth value. The text "no" would pass for a yes."""
        if value not in (True, False, None):
            self.add(f"{label(field)} is {value!r}, but must be True or False.", field)

    def name(self, field: str, value: object) -> None:
        """Check that what refers to a crew or a part is its name."""
        if not (value is None or isinstance(value, str)):
            self.add(f"{label(field)} is a {type(value).__name__}, but must be a name.", field)

    def count(self, owner: object, field: str, least: int, most: int = _LARGEST_COUNT) -> bool:
        """Check a whole number on a frozen `owner`, and store it there as an int."""
        value = getattr(owner, field)
        if not self.number(field, value):
            return False
        if value != int(value) or value < least:
            need = f"must be a whole number, {least} or more"
            self.add(f"{label(field)} is {value:g}, but {need}.", field)
            return False
        if value > most:
            self.add(f"{label(field)} is {int(value):,}, above the limit of {most:,}.", field)
            return False
        object.__setattr__(owner, field, int(value))
        return True
