"""Chebyshev collocation for the HJB equation of a discounted, infinite-horizon diffusion."""

from climsolve.solvers.collocation.grid import Axis, Grid, Polynomial, mesh
from climsolve.solvers.collocation.iteration import Solved, Stopping, continuation, solve
from climsolve.solvers.collocation.problem import Problem, residual

__all__ = [
    "Axis",
    "Grid",
    "Polynomial",
    "Problem",
    "Solved",
    "Stopping",
    "continuation",
    "mesh",
    "residual",
    "solve",
]
