"""Rows to models, with each fault placed at its cell."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from typing import Any, TypeVar

from fleetplan.model.currencies import currency_code, same_currency
from fleetplan.model.errors import Checks, Fault, InputError
from fleetplan.model.schema import RENAMED
from fleetplan.sheets.rows import Row

Model = TypeVar("Model")


def places_of(kind: str, rows: Sequence[Row], model: Any) -> dict[str, str]:
    """The cells of a model's list, as its faults name them: `shifts.0.posts`."""
    renamed = RENAMED.get(model.__name__, {})
    return {
        f"{kind}.{index}.{renamed.get(key, key)}": place
        for index, row in enumerate(rows)
        for key, place in row.places.items()
    } | ({kind: rows[0].place} if rows else {})


def _follows_from_a_blank(fault: Fault, row: Row) -> bool:
    """Whether the fault may only be that an unreadable cell was left out of the row."""
    return bool(row.faulty) and (not fault.field or bool({fault.field, *fault.lacks} & row.faulty))


def build(model: Callable[..., Model], row: Row, checks: Checks, **extra: Any) -> Model | None:
    """The model from the row's values, or None after recording its faults.

    Where a cell was unreadable, faults that only follow from its absence are left out.
    """
    renamed = RENAMED.get(model.__name__, {})
    accepted = {field.name for field in fields(model) if field.init}  # type: ignore[arg-type]
    given = {renamed.get(key, key): value for key, value in row.values.items()}
    places = {renamed.get(key, key): place for key, place in row.places.items()} | row.places
    try:
        built = model(**({key: value for key, value in given.items() if key in accepted} | extra))
    except TypeError:
        if not row.faulty:
            raise
    except InputError as error:
        for fault in error.faults:
            if not _follows_from_a_blank(fault, row):
                checks.add(fault.message, fault.field, places.get(fault.field, row.place))
    else:
        return None if accepted & {renamed.get(key, key) for key in row.faulty} else built
    return None


def build_all(
    model: Callable[..., Model], rows: Iterable[Row], checks: Checks
) -> list[Model] | None:
    """A model for each row, or None if any has a fault."""
    built = [build(model, row, checks) for row in rows]
    return None if None in built else [each for each in built if each is not None]


def currency_of(rows: Iterable[Row], named: str, checks: Checks) -> str:
    """The fleet's one currency: the one named, or else the one that its costs are written in."""
    signs: Mapping[str, str] = {
        sign: row.places[key] for row in rows for key, sign in row.currencies.items()
    }
    currency = currency_code(named) or next(iter(signs), "")
    for sign, place in signs.items():
        if not same_currency(sign, currency):
            checks.add(
                f"This cost is in {sign}, but the fleet's currency is {currency}. "
                "fleetplan converts no money: write all costs in one currency.",
                place=place,
            )
    return named or currency
