"""The global search, on functions whose maxima are known."""

import numpy as np
import pytest

from climsolve.errors import ConvergenceError
from climsolve.solvers.multistart.config import Multistart
from climsolve.solvers.multistart.search import Problem, maximise
from climsolve.solvers.multistart.tape import Tape

SIZE = 20


def add(p, total, term):
    return total + term


def search(term, start=0.3):
    """Maximise the sum of `term(x, target)` over the controls."""
    tape, targets = Tape(SIZE, {}), np.linspace(-0.5, 1.4, SIZE)
    terms, total = tape.apply(term, tape.controls, tape.data(targets)), tape.data(0.0)
    for case in range(SIZE):
        total = tape.apply(add, total, terms[[case]])
    problem = Problem(
        objective=tape.finish(total),
        starts=[np.full(SIZE, start)],
        vary=lambda rng, x, other: np.where(rng.random(SIZE) < 0.1, rng.uniform(0, 2, SIZE), x),
        curvature=lambda objective, x: np.full(SIZE, 10.0),
        headline=lambda x: x[0],
    )
    return maximise(problem, Multistart(), np.random.default_rng(0)), targets


def test_kinks_and_bounds():
    found, targets = search(lambda p, x, target: -((x - target) ** 2) - 0.1 * abs(x - target))
    np.testing.assert_allclose(found.summits[0].point, np.maximum(targets, 0), atol=1e-5)


def test_the_highest_of_a_million_maxima():
    def two_peaks(p, x, target):
        return np.maximum(-((x - 0.3) ** 2), 0.1 * (target - 0.45) - (x - 1.5) ** 2)

    found, targets = search(two_peaks)
    np.testing.assert_allclose(
        found.summits[0].point, np.where(targets > 0.45, 1.5, 0.3), atol=1e-5
    )
    assert found.thorough
    assert found.summits[1].value < found.summits[0].value


def test_an_objective_that_is_never_finite():
    with pytest.raises(ConvergenceError, match="not finite"):
        search(lambda p, x, target: np.log(-1 - x))
