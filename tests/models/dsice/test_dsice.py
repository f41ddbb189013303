"""Against IPOPT and a second backward induction, and on a few years against the whole tree."""

import numpy as np
import pytest
from scipy.optimize import minimize

from climsolve import api
from climsolve.engine.definition import Definition
from climsolve.solvers.problem import REGIME
from tests.helpers import checked


@pytest.mark.parametrize(("eis", "scc"), [(0.5, 10.0112), (1.5, 25.6236)])
def test_without_risk(eis, scc):
    changes = "shock.kind=none", "tipping_hazard=0", "solver.kind=newton", f"eis={eis}"
    assert api.solve(checked("dsice", *changes)).path["scc"][0] == pytest.approx(scc, rel=3e-4)


def test_tipping_over_the_whole_horizon():
    result = api.solve(checked("dsice", "shock.kind=none"))
    miss = abs(result.path["scc"][0] / 50.965 - 1)
    assert miss < 3e-3
    assert miss / 3 < result.diagnostics["error"] < 3e-3
    assert result.path["consumption"][0] == pytest.approx(39.935, rel=1e-3)
    shares = result.simulation["regime_share"]
    assert result.simulation["tipped_mean"] == pytest.approx(1 - shares[0])
    assert (np.diff(shares[0]) <= 0).all()
    assert 0 < shares[0, -1] < 0.5


def test_three_years_of_tipping_against_the_tree():
    hot = "tipping_hazard=0.3", "tipping_threshold=0", "tipping_variance=0", "tipping_damage=0.3"
    config = checked("dsice", "shock.kind=none", "periods=3", "paths=0", *hot)
    problem, power, risk = Definition(config).problem, 1 / 3, -9

    def value(plans, t=0, states=problem.initial, regime=0):
        """The constant consumption that is as good as the rest of the tree."""
        given = {**dict(zip(problem.states, states, strict=True)), REGIME: float(regime)}
        if t == 3:
            return np.ravel(problem.at([problem.terminal], given, [-1])[0])[0]
        given.update(zip(problem.choices, plans[t * (t + 1) // 2 + regime], strict=True))
        roots = [problem.switches[regime, regime + 1], problem.reward, *problem.transition.values()]
        chance, reward, *after = (np.ravel(v)[0] for v in problem.at(roots, given, [t]))
        stay, move = (value(plans, t + 1, after, regime + k) ** risk for k in (0, 1))
        own = problem.population[t] / problem.headcount[t]
        later = ((1 - chance) * stay + chance * move) ** (power / risk)
        return (own * reward**power + (1 - own) * later) ** (1 / power)

    # Within two switches, the histories that end in one regime differ little in their states.
    best = minimize(
        lambda x: -1e3 * np.log(value(x.reshape(-1, 2))),
        np.tile([0.25, 0.05], 6),
        bounds=[(-1, 0.99), (0, 1)] * 6,
    )
    assert api.solve(config).path["saving"][0] == pytest.approx(best.x[0], abs=2e-3)


@pytest.mark.parametrize(("periods", "persistent_tau"), [(3, 0.008), (10, 0), (60, 0.008)])
def test_growth_risk_over_a_short_horizon(periods, persistent_tau):
    changes = "tipping_hazard=0", f"periods={periods}", "paths=0"
    result = api.solve(checked("dsice", *changes, f"persistent_tau={persistent_tau}"))
    assert result.diagnostics["error"] < 5e-3
    tiny = api.solve(checked("dsice", *changes, "tau=1e-4", "persistent_tau=1e-5"))
    assert tiny.path["scc"][0] == pytest.approx(tiny.diagnostics["riskless_scc"], rel=1e-3)


def test_the_kink_falls_in_the_right_year():
    """Warming is 0.002 degC below the threshold in 2019. A wide box blurs that by 0.3% in price."""
    result = api.solve(checked("dsice", "shock.kind=none", "eis=0.5", "paths=0"))
    miss = abs(result.path["scc"][0] / 14.147 - 1)
    assert miss < min(3e-3, 3 * result.diagnostics["error"])
