"""Pages, CSV and JSON, the terminal, and how files are written."""

import csv
import html
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from pytest import approx
from support import CRANES, PRICES, WORKBOOKS, at, chromium, refusal, run, table

NAMES = [
    "<script>alert(1)</script>",
    '=HYPERLINK("x")',
    r"$\frac{$",
    "=1+1",
    "[bold]x",
    "Крани 크레인",
    ":smile:",
]
PAGES = {
    "plan": ("optimise", WORKBOOKS / "gantry_cranes.xlsx"),
    "solve": ("solve --shift 'Mon-Fri 08:00-16:00=2'", CRANES),
    "fit": ("fit -r 1", WORKBOOKS / "example_log.xlsx"),
    "forecast": ("forecast -r 2 --horizon 36 --precision 0.01", CRANES),
    "states": ("states --horizon 100", WORKBOOKS / "presses.xlsx"),
    "tree": ("tree", WORKBOOKS / "ship_crane_tree.xlsx"),
    "history": ("history", WORKBOOKS / "shipyard_elevator.xlsx"),
}


def chart_texts(page):
    return {html.unescape(text) for text in re.findall(r"<text[^>]*>([^<]*)</text>", page)}


@pytest.mark.parametrize("name", PAGES)
def test_every_command_writes_every_format(name):
    printed = run(*PAGES[name], "-o a.html -o a.xlsx -o a.csv -o a.json --json").stdout
    assert json.loads(printed) == json.loads(Path("a.json").read_text("utf-8"))
    assert len(Path("a.csv").read_text("utf-8-sig").splitlines()) > 1
    assert openpyxl.load_workbook("a.xlsx")["Summary"]._charts
    page = Path("a.html").read_text("utf-8")
    assert page.index('class="answer"') < page.index("<svg") < page.index("Method and assumptions")
    assert page.count("<svg") == page.count('role="img" aria-label="')
    assert not re.search(r"https?:|<script|src=", page) and len(page) < 10**6


@pytest.mark.parametrize("subject", ["fleet", "cause"])
def test_users_text_stays_text(subject):
    if subject == "fleet":
        given = "solve", table([["Fleet", "n", "r", "Kg"], *([name, 2, 1, 0.9] for name in NAMES)])
    else:
        given = (
            "fit",
            table(
                [
                    ["Machine", "Down", "Up", "Cause"],
                    *(["A", at(9 * i), at(9 * i + 1), name] for i, name in enumerate(NAMES)),
                ]
            ),
        )
    printed = run(*given, "--full -o a.html -o a.xlsx -o a.csv").stdout
    page, book = Path("a.html").read_text("utf-8"), openpyxl.load_workbook("a.xlsx")
    cells = [
        cell for sheet in book if sheet.title != "What if" for row in sheet.rows for cell in row
    ]
    fields = {
        field
        for row in csv.reader(Path("a.csv").read_text("utf-8-sig").splitlines())
        for field in row
    }
    assert "<script" not in page and not any(cell.data_type == "f" for cell in cells)
    assert set(NAMES) <= chart_texts(page) & {cell.value for cell in cells}
    assert {"'" * name.startswith("=") + name for name in NAMES} <= fields
    assert all(name in printed for name in NAMES)


def test_control_characters_reach_no_terminal_or_workbook():
    printed = run("solve -r 1 --fleet 'a\x1b[31mb' -o a.xlsx", CRANES).stdout
    assert "\x1b" not in printed and r"a\x1b[31mb" in printed


def test_pages_in_chromium():
    """Each page is framed at a phone's width, where it must not scroll sideways."""
    for name, given in PAGES.items():
        run(*given, f"-o {name}.html")
    frames = "".join(
        f'<iframe src="{name}.html" width="360" height="700"></iframe>' for name in PAGES
    )
    Path("probe.html").write_text(
        f"""{frames}<script>onload = () => document.title = JSON.stringify(
        [...document.querySelectorAll("iframe")].map(f => {{
        const page = f.contentDocument, root = page.documentElement;
        const chart = page.querySelector("svg").getBoundingClientRect();
        return [root.scrollWidth - root.clientWidth, chart.width];
        }}))</script>"""
    )
    sizes = json.loads(re.search(rb"<title>(.*?)</title>", chromium("--dump-dom", "probe.html"))[1])
    assert sizes == [[0, approx(320, abs=20)]] * len(PAGES)
    chromium("--print-to-pdf=plan.pdf", "plan.html")
    assert 1 <= len(re.findall(rb"/Type /Page\b", Path("plan.pdf").read_bytes())) <= 4


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_legacy_pipe(encoding):
    command = [
        sys.executable,
        "-m",
        "fleetplan",
        *f"simulate {CRANES} --fleet Крани".split(),
        "--shift",
        "8-16=2",
    ]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": encoding}
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert "Kpm" in done.stdout.decode(encoding)


def test_an_output_never_replaces_an_input():
    path = table([["n", "r", "Kg"], [5, 1, 0.86]])
    before = path.read_bytes()
    os.link(path, "link.csv")
    for target in ("in.csv", "./in.csv", "link.csv"):
        assert "never replaced" in refusal("solve", path, "-o", target)
    assert path.read_bytes() == before


def test_outputs_that_cannot_be_written(monkeypatch):
    assert "must end in" in refusal("optimise -o plan.pdf", CRANES)
    assert "folder does not exist" in run("optimise -o nowhere/plan.csv", CRANES, code=1).stderr
    Path("plan.csv").write_text("kept")

    def locked(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "replace", locked)
    assert "open in Excel" in run("optimise -o plan.csv", CRANES, PRICES, code=1).stderr
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("plan.csv", "kept")]
