"""What the engine needs for an endless horizon on the paper's grid, and what the paper adds."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable

from climsolve.config.spec import Config
from climsolve.engine.average import Planning
from climsolve.engine.checks import Check
from climsolve.engine.definition import Definition
from climsolve.engine.functions import Functions
from climsolve.engine.planner import Planner
from climsolve.engine.scheme import Scheme
from climsolve.engine.store import Store
from climsolve.errors import ConvergenceError
from climsolve.models.jensen_traeger import analyses, domain, growth
from climsolve.models.jensen_traeger.config import STATES
from climsolve.results.result import Group, Solution
from climsolve.solvers.bellman.config import Chebyshev

_LASTING = 0.1
"""A shock whose final effect on log technology is larger may be beyond the solver."""


def planning(definition: Definition) -> Planning:
    return Planning(definition.problem, Store(definition, hidden=["gross_return"], plain=True))


def solve(config: Config) -> Solution:
    definition = Definition(config)
    store, shock = planning(definition).store, growth.sizes(config.shock)
    own = (*definition.initial, *sorted(definition.draws)) == (*STATES, *domain.DRAWS)
    if not own or definition.has("domain"):  # an extension, whose domain the engine finds
        nodes = zip(STATES, config.solver.counts(config.shock), strict=True)
        degrees = {name: max(count - 1 - 2 * (name in STATES[:2]), 2) for name, count in nodes}
        shared = {key: value for key, value in config.solver if key in Chebyshev.model_fields}
        return Planner(definition, store, Chebyshev(**shared, degrees=degrees)).solve()
    try:
        return _OnTheGrid(definition, store).solve()
    except ConvergenceError as error:
        if shock.persistent_tau / (1 - shock.persistence) <= _LASTING:
            raise
        raise ConvergenceError(
            f"{error}. The likely cause is that persistent_tau / (1 - persistence) is above "
            f"{_LASTING:g}, where growth takes capital out of the solver's domain"
        ) from None


class _OnTheGrid(Planner):
    meaningless, measure = 0.2, "scc"

    def schemes(self) -> list[Callable[[], Scheme]]:
        self.shown = min(domain.STORED_YEARS, self.problem.periods // 2)
        return [functools.partial(self._under, ceiling) for ceiling in domain.CEILINGS]

    def _under(self, ceiling: float) -> Scheme:
        self._ceiling = ceiling
        return domain.scheme(self.definition, ceiling)

    def checks(self, main: Scheme) -> tuple[int, list[Check]]:
        """The grid's error builds up early. Where nodes are many it is measured only there, and the
        longer solve has fewer nodes from then on, so that its distance covers the rest."""
        assert main.distant
        config, years, near = self.config, self.problem.periods, main.distant[0]
        early = near if years < 400 or not main.basis.degrees[3] else years // 5
        more = (n and n + k for n, k in zip(main.basis.degrees, (1, 2, 4, 1), strict=True))
        longest = 2 * growth.LONGEST
        longer = min(max(years * 4 // 3, growth.horizon(config, 8, longest)), longest)
        solver = config.solver.model_copy(update={"horizon": longer})
        wider = functools.partial(domain.scheme, ceiling=self._ceiling, like=main)
        far = wider(
            self.definition.under(dataclasses.replace(config, solver=solver)),
            near=longer if near == years else min(early * 5 // 2, near + 50),
        )
        words, halfway = "a longer horizon and a wider domain", lambda: wider(self.definition)
        grid = Check("grid", "a finer grid", [(main, main.finer([*more]))])
        return early, [grid, Check("horizon", words, [(main, far)], halfway)]

    def accurate(self, diagnostics: Group) -> bool:
        return bool(diagnostics["horizon_error"] < max(3e-4, diagnostics["grid_error"]))

    def analyse(self, main: Scheme | None, functions: Functions, groups: dict[str, Group]) -> None:
        assert main
        groups["diagnostics"].add("horizon", self.problem.periods, "", "year", "Years solved for")
        if main.turns or not self.risk.draws:
            analyses.add_polynomial(groups["value"], functions)
        else:
            functions.add_polynomial(groups["value"])
        if not self.problem.switches and {"gross_return", "tax"} <= self.problem.outputs.keys():
            analyses.decompose(main, functions.rules, groups)
