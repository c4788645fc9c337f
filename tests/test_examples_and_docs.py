"""Everything that a reader might copy runs."""

import inspect
import json
import re
import shlex
import sys

import pytest

import pyomo_telenet as tn
from models import assignment
from pyomo_telenet.plugins.options import NAMES
from tests.support.commands import PYOMO, TELENET, pyomo_solve, run
from tests.support.paths import ROOT
from tests.support.peers import highs_optimum

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXPECTED = {
    "assignment.json": "Function Value: 444",
    "build_a_network.py": "Plan for three towns: cost 201.02",
    "own_block_solver.py": "objective=444, bound=440",
    "own_model.py": "Profit 466",
    "plan_a_network.py": "Plan for ring4: cost 643.05",
    "ring4.yaml": "Plan for ring4: cost 643.05",
}


def code_in(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def run_commands(project, page):
    lines = map(shlex.split, "".join(code_in(ROOT / "docs" / page, "sh")).splitlines())
    programs = {"pyomo": PYOMO, "telenet": TELENET}
    return "".join(run([*programs[name], *arguments], project) for name, *arguments in lines)


@pytest.mark.parametrize("name", sorted(path.name for path in (ROOT / "examples").glob("*.*")))
def test_an_example(project, name):
    command = [sys.executable] if name.endswith(".py") else [*PYOMO, "solve"]
    assert EXPECTED[name] in run([*command, f"examples/{name}"], project)
    if "ring4" in EXPECTED[name]:
        assert json.loads((project / "plan.json").read_text(encoding="utf-8"))["cost"] == 643.05


def test_the_assignment_example_finds_the_optimum():
    assert highs_optimum(assignment.build(assignment.generate(4, 20, seed=1))) == 444


@pytest.mark.parametrize("page", [p for p in PAGES if code_in(p, "python")], ids=lambda p: p.name)
def test_the_python_on_a_page(project, page):
    output = run([sys.executable, "-c", "\n".join(code_in(page, "python"))], project)
    assert output
    assert "WARNING" not in output


def test_the_commands_in_the_tutorial(project):
    assert "Plan for city4" in run_commands(project, "tutorial.md")


def test_the_commands_for_a_city(project):
    assert "is a valid plan" in run_commands(project, "planner.md")


def test_the_commands_for_a_model_file(project):
    optimum = highs_optimum(tn.read_model(project / "models" / "two_plants.lp"))
    assert run_commands(project, "model-files.md").count(f"Objective: {optimum:g}\n") == 2


def test_the_manual_lists_every_argument_of_the_planner():
    page = (ROOT / "docs" / "planner.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE)
    assert {"graph", *listed} == set(inspect.signature(tn.plan_network).parameters)


def test_the_manual_lists_every_option():
    table = (ROOT / "docs" / "options.md").read_text(encoding="utf-8").split("\n\n")[3]
    assert sorted(re.findall(r"^\| `(\w+)`", table, re.MULTILINE)) == sorted(NAMES)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_or_library_files_with_one_instance_or_several(tmp_path):
    first, second = "2 1\n5\n6\n1\n2\n3 4\n", "1 2\n7 8\n1 1\n9\n"
    path = tmp_path / "gap.txt"
    path.write_text(first)
    assert assignment.read(path) == ([[5], [6]], [[1], [2]], [3, 4])
    path.write_text("2\n" + first + second)
    assert assignment.read(path, instance=2) == ([[7, 8]], [[1, 1]], [9])
    path.write_text(first[:-3])
    with pytest.raises(ValueError, match=r"gap\.txt: too few numbers"):
        assignment.read(path)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["--solver=highs"], "Plan for triangle: cost 82.02"),
        (["--solver=highs", "--transform=telenet.lagrangian"], "only the relaxation"),
        (["--solver=lagrangian", "--solver-options=heuristics=False"], "lower bound is 70.51"),
    ],
)
def test_the_network_model_file_with_or_without_a_plan(project, arguments, expected):
    assert expected in pyomo_solve(project, *arguments, "models/network.py", "models/triangle.json")
