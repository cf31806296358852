"""The page's sentences name no flag, and its work stops when nobody waits for it."""

import ast
import mimetypes
import re
from threading import Event

import pytest
from support import ROOT

from fleetplan.app import work
from fleetplan.app.fields import BY_FLAG
from fleetplan.app.remedies import plain, with_controls
from fleetplan.app.routes import create_app
from fleetplan.model.progress import progress

FLAG = re.compile(r"(?<![\w-])--[a-z-]+")


@pytest.mark.parametrize(
    ("text", "words", "control"),
    [
        (
            "If they work only then, add --operating 'Mon-Fri 06:00-22:00'.",
            "If they work only then, add Mon-Fri 06:00-22:00 to the operating hours.",
            "data-set=\"[['operating', 'Mon-Fri 06:00-22:00']]\"",
        ),
        (
            "Add --planned Type=PM*.",
            "Count as planned work the rows where 'Type' begins with 'PM'.",
            "data-set=\"[['planned', 'Type=PM*']]\"",
        ),
        (
            "If the log ends there, add --to 2026-01-01.",
            "If the log ends there, make 2025-12-31 the last day.",
            "data-set=\"[['to', '2026-01-01']]\"",
        ),
        ("A smaller --precision may.", "A longer simulation may.", 'data-go="longer"'),
        ("Give Posts (--posts).", "Give Posts.", 'data-go="posts"'),
        (
            "Name them with --column, such as --column down=Start --column up=End.",
            "Name them with Columns.",
            'data-go="roles"',
        ),
        ("Cause 'add --posts 3' is rare.", "Cause 'add --posts 3' is rare.", ""),
    ],
)
def test_a_flag_becomes_a_control(text, words, control):
    assert plain(text) == words
    html = str(with_controls(text)).replace("&#34;", "'")
    assert control in html
    assert html.count("<button") == bool(control)


def test_no_message_of_the_source_keeps_the_flag_of_a_field():
    folders = ("engine", "estimate", "model", "plan", "review", "sheets", "report")
    checked = 0
    for path in (path for name in folders for path in (ROOT / "fleetplan" / name).rglob("*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            text = node.value if isinstance(node, ast.Constant) and node not in docstrings else ""
            if isinstance(text, str) and FLAG.search(text) and len(text.split()) > 3:
                checked += 1
                assert not BY_FLAG.keys() & FLAG.findall(plain(text)), path
    assert checked > 40


def test_work_that_nobody_waits_for_stops_and_starts_again_when_asked(monkeypatch):
    worker = work.Worker()
    begun = Event()
    may_end = Event()

    def task():
        begun.set()
        while not may_end.wait(0.001):
            progress("Simulating")
        return "a plan"

    piece = worker.works[worker.start(task)]
    assert begun.wait(60)
    with monkeypatch.context() as patched:
        patched.setattr(work, "ABANDONED_AFTER", 0)
        assert piece.done.wait(60)
    assert piece.result is None
    may_end.set()
    assert worker.wait(piece, 60) or worker.wait(piece, 60)
    assert piece.result == "a plan"


def test_scripts_keep_their_type_where_the_system_calls_them_plain_text():
    """Windows' registry often does."""
    mimetypes.add_type("text/plain", ".js")
    app = create_app("key", None, None, None)
    app.config["HOST"] = "localhost"
    with app.test_client().get("/static/app.js?key=key") as response:
        assert response.mimetype == "text/javascript"
