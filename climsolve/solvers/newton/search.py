"""Projected Newton for a smooth maximum within bounds, with a quasi-Newton fallback."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from climsolve import progress
from climsolve.errors import ConvergenceError
from climsolve.numerics import Array

REACH = 0.25
"""No variable's own Newton step exceeds this share of its span."""


class Point(Protocol):
    @property
    def value(self) -> float: ...
    @property
    def gradient(self) -> Array: ...
    @property
    def noise(self) -> float:
        """Differences in value below this may be rounding."""

    @property
    def magnitude(self) -> float:
        """The size of the terms that make up the value."""


Evaluation = TypeVar("Evaluation", bound=Point)


class Optimum(NamedTuple, Generic[Evaluation]):
    x: Array
    at: Evaluation
    before: Evaluation
    """The evaluation one step earlier. Its distance from `at` bounds the error that is left."""
    step: float
    iterations: int
    curvature: Array | None
    """The last Hessian, from which a nearby problem can start."""


@dataclass
class Search(Generic[Evaluation]):
    evaluate: Callable[[Array], Evaluation]
    hessian: Callable[[Array], Array]
    """It may be approximate: that costs iterations, not accuracy."""
    lower: Array
    upper: Array
    span: Array
    tolerance: float
    max_iterations: int
    task: str = ""
    """If given, the name under which the digits that have settled are shown as progress."""

    def maximise(self, x: Array, curvature: Array | None = None) -> Optimum[Evaluation]:
        at = self.evaluate(x)
        size = previous = np.inf
        patience = 0
        for iteration in range(1, self.max_iterations + 1):
            fresh = curvature is None
            if curvature is None:
                curvature = self.hessian(x)
            if not (np.isfinite(curvature).all() and _finite(at)):
                raise ConvergenceError("newton met a derivative that is not finite")
            step = self.step(x, at.gradient, curvature)
            size = float(np.abs(step / self.span).max())
            if self.task:
                digits = -np.log10([np.clip(size, self.tolerance, 0.1), self.tolerance])
                progress.advance(self.task, *digits.astype(int).tolist())
            moved = self._line_search(x, at, step)
            # Beside a singularity steps are short too, but each still gains much.
            settled = at.gradient @ step <= self.tolerance * at.magnitude
            if size <= self.tolerance and settled and moved:
                return Optimum(*moved, at, size, iteration, curvature)
            patience += 1
            if fresh and (moved is None or patience >= 40):
                moved, patience = self._quasi_newton(x, at, curvature), 0
            x, at = moved or (x, at)
            if size > 0.02 or size > 0.2 * previous:  # else the old Hessian is good enough
                curvature = None
            previous = size
        raise unconverged(self.max_iterations, size, self.tolerance)

    def _diagonal(self, gradient: Array, curvature: Array) -> Array:
        least = np.abs(gradient) / (REACH * self.span)
        return np.maximum(np.maximum(np.abs(curvature.diagonal()), least), 1e-300)

    def step(self, x: Array, gradient: Array, curvature: Array) -> Array:
        """Towards the maximum of the quadratic model, holding variables at the bounds they hit."""
        held = ((x <= self.lower) & (gradient <= 0)) | ((x >= self.upper) & (gradient >= 0))
        free = np.flatnonzero(~held & (self.lower < self.upper))
        # Late periods weigh very little, so scale to a unit diagonal.
        scale = self._diagonal(gradient, curvature)[free] ** -0.5
        matrix = -curvature[free][:, free] * scale * scale[:, None]
        np.fill_diagonal(matrix, 1.0)
        slope = gradient[free] * scale
        low, high = ((bound - x)[free] / scale for bound in (self.lower, self.upper))
        step = np.zeros_like(x)
        step[free] = _bounded_ascent(matrix, slope, low, high) * scale
        return step

    def _line_search(
        self, x: Array, at: Evaluation, step: Array
    ) -> tuple[Array, Evaluation] | None:
        gain = at.gradient @ step
        for halvings in range(25):
            share = 0.5**halvings
            trial = x + share * step
            for bound in (self.lower, self.upper):  # land on a bound, not within rounding of it
                trial = np.where(np.abs(trial - bound) < 1e-14 * self.span, bound, trial)
            there = self.evaluate(trial)
            if _finite(there) and there.value >= at.value + 1e-4 * share * gain - at.noise:
                return trial, there
        return None

    def _quasi_newton(self, x: Array, at: Evaluation, curvature: Array) -> tuple[Array, Evaluation]:
        """Where Newton stalls, as on a ridge that is not concave, climb a while with L-BFGS-B."""
        from scipy.optimize import Bounds, minimize

        diagonal = self._diagonal(at.gradient, curvature)
        unit = (diagonal * self.span**2).max()
        scale = np.minimum(np.sqrt(unit / diagonal), 1e6 * self.span) / 100
        best = x, at

        def loss(scaled: Array) -> tuple[float, Array]:
            nonlocal best
            trial = np.clip(x + scale * scaled, self.lower, self.upper)
            there = self.evaluate(trial)
            if not _finite(there):
                return 1.0, np.zeros_like(x)
            if there.value > best[1].value:
                best = trial, there
            return (at.value - there.value) / unit, -there.gradient * scale / unit

        bounds = Bounds((self.lower - x) / scale, (self.upper - x) / scale)
        options = {"maxiter": 500, "ftol": 0, "gtol": 0}
        minimize(
            loss, np.zeros_like(x), jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        return best


def unconverged(iterations: int, step: float, tolerance: float) -> ConvergenceError:
    return ConvergenceError(
        f"newton did not converge in {iterations} iterations: its last step was {step:.1e}, "
        f"against a tolerance of {tolerance:g}. Raise solver.max_iterations or solver.tolerance"
    )


def _finite(point: Point) -> bool:
    return bool(np.isfinite(point.value) and np.isfinite(point.gradient).all())


def _bounded_ascent(matrix: Array, slope: Array, low: Array, high: Array) -> Array:
    """A step within bounds that raises slope.d - d.matrix.d / 2, by projected Newton on it."""
    step = np.zeros_like(slope)
    if not len(step):
        return step
    ridge = 0.0
    factor, failed = dpotrf(matrix, lower=True, clean=False)
    while failed:
        matrix[np.diag_indices_from(matrix)] += (ridge := max(4 * ridge, 1e-3))
        factor, failed = dpotrf(matrix, lower=True, clean=False)
    free, pull = np.ones(len(step), bool), slope
    for _ in range(4):
        direction = np.zeros_like(step)
        direction[free] = dpotrs(factor, pull[free], lower=True)[0]
        for halvings in range(30):
            wanted = step + 0.5**halvings * direction
            trial = np.clip(wanted, low, high)
            change = matrix @ (trial - step)
            if (trial - step) @ (pull - change / 2) >= 0:
                break
        step, pull = trial, pull - change
        free = ~(((step <= low) & (pull <= 0)) | ((step >= high) & (pull >= 0)))
        if (trial == wanted).all() or not free.any():
            break
        factor = dpotrf(matrix[free][:, free], lower=True, clean=False)[0]
    return step
