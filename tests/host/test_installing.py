"""Systems that lack a wheel, and installations that change or cannot be written."""

import os
import shutil
import sys
import tempfile
import tomllib
from pathlib import Path

import numba
import pytest
from packaging.requirements import Requirement

import pyomo_telenet as tn
from models import two_stage
from pyomo_telenet.common import compiling
from pyomo_telenet.common.files import check_writable
from tests.support.commands import run, run_script
from tests.support.paths import ROOT
from tests.support.peers import highs_optimum


@pytest.mark.parametrize(
    ("system", "machine", "left_out"),
    [
        ("linux", "x86_64", set()),
        ("linux", "aarch64", {"pymetis"}),
        ("darwin", "x86_64", set()),
        ("darwin", "arm64", set()),
        ("win32", "AMD64", {"pymetis"}),
        ("win32", "ARM64", {"pymetis", "swiglpk"}),
    ],
)
def test_a_dependency_is_required_only_where_it_has_a_wheel(system, machine, left_out):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    every = list(map(Requirement, project["dependencies"]))
    there = {"sys_platform": system, "platform_machine": machine, "python_version": "3.12"}
    required = {each.name for each in every if not each.marker or each.marker.evaluate(there)}
    assert {each.name for each in every} - required == left_out


WITHOUT_GLPK_AND_METIS = """
import sys
sys.modules["swiglpk"] = sys.modules["pymetis"] = None
import pyomo.environ as pyo
import pyomo_telenet as tn
from models import two_stage

model = two_stage.build(two_stage.generate(3, 6, 3))
assert pyo.SolverFactory("lagrangian").available()
result = tn.solve(model, branch=True, scenario_method="general")
print(result.status, round(result.objective), result.structure.families[0].solver)
try:
    tn.solve(model, block_solver="glpk")
except tn.OptionError as error:
    print(error)
"""


def test_without_glpk_and_metis_highs_gets_the_blocks_and_the_log_says_so(project):
    optimum = highs_optimum(two_stage.build(two_stage.generate(3, 6, 3)))
    output = run_script(WITHOUT_GLPK_AND_METIS, project)
    assert f"optimal {round(optimum)} highs" in output
    assert "so HiGHS gets the blocks" in output
    assert "is not installed. Choose 'auto' or 'highs'" in output


PROPAGATE = """
import numpy as np
from pyomo_telenet.decomposition.tree.propagation import rows_of
from pyomo_telenet.decomposition.tree.propagation_loop import propagate
from pyomo_telenet.common.program import LinearProgram
from scipy.sparse import csr_array

one, lower, upper = np.ones(1), np.zeros(1), np.full(1, 9.0)
program = LinearProgram(one, csr_array([[1.0]]), 2 * one, 5 * one, lower, upper, one > 0)
is_feasible = propagate(rows_of(program), lower, upper, np.arange(1))
print(is_feasible, lower[0], upper[0], "cached" if propagate.stats.cache_hits else "compiled")
"""


def test_a_loop_is_compiled_again_when_a_record_in_another_file_changes(tmp_path):
    package = tmp_path / "pyomo_telenet"
    shutil.copytree(Path(tn.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    command = [sys.executable, "-X", "telenet_worker", "-c", PROPAGATE]  # without Pyomo
    assert run(command, tmp_path) == "True 2.0 5.0 compiled\n"
    with (package / "report" / "maps.py").open("a") as unrelated:
        unrelated.write("\n")
    assert run(command, tmp_path) == "True 2.0 5.0 cached\n"

    source = package / "decomposition" / "tree" / "propagation.py"
    text, fields = source.read_text(), ["    lower: Vector\n", "    upper: Vector\n"]
    assert "".join(fields) in text
    source.write_text(text.replace("".join(fields), "".join(reversed(fields))))
    assert run(command, tmp_path) == "True 2.0 5.0 compiled\n"


@pytest.fixture
def read_only_on_windows(monkeypatch, tmp_path):
    """There `tempfile` takes a refusal for a clash of names, and tries on and on."""
    open_file, make_temporary = os.open, tempfile.TemporaryFile

    def refuse(path, *arguments, **keywords):
        if Path(path).is_relative_to(tmp_path / "shut"):
            raise PermissionError(13, "Access is denied")
        return open_file(path, *arguments, **keywords)

    def hang(*arguments, dir=".", **keywords):
        if Path(dir).is_relative_to(tmp_path / "shut"):
            pytest.fail("This would not end.")
        return make_temporary(*arguments, dir=dir, **keywords)

    (tmp_path / "shut").mkdir()
    monkeypatch.setattr(os, "open", refuse)
    monkeypatch.setattr(tempfile, "TemporaryFile", hang)
    return tmp_path / "shut"


def test_an_output_in_a_read_only_folder_is_refused_at_once(read_only_on_windows):
    with pytest.raises(tn.OptionError, match="cannot be written: Access is denied"):
        check_writable(read_only_on_windows / "plan.json", tn.OptionError)


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache as Linux does")
def test_a_read_only_package_keeps_its_loops_in_the_users_cache(read_only_on_windows, monkeypatch):
    cache, source = read_only_on_windows.with_name("cache"), read_only_on_windows / "twice.py"
    monkeypatch.setenv("XDG_CACHE_HOME", str(cache))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    source.write_text("def twice(x):\n    return 2 * x\n")
    exec(compile(source.read_text(), source, "exec"), names := {"__name__": __name__})
    assert compiling.compiled(names["twice"])(4) == 8
    assert list(cache.rglob("*.nbc"))
    assert numba.config.CACHE_DIR == ""
