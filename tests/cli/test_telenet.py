"""The `telenet` command: what it prints and writes, and how it exits."""

import json
import os
import signal
import subprocess
from pathlib import Path

import pytest

import pyomo_telenet as tn
from tests.support.commands import TELENET, run
from tests.support.paths import MODELS, SAMPLES, network_content, save_json
from tests.support.planning import assert_valid, network

RING = str(MODELS / "ring4.json")


def test_generate_plan_and_check(tmp_path):
    assert "20 stations" in run([*TELENET, "generate", "20", "--output", "city.json"], tmp_path)
    plan = [*TELENET, "plan", "city.json", "--max-iterations", "300", "--output", "plan.json"]
    output = run(plan, tmp_path)
    for text in "Lower bound", "Plan for city20-0: cost", "MUX2/8", "Station", "is in plan.json":
        assert text in output
    assert "\x1b" not in output
    assert "is a valid plan" in run([*TELENET, "check", "city.json", "plan.json"], tmp_path)
    assert_valid(
        json.loads((tmp_path / "city.json").read_text()), tn.read_plan(tmp_path / "plan.json")
    )


@pytest.mark.parametrize("stations", [2, 3, 7, 50])
def test_generated_cities_repeat_and_have_plans(telenet, stations):
    for name, seed in ("a.json", 1), ("b.json", 1), ("c.json", 2):
        telenet("generate", stations, "--seed", seed, "--output", name)
    assert Path("a.json").read_text() == Path("b.json").read_text() != Path("c.json").read_text()
    assert "Plan for" in telenet("plan", "a.json", "--max-iterations", 100)


def test_a_plan_can_start_the_next_run_and_replace_itself(telenet):
    assert "No plan costs less." in telenet("plan", RING, "--output", "plan.json")
    assert "cost 643.05" in telenet(
        "plan", RING, "--start", "plan.json", "--output", "plan.json", "--time-limit", 0
    )


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_shows_live_progress_and_ctrl_c_writes_the_plan(tmp_path):
    ours, theirs = os.openpty()
    command = [
        *TELENET,
        "plan",
        MODELS / "city30.json",
        "--time-limit",
        "600",
        "--output",
        "plan.json",
    ]
    plain = {k: v for k, v in os.environ.items() if k.startswith(("NUMBA", "PATH", "PYTHON"))}
    plain |= {"TERM": "xterm", "NO_COLOR": "1"}
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=theirs, stdout=subprocess.PIPE, env=plain
    ) as child:
        os.close(theirs)
        screen = b""
        while b" gap " not in screen or b" s left" not in screen:
            screen += os.read(ours, 4096)
        child.send_signal(signal.SIGINT)
        assert b"Plan for city30" in child.communicate()[0]
    os.close(ours)
    assert child.returncode == 130
    assert b"cost " in screen
    assert_valid(network_content("city30"), tn.read_plan(tmp_path / "plan.json"))


def test_it_says_when_it_is_compiling_and_ctrl_c_ends_that(tmp_path):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    with subprocess.Popen(
        [*TELENET, "plan", MODELS / "city15.json"],
        stderr=subprocess.PIPE,
        env=cold,
        text=True,
    ) as child:
        assert child.stderr.readline().startswith("Compiling")
        child.send_signal(signal.SIGINT)
        assert "Traceback" not in child.stderr.read()
    assert child.returncode == 130


def test_no_plan_exits_1_and_leaves_an_older_file(telenet):
    save_json(Path("n.json"), network(["A", "[red]\x1b"], [], [], {("A", "[red]\x1b"): 1}))
    Path("plan.json").write_text("older")
    assert r"'[red]\x1b' cannot be reached" in telenet(
        "plan", "n.json", "--output", "plan.json", code=1
    )
    assert Path("plan.json").read_text() == "older"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "missing.json"], "missing.json: cannot be read"),
        (["plan", RING, "--time-limit", "-1"], "--time-limit must be"),
        (["plan", RING, "--workers", "0"], "--workers must be"),
        (["plan", RING, "--output", "no/plan.json"], "no/plan.json: cannot be written"),
        (["plan", RING, "--output", "."], "it is a folder"),
        (["plan", RING, "--output", "plan.csv"], "written as JSON"),
        (["plan", RING, "--output", RING], "never overwritten"),
        (["plan", RING, "--start", RING], "'format' must be 'telenet-plan/1'"),
        (["check", RING, "missing.json"], "missing.json: cannot be read"),
        (["generate", "1", "--output", "n.json"], "STATIONS must be from 2"),
        (["generate", "5", "--seed", "-1", "--output", "n.json"], "--seed must be"),
    ],
)
def test_bad_input_exits_2_before_any_work(telenet, arguments, message):
    output = telenet(*arguments, code=2)
    assert message in output
    assert "Lower bound" not in output
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        (None, {"cost": 600}, "says that it costs 600"),
        (None, {"lower_bound": 700}, "lower bound 700 is above"),
        ("modules", {"count": 0}, "holds"),
        ("modules", {"equipment": "ELO622"}, "that takes 'ELO622'"),
        ("cables", {"to": "Nowhere"}, "so no cable can"),
        ("fibres", {"front": "Nowhere"}, "do not join the ends"),
        ("routes", {"systems": 1000}, "and gets 10"),
        ("routes", {"fronts": ["Nowhere"]}, "do not join"),
    ],
)
def test_check_exits_1_and_names_the_fault(telenet, table, change, message):
    plan = json.loads((SAMPLES / "plan-1.json").read_text(encoding="utf-8"))
    (plan if table is None else plan[table][0]).update(change)
    assert message in telenet("check", RING, save_json(Path("plan.json"), plan), code=1)


def test_check_takes_the_first_format(telenet):
    assert "valid" in telenet("check", SAMPLES / "network-1.json", SAMPLES / "plan-1.json")
