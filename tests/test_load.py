"""`fleetplan.load` against the command."""

import html
import json
from pathlib import Path

import openpyxl
import pandas
import pytest
from pytest import approx
from support import WORKBOOKS, data, refusal, shared

import fleetplan

LOG = WORKBOOKS / "example_log.xlsx"
FLEETS = pandas.DataFrame(
    {"Machines": [5, 6], "MTBF": [86, 90], "MTTR": [14, 12]},
    index=pandas.Index(["Old", "New"], name="Fleet"),
)


@pytest.mark.parametrize(
    ("command", "name", "flags"),
    [
        *(("optimise", name, {}) for name in ("gantry_cranes", "real_fleets", "ship_crane_tree")),
        ("solve", "real_fleets", {}),
        ("simulate", "gantry_cranes", {"precision": 0.01}),
        ("forecast", "gantry_cranes", {"horizon": "36h", "down_now": 1}),
        ("fit", "example_log", {"posts": 1}),
        ("states", "presses", {"horizon": 100}),
        ("tree", "ship_crane_tree", {}),
        ("history", "shipyard_transport", {}),
    ],
)
def test_python_and_the_command_agree(command, name, flags):
    path = WORKBOOKS / f"{name}.xlsx"
    typed = [f"--{key.replace('_', '-')} {value}" for key, value in flags.items()]
    answer = getattr(fleetplan.load(path, **flags), command)()
    assert answer.to_dict() == data(command, path, *typed)
    assert len(repr(answer)) < 250 and len(repr(answer[0])) < 250


def test_an_answer_in_every_form():
    study = fleetplan.load(n=5, posts=1, mtbf=86, mttr="14h", fleet="<b>", downtime_cost=500)
    answer = study.optimise(post_cost=40)
    assert answer["<b>"] is answer[0] and answer[0].recommended.posts == 2
    assert list(answer.to_frame()["posts"]) == [1, 2, 3, 4, 5]
    answer.save("a.html", "a.xlsx", Path("a.csv"), "a.json")
    assert json.loads(Path("a.json").read_text()) == answer.to_dict()
    assert openpyxl.load_workbook("a.xlsx")["Summary"]["A3"].value.startswith("Use 2 posts")
    page = html.unescape(answer._repr_html_())
    assert "Use 2 posts" in page and "<svg" in page and "<b>" not in page


def test_a_frame_of_fleets_is_read_and_left_alone():
    frame = FLEETS.copy()
    assert fleetplan.load(frame, posts=2).solve()["Old"].kpm == approx(0.852948417)
    assert frame.equals(FLEETS)
    with pytest.raises(fleetplan.InputError, match="DataFrame, column 'MTTR', row 'New': MTTR is"):
        fleetplan.load(frame.assign(MTTR=[14, -1]), posts=2).solve()


def test_a_log_as_a_frame():
    frame = pandas.read_excel(LOG, engine="openpyxl")
    fits = [fleetplan.load(log=log, posts=1).fit()[0] for log in (frame, LOG)]
    assert fits[0].by_machine == fits[1].by_machine and fits[0].failures == 662


def test_keywords_take_the_values_of_numpy_and_pandas():
    frame = pandas.read_excel(LOG, engine="openpyxl")
    cranes = frame.Machine.drop_duplicates().head(2)
    end = frame.Down.to_numpy()[300]
    fit = fleetplan.fit(LOG, where={"Machine": cranes}, end=end, columns={"cause": None})
    assert fit.failures == (frame.Machine.isin(cranes) & (frame.Down < end)).sum()
    assert "cause" not in fit.columns


def test_the_port_log_as_a_frame():
    path = shared("logs/port_cranes_daily.xlsx")
    flags = {"where": {"EQUIPT": "STS*"}, "posts": 3, "post_cost": 40, "downtime_cost": 500}
    plans = [
        fleetplan.load(log=log, precision=0.01, **flags).optimise()[0]
        for log in (path, pandas.read_excel(path, engine="openpyxl"))
    ]
    assert plans[0].fit.downtime_h == approx(846.59, abs=0.005)
    assert plans[0].recommended.posts == plans[1].recommended.posts
    assert plans[0].recommended.cost_per_h == approx(plans[1].recommended.cost_per_h)


def test_bad_input():
    with pytest.raises(fleetplan.InputError) as error:
        fleetplan.load(machines=5, kg=86, posts=0).solve()
    assert str(error.value) in refusal("solve -n 5 --kg 86 -r 0")
    with pytest.raises(fleetplan.InputError, match="Did you mean 'post_cost'"):
        fleetplan.load(post_costs=40)
    with pytest.raises(fleetplan.InputError, match=r"fleetplan.load\('a.xlsx'\).optimise\(\)"):
        fleetplan.optimise("a.xlsx")
    with pytest.raises(fleetplan.InputError, match="never replaced"):
        fleetplan.load(LOG).fit().save(LOG)
    assert "Idle" in fleetplan.load(n=2, r=1, kg=0.9, idle="z").solve().warnings[0]
