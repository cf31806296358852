"""The cache of compiled code. A small function stands in for the kernel, which compiles slowly."""

import errno
import importlib
import sys
import tempfile
from pathlib import Path

import pytest

from fleetplan.engine.simulation import compiling


def double(number):
    return 2 * number


def compiled():
    """As a new process would find it."""
    compiling.cache_folder.cache_clear()
    function = compiling.entry_point(double, [1])
    assert function(21) == 42
    return function


@pytest.fixture(autouse=True)
def homes(monkeypatch):
    folders = [Path("first").resolve(), Path("second").resolve()]
    monkeypatch.setattr(compiling, "_cache_homes", lambda: folders)
    yield folders
    compiling.cache_folder.cache_clear()


@pytest.mark.parametrize("name", ["*.nbi", "*.nbc", "checksum"])
@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: data.replace(b"E", b"F")],
    ids=["empty", "cut short", "altered"],
)
def test_a_damaged_cache_is_compiled_again_once(homes, name, damage):
    assert compiled().stats.cache_misses
    (path,) = homes[0].rglob(name)
    path.write_bytes(damage(path.read_bytes() + b"E"))
    assert compiled().stats.cache_misses
    assert compiled().stats.cache_hits


def test_a_folder_that_cannot_be_written_gives_way_to_the_next(homes):
    homes[0].write_text("a file in the folder's place")
    compiled()
    assert compiled().stats.cache_hits
    assert any(homes[1].rglob("*.nbc"))


def test_with_no_folder_it_compiles_each_time(homes, monkeypatch):
    def refused(**_):
        raise PermissionError

    monkeypatch.setattr(tempfile, "TemporaryFile", refused)
    compiled()
    assert not compiled().stats.cache_hits
    assert not any(Path().rglob("*.nb?"))


def test_compiling_is_announced_though_other_code_is_cached(caplog):
    compiled()
    compiling.announce.cache_clear()
    compiling.announce(double)
    assert not caplog.text
    compiling.announce(compiling.entry_point)  # a function of another file
    assert "Compiling the simulator" in caplog.text


def test_an_upgrade_that_renames_a_class_compiles_again(monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    for name in "Old", "Renamed":
        Path("upgraded.py").write_text(
            f"import collections\n{name} = collections.namedtuple('{name}', 'size')\n"
            "def size_of(thing): return thing.size"
        )
        monkeypatch.delitem(sys.modules, "upgraded", raising=False)
        importlib.invalidate_caches()
        module = importlib.import_module("upgraded")
        thing = getattr(module, name)(3)
        compiling.cache_folder.cache_clear()
        assert compiling.entry_point(module.size_of, [thing])(thing) == 3


def test_a_full_disk_does_not_stop_the_run(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("os.replace", full)
        compiled()
    assert compiled().stats.cache_misses
    assert compiled().stats.cache_hits
