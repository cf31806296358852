"""How the kernel is compiled, and where it is cached."""

from __future__ import annotations

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# The kernel allocates nothing, so it does without numba's reference counts, which would take most
# of its time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}


def inlined(function: Function) -> Function:
    """For what runs at every event: a call would copy the whole world's description."""
    jit = numba.njit(forceinline=True, **_INNER)
    return cast(Function, jit(function))


def seldom(function: Function) -> Function:
    return cast(Function, numba.njit(**_INNER)(function))


def _is_ours(folder: Path) -> bool:
    """Cached code is run, so nobody else may be able to put it there."""
    with suppress(OSError):
        folder.mkdir(0o700, parents=True, exist_ok=True)
        owned = not hasattr(os, "getuid") or folder.stat().st_uid == os.getuid()
        with tempfile.TemporaryFile(dir=folder):
            return owned
    return False


@cache
def cache_folder() -> Path | None:
    """Named after all the kernel's sources, since numba notices edits to only one file."""
    here = Path(__file__).parent
    sources = [path.read_bytes() for path in sorted(here.glob("*.py"))]
    digest = hashlib.sha256(b"".join([*sources, bytes(here), numba.__version__.encode()]))
    names = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA")
    bases = [*filter(None, map(os.environ.get, names)), os.path.expanduser("~/.cache")]
    folders = [Path(base, "fleetplan") for base in bases if os.path.isabs(base)]
    user = os.getuid() if hasattr(os, "getuid") else "cache"
    folders.append(Path(tempfile.gettempdir(), f"fleetplan-{user}"))
    return next((f / digest.hexdigest()[:16] for f in folders if _is_ours(f)), None)


def entry_point(function: Function) -> Function:
    """What Python calls. It frees the interpreter, so that runs can share the cores."""
    folder, config = cache_folder(), cast(Any, numba).config
    before, config.CACHE_DIR = config.CACHE_DIR, str(folder or "")
    try:
        return cast(Function, numba.njit(nogil=True, cache=bool(folder), **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = before


@cache
def announce() -> None:
    """Say, once, if the next run has to compile."""
    folder = cache_folder()
    if folder is None or not any(folder.glob("**/*.nbi")):
        again = "Later runs skip this." if folder else "No folder can be written to cache it."
        logging.getLogger("fleetplan").warning(f"Compiling the simulator, in about 15 s. {again}")
