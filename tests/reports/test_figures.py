"""The figures of real runs of each model, and the page in a browser."""

import dataclasses
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

import climsolve
from climsolve.reports import contents, search
from climsolve.reports.figures import functions, style
from climsolve.results.result import Group
from tests.reports.stored import report, store

FEW = {"paths": 50}
CONFIGS = {
    "sdice": {"shock": {"kind": "normal"}, "solver": {"degree": 2}, "simulation": FEW},
    "hwang": {"shock": {"states": 100}},
    "lontzek_narita": {"simulation": FEW},
    "ez_climate": {
        "model": {"kind": "ez_climate", "decision_times": [0, 15, 45, 85]},
        "simulation": {"draws": 20000},
    },
}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    out = tmp_path_factory.mktemp("runs")
    return {k: climsolve.run({"model": {"kind": k}, **c}, out) for k, c in CONFIGS.items()}


def charts(*paths):
    with style.styled():
        items = contents.items(search.find(paths))
        return {item.name: item.figure for item in items if isinstance(item, style.Chart)}


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("sdice", {"policy", "policy_by_state", "value_by_state"}),
        ("hwang", {"states", "policy"}),
        ("lontzek_narita", {"policy_surfaces", "value_surfaces"}),
        ("ez_climate", {"tree_price", "tree_mitigation"}),
    ],
)
def test_the_groups_of_a_run_choose_its_figures(runs, kind, names):
    result = runs[kind]
    drawn = charts(result.directory)
    assert names <= set(drawn)
    panels = [panel for figure in drawn.values() for panel in figure.axes]
    assert all(a.get_ylabel() and (a.get_xlabel() or a.get_label() == "<colorbar>") for a in panels)
    assert all(panel.name != "3d" for panel in panels)
    price = drawn["paths"].axes[0]
    assert result.path.variables["scc"].units in price.get_ylabel()
    assert price.lines[0].get_ydata()[:3].tolist() == result.path["scc"][:3].tolist()
    consumption = next(a for a in drawn["paths"].axes if "Consumption" in a.get_ylabel())
    assert len(consumption.collections) == 2  # the bands


def test_the_tree_shows_the_price_of_every_node(runs):
    tree = runs["ez_climate"].groups["tree"]
    edges, nodes = charts(runs["ez_climate"].directory)["tree_price"].axes[0].collections
    assert nodes.get_offsets().T.tolist() == [tree["year"].tolist(), tree["price"].tolist()]
    assert len(edges.get_segments()) == len(tree["node"]) - 1


def test_prices_in_different_units_never_share_a_panel(runs):
    panels = charts(*(result.directory for result in runs.values()))["paths"].axes
    prices = [panel for panel in panels if "price" in panel.get_ylabel()]
    assert [len(panel.lines) for panel in prices] == [1] * len(runs)


@pytest.mark.parametrize("shift", [0, 0.33])
def test_the_difference_of_two_surfaces_is_taken_at_the_same_states(runs, shift):
    def surface(x, y, lift):
        group = Group().add("x", x, "x", "1").add("y", y, "y", "1")
        group.add("z", np.outer(x**2, y) + lift, "x y", "1")
        return dataclasses.replace(runs["sdice"], groups={"value": group, "policy": Group()})

    points = np.linspace(0, 1, 11)
    first, second = surface(points, points, 0), surface(points + shift, points, 0.5)
    (chart,) = functions.differences(first, second, "")
    filled = chart.figure.axes[0].collections[0]
    assert (filled.zmin, filled.zmax) == pytest.approx((0.5, 0.5))
    assert chart.figure.axes[0].get_xlim() == pytest.approx((shift, 1 if shift == 0 else 0.93))
    other = dataclasses.replace(second, config=second.config.replace("kind: power", "kind: pareto"))
    assert not list(functions.differences(first, other, ""))


@pytest.fixture
def grid(tmp_path):
    for eta in (1.0, 2.0, 3.0):
        for tau in (0.0, 0.5):
            store(tmp_path / "runs", 10 * eta + tau * (eta - 1.5), eta=eta, tau=tau)
    return tmp_path / "runs"


def test_a_grid_has_lines_a_heat_map_and_the_effect_of_risk(grid):
    drawn = charts(grid)
    lines = drawn["sweep_eta"].axes[0].lines
    assert sorted(line.get_ydata().tolist() for line in lines) == [
        [9.75, 20.25, 30.75],
        [10, 20, 30],
    ]
    cells = drawn["map_scc_2015"].axes[0].images[0].get_array()
    assert cells.tolist() == [[10, 9.75], [20, 20.25], [30, 30.75]]
    assert list(drawn["risk"].axes[0].lines[0].get_ydata()) == [-0.25, 0.25, 0.75]


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_a_browser_shows_every_figure_of_the_page(grid, tmp_path):
    report(grid, "--output", tmp_path / "page.html", "--figures", tmp_path / "figures")
    (tmp_path / "frame.html").write_text(
        '<iframe src="page.html" width="800" onload="const page = this.contentDocument;'
        "document.body.textContent = JSON.stringify([page.title, page.body.scrollWidth,"
        ' [...page.images].map(image => image.naturalWidth)])"></iframe>'
    )
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--allow-file-access-from-files",
        "--dump-dom",
    ] + ["--no-sandbox"] * (os.geteuid() == 0)
    line = ["chromium", *flags, f"--user-data-dir={tmp_path / 'profile'}", tmp_path / "frame.html"]
    shown = subprocess.run(line, capture_output=True, text=True, timeout=200, check=True).stdout
    title, width, images = json.loads(re.search(r"<body>(.*)</body>", shown, re.DOTALL)[1])
    assert (title, width <= 800) == ("toy, by eta, tau", True)
    assert len(images) == len(list(tmp_path.glob("figures/*.pdf"))) > 5
    assert min(images) > 1000
