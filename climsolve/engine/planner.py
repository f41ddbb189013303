"""Solving a planner's model with `newton`, `chebyshev` or `lsmc`, and measuring the error."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from climsolve.config.scenario import LIMITS
from climsolve.engine import checks, horizon, jumps, scheme, store
from climsolve.engine import config as sizes
from climsolve.engine.checks import Check
from climsolve.engine.definition import Definition
from climsolve.engine.functions import Functions
from climsolve.engine.risk import Risk
from climsolve.engine.riskless import Riskless, marginals
from climsolve.engine.scheme import Scheme
from climsolve.errors import ClimsolveError, ConfigError, ConvergenceError
from climsolve.numerics import Array, threads
from climsolve.results.groups import add_riskless, diagnostics_group, relative
from climsolve.results.result import Group, Solution
from climsolve.solvers.bellman import lsmc
from climsolve.solvers.bellman.backward import Backward
from climsolve.solvers.bellman.config import Chebyshev
from climsolve.solvers.bellman.paths import Paths
from climsolve.solvers.newton.config import Newton

DIVERGED = 0.1
"""An approximation is refused if its first reward is this far from that of its check."""
_SLIGHT = 1e-5


class Planner:
    """Every solver starts from the optimum without chance.

    A model may replace `schemes`, `checks`, `accurate` and `analyse`.
    """

    meaningless = 2.0
    """An answer with this estimated error is refused. A paper's own lsmc can reach 1."""
    shown: int | None = None
    """The periods that are stored, if the later ones only stand for an endless future."""

    def __init__(
        self, definition: Definition, groups: store.Store | None = None, settings: Any = None
    ) -> None:
        """`settings` stand in for the config's solver."""
        self.definition, self.config = definition, definition.config
        self.problem, self.settings = definition.problem, settings or self.config.solver
        self.store, self.general = groups or store.Store(definition), scheme.is_general(definition)
        if self.settings.kind == "newton" and (self.problem.draws or self.problem.switches):
            raise ConfigError(
                "solver.kind: newton takes no shocks or switches; use chebyshev or lsmc"
            )

    @functools.cached_property
    def risk(self) -> Risk:
        return Risk(self.definition)

    @functools.cached_property
    def riskless(self) -> Riskless:
        return Riskless(self.problem, self.settings if self.settings.kind == "newton" else Newton())

    @property
    def measure(self) -> str:
        return self.riskless.measure

    def solve(self) -> Solution:
        warnings = horizon.warnings(self.definition, lambda: self.riskless.path["reward"])
        if risky := self.settings.kind != "newton" and bool(self.risk):
            warnings += jumps.respect(
                self.problem, self.risk, lambda: (self.riskless.states[:-1], self.riskless.plan)
            )
        solution: Solution = getattr(self, self.settings.kind)()
        if risky and self.measure == "scc":
            with suppress(ClimsolveError):  # the answer stands without this comparison
                price, groups = self.riskless.path["scc"][0], solution.groups
                add_riskless(groups["diagnostics"], price, groups["path"])
        return solution._replace(warnings=[*warnings, *solution.warnings])

    def schemes(self) -> Sequence[Callable[[], Scheme]]:
        return scheme.choices(self.definition, self.riskless, self.risk, self.settings)

    def checks(self, main: Scheme) -> tuple[int, Sequence[Check]]:
        """The period from which they may share the main solve's value, and the checks.

        Without any, the distance to newton is the error, and covers that of the distant future.
        """
        until = self.problem.periods
        if main.turns or (self.risk and not self.risk.later and main.guards is None):
            distant = horizon.distant(self.problem, self.riskless.path["reward"])
            until = min(max(distant, self.risk.periods), until)
        return until, checks.usual(main, until) if self.risk.later else ()

    def accurate(self, diagnostics: Group) -> bool:
        """If not, the next scheme is tried."""
        return bool(diagnostics["error"] < 5e-3)

    def analyse(self, main: Scheme | None, functions: Functions, groups: dict[str, Group]) -> None:
        functions.add_polynomial(groups["value"])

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
        for make in self.schemes():
            try:
                answers.append(self._chebyshev(make()))
            except ConvergenceError as error:
                failures.append(error)
            if answers and self.accurate(answers[-1].groups["diagnostics"]):
                break
        if not answers:
            raise failures[0]
        return min(answers, key=lambda answer: float(answer.groups["diagnostics"]["error"]))

    def _chebyshev(self, main: Scheme) -> Solution:
        (until, parts), kept = self.checks(main), self.shown and self.shown + 1

        def answer(rest: Backward) -> tuple[Paths, Solution]:
            return self._first(solved := main.finish(rest)), self._solution(solved, main)

        if not parts:
            return self._against_newton(main, until, answer)

        def check(other: Scheme, rest: Backward) -> Paths:
            return self._first(other.finish(rest))

        others = (one for part in parts for pair in part.pairs for one in pair if one is not main)
        jobs: dict[Scheme, Any] = {one: functools.partial(check, one) for one in others}
        firsts = checks.together(main, until, kept, {main: answer, **jobs})
        firsts[main], solution = firsts[main]

        def distance(pairs: Iterable[tuple[Scheme, Scheme]]) -> Array:
            return np.asarray(sum(self._gaps(firsts[a], firsts[b]) for a, b in pairs))

        gaps = np.array([distance(part.pairs) for part in parts])
        slight = gaps[:, 0].sum() < _SLIGHT
        for gap, (name, against, pairs, halfway) in zip(gaps, parts, strict=True):
            if halfway and slight:
                middle = halfway()
                firsts[middle] = self._first(middle.solve("Estimating the error", 1))
                gap[:] = distance((end, middle) for end in pairs[0])
            title = f"Distance to {against}"
            solution.groups["diagnostics"].add(f"{name}_error", gap[0], "", "1", title)
        method = "distance to " + ", plus that to ".join(part.against for part in parts)
        return self._judged(solution, gaps.sum(axis=0), method)

    def _against_newton(self, main: Scheme, until: int, answer: Callable[..., Any]) -> Solution:
        if not self.risk:
            first, solution = answer(main.back_to(0, "Solving"))
            gaps = self._gaps(first, self.riskless.path)
            return self._judged(solution, gaps, "distance to newton")
        finer = main.finer(main.caps)

        def check(rest: Backward) -> tuple[Paths, Array]:
            calm = finer.finish(rest.copy(), shocked=False).policy.path(periods=1)
            return self._first(finer.finish(rest)), self._gaps(calm, self.riskless.path)

        found = checks.together(main, until, None, {main: answer, finer: check})
        (first, solution), (checked, bias) = found[main], found[finer]
        title = "The finer solve's error without shocks"
        solution.groups["diagnostics"].add("riskless_error", bias[0], "", "1", title)
        method = f"distance to degree {max(main.caps)}, plus that one's to newton without shocks"
        return self._judged(solution, self._gaps(first, checked) + bias, method)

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
        return solved.policy.path(self.risk.central()[:, :1], periods=1)

    def _gaps(self, path: Paths, other: Paths) -> Array:
        """The relative distances in the first period, of the measure and of the reward.

        A distance is taken against the smaller value, so that it understates neither's error.
        """
        pairs = np.array([[p[name][0] for p in (path, other)] for name in (self.measure, "reward")])
        return np.asarray(np.ptp(pairs, axis=1) / np.abs(pairs).min(axis=1) + 1e-14)

    def _diverged(self, sign: str) -> ConvergenceError:
        return ConvergenceError(
            f"{self.settings.kind} diverged: {sign}. Change the degree, nodes, width or support"
        )

    def _judged(self, solution: Solution, gaps: Array, method: str) -> Solution:
        """With its error estimate, if it is close enough to its check."""
        if gaps[1] > DIVERGED:
            raise self._diverged(f"its first consumption is {gaps[1]:.1%} from that of its check")
        if gaps[0] > self.meaningless:
            raise self._diverged(f"its estimated error is {gaps[0]:.0%}")
        own = solution.groups["diagnostics"]
        diagnostics = diagnostics_group(gaps[0], method, int(own["iterations"]), self.measure)
        return solution._replace(
            groups={**solution.groups, "diagnostics": diagnostics.extend(own.variables)}
        )

    def _solution(self, solved: Backward, main: Scheme | None = None) -> Solution:
        """All but the error estimate."""
        policy, whole = solved.policy, solved.policy.path(self.risk.central())
        outside = int((store.before_the_end(whole["outside"]) > 1 + 1e-9).sum())
        if whole["outside"].max() > 3 or (outside and (self.shown or self.settings.kind == "lsmc")):
            raise self._diverged(f"its central path leaves the domain in {outside} periods")
        path = {name: values[: self.shown] for name, values in whole.items()}
        if self.shown:
            policy = solved.near(whole)
        groups: dict[str, Group] = {"path": self.store.path(path)}
        if (self.risk.central() != 1).any():
            groups["unit_shock"] = self.store.path(policy.path())
        count = self.config.simulation.paths * bool(self.risk or self.problem.regimes)
        functions = Functions(self.store, solved, policy, path, self.risk)

        def simulation() -> tuple[dict[str, Group], store.Exits]:
            if not count:
                return {}, store.Exits()
            return self.store.simulation(policy, groups["path"], count, self.risk.simulated(count))

        (simulated, left), (shown, rule, value) = threads.together(
            simulation,
            lambda: (functions.policy(), functions.rule(), functions.value(self.general)),
        )
        groups.update(simulated, policy=shown, rule=rule, value=value)
        groups["diagnostics"] = diagnostics = Group().add("iterations", solved.steps, "", "1")
        if not solved.after_decision:
            title = "Largest Bellman residual on the central path, as a share of consumption"
            diagnostics.add("residual", functions.residual(), "", "1", title)
        self.analyse(main, functions, groups)
        return Solution(value["value"].flat[0], groups, store.add_exits(diagnostics, outside, left))
