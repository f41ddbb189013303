"""Solving a planner's model with `newton`, `chebyshev` or `lsmc`, and measuring the error."""

from __future__ import annotations

import dataclasses
import functools
from typing import Any

import numpy as np

from climsolve.config.scenario import LIMITS, POLICIES
from climsolve.config.spec import Config
from climsolve.engine import baseline, horizon, jumps, scenario, scheme, store
from climsolve.engine import config as sizes
from climsolve.engine.definition import Definition
from climsolve.engine.functions import Functions
from climsolve.engine.risk import Risk
from climsolve.engine.riskless import Riskless, marginals
from climsolve.errors import ConfigError, ConvergenceError
from climsolve.numerics import Array, threads
from climsolve.results.groups import add_riskless, diagnostics_group, relative
from climsolve.results.result import Group, Solution
from climsolve.solvers.bellman import lsmc
from climsolve.solvers.bellman.backward import Backward
from climsolve.solvers.bellman.config import Chebyshev
from climsolve.solvers.bellman.paths import Paths
from climsolve.solvers.newton.config import Newton
from climsolve.solvers.newton.limits import Unreachable

DIVERGED = 0.1
"""An approximation is refused if its first reward is this far from that of its check."""
MEANINGLESS = 2.0
"""Or if its estimated error is this large. The paper's own lsmc can reach 1."""
_ACCURATE = 5e-3


def solve(config: Config) -> Solution:
    definition = Definition(config)
    free = definition.problem = baseline.rebased(definition)
    if not config.scenario.given(POLICIES):
        return Planner(definition).solve()
    definition.problem = scenario.restricted(free, config.scenario)
    try:
        planner = Planner(definition, store.Store(definition, [scenario.USED]))
    except Unreachable as error:
        raise scenario.refusal(error, config.scenario) from None
    solution, definition.problem = planner.solve(), free
    best = Planner(definition)
    cost = scenario.welfare_cost(
        free, config.utility, best.solve().welfare, solution.welfare, best.riskless.path["reward"]
    )
    title = "Cost of the scenario, as a share of consumption in every period"
    solution.groups["diagnostics"].add("welfare_cost", cost, "", "1", title)
    path = solution.groups["path"]
    warnings = [*solution.warnings, *scenario.warnings(path, config.scenario)]
    return solution._replace(notes=scenario.notes(path, cost), warnings=warnings)


class Planner:
    """Every solver starts from the optimum without chance."""

    def __init__(
        self,
        definition: Definition,
        groups: store.Store | None = None,
        settings: Any = None,
        riskless: Riskless | None = None,
    ) -> None:
        """`settings` stand in for the config's solver."""
        self.settings = settings or definition.config.solver
        self.definition, self.config, self.problem = (
            definition,
            definition.config,
            definition.problem,
        )
        self.store, self.risk = groups or store.Store(definition), Risk(definition)
        newton = self.settings.kind == "newton"
        if newton and self.risk.later:
            raise ConfigError(
                "solver.kind: newton takes no shocks or switches; use chebyshev or lsmc"
            )
        self.riskless = riskless or Riskless(self.problem, self.settings if newton else Newton())
        self.measure, self.general = self.riskless.measure, scheme.is_general(definition)

    def solve(self) -> Solution:
        riskless = self.riskless
        warnings = horizon.warnings(self.definition, riskless.path["reward"])
        if self.risk:
            warnings += jumps.respect(
                self.problem, self.risk, lambda: (riskless.states[:-1], riskless.plan)
            )
        solution: Solution = getattr(self, self.settings.kind)()
        if self.risk and self.measure == "scc":
            groups = solution.groups
            add_riskless(groups["diagnostics"], riskless.path["scc"][0], groups["path"])
        return solution._replace(warnings=[*warnings, *solution.warnings])

    def newton(self) -> Solution:
        optimum, path = self.riskless.optimum, self.riskless.path
        firsts = (
            [at.reward[0], *(gain[0] for gain in marginals(self.problem, at).values())]
            for at in (optimum.at, optimum.before)
        )
        error = max(map(relative, *firsts)) + optimum.step + 1e-14
        method = "the last Newton step, and its effect"
        diagnostics = diagnostics_group(error, method, optimum.iterations, self.measure)
        diagnostics.add(
            "residual", optimum.step, "", "1", "Last step, as a share of the control's range"
        )
        value = self.store.value_of_plan(path)
        groups = {
            "path": self.store.path(path),
            "policy": self.store.by_year(path, self.problem.controls),
        }
        if self.config.scenario.given(LIMITS) and "scc" in path:
            damage, units = path["scc"] - self.riskless.shadow_price(), self.store.label("scc")[0]
            groups["path"].add("scc_damage", damage, "year", units, "Damage in the carbon price")
        return Solution(value["value"][0], {**groups, "value": value, "diagnostics": diagnostics})

    def chebyshev(self) -> Solution:
        """The first scheme that is accurate, or else the best."""
        answers, failures = [], []
        for make in scheme.choices(self.definition, self.riskless, self.risk, self.settings):
            try:
                answers.append(self._chebyshev(make()))
            except ConvergenceError as error:
                failures.append(error)
            if answers and answers[-1].groups["diagnostics"]["error"] < _ACCURATE:
                break
        if not answers:
            raise failures[0]
        return min(answers, key=lambda answer: float(answer.groups["diagnostics"]["error"]))

    def _chebyshev(self, main: scheme.Scheme) -> Solution:
        finer = main.finer(main.caps)

        # The checks take the value of the distant future from the main solve. Without draws, the
        # distance to newton then covers its error.
        periods = until = self.problem.periods
        if main.turns or (self.risk and not self.risk.later and main.guards is None):
            distant = horizon.distant(self.problem, self.riskless.path["reward"])
            until = min(max(distant, self.risk.periods), periods)
        tail = main.through(main.begin("Solving"), until, periods)

        def resumed(other: scheme.Scheme, task: str) -> Backward:
            """Solved back to the last period with a shock."""
            started = tail if other is main else other.begin(task, kept=1)
            if other is not main and until < periods:
                started.adopt(tail, until)
            return other.through(started, self.risk.periods, until)

        def answer() -> tuple[Paths, Solution]:
            solved = main.finish(resumed(main, "Solving"))
            return self._first(solved), self._solution(solved)

        def check(other: scheme.Scheme) -> Paths:
            return self._first(other.finish(resumed(other, "Estimating the error")))

        def against_newton() -> tuple[Paths, Array]:
            rest = resumed(finer, "Checking on a finer basis")
            calm = finer.finish(rest.copy(), shocked=False).policy.path(periods=1)
            return self._first(finer.finish(rest)), self._gaps(calm, self.riskless.path)

        if not self.risk:
            first, solution = answer()
            return self._judged(
                solution, self._gaps(first, self.riskless.path), "distance to newton"
            )
        if not self.risk.later:
            (checked, bias), (first, solution) = threads.together(against_newton, answer)
            title = "The finer solve's error without shocks"
            solution.groups["diagnostics"].add("riskless_error", bias[0], "", "1", title)
            method = (
                f"distance to degree {max(main.caps)}, plus that one's to newton without shocks"
            )
            return self._judged(solution, self._gaps(first, checked) + bias, method)
        pairs = scheme.checks(main, until)
        others = [*{one: None for part in pairs.values() for pair in part for one in pair}]
        others = [one for one in others if one is not main]
        (first, solution), *found = threads.together(
            answer,
            *(functools.partial(check, one) for one in others),
        )
        firsts = {main: first, **dict(zip(others, found, strict=True))}
        basis, box = (
            np.sum([self._gaps(firsts[a], firsts[b]) for a, b in pairs[part]], axis=0)
            for part in ("basis", "domain")
        )
        diagnostics = solution.groups["diagnostics"]
        diagnostics.add(
            "basis_error", basis[0], "", "1", "Distance to a finer basis and quadrature"
        )
        diagnostics.add("domain_error", box[0], "", "1", "Distance to a wider domain")
        method = "distance to a finer basis and quadrature, plus that to a wider domain"
        return self._judged(solution, basis + box, method)

    def lsmc(self) -> Solution:
        settings, risk, problem = self.settings, self.risk, self.problem
        usual = Chebyshev(degree=sizes.check_degree(len(problem.transition)))
        check = scheme.choices(self.definition, self.riskless, risk, usual)[0]()
        plain = not self.general and problem.terminal is None
        ahead = dataclasses.replace(
            check.changed(turns=()).approximation,
            box=check.box
            if self.general
            else lsmc.support(self.riskless.states, check.box, settings),
            settings=settings,
            additive=plain and self.config.utility.kind != "epstein_zin",
        )
        runs = [
            lsmc.solve(
                problem, self.riskless.plan, ahead, risk.scheduled, risk.pairs, settings, random
            )
            for random in risk.generators(settings.seeds)
        ]
        firsts = [self._first(solved) for solved, _ in runs]
        seeds = np.array([first[self.measure][0] for first in firsts])
        spread = seeds.std(ddof=1) / abs(seeds.mean())
        gaps = self._gaps(firsts[0], self._first(check.solve("Checking by chebyshev", kept=1)))
        method = f"distance to chebyshev, plus the standard deviation over {settings.seeds} seeds"
        solution = self._judged(self._solution(runs[0][0]), gaps + np.array([spread, 0]), method)
        diagnostics = solution.groups["diagnostics"]
        diagnostics.add("seed_spread", spread, "", "1", "Relative standard deviation between seeds")
        store.add_selection(diagnostics, problem.years, runs[0][1], settings.selection)
        return solution

    def _first(self, solved: Backward) -> Paths:
        return solved.policy.path(self.risk.central(), periods=1)

    def _gaps(self, path: Paths, other: Paths) -> Array:
        """The relative distances in the first period, of the measure and of the reward.

        A distance is taken against the smaller value, so that it understates neither's error.
        """
        pairs = np.array([[p[name][0] for p in (path, other)] for name in (self.measure, "reward")])
        return np.asarray(np.ptp(pairs, axis=1) / np.abs(pairs).min(axis=1) + 1e-14)

    def _diverged(self, sign: str) -> ConvergenceError:
        return ConvergenceError(
            f"{self.settings.kind} diverged: {sign}. Change the degree, width or support"
        )

    def _judged(self, solution: Solution, gaps: Array, method: str) -> Solution:
        """With its error estimate, if it is close enough to its check."""
        if gaps[1] > DIVERGED:
            raise self._diverged(f"its first consumption is {gaps[1]:.1%} from that of its check")
        if gaps[0] > MEANINGLESS:
            raise self._diverged(f"its estimated error is {gaps[0]:.0%}")
        own = solution.groups["diagnostics"]
        diagnostics = diagnostics_group(gaps[0], method, int(own["iterations"]), self.measure)
        return solution._replace(
            groups={**solution.groups, "diagnostics": diagnostics.extend(own.variables)}
        )

    def _solution(self, solved: Backward) -> Solution:
        """All but the error estimate."""
        policy = solved.policy
        path = policy.path(self.risk.central())
        outside = int((store.before_the_end(path["outside"]) > 1 + 1e-9).sum())
        if path["outside"].max() > 3 or (outside and self.settings.kind == "lsmc"):
            raise self._diverged(f"its central path leaves the domain in {outside} periods")
        groups: dict[str, Group] = {"path": self.store.path(path)}
        if (self.risk.central() != 1).any():
            groups["unit_shock"] = self.store.path(policy.path())
        count = self.config.simulation.paths * bool(self.risk or self.problem.regimes)
        left = store.Exits()
        if count:
            chance = self.risk.simulated(count)
            simulated, left = self.store.simulation(policy, groups["path"], count, chance)
            groups.update(simulated)
        functions = Functions(self.store, solved, policy, path, self.risk)
        groups.update(policy=functions.policy(), rule=functions.rule())
        groups["value"] = value = functions.add_polynomial(functions.value(fresh=self.general))
        diagnostics = Group().add("iterations", solved.steps, "", "1", "Iterations")
        if not solved.after_decision:
            title = "Largest Bellman residual on the central path, as a share of consumption"
            diagnostics.add("residual", functions.residual(), "", "1", title)
        warnings = store.add_exits(diagnostics, outside, left)
        return Solution(value["value"].flat[0], {**groups, "diagnostics": diagnostics}, warnings)
