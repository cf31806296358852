"""Quantities with units, to hours and amounts per hour."""

from __future__ import annotations

import re
from typing import NamedTuple

from fleetplan.model.currencies import currency_in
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

# These are units only after "per". In a log's header, most of them name a date or a clock time.
_PERIOD_WORDS = {
    1.0: "ora godz godzinę uur",
    HOURS_A_DAY: "jour giorno dzień hari gün dag",
    HOURS_A_WEEK: "semaine settimana tydzień minggu hafta",
    HOURS_A_YEAR / 12: "mois mês mese miesiąc bulan ay maand",
    HOURS_A_YEAR: "an année anno rok tahun yıl jaar år",
}
_PERIODS = {word: hours for hours, words in _PERIOD_WORDS.items() for word in words.split()}
_SHORT_FORMS = (
    (r"\ban? (?=hour|day|week|month|year)", "per "),
    (r"\bp\.? ?a\b\.?", "per year"),
    (r"\bpcm\b", "per month"),
    (r"\bp/?h\b", "per hour"),
)
_MULTIPLES = {
    **dict.fromkeys(("k", "thousand", "тис", "тыс"), 1e3),
    **dict.fromkeys(("m", "mn", "mio", "million", "млн"), 1e6),
}
_PER = {"per", "/", "в", "за", "на", "pro", "por", "par", "je"}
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


def _hour_or_year(context: str, per: bool) -> float:
    """`год` is an hour in Ukrainian and a year in Russian, so the words around it decide."""
    if re.search("[іїєґ]|грн|₴|uah", context) or not per:
        return 1.0
    if re.search("[ыэъё]|руб|₽|rub|стоимость|интенсивность|в год", context):
        return HOURS_A_YEAR
    raise ValueError("'год' may mean an hour or a year. Write /h or /year")


def _tokens(text: str) -> list[str]:
    for short, spelt in _SHORT_FORMS:
        text = re.sub(short, spelt, text)
    return _TOKEN.findall(text)


def _hours_in(token: str, context: str, *, per: bool, is_money: bool) -> float | None:
    """The hours in a unit of time. Beside money, `sek` is a currency unless it follows "per"."""
    if token == "год":
        return _hour_or_year(context.casefold(), per)
    if token == "m" and per and is_money:
        raise ValueError("'m' may mean a minute or a month. Write /min or /month")
    if per:
        return TIME_UNITS.get(token) or _PERIODS.get(token)
    hours = TIME_UNITS.get(token)
    return None if is_money and hours and hours < 1 else hours


def parse_unit(text: str, context: str = "", *, is_money: bool = False) -> Unit:
    """Read `days`, `per year`, `EUR/h` or `%`. `context` is the header around it."""
    unit = Unit()
    text = tidy(text).casefold()
    for token in _tokens(text):
        if token in _PER:
            unit = unit._replace(per=True)
        elif unit.hours is None and (
            hours := _hours_in(token, f"{context} {text}", per=unit.per, is_money=is_money)
        ):
            unit = unit._replace(hours=hours)
        elif token in ("%", "percent"):
            unit = unit._replace(percent=True)
        elif currency := currency_in(token):
            unit = unit._replace(currency=currency)
        elif token not in _FILLERS:
            known = "a currency's code" if is_money else "min, h, days, years, %"
            raise ValueError(
                f"'{token}' is no unit that fleetplan knows. Use {known}, or a rate such as /h or "
                "/year"
            )
    return unit


def parse_amount(
    text: str, style: Separators = TYPED, context: str = "", *, is_money: bool = False
) -> tuple[float, Unit]:
    """A number with the unit written around it, such as `$350,000.00/year` or `Rs. 80k p.a.`"""
    match = re.fullmatch(rf"(-?)((?:[^\W\d]+\.)?[^\d.,+-]*)({NUMBER})(.*)", tidy(text))
    if not match:
        raise ValueError("must be a number")
    minus, before, digits, after = match.groups()
    if re.search(r"\d", after):
        raise ValueError("must be a single number")
    value = parse_number(digits, style)
    first_word = re.match(r" ?(\w+)", after)
    if is_money and first_word and (multiple := _MULTIPLES.get(first_word[1].casefold())):
        value *= multiple
        after = after[first_word.end() :]
    return -value if minus else value, parse_unit(f"{before} {after}", context, is_money=is_money)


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
