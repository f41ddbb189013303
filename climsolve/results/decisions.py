"""The decisions at a state of the user's, from what a run stores."""

from __future__ import annotations

import importlib
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from climsolve.errors import ConfigError
from climsolve.numerics import Array

if TYPE_CHECKING:
    from climsolve.results.result import Group, Result

LAYOUT = 1
"""Of /rule. A run without one of this layout decides by its slices."""


def decide(
    result: Result, year: float, regime: str | None, states: Mapping[str, Any]
) -> dict[str, Any]:
    policy, rule = result.policy, result.groups.get("rule")
    rule = rule if rule and rule.attributes["layout"] == LAYOUT else None
    table = rule if rule and "coefficients" not in rule else policy
    axes = max((variable.dimensions for variable in table.variables.values()), key=len, default=())
    meshed = len(axes) > 1 and "year" not in axes and all(axis in result.path for axis in axes)
    if not (meshed or "position" in policy):
        raise ConfigError(
            "this run holds a plan, and no rule for other states: see result.policy. For a "
            "planner's model, solver.kind chebyshev gives such a rule"
        )
    years = list((result.path if meshed else rule or policy)["year"])
    if year not in years:
        near = sorted(sorted(years, key=lambda one: abs(one - year))[:2])
        raise ConfigError(
            f"the policy is not stored for {year}; the nearest years are {_listed(near)}"
        )
    regimes = list(policy.get("regime", ()))
    if regime is not None and regime not in regimes:
        raise ConfigError(f"there is no regime {regime}; there are: {', '.join(regimes) or 'none'}")
    row, now = years.index(year), list(result.path["year"]).index(year)
    central = {name: values[now] for name, values in result.path.items()}
    number, given = regimes.index(regime) if regime else 0, _arrays(states)
    if meshed:
        found = _on_mesh(table, axes, central, given)
    elif rule:  # the solvers, and numba with them, are imported only now
        engine = importlib.import_module("climsolve.engine.rule")
        found = engine.decide(rule, row, number, central, given)
    else:
        found = _by_slices(policy, (number, row) if regimes else (row,), central, given)
    return {name: value if np.ndim(value) else float(value) for name, value in found.items()}


def _listed(years: list[float]) -> str:
    return " and ".join(f"{year:g}" for year in years)


def _arrays(states: Mapping[str, Any]) -> dict[str, Array]:
    try:
        arrays = np.broadcast_arrays(*(np.asarray(value, float) for value in states.values()))
    except (TypeError, ValueError):
        raise ConfigError("states are numbers, or arrays of numbers of one shape") from None
    if any(not array.size or not np.isfinite(array).all() for array in arrays):
        raise ConfigError("a state is empty, NaN or infinite")
    return dict(zip(states, arrays, strict=True))


def _require_known(given: Mapping[str, Array], known: Any) -> None:
    for name in given.keys() - known:
        raise ConfigError(f"{name} is not a state; there are: {', '.join(known)}")


def _on_mesh(
    policy: Group, axes: tuple[str, ...], central: Mapping[str, float], given: Mapping[str, Array]
) -> dict[str, Array]:
    """A policy that is the same in every year, by splines through its stored points."""
    from scipy.interpolate import NdBSpline, make_interp_spline

    _require_known(given, axes)
    states = np.stack(np.broadcast_arrays(*(given.get(a, central[a]) for a in axes)), axis=-1)
    names = [name for name in policy if name not in axes]
    table = series = np.stack([policy[name] for name in names], axis=-1)
    knots, degrees = list[Array](), list[int]()
    for k, axis in enumerate(axes):
        low, high = policy[axis][[0, -1]]
        if not low - 1e-12 <= states[..., k].min() <= states[..., k].max() <= high + 1e-12:
            raise ConfigError(f"the policy is known for {axis} from {low:.6g} to {high:.6g}")
        spline = make_interp_spline(policy[axis], series, min(len(policy[axis]) - 1, 3), axis=k)
        series, knots, degrees = (
            np.moveaxis(spline.c, 0, k),
            [*knots, spline.t],
            [*degrees, spline.k],
        )
    found = NdBSpline(tuple(knots), series, tuple(degrees))(states)
    return {
        name: np.clip(found[..., k], table[..., k].min(), table[..., k].max())
        for k, name in enumerate(names)
    }


def _by_slices(
    policy: Group, row: tuple[int, ...], central: Mapping[str, float], given: Mapping[str, Array]
) -> dict[str, Any]:
    known = [n for n in policy if any(k.endswith(f"_by_{n}") for k in policy)]
    _require_known(given, known)
    first = next(iter(given), known[0])
    resting = central.get(first, policy[first][row[-1]].mean())
    base, *moved = (_along(policy, row, *pair) for pair in ((first, resting), *given.items()))
    if len(moved) < 2:
        return (moved or [base])[0]
    message = "this run stores only slices, so its states' effects combine as if each acted alone"
    warnings.warn(message, stacklevel=4)
    return {name: _combined(base[name], [one[name] for one in moved]) for name in base}


def _along(policy: Group, row: tuple[int, ...], state: str, given: Any) -> dict[str, Any]:
    from scipy.interpolate import PchipInterpolator  # it never passes a control's bound

    points, wanted, found = policy[state][row[-1]], np.asarray(given, float), {}
    if not ((wanted >= points[0]) & (wanted <= points[-1])).all():
        raise ConfigError(
            f"in {policy['year'][row[-1]]:g} the policy is known for {state} from {points[0]:.6g} "
            f"to {points[-1]:.6g}; solver.width widens that"
        )
    for name in (name for name in policy if name.endswith(f"_by_{state}")):
        sound = np.isfinite(values := policy[name][row])
        if sound.sum() < 2 or wanted.min() < points[sound][0] or wanted.max() > points[sound][-1]:
            raise ConfigError("the policy is not known there, since it leads out of the domain")
        curve = PchipInterpolator(points[sound], values[sound], extrapolate=False)
        found[name.removesuffix(f"_by_{state}")] = curve(wanted)
    return found


def _combined(base: Any, values: list[Any]) -> Any:
    """Ratios multiply where they can. Otherwise differences add."""
    table = np.array(np.broadcast_arrays(*values))
    if base > 0 and (table > 0).all():
        return base * (table / base).prod(axis=0)
    return base + (table - base).sum(axis=0)
