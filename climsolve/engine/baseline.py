"""A problem with the exogenous paths of a user's table."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping

import numpy as np

from climsolve.config import paths_file
from climsolve.config.paths_file import Path
from climsolve.engine.definition import Definition
from climsolve.engine.riskless import Riskless, following
from climsolve.errors import ConfigError, ConvergenceError
from climsolve.numerics import Array
from climsolve.solvers.newton.config import Newton
from climsolve.solvers.problem import Problem

_SETS = {"output": "productivity", "emissions": "intensity"}
"""In the DICE models: results of the run without damages or abatement, and what gives each."""
_POSITIVE = ("population", "productivity", "output", "intensity")


def rebased(definition: Definition) -> Problem:
    problem, file = definition.problem, definition.config.scenario.paths
    if file is None:
        return problem
    own = [k[2:] for k, v in problem.constants.items() if np.ndim(v) and k not in ("p.t", "p.year")]
    dice = "p.damage_coefficient" in problem.constants and "abatement" in problem.controls
    known = [*own, *(k for k, v in _SETS.items() if dice and k in problem.outputs and v in own)]
    labels, paths = definition.labels(), {}
    for name, path in paths_file.read(file)[0].items():
        where, units = f"scenario.paths: {file.origin}: {name}", labels.get(name, ("", ""))[0]
        units = labels.get("emissions", ("",))[0] if name == "land_emissions" else units
        if name not in known:
            raise ConfigError(
                f"{where} is not a path of this model. It has: {', '.join(known) or 'none'}"
            )
        if (factor := paths_file.factor(path.units, units)) is None:
            wanted = units or "the model's own units, with none named"
            raise ConfigError(f"{where} is in {path.units}; convert it to {wanted}")
        if name in _POSITIVE and path.values.min() <= 0:
            raise ConfigError(f"{where} must be positive")
        if not _within(problem.years, path).any():
            raise ConfigError(f"{where} covers none of the model's years")
        usual = _usual(problem, name)[(first := _within(problem.years, path).argmax())]
        ratio = np.interp(problem.years[first], path.years, path.values) / usual
        if not path.units and units and name in _POSITIVE and not 1 / 30 < ratio < 30:
            raise ConfigError(
                f"{where} starts at {ratio:.3g} times the model's own {usual:.4g} {units}. "
                f"Check the unit, and name it in the heading, as in `{name} ({units})`"
            )
        paths[name] = path._replace(values=factor * path.values)
    if not paths or any(k in paths and v in paths for k, v in _SETS.items()):
        cause = "output sets productivity, and emissions intensity" if paths else "it has no path"
        raise ConfigError(f"scenario.paths: {file.origin} cannot be used: {cause}")
    for name in sorted(paths.keys() & own, key=own.index):
        given = np.interp(problem.years, *paths[name][:2])
        problem = _with(problem, name, given, paths[name])
    return _calibrated(problem, paths) if paths.keys() - own else problem


def _usual(problem: Problem, name: str) -> Array:
    if f"p.{name}" in problem.constants:
        return np.asarray(problem.constants[f"p.{name}"])
    return following(problem, problem.guess).path()[name]


def _within(years: Array, path: Path) -> np.ndarray:
    return np.asarray((years >= path.years[0]) & (years <= path.years[-1]))


def _with(problem: Problem, name: str, given: Array, path: Path) -> Problem:
    """Outside the table's years a path changes at the model's own rates, or steps if it is 0."""
    own, inside = problem.constants[f"p.{name}"], np.flatnonzero(_within(problem.years, path))
    end = np.clip(np.arange(problem.periods), inside[0], inside[-1])
    new = np.where(own[end] != 0, given[end] * own / own[end], given[end] + own)
    constants = {**problem.constants, f"p.{name}": new}
    if name == "intensity" and (cost := "p.full_abatement_cost") in constants:
        constants[cost] = constants[cost] * new / own
    population = new if name == "population" else problem.population
    return dataclasses.replace(problem, constants=constants, population=population)


def _calibrated(problem: Problem, paths: Mapping[str, Path]) -> Problem:
    """Saving answers to productivity, so that is found by iteration."""
    wanted = {name: np.interp(problem.years, *paths[name][:2]) for name in _SETS if name in paths}

    def harmless() -> Riskless:
        free = np.array(problem.controls) != "abatement"
        bounds = {name: getattr(problem, name) * free for name in ("lower", "upper", "guess")}
        constants = {**problem.constants, "p.damage_coefficient": 0.0}
        plain = dataclasses.replace(problem, constants=constants, limits={}, **bounds)
        return Riskless(plain, Newton())

    run = harmless()
    for attempt in range(300 * ("output" in wanted)):
        ratio = wanted["output"] / run.path["output"]
        if abs(ratio - 1)[_within(problem.years, paths["output"])].max() < 1e-8:
            break
        if attempt == 299:
            raise ConvergenceError("scenario.paths: no productivity was found that gives output")
        level = problem.constants["p.productivity"] * ratio**0.7
        problem = _with(problem, "productivity", level, paths["output"])
        run = harmless()
    if "emissions" not in wanted:
        return problem
    land = problem.constants.get("p.land_emissions", 0.0)
    ratio = (wanted["emissions"] - land) / (run.path["emissions"] - land)
    for year in problem.years[_within(problem.years, paths["emissions"]) & ~(ratio > 0)][:1]:
        raise ConfigError(
            f"scenario.paths: in {year:g}, emissions are no more than those from land. Give a "
            "baseline, without abatement"
        )
    level = problem.constants["p.intensity"] * ratio
    return _with(problem, "intensity", level, paths["emissions"])
