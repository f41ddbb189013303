"""The engine's backward induction over an infinite horizon, and the error of cutting that off."""

from __future__ import annotations

import dataclasses
from contextlib import suppress
from typing import Any

import numpy as np

from climsolve.config.spec import Config
from climsolve.engine import scheme as schemes
from climsolve.engine.average import Planning
from climsolve.engine.definition import Definition
from climsolve.engine.functions import Functions
from climsolve.engine.risk import Risk
from climsolve.engine.riskless import Riskless
from climsolve.engine.solve import Planner
from climsolve.engine.store import Exits, Store, add_exits
from climsolve.errors import ClimsolveError, ConvergenceError
from climsolve.models.jensen_traeger import analyses, domain, growth
from climsolve.models.jensen_traeger.config import STATES
from climsolve.numerics import threads
from climsolve.results.groups import add_riskless, diagnostics_group
from climsolve.results.result import Group, Solution
from climsolve.solvers.bellman import expectation
from climsolve.solvers.bellman.backward import Backward
from climsolve.solvers.bellman.basis import Basis
from climsolve.solvers.bellman.config import Chebyshev
from climsolve.solvers.newton.config import Newton

STORED_YEARS = 296
"""2005 to 2300."""
CEILINGS = (30.0, 90.0, 270.0)
"""Yearly emissions, in GtC, that the domain allows for. The next is tried if that matters."""
DIVERGED = 0.2
_LATTICE = 2, 3
_FINER, _FEWER = (1, 2, 4, 1), (0.6, 0.75, 0.85, 1)
_SLIGHT = 1e-5
"""Below this error, the default horizon's effect can cancel the domain's, so each is measured."""
_LASTING = 0.1
"""A shock whose final effect on log technology is larger may be beyond the solver."""


def solve(config: Config) -> Solution:
    definition = Definition(config)
    own = not definition.has("domain") and definition.draws.keys() == {
        "growth_shock",
        "persistent_shock",
    }
    if tuple(definition.initial) != STATES or not own:
        return _extended(definition)
    failures, answers = [], []
    for ceiling in CEILINGS:
        try:
            answers.append(_solve(definition, ceiling))
        except ConvergenceError as error:
            failures.append(error)
            continue
        diagnostics = answers[-1].groups["diagnostics"]
        if diagnostics["horizon_error"] < max(3e-4, diagnostics["grid_error"]):
            break
    if not answers:
        lasting = growth.sizes(config.shock)
        if lasting.persistent_tau / (1 - lasting.persistence) > _LASTING:
            raise ConvergenceError(
                f"{failures[-1]}. The likely cause is that persistent_tau / (1 - persistence) is "
                f"above {_LASTING:g}, where growth takes capital out of the solver's domain"
            )
        raise failures[-1]
    best = min(answers, key=lambda answer: float(answer.groups["diagnostics"]["error"]))
    if Risk(definition):
        _add_riskless(definition, best.groups)
    return best


def _add_riskless(definition: Definition, groups: dict[str, Group]) -> None:
    config, horizon = definition.config, definition.problem.periods
    shock = config.shock.model_copy(update={"tau": 0.0, "persistent_tau": 0.0})
    solver = config.solver.model_copy(update={"horizon": horizon})
    problem = definition.under(dataclasses.replace(config, shock=shock, solver=solver)).problem
    with suppress(ClimsolveError):  # the answer stands without this comparison
        price = Riskless(problem, Newton()).path["scc"][0]
        add_riskless(groups["diagnostics"], price, groups["path"])


def _store(definition: Definition) -> Store:
    return Store(definition, hidden=["gross_return"], plain=True)


def planning(definition: Definition) -> Planning:
    return Planning(definition.problem, _store(definition))


def _extended(definition: Definition) -> Solution:
    """With other states or draws, the engine finds the domain and measures the error."""
    settings = definition.config.solver
    nodes = zip(STATES, settings.counts(definition.config.shock), strict=True)
    degrees = {name: max(count - 1 - 2 * (name in STATES[:2]), 2) for name, count in nodes}
    shared = {key: value for key, value in settings if key in Chebyshev.model_fields}
    return Planner(definition, _store(definition), Chebyshev(**shared, degrees=degrees)).solve()


def scheme(
    definition: Definition, ceiling: float, like: schemes.Scheme | None = None, wider: bool = False
) -> schemes.Scheme:
    problem, risk, settings = definition.problem, Risk(definition), definition.config.solver
    width, ceiling = settings.width * (1.2 if wider else 1), ceiling * (1.25 if wider else 1)
    box, plan = domain.box(definition, width, ceiling), problem.guess
    turns = like.turns if like else []
    if risk.draws and not like:
        turns = expectation.turns(problem, plan, box, _LATTICE, risk.draw_rule(3))
    degrees = tuple(count - 1 for count in settings.counts(definition.config.shock))
    basis = Basis(degrees, _LATTICE if turns else (), "grid")
    guards = ((problem.controls.index("abatement"), 1),) if "abatement" in problem.controls else ()
    return schemes.Scheme(
        problem, risk, plan, box, basis, settings.quadrature, settings, (), turns, guards
    )


def _further(definition: Definition, ceiling: float, main: schemes.Scheme) -> schemes.Scheme:
    """Over a longer horizon, on a wider domain."""
    config, longest = definition.config, 2 * growth.LONGEST
    years = min(max(main.problem.periods * 4 // 3, growth.horizon(config, 8, longest)), longest)
    solver = config.solver.model_copy(update={"horizon": years})
    return scheme(definition.under(dataclasses.replace(config, solver=solver)), ceiling, main, True)


def _distant(one: schemes.Scheme, start: int, task: str, kept: int = 1) -> Backward:
    """Ready to go on from `start`. The years after it weigh little, and get fewer nodes."""
    degrees = zip(one.basis.degrees, _FEWER, strict=True)
    fewer = [max(min(n, 4), int(n * share)) for n, share in degrees]
    rough = one.changed(fewer, quadrature=max(one.quadrature - 2, min(one.quadrature, 3)))
    solved = one.begin(task, kept)
    if start < one.problem.periods:
        solved.adopt(rough.through(rough.begin(task, 0), start, one.problem.periods), start)
    return solved


def _price(one: schemes.Scheme, solved: Backward, start: int) -> float:
    return float(one.through(solved, 0, start).policy.path()["scc"][0])


def _solve(definition: Definition, ceiling: float) -> Solution:
    main = scheme(definition, ceiling)
    longer, horizon = _further(definition, ceiling, main), main.problem.periods
    farther, years = longer.problem.periods, min(STORED_YEARS, horizon // 2)
    near = min(max(horizon * 11 // 20, STORED_YEARS + 34), horizon)
    # The grid's error builds up early. Where nodes are many, it is measured only there, and the
    # longer solve has fewer nodes from then on, so that its distance covers the rest.
    early = near if horizon < 400 or not main.basis.degrees[3] else horizon // 5
    finer = main.finer([n and n + k for n, k in zip(main.basis.degrees, _FINER, strict=True)])

    def price(one: schemes.Scheme, start: int, task: str) -> float:
        return _price(one, _distant(one, start, task), start)

    def both() -> list[Any]:
        solved = main.through(_distant(main, near, "Solving", years + 1), early, near)
        fine = finer.begin("Checking on a finer grid", 1)
        fine = fine.adopt(solved, early) if early < horizon else fine
        return threads.together(
            lambda: _answer(definition, main, main.through(solved, 0, early), years),
            lambda: _price(finer, fine, early),
        )

    later = farther if near == horizon else min(early * 5 // 2, near + 50)
    (solution, fine), far = threads.together(
        both, lambda: price(longer, later, "Checking further out")
    )
    first = solution.groups["path"]["scc"][0]
    pairs = np.array([[fine, first], [far, first]])
    gaps = np.ptp(pairs, axis=1) / abs(pairs).min(axis=1)
    if not gaps.sum() < DIVERGED:
        raise ConvergenceError(
            f"chebyshev did not converge: the first carbon price moves by {gaps[0]:.1%} on a finer "
            f"grid, and by {gaps[1]:.1%} over {farther:,} years in place of {horizon:,}. Raise the "
            "numbers of nodes or solver.horizon"
        )
    if gaps.sum() < _SLIGHT:
        between = price(scheme(definition, ceiling, main, True), near, "Checking on a wider domain")
        gaps[1] = (abs(between - first) + abs(far - between)) / abs(first)
    method = "distance to a finer grid, plus that to a longer horizon and a wider domain"
    own = solution.groups["diagnostics"]
    diagnostics = diagnostics_group(gaps.sum() + 1e-14, method, own["iterations"])
    diagnostics.add("grid_error", gaps[0], "", "1", "Distance to a finer grid")
    diagnostics.add("horizon_error", gaps[1], "", "1", "Distance to a longer horizon, wider domain")
    diagnostics.add("horizon", horizon, "", "year", "Years solved for").extend(own.variables)
    return solution._replace(groups={**solution.groups, "diagnostics": diagnostics})  # type: ignore[no-any-return]


def _answer(definition: Definition, main: schemes.Scheme, solved: Backward, years: int) -> Solution:
    """All but the error estimate."""
    path, store = solved.policy.path(), _store(definition)
    if (outside := path["outside"] > 1 + 1e-9).any():
        raise ConvergenceError(
            "chebyshev did not converge: the expected-draw path leaves its domain in "
            f"{main.problem.years[outside.argmax()]}; raise solver.width"
        )
    policy, shown = solved.near(path), {name: values[:years] for name, values in path.items()}
    groups = {"path": store.path(shown)}
    count, left = definition.config.simulation.paths * bool(main.risk), Exits()
    if count:
        chance = main.risk.simulated(count)
        simulated, left = store.simulation(policy, groups["path"], count, chance)
        groups.update(simulated)
    functions = Functions(store, solved, policy, shown, main.risk)
    groups.update(policy=functions.policy(), rule=functions.rule())
    value = functions.value(fresh=True)
    groups["value"] = (
        analyses.add_polynomial(value, functions, solved)
        if solved.after_decision or not main.risk.draws
        else functions.add_polynomial(value)
    )
    groups["diagnostics"] = diagnostics = Group().add("iterations", solved.steps, "", "1")
    if not main.problem.switches and {"gross_return", "tax"} <= path.keys():
        groups["decomposition"], residuals = analyses.decompose(main, policy, path)
        diagnostics.add("year", groups["path"]["year"], "year", "year")
        for name, values in residuals.items():
            diagnostics.add(f"euler_{name}", values, "year", "1", f"Euler residual for {name}")
        largest = max(np.abs(values[:100]).max() for values in residuals.values())
        diagnostics.add("residual", largest, "", "1", "Largest Euler residual in the first century")
    return Solution(value["value"].flat[0], groups, add_exits(diagnostics, 0, left))
