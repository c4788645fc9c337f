"""Reading SMPS: each section against a model written by hand, and bad input."""

import gzip
import json
import random
import re

import pyomo.environ as pyo
import pytest

import pyomo_telenet as tn
from pyomo_telenet.cli.main import main
from tests.support.paths import DATA
from tests.support.peers import highs_optimum

# Order now at 2, and order more at 3 once the first demand is known. A shortage costs 10.
CORE = """NAME shop
ROWS
 N cost
 L room
 E early
 G late
COLUMNS
    order cost 2 room 1
    order early 1
    more cost 3 early 1
    stock early -1 late 1
    short cost 10 late 1
RHS
    demand room 9 early 4
    demand late 3
BOUNDS
 UP limit more 6
ENDATA
"""
TIME = "TIME shop\nPERIODS\n    order room T1\n    more early T2\n    short late T3\nENDATA\n"
EXPLICIT = """TIME
PERIODS EXPLICIT
 T1
 T2
 T3
ROWS
 cost T1
 room T1
 late T3
 early T2
COLUMNS
 order T1
 more T2
 stock T2
 short T3
ENDATA
"""
SCENARIOS = """STOCH shop
SCENARIOS DISCRETE
 SC A ROOT 0.1 T2
    demand early 2 late 1
 SC B A 0.15 T3
    demand late 8
 SC C ROOT 0.3 T2
    demand early 7
    demand late 1
 SC D C 0.45 T3
    demand late 8
ENDATA
"""
INDEP = """STOCH shop
INDEP DISCRETE
    demand early 2 T2 0.25
    demand early 7 T2 0.75
    RHS late 1 0.4
    RHS late 8 0.6
ENDATA
"""
ADDED = INDEP.replace("DISCRETE", "DISCRETE ADD").replace("y 2", "y -2").replace("y 7", "y 3")
ADDED = ADDED.replace("e 1", "e -2").replace("e 8", "e 5")
LOOSE = (
    SCENARIOS.replace("demand", "")
    .replace("0.3 T2", "0.3 T2 $ dry\n  * or wet")
    .replace("ENDATA", "ENDDATA")
)
BLOCKS = """STOCH shop
BLOCKS DISCRETE
 BL first T2 0.25
    demand early 2
    more cost 1.5
 UP limit more 2
 BL first T2 0.75
    demand early 7
 UP limit more 5
INDEP DISCRETE MULTIPLY
    stock late 0.5 T3 0.4
    stock late 1 T3 0.6
ENDATA
"""


def written(folder, stoch=SCENARIOS, time=TIME, core=CORE):
    for ending, text in (".cor", core), (".tim", time), (".sto", stoch):
        if text is not None:
            (folder / f"shop{ending}").write_text(text)
    return folder / "shop.cor"


def by_hand(late=(1, 8), kept=(1, 1), price=3, limit=(6, 6)):
    model, odds = pyo.ConcreteModel(), ((0.25, 0.75), (0.4, 0.6))
    model.order, model.rows = pyo.Var(bounds=(0, 9)), pyo.ConstraintList()
    model.more = pyo.Var([0, 1], bounds=lambda _, k: (0, limit[k]))
    model.short = pyo.Var([0, 1], [0, 1], bounds=(0, None))
    cost = 2 * model.order
    for k, demand in enumerate([2, 7]):
        model.rows.add((stock := model.order + model.more[k] - demand) >= 0)
        cost += odds[0][k] * price * model.more[k]
        for j in range(2):
            model.rows.add(kept[j] * stock + model.short[k, j] >= late[j])
            cost += odds[0][k] * odds[1][j] * 10 * model.short[k, j]
    model.cost = pyo.Objective(expr=cost)
    return highs_optimum(model)


@pytest.mark.parametrize("time", [TIME, EXPLICIT], ids=["implicit", "explicit"])
@pytest.mark.parametrize(
    "stoch", [SCENARIOS, INDEP, ADDED, LOOSE], ids=["listed", "indep", "added", "loose"]
)
def test_one_tree_in_each_spelling(tmp_path, stoch, time):
    model = tn.read_model(written(tmp_path, stoch, time))
    assert (len(model.x), len(model.row)) == (1 + 2 * 2 + 4, 1 + 2 + 4)
    assert highs_optimum(model) == pytest.approx(by_hand())


def test_a_block_keeps_what_its_first_outcome_has_set(tmp_path):
    expected = by_hand(late=(3, 3), kept=(0.5, 1), price=1.5, limit=(2, 5))
    assert highs_optimum(tn.read_model(written(tmp_path, BLOCKS))) == pytest.approx(expected)


def test_a_new_entry_a_random_constant_and_a_maximum(tmp_path):
    core = CORE.replace("ROWS", "OBJSENSE MAX\nROWS").replace("cost ", "cost -")
    stoch = (
        "STOCH\nSCENARIOS\n SC A ROOT 0.5 T2\n  order late 1\n  demand cost 6\n SC B ROOT 0.5 T2\n"
    )
    model = tn.read_model(written(tmp_path, stoch + "ENDATA", core=core))
    result = tn.solve(model, branch=True)
    assert result.objective == pytest.approx(-8 - 6 / 2 - 3 * 3 / 2)
    assert [each.cost for each in result.scenarios] == pytest.approx([-14, -17])


def test_a_core_that_is_named_as_a_plain_model_brings_a_warning(tmp_path, caplog):
    model = tn.read_model(written(tmp_path).rename(tmp_path / "shop.mps"))
    assert len(model.x) == 4
    assert "shop.mps is read alone" in caplog.text


def test_other_endings_and_gzip(tmp_path):
    for ending, text in (".CORE", CORE), (".TIM", TIME), (".stoch.gz", INDEP):
        content = text.replace("\n", "\r\n").encode()
        (tmp_path / f"a.b{ending}").write_bytes(
            gzip.compress(content) if "gz" in ending else content
        )
    assert highs_optimum(tn.read_model(tmp_path / "a.b.CORE")) == pytest.approx(by_hand())


def test_probabilities_within_a_percent_are_scaled_with_a_warning(tmp_path, caplog):
    model = tn.read_model(
        written(tmp_path, INDEP.replace("0.25", "0.2475").replace("0.75", "0.7425"))
    )
    assert re.search(r"shop.sto, line 3: .* add up to 0.99\. They are scaled", caplog.text)
    assert highs_optimum(model) == pytest.approx(by_hand())


MANY = "".join(f"  {name} {k} 0.001\n" for name in ("RHS late", "short cost") for k in range(1000))
FAULTS = [
    ("sto", SCENARIOS, "early 7", "earl 7", "line 8: the core file has no row named 'earl'. Did"),
    (
        "sto",
        SCENARIOS,
        "demand late 1\n SC D",
        "sock late 1\n SC D",
        "line 9: .* no variable named",
    ),
    ("sto", SCENARIOS, "0.3 T2", "0.3 T9", "line 7: the .tim file has no stage named 'T9'"),
    ("sto", SCENARIOS, "ENDATA\n", "", "line 11: the file stops without ENDATA"),
    ("sto", SCENARIOS, "0.15", "-0.15", "line 5: the scenario 'B' has the probability -0.15"),
    ("sto", SCENARIOS, "0.45", "0.47", "line 3: .* 4 scenarios add up to 1.02, not to 1"),
    ("sto", SCENARIOS, "0.45", "nan", "line 10: .* needs a number"),
    ("sto", SCENARIOS, "D C", "D E", "line 10: the parent 'E' is neither"),
    ("sto", SCENARIOS, "D C", "B C", "line 10: the scenario 'B' is named twice"),
    ("sto", SCENARIOS, "late 8\n SC C", "early 8\n SC C", "line 6: .*'B' changes the stage T2"),
    ("sto", SCENARIOS, "early 7", "room 7", "line 8: .*'C' changes the stage T1"),
    ("sto", SCENARIOS, "early 7", "late 7", "line 9: this entry has a second value"),
    ("sto", SCENARIOS, "early 7", "early 1e30", "line 8: this value is not finite"),
    ("sto", SCENARIOS, "demand early 7", "short early 7", "line 8: .* of the later stage T3"),
    ("sto", SCENARIOS, "SCENARIOS DISCRETE", "NODES", "line 2: the section NODES is not supported"),
    ("sto", SCENARIOS, "SCENARIOS DISCRETE", "SCENARIO", "line 2: .*Did you mean 'SCENARIOS'"),
    ("sto", SCENARIOS, "ENDATA", "INDEP DISCRETE\nENDATA", "line 12: SCENARIOS cannot be mixed"),
    ("sto", INDEP, "DISCRETE", "NORMAL", "line 2: the distribution NORMAL is not supported"),
    ("sto", INDEP, "0.6", "0.5", "line 5: the probabilities of 'RHS late' add up to 0.9"),
    ("sto", INDEP, "2 T2", "2 T3", "line 3: this entry is needed in T2, but not known until T3"),
    (
        "sto",
        INDEP,
        "    RHS late 1 0.4\n    RHS late 8 0.6\n",
        MANY,
        "2,000,000 scenarios.* 100,000",
    ),
    ("sto", BLOCKS, "stock late 1 T3", "more cost 1 T2", "line 12: .* a distribution, on line 3"),
    ("sto", BLOCKS, " BL first T2 0.25\n", "", "line 3: a BL line must come before"),
    ("tim", TIME, "more early", "more soon", "line 4: the core file has no row named 'soon'"),
    ("tim", TIME, "short late", "order late", "line 5: the stage 'T3' does not begin after"),
    ("tim", TIME, "short late", "stock late", "line 5: the row 'early' of T2 has .*'stock'"),
    ("tim", TIME, "ENDATA\n", "", "line 5: the file stops without ENDATA"),
    ("tim", EXPLICIT, " stock T2\n", "", "'stock' has been given no stage"),
    ("cor", CORE, "stock early", "stock soon", "line 11: no row named 'soon'"),
]


@pytest.mark.parametrize(
    ("ending", "text", "old", "new", "message"), FAULTS, ids=range(len(FAULTS))
)
def test_a_fault_is_named_with_its_file_and_line(tmp_path, ending, text, old, new, message):
    assert text.count(old) == 1
    path = written(tmp_path)
    path.with_suffix(f".{ending}").write_text(text.replace(old, new))
    with pytest.raises(tn.ModelError, match=rf"shop\.{ending}, .*{message}"):
        tn.read_model(path)


@pytest.mark.parametrize("ending", [".cor", ".tim", ".sto"])
def test_a_missing_file_is_named(tmp_path, capsys, ending):
    (path := written(tmp_path)).with_suffix(ending).unlink()
    assert main(["solve", str(path)]) == 2
    assert f"shop{ending}: " in capsys.readouterr().err


def test_damaged_files_are_read_or_refused_by_name(tmp_path):
    rng, outcomes = random.Random(0), set()
    words = [*(CORE + EXPLICIT + SCENARIOS + BLOCKS).split(), "", "\n", "1e999", "é", "'"]
    for _ in range(1200):
        texts = [rng.choice([SCENARIOS, INDEP, BLOCKS]), rng.choice([TIME, EXPLICIT]), CORE]
        parts = re.split(r"(\s+)", texts[which := rng.choice([0, 0, 0, 1, 1, 2])])
        for _ in range(rng.randint(1, 2)):
            start = rng.randrange(len(parts))
            parts[start : start + rng.choice([1, 1, 1, 2, 8])] = [rng.choice(words)]
        texts[which] = "".join(parts)
        try:
            outcomes.add(type(tn.read_model(written(tmp_path, *texts))))
        except tn.ModelError as error:
            outcomes.add(bool(re.search(r"shop\.(cor|tim|sto), line \d+: ", str(error))))
    assert outcomes == {pyo.ConcreteModel, True}


def test_the_command_gives_the_first_stage_and_each_scenario(tmp_path, capsys):
    path, output, page = written(tmp_path), tmp_path / "r.json", tmp_path / "r.html"
    path.with_suffix(".sto").write_text(SCENARIOS.replace("SC D", "SC <b>$D$"))
    assert (
        main(["solve", str(path), "--branch", "--output", str(output), "--report", str(page)]) == 0
    )
    stored = json.loads(output.read_text())
    assert stored["objective"] == pytest.approx(by_hand())
    assert stored["first_stage"] == {"order": stored["variables"]["order"]} == {"order": 9}
    assert [each["cost"] for each in stored["scenarios"]] == pytest.approx([21, 21, 36, 36])
    assert "First stage (nonzero): order = 9" in capsys.readouterr().out
    assert "First-stage decision" in page.read_text()
    assert "&lt;b&gt;$D$" in page.read_text()


def test_the_result_may_not_replace_the_scenarios(tmp_path):
    path = written(tmp_path)
    assert main(["solve", str(path), "--output", str(path.with_suffix(".sto"))]) == 2
    assert path.with_suffix(".sto").read_text() == SCENARIOS


@pytest.mark.skipif(not (DATA / "smps").is_dir(), reason="needs SIPLIB")
@pytest.mark.parametrize(
    ("name", "optimum"), [("sslp_5_25_100", -127.37), ("sslp_15_45_10", -260.5)]
)
def test_published_optima(name, optimum):
    result = tn.solve(tn.read_model(DATA / "smps" / f"{name}.cor"), branch=True)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
