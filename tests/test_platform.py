"""Shells, terminals and file systems, where they differ from what the code might assume."""

import shlex
import subprocess
import sys
from pathlib import Path

import click.core
import pytest
from support import CRANES, at, fleet, program, refusal, run, table

import fleetplan
from fleetplan.cli.main import main
from fleetplan.model.pasting import typed

SOLVE = f"solve -r 1 {CRANES}"
WORDS = ["*", "Crane=STS *", r"C:\My logs\a.xlsx", "Cost $=1", "it's", '2" pipe', "a&b!", "end\\"]


def test_windows_leaves_patterns_to_the_flags(monkeypatch, capsys):
    Path("a file").touch()

    class Windows:
        name = "nt"

        def __getattr__(self, name):
            return getattr(sys.modules["os"], name)

    monkeypatch.setattr(click.core, "os", Windows())
    monkeypatch.setattr(
        "fleetplan.cli.main.gc", type("gc", (), {"set_threshold": id, "freeze": int})
    )
    monkeypatch.setattr(sys, "argv", ["fleetplan", *SOLVE.split(), "--fleet", "*", "--json"])
    with pytest.raises(SystemExit):
        main()
    assert '"name": "*"' in capsys.readouterr().out


def test_flags_alone_load_no_reader_and_no_heavy_library():
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules)); "
        "from fleetplan.cli.main import main; main()"
    )
    command = [sys.executable, "-c", script, *SOLVE.split()]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    heavy = {"scipy", "numba", "pandas", "openpyxl", "matplotlib", "rich", "flask", "jinja2"}
    assert "numpy" in loaded
    assert not {*heavy, "fleetplan.sheets.log", "fleetplan.sheets.files.book"} & set(loaded)


def test_words_as_cmd_takes_them(monkeypatch):
    """The rules are those of Microsoft's "Parsing C command-line arguments"."""
    monkeypatch.setattr(sys, "platform", "win32")
    assert typed(WORDS) == (
        '"*" "Crane=STS *" "C:\\My logs\\a.xlsx" "Cost $=1" "it\'s" "2"" pipe" "a&b!" end\\'
    )
    assert typed(["a b\\"]) == '"a b\\\\"'


def test_words_as_a_posix_shell_takes_them():
    command = [program("sh"), "-c", f"printf '%s\\n' {typed(WORDS)}"]
    assert subprocess.run(command, capture_output=True, text=True).stdout.splitlines() == WORDS


def test_a_name_with_terminal_escapes_can_be_pasted():
    header = "Ki\x1b[31mnd"
    rows = [["A", at(50 * n), at(50 * n + 2), "a\x07b" if n % 3 else "c"] for n in range(9)]
    path = table([["Machine", "Down", "Up", header], *rows])
    pasted = typed(["--exclude", f"{header}=a\x07b"])
    assert pasted.isprintable()
    assert fleet("fit", path, *map(Path, shlex.split(pasted)))["failures"] == 3


def test_terminal_escapes_do_not_reach_a_csv():
    fleetplan.load(n=5, r=1, kg=0.9, fleet="=\x1b[2JQuay").solve().save("out.csv")
    assert "'=\\x1b[2JQuay" in Path("out.csv").read_text("utf-8-sig")


def test_an_output_that_cannot_be_written_exits_1():
    Path("folder.csv").mkdir()
    for target in ("nowhere/a.csv", "folder.csv", f"{'long' * 100}.csv"):
        assert target in run(SOLVE, f"-o {target}", code=1).stderr
    assert "must end in" in refusal(SOLVE, "-o a.pdf")
    with pytest.raises(fleetplan.InputError):
        fleetplan.load(n=5, r=1, kg=0.9).solve().save("nowhere/a.csv")


def test_one_locked_output_leaves_the_others_as_they_were(monkeypatch):
    Path("old.csv").write_text("kept")
    replace = Path.replace

    def unless_locked(draft, target):
        if target.name == "locked.json":
            raise PermissionError(13, "Permission denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", unless_locked)
    result = run(SOLVE, "-o old.csv -o new.csv -o locked.json", code=1)
    assert "no file was written" in result.stderr
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("old.csv", "kept")]
