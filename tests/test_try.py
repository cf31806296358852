"""`solve --try`. An idea must give what its flags give, or what the textbook's formula does."""

import csv

import pytest
from review_logs import Plant, hours_down_a_year
from support import data, fleet, refusal, run, workbook

import fleetplan
from fleetplan.report.render.terminal import show_brief

EIGHT = "-n 8 -r 1 --mtbf 80 --mttr 10"
COSTS = "--downtime-cost 100 --post-cost 30"
TODAY = hours_down_a_year(8, 1, 80, 10)


def tried(*parts, idea):
    return fleet("solve", *parts, f"--try '{idea}'")["tried"][0]


@pytest.mark.parametrize(
    ("idea", "posts", "mtbf", "mttr"),
    [
        ("mtbf=+25%", 1, 100, 10),
        ("failure-rate=-20%", 1, 100, 10),
        ("posts=2", 2, 80, 10),
        ("r = +1", 2, 80, 10),
        ("MTBF=100, --posts=+100%", 2, 100, 10),
        ("mttr=-2h", 1, 80, 8),
        ("mttr=480min", 1, 80, 8),
        ("repair rate=0.2", 1, 80, 5),
        ("kg=90%", 1, 90, 10),
        ("kg=0.8, mtbf=80", 1, 80, 20),
    ],
)
def test_an_idea_is_exact(idea, posts, mtbf, mttr):
    entry = tried(EIGHT, COSTS, idea=idea)
    hours = TODAY - hours_down_a_year(8, posts, mtbf, mttr)
    assert (entry["name"], entry["method"], entry["posts"]) == (idea, "exact", posts)
    assert entry["hours_per_year"] == pytest.approx(hours)
    assert entry["saving_per_year"] == pytest.approx(100 * hours - 30 * 8760 * (posts - 1))
    assert [entry["inputs"][key] for key in ("MTBF", "MTTR")] == pytest.approx([mtbf, mttr])
    assert entry["range"] == pytest.approx([hours, hours])
    assert entry["saving_range"] == pytest.approx([entry["saving_per_year"]] * 2)


def test_the_documented_example_has_the_formulas_hours():
    """Halving a cause that makes 40% of the failures leaves 80% of them: MTBF rises by 25%."""
    ideas = "--try mtbf=+25% --try posts=2 --try 'mtbf=+25%, posts=2'"
    result = fleet("solve", EIGHT, ideas)
    assert (1 - result["kpm"]) * 8 * 8760 == pytest.approx(16_509, abs=1)
    hours = [idea["hours_per_year"] for idea in result["tried"]]
    assert hours == pytest.approx([4392, 7799, 9624], abs=1)


@pytest.mark.parametrize(
    ("today", "idea", "flags"),
    [
        (EIGHT, "mttr=-20%, spares=1", "-n 8 -r 1 --mtbf 80 --mttr 8 --spares 1"),
        (EIGHT, "machines=+25%, required=7", "-n 10 -m 7 -r 1 --mtbf 80 --mttr 10"),
        (f"{EIGHT} --service-every 99 --service-time 4", "service-every=never", EIGHT),
        (f"{EIGHT} --delay 4", "delay=-50%", f"{EIGHT} --delay 2"),
        (EIGHT, "repair-distribution=constant", f"{EIGHT} --repair-distribution constant"),
        (f"{EIGHT} {COSTS}", "post-cost=+10%", f"{EIGHT} --downtime-cost 100 --post-cost 33"),
        ("-n 8 -r 1 --kg 0.8", "mttr=-50%", f"-n 8 -r 1 --kg {8 / 9}"),
        (f"{EIGHT} --shift 06:00-18:00=1", "posts=2", f"{EIGHT} --shift 06:00-18:00=2"),
        (EIGHT, "shift=Sat,Sun 06:00-18:00=3", f"{EIGHT} --shift 'Sat,Sun 06:00-18:00=3'"),
        (
            f"{EIGHT} --shift 06:00-14:00=1 --post-cost 29200/year",
            "shift=+14:00-22:00=1",
            f"{EIGHT} --shift 06:00-14:00=1 --shift 14:00-22:00=1 --post-cost 10",
        ),
        (EIGHT, "shift=+16:00-24:00=1", f"{EIGHT} --shift 00:00-16:00=1 --shift 16:00-24:00=2"),
        (f"{EIGHT} --other-work 20%", "posts=2", "-n 8 -r 2 --mtbf 80 --mttr 10 --other-work 10%"),
        (f"{EIGHT} --other-work 20%", "other-work=0", EIGHT),
    ],
)
def test_an_idea_is_a_solve_entry_for_its_flags(today, idea, flags):
    entry = tried(today, idea=idea)
    direct = fleet("solve", flags)
    assert direct.keys() <= entry.keys()
    assert entry["kpm"] == pytest.approx(direct["kpm"])
    assert entry.get("cost_per_h") == pytest.approx(direct.get("cost_per_h"))


@pytest.mark.parametrize("change", ["+8000/year", "+10%", "88000/year"])
def test_a_change_of_salary_is_paid_once_a_year_whatever_the_shift(change):
    flags = "-n 8 --mtbf 200 --mttr 4 --shift 'Mon-Fri 08:00-16:00=2' --post-cost 80000/year"
    assert tried(flags, idea=f"post-cost={change}")["saving_per_year"] == pytest.approx(-16_000)
    book = workbook(
        Fleets=[["Machines", "MTBF", "MTTR"], [8, 200, 4]],
        Shifts=[
            ["Days", "Start", "End", "Posts", "Post cost"],
            ["Mon-Fri", "08:00", "16:00", 1, "80000/year"],
            ["Sat", "08:00", "12:00", 1, "30000/year"],
        ],
    )
    assert tried(book, idea="post-cost=-500/year")["saving_per_year"] == pytest.approx(1000)


def test_at_most_twenty_ideas_are_tried():
    ideas = [f"--try mttr={hours}" for hours in range(1, 22)]
    assert len(fleet("solve", EIGHT, *ideas[:20])["tried"]) == 20
    assert "20" in refusal("solve", EIGHT, *ideas)


def test_a_percentage_reaches_every_machine_and_job():
    def book(name, factor):
        return workbook(
            name,
            Fleets=[["Posts"], [1]],
            Machines=[["Machine", "MTBF", "MTTR"], ["A", 80, 10 * factor], ["B", 50, 4 * factor]],
            Jobs=[["Job", "MTBF", "MTTR"], ["Tyres", 300, 6 * factor]],
        )

    entry = tried(book("today.xlsx", 1), idea="mttr=-50%")
    assert entry["kpm"] == pytest.approx(fleet("solve", book("half.xlsx", 0.5))["kpm"])


def test_a_change_reaches_the_other_sheets_and_fleets_are_added_up():
    def book(name, every, post_cost):
        return workbook(
            name,
            Fleets=[
                ["Fleet", "Machines", "MTBF", "MTTR", "Crew", "Downtime cost"],
                ["Quay", 3, 80, 10, "Fitters", 100],
                ["Yard", 4, 60, 5, "Fitters", 50],
            ],
            Crews=[["Crew", "Posts", "Post cost"], ["Fitters", 2, post_cost]],
            Jobs=[["Fleet", "Job", "Every", "MTTR"], ["Quay", "Greasing", every, 4]],
        )

    idea = "--try 'service-every=+100%, post-cost=+50%'"
    fleets = data("solve", book("today.xlsx", 50, 20), idea)["fleets"]
    direct = data("solve", book("changed.xlsx", 100, 30))["fleets"]
    for today, changed in zip(fleets, direct, strict=True):
        assert today["tried"][0]["kpm"] == pytest.approx(changed["kpm"], abs=0.003)
    posts = sum(each["tried"][0]["cost_split_per_h"]["posts"] for each in fleets)
    assert posts == pytest.approx(60)
    total = sum(each["tried"][0]["hours_per_year"] for each in fleets)
    assert f"{float(f'{total:.3g}'):,.0f}" in run("solve today.xlsx", idea).stdout


def rope_book(name, lead_time=100, every=300, post_cost=30):
    service = [["Change rope", None, every, 4, "Rope", None, "Wear", "Fitters"]] if every else []
    return workbook(
        name,
        Fleets=[["Machines", "Downtime cost"], [6, 100]],
        Crews=[["Crew", "Posts", "Post cost"], ["Fitters", 1, post_cost]],
        Jobs=[
            ["Job", "MTBF", "Every", "MTTR", "Part", "Shape", "Renews", "Crew"],
            ["Wear", 500, None, 20, "Rope", 3, None, "Fitters"],
            *service,
        ],
        Parts=[["Part", "Lead time", "Stock"], ["Rope", lead_time, 2]],
    )


@pytest.mark.parametrize(
    ("idea", "edit"),
    [
        ("part-lead-time=10", {"lead_time": 10}),
        ("service-every=600", {"every": 600}),
        ("service-every=never", {"every": None}),
        ("post-cost=90", {"post_cost": 90}),
    ],
)
def test_an_absolute_value_reaches_the_sheet_that_states_it(idea, edit):
    entry = tried(rope_book("today.xlsx"), idea=idea)
    edited = fleet("solve", rope_book("edited.xlsx", **edit))
    assert entry["kpm"] == pytest.approx(edited["kpm"], abs=0.002)
    assert entry["cost_per_h"] == pytest.approx(edited["cost_per_h"], rel=0.02)


def test_an_idea_that_is_idle_or_flattered_is_warned_of():
    ideas = "--try posts=1 --try machines=4 --try spares=1"
    shown = run("solve", EIGHT, COSTS, ideas)
    assert "The best idea, 'spares=1'" in shown.stdout
    for words in ("'posts=1' changes neither", "'machines=4' has less", "takes a spare to be free"):
        assert words in shown.stderr


def test_today_stays_as_it_is_and_every_format_has_the_ideas():
    ideas = "--try posts=2 --try mtbf=+25%"
    result = fleet("solve", EIGHT, COSTS, ideas)
    plain = fleet("solve", EIGHT, COSTS)
    assert "tried" not in plain
    assert {key: result[key] for key in plain} == plain
    shown = run("solve", EIGHT, COSTS, ideas, "-o r.csv -o r.xlsx -o r.html").stdout
    for figure in ("The best idea, 'posts=2'", "7,799", "4,392", "517,115"):
        assert figure in shown
    with open("r.csv", encoding="utf-8-sig") as file:
        assert [row["tried"] for row in csv.DictReader(file)] == ["today", "posts=2", "mtbf=+25%"]
    assert data("solve r.xlsx")["fleets"][0]["tried"] == result["tried"]
    answer = fleetplan.load(machines=8, posts=1, mtbf=80, mttr=10).solve(try_=["posts=2"])
    assert answer[0].tried[0].saving_per_year is None
    assert "No idea that was tried saves downtime" in run("solve", EIGHT, "--try mttr=12").stdout


def test_with_a_log_posts_stay_todays():
    plant = Plant(machines=8, mtbf=80, mttr=10, posts=1, days=3650)
    flags = "--posts 1 --downtime-cost 1"
    ideas = "--try mtbf=+25% --try posts=2 --try 'mtbf=+25%, posts=2'"
    result = fleet("solve --log", plant.write(1), flags, ideas)
    truths = [TODAY - hours_down_a_year(8, *each, 10) for each in ((1, 100), (2, 80), (2, 100))]
    assert result["posts"] == 1
    assert [each["saving_per_year"] for each in result["tried"]] == pytest.approx(truths, rel=0.15)
    post = next(a for a in fleet("review log.csv", flags)["actions"] if a["kind"] == "posts")
    assert post["hours_per_year"] == pytest.approx(result["tried"][1]["hours_per_year"])


def test_a_log_of_unlike_machines_can_try_a_spare_and_another_size():
    log = Plant(bad_machines={0: 6, 1: 4}, posts=2).write(1)
    spare, larger = fleet("solve --log", log, "-r 2 --try spares=1 --try machines=24")["tried"]
    assert (spare["spares"], spare["machines"], larger["machines"]) == (1, 12, 24)
    assert spare["hours_per_year"] > 0 > larger["hours_per_year"]


@pytest.mark.parametrize(
    ("idea", "words"),
    [
        ("post=2", "Did you mean 'posts'?"),
        ("posts=2, mtrr=5", "Did you mean 'mttr'?"),
        ("mttr=20%", "needs its sign"),
        ("mttr=-100%", "MTTR must be more than 0"),
        ("delay=-50%", "Delay has no value today"),
        ("posts=+10%", "Posts would be 1.1"),
        ("posts=0", "1 or more"),
        ("posts=two", "must be a number"),
        ("posts=2, posts=3", "stands twice"),
        ("seed=2", "no part of the fleet"),
        ("posts", "needs a name and a value"),
    ],
)
def test_a_bad_idea_is_named_with_its_remedy(idea, words):
    message = refusal("solve", EIGHT, f"--try '{idea}'")
    assert f"--try '{idea}'" in message
    assert words in message


def test_simulate_says_that_it_tries_no_idea():
    warnings = run("simulate", EIGHT, "--precision 0.01 --try posts=2").stderr
    assert "Not used by `simulate`: Try." in warnings


def test_long_ideas_keep_the_brief_on_a_narrow_screen(monkeypatch, capsys):
    ideas = [
        f"posts=2, mtbf=+{step}%, mttr=-20%, spares=1, standby-factor=0.5" for step in range(1, 17)
    ]
    report = fleetplan.load(machines=8, posts=1, mtbf=80, mttr=10).solve(try_=ideas).report()
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "60")
    show_brief(report, 45)
    printed = capsys.readouterr().out
    assert len(printed.splitlines()) <= 45 and "of 17 rows are shown" in printed
