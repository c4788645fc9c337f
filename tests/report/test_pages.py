"""Reports and plots, and names that must stay text in them."""

import io
import json
import math
import os
import re
import shutil
import subprocess
from html import unescape
from html.parser import HTMLParser

import pyomo.environ as pyo
import pytest
from matplotlib.figure import Figure

import pyomo_telenet as tn
from pyomo_telenet.cli.main import main
from pyomo_telenet.network.tables.generation import city_tables
from tests.support.networks import graph_of
from tests.support.paths import MODELS, SAMPLES, network_content, save_json
from tests.support.planning import graph_from
from tests.support.sheets import HOSTILE, renamed

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
# Run in a frame round the page: it measures what the browser has really drawn.
PROBE = """<iframe src="page.html" width="900" height="700"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, box = each => each.getBoundingClientRect();
  const drawn = [...page.querySelectorAll("svg")].map(svg => ({
    size: [box(svg).width, box(svg).height],
    texts: [...svg.querySelectorAll("text")].map(
      text => ({text: text.textContent, ...box(text).toJSON()})),
    frame: box(svg).toJSON(),
  }));
  const overflow = page.documentElement.scrollWidth - page.documentElement.clientWidth;
  const text = page.body.innerText;
  document.querySelector("pre").textContent = JSON.stringify({drawn, overflow, text});
};
</script>"""


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.ids, self.texts = [], [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]
        self.ids += [value for name, value in attributes if name == "id"]

    def handle_data(self, data):
        self.texts.append(data.strip())


def page_at(path):
    page = Page(path.read_text(encoding="utf-8"))
    assert not {"script", "b"} & {*page.tags}
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert len(page.ids) == len({*page.ids})
    return page


@pytest.fixture(scope="module")
def hostile_plan():
    content = renamed(network_content("ring4"), HOSTILE) | {"name": HOSTILE[0]}
    return tn.plan_network(graph_from(content))


def test_a_plans_page(tmp_path, hostile_plan):
    tn.report.write_report(hostile_plan, tmp_path / "plan.html")
    page = page_at(tmp_path / "plan.html")
    assert page.tags.count("svg") == 5
    assert {"643.05", "It is proven that no plan costs less.", "Best plan: 643.05"} <= {*page.texts}
    assert min(map(page.texts.count, HOSTILE[:3])) >= 3  # on two maps, and in the tables


def test_a_plan_in_a_notebook_and_on_a_terminal(hostile_plan):
    page = Page(hostile_plan._repr_html_())
    assert not {"script", "b"} & {*page.tags}
    assert {*HOSTILE} <= {*page.texts}
    assert all(name in str(hostile_plan) for name in HOSTILE)


def test_the_maps_draw_what_the_plan_says():
    plan, graph = tn.read_plan(SAMPLES / "plan-1.json"), graph_of("ring4")
    *old, new = tn.report.duct_map(plan, graph).axes[0].collections
    assert (sum(len(each.get_segments()) for each in old), len(new.get_segments())) == (
        4 - len(plan.cables),
        len(plan.cables),
    )
    fronts = {name for route in plan.routes for name in route.fronts}
    loads = [sum(route.systems for route in plan.routes if name in route.fronts) for name in fronts]
    texts = [text.get_text() for text in tn.report.front_map(plan, graph).axes[0].texts]
    assert sorted(int(text) for text in texts if text.isdigit()) == sorted(loads)
    bars = tn.report.cost_by_equipment(plan).axes[0].patches
    assert sum(bar.get_width() for bar in bars) == pytest.approx(643.05)
    with pytest.raises(tn.PlanError, match="needs its network"):
        tn.report.duct_map(plan)


@pytest.mark.parametrize("known", [0, 1, 9])
def test_stations_without_coordinates_get_places_of_their_own(known):
    content = city_tables(12)
    content["stations"][known:] = [{"name": row["name"]} for row in content["stations"][known:]]
    content["stations"].append({"name": "Far away"})
    plan = tn.plan_network(graph_from(content), callback=lambda progress: progress.objective)
    dots = tn.report.duct_map(plan).axes[0].lines[0].get_xydata().tolist()
    assert len(dots) == 13
    assert min(math.dist(a, b) for k, a in enumerate(dots) for b in dots[:k]) > 3


def test_check_reports_on_a_stored_plan_and_one_with_nothing_to_buy(tmp_path):
    empty = network_content("ring4") | {"demands": []}
    for arguments in [
        ["check", MODELS / "ring4.json", SAMPLES / "plan-1.json"],
        ["plan", save_json(tmp_path / "empty.json", empty)],
    ]:
        assert main([*map(str, arguments), "--report", str(tmp_path / "plan.html")]) == 0
        assert page_at(tmp_path / "plan.html").tags.count("svg") == 4


@pytest.mark.parametrize("block_solver", ["auto", "glpk"])
def test_the_plots_of_a_result(model, block_solver):
    result = tn.solve(model, coupling="assign", block_solver=block_solver, heuristics=False)
    prices = [bar.get_width() for bar in tn.report.largest_multipliers(result, 5).axes[0].patches]
    assert prices == sorted(result.multipliers.values(), key=abs, reverse=True)[:5]
    times = [bar.get_width() for bar in tn.report.block_times(result).axes[0].patches]
    assert len({*times}) == 3
    assert 0 < sum(times) == pytest.approx(sum(result.block_seconds))
    assert sum(times) < result.seconds
    (bound,) = tn.report.convergence(result).axes[0].lines
    assert bound.get_ydata()[-1] == result.bound
    figure = tn.report.matrix_structure(result)
    picture = figure.axes[0].images[0].get_array()
    assert [(picture[-1] > 0).sum(), picture[0].tolist().count(1)] == [11, 3]
    assert isinstance(figure, Figure)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_models_page_keeps_its_names_as_text(tmp_path):
    model = pyo.ConcreteModel(HOSTILE[0])
    model.x = pyo.Var(HOSTILE[:1], range(2), domain=pyo.Binary)
    model.own = pyo.Constraint(expr=sum(model.x.values()) >= 1)
    model.link = pyo.Constraint(HOSTILE[:1], rule=lambda m, name: 2 * m.x[name, 0] <= 1)
    model.gain = pyo.Objective(expr=model.x[HOSTILE[0], 0], sense=pyo.maximize)
    result = tn.solve(model, coupling="link", heuristics=False)
    tn.report.write_report(result, tmp_path / "result.html")
    assert {model.link[HOSTILE[0]].name, "Upper bound"} <= {
        *page_at(tmp_path / "result.html").texts
    }
    tn.report.largest_multipliers(result).savefig(io.BytesIO())  # as mathematics, it would raise
    assert "Coupling rows: 1." in result._repr_html_()


@pytest.mark.parametrize(
    ("rows", "code", "words"),
    [("", 0, "checked against every row"), ("c: x + y <= -1", 1, "no point satisfies every row")],
)
def test_solve_reports_on_a_model_with_no_blocks_or_no_point(tmp_path, rows, code, words):
    (tmp_path / "m.lp").write_text(f"min\n x + y\nst\n{rows}\nend\n")
    assert main(["solve", str(tmp_path / "m.lp"), "--report", str(tmp_path / "r.html")]) == code
    assert words in " ".join(page_at(tmp_path / "r.html").texts)


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium")
def test_a_city_of_100_stations_in_a_real_browser(tmp_path):
    content = renamed(network_content("city100"), HOSTILE[:2])
    plan = tn.plan_network(graph_from(content), max_iterations=60)
    tn.report.write_report(plan, tmp_path / "page.html")
    assert (tmp_path / "page.html").stat().st_size < 3e6
    (tmp_path / "probe.html").write_text(PROBE)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [BROWSER, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}/own"]
    dom = subprocess.run(
        [*command, (tmp_path / "probe.html").as_uri()], capture_output=True, timeout=250, check=True
    ).stdout.decode()
    seen = json.loads(unescape(re.search("<pre>(.*)</pre>", dom, re.DOTALL)[1]))

    assert seen["overflow"] == 0
    assert all(name in seen["text"] for name in HOSTILE[:2])
    assert all(min(svg["size"]) > 150 for svg in seen["drawn"])
    stations = {row["name"] for row in content["stations"]}
    _, ducts, fronts, *districts, cuts, _ = seen["drawn"]
    shown = [text["text"] for svg in districts for text in svg["texts"] if text["text"] in stations]
    assert sorted(shown) == sorted(stations)
    for svg in ducts, fronts, cuts:
        names = [text for text in svg["texts"] if text["text"] in stations]
        assert len(names) == 100
        assert min(text["height"] for text in names) > 8
        assert all(
            shared_area(text, svg["frame"]) > 0.99 * shared_area(text, text) for text in names
        )
        covered = [
            shared_area(a, b) / shared_area(a, a) for k, a in enumerate(names) for b in names[:k]
        ]
        assert sum(share > 0.3 for share in covered) <= 2


def shared_area(a, b):
    width = min(a["right"], b["right"]) - max(a["left"], b["left"])
    return max(0, width) * max(0, min(a["bottom"], b["bottom"]) - max(a["top"], b["top"]))
