"""The simulator against the last release, and with parts, renewals and other work.

Run it alone with `python tests/benchmarks/kernel.py`. It needs git, the `bench` extra and Unix.
Times are the CPU seconds of whole processes, so a rate is that of one core.
"""

import json
import os
import resource
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import peers
from timing import ROOT, faster

RELEASE = "053a744"
FAILURES = 30_000_000
TURNS = 3
SIMPY_HOURS = 300_000
FLEET = "-n 50 -r 6 --mtbf 100 --mttr 10 --repair-distribution lognormal --repair-cv 0.53"
VARIANTS = {
    "parts": "--part-lead-time 40 --part-stock 20",
    "renewals": "--uptime-shape 2 --service-every 150 --service-time 4 --service-renews",
    "other work": "--other-work 10%",
}
UNIT = "million failures a CPU second"


def simulate(source, cache, more="", failures=FAILURES):
    """The CPU seconds that the package in `source` takes, and the failures that it simulates."""
    words = shlex.split(f"-P -m fleetplan simulate {FLEET} {more} --failures {failures} --json")
    paths = {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": cache, "XDG_CACHE_HOME": cache}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(
        [sys.executable, *words], env=os.environ | paths, check=True, capture_output=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return seconds, json.loads(done.stdout)["fleets"][0]["failures_simulated"]


def rate(source, cache, more=""):
    seconds, failures = simulate(source, cache, more)
    return failures / seconds / 1e6


def simpy_rate():
    start = time.process_time()
    return peers.simpy_failures(SIMPY_HOURS) / (time.process_time() - start) / 1e6


def kernel():
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE, "fleetplan"])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        cache = str(Path(folder, "cache"))
        ours, theirs = (simulate(source, cache, failures=1)[0] for source in (ROOT, folder))
        yield (
            "The first simulation, compiling / the last release's",
            f"{ours / theirs:.2f}× ({ours:.1f} s / {theirs:.1f} s)",
        )
        turns = [(rate(ROOT, cache), rate(folder, cache), simpy_rate()) for _ in range(TURNS)]
        ours, theirs, simpy = map(max, zip(*turns, strict=True))
        yield faster("Simulator, against the last release", ours, theirs, UNIT)
        yield faster("One core of it, against SimPy", ours, simpy, UNIT)
        for name, more in VARIANTS.items():
            label = f"One core with {name}, against the plain SimPy model"
            yield faster(label, rate(ROOT, cache, more), simpy, UNIT)


if __name__ == "__main__":
    for cells in kernel():
        print("|", " | ".join(cells), "|", flush=True)
