"""Jensen-Traeger with persistent shocks beside NumPy, and its error against time."""

from types import SimpleNamespace
from typing import Any

from benchmarks.measure import changed, compare, config, ladder, larger, price, threads_gain
from benchmarks.peers import grid
from climsolve.engine.definition import Definition
from climsolve.engine.scheme import Scheme
from climsolve.models.jensen_traeger import growth
from climsolve.models.jensen_traeger.domain import CEILINGS, scheme
from climsolve.numerics import chebyshev, threads

NAME = "jensen_traeger_persistent"


def nodes(*counts: int) -> dict[str, int]:
    names = ("capital_nodes", "carbon_nodes", "technology_nodes", "persistence_nodes")
    return dict(zip(names, counts, strict=True))


def _for_the_peer(main: Scheme) -> tuple[Any, ...]:
    problem, counts = main.problem, tuple(degree + 1 for degree in main.basis.degrees)
    p = SimpleNamespace(**{name[2:]: value for name, value in problem.constants.items()})
    p.reached_slope = p.reached_slope + 0 * p.t
    capital, carbon = (main.box.rows([-1]).states(chebyshev.nodes(counts[k]))[0, k] for k in (0, 1))
    given = dict(zip(problem.states, (capital, carbon[:, None], 0.0, 0.0), strict=True))
    terminal = problem.at([problem.log_reward(problem.terminal)], given, [-1])[0]
    terminal -= p.log_trend[-1] + p.trend_growth[-1]
    outcomes, weights = growth.rule(shock := config(NAME).shock, shock.tau, main.quadrature)
    future = 1 - problem.population / problem.headcount[:-1]
    return p, main.box, future, counts, terminal, outcomes, weights


def against_numpy() -> None:
    """Both sides solve once, on the main grid."""
    main = scheme(Definition(config(NAME)), CEILINGS[0]).changed(distant=None)
    problem = _for_the_peer(main)

    def peer() -> float:
        with threads.using(1):
            return grid.solve(*problem)

    def ours() -> float:
        with threads.using(1):
            return main.solve("Solving", kept=1).policy.path()["tax"][0]

    compare("Persistent shocks: NumPy / climsolve", peer, ours, 2e-4, 10, repeats=3)


def main() -> None:
    against_numpy()
    threads_gain(NAME, 11)
    exact = price(changed(NAME, **nodes(11, 14, 24, 5), quadrature=9, horizon=1500))
    ladder(
        NAME,
        [nodes(4, 4, 5, 2), nodes(6, 6, 8, 3), nodes(8, 8, 12, 3), nodes(10, 12, 18, 4)],
        exact,
    )
    larger(NAME, **nodes(12, 14, 23, 5), paths=10_000)


if __name__ == "__main__":
    main()
