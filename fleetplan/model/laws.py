"""The shape of a random time, apart from its mean."""

from __future__ import annotations

import math
from typing import NamedTuple

from fleetplan.model.errors import Checks, label, suggestion
from fleetplan.model.numerals import tidy

LAWS = ("exponential", "constant", "gamma", "lognormal", "weibull")
_SYNONYMS = {"exp": "exponential", "fixed": "constant", "deterministic": "constant"}
_FIXED_CV = {"exponential": 1.0, "constant": 0.0}
_CV_RANGE = (0.001, 20.0)
_SHAPE_RANGE = (0.2, 100.0)  # Weibull laws whose CVs lie within that range
_CV_ROUNDING = 0.005  # a CV that is given to two decimals still agrees with its shape


class Law(NamedTuple):
    """A law of mean 1. The `recorded` law draws from `sample`."""

    name: str = "exponential"
    cv: float = 1.0
    sample: tuple[float, ...] = ()

    @property
    def memoryless(self) -> bool:
        """Whether the time so far says nothing of the time to come."""
        return self.name == "exponential"

    def __str__(self) -> str:
        if self.name in _FIXED_CV:
            return self.name
        return f"{'as recorded' if self.sample else self.name} with CV {self.cv:.3g}"


EXPONENTIAL = Law()
CONSTANT = Law("constant", 0.0)


def _law_key(name: str) -> str:
    key = "".join(filter(str.isalpha, tidy(str(name)).casefold()))
    return _SYNONYMS.get(key, key)


def law_of(name: str | None, cv: float | None, prefix: str = "") -> Law:
    """The law that a distribution and a CV describe. A CV alone means gamma."""
    checks = Checks()
    cv_field = f"{prefix}cv"
    if checks.number(cv_field, cv) and name is None:
        name = "gamma" if cv else "constant"
    key = _law_key(name or "exponential")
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
        checks.add(f"The {key} law needs a {need}.", f"{prefix}distribution", lacks=(cv_field,))
    elif not _CV_RANGE[0] <= cv <= _CV_RANGE[1]:
        checks.add(
            f"{label(cv_field)} is {cv:g}, but the {key} law needs one from {_CV_RANGE[0]:g} to "
            f"{_CV_RANGE[1]:g}. For a time that never varies, use constant.",
            cv_field,
        )
    checks.finish()
    return EXPONENTIAL if cv == 1 and key != "lognormal" else Law(key, float(cv or 0))


def weibull_law(shape: float, field: str) -> Law:
    """The Weibull law of a shape k, whose CV² is Γ(1 + 2/k) / Γ(1 + 1/k)² - 1."""
    checks = Checks()
    least, most = _SHAPE_RANGE
    if checks.number(field, shape, positive=True) and not least <= shape <= most:
        checks.add(f"{label(field)} is {shape:g}, but must lie from {least:g} to {most:g}.", field)
    checks.finish()
    if shape == 1:
        return EXPONENTIAL
    spread = math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)
    return Law("weibull", math.sqrt(math.expm1(spread)))


def uptime_law_of(name: str | None, cv: float | None, shape: float | None) -> Law:
    """The law of a fleet's uptimes. A shape means Weibull, and a name or a CV must agree."""
    if shape is None:
        return law_of(name, cv, "uptime_")
    law = weibull_law(shape, "uptime_shape")
    checks = Checks()
    if name is not None and _law_key(name) not in ("weibull", law.name):
        checks.add(
            f"Uptime shape is a Weibull law's, but Uptime distribution is '{name}'. Keep one of "
            "the two.",
            "uptime_distribution",
        )
    if checks.number("uptime_cv", cv) and abs((cv or 0) - law.cv) > _CV_ROUNDING:
        checks.add(
            f"Uptime CV is {cv:g}, but Uptime shape {shape:g} gives a CV of {law.cv:.3g}. Keep "
            "one of the two.",
            "uptime_cv",
        )
    checks.finish()
    return law


def recorded_law(times: tuple[float, ...]) -> Law:
    """The law that draws from `times`, scaled to a mean of 1."""
    mean = sum(times) / len(times)
    sample = tuple(time / mean for time in times)
    return Law("recorded", (sum((x - 1) ** 2 for x in sample) / len(sample)) ** 0.5, sample)
