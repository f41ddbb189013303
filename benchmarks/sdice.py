"""SDICE* beside IPOPT and NumPy, and its solvers' error against time."""

import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from benchmarks.measure import (
    changed,
    compare,
    config,
    ladder,
    larger,
    medians,
    price,
    show,
    threads_gain,
)
from benchmarks.peers import ipopt, tube
from climsolve.engine import scheme
from climsolve.engine.definition import Definition
from climsolve.engine.planner import Planner
from climsolve.models.sdice import equations
from climsolve.numerics import threads

FLAGSHIP = "sdice_pareto_t10"


def against_ipopt() -> None:
    settings = config("dice2016r")
    definition = Definition(settings)
    p, problem = SimpleNamespace(**definition.values), definition.problem

    def peer() -> float:
        return ipopt.dice(p, problem.lower, problem.upper)

    compare("DICE-2016R: IPOPT / climsolve", peer, lambda: price(settings), 1e-6, 10, repeats=15)


def against_numpy() -> None:
    """Both sides solve at degree 4, and at degree 5 with and without shocks for the error."""
    settings = changed(FLAGSHIP, paths=0)
    planner = Planner(Definition(settings))
    path, risk, problem = planner.riskless.path, planner.risk, planner.problem
    plan = np.stack([path["investment"] / path["output"], path["abatement"]], axis=1)
    p = SimpleNamespace(**planner.definition.values)
    box = scheme.choices(planner.definition, planner.riskless, risk, settings.solver)[0]().box
    rules = [
        (rule.outcomes[0], rule.weights) for rule in (risk.rule(9), risk.certain, risk.rule(7))
    ]
    data = p, box, plan, problem.lower, problem.upper

    def peer() -> float:
        with threads.using(1):
            tube.solve(*data, 5, rules[:2], risk.central()[0, 0])
            return tube.solve(*data, 4, rules[2:], risk.central()[0, 0])[0]

    compare("Flagship: NumPy / climsolve", peer, lambda: price(settings), 2e-4, 20, repeats=3)


def own_model() -> None:
    """The whole of the equations, as a user's file."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "mine.py"
        file.write_text(Path(equations.__file__).read_text() + '\nextends = "sdice"\n')
        mine = changed(FLAGSHIP, **{"model.kind": "custom", "model.file": str(file)})
    built_in = config(FLAGSHIP)
    own, plain = medians(lambda: price(mine), lambda: price(built_in))
    show("Flagship as a user's file / built in", own / plain, f"{own:.3f} s", at_most=5)


def draws() -> None:
    few, many = (changed("sdice_lsmc", draws=n, paths=0) for n in (10_000, 100_000))
    base, tenfold = medians(lambda: price(few), lambda: price(many), repeats=3)
    show(
        "lsmc: 100,000 / 10,000 draws", tenfold / base, f"{tenfold:.2f} s, {base:.2f} s", at_most=11
    )


def four_shocks() -> None:
    sizes = {"budget": 0.06, "damage": 0.06, "emissions": 0.06, "productivity": 0.06}
    one, four = config("sdice_power_normal"), changed("sdice_power_normal", targets=sizes)
    few, many = medians(lambda: price(one), lambda: price(four), repeats=3)
    show("Four shocks / one", many / few, f"{many:.2f} s, {few:.2f} s", at_most=40)


def main() -> None:
    against_ipopt()
    against_numpy()
    threads_gain(FLAGSHIP, 41)
    own_model()
    four_shocks()
    draws()
    exact = price(changed(FLAGSHIP, degree=7, quadrature=11))
    ladder(FLAGSHIP, [{"degree": degree} for degree in range(2, 7)], exact)
    ladder("sdice_lsmc", [{"draws": count} for count in (1000, 10_000, 100_000)], exact)
    larger("dice2016r", **{"model.periods": 1000})
    larger(FLAGSHIP, degree=7, paths=10_000)
    larger("sdice_lsmc", draws=100_000, paths=10_000)


if __name__ == "__main__":
    main()
