"""An output is written whole or not at all, and never over an input."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from fleetplan.model.errors import Checks, Fault, OutputError

ENDINGS = (".xlsx", ".html", ".csv", ".json")


def _same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return False


def _bad_name(path: Path, inputs: Iterable[Path], endings: Sequence[str]) -> str | None:
    if path.suffix.lower() not in endings:
        return f"The name must end in {' or '.join(endings)}."
    if any(_same(path, each) for each in inputs):
        return "It is an input, which is never replaced. Choose another name."
    return None


def _obstacle(path: Path) -> str | None:
    if not os.path.isdir(path.parent):
        return "Its folder does not exist. Create it, or choose another."
    if os.path.exists(path) and not (path.is_file() and os.access(path, os.W_OK)):
        return "It cannot be replaced: it is read-only, or no file. Choose another name."
    if not os.access(path.resolve().parent, os.W_OK):
        return "Its folder is read-only. Choose another."
    return None


def check_targets(
    paths: Sequence[Path], inputs: Sequence[Path], endings: Sequence[str] = ENDINGS
) -> None:
    """Raise what is wrong with the names of outputs, and then what stands in their way."""
    checks = Checks()
    for path in paths:
        if problem := _bad_name(path, inputs, endings):
            checks.add(problem, place=str(path))
    checks.finish()
    if faults := [Fault(text, place=str(path)) for path in paths if (text := _obstacle(path))]:
        raise OutputError(*faults)


class _Draft:
    """New content beside its target, with a copy of what it replaces."""

    def __init__(self, path: Path, number: int) -> None:
        self.target = path.resolve()
        self.new = self.target.with_name(f".fleetplan-{os.getpid()}-{number}.tmp")
        self.old = self.new.with_suffix(".old")
        self.is_placed = False

    def write(self, content: bytes, *, keep_old: bool) -> None:
        self.new.write_bytes(content)
        with suppress(OSError):
            shutil.copymode(self.target, self.new)
        if keep_old and os.path.exists(self.target):
            shutil.copy2(self.target, self.old)

    def place(self) -> None:
        self.new.replace(self.target)
        self.is_placed = True

    def undo(self) -> None:
        if self.is_placed and self.old.exists():
            os.replace(self.old, self.target)
        elif self.is_placed:
            self.target.unlink(missing_ok=True)

    def tidy(self) -> None:
        for leftover in (self.new, self.old):
            with suppress(OSError):
                leftover.unlink()


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Write all of the files, or leave all as they were."""
    drafts: dict[Path, _Draft] = {}
    try:
        for path, content in contents.items():
            drafts[path] = _Draft(path, len(drafts))
            drafts[path].write(content, keep_old=len(drafts) < len(contents))
        for path in contents:
            drafts[path].place()
    except OSError as error:
        for draft in drafts.values():
            draft.undo()
        problem = (
            f"It cannot be written ({error.strerror}), so no file was written. Close it if it is "
            "open in Excel, or choose another name or folder."
        )
        raise OutputError(Fault(problem, place=str(path))) from None
    finally:
        for draft in drafts.values():
            draft.tidy()
