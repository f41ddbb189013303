"""The config of a user's model: its keys are the parameters that its file declares."""

from __future__ import annotations

import dataclasses
import functools
import keyword
import numbers
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field, create_model

from climsolve.config.fields import Block, File, Flag, Integer, Number
from climsolve.config.spec import Config, Finding, ModelSpec
from climsolve.engine import config as blocks
from climsolve.engine.definition import RESERVED_PARAMETERS, Definition, blaming
from climsolve.errors import ConfigError
from climsolve.models.custom import source
from climsolve.models.sdice import config as sdice
from climsolve.preferences.utilities import EpsteinZin, Pareto, Power
from climsolve.shocks.innovations import NoShock
from climsolve.solvers.problem import SHOCK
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
    with blaming(origin, "parameters"):
        declared = names.get("parameters", dict)()
        if not isinstance(declared, Mapping):
            raise TypeError('it must return a dict by name, as in {"depreciation": 0.1}')
        fields: dict[str, Any] = {name: _field(name, given) for name, given in declared.items()}
    bases = (Parameters, sdice.Parameters) if "extends" in names else Parameters
    block = create_model("Parameters", __base__=bases, **fields)
    like = sdice.SPEC if "extends" in names else SPEC
    choices = {"utilities": like.utilities, "shocks": like.shocks}
    return dataclasses.replace(SPEC, parameters=block, from_file=None, **choices)  # type: ignore[arg-type]


def _definition(config: Config) -> Definition:
    return Definition(source.load(config.model.file).functions, config.model.file.origin, config)


def _check(config: Config) -> Iterator[Finding]:
    if isinstance(config.model, sdice.Parameters):
        findings = list(sdice.check(config))
        yield from findings
        if not all(finding.warning for finding in findings):
            return
    elif config.shock.tau and getattr(config.shock, "truncation", None) == "none":
        message = "under an untruncated Student t, expected utility may be infinite, unnoticed"
        yield Finding("shock.truncation", message, warning=True)
    try:
        definition = _definition(config)
        problem = definition.problem()
        definition.labels()
        again = _definition(config).problem()
    except ConfigError as error:
        yield Finding("model.file", str(error))
        return
    paths = zip(problem.constants.values(), again.constants.values(), strict=False)
    if again.key != problem.key or not all(np.array_equal(*pair) for pair in paths):
        message = "its functions answer differently when called twice; for chance, use p.shock"
        yield Finding("model.file", f"{config.model.file.origin}: {message}")
    for path in source.load(config.model.file).folder.elsewhere:
        message = (
            f"the model reads {path}, which is outside its folder. It is not copied into the run, "
            "and after a change to it a sweep would keep its old results; move it beside the model"
        )
        yield Finding("model.file", message, warning=True)
    yield from blocks.check(config, len(problem.transition))
    if config.shock.tau and SHOCK.label not in symbols(
        [problem.reward, *problem.transition.values()]
    ):
        yield Finding("shock.kind", "neither reward nor transition uses p.shock; use none")


def _memory(config: Config) -> float:
    try:
        return blocks.memory(config, *_definition(config).sizes)
    except ConfigError:  # `_check` reports it
        return 0


SPEC = dataclasses.replace(
    sdice.SPEC,
    parameters=Parameters,
    utilities=(Power, Pareto, EpsteinZin),
    shocks=(NoShock, blocks.Normal, blocks.StudentT),
    module="climsolve.models.custom.solve",
    check=_check,
    memory=_memory,
    from_file=lambda file: _spec(source.load(file), file.origin),
    companions=lambda config: dict(sorted(source.load(config.model.file).folder.files.items())),
)
