"""An output is written whole or not at all, and never over an input."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from fleetplan.model.errors import Checks, refuse

ENDINGS = (".xlsx", ".html", ".csv", ".json")


def _same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return False


def _problem(path: Path, inputs: Iterable[Path], endings: Sequence[str]) -> str | None:
    if path.suffix.lower() not in endings:
        return f"The name must end in {' or '.join(endings)}."
    if any(_same(path, each) for each in inputs):
        return "It is an input, which is never replaced. Choose another name."
    if not os.path.isdir(path.parent):
        return "Its folder does not exist. Create it, or choose another."
    if os.path.exists(path) and not (path.is_file() and os.access(path, os.W_OK)):
        return "It cannot be replaced: it is read-only, or no file. Choose another name."
    return None


def check_targets(
    paths: Iterable[Path], inputs: Sequence[Path], endings: Sequence[str] = ENDINGS
) -> None:
    checks = Checks()
    for path in paths:
        if problem := _problem(path, inputs, endings):
            checks.add(problem, place=str(path))
    checks.finish()


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Each file is drafted beside its target, and none takes its place until all are drafted."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            drafts[path] = path.resolve().with_name(f".fleetplan-{os.getpid()}-{len(drafts)}.tmp")
            drafts[path].write_bytes(content)
            with suppress(OSError):
                drafts[path].chmod(path.stat().st_mode)
        for path, draft in drafts.items():
            draft.replace(path.resolve())
    except OSError as error:
        raise refuse(
            f"It cannot be written ({error.strerror}). Close it if it is open in Excel, or choose "
            "another name or folder.",
            place=str(path),
        ) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
