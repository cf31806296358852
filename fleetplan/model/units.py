"""Quantities with units, to hours and amounts per hour."""

from __future__ import annotations

import re
from typing import NamedTuple

from fleetplan.model.numerals import NUMBER, TYPED, Separators, parse_number, tidy

HOURS_A_YEAR = 8760.0
HOURS_A_WEEK = 168.0
HOURS_A_DAY = 24.0

_TIME_WORDS = {
    1 / 3_600_000: "ms msec millis milliseconds",
    1 / 3600: "s sec secs second seconds сек с секунд seg sek 秒 초",
    1 / 60: "m min mins minute minutes minuten minutos хв хвилин хвилини мин минут минуты "
    "dk dakika menit phut 分 分钟 분",
    1.0: "h hr hrs hour hours hourly ч час часа часы часов годин година години годину годинах "
    "часах std stunde stunden hora horas heure heures saat jam 時間 小时 시간",
    HOURS_A_DAY: "d day days daily д дн день дня дні днів дни дней доба добу діб сут сутки суток "
    "tag tage día días dia dias 天",
    HOURS_A_WEEK: "w wk week weeks weekly тиж тиждень тижнів нед неделя неделю недель woche "
    "wochen semana semanas",
    HOURS_A_YEAR / 12: "mo month months monthly міс місяць місяців мес месяц месяцев monat mes",
    HOURS_A_YEAR: "y yr yrs year years yearly annual annum a рік роки років року лет года годы "
    "jahr jahre año años ano anos",
}
TIME_UNITS = {word: hours for hours, words in _TIME_WORDS.items() for word in words.split()}

_CURRENCY_WORDS = {
    "USD": "usd us$", "EUR": "eur euro euros € евро євро", "GBP": "gbp £",
    "UAH": "uah грн ₴", "RUB": "rub руб ₽", "PLN": "pln zł", "INR": "inr ₹", "KRW": "krw ₩",
    "BRL": "brl r$", "$": "$", "¥": "¥",
}  # fmt: skip
_CURRENCIES = {word: code for code, words in _CURRENCY_WORDS.items() for word in words.split()}
_OTHER_CODES = "AED AUD CAD CHF CNY CZK DKK HUF JPY KES KZT MXN NOK OMR SEK SGD TRY ZAR"
_CURRENCIES |= {code.lower(): code for code in _OTHER_CODES.split()}
_PER = {"per", "/", "в", "за", "на", "pro", "por", "je"}
_FILLERS = {"in", "each", "repair", "post", "crew", "machine", "spare", "failures", "repairs", "1"}
_TOKEN = re.compile(r"[^\W\d]+\$?|\d+|[^\w\s.,-]")


class Unit(NamedTuple):
    """What a header or a cell says about its number."""

    hours: float | None = None
    per: bool = False
    percent: bool = False
    currency: str = ""


NO_UNIT = Unit()


class CalendarHours(float):
    """Hours that were written in days or a longer unit. `unit_h` is the hours in that unit."""

    unit_h: float

    @staticmethod
    def of(hours: float, unit_h: float) -> float:
        """The hours, marked if their unit is one of the calendar."""
        if unit_h < HOURS_A_DAY:
            return hours
        marked = CalendarHours(hours)
        marked.unit_h = unit_h
        return marked


def currency_code(text: str) -> str:
    """One spelling for each currency: `€` and `eur` are both `EUR`."""
    return _CURRENCIES.get(text.casefold().rstrip("."), text)


def _hour_or_year(context: str, per: bool) -> float:
    """`год` is an hour in Ukrainian and a year in Russian, so the words around it decide."""
    if re.search("[іїєґ]|грн|₴|uah", context) or not per:
        return 1.0
    if re.search("[ыэъё]|руб|₽|rub|стоимость|интенсивность|в год", context):
        return HOURS_A_YEAR
    raise ValueError("'год' may mean an hour or a year. Write /h or /year")


def parse_unit(text: str, context: str = "") -> Unit:
    """Read `days`, `per year`, `EUR/h` or `%`. `context` is the header around it."""
    unit = Unit()
    text = tidy(text).casefold()
    for token in _TOKEN.findall(text):
        if token in _PER:
            unit = unit._replace(per=True)
        elif token == "год" and unit.hours is None:
            unit = unit._replace(hours=_hour_or_year(f"{context} {text}".casefold(), unit.per))
        elif token in TIME_UNITS and unit.hours is None:
            unit = unit._replace(hours=TIME_UNITS[token])
        elif token in ("%", "percent"):
            unit = unit._replace(percent=True)
        elif token in _CURRENCIES:
            unit = unit._replace(currency=_CURRENCIES[token])
        elif token not in _FILLERS:
            raise ValueError(
                f"'{text}' is no unit that fleetplan knows. Use min, h, days, years, %, "
                "a currency, or a rate such as /h or /year"
            )
    return unit


def parse_amount(text: str, style: Separators = TYPED, context: str = "") -> tuple[float, Unit]:
    """A number with the unit written around it, such as `$350,000.00/year`."""
    match = re.fullmatch(rf"(-?)([^\d.,+-]*)({NUMBER})(.*)", tidy(text))
    if not match:
        raise ValueError("must be a number")
    minus, before, digits, after = match.groups()
    if re.search(r"\d", after):
        raise ValueError("must be a single number")
    value = parse_number(digits, style)
    return -value if minus else value, parse_unit(f"{before} {after}", context)


_CLOCK = re.compile(r"(?:(\d+) ?(?:d|days?),? ?)?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_ISO = re.compile(r"p(?:([\d.]+)d)?(?:t(?:([\d.]+)h)?(?:([\d.]+)m)?(?:([\d.]+)s)?)?")
_PART = re.compile(rf"({NUMBER}) ?([^\W\d]+)\.?,? ?")


def longest_unit(text: str) -> float | None:
    """The hours in the longest unit of a length of time; None if it names none."""
    units = (TIME_UNITS.get(word, 1.0) for _, word in _PART.findall(tidy(text).casefold()))
    return max(units, default=None)


def parse_duration(text: str, style: Separators = TYPED, bare_hours: float = 1.0) -> float:
    """Hours in `90min`, `3d`, `1h 30m`, `1:30` or `PT1H30M`. A bare number is in `bare_hours`."""
    text = tidy(text).casefold()
    text = re.sub(r"^(\d+)h([0-5]\d)$", r"\1:\2", text).replace(" and ", " ")
    text = re.sub(r"^(\d+)[.: ](?=\d\d:\d\d:\d\d)", r"\1d ", text)
    if (clock := _CLOCK.fullmatch(text) or _ISO.fullmatch(text)) and any(clock.groups()):
        days, hours, minutes, seconds = (
            float((g or "0").replace(",", ".")) for g in clock.groups()
        )
        return days * 24 + hours + minutes / 60 + seconds / 3600
    if re.fullmatch(NUMBER, text):
        return parse_number(text, style) * bare_hours
    parts = _PART.findall(text)
    sizes = [1.0 if word == "год" else TIME_UNITS.get(word) for _, word in parts]
    if not parts or _PART.sub("", text) or None in sizes:
        raise ValueError("must be a length of time, such as 14, 90min, 3d, 1h 30m or 1:30")
    values = [parse_number(digits, style) for digits, _ in parts]
    total = sum(abs(value) * (size or 0) for value, size in zip(values, sizes, strict=True))
    return -total if min(values) < 0 else total
