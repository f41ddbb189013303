"""/rule: all that it takes to decide at any state, as data. The equations are a list of arithmetic
operations, so a loaded run decides as its solve did, and runs nobody's code."""

from __future__ import annotations

import dataclasses
import functools
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from climsolve.errors import ConfigError
from climsolve.numerics import Array, threads
from climsolve.preferences.utilities import Preferences
from climsolve.results.decisions import LAYOUT
from climsolve.results.groups import by_year
from climsolve.results.result import Group
from climsolve.solvers.bellman.basis import Basis
from climsolve.solvers.bellman.box import Box, scaled
from climsolve.solvers.bellman.config import Chebyshev
from climsolve.solvers.bellman.operator import Approximation, Operator, Rule
from climsolve.solvers.bellman.paths import Policy
from climsolve.solvers.problem import Problem
from climsolve.symbolic.expression import Expression, listed, unlisted

_MOST = 6e6
"""Coefficients. With more, later years are thinned out."""


def group(policy: Policy, shocks: Array, count: int, shown: Sequence[str]) -> Group:
    """For the first `count` periods. `shocks` are the central path's, as (shock, period)."""
    operator, problem, ahead = policy.operator, policy.problem, policy.operator.ahead
    assert ahead
    room, rows = max(int(_MOST / policy.coefficients[0].size), 2), np.arange(count)
    if room < count:
        rows = rows[(rows < 0.9 * room) | (rows % (5 * -(-2 * count // room)) == 0)]
    values = {**operator.values, **{f"shock.{k}": row for k, row in enumerate(shocks)}}
    paths = {name: value[rows] for name, value in values.items() if np.size(value) > 1}
    parts = problem.transition, problem.outputs, problem.switches
    roots = [root for part in parts for root in part.values()]
    settings = {
        "numbers": {k: np.asarray(v).item() for k, v in values.items() if k not in paths},
        "names": [[*part] for part in (*parts, problem.controls, problem.regimes, shown)],
        "chance": [len(problem.shocks), len(problem.draws)],
        "bases": [_fields(ahead.basis), _fields(ahead.finest or ahead.basis)],
        "logarithmic": ahead.box.logarithmic,
        "sheared": ahead.box.shear is not None and ahead.box.shear.any(axis=0).tolist(),
        "draws": ahead.draws and [part.tolist() for part in ahead.draws],
        "additive": ahead.additive,
        "guards": ahead.guards,
    }
    last = [] if problem.terminal is None else [problem.terminal]
    equations = _text(*roots, *problem.shocks, *problem.draws, problem.reward, *last)
    stored = by_year(
        problem.years[rows], layout=LAYOUT, equations=equations, settings=json.dumps(settings)
    )
    stored.add("constant", list(paths), "constant", "1", "Name in the equations")
    stored.add("constants", np.transpose([*paths.values()]), "year constant", "its own", gaps=True)
    for name, size in zip(("regime", "node", "term"), policy.coefficients.shape[1:], strict=True):
        stored.add(name, np.arange(size), name, "1")
    later = policy.coefficients[rows].astype(np.float32)
    return stored.add("coefficients", later, "year regime node term", "1", "Of the later value")


def _fields(basis: Basis) -> list[Any]:
    return [getattr(basis, field.name) for field in dataclasses.fields(basis)]


@functools.lru_cache(maxsize=8)
def _text(*roots: Expression) -> str:
    return json.dumps(listed(roots))


def _tuples(data: Any) -> Any:
    return tuple(map(_tuples, data)) if isinstance(data, list) else data


def _problem(rule: Group, settings: Mapping[str, Any], values: Mapping[str, Any]) -> Problem:
    """Of one period. The operator gets its numbers from `values`."""
    roots, one = iter(unlisted(*json.loads(str(rule.attributes["equations"])))), np.ones(1)
    *parts, controls, regimes, _ = _tuples(settings["names"])
    transition, outputs, switches = ({name: next(roots) for name in part} for part in parts)
    shocks, draws = (tuple(next(roots) for _ in range(count)) for count in settings["chance"])
    unused: Any = dict.fromkeys(("initial", "lower", "upper", "guess", "years", "population"), one)
    return Problem(
        transition=transition,
        controls=controls,
        reward=next(roots),
        outputs=outputs,
        constants=values,
        **unused,
        discount=one,
        preferences=Preferences(1, 1, 0),
        source="the stored rule",
        shocks=shocks,
        draws=draws,
        regimes=regimes,
        switches=switches,
        terminal=next(roots, None),
    )


def _box(rule: Group, row: int, logarithmic: tuple[bool, ...]) -> Box:
    table, axes = dict(zip(rule["constant"], rule["constants"].T, strict=True)), len(logarithmic)
    centre, radius, *shear = (
        np.array([table[f"{name}.{axis}"][[row]] for axis in range(axes)]).T
        for name in ("centre", "radius", *(f"shear.{a}" for a in range(axes)))
        if f"{name}.0" in table
    )
    return Box(centre, radius, logarithmic, np.stack(shear, axis=1) if shear else None)


def decide(
    rule: Group, row: int, regime: int, central: Mapping[str, float], given: Mapping[str, Array]
) -> dict[str, Array]:
    """The decisions in one of the rule's years, at states of one shape."""
    settings = json.loads(str(rule.attributes["settings"]))
    values = settings["numbers"] | dict(zip(rule["constant"], rule["constants"][row], strict=True))
    problem, box = _problem(rule, settings, values), _box(rule, row, (*settings["logarithmic"],))
    basis, finest = (Basis(*_tuples(fields)) for fields in settings["bases"])
    names = list(problem.transition)
    live = [name for name, degree in zip(names, basis.degrees, strict=True) if degree]
    for name in given.keys() - live:
        raise ConfigError(f"{name} is not a state that can vary; there are: {', '.join(live)}")
    states = np.array(np.broadcast_arrays(*(given.get(name, central[name]) for name in names)))
    points = states.reshape(1, len(names), -1)
    pattern = box
    if box.shear is not None:  # as in any year, so that the solve's compiled code serves
        pattern = box._replace(shear=np.array(settings["sheared"], float)[None])
    draws = settings["draws"] and Rule(*map(np.array, settings["draws"]))
    fixed = draws, settings["additive"], _tuples(settings["guards"])
    with threads.using(None), np.errstate(all="ignore"):
        _require_within(box, points, names, given, np.flatnonzero(basis.degrees), rule["year"][row])
        ahead = Approximation(pattern, basis, Chebyshev(), finest, *fixed)
        operator = Operator(problem, problem.guess, ahead, values)
        shocks = np.array([values[f"shock.{k}"] for k in range(len(problem.shocks))])
        policy = Policy(operator, rule["coefficients"][[row]].astype(float))
        found = policy.decide(range(1), points.swapaxes(0, 1), shocks[:, None, None], regime)
    if not np.isfinite(found["converged"]).all() or (found["outside"] == 2).any():
        raise ConfigError("the policy is not known there, since it leads out of the domain")
    return {name: found[name].reshape(states.shape[1:]) for name in settings["names"][-1]}


def _require_within(
    box: Box, points: Array, names: list[str], given: Mapping[str, Any], live: Any, year: float
) -> None:
    positions = box.positions(points)[0][live]
    if not (beyond := ~(abs(positions) <= 1 + 1e-9)).any():
        return
    point, ranges = beyond.any(axis=0).argmax(), []
    slopes = ((np.eye(len(names)) if box.shear is None else box.shear[0]) / box.radius.T)[live]
    places = np.nan_to_num(scaled(points, box.logarithmic)[0, :, point], neginf=0)
    here = slopes @ (places - box.centre[0])
    for axis in map(names.index, given):
        moving = slopes[:, axis] != 0
        steps = np.sort(([-1, 1] - here[moving, None]) / slopes[moving, axis, None])
        ends = places[axis] + np.array([steps[:, 0].max(), steps[:, 1].min()])
        low, high = np.exp(ends) if box.logarithmic[axis] else ends
        if low < high and not low <= points[0, axis, point] <= high:
            ranges.append(f"for {names[axis]} from {low:.6g} to {high:.6g}")
    known = " and ".join(ranges) or "only for states that are nearer to the central path"
    raise ConfigError(f"in {year:g} the policy is known {known}; solver.width widens that")
