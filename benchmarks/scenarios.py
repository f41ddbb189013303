"""DICE-2023 and a cap on warming, beside IPOPT."""

from functools import partial
from types import SimpleNamespace

from benchmarks.measure import changed, compare, config, fresh
from benchmarks.peers import ipopt
from climsolve.engine import scenario
from climsolve.engine.definition import Definition
from climsolve.engine.planner import Planner
from climsolve.numerics import threads


def capped() -> float:
    """Without the comparison run."""
    definition = Definition(settings := changed("dice2016r", temperature_cap=2.5))
    definition.problem = scenario.restricted(definition.problem, settings.scenario)
    with threads.using(1):
        return float(Planner(definition).solve().groups["path"]["scc"][0])


def main() -> None:
    settings = config("dice2023")
    definition = Definition(settings)
    data = SimpleNamespace(**definition.values), definition.problem

    def warming() -> float:
        return float(fresh(settings).path["temperature"][16])

    compare("DICE-2023: IPOPT / climsolve", partial(ipopt.dice2023, *data), warming, 1e-6, 10)
    definition = Definition(config("dice2016r"))
    bounds = definition.problem.lower, definition.problem.upper
    peer = partial(ipopt.dice, SimpleNamespace(**definition.values), *bounds, cap=2.5)
    compare("DICE-2016R under 2.5 degC: IPOPT / climsolve", peer, capped, 1e-5, 4)


if __name__ == "__main__":
    main()
