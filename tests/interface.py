"""What a release offers to programs. `python tests/interface.py NAME` freezes it in releases/."""

import dataclasses
import inspect
import json
import sys
from pathlib import Path

import click
from support import CRANES, PRICES, ROOT, WORKBOOKS, data

import fleetplan
from fleetplan.app.routes import create_app
from fleetplan.cli.main import group

LOG = WORKBOOKS / "example_log.xlsx"
FORMATS = ROOT / "tests" / "formats"
ROUGH = "--precision 0.01"
RUNS = {
    "solve": ("solve -r 2", CRANES, PRICES),
    "solve, all kinds": ("solve", WORKBOOKS / "real_fleets.xlsx"),
    "simulate": ("simulate", WORKBOOKS / "real_fleets.xlsx", ROUGH),
    "optimise": ("optimise", WORKBOOKS / "real_fleets.xlsx", ROUGH),
    "optimise, unmet": ("optimise --target-kpm 0.9", CRANES),
    "optimise, log": ("optimise -r 1 --post-cost 150 --downtime-cost 500 --log", LOG),
    "optimise, tree": ("optimise", WORKBOOKS / "ship_crane_tree.xlsx"),
    "forecast": ("forecast --horizon 36 --target-kpm 0.8", WORKBOOKS / "real_fleets.xlsx", ROUGH),
    "fit": ("fit -r 1", LOG),
    "states": ("states --horizon 100 --step 50", WORKBOOKS / "presses.xlsx"),
    "tree": ("tree", WORKBOOKS / "ship_crane_tree.xlsx"),
    "history": ("history --horizon 30d", WORKBOOKS / "shipyard_transport.xlsx"),
    "inspect": ("inspect", LOG),
    "inspect, questions": ("inspect", ROOT / "tests" / "cases" / "open" / "ward_is_no_machine.csv"),
    "forecast, log": ("forecast -r 1 --horizon 90d --log", LOG, ROUGH),
    "optimise, shop": ("optimise", FORMATS / "2" / "shop.xlsx", ROUGH),
    "optimise, call-out": ("optimise", FORMATS / "2" / "call_out.xlsx", ROUGH),
    "solve, trades": ("solve", FORMATS / "2" / "trades.xlsx", ROUGH, "--hours-per-person 1800"),
}


def flags():
    context = click.Context(group)
    return {
        name: sorted(o for p in group.get_command(context, name).params for o in p.opts if "-" in o)
        for name in group.list_commands(context)
    }


def signatures():
    """For each public name, its arguments in order: name, kind and default."""

    def default(value):
        return "required" if value is inspect.Parameter.empty else repr(value)

    return {
        name: [[p.name, p.kind.name, default(p.default)] for p in arguments.values()]
        for name in fleetplan.__all__
        if inspect.isfunction(item := getattr(fleetplan, name)) or dataclasses.is_dataclass(item)
        for arguments in [inspect.signature(item).parameters]
    }


def members():
    """What `load` gives, and what its methods give."""
    study = fleetplan.load(machines=5, posts=1, mtbf=86, mttr=14)
    return {
        name: sorted(member for member in dir(item) if not member.startswith("_"))
        for name, item in (("Study", study), ("Answer", study.solve()))
    }


def routes():
    rules = create_app("key", None, None, None).url_map.iter_rules()
    return sorted(f"{method} {rule}" for rule in rules for method in rule.methods)


def _paths(value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}/{key}"
            yield from _paths(item, f"{path}/{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _paths(item, path)


def json_keys(name):
    return sorted(set(_paths(data(*RUNS[name], code=3 if "unmet" in name else 0))))


if __name__ == "__main__":
    offered = {
        "names": fleetplan.__all__,
        "flags": flags(),
        "signatures": signatures(),
        "members": members(),
        "routes": routes(),
        "json": {name: json_keys(name) for name in RUNS},
    }
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(part)}" for key, part in offered.items())
    (Path(__file__).parent / "releases" / f"{sys.argv[1]}.json").write_text(f"{{\n{lines}\n}}\n")
