"""How the kernel is compiled, and where it is cached."""

from __future__ import annotations

import hashlib
import inspect
import logging
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from fleetplan.markov import tables

Function = TypeVar("Function", bound=Callable[..., Any])

# The kernel allocates nothing, so it does without numba's reference counts, which would take most
# of its time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
_CHECKSUM = "checksum"


def inlined(function: Function) -> Function:
    """Compile what runs at every event, where a call would copy the whole world's description."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))


def pasted(function: Function) -> Function:
    """For a step with one caller: it is compiled only as a part of that, which saves seconds."""
    return cast(Function, numba.njit(inline="always", **_INNER)(function))


def seldom(function: Function) -> Function:
    """Compile what runs seldom, once for all of its callers."""
    return cast(Function, numba.njit(**_INNER)(function))


def _checksum(folder: Path) -> bytes:
    files = sorted(folder.glob("*/*.nb[ic]"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()


def _is_sound(folder: Path) -> bool:
    """Whether the folder holds just what was compiled. Damaged code could crash the process."""
    with suppress(OSError):
        return (folder / _CHECKSUM).read_bytes() == _checksum(folder)
    return False


def _is_usable(folder: Path) -> bool:
    """Whether the folder is sound, or can be emptied and written.

    Cached code is run, so nobody else may be able to put it there.
    """
    with suppress(OSError):
        folder.parent.mkdir(0o700, parents=True, exist_ok=True)
        if hasattr(os, "getuid") and folder.parent.stat().st_uid != os.getuid():
            return False
        folder.mkdir(exist_ok=True)
        if not _is_sound(folder):
            for stale in folder.glob("*/"):
                if stale.is_dir():
                    shutil.rmtree(stale)
        for each in (folder, *filter(Path.is_dir, folder.iterdir())):
            tempfile.TemporaryFile(dir=each).close()
        return True
    return False


def _cache_homes() -> Iterator[Path]:
    names = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA")
    for base in (*map(os.environ.get, names), os.path.expanduser("~/.cache")):
        if base and os.path.isabs(base):
            yield Path(base, "fleetplan")
    user = os.getuid() if hasattr(os, "getuid") else "cache"
    with suppress(OSError):
        yield Path(tempfile.gettempdir(), f"fleetplan-{user}")


@cache
def cache_folder(source: str) -> Path | None:
    """The cache of the entry points in a source file.

    It is named after that file and all of the simulator's. numba notices edits to only one file,
    and only after it has looked up the classes that an older cache names.
    """
    here = Path(__file__).parent
    paths = Path(source), Path(tables.__file__), *sorted(here.glob("*.py"))
    sources = [path.read_bytes() for path in paths]
    digest = hashlib.sha256(b"".join([*sources, bytes(here), numba.__version__.encode()]))
    folders = (home / digest.hexdigest()[:16] for home in _cache_homes())
    return next(filter(_is_usable, folders), None)


def _dispatcher(function: Function, folder: Path | None) -> Any:
    config = cast(Any, numba).config
    before = config.CACHE_DIR
    config.CACHE_DIR = str(folder or "")
    try:
        return numba.njit(nogil=True, cache=bool(folder), **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = before


def _load_without_the_compiler(dispatcher: Any) -> None:
    """Before it reads its cache, numba imports all that it can compile, and SciPy with that.

    That is two fifths of a short simulation's time, and loading needs only numba's runtime. No
    public switch skips it, so a numba whose inside differs takes its usual way.
    """
    with suppress(AttributeError, ImportError):
        from numba.core.runtime.nrt import rtsys

        cast(Any, rtsys).initialize(dispatcher.targetctx)
        dispatcher._cache.load_overload = dispatcher._cache._load_overload


def entry_point(function: Function, example: Sequence[Any]) -> Function:
    """Compile or load what Python calls, for arguments of the types in `example`.

    It frees the interpreter, so that runs can share the cores.
    """
    folder = cache_folder(inspect.getfile(function))
    signature = tuple(map(cast(Any, numba).typeof, example))
    dispatcher = _dispatcher(function, folder)
    _load_without_the_compiler(dispatcher)
    with suppress(OSError):  # A full disk must not stop the run.
        dispatcher.compile(signature)
        if folder and dispatcher.stats.cache_misses:
            (folder / _CHECKSUM).write_bytes(_checksum(folder))
    if not dispatcher.signatures:
        dispatcher = _dispatcher(function, None)
        dispatcher.compile(signature)
    dispatcher.disable_compile()
    return cast(Function, dispatcher)


@cache
def announce(function: Callable[..., Any]) -> None:
    """Say, once, if the kernel's entry point has yet to be compiled."""
    folder = cache_folder(inspect.getfile(function))
    if folder is None or not _is_sound(folder):
        again = "Later runs skip this." if folder else "No folder can be written to cache it."
        logging.getLogger("fleetplan").warning(f"Compiling the simulator, in about 10 s. {again}")
