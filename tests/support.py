"""Running the command, and writing its inputs without fleetplan's help."""

import csv
import datetime as dt
import json
import os
import shlex
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from fleetplan.cli.main import group

ROOT = Path(__file__).parent.parent
WORKBOOKS = ROOT / "workbooks"
CRANES = "-n 5 -m 4 --mtbf 86 --mttr 14"
PRICES = "--post-cost 40 --downtime-cost 500 --shortage-cost 1000"
START = dt.datetime(2025, 1, 1)


def run(*parts, code=0):
    """Text is split as a shell would split it; a path is one argument."""
    words = [w for p in parts for w in (shlex.split(p) if isinstance(p, str) else [str(p)])]
    result = CliRunner().invoke(group, words, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def data(*parts, code=0):
    return json.loads(run(*parts, "--json", code=code).stdout, parse_constant=pytest.fail)


def fleet(*parts, code=0):
    (only,) = data(*parts, code=code)["fleets"]
    return only


def refusal(*parts):
    result = run(*parts, code=2)
    assert not result.stdout
    return result.stderr


def workbook(name="in.xlsx", **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)
    return Path(name)


def table(rows, name="in.csv", encoding="utf-8", **dialect):
    with open(name, "w", encoding=encoding, newline="") as file:
        csv.writer(file, **dialect).writerows(rows)
    return Path(name)


def at(hours):
    return START + dt.timedelta(hours=hours)


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"the developers' reference file {name} is not beside the checkout")
    return path


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        pytest.skip(f"{names[0]} is not installed")
    return found


def chromium(flag, name):
    """What the browser prints when it opens the file with that flag."""
    command = [
        program("chromium", "chromium-browser", "google-chrome"),
        *["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"],
        *["--disable-component-update", "--allow-file-access-from-files"],
        f"--user-data-dir={Path('profile').resolve()}",
        *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
        flag,
        Path(name).resolve().as_uri(),
    ]
    return subprocess.run(command, capture_output=True, check=True, timeout=120).stdout


def libreoffice(ending, *paths):
    """Convert into the folder `converted`, which also calculates every formula."""
    profile = f"-env:UserInstallation={Path('profile').resolve().as_uri()}"
    command = [program("soffice", "libreoffice"), profile, "--headless", "--convert-to", ending]
    subprocess.run(
        [*command, "--outdir", "converted", *paths], check=True, capture_output=True, timeout=180
    )
    return [Path("converted", Path(path).name).with_suffix(f".{ending}") for path in paths]
