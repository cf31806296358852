"""What the words of a header or a value mean. The words are data, in `languages/`.

A word counts only whole, or with a plural's `s`. Words that are run together, as in `starttime` or
`Störungsbeginn`, count where all the parts are known. Scripts that leave no spaces are searched.
"""

from __future__ import annotations

import re
import tomllib
import unicodedata
from collections import defaultdict
from enum import StrEnum, auto
from functools import cache, lru_cache
from pathlib import Path

from fleetplan.model.numerals import tidy
from fleetplan.model.units import TIME_UNITS

_LONGEST_PHRASE = 3  # words
_SHORTEST_PART = 3  # letters, in words that are run together
_LONGEST_TEXT = 200  # letters that are looked at
_UNSPACED = re.compile(r"[\u0e00-\u0e7f\u3040-\u9fff\uac00-\ud7af]")
_CLOCK_TIME = re.compile(r"\d[:.]\d\d ?[ap]m\b", re.IGNORECASE)  # its `pm` is no planned work
_ALSO_NO_UNITS = {"s", "d", "с", "д", "tag", "day", "dia", "день", "час", "hora", "a", "m", "saat"}
_ALSO_NO_UNITS |= {"heure", "jam", "時間", "시간"}


class Word(StrEnum):
    """The keys of a language's file."""

    FAULT = auto()
    STOPPAGE = auto()
    EITHER = auto()  # a moment that may begin a stop or end it, such as `in` or `off`
    BEGIN = auto()
    END = auto()
    RESTORED = auto()
    FINISHED = auto()  # of an order
    WORK = auto()
    ARRIVAL = auto()
    REPORTED = auto()
    FORESEEN = auto()  # a plan, a deadline or a last edit: nothing that happened to the machine
    DATE = auto()
    TIME = auto()
    DURATION = auto()
    MEASURE = auto()  # a number that is no length of a stop
    WAIT = auto()
    HOLD = auto()  # a wait that is not for the crew
    LABOUR = auto()
    COST = auto()
    CALLS = auto()
    RUNNING = auto()
    AVAILABLE = auto()
    TOTAL = auto()
    METER = auto()
    JOINED = auto()
    RETIRED = auto()
    MACHINE = auto()
    THING = auto()  # may be a machine, or a part or group of them
    CODE = auto()
    SERIAL = auto()
    PLACE = auto()
    NAME = auto()
    DETAIL = auto()  # of a machine, such as its model or a part
    TEXT = auto()
    PERSON = auto()  # who does repairs
    BYSTANDER = auto()  # any other person
    PEOPLE = auto()  # how many
    SHIFT = auto()
    ORDER = auto()
    FLEET = auto()
    CREW = auto()
    CAUSE = auto()
    TYPE = auto()
    STATUS = auto()
    BUSINESS = auto()  # hours that leave out nights and weekends
    YEAR = auto()
    MONTH = auto()
    DAY = auto()
    UNENDED = auto()
    AT_WORK = auto()
    REQUEST = auto()
    REOPENED = auto()
    VOID = auto()
    UNPLANNED = auto()
    TRADE = auto()  # a class of failure, such as `mechanical`
    PLANNED = auto()
    UPKEEP = auto()  # may be planned work, or any repair
    NO_FAULT = auto()
    NOT = auto()
    YES = auto()
    NO = auto()
    NO_NAME = auto()


Meanings = frozenset[Word]
_ONLY_ALONE = frozenset({Word.YES, Word.NO, Word.NO_NAME})


@lru_cache(maxsize=4096)
def normal(text: str) -> str:
    """Lower-case words, with camelCase split and Latin accents removed."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", tidy(text))
    text = text.casefold().replace("ı", "i").replace("ł", "l")
    text = re.sub(r"(?<=[a-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFD", text))
    return " ".join(re.findall(r"(?:[^\W_]|[\u0e31-\u0e4e])+", unicodedata.normalize("NFC", text)))


@cache
def _vocabulary() -> dict[str, Meanings]:
    meanings = defaultdict(set)
    for path in Path(__file__).with_name("languages").glob("*.toml"):
        for key, words in tomllib.loads(path.read_text(encoding="utf-8")).items():
            for word in words.split(", "):
                meanings[normal(word)].add(Word(key))
    return {word: frozenset(each) for word, each in meanings.items()}


@cache
def _unspaced_words() -> re.Pattern[str]:
    words = [word for word in _vocabulary() if _UNSPACED.match(word) and len(word) > 1]
    return re.compile("|".join(sorted(words, key=len, reverse=True)))


def _known_form(word: str) -> str | None:
    forms = (word, word.removesuffix("s")) if len(word) > _SHORTEST_PART else (word,)
    return next((form for form in forms if form in _vocabulary() or form in TIME_UNITS), None)


@lru_cache(maxsize=4096)
def _parts(word: str) -> list[str]:
    """The known words that `word` is made of; nothing if any of it is unknown."""
    if form := _known_form(word):
        return [form]
    if _UNSPACED.search(word):
        return _unspaced_words().findall(word)
    for cut in range(len(word) - _SHORTEST_PART, _SHORTEST_PART - 1, -1):
        if (head := _known_form(word[:cut])) and (rest := _parts(word[cut:])):
            return [head, *rest]
    return []


@lru_cache(maxsize=4096)
def meanings_of(text: str) -> Meanings:
    """All that a text's words mean. The words of a known phrase mean only what the phrase does."""
    vocabulary = _vocabulary()
    whole = normal(_CLOCK_TIME.sub(" ", text[:_LONGEST_TEXT]))
    words = re.findall(r"\d+|[^\d ]+", whole)
    meanings: set[Word] = set()
    while words:
        phrases = (" ".join(words[:size]) for size in range(_LONGEST_PHRASE, 1, -1))
        phrase = next((each for each in phrases if each in vocabulary), words[0])
        for part in _parts(phrase):
            meanings |= vocabulary.get(part, frozenset()) - _ONLY_ALONE
        del words[: phrase.count(" ") + 1]
    if "%" in text:
        meanings.add(Word.MEASURE)
    return frozenset(meanings | vocabulary.get(whole, frozenset()))


def says_none(text: str) -> bool:
    """Whether it is one word for "nothing happened", such as `OK` or `nil`."""
    meanings = meanings_of(text)
    none = not meanings.isdisjoint((Word.RUNNING, Word.NOT, Word.NO))
    return none and text.isalpha() and Word.RESTORED not in meanings


def is_all_known(text: str) -> bool:
    """Whether every word of a text is known, but for single letters and numbers."""
    words = [word for word in re.findall(r"[^\d ]+", normal(text)) if len(word) > 1]
    return all(map(_parts, words)) or normal(text) in _vocabulary()


def unit_in(title: str) -> float | None:
    """Hours in the unit that a header names. `час` and `day` count only when set off."""
    set_off = re.findall(r"[(\[,] ?(?:in )?([^\W\d]+)", tidy(title).casefold())
    others = [part for word in normal(title).split() for part in _parts(word) or [word]]
    words = set_off + [word for word in reversed(others) if word not in _ALSO_NO_UNITS]
    units = (1.0 if word == "год" else TIME_UNITS.get(word) for word in words)
    return next((unit for unit in units if unit and unit <= TIME_UNITS["d"]), None)
