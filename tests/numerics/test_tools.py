"""The equation compiler, the aggregator and the numerical tools."""

import math
import threading
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from climsolve.numerics import chebyshev, design, threads
from climsolve.numerics.jit import jit
from climsolve.numerics.regression import Regression
from climsolve.numerics.statistics import QUANTILES, describe
from climsolve.preferences.aggregator import log_power_mean, order
from climsolve.shocks.innovations import StudentT
from climsolve.symbolic.calculus import derivative, jet, substitute, taylor
from climsolve.symbolic.calls import call
from climsolve.symbolic.emit import Stage
from climsolve.symbolic.expression import fingerprint, lift, symbol
from climsolve.symbolic.program import compiled
from climsolve.symbolic.tracing import trace
from climsolve.symbolic.vectors import LANES
from tests.helpers import reference

X = symbol("x")
_call = jit(lambda address, work: call(address, work, work, work))


def evaluate(expression, points):
    program = compiled(lambda: [Stage([X], [expression])], fingerprint([expression]))
    work, values = program.work(), []
    for block in np.resize(points, (-(-len(points) // LANES), LANES)):
        work[0] = block
        _call(program.table[0, 0], work)
        values += list(work[1])
    return np.array(values[: len(points)])


@pytest.mark.parametrize("function", [np.exp, np.expm1, np.log, np.log1p, np.sqrt])
def test_compiled_functions_match_numpy(function):
    sizes = 10 ** np.random.default_rng(0).uniform(-20, 2.8, 2000)
    points = np.concatenate([sizes, -sizes, [0, -1, 1e300, -1e300, np.inf, -np.inf, np.nan]])
    with np.errstate(all="ignore"):
        wanted = function(points)
    np.testing.assert_allclose(evaluate(function(X), points), wanted, rtol=2e-15, atol=1e-300)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: x**0.05,
        lambda x: x**-0.5,
        lambda x: np.power(0.0, x),
        lambda x: np.maximum(0, np.sqrt(x)),
        lambda x: np.minimum(x, np.log(x)),
        lambda x: np.clip(x, np.sqrt(x), 5),
        np.sign,
        np.tanh,
    ],
)
def test_zeros_and_nans_are_as_in_numpy(function):
    points = np.array([0, 1e-200, 1e-12, 0.5, -1.5, 7, np.nan])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(evaluate(function(X), points), function(points), rtol=1e-13)


def kinked(x):
    return np.tanh(x) * x**2.6 / (1 + x**-2) if x > 1 else np.log2(x) * np.expm1(np.sqrt(x))


def test_derivatives_match_a_complex_step_on_every_branch():
    points = np.linspace(0.1, 3, 31)
    slope = derivative(trace(lambda: {"y": kinked(X)})["y"], X)
    wanted = [kinked(np.complex128(x, 1e-30)).imag / 1e-30 for x in points]
    assert evaluate(slope, points) == pytest.approx(wanted, rel=1e-12)


@given(st.lists(st.floats(-300, 300), min_size=1, max_size=6), st.floats(0, 100), st.floats(0, 5))
def test_the_power_mean_is_bounded_and_falls_with_aversion(logs, rra, more):
    weights = [1 / len(logs)] * len(logs)
    mean, lower = (log_power_mean(logs, weights, order(r)) for r in (rra, rra + more))
    assert min(logs) - 1e-9 <= lower <= mean + 1e-9 <= max(logs) + 2e-9


def test_the_power_mean_and_its_limit():
    logs, weights = np.log([1.0, 4.0]), [0.5, 0.5]
    for rra, mean in {0: 2.5, 1: 2, 1 + 1e-13: 2, 2: 1.6}.items():
        assert math.exp(log_power_mean(logs, weights, order(rra))) == pytest.approx(mean, rel=1e-13)


@pytest.mark.parametrize("count", [5, 7, 11])
def test_the_gauss_rule_of_the_truncated_t(count):
    rows = [row for row in reference("sdice", "computed_quadrature_t10") if row["n"] == count]
    nodes, weights = StudentT().rule(count)
    assert nodes == pytest.approx([row["eps"] for row in rows], abs=1e-9)
    assert weights == pytest.approx([row["weight"] for row in rows], rel=1e-8)


@pytest.mark.parametrize("cut", [0.5, 2, 10])
def test_draws_follow_the_rule(cut):
    shock = StudentT(truncation=cut)
    draws, (nodes, weights) = shock.draw(np.random.default_rng(0), (200_000,)), shock.rule(5)
    assert abs(draws).max() <= cut
    assert draws.var() == pytest.approx(weights @ nodes**2, rel=0.02)


def test_the_design_recovers_a_polynomial():
    orders, (points, even, odd) = chebyshev.basis((4, 2, 3)), design.mirrored((4, 2, 3), "cube", 16)
    wanted = np.random.default_rng(0).normal(size=len(orders))
    first, second = (wanted @ chebyshev.matrix(orders, z) for z in (points, -points))
    found = np.concatenate([(first + second) @ even, (first - second) @ odd])
    assert found == pytest.approx(wanted, abs=1e-10)


def test_leave_one_out_matches_refitting():
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 30))
    regression = Regression(np.vander(x, 3, increasing=True).T, y)
    misses = [
        np.polyval(np.polyfit(np.delete(x, i), np.delete(y, i), 2), x[i]) - y[i] for i in range(30)
    ]
    score = regression.score(regression.fit(np.arange(3)), "leave_one_out")
    assert score == pytest.approx(np.mean(np.square(misses)))


def test_statistics_match_numpy():
    random, levels = np.random.default_rng(0), [0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975]
    values, weights = random.normal(size=(3, 101)), random.dirichlet(np.ones(101))
    plain = np.vstack([values.mean(1), values.std(1), np.quantile(values, levels, axis=1)])
    assert describe(values) == pytest.approx(plain)
    weighted = np.quantile(values, levels, axis=1, weights=weights, method="inverted_cdf")
    assert describe(values, weights)[2:] == pytest.approx(weighted)


def test_an_expansion_has_the_same_two_derivatives():
    def function(z):
        return np.exp(z[0] * z[1]) * z[2] + z[0] ** 3

    arguments, points = [np.sqrt(X), 1 / (1 + X), lift(2.0)], np.linspace(0.1, 3, 16)
    z = [symbol(name) for name in "abc"]
    entries = substitute(jet(function(z), z, 2), dict(zip(z, arguments, strict=True)))
    known = {symbol(f"entry{k}"): entry for k, entry in enumerate(entries)}
    (near, anchors), plain = taylor(list(known), arguments, "at"), function(arguments)
    for _ in range(3):
        found = evaluate(substitute([near], anchors | known)[0], points)
        assert found == pytest.approx(evaluate(plain, points), rel=1e-12)
        near, plain = derivative(near, X), derivative(plain, X)


def test_a_failure_on_one_thread_stops_the_other(monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 2)
    started, rounds = threading.Event(), []

    def long():
        started.set()
        for _ in range(3000):
            rounds.append(threads.each(time.sleep, [0.01]))

    def failing():
        started.wait()
        raise ZeroDivisionError

    for jobs in ((failing, long), (long, failing)):
        with threads.using(2), pytest.raises(ZeroDivisionError):
            threads.together(*jobs)
    assert len(rounds) < 3000


@given(
    st.lists(st.tuples(st.integers(-3, 3), st.integers(1, 97)), min_size=2, max_size=12),
    st.sampled_from([0, 1, -1]),
)
def test_weighted_statistics_of_rows_in_any_order(states, direction):
    if direction:
        states.sort(reverse=direction < 0)
    values, weights = np.array(states, float).T
    weights = np.sqrt(weights + np.pi * np.arange(len(weights)))  # no sum is exactly a quantile
    weights /= weights.sum()
    mean, spread, *quantiles = describe(1e6 + values[None], weights)[:, 0]
    assert mean - 1e6 == pytest.approx(weights @ values, abs=1e-9)
    assert spread**2 == pytest.approx(np.cov(values, aweights=weights, ddof=0), abs=1e-12)
    wanted = np.quantile(values, QUANTILES, weights=weights, method="inverted_cdf")
    assert quantiles == (1e6 + wanted).tolist()


def test_terms_in_constants_alone_are_left_to_the_caller():
    a, b = symbol("a"), symbol("b")
    expression = np.where(a > 1, np.exp(a) ** b, 0.0) * X / (a + b)
    program = compiled(lambda: [Stage([X], [expression])], fingerprint([expression]))
    work, constants = program.work(), program.constants({"a": np.array([0.5, 2]), "b": 3.0}, 2)
    assert constants.tolist() == [[0, 1 / 3.5], [pytest.approx(np.exp(6)), 0.2]]
    work[0] = 10
    jit(lambda address, given, work: call(address, given, given, work))(
        program.table[0, 0], constants[1], work
    )
    assert work[1] == pytest.approx(2 * np.exp(6))
