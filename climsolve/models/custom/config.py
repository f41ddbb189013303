"""The config of a user's model: its keys are the parameters that its file declares."""

from __future__ import annotations

import dataclasses
import functools
import importlib
import keyword
import math
import numbers
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field, create_model

from climsolve.config.fields import Block, File, Flag, Integer, Number
from climsolve.config.spec import Config, Equations, Finding, ModelSpec
from climsolve.engine import config as engine
from climsolve.engine.blame import blaming
from climsolve.engine.definition import RESERVED_PARAMETERS, Definition
from climsolve.errors import ConfigError
from climsolve.models.custom import source
from climsolve.preferences.utilities import EpsteinZin, Pareto, Power
from climsolve.shocks.draws import Continuous
from climsolve.shocks.innovations import NoShock
from climsolve.solvers.bellman.config import Chebyshev, Lsmc
from climsolve.solvers.newton.config import Newton
from climsolve.solvers.problem import Problem
from climsolve.symbolic.expression import symbols


class Parameters(Block):
    """Your own model. Its other keys are the parameters of its file, which is run as Python."""

    kind: Literal["custom"] = "custom"
    file: File = Field(description="A Python file: see docs/custom_models.md")


def _field(name: Any, given: Any) -> tuple[Any, Any]:
    reserved = name in (*RESERVED_PARAMETERS, *Parameters.model_fields) or hasattr(Block, str(name))
    if reserved or keyword.iskeyword(name) or not (name.isidentifier() and name[0].isalpha()):
        raise ValueError(f"{name!r} is reserved or is not a name; rename it")
    default, *limits = given if isinstance(given, (tuple, list)) and given else (given,)
    if isinstance(default, str):
        return Literal[(default, *limits)], default
    if isinstance(default, bool):
        return Flag, default
    if len(limits) not in (0, 2) or not all(
        isinstance(v, numbers.Real) for v in (default, *limits)
    ):
        raise ValueError(f"{name} needs a number, or (default, lowest, highest)")
    bounds: dict[str, Any] = dict(zip(("ge", "le"), limits, strict=False))
    whole = all(isinstance(value, numbers.Integral) for value in (default, *limits))
    return Integer if whole else Number, Field(default, validate_default=True, **bounds)


@functools.lru_cache(maxsize=8)
def _spec(loaded: source.Source, origin: str) -> ModelSpec:
    names = loaded.functions
    with blaming(origin, "parameters", names.get("parameters")):
        declared = names.get("parameters", dict)()
        if not isinstance(declared, Mapping):
            raise TypeError('it must return a dict by name, as in {"depreciation": 0.1}')
        fields: dict[str, Any] = {name: _field(name, given) for name, given in declared.items()}
    base = _base(names)
    like, chancy = (
        base.SPEC if base else SPEC,
        any(callable(names.get(n)) for n in ("shocks", "regimes")),
    )
    block = create_model(
        "Parameters", __base__=(Parameters, like.parameters) if base else Parameters, **fields
    )
    own: dict[str, Any] = {key: getattr(SPEC, key) for key in ("check", "equations", "companions")}
    if Chebyshev in like.solvers or Newton in like.solvers:
        own["memory"] = SPEC.memory
    if (
        like.solvers == (Newton,) and chancy
    ):  # the file's own chance replaces the states of the world
        own.update(
            solvers=(Chebyshev, Lsmc), shocks=(NoShock,), utilities=(*like.utilities, EpsteinZin)
        )
    elif like.solvers == (Newton,):
        own["memory"] = like.memory
    if chancy:
        own["solver_without_shock"] = None
    return dataclasses.replace(like, parameters=block, from_file=None, **own)


def _base(names: Mapping[str, Any]) -> Any:
    """The config module of the model that a file extends."""
    return "extends" in names and importlib.import_module(
        f"climsolve.models.{names['extends']}.config"
    )


def _size(definition: Definition) -> engine.Size:
    nodes, draws = getattr(definition.config.solver, "quadrature", 7) + 2, definition.draws.values()
    each = engine.nodes_each(nodes, sum(isinstance(draw, Continuous) for draw in draws))
    outcomes = math.prod(each if isinstance(d, Continuous) else len(d.values) for d in draws)
    counts = len(definition.ranges), len(definition.years), max(len(definition.regimes), 1)
    return engine.Size(list(definition.initial), *counts, outcomes)


def _check(config: Config) -> Iterator[Finding]:
    loaded = source.load(config.model.file)
    if base := _base(loaded.functions):
        findings = list(base.check(config))
        yield from findings
        if not all(finding.warning for finding in findings):
            return
    elif config.shock.tau and getattr(config.shock, "truncation", None) == "none":
        message = "under an untruncated Student t, expected utility may be infinite, unnoticed"
        yield Finding("shock.truncation", message, warning=True)
    try:
        definition = Definition(config)
        problem, again = definition.problem, Definition(config).problem
        definition.labels()
        _check_switches(problem)
    except ConfigError as error:
        yield Finding("model.file", str(error))
        return
    paths = zip(problem.constants.values(), again.constants.values(), strict=False)
    if again.key != problem.key or not all(np.array_equal(*pair) for pair in paths):
        message = "its functions answer differently when called twice; for chance, use shocks(p)"
        yield Finding("model.file", f"{config.model.file.origin}: {message}")
    yield from (Finding("model.file", message, warning=True) for message in loaded.warnings)
    for path in loaded.folder.elsewhere:
        message = (
            f"the model reads {path}, which is outside its folder. It is not copied into the run, "
            "and after a change to it a sweep would keep its old results; move it beside the model"
        )
        yield Finding("model.file", message, warning=True)
    if config.spec.memory is _memory:
        yield from engine.check(config, _size(definition))
    if config.solver.kind == "newton" and (problem.draws or problem.switches):
        yield Finding("solver.kind", "newton takes no shocks or switches; use chebyshev or lsmc")
    if problem.limits and config.solver.kind != "newton":
        message = "under risk no policy can promise to meet constraints, so they need no shocks"
        yield Finding("solver.kind", f"{message} or switches, and newton")
    used = symbols([problem.reward, *problem.transition.values(), *problem.switches.values()])
    if any(size and f"p.{name}" not in used for name, size in definition.sizes.items()):
        yield Finding("shock.kind", "neither reward nor transition uses p.shock; use none")


def _check_switches(problem: Problem) -> None:
    """Those that no state or control moves. The others are checked along the paths."""
    where = problem.switches_source
    totals = np.zeros((len(problem.regimes), problem.periods))
    for (start, end), chance in problem.switches.items():
        if set(symbols([chance])) <= problem.constants.keys():
            values = np.ravel(problem.at([chance], {})[0])
            totals[start] += values
            for value in values[~((values >= 0) & (values <= 1))][:1]:
                pair = f"from {problem.regimes[start]} to {problem.regimes[end]}"
                raise ConfigError(
                    f"{where}: switches: the probability {pair} is {value:g}, outside [0, 1]"
                )
    for regime, t in np.argwhere(totals > 1 + 1e-12)[:1]:
        raise ConfigError(
            f"{where}: switches: the probabilities of leaving {problem.regimes[regime]} add up to "
            f"{totals[regime, t]:g}, which is more than 1"
        )


def _memory(config: Config) -> float:
    try:
        return engine.memory(config, _size(Definition(config)))
    except ConfigError:  # `_check` reports it
        return 0


SPEC = ModelSpec(
    parameters=Parameters,
    utilities=(Power, Pareto, EpsteinZin),
    shocks=(NoShock, engine.Normal, engine.StudentT),
    solvers=(Chebyshev, Newton, Lsmc),
    solver_without_shock="newton",
    check=_check,
    memory=_memory,
    equations=lambda config: Equations(
        source.load(config.model.file).functions, config.model.file.origin
    ),
    from_file=lambda file: _spec(source.load(file), file.origin),
    companions=lambda config: dict(sorted(source.load(config.model.file).folder.files.items())),
)
