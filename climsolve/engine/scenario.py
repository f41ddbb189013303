"""What a scenario's policies do to a problem, and what they cost."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from climsolve.config import by_year
from climsolve.config.scenario import LIMITS, Scenario
from climsolve.engine.riskless import Riskless
from climsolve.errors import ConfigError
from climsolve.numerics import Array
from climsolve.preferences.aggregator import isoelastic, order
from climsolve.results.result import Group
from climsolve.solvers.newton.config import Newton
from climsolve.solvers.newton.limits import Unreachable
from climsolve.solvers.problem import PULSE, Problem, control, state
from climsolve.symbolic.expression import Expression, select, symbol, symbols

USED = "budget_used"
"""The state that a budget adds."""


def restricted(problem: Problem, scenario: Scenario) -> Problem:
    if scenario.carbon_price is not None:
        problem = _priced(problem, by_year.path(scenario.carbon_price, problem.years))
    if scenario.delay_until is not None:
        problem = _delayed(problem, scenario.delay_until)
    if scenario.temperature_cap is not None:
        excess = _named(problem, "temperature", "temperature_cap") - symbol("scenario.cap")
        problem = _limited(problem, "temperature_cap", excess, cap=scenario.temperature_cap)
    return problem if scenario.carbon_budget is None else _budgeted(problem, scenario)


def refusal(error: Unreachable, scenario: Scenario) -> ConfigError:
    if (key := error.limit.removeprefix("scenario.")) not in LIMITS:
        return error
    asked, units = getattr(scenario, key), "degC" if key == "temperature_cap" else "GtCO2"
    digits = 3 if units == "degC" else 1
    nearest = np.ceil((asked + error.excess) * 10**digits) / 10**digits
    return ConfigError(
        f"scenario.{key} = {asked:g}: no policy can meet it. The lowest that can be reached is "
        f"{nearest:.{digits}f} {units}, at a cost that soars as it is approached"
    )


def _named(problem: Problem, name: str, key: str) -> Expression:
    if name not in (*problem.transition, *problem.outputs):
        raise ConfigError(f"scenario.{key}: {problem.source} needs a state or output named {name}")
    return state(name) if name in problem.transition else problem.outputs[name]


def _limited(problem: Problem, key: str, excess: Expression, **values: Any) -> Problem:
    constants = {**problem.constants, **{f"scenario.{k}": v for k, v in values.items()}}
    limits = {**problem.limits, f"scenario.{key}": excess}
    return dataclasses.replace(problem, constants=constants, limits=limits)


def _budgeted(problem: Problem, scenario: Scenario) -> Problem:
    years, counted = problem.years, np.ones(problem.periods)
    step = float(years[1] - years[0])
    if (end := scenario.budget_year) is not None:
        if not years[0] < end <= years[-1] + step:
            raise ConfigError(
                f"scenario.budget_year = {end}: it must be after {years[0]:g}, and at most "
                f"{years[-1] + step:g}"
            )
        counted = 1.0 * (years == years[years < end][-1])
    used = state(USED) + step * (_named(problem, "emissions", "carbon_budget") + PULSE)
    problem = dataclasses.replace(
        problem,
        transition={**problem.transition, USED: used},
        initial=np.append(problem.initial, 0),
    )
    excess = select(symbol("scenario.counted") > 0, used - symbol("scenario.budget"), -1.0)
    return _limited(
        problem, "carbon_budget", excess, budget=scenario.carbon_budget, counted=counted
    )


def _abatement(problem: Problem, key: str) -> int:
    if "abatement" not in problem.controls:
        raise ConfigError(f"scenario.{key}: {problem.source} needs a control named abatement")
    return problem.controls.index("abatement")


def _pinned(problem: Problem, column: int, periods: Any, rates: Array) -> Problem:
    tables = {name: getattr(problem, name).copy() for name in ("lower", "upper", "guess")}
    for table in tables.values():
        table[periods, column] = rates[periods]
    return dataclasses.replace(problem, **tables)


def _priced(problem: Problem, prices: Array) -> Problem:
    """At the rate whose marginal cost is the price, found by bisection within its bounds."""
    j, cost = _abatement(problem, "carbon_price"), _named(problem, "marginal_cost", "carbon_price")
    if not set(symbols([cost])) <= {control("abatement").label, *problem.constants}:
        raise ConfigError(
            "scenario.carbon_price: marginal_cost may depend on no state, shock or other control"
        )
    low, high = problem.lower[:, j], problem.upper[:, j]
    for _ in range(60):
        middle = (low + high) / 2
        cheap = np.ravel(problem.at([cost], {control("abatement"): middle[:, None]})[0]) < prices
        low, high = np.where(cheap, middle, low), np.where(cheap, high, middle)
    return _pinned(problem, j, slice(1, None), low)


def _delayed(problem: Problem, year: int) -> Problem:
    j = _abatement(problem, "delay_until")
    if year < problem.years[0]:
        raise ConfigError(
            f"scenario.delay_until = {year}: give a year from {problem.years[0]:g} on"
        )
    first = problem.lower[0, j]
    if first < problem.upper[0, j]:
        first = Riskless(problem, Newton()).plan[0, j]
    return _pinned(problem, j, problem.years < year, np.full(problem.periods, first))


def welfare_cost(problem: Problem, utility: Any, best: float, got: float, rewards: Array) -> float:
    """The share of the optimum's reward, in every period, whose loss takes `best` down to `got`.

    Only a utility with a shift needs `rewards`, of the optimum without risk.
    """
    exponent, shift = order(problem.preferences.eta), problem.preferences.shift
    loss = (best - got) / utility.slope()
    if not shift:
        ratio = -loss / (problem.headcount[0] + exponent * best)
        return float(-np.expm1(np.log1p(exponent * ratio) / exponent))
    weights = problem.weight.copy()
    weights[-1] *= problem.headcount[-2] / problem.population[-1]
    whole, low, high = isoelastic(np.log(rewards + shift), exponent), -1.0, 1.0
    for _ in range(60):
        share = (low + high) / 2
        left = isoelastic(np.log((1 - share) * rewards + shift), exponent)
        low, high = (share, high) if weights @ (whole - left) < loss else (low, share)
    return share


def warnings(path: Group, scenario: Scenario) -> list[str]:
    """Of a price that a bound on abatement cuts short. Full abatement does not count."""
    if scenario.carbon_price is None:
        return []
    years = path["year"]
    short = path["marginal_cost"] < (1 - 1e-6) * by_year.path(scenario.carbon_price, years)
    free = (years > years[0]) & (years < years[-1]) & (years >= (scenario.delay_until or 0))
    return [
        f"in {years[t]:g} abatement is at its bound, so the price that applies is only "
        f"{path['marginal_cost'][t]:.4g}; marginal_cost has it for each year"
        for t in np.flatnonzero(short & free & (path["abatement"] < 1 - 1e-9))[:1]
    ]


def notes(path: Group, cost: float) -> list[str]:
    years, found = path["year"], [f"The scenario costs {cost:.3%} of consumption in every period."]
    if "scc_damage" in path:
        parts = (
            f"{path['scc_damage'][t]:.4g} of {path['scc'][t]:.4g} in {years[t]:g}" for t in (0, 1)
        )
        found.append(
            f"Damage makes up {' and '.join(parts)}. The rest of the price is the limit's."
        )
    if "temperature" in path:
        t = path["temperature"].argmax()
        found.append(f"Warming peaks at {path['temperature'][t]:.3f} degC in {years[t]:g}.")
    if "emissions" in path:
        zero = years[path["emissions"] <= 1e-9]
        when = f"first reach net zero in {zero[0]:g}" if len(zero) else "never reach net zero"
        found.append(f"Emissions {when}.")
    return found
