"""Everything that a reader might copy runs."""

import inspect
import json
import re
import shlex
import sys

import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from models import assignment
from pyomo_telenet.blocks.kernels import registry as kernels
from pyomo_telenet.cli.main import main
from pyomo_telenet.decomposition.heuristics.registry import HEURISTICS
from pyomo_telenet.plugins.options import NAMES
from tests.support.commands import PYOMO, pyomo_solve, run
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


@pytest.fixture
def run_commands(project, monkeypatch, capsys):
    """`telenet` runs in this process, to save the imports. Other tests start it for real."""
    monkeypatch.chdir(project)

    def run_line(name, *arguments):
        if name == "pyomo":
            return run([*PYOMO, *arguments], project)
        assert (name, main(arguments)) == ("telenet", 0)
        return capsys.readouterr().out

    def run_page(page):
        lines = "".join(code_in(ROOT / "docs" / page, "sh")).splitlines()
        return "".join(run_line(*shlex.split(line)) for line in lines)

    return run_page


@pytest.mark.parametrize("name", sorted(path.name for path in (ROOT / "examples").glob("*.*")))
def test_an_example(project, name):
    command = [sys.executable] if name.endswith(".py") else [*PYOMO, "solve"]
    assert EXPECTED[name] in run([*command, f"examples/{name}"], project)
    if "ring4" in EXPECTED[name]:
        assert json.loads((project / "plan.json").read_text(encoding="utf-8"))["cost"] == 643.05


def test_the_assignment_example_finds_the_optimum():
    assert highs_optimum(assignment.build(assignment.generate(4, 20, seed=1))) == 444


@pytest.mark.parametrize("page", [p for p in PAGES if code_in(p, "python")], ids=lambda p: p.name)
def test_the_python_on_a_page(project, page, monkeypatch, capsys, caplog):
    monkeypatch.chdir(project)
    exec("\n".join(code_in(page, "python")), {"__name__": "__main__"})
    output = "".join(capsys.readouterr())
    assert output
    assert "WARNING" not in output
    assert [each for each in caplog.records if not each.name.startswith("pyomo_telenet")] == []


def test_the_heuristic_in_the_contributors_guide(capsys):
    heuristic, script, _ = code_in(ROOT / "docs" / "contributing.md", "py")
    names = {}
    exec(heuristic, names)
    HEURISTICS.append(names["OneOpt"])
    try:
        exec(script, names)
    finally:
        HEURISTICS.pop()
    assert "one-opt" in capsys.readouterr().out
    assert [x.value for x in names["model"].x.values()] == [1, 1, 0, 1, 0]  # the costliest go first


def test_the_kernel_in_the_contributors_guide(monkeypatch):
    names = {}
    exec(code_in(ROOT / "docs" / "contributing.md", "py")[-1], names)
    monkeypatch.setattr(kernels, "KERNELS", [names["KERNEL"], *kernels.KERNELS])
    model = assignment.build(assignment.generate(3, 11, seed=4))
    model.pick = pyo.Var(range(2), domain=pyo.Binary)
    model.implies = pyo.Constraint(expr=model.pick[0] <= model.pick[1])
    model.cost.expr += 2 * model.pick[1] - 5 * model.pick[0]
    result = tn.solve(model, coupling=[model.assign], branch=True)
    assert "pairs" in str(result.structure)
    assert (result.status, result.objective) == ("optimal", highs_optimum(model))


def test_the_files_that_the_contributors_guide_names_exist():
    page = (ROOT / "docs" / "contributing.md").read_text(encoding="utf-8")
    named = set(re.findall(r"`([\w/.]+\.(?:pyi?|json))`", page)) - {"one_opt.py", "pairs.py"}
    files = [each for top in ("pyomo_telenet", "tests") for each in (ROOT / top).rglob("*.*")]
    assert len(named) > 20
    assert [name for name in named if not any(file.match(name) for file in files)] == []


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("tutorial.md", "Plan for city4"),
        ("planner.md", "is a valid plan"),
        ("network-files.md", "towns.xlsx has the network 'five_towns': 5 stations"),
        ("planning-rules.md", "The second spends"),
        ("reports.md", "plan.xlsx is a valid plan"),
        ("stochastic.md", "sow_wheat = 170, sow_corn = 80, sow_beets = 250"),
    ],
)
def test_the_commands_on_a_page(run_commands, page, expected):
    assert expected in run_commands(page)


def test_the_commands_for_a_model_file(project, run_commands):
    optimum = highs_optimum(tn.read_model(project / "models" / "two_plants.lp"))
    assert run_commands("model-files.md").count(f"Objective: {optimum:g}\n") == 2


@pytest.mark.parametrize(
    "command", ["plan", "check", "solve", "convert", "generate", "install", "compare"]
)
def test_the_manual_lists_every_flag(capsys, command):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    sections = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8").split("## `telenet ")
    (section,) = (each for each in sections if each.startswith(command))
    flags = [
        set(re.findall(r"--[a-z][a-z-]+", text)) for text in (capsys.readouterr().out, section)
    ]
    assert flags[0] - {"--help"} == flags[1]


def test_the_manual_lists_every_public_name():
    for module, page in (
        (tn, "api"),
        (tn.dual, "api"),
        (tn.report, "reports"),
        (tn.network, "network-model"),
    ):
        text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
        assert [name for name in module.__all__ if not re.search(rf"[`.]{name}\b", text)] == []


def test_the_manual_lists_every_argument_of_the_planner():
    page = (ROOT / "docs" / "planner.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE)
    assert {"graph", *listed} == set(inspect.signature(tn.plan_network).parameters)


def test_the_manual_lists_every_option():
    table = (ROOT / "docs" / "options.md").read_text(encoding="utf-8").split("\n\n")[3]
    assert sorted(re.findall(r"^\| `(\w+)`", table, re.MULTILINE)) == sorted(NAMES)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / link if link else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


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
        (["--solver=lagrangian", "--solver-options=heuristics=False"], "lower bound is 82.0"),
    ],
)
def test_the_network_model_file_with_or_without_a_plan(project, arguments, expected):
    assert expected in pyomo_solve(project, *arguments, "models/network.py", "models/triangle.json")
