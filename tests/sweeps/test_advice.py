"""Grids over the three keys that every study has."""

import shlex

import pytest

from tests.helpers import invoke

CONFIGS = "dice2016r sdice_pareto_t10 jensen_traeger hwang_roe_baker hwang_samples dice2007"
CONFIGS += " lontzek_narita ez_climate growth"


@pytest.mark.parametrize("grid", ["tau=0,0.02", "eta=1.2,2", "rra=2,4", "utility.rra=2,4"])
@pytest.mark.parametrize("config", CONFIGS.split())
def test_a_grid_is_valid_or_answered_with_one_that_is(config, grid):
    done = invoke("sweep", config, "--grid", grid, "--dry-run")
    if done.exit_code:
        advised = shlex.split(done.stderr.partition("This runs: climsolve")[2])
        done = invoke(*advised, "--dry-run")
    assert (done.exit_code, len(done.stdout.splitlines())) == (0, 2), done.output


@pytest.mark.parametrize(
    ("config", "grid", "words"),
    [
        ("hwang_roe_baker", "rra=2,4", "risk aversion is eta"),
        ("lontzek_narita", "rra=0.5,2", "risk aversion is eta"),
        ("ez_climate", "tau=0,0.1", "risk is in shock.log_std"),
        ("dice2016r", "tau=0,0.1", "--set shock.kind=normal"),
    ],
)
def test_the_advice_solves(here, config, grid, words):
    message = invoke("sweep", config, "--grid", grid).stderr
    assert words in message
    small = ["--set", "decision_times=[0,15,45,85]"] * (config == "ez_climate")
    advised = shlex.split(message.partition("This runs: climsolve")[2])
    assert invoke(*advised, *small, "--jobs", 1).exit_code == 0


@pytest.mark.parametrize(("key", "low", "high"), [("periods", 60, 100), ("seed", 1, 1000)])
def test_a_sample_of_a_count_is_whole(key, low, high):
    done = invoke("sweep", "dice2016r", "--grid", f"{key}={low}:{high}", "--sample", 3, "--dry-run")
    values = [int(line.partition("=")[2]) for line in done.stdout.splitlines()]
    assert len(values) == 3
    assert low <= min(values) < max(values) <= high
