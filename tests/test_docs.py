"""Every example in the docs and in the commands' help runs, and prints what it shows."""

import doctest
import re
import runpy
import shutil
import subprocess
import sys

import pytest
from support import ROOT, WORKBOOKS, run

from fleetplan.cli.main import COMMANDS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(autouse=True)
def _with_workbooks(tmp_path):
    shutil.copytree(WORKBOOKS, tmp_path / "workbooks")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page):
    text = page.read_text("utf-8")
    for block in re.findall(r"```console\n(.*?)```", text, re.DOTALL):
        for example in block.split("$ fleetplan ")[1:]:
            command, _, shown = example.partition("\n")
            pattern = ".*".join(re.escape(part.strip()) for part in shown.split("..."))
            printed = run(command).stdout.strip()
            assert re.fullmatch(pattern, printed, re.DOTALL), f"{command}\n{printed[:1500]}"
    assert not doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed
    for link in re.findall(r"\]\((?!https:)([^)#]+)", text):
        assert (page.parent / link).exists(), link


@pytest.mark.parametrize("command", [name for name in COMMANDS if name != "app"])
def test_the_example_in_the_help(command):
    (example,) = re.findall(r"Example:\n +fleetplan (.*)", run(command, "--help").stdout)
    assert example.startswith(command) and run(example).output


def test_the_reference_follows_the_schema():
    script = runpy.run_path(str(ROOT / "docs" / "build.py"))
    assert script["rebuilt"]() == script["PAGE"].read_text("utf-8")


def test_the_benchmarks_still_load():
    """They reach into the package, and nothing else would notice a name that has moved."""
    folder = ROOT / "tests" / "benchmarks"
    names = ", ".join(path.stem for path in folder.glob("*.py"))
    code = f"import sys; sys.path.append('..'); import {names}"
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
