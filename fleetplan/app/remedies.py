"""Texts name flags and commands, which the page does not have. Here they become its controls.

A flag with a value, after a word such as "add", becomes a button that sets it. Any other flag
becomes the name of its field, which leads there. An example of how to type a flag is left out.
What stands in single quotes is the user's own text, and is left alone.
"""

from __future__ import annotations

import html
import json
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from markupsafe import Markup, escape

from fleetplan.app import phrases
from fleetplan.app.fields import BY_FLAG, FIELDS, RULES, form_name, wording
from fleetplan.app.form import Setting, settings_in
from fleetplan.model import schema

_FLAG = r"(?<![\w-])(?:--[a-z][a-z-]*[a-z]|-[nrm])(?![\w-])"
_LANDMARK = re.compile(
    rf"(?<!\w)'.*?'(?!\w)|`(?:fleetplan )?(?P<command>[a-z]+)[^`]*`"
    rf"""|(?P<example>, such as(?: {_FLAG} (?:"[^"]*"|'[^']*'|\S*[^\s.]))+)"""
    r"|(?P<longer>[Aa] smaller --precision)"
    rf"|(?P<aside> \({_FLAG}(?:, {_FLAG})*\))|(?P<verb>\b(?:[Aa]dd|[Gg]ive|[Uu]se):? )?(?={_FLAG})"
)
_FLAG_AND_WORD = re.compile(
    rf"""(?P<flag>{_FLAG})(?: (?P<word>"[^"]*"|'[^']*'|[^\s-]\S*?(?=[.,;:)?]?(?:\s|$))))?"""
)
_PLACEHOLDER = re.compile(r"\b(HEADER|VALUE|ROLE|GLOB|FILE|LOG)\b")
_NOT_TEXT = re.compile(r"(<svg.*?</svg>|<[^>]*>)", re.DOTALL)
_FEWEST_WORDS = 3  # a shorter text is a name in a table, and no sentence
_COMMANDS = {
    "template": ("The template", "template"),
    "inspect": ("How the log is read", "roles"),
    "fit": ("Review", "review"),
    "review": ("Review", "review"),
    "optimise": ("Plan", "plan"),
    "solve": ("What if", "ideas"),
    "forecast": ("Forecast", "forecast"),
}
_OTHER_FLAGS = {"--log": "a dropped log", "--full": "Details"}


class Control(NamedTuple):
    """It makes `settings`, or else leads to the element `target`. With neither, it is text."""

    text: str
    target: str = ""
    settings: Sequence[Setting] = ()

    def __html__(self) -> Markup:
        if self.settings:
            values = json.dumps([(form_name(key), value) for key, value in self.settings])
            return Markup('<button type="button" class="act" data-set="{}">{}</button>').format(
                values, self.text
            )
        if self.target:
            return Markup('<button type="button" class="link" data-go="{}">{}</button>').format(
                self.target, self.text
            )
        return escape(self.text)


def link_to(key: str) -> Control:
    """The name of a field, leading to it."""
    return Control(wording(key).name, "rules" if key in RULES else form_name(key))


def button(text: str, flags: Sequence[str]) -> Control:
    """A button that sets these flags."""
    return Control(text, settings=list(settings_in(flags)))


def _is_value(key: str, word: str) -> bool:
    """Whether the word after a flag belongs to it, and not to the sentence."""
    field = FIELDS[key]
    if field.kind == "yes/no":
        return False
    if word[0] in "\"'*" or word in field.choices:
        return True
    if key in (*RULES, "column", "try"):
        return "=" in word
    if field.kind in (*schema.NUMERIC, "moment", "list"):
        return word[0].isdigit()
    return False


def _setting_at(text: str, start: int) -> tuple[str, str | None, int]:
    """The flag that starts here, its value if it has a real one, and where the two end."""
    match = _FLAG_AND_WORD.match(text, start)
    assert match is not None
    flag = match["flag"]
    word = match["word"]
    if flag in BY_FLAG and BY_FLAG[flag].kind == "yes/no":
        return flag, "", match.end("flag")
    if not (flag in BY_FLAG and word and _is_value(BY_FLAG[flag].key, word)):
        return flag, None, match.end("flag")
    value = shlex.split(word)[0] if word[0] == "'" else word.strip('"')
    return flag, None if _PLACEHOLDER.search(value) else value, match.end()


def _action(settings: Sequence[Setting]) -> Control:
    return Control(", and ".join(phrases.action(*each) for each in settings), settings=settings)


def _controls_at(text: str, start: int, verb: str) -> tuple[list[Control], int]:
    """What takes the place of the verb and the flags from `start` on, and where they end."""
    flag, value, end = _setting_at(text, start)
    if flag not in BY_FLAG:
        return [Control(verb + _OTHER_FLAGS.get(flag, flag))], end
    key = BY_FLAG[flag].key
    if value is None and verb and key == "column":
        verb = "Choose it under " if verb[0].isupper() else "choose it under "
    if value is None or not (verb or value):
        return [Control(verb), link_to(key)], end
    if not verb and key != "column":
        return [link_to(key), Control(f" ({phrases.entry(key, value)})")], end
    settings = [(key, value)]
    while text.startswith(" --", end) and _FLAG_AND_WORD.match(text, end + 1):
        flag, value, after = _setting_at(text, end + 1)
        if value is None:
            break
        settings.append((BY_FLAG[flag].key, value))
        end = after
    action = _action(settings)
    if verb[:1].isupper():
        action = action._replace(text=phrases.capitalised(action.text))
    return [action], end


def _with_aside(before: str, aside: str) -> list[Control]:
    """`Give Posts (--posts)` becomes `Give Posts`, whose last word leads to the field."""
    keys = [BY_FLAG[flag].key for flag in re.findall(_FLAG, aside) if flag in BY_FLAG]
    if not keys:
        return [Control(before)]
    link = link_to(keys[0])
    header = FIELDS[keys[0]].header
    if before.endswith(header):
        return [Control(before.removesuffix(header)), link._replace(text=header)]
    return [Control(f"{before} (see "), link, Control(")")]


def _pieces(text: str) -> Iterator[Control]:
    position = 0
    while match := _LANDMARK.search(text, position):
        before = text[position : match.start()]
        position = match.end()
        if match["aside"]:
            yield from _with_aside(before, match["aside"])
            continue
        yield Control(before)
        if match["command"] in _COMMANDS:
            yield Control(*_COMMANDS[match["command"]])
        elif match["longer"]:
            yield Control(f"{match['longer'][0]} longer simulation", "longer")
        elif match[0][:1] in ("'", "`"):
            yield Control(match[0])
        elif not match["example"]:
            controls, position = _controls_at(text, position, match["verb"] or "")
            yield from controls
    yield Control(text[position:])


def plain(text: str) -> str:
    """The text with a field's name, or what to do, in the place of each flag."""
    return "".join(piece.text for piece in _pieces(text))


def _settling(flags: Sequence[str]) -> Iterator[Control]:
    """A button for each of these flags that has a value, and a link for each that has none."""
    words = [*flags, "--"]
    for flag, following in zip(flags, words[1:], strict=True):
        if flag in BY_FLAG:
            key = BY_FLAG[flag].key
            if FIELDS[key].kind == "yes/no" or not following.startswith("--"):
                action = _action([(key, "" if FIELDS[key].kind == "yes/no" else following)])
                yield action._replace(text=phrases.capitalised(action.text))
            else:
                yield link_to(key)


def with_controls(text: str, flags: Sequence[str] = ()) -> Markup:
    """The text as HTML with controls in it. `flags` would settle what it says."""
    pieces = list(_pieces(text))
    if pieces[-1].text == "." and pieces[-2:][0].settings:  # it could land on a line of its own
        pieces.pop()
    named = {(piece.target, *piece.settings) for piece in pieces}
    further = [each for each in _settling(flags) if (each.target, *each.settings) not in named]
    return Markup(" ").join([Markup().join(pieces), *further])


def report_with_controls(page: str, conditions: Mapping[str, Sequence[str]]) -> Markup:
    """A report's HTML with controls in its sentences. `conditions` has the flags of some."""
    parts = _NOT_TEXT.split(page)
    for index in range(0, len(parts), 2):
        text = html.unescape(parts[index])
        if len(text.split()) >= _FEWEST_WORDS:
            flags = [flag for said, each in conditions.items() if said in text for flag in each]
            parts[index] = with_controls(text, flags)
    return Markup("".join(parts))
