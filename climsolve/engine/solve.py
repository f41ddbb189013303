"""Solving a finite-horizon planner's model with `newton`, `chebyshev` or `lsmc`."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from climsolve.config.spec import Config
from climsolve.engine import domain, store
from climsolve.engine.config import check_degree
from climsolve.engine.definition import Definition
from climsolve.engine.risk import Risk
from climsolve.errors import ConfigError, ConvergenceError
from climsolve.numerics import Array, threads
from climsolve.results.groups import diagnostics_group, relative, simulation_group
from climsolve.results.result import Group, Solution
from climsolve.solvers.bellman import lsmc
from climsolve.solvers.bellman.backward import ValueFunction
from climsolve.solvers.bellman.config import Chebyshev
from climsolve.solvers.bellman.operator import Box, Operator
from climsolve.solvers.bellman.paths import Paths, Policy
from climsolve.solvers.bellman.tube import CERTAIN, Tube
from climsolve.solvers.newton.config import Newton
from climsolve.solvers.newton.open_loop import OpenLoop, Welfare
from climsolve.solvers.problem import SHADOW, Problem

DIVERGED = 0.1
"""An approximation is refused if its first reward is this far from that of its check."""
MEANINGLESS = 2.0
"""Or if its estimated error is this large. The paper's own lsmc can reach 1."""


def solve_model(functions: Mapping[str, Any], source: str, config: Config) -> Solution:
    planner = Planner(Definition(functions, source, config), config)
    methods = {"newton": planner.newton, "chebyshev": planner.chebyshev, "lsmc": planner.lsmc}
    return methods[config.solver.kind]()


def following(problem: Problem, plan: Array, shadow: Array | float = 0.0) -> Policy:
    """The policy of keeping to a plan, whatever happens."""
    priced = dataclasses.replace(problem, constants={**problem.constants, SHADOW.label: shadow})
    return Policy(Operator(priced, plan.reshape(problem.guess.shape)))


class Planner:
    """Every solver starts from the optimum without shocks."""

    def __init__(self, definition: Definition, config: Config) -> None:
        self.definition, self.config = definition, config
        self.problem = problem = definition.problem()
        self.store = store.Store(problem, definition.labels(), config.utility)
        self.risk = Risk(config, problem.periods)
        loop = OpenLoop(problem)
        if (start := loop.feasible_start()) is None:
            try:
                following(problem, problem.guess).path()
            except ConvergenceError as error:
                raise ConfigError(f"no plan was found that can be followed: {error}") from None
            raise ConvergenceError(f"{problem.source}: welfare is not finite at the first guess")
        self.optimum = loop.maximise(
            start, config.solver if config.solver.kind == "newton" else Newton()
        )
        self.plan = self.optimum.x.reshape(problem.guess.shape)
        self.open_loop = following(problem, self.plan, self._shadow(self.optimum.at))
        self.riskless = self.open_loop.path()
        priced = "scc" in self.riskless and self.riskless["scc"][0] != 0
        self.measure = "scc" if priced else "reward"
        """Whose first value the error refers to."""

    def newton(self) -> Solution:
        optimum, path = self.optimum, self.riskless
        slopes = (
            self._shadow(at) if self.measure == "scc" else at.reward
            for at in (optimum.at, optimum.before)
        )
        error = relative(*(slope[0] for slope in slopes)) + optimum.step + 1e-14
        method = "the last Newton step, and its effect"
        diagnostics = diagnostics_group(error, method, optimum.iterations, self.measure)
        diagnostics.add(
            "residual", optimum.step, "", "1", "Last step, as a share of the control's range"
        )
        value = self.store.value_of_plan(path["reward"])
        groups = {
            "path": self.store.path(path),
            "policy": self.store.plan(self.plan),
            "value": value,
        }
        return Solution(value["value"][0], {**groups, "diagnostics": diagnostics})

    def chebyshev(self) -> Solution:
        settings: Chebyshev = self.config.solver
        box = self.domain(settings)

        def answer() -> tuple[Paths, Solution]:
            tube = self._tube(box, settings.degree, settings)
            solved = tube.solve(self.risk.rule(settings.quadrature))
            return self._first(solved), self._solution(solved)

        def check() -> tuple[Paths, Array]:
            strict = settings.model_copy(update={"tolerance": settings.strict()})
            finer = self._tube(box, settings.degree + 1, strict)
            checked = self._first(finer.solve(self.risk.rule(settings.quadrature + 2)))
            return checked, self._gaps(finer.solve(CERTAIN).policy.path(periods=1), self.riskless)

        if not self.risk.periods:
            first, solution = answer()
            return self._judged(solution, self._gaps(first, self.riskless), "distance to newton")
        (checked, bias), (first, solution) = threads.together(check, answer)
        solution.groups["diagnostics"].add(
            "riskless_error", bias[0], "", "1", "The finer solve's error without shocks"
        )
        method = (
            f"distance to degree {settings.degree + 1}, plus that one's to newton without shocks"
        )
        return self._judged(solution, self._gaps(first, checked) + bias, method)

    def lsmc(self) -> Solution:
        settings, defaults, risk = self.config.solver, Chebyshev(), self.risk
        usual = self.domain(defaults)
        box = lsmc.support(self.store.states(self.riskless), usual, settings)
        runs = [
            lsmc.solve(self.problem, self.plan, box, risk.scheduled, risk.pairs, settings, random)
            for random in risk.generators(settings.seeds)
        ]
        firsts = [self._first(solved) for solved, _ in runs]
        seeds = np.array([first[self.measure][0] for first in firsts])
        spread = seeds.std(ddof=1) / abs(seeds.mean())
        tube = self._tube(usual, check_degree(len(self.problem.transition)), defaults)
        gaps = self._gaps(firsts[0], self._first(tube.solve(risk.rule(defaults.quadrature))))
        method = f"distance to chebyshev, plus the standard deviation over {settings.seeds} seeds"
        solution = self._judged(self._solution(runs[0][0]), gaps + np.array([spread, 0]), method)
        diagnostics = solution.groups["diagnostics"]
        diagnostics.add("seed_spread", spread, "", "1", "Relative standard deviation between seeds")
        store.add_selection(diagnostics, self.problem.years, runs[0][1], settings.selection)
        return solution

    def _shadow(self, at: Welfare) -> Array:
        return -at.pulse / at.reward * self.problem.population + 0.0

    def _tube(self, box: Box, degree: int, settings: Chebyshev) -> Tube:
        return Tube(self.problem, self.plan, box, self.risk.periods, degree, settings)

    def _first(self, solved: ValueFunction) -> Paths:
        return solved.policy.path(self.risk.central(), periods=1)

    def _gaps(self, path: Paths, other: Paths) -> Array:
        """The relative distances in the first period, of the measure and of the reward.

        A distance is taken against the smaller value, so that it understates neither's error.
        """
        pairs = np.array([[p[name][0] for p in (path, other)] for name in (self.measure, "reward")])
        return np.asarray(np.ptp(pairs, axis=1) / np.abs(pairs).min(axis=1) + 1e-14)

    def domain(self, settings: Chebyshev) -> Box:
        if self.risk.periods:
            domain.require_consumption(
                self.open_loop, self.riskless, self.risk, settings.quadrature + 2
            )
        box = domain.tube(self.definition, self.open_loop, self.riskless, self.risk)
        return box._replace(radius=settings.width * box.radius)

    def _diverged(self, sign: str) -> ConvergenceError:
        return ConvergenceError(
            f"{self.config.solver.kind} diverged: {sign}. Change the degree, width or support"
        )

    def _judged(self, solution: Solution, gaps: Array, method: str) -> Solution:
        """With its error estimate, if it is close enough to its check."""
        if gaps[1] > DIVERGED:
            raise self._diverged(f"its first consumption is {gaps[1]:.1%} from that of its check")
        if gaps[0] > MEANINGLESS:
            raise self._diverged(f"its estimated error is {gaps[0]:.0%}")
        own = solution.groups["diagnostics"]
        diagnostics = diagnostics_group(gaps[0], method, int(own["iterations"]), self.measure)
        diagnostics.extend(own.variables)
        return solution._replace(groups={**solution.groups, "diagnostics": diagnostics})

    def _solution(self, solved: ValueFunction) -> Solution:
        """All but the error estimate."""
        policy = solved.policy
        path = policy.path(self.risk.central())
        outside = int((path["outside"] > 1 + 1e-9).sum())
        if path["outside"].max() > 3 or (outside and self.config.solver.kind == "lsmc"):
            raise self._diverged(f"its central path leaves the domain in {outside} periods")
        groups: dict[str, Group] = {"path": self.store.path(path)}
        count, left = self.config.simulation.paths * bool(self.risk.periods), 0
        if count:
            statistics, left = policy.simulate(count, self.risk.draws(count), self.store.names)
            groups["simulation"] = simulation_group(groups["path"], statistics, paths=count)
        groups["policy"] = self.store.policy(solved, path, self.risk)
        groups["value"] = value = self.store.value(solved, path)
        diagnostics = Group().add("iterations", solved.steps, "", "1", "Iterations")
        residual = store.bellman_residual(solved, path, self.risk, self.problem)
        diagnostics.add(
            "residual",
            residual,
            "",
            "1",
            "Largest Bellman residual on the central path, as a share of consumption",
        )
        warnings = store.add_exits(diagnostics, outside, left, count)
        return Solution(value["value"][0], {**groups, "diagnostics": diagnostics}, warnings)
