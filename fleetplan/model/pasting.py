"""A command's words as they are pasted into a shell, and as they are read back."""

from __future__ import annotations

import re
import shlex
import sys
from collections.abc import Sequence

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f]")
_SPELT_OUT = re.compile(r"\\x([0189][0-9a-f]|7f|3b)")  # a control character, or a semicolon
_PLAIN_ON_WINDOWS = re.compile(r"[\w./\\:=+-]+", re.ASCII)
_LIVE_IN_POSIX_QUOTES = re.compile(r'["$`!]|\\(\\|$)')


def spelt_out(text: str) -> str:
    r"""Text with each control character as `\x1b`, which can be shown and typed."""
    return _CONTROL.sub(lambda control: f"\\x{ord(control[0]):02x}", text)


def restored(text: str) -> str:
    """Text in which what was spelt out is a character again."""
    return _SPELT_OUT.sub(lambda code: chr(int(code[1], 16)), text)


def _windows_word(word: str) -> str:
    """cmd.exe knows only double quotes. Backslashes before a quote are doubled to stay as such."""
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'


def _posix_word(word: str) -> str:
    """Double quotes where they are safe, so that the command can be passed on to Windows."""
    if shlex.quote(word) == word or _LIVE_IN_POSIX_QUOTES.search(word):
        return shlex.quote(word)
    return f'"{word}"'


def typed(words: Sequence[str]) -> str:
    """Arguments as they are pasted into this computer's shell."""
    quote = _windows_word if sys.platform == "win32" else _posix_word
    return " ".join(quote(spelt_out(word)) for word in words)
