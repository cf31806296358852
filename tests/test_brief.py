"""The page that opens every report. Expected figures come from reference.py's birth-death chain."""

import html
import re
import textwrap
from pathlib import Path

import openpyxl
import pytest
from reference import birth_death, kpm_of
from support import (
    CRANES,
    PRICES,
    ROOT,
    WORKBOOKS,
    at,
    chromium,
    libreoffice,
    run,
    shared,
    table,
    workbook,
)

LOG = WORKBOOKS / "example_log.xlsx"
COSTS = "--post-cost 150 --downtime-cost 500"
ROUGH = "--precision 0.01"
REPORTS = {
    "plan": ("optimise", WORKBOOKS / "gantry_cranes.xlsx"),
    "plans": ("optimise", WORKBOOKS / "real_fleets.xlsx", ROUGH),
    "plan from a log": ("optimise -r 1 --log", LOG, COSTS),
    "solve": ("solve --shift 'Mon-Fri 08:00-16:00=2'", CRANES, PRICES),
    "forecast": ("forecast -r 2 --horizon 36 --target-kpm 80%", CRANES, ROUGH),
    "fit": ("fit -r 1", LOG),
    "review": ("review", LOG),
    "inspect": ("inspect", ROOT / "tests" / "cases" / "open" / "ward_is_no_machine.csv"),
    "states": ("states --horizon 100", WORKBOOKS / "presses.xlsx"),
    "tree": ("tree", WORKBOOKS / "ship_crane_tree.xlsx"),
    "history": ("history", WORKBOOKS / "shipyard_elevator.xlsx"),
}


def height(result):
    """Lines on a terminal of 80 columns, warnings included."""
    lines = (result.stdout + result.stderr).splitlines()
    return sum(len(textwrap.wrap(line, 80, break_on_hyphens=False)) or 1 for line in lines)


def cranes(posts, mttr=14):
    """Availability, machines down, machines waiting and cost a year of the five cranes."""
    _, chances = birth_death(5, posts, 86, mttr)
    down = sum(k * p for k, p in enumerate(chances))
    waiting = sum(max(k - posts, 0) * p for k, p in enumerate(chances))
    cost = 40 * posts + 500 * down + 1000 * sum(chances[2:])
    return tuple(map(float, (kpm_of(chances, 5), down, waiting, 8760 * cost)))


def pages_of(pdf):
    return len(re.findall(rb"/Type ?/Page\b", Path(pdf).read_bytes()))


@pytest.mark.parametrize("name", REPORTS)
def test_a_terminal_shows_the_brief_alone(name):
    brief = run(*REPORTS[name])
    full = run(*REPORTS[name], "--full")
    assert height(brief) <= 45
    assert brief.stdout.splitlines()[:3] == full.stdout.splitlines()[:3]
    assert "Method and assumptions" not in brief.stdout
    assert brief.stdout.count("Kpm") <= 1


@pytest.mark.parametrize("log", ["trams.xlsx", "subway_lifts.csv"])
def test_a_real_log_fits_with_all_its_warnings(log):
    assert height(run("review", shared(f"logs/{log}"))) <= 45


def test_warnings_that_do_not_fit_are_counted():
    rows = [["Fleet", "n", "r", "Kg", *(f"Odd {i}" for i in range(3))]]
    rows += [[f"F{i}", 2 + i, 9 + i, 0.9, 1, 1, 1] for i in range(60)]
    brief = run("solve", table(rows))
    assert height(brief) <= 45
    said = brief.stderr.count("Warning:")
    more = re.search(r"(\d+) more warning", brief.stderr)
    full = run("solve --full in.csv").stderr
    rest = re.search(r"and (\d+) more warnings", full)
    assert said + int(more[1] if more else 0) == full.count("Warning:") + int(
        rest[1] if rest else 0
    )


def test_the_plan_in_a_planners_words():
    kpm, down, waiting, cost = cranes(1)
    new_kpm, new_down, new_waiting, new_cost = cranes(2)
    lines = run("optimise -r 1", CRANES, PRICES).stdout.splitlines()
    assert lines[0] == "A fleet of 5 machines"
    assert lines[2] == (
        f"Use 2 posts (today 1). Fleet availability (Kpm) rises from {kpm:.1%} to {new_kpm:.1%}, "
        f"and yearly cost falls by {(cost - new_cost) / 1e6:.2f} million."
    )
    assert f"from {waiting / down:.0%} of downtime to {new_waiting / new_down:.0%}" in lines[3]
    losses = (cost - new_cost + 40 * 8760) / 1e6
    assert lines[4].startswith(f"It spends {40 * 8760:,} a year more, to lose {losses:.2f} million")
    text = "\n".join(lines)
    assert "costs 40 an hour on duty, and a machine down 500." in text
    assert (
        f"Today: repair {1 - waiting / down:.0%}, waiting for a post {waiting / down:.0%}" in text
    )
    assert "Exact for these inputs, and proven" in text
    assert cranes(3, mttr=14 * 1.2)[3] < cranes(2, mttr=14 * 1.2)[3]
    assert re.search(r"20% off: .*MTTR", text) and not re.search(r"20% off: .*Post cost", text)
    more = f"would cost {cranes(3)[3] - new_cost:,.0f} a year more"
    assert more in run("optimise -r 1 --full", CRANES, PRICES).stdout


def test_a_cut_says_what_it_gives_up():
    lost = (cranes(2)[3] - cranes(5)[3]) + 3 * 40 * 8760
    text = run("optimise -r 5", CRANES, PRICES).stdout
    assert f"It spends {3 * 40 * 8760 / 1e6:.2f} million a year less, and loses {lost:,.0f}" in text


def test_a_plan_from_a_log_has_one_mtbf_and_no_idle_digits():
    text = run(*REPORTS["plan from a log"], "--full").stdout
    assert len(set(re.findall(r"MTBF +([\d.,]+) +h", text))) == 1
    assert not re.search(r"\.[1-9]\d{6}|\de-\d\d", text)


def test_keeping_todays_posts_says_why():
    kpm, down, waiting, cost = cranes(2)
    lines = run("optimise -r 2", CRANES, PRICES).stdout.splitlines()
    assert lines[2] == (
        f"Keep 2 posts. Fleet availability (Kpm) is {kpm:.1%}, and yearly cost is "
        f"{cost / 1e6:.2f} million."
    )
    assert f"{waiting / down:.0%} of downtime" in lines[3]


def test_solve_says_what_the_posts_do():
    _, down, waiting, cost = cranes(2)
    rate = (5 - down) / 86
    text = run("solve -r 2", CRANES, PRICES).stdout
    assert f"Yearly cost is {cost / 1e6:.2f} million" in text
    assert f"busy {(down - waiting) / 2:.0%} of their time" in text
    assert f"waits {waiting / rate:.2g} h" in text


@pytest.mark.parametrize("flags", ["--downtime-cost 500", "--post-cost 40"])
def test_one_side_of_the_costs_is_no_plan(flags):
    text = run("optimise -r 1", CRANES, flags).stdout
    assert re.match(r"No (post|downtime) cost", text.splitlines()[2])
    assert "How sure" not in text


def two_fleets_one_shop():
    """Ten cranes share a crew on two shifts of 12 h; a person is on duty 1,752 h a year."""
    head = ["Fleet", "n", "MTBF", "MTTR", "Crew", "Downtime cost", "Hours per person"]
    return workbook(
        Fleets=[head, *([name, 5, 86, 14, "Fitters", 500, 1752] for name in ("East", "West"))],
        Shifts=[
            ["Crew", "Shift", "From", "To", "Posts", "Post cost"],
            ["Fitters", "Day", "06:00", "18:00", 1, 40],
            ["Fitters", "Night", "18:00", "06:00", 1, 40],
        ],
    )


def test_a_shop_is_one_plan():
    text = run("optimise", two_fleets_one_shop(), ROUGH, "-o a.html").stdout
    day, night, people = map(
        int,
        re.search(r"Fitters +(\d) \(today 1\) +(\d) \(today 1\) +(\d+) \(today 5\)", text).groups(),
    )
    assert people == -(-(day + night) * 4380 // 1752)
    assert f"{people} people, {people - 5} more than today" in text
    page = Path("a.html").read_text("utf-8")
    assert page.count("more than today") == page.count(">Options<") == 1
    assert page.count("<svg") <= 3
    assert not any(" / " in label for label in re.findall(r"<text[^>]*>([^<]*)</text>", page))


def test_the_heading_names_fleet_period_file_and_filters():
    rows = [[f"{'AB'[i % 2]}{i % 3}", at(40 * i), at(40 * i + 2)] for i in range(120)]
    log = table([["Machine", "Down", "Up"], *rows], "quay_cranes.csv")
    first = run("review --where Machine=A* --from 2025-01-01 --to 2025-07-01", log).stdout
    assert first.startswith("Quay cranes: 3 machines, January 2025 to June 2025 (quay_cranes.csv; ")
    assert "Machine=A*" in first.splitlines()[0]
    short = run("review --from 2025-02-03 --to 2025-03-01", log).stdout
    assert "6 machines, 3 February to 28 February 2025" in short


def test_every_format_opens_with_the_same_brief():
    printed = run(*REPORTS["plan"], "-o a.html -o a.xlsx").stdout
    sentences = [re.split(r" {3,}", line)[-1] for line in printed.splitlines()[:-1] if line]
    page = html.unescape(Path("a.html").read_text("utf-8"))
    first_page = page[: page.index('class="details"')]
    book = openpyxl.load_workbook("a.xlsx")
    cells = {cell.value for row in book.worksheets[0] for cell in row}
    assert all(sentence in first_page and sentence in cells for sentence in sentences)
    assert first_page.count("<svg") == len(book.worksheets[0]._charts) == 2
    assert {">today<", ">plan<"} <= set(re.findall(r">\w+<", first_page))
    assert {"1 (today)", "2 (plan)"} <= {cell.value for cell in book["Chart data"]["A"]}


def test_a_plan_from_a_log_takes_few_sheets():
    run(*REPORTS["plan from a log"], "-o a.xlsx")
    assert sum(sheet.sheet_state == "visible" for sheet in openpyxl.load_workbook("a.xlsx")) <= 9


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_brief_prints_on_one_sheet(paper):
    run(*REPORTS["review"], "-o a.html")
    hidden = ".details, .details ~ *, footer { display: none }"
    style = f"<style>@page {{ size: {paper} }} {hidden}</style>"
    Path("a.html").write_text(Path("a.html").read_text("utf-8") + style, "utf-8")
    chromium("--print-to-pdf=a.pdf", "a.html")
    assert pages_of("a.pdf") == 1


def test_the_summary_sheet_prints_on_one_page():
    run(*REPORTS["review"], "-o a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    for sheet in book.worksheets[1:]:
        sheet.sheet_state = "hidden"
    book.save("a.xlsx")
    assert pages_of(*libreoffice("pdf", "a.xlsx")) == 1


def test_an_open_question_shows_what_hangs_on_it():
    """Thirty stops of 2 h, whose orders are closed 10 h after they began."""
    rows = [[f"M{i % 3}", at(40 * i), at(40 * i + 2), at(40 * i + 10)] for i in range(30)]
    log = table([["Machine", "First", "Second", "Third"], *rows])
    line = run("review", log).stdout.splitlines()[2]
    assert line.startswith("Open question")
    assert "Taken for now: First to Second (60 h down)." in line
    assert re.search(r"Or: (First to Third \(300|Second to Third \(240) h down", line)


def test_where_no_option_meets_the_target_no_plan_is_called_best():
    """No crane can be up more than 86% of the time."""
    text = run("optimise -r 1 --target-kpm 90%", CRANES, code=3).stdout
    assert "No option meets the target" in text
    assert "best plan" not in text


def test_twenty_ideas_keep_their_table():
    ideas = [f"--try mttr=-{step}%" for step in range(1, 21)]
    result = run("solve -r 2", CRANES, PRICES, *ideas)
    assert len(result.output.splitlines()) <= 45
    assert re.search(rf"mttr=-1% +{cranes(2, mttr=14 * 0.99)[0]:.2%}", result.stdout)


def test_like_fleets_are_compared_in_one_sentence():
    rows = [["Fleet", "n", "r", "MTBF", "MTTR"], *([name, 5, 2, 86, 14] for name in "AB")]
    text = run("solve", table(rows)).stdout
    assert f"All 2 fleets have an availability (Kpm) of {cranes(2)[0]:.1%}." in text
    assert "Exact for these inputs." in text
