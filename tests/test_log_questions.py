"""What a log leaves open is asked by consequence, in a terminal too, and the answers are kept."""

import json
import os
import shlex
import subprocess
import sys

import openpyxl
import pytest
from logs import inspected
from pytest import approx
from support import at, data, fleet, run, table

# 40 stops of 4 machines, of 2 h each. Every fourth round of them is of the second kind.
HEAD = ["Machine", "Down", "Up", "Type"]


def log(name="in.csv", kinds=("Qa", "Qb"), first_hour=0):
    starts = [first_hour + 31.25 * i for i in range(40)]
    rows = (
        [f"M{i % 4}", at(start), at(start + 2), kinds[i % 5 == 0]] for i, start in enumerate(starts)
    )
    return table([HEAD, *rows], name)


def figures(result):
    return result["machines"], result["failures"], result["downtime_h"]


def test_each_choice_shows_the_figures_that_its_flags_give():
    path = log()
    (question,) = fleet("fit", path)["questions"]
    shown = [figures(choice) for choice in question["choices"]]
    assert shown == [(4, 40, 80), (4, 32, 64), (4, 8, 16)]
    for choice in question["choices"]:
        answered = fleet("fit", path, shlex.join(choice["flags"]))
        assert figures(answered) == figures(choice) and answered["questions"] == []


def test_the_best_guess_is_answered_with_its_questions_first():
    result = run("fit", log())
    question = "Which values of 'Type' are failures?"
    assert question in result.stderr and "32 failures, 64 h down" in result.stderr
    assert result.stdout.index(question) < result.stdout.index("MTBF")


@pytest.mark.parametrize(("later_h", "asked"), [(0.08, False), (0.12, True)])
def test_readings_are_a_question_from_five_percent_apart(later_h, asked):
    rows = ([f"M{i % 4}", *(at(31 * i + h) for h in (0, 2, 2 + later_h))] for i in range(40))
    seen = inspected(table([["Machine", "Down", "End", "Finish"], *rows]))
    assert bool(seen.questions) is asked


def in_a_terminal(*words, keys):
    """Its JSON, and what the terminal showed."""
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    os.write(ours, keys.encode())
    command = [sys.executable, "-m", "fleetplan", *map(str, words), "--json"]
    with subprocess.Popen(command, stdin=theirs, stderr=theirs, stdout=subprocess.PIPE) as process:
        os.close(theirs)
        shown = b""
        try:
            while part := os.read(ours, 4096):
                shown += part
        except OSError:  # how Linux says that the other end has closed
            pass
        answer = json.load(process.stdout)
    os.close(ours)
    return answer, shown.decode()


def test_a_terminal_is_asked_and_told_the_command_for_next_time():
    answer, shown = in_a_terminal("fit", log(), keys="2\n")
    (fit,) = answer["fleets"]
    assert figures(fit) == (4, 32, 64) and fit["questions"] == []
    command = shown.partition("Next time")[2].splitlines()[1].strip()
    assert figures(*json.loads(run(command.removeprefix("fleetplan")).stdout)["fleets"])[1] == 32


def test_a_terminal_may_sort_each_value():
    answer, _ = in_a_terminal("fit", log(), keys="4\nf\np\n")
    (fit,) = answer["fleets"]
    assert (fit["failures"], fit["planned_h"]) == (32, 16)


def test_input_that_is_no_terminal_is_never_asked():
    command = [sys.executable, "-m", "fleetplan", "inspect", str(log()), "--json"]
    done = subprocess.run(command, input="2\n", capture_output=True, text=True, check=True)
    assert "Your answer" not in done.stderr and json.loads(done.stdout)["questions"]


def test_saved_answers_serve_next_months_export():
    run("inspect", log(), "--breakdown Type=Qa --planned Type=Qb --posts 2 --save plant.xlsx")
    cells = {
        cell for sheet in openpyxl.load_workbook("plant.xlsx") for r in sheet.values for cell in r
    }
    assert "M1" not in cells
    fit = fleet("fit plant.xlsx --log", log("april.csv", first_hour=2200))
    assert (fit["failures"], fit["planned_h"], fit["questions"]) == (32, 16, [])


def test_a_value_that_the_saved_answers_lack_is_asked_about():
    run("inspect", log(), "--breakdown Type=Qa --planned Type=Qb --save plant.xlsx")
    (question,) = fleet("fit plant.xlsx --log", log("april.csv", ("Qa", "Qc")))["questions"]
    assert [value["value"] for value in question["kinds"]["values"]] == ["Qc"]


def test_a_guess_is_not_saved_as_an_answer():
    assert "leaves 1 question open" in run("inspect", log(), "--save plant.xlsx").stderr
    assert data("inspect plant.xlsx --log in.csv")["questions"]


def test_closed_days_are_neither_running_time_nor_downtime():
    rows = [[f"M{m}", at(24 * day + 8), at(24 * day + 10)] for day in (0, 5, 25) for m in range(3)]
    rows += [[f"M{m}", at(24 * 10), at(24 * 20)] for m in range(3)]
    path = table([HEAD[:3], *rows])
    (question,) = inspected(path).questions
    assert question.choices[1].flags == ("--closed", "2025-01-11..2025-01-20")
    fit = fleet("fit", path, "--from 2025-01-01 --to 2025-01-31 --closed 2025-01-11..2025-01-20")
    assert figures(fit) == (3, 9, 18)
    assert fit["mtbf_h"] == approx((3 * 20 * 24 - 18) / 9)
