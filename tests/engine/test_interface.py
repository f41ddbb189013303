"""Draws, regimes, `terminal` and `discounting`, against closed forms and second methods."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import climsolve
from climsolve import api
from climsolve.engine import scheme
from climsolve.engine.definition import Definition
from tests.helpers import checked

CAKE = """
import numpy as np
def years(p): return range(12)
def states(p): return {"wealth": 1.0}
def controls(p): return {"saving": (0, 0.999, 0.5)}
def reward(x, u, p): return (1 - u.saving) * x.wealth
"""
MARKOV = """
def regimes(p): return {"good": {"gain": 1.1}, "bad": {"gain": 0.8}}
def switches(x, u, p): return {("good", "bad"): 0.2, ("bad", "good"): 0.4}
def shocks(p): return {"loss": [(0, 0.9), (0.3, 0.1)]}
def transition(x, u, p): return {"wealth": p.gain * (1 - p.loss) * u.saving * x.wealth}
def terminal(x, p): return 0.05 * x.wealth
def discounting(p): return 0.9 ** p.t / (1 + 0.1 * p.t)
"""
RECURSIVE = {"kind": "epstein_zin", "eta": 0.5, "rra": 4}


def own(folder, text, **blocks):
    (folder / "model.py").write_text(text)
    return climsolve.run({"model": {"kind": "custom", "file": str(folder / "model.py")}, **blocks})


def solved(*words):
    return api.solve(checked(*words))


@given(eta=st.sampled_from([0.5, 0.8, 2.0]), rra=st.floats(1.5, 8), size=st.floats(0.05, 0.5))
@settings(max_examples=5, deadline=None, derandomize=True)
def test_disasters_have_their_closed_form(eta, rra, size):
    changes = f"eta={eta}", f"rra={rra}", f"disaster_size={size}", "time_preference=0.05"
    result = solved("disasters", *changes, "periods=30", "paths=0")
    moment = (0.983 + 0.017 * (1 - size) ** (1 - rra)) ** (1 / (1 - rra))
    growth = ((1.06 * np.exp((1 - rra) * 0.02**2 / 2) * moment) ** (1 - eta) / 1.05) ** (1 / eta)
    assert result.path["saving"][0] == pytest.approx(1 - 1 / (growth ** np.arange(30)).sum())


@pytest.mark.parametrize(("solver", "within"), [("chebyshev", 1e-7), ("lsmc", 1e-4)])
def test_all_the_functions_together_under_epstein_zin(tmp_path, solver, within):
    """Value is linear in wealth, with a slope for each regime that a recursion gives."""
    result = own(tmp_path, CAKE + MARKOV, utility=RECURSIVE, solver={"kind": solver})
    factors = 0.9 ** np.arange(12) / (1 + 0.1 * np.arange(12))
    ratios = np.append(factors[1:] / factors[:-1], factors[-1] / factors[-2])
    slopes, chances = np.full(2, 0.05 / (1 - ratios[-1]) ** 2), np.array([[0.8, 0.2], [0.4, 0.6]])
    for ratio in ratios[::-1]:
        later = [1.1, 0.8] * (chances @ slopes**-3 * (0.9 + 0.1 * 0.7**-3)) ** (-1 / 3)
        slopes = 1 + ratio**2 * later
    assert result.path["saving"][0] == pytest.approx(1 - 1 / slopes[0], rel=within)
    assert result.simulation["regime_share"][1, -1] == pytest.approx(1 / 3, abs=0.05)
    assert "regime" in result.policy
    assert "regime" in result.value


def test_a_certain_switch_is_an_exogenous_path(tmp_path):
    damages = "def damages(x, p): return p.base.damages(x, p) * "
    switching = (
        'def regimes(p): return {"a": {"size": 1}, "b": {"size": 2}}\n'
        'def switches(x, u, p): return {("a", "b"): np.where(p.t == 5, 1.0, 0.0)}\n'
    )
    head = 'import numpy as np\nextends = "sdice"\n'
    sure = own(tmp_path, f"{head}{switching}{damages}p.size", simulation={"paths": 2})
    plain = own(tmp_path, f"{head}{damages}np.where(p.t > 5, 2, 1)")
    miss = abs(sure.path["scc"][0] / plain.path["scc"][0] - 1)
    assert miss < 1e-3
    assert miss < 3 * sure.diagnostics["error"]


def test_the_price_includes_the_chance_of_tipping():
    assert solved("tipping", "hazard=0").path["scc"][0] == pytest.approx(30.697, rel=1e-3)
    assert solved("tipping").path["scc"][0] > 45


def test_the_expectation_once_a_period_agrees_with_that_inside_the_search(monkeypatch):
    found = []
    for work in (np.inf, 0):
        monkeypatch.setattr(scheme, "LATTICE_WORK", work)
        found.append(solved("two_shocks", "paths=0"))
    prices = [result.path["scc"][0] for result in found]
    assert ["lattice" in result.value for result in found] == [False, True]
    assert abs(prices[0] / prices[1] - 1) < sum(r.diagnostics["error"] for r in found) < 1e-2


@pytest.mark.parametrize(
    ("changes", "scc", "within"),
    [
        (["signals=0"], 5.79894, 1e-5),
        (["signals=2", "learning=false"], 5.80390, 3e-4),
        (["signals=2"], 5.96241, 3e-4),
        (["signals=3"], 6.09368, 3e-4),
        ([], 6.35, 5e-3),
    ],
)
def test_learning_against_exact_trees_and_a_second_solver(changes, scc, within):
    result = solved("learning", *changes)
    assert result.path["scc"][0] == pytest.approx(scc, rel=within)
    assert abs(result.path["scc"][0] / scc - 1) < 3 * result.diagnostics["error"] + 1e-6


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.2,", "1.2,", r"model\.py:\d+.*outside \[0, 1\]"),
        ('"bad"): 0.2', '"worse"): 0.2', r"model\.py:\d+.*no regime worse"),
        ("(0.3, 0.1)", "(0.3, 0.2)", r"model\.py:\d+.*add up"),
        ("0.05 * x", "p.loss * x", r"model\.py:\d+.*only transition"),
        ("0.9 ** p.t", "2 * 0.9 ** p.t", "must be 1"),
    ],
)
def test_bad_input_names_its_line(tmp_path, old, new, message):
    with pytest.raises(climsolve.ConfigError, match=message):
        own(tmp_path, CAKE + MARKOV.replace(old, new))


def test_an_old_helper_stays_one_and_a_look_alike_warns(tmp_path):
    text = (
        "def shocks(p): return 1.05\ndef terminal_value(x, p): return 1\n"
        'def transition(x, u, p): return {"wealth": shocks(p) * u.saving * x.wealth}\n'
    )
    warnings = " ".join(own(tmp_path, CAKE + text).warnings)
    assert "shocks" in warnings
    assert "terminal_value" in warnings


@pytest.mark.parametrize("name", ["jensen_traeger", "hwang_lognormal"])
def test_extending_a_model_changes_nothing(here, name):
    kind = checked(name).model.kind
    (here / "m.py").write_text(f'extends = "{kind}"')
    mine = solved(name, "model.kind=custom", "model.file=m.py")
    assert mine.path["scc"] == pytest.approx(solved(name).path["scc"], rel=1e-9, nan_ok=True)


def test_several_shocks_add_their_small_effects():
    def effect(targets):
        changes = f"targets={targets}", "paths=0", "central_path=unit_shock"
        return solved("sdice_power_normal", *changes).welfare

    calm = effect("{budget: 1e-9}")
    each = effect("{budget: 0.03}") + effect("{damage: 0.3}") - 2 * calm
    assert effect("{budget: 0.03, damage: 0.3}") - calm == pytest.approx(each, rel=2e-3)
    with pytest.raises(climsolve.ConfigError, match="leave out tau"):
        checked("sdice_power_normal", "tau=0.1", "targets={budget: 0.1}")


def test_a_short_horizon_warns():
    short = solved("dice2016r", "ending=free", "periods=18")
    assert short.path["scc"][0] == pytest.approx(19.465, rel=1e-4)
    assert "horizon" in short.warnings[0]


@pytest.mark.parametrize("damage", [0.00061, 0.00242, 0.00464])
@pytest.mark.parametrize("sensitivity", [2.00767, 4.49126])
def test_newton_finds_the_optimum_under_fast_growth(damage, sensitivity):
    changes = f"damage_coefficient={damage}", f"climate_sensitivity={sensitivity}"
    path = solved("dice2016r", "ending=free", "productivity_growth=0.1444", *changes).path
    free = (abs(path["abatement"] - 0.5) < 0.49) & (path["year"] > 2015)
    assert path["marginal_cost"][free] == pytest.approx(path["scc"][free], rel=1e-6)


def test_a_jump_in_the_shock_gets_its_own_quadrature(tmp_path):
    """The return is 0.8 below an innovation of -1, and else 1.1."""
    text = CAKE.replace("range(12)", "range(20)").replace("* x.wealth", "* cash(x, p)") + (
        "def cash(x, p): return np.where(np.log(p.shock) < -0.105, 0.8, 1.1) * x.wealth\n"
        'def transition(x, u, p): return {"wealth": u.saving * cash(x, p)}\n'
    )
    utility, shock = {"eta": 2, "time_preference": 0.05}, {"kind": "normal", "tau": 0.1}
    saving = own(tmp_path, text, utility=utility, shock=shock).path["saving"][0]
    growth = ((0.158655254 / 0.8 + 0.841344746 / 1.1) / 1.05) ** 0.5
    assert saving == pytest.approx(1 - 1 / (growth ** np.arange(20)).sum(), rel=1e-6)


def test_a_positive_state_that_a_shock_takes_below_zero(tmp_path):
    text = """
import numpy as np
def years(p): return range(30)
def states(p): return {"capital": 0.1, "z": 0.05}
def controls(p): return {"saving": (0, 0.999)}
def output(x): return np.exp(x.z) * x.capital**0.3
def reward(x, u, p): return (1 - u.saving) * output(x)
def transition(x, u, p): return {"capital": u.saving * output(x), "z": 0.9 * x.z + np.log(p.shock)}
"""
    utility, shock = {"eta": 1, "time_preference": 0.05}, {"kind": "normal", "tau": 0.02}
    result = own(tmp_path, text, utility=utility, shock=shock)
    assert (result.welfare, result.path["saving"][0]) == pytest.approx((-13.767801, 0.3 / 1.05))


def test_an_inherited_box_ends_where_the_equations_do(tmp_path):
    text = (
        'extends = "sdice"\ndef damages(x, p):\n    hot = (x.temperature / 5) ** 6.754\n'
        "    return 1 - 1 / (1 + p.damage_coefficient * x.temperature**2 + hot)\n"
    )
    result = own(tmp_path, text, shock={"kind": "normal", "tau": 0.01})
    assert result.path["scc"][0] == pytest.approx(84.298, rel=0.01)


def test_a_model_with_regimes_may_change_the_parameters_that_it_hands_on(tmp_path):
    text = """
extends = "sdice"
def regimes(p): return {"calm": {"loss": 0.0}}
def exogenous(p):
    p.productivity_growth = 0.0
    return p.base.exogenous(p)
"""
    (tmp_path / "model.py").write_text(text)
    config = checked({"model": {"kind": "custom", "file": str(tmp_path / "model.py")}})
    assert np.ptp(Definition(config).values["productivity"]) == 0
