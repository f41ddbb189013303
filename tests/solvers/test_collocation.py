"""The collocation solver alone, on problems with closed forms."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_continuous_are

from climsolve import ConvergenceError
from climsolve.solvers import collocation
from climsolve.solvers.collocation import Axis, Grid, Polynomial, Stopping, mesh, paths
from climsolve.solvers.collocation.linear import Operator, Term
from climsolve.solvers.collocation.motion import Motion


@dataclass(frozen=True)
class Regulator:
    """dx = (A x + u) dt + noise dB with reward -x'x - u'u. V = -x'Px - c, where P is Riccati's."""

    matrix: np.ndarray
    noise: float = 0.3
    discount: float = 0.05
    control_sizes = (1.0,)

    def reward(self, states, controls):
        return -(states**2 + controls**2).sum(axis=0)

    def drift(self, states, controls):
        return np.tensordot(self.matrix, states, 1) + controls

    def diffusion(self, states):
        return np.full_like(states, self.noise)

    def controls(self, states, gradient):
        return gradient / 2

    def restrain(self, previous, proposed):
        return proposed

    def riccati(self):
        one = np.eye(len(self.matrix))
        return solve_continuous_are(self.matrix - self.discount / 2 * one, one, one, one)


class Growth:
    """dk = (k^0.5 - delta k - c) dt + sigma k dB with utility 2 c^0.5. Then c = share k."""

    discount, depreciation, sigma, control_sizes = 0.05, 0.1, 0.05, (0.01,)
    share = 2 * discount + depreciation + sigma**2 / 4

    def reward(self, states, controls):
        return 2 * controls[0] ** 0.5

    def drift(self, states, controls):
        return states**0.5 - self.depreciation * states - controls

    def diffusion(self, states):
        return self.sigma * states

    def controls(self, states, gradient):
        return gradient**-2

    def restrain(self, previous, proposed):
        return proposed


SCALAR = Regulator(np.array([[-0.2]]))
LINE = Grid([Axis(-3, 3, 5)])


def solved(problem, grid, **stopping):
    return collocation.solve(problem, grid, -grid.states, Stopping(**stopping))


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_regulator_has_the_riccati_value(size):
    problem = Regulator(np.random.default_rng(size).uniform(-0.2, 0.2, (size, size)))
    value = solved(problem, Grid([Axis(-1 - i, 2, 4 + i % 2) for i in range(size)])).value
    points, riccati = [np.linspace(-1, 2, 5)] * size, problem.riccati()
    states = mesh(points)
    exact = -(states * np.tensordot(riccati, states, 1)).sum(axis=0)
    exact -= problem.noise**2 * riccati.trace() / problem.discount
    np.testing.assert_allclose(value.on(points), exact, rtol=1e-7)
    assert abs(collocation.residual(problem, value, points)).max() < 1e-7


def test_growth_consumes_the_known_share_on_a_log_axis():
    problem, grid = Growth(), Grid([Axis(1, 50, 14, log=True)])
    answer = collocation.solve(problem, grid, 0.15 * grid.states, Stopping())
    np.testing.assert_allclose(answer.controls, problem.share * grid.states, rtol=1e-7)


def test_residual_shows_a_wrong_value():
    value = solved(SCALAR, LINE).value
    shifted = replace(value, values=value.values + 1)
    residual = collocation.residual(SCALAR, shifted, [np.array([0.3])])
    assert residual == pytest.approx(-SCALAR.discount)


def test_paths_have_the_moments_of_the_closed_loop():
    value, rate, times = solved(SCALAR, LINE).value, 0.2 + SCALAR.riccati().item(), np.arange(4)
    motion = Motion(SCALAR, value, {})
    central = paths.central_path(motion, np.array([1.0]), 3)
    np.testing.assert_allclose(central.states[0], np.exp(-rate * times), rtol=1e-6)
    draws = paths.simulate(motion, central, 20_000, np.random.default_rng(0))
    states = np.array([points.states[0] for points in draws])
    variance = SCALAR.noise**2 * -np.expm1(-2 * rate * times) / (2 * rate)
    np.testing.assert_allclose(states.mean(axis=1), central.states[0], atol=0.007)
    np.testing.assert_allclose(states.var(axis=1), variance, rtol=0.04)


def test_continuation_ends_at_the_last_problem():
    def family(share):
        return replace(SCALAR, noise=share * SCALAR.noise)

    answer = collocation.continuation(family, LINE, -LINE.states, Stopping())
    np.testing.assert_allclose(answer.value.values, solved(SCALAR, LINE).value.values, rtol=1e-6)


def test_iteration_cap_and_nan_are_errors():
    with pytest.raises(ConvergenceError, match="after 1 of at most 1 steps"):
        solved(SCALAR, LINE, max_iterations=1)
    with pytest.raises(ConvergenceError, match="NaN"):
        solved(Regulator(np.array([[np.nan]])), LINE)


@given(st.lists(st.integers(3, 6), min_size=1, max_size=3), st.integers(0, 100))
def test_operator_is_its_dense_matrix(counts, seed):
    grid, random = Grid([Axis(1, 2, count) for count in counts]), np.random.default_rng(seed)
    terms = [Term(random.normal(size=grid.shape), m, i) for i, m in enumerate(grid.first)]
    operator, vector = Operator(0.1, terms, grid.shape), random.normal(size=np.prod(counts))
    np.testing.assert_allclose(operator(vector), operator.dense() @ vector, atol=1e-10)


@given(st.floats(0.5, 2), st.floats(1, 4))
def test_polynomial_has_the_derivatives_of_its_function(x, y):
    grid = Grid([Axis(0.5, 2, 14), Axis(1, 4, 14, log=True)])
    value = Polynomial(grid, np.exp(grid.states[0]) * grid.states[1] ** 1.5)
    level, point = np.exp(x) * y**1.5, np.array([[x], [y]])
    np.testing.assert_allclose(value.gradient_at(point)[:, 0], [level, 1.5 * level / y], rtol=1e-8)
    assert value.on(list(point), 1, 2).item() == pytest.approx(0.75 * level / y**2, rel=1e-7)


def test_the_compiled_motion_is_the_polynomials_on_the_whole_box_and_on_a_small_one():
    grid, random = Grid([Axis(1, 30, 14, True), Axis(-1, 2, 9)]), np.random.default_rng(0)
    value = collocation.Polynomial(grid, np.sqrt(grid.states[0]) * np.exp(grid.states[1] / 2))
    problem = Regulator(np.array([[-0.2, 0.1], [0, -0.3]]))
    motion = Motion(problem, value, {})
    for follows, middle in ((False, 5), (True, 5), (True, 25)):
        if follows:
            motion.following()
        states = np.array([[middle], [0.5]]) + random.uniform(-0.2, 0.2, (2, 19))
        found, gradient = motion.at(states), value.gradient_at(states)
        np.testing.assert_allclose(found.gradient, gradient, rtol=1e-6 if follows else 1e-12)
        np.testing.assert_allclose(found.drift, problem.drift(states, gradient / 2), atol=1e-6)
    edge, beyond = motion.at(np.array([[30.0, 40], [2, 3]])).gradient.T
    assert beyond.tolist() == edge.tolist()
