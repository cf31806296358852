"""How the benchmarks time a call or a process. A measure gives one row: a label and a figure."""

import shlex
import subprocess
import sys
import time
from pathlib import Path

import openpyxl

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
UNIT = "python -c 'import pandas, scipy.stats'"


def best(work, repeats=5):
    """The shortest time of some runs, and the last one's result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def process(line):
    words = shlex.split(line)
    words[0] = str(Path(sys.executable).with_name(words[0]))
    return subprocess.run(words, check=True, capture_output=True).stdout


def megabytes(line):
    """Measured from a small parent, since a child starts with its parent's peak."""
    code = (
        "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True, stdout=-3, "
        "stderr=-3); print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    )
    words = [sys.executable, "-c", code, sys.executable, "-m", *shlex.split(line)]
    return int(subprocess.check_output(words)) / (1e6 if sys.platform == "darwin" else 1e3)


def against(name, ours, other, repeats=7):
    """Whole processes in turns. The median pair counts, since a machine's speed drifts."""
    pairs = [
        [best(lambda x=line: process(x), 1)[0] for line in (ours, other)] for _ in range(repeats)
    ]
    mine, theirs = sorted(pairs, key=lambda pair: pair[0] / pair[1])[repeats // 2]
    return name, f"{mine / theirs:.2f}× ({mine:.2f} s / {theirs:.2f} s)"


def faster(name, ours, theirs, unit="s"):
    ratio = theirs / ours if unit == "s" else ours / theirs
    return (
        name,
        f"{ratio:,.{int(ratio < 100)}f}× ({ours:.3g} / {theirs:.3g} {unit})",
    )


def memory(name, line):
    size = megabytes(line)
    return name, f"{size:.0f} MB"


def workbook(name, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)
    return name


def units(name, line, repeats=3):
    return against(f"{name} / one unit", f"fleetplan {line}", UNIT, repeats)
