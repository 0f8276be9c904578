import importlib
import json
import re

import pytest

from tests.manual.wrong_answers import MISTAKES
from tests.support import ROOT

FOLDER = ROOT / "notebooks"


def exercises():
    """Yield each exercise's name, its cell as students get it, and the file of its solution."""
    for notebook in sorted(FOLDER.glob("*.ipynb")):
        solutions = FOLDER / "solutions" / f"{notebook.stem.partition('_')[2]}.py"
        for cell in json.loads(notebook.read_text(encoding="utf-8"))["cells"]:
            source = "".join(cell["source"])
            if cell["cell_type"] == "code" and (
                call := re.search(r"^check\((\w+)\)", source, re.M)
            ):
                yield call[1], (source[: call.start()], solutions)


EXERCISES = dict(exercises())
every_exercise = pytest.mark.parametrize("name", EXERCISES)


@pytest.fixture
def checks(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    return importlib.import_module("checks")


def define(name, source):
    namespace = {"__name__": "student"}
    exec("from owpuw_agents import Agent\n" + source, namespace)
    return namespace[name]


def solution(name):
    return EXERCISES[name][1].read_text(encoding="utf-8")


def test_every_exercise_has_a_check_and_a_mistake(checks):
    assert set(EXERCISES) == set(checks.CHECKS) == set(MISTAKES)


@every_exercise
def test_the_blank_is_not_yet_right(name, checks):
    assert checks.judge(define(name, EXERCISES[name][0]))[0] == "not yet"


@every_exercise
def test_the_solution_is_right(name, checks):
    verdict, reason = checks.judge(define(name, solution(name)))
    assert verdict == "correct", reason


@every_exercise
def test_a_plausible_mistake_is_caught_by_a_case_and_not_by_a_crash(name, checks):
    right, wrong = MISTAKES[name]
    assert right in solution(name)
    verdict, reason = checks.judge(define(name, solution(name).replace(right, wrong, 1)))
    assert verdict == "wrong"
    assert not reason.startswith("it led to")


@pytest.mark.parametrize(
    ("body", "report"),
    [("pass", "gave None, but should give 4.0"), ("1 / 0", "it led to ZeroDivisionError")],
)
def test_check_prints_a_failure_and_lets_the_notebook_run_on(body, report, checks, capsys):
    checks.check(define("suite_score", f"def suite_score(ratios): {body}"))
    assert re.match(rf"suite_score: wrong \(.*{report}", capsys.readouterr().out)


def test_the_project_s_starter_does_not_pass_as_an_answer(checks):
    cells = json.loads((FOLDER / "6_project.ipynb").read_text(encoding="utf-8"))["cells"]
    (starter,) = (cell["source"] for cell in cells if cell["source"][0].startswith("class Starter"))
    verdict, reason = checks.judge(
        define("MyAgent", "".join(starter).replace("Starter", "MyAgent"))
    )
    assert (verdict, "it scores" in reason) == ("wrong", True)
