"""Distributions, statistics, indices, compact files and one policy for all."""

import json
import resource
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

import climsolve
from climsolve.results import compact
from climsolve.sweeps import grid, statistics
from tests.helpers import command, invoke
from tests.sweeps.processes import started, until

NORDHAUS = {
    "damage_coefficient": [0.00061, 0.00141, 0.00227, 0.00242, 0.00464],
    "climate_sensitivity": [2.00767, 2.51586, 3.1, 3.38802, 4.49126],
}


@pytest.mark.parametrize(
    ("text", "median"),
    [
        ("normal(mean=3, sd=1)", 3),
        ("normal(mean=0, sd=1, low=0)", 0.67449),
        ("lognormal(median=3, sigma=0.5)", 3),
        ("uniform(low=1, high=2)", 1.5),
        ("loguniform(low=1, high=100)", 10),
        ("triangular(low=0, mode=1, high=1)", 0.5**0.5),
        ("1:100:log", 10),
    ],
)
def test_a_sample_has_its_distribution(text, median):
    points = list(grid.points([grid.parse(f"x={text}")], 2001))
    assert np.median(points) == pytest.approx(median, rel=5e-3)


def test_a_range_in_logarithms():
    assert grid.parse("x=0.001:0.1:3:log").values() == [0.001, 0.01, 0.1]


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ("normal(mean=0.002, sd=0.001)", {"sample": 4}, "give it low=0"),
        ("normal(mean=0.002, sd=0.001, low=0)", {}, "needs --sample"),
        ("normal(0.002, 0.001)", {"sample": 4}, r"write normal\(mean="),
        ("normal(mean=0.002, sd=-1)", {"sample": 4}, "holds no values"),
        ("0:0.01", {"sobol": 100}, "power of 2, such as 128"),
        ([0.001, -1], {}, "--skip-invalid"),
    ],
)
def test_bad_designs_are_refused(values, options, message):
    with pytest.raises(climsolve.ConfigError, match=message):
        climsolve.sweep("dice2016r", {"damage_coefficient": values}, **options)


@given(st.lists(st.floats(-100, 100), min_size=2, max_size=30))
def test_equal_weights_give_numpys_statistics(values):
    found = statistics.describe(np.array([*values, np.nan]), np.ones(len(values) + 1), False)
    expected = np.mean(values), np.std(values), np.quantile(values, 0.05), 1
    assert [found[k] for k in ("mean", "sd", "q05", "lacking")] == pytest.approx(expected, abs=1e-9)


def test_sampled_indices_hold_the_exact_ones_in_their_intervals():
    keys = {"damage_coefficient": "0.001:0.004:8", "eta": "1.2:2:8"}
    exact = climsolve.sweep("dice2016r", keys, jobs=1).sobol["scc_2015"]
    lists = {key: grid.axis(key, text).values() for key, text in keys.items()}
    with pytest.warns(UserWarning, match="solved once"):
        sampled = climsolve.sweep("dice2016r", lists, sobol=256, jobs=1).sobol["scc_2015"]
    for key, kind in ((key, kind) for key in keys for kind in ("first", "total")):
        assert sampled[key][f"{kind}_low"] < exact[key][kind] < sampled[key][f"{kind}_high"]
        assert sampled[key][kind] == pytest.approx(exact[key][kind], abs=0.03)


def test_one_policy_against_ipopt():
    study = climsolve.sweep("dice2016r_uncertain", NORDHAUS, one_policy=True, jobs=1)
    assert study.statistics["scc_2015"]["mean"] == pytest.approx(29.4025, rel=1e-5)
    assert study.one_policy.path["scc"][0] == pytest.approx(29.9308, rel=1e-5)
    assert study.one_policy.welfare_cost == pytest.approx(0.00130249, rel=1e-5)
    assert study.to_xarray()["scc"].shape == (5, 5, 100)
    assert "One policy" in climsolve.report(study, "markdown")
    with pytest.raises(climsolve.ConfigError, match="differ in their utility"):
        climsolve.sweep("dice2016r", {"eta": [1, 2]}, one_policy=True)


def test_cases_keep_their_weights_and_repeats_and_name_what_is_ignored(here):
    (here / "c.csv").write_text(',eta,weight,note\n0,1.2,1,a\n1,2,2,b\n2,1.2,1,"c, d"\n3,-1,1,e\n')
    done = invoke("sweep", "dice2016r", "--cases", "c.csv", "--json", "--skip-invalid", "--compact")
    found = json.loads(done.stdout)["statistics"]["scc_2015"]
    prices = [climsolve.run("dice2016r", set={"eta": eta}).path["scc"][0] for eta in (1.2, 2)]
    assert (found["mean"], found["lacking"]) == (pytest.approx(np.mean(prices)), 1)
    assert "'note'" in done.stderr
    assert "skipped eta" in done.stderr
    assert invoke("report", "runs", "--format", "html").stdout.count("<img") > 3


def test_a_killed_compact_sweep_keeps_its_cells_and_resumes(here):
    words = ["sweep", "dice2016r", "--grid", "eta=1:3:900", "--compact", "--json", "--jobs", "1"]
    with subprocess.Popen([sys.executable, "-m", "climsolve", *words]) as process:
        while not list(here.glob("runs/*/sweep.h5")) and process.poll() is None:
            time.sleep(0.05)
        process.kill()
    (folder,) = here.glob("runs/*")
    kept = len(list(compact.read(folder)))
    assert 0 < kept < 900
    assert f"{kept:,} already complete" in invoke(*words).stderr
    assert [path.name for path in compact.files(folder)] == ["sweep.h5"]
    assert len(climsolve.load(folder).to_pandas()) == 900 * 100


def test_weights_move_the_quantiles():
    found = statistics.describe(np.array([17.0, 47.0]), np.array([0.9, 0.1]), False)
    assert [found[key] for key in ("q05", "q50", "q75", "q95")] == [17, 17, 17, 47]


LONG = "sweep", "dice2016r", "--grid", "eta=1:3:300", "--compact", "--json", "--jobs", "1"


def test_a_compact_sweep_outlives_its_worker(here):
    with started("-m", "climsolve", *LONG) as process:
        until(lambda: list(here.glob("runs/*/index.json")))
        children = psutil.Process(process.pid).children()
        next(child for child in children if "spawn_main" in " ".join(child.cmdline())).kill()
        summary = json.loads(process.communicate()[0])
    assert (process.returncode, summary["solved"]) == (0, 300)
    assert len(dict(compact.read(next(here.glob("runs/*"))))) == 300


def test_a_full_disk_stops_a_compact_sweep_and_leaves_its_file_whole(here):
    def small_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    words = [word.replace("300", "201") for word in LONG]
    invoke(*(word.replace("300", "3") for word in LONG))
    done = command(*words, preexec_fn=small_disk)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    kept = len(dict(compact.read(next(here.glob("runs/*")))))
    assert 3 <= kept < 201
    assert f"{kept} already complete" in invoke(*words).stderr


@pytest.mark.parametrize("name", ["dice2007", "jensen_traeger"])
def test_one_policy_for_cells_that_agree_is_theirs_and_costs_more_as_they_part(name):
    near, far = (
        climsolve.sweep(name, {"climate_sensitivity": values}, one_policy=True, jobs=1)
        for values in ([3, 3.0001], [2, 5])
    )
    assert near.one_policy.path["scc"][0] == pytest.approx(
        near.statistics["scc_2005"]["mean"], 1e-5
    )
    assert abs(near.one_policy.welfare_cost) < 1e-6 < 1e-4 < far.one_policy.welfare_cost


def test_statistics_follow_the_reports_units_and_a_dry_run_solves_nothing(here):
    study = climsolve.sweep("dice2016r", {"eta": "1:2"}, sample=4, jobs=1)
    row = next(
        r for r in climsolve.report(study, carbon_unit="tC").splitlines() if "2015  USD2010/tC" in r
    )
    assert f"{study.statistics['scc_2015']['mean'] * 44 / 12:.4g}" in row
    listed = climsolve.sweep("dice2016r", {"eta": [1, 2]}, dry_run=True, out="runs")
    assert (list(listed.to_pandas()["eta"]), list(here.iterdir())) == ([1, 2], [])


def test_cells_whose_files_share_a_name_keep_their_own_content(here):
    for folder, value in (("a", 2), ("b", 5), ("c", 3), ("d", 4)):
        (here / folder).mkdir()
        (here / folder / "s.csv").write_text(f"ecs\n{value}\n{value + 1}\n")
    files = [f"{folder}/s.csv" for folder in "abcd"]
    table = climsolve.sweep("hwang_samples", {"shock.file": files}, jobs=1).to_pandas()
    assert table.query("year == 2005")["scc"].rank().tolist() == [1, 4, 2, 3]


def test_one_policy_serves_cells_that_a_plan_for_a_few_would_ruin():
    ranges = {
        "damage_coefficient": "0.0005:0.012",
        "climate_sensitivity": "2:6",
        "productivity_growth": "0.01:0.14",
    }
    study = climsolve.sweep("dice2016r", ranges, sample=40, one_policy=True, jobs=1)
    assert study.one_policy.diagnostics["error"] < 1e-6 < study.one_policy.welfare_cost
