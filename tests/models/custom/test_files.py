import numpy as np
import pytest

import climsolve
from climsolve import ConfigError, ConvergenceError
from climsolve.models.sdice.config import Parameters
from tests.helpers import ROOT, reference, solve

EXAMPLES = ROOT / "configs" / "custom"
GROWTH = (EXAMPLES / "growth.py").read_text()
LOG = {"eta": 1, "time_preference": 0.05}
SHOCK = {"kind": "normal", "tau": 0.1}


def run(tmp_path, text, model=None, **blocks):
    (file := tmp_path / "mine.py").write_text(text)
    return solve("custom", {"file": str(file), **(model or {})}, **{"utility": LOG, **blocks})


def edited(old, new):
    assert old in GROWTH
    return GROWTH.replace(old, new)


@pytest.mark.parametrize(
    ("solver", "tolerance"), [("newton", 1e-8), ("chebyshev", 1e-5), ("lsmc", 1e-2)]
)
def test_growth_matches_its_closed_form(tmp_path, solver, tolerance):
    tau = 0 if solver == "newton" else 0.1
    shock = SHOCK if tau else {"kind": "none"}
    result = run(tmp_path, GROWTH, {"capital_share": 0.36}, shock=shock, solver={"kind": solver})
    product, left = 0.36 / 1.05, np.arange(30, 0, -1)
    saving = product * (1 - product ** (left - 1)) / (1 - product**left)
    assert result.path["saving"] == pytest.approx(saving, rel=tolerance, abs=1e-12)
    log_capital, welfare = np.log(0.1), 0
    for t, rate in enumerate(saving):
        log_output = 0.36 * log_capital - tau**2 / 2
        welfare += 1.05**-t * (np.log(1 - rate) + log_output)
        log_capital = np.log(rate or 1) + log_output
    assert result.welfare == pytest.approx(welfare, rel=tolerance)


def starting_in(period):
    """The parameters with which the five periods' model begins in a later one."""
    p, past = Parameters(), period - 1
    growth = p.productivity_growth * np.exp(-p.productivity_slowdown * 5 * np.arange(period))
    gap = (p.initial_population / p.population_limit) ** (1 - p.population_convergence) ** past
    return {
        "periods": 5 - past,
        "initial_productivity": float(p.initial_productivity / np.prod(1 - growth[:-1])),
        "productivity_growth": float(growth[-1]),
        "initial_population": p.population_limit * gap,
    }


@pytest.mark.parametrize("period", [1, 2, 3, 4])  # a model has at least two periods
def test_the_model_without_climate(period):
    start = {"file": str(EXAMPLES / "no_climate.py"), **starting_in(period)}
    rows = [r for r in reference("sdice", "computed_growth_no_climate") if r["period"] == period]
    assert rows
    for row in rows:
        model = {**start, "initial_capital": row["K"]}
        wanted = [row[f"C_eps_{e}"] for e in ("m2", "0", "p2")]
        if row["tau"]:
            shock = {"kind": "normal", "tau": row["tau"], "target": "productivity"}
            result = solve("custom", model, shock=shock, solver={"degree": 16, "quadrature": 21})
            assert result.policy["consumption"][0, [6, 10, 14]] == pytest.approx(wanted, rel=2e-4)
        else:
            result = solve("custom", model)
            assert result.path["consumption"][0] == pytest.approx(wanted[1], rel=1e-6)
        assert result.welfare == pytest.approx(row["V"], rel=1e-5), row


def test_the_other_examples_run():
    assert climsolve.run("no_climate").diagnostics["error"] < 1e-4
    assert climsolve.run("growth").diagnostics["error"] < 1e-10
    steeper, plain = (climsolve.run(name).path for name in ("other_damages", "sdice_power_normal"))
    warming = steeper["temperature"]
    assert steeper["damages"] == pytest.approx(
        1 - 1 / (1 + 0.00236 * warming**2 + (warming / 6.081) ** 6.754)
    )
    assert steeper["scc"][0] > plain["scc"][0]


def test_a_replaced_function_reaches_the_rest_of_sdice(tmp_path):
    text = 'extends = "sdice"\ndef damages(x, p):\n    return 2 * p.base.damages(x, p)\n'
    doubled = run(tmp_path, text, utility={})
    assert doubled.path["scc"] == pytest.approx(
        solve("sdice", {"damage_coefficient": 0.00472}).path["scc"]
    )


def test_math_branches_and_numba_helpers(tmp_path):
    text = edited("x.capital**p.capital_share", "power(x.capital, p.capital_share)") + (
        "import math, numba\nfrom math import log\n@numba.njit\ndef power(k, a):\n"
        "    if k > 0:\n        return math.exp(a * log(k))\n    return 0.0\n"
    )
    assert run(tmp_path, text).welfare == pytest.approx(run(tmp_path, GROWTH).welfare, rel=1e-12)


def test_an_edit_changes_the_answer_and_the_directory(tmp_path):
    file, results = tmp_path / "mine.py", []
    for text in (GROWTH, edited("p.shock *", "2 * p.shock *")):
        file.write_text(text)
        results.append(climsolve.run({"model": {"kind": "custom", "file": str(file)}}, tmp_path))
    assert results[0].directory != results[1].directory
    assert results[1].path["output"][0] == pytest.approx(2 * results[0].path["output"][0])
    file.unlink()
    assert climsolve.run(results[0].directory).welfare == results[0].welfare


def test_load_runs_no_code(tmp_path):
    (file := tmp_path / "mine.py").write_text(GROWTH)
    result = climsolve.run({"model": {"kind": "custom", "file": str(file)}}, tmp_path)
    (result.directory / "mine.py").write_text("raise SystemExit")
    assert climsolve.load(result.directory).welfare == result.welfare


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("def reward", "def payoff", "mine.py: missing function: reward"),
        ("def years(p):", "def years(p)", r"mine.py:8: .*SyntaxError"),
        (
            '"capital": u.saving',
            '"debt": 0, "capital": u.saving',
            "transition: it returns 2 values",
        ),
        ('{"capital": u.saving * output(x, p)}', "1, 2", "transition.*must return a dict"),
        ("(1 - u.saving) *", "[1, 2][u.saving] *", r"mine.py:25: reward cannot be compiled"),
        ("x.capital**", "x.captial**", "mine.py:21: .*did you mean capital"),
        ("(0, 0.999)", "(1, 0)", "controls: saving has its lowest value above"),
        ('"periods": 30', '"periods": 30, "shock": 1.0', "parameters: 'shock' is reserved"),
        (
            "(1 - u.saving) *",
            "(-x.capital) ** 0.5 *",
            "mine.py: reward is NaN.*period 0.*capital = 0.1",
        ),
    ],
)
def test_mistakes_are_named(tmp_path, old, new, words):
    with pytest.raises(ConfigError, match=words):
        run(tmp_path, edited(old, new))


def test_a_nan_away_from_the_plan_names_the_period_and_state(tmp_path):
    text = edited("(1 - u.saving) *", "(abs(x.capital - 0.08) - 0.01) ** 0.01 * (1 - u.saving) *")
    with pytest.raises(
        (ConfigError, ConvergenceError), match=r"mine.py: reward is NaN.*period.*capital = 0.0"
    ):
        run(tmp_path, text, shock=SHOCK)


def test_parameters_are_validated(tmp_path):
    with pytest.raises(ConfigError, match=r"(?s)at most 0.99.*Did you mean periods"):
        run(tmp_path, GROWTH, {"capital_share": 2, "period": 3})
    with pytest.raises(ConfigError, match=r"uses p\.shock"):
        run(tmp_path, edited("p.shock *", ""), shock=SHOCK)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('extends = "sdice"\ndef damage(x, p):\n    return 0.1', r"mine.py:2: .*mean damages\?"),
        (GROWTH + "\ndef unit(p):\n    return {}", "did you mean units"),
        (
            'import random\nextends = "sdice"\ndef damages(x, p):\n    return random.random() / 9',
            "answer differently when called twice",
        ),
    ],
)
def test_slips_that_would_give_a_wrong_number(tmp_path, text, words):
    with pytest.raises(ConfigError, match=words):
        run(tmp_path, text)


def test_a_file_may_print_and_hold_dataclasses(tmp_path, capsys):
    extra = "import dataclasses\n@dataclasses.dataclass\nclass A:\n    a: 'int'\nprint(A(1))\n"
    assert run(tmp_path, extra + GROWTH).welfare == run(tmp_path, GROWTH).welfare
    assert capsys.readouterr() == ("", "A(a=1)\n")
