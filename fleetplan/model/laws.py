"""The shape of a random time, apart from its mean."""

from __future__ import annotations

from typing import NamedTuple

from fleetplan.model.errors import Checks, label, suggestion
from fleetplan.model.numerals import tidy

LAWS = ("exponential", "constant", "gamma", "lognormal", "weibull")
_SYNONYMS = {"exp": "exponential", "fixed": "constant", "deterministic": "constant"}
_FIXED_CV = {"exponential": 1.0, "constant": 0.0}
_CV_RANGE = (0.001, 20.0)


class Law(NamedTuple):
    """A law of mean 1. The `recorded` law draws from `sample`."""

    name: str = "exponential"
    cv: float = 1.0
    sample: tuple[float, ...] = ()

    @property
    def memoryless(self) -> bool:
        return self.name == "exponential"

    def __str__(self) -> str:
        if self.name in _FIXED_CV:
            return self.name
        return f"{'as recorded' if self.sample else self.name} with CV {self.cv:.3g}"


EXPONENTIAL, CONSTANT = Law(), Law("constant", 0.0)


def law_of(name: str | None, cv: float | None, prefix: str = "") -> Law:
    """The law that a distribution and a CV describe. A CV alone means gamma."""
    checks, cv_field = Checks(), f"{prefix}cv"
    if checks.number(cv_field, cv) and name is None:
        name = "gamma" if cv else "constant"
    key = "".join(filter(str.isalpha, tidy(str(name or "exponential")).casefold()))
    key = _SYNONYMS.get(key, key)
    if key not in LAWS:
        field = f"{prefix}distribution"
        checks.add(f"{label(field)} is '{name}', no known law. {suggestion(key, LAWS)}", field)
    checks.finish()
    if key in _FIXED_CV:
        if cv not in (None, _FIXED_CV[key]):
            checks.add(
                f"{label(cv_field)} is {cv:g}, but the {key} law always has a CV of "
                f"{_FIXED_CV[key]:g}. Leave the CV out, or use gamma, lognormal or weibull.",
                cv_field,
            )
        cv = _FIXED_CV[key]
    elif cv is None:
        need = f"{label(cv_field)} (standard deviation / mean)"
        checks.add(f"The {key} law needs a {need}.", f"{prefix}distribution")
    elif not _CV_RANGE[0] <= cv <= _CV_RANGE[1]:
        checks.add(
            f"{label(cv_field)} is {cv:g}, but the {key} law needs one from {_CV_RANGE[0]:g} to "
            f"{_CV_RANGE[1]:g}. For a time that never varies, use constant.",
            cv_field,
        )
    checks.finish()
    return EXPONENTIAL if cv == 1 and key != "lognormal" else Law(key, float(cv or 0))


def recorded_law(times: tuple[float, ...]) -> Law:
    """The law that draws from `times`, scaled to a mean of 1."""
    mean = sum(times) / len(times)
    sample = tuple(time / mean for time in times)
    return Law("recorded", (sum((x - 1) ** 2 for x in sample) / len(sample)) ** 0.5, sample)
