"""From a model's plain functions to the `Problem` that solvers take."""

from __future__ import annotations

import difflib
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

import numpy as np

from climsolve.config.spec import Config
from climsolve.errors import ConfigError
from climsolve.numerics import Array
from climsolve.solvers.problem import PULSE, SHADOW, Problem, control, state
from climsolve.symbolic.expression import Expression, symbol, symbols
from climsolve.symbolic.tracing import Names, trace

REQUIRED = ("years", "states", "controls", "reward", "transition")
MAX_STATES, MAX_CONTROLS, MAX_PERIODS = 12, 6, 2000
RESERVED_PARAMETERS = ("t", "year", "shock", "pulse", "base", "config")
_RESERVED_RESULTS = {"year", "quantile", "reward", "value", "outside", "converged", "innovation"}
_RESERVED_RESULTS |= {"position", "term", "state_name", "orders", "coefficients", "lower", "upper"}


@contextmanager
def blaming(source: str, function: str) -> Iterator[None]:
    """Whatever goes wrong in a model's own code is a short message with its file and line."""
    try:
        yield
    except ConfigError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.walk_tb(error.__traceback__)
        lines = [line for frame, line in frames if frame.f_code.co_filename == source]
        line = error.lineno if isinstance(error, SyntaxError) else lines[-1] if lines else None
        cause = error.msg if isinstance(error, SyntaxError) else error
        named = f"{type(error).__name__}: " if lines or isinstance(error, SyntaxError) else ""
        raise ConfigError(
            f"{source}{f':{line}' if line else ''}: {function}: {named}{cause}"
        ) from error


class Definition:
    """A model's functions under one config."""

    def __init__(
        self,
        functions: Mapping[str, Any],
        source: str,
        config: Config,
        shocks: Sequence[str] = ("shock",),
        longest: int = MAX_PERIODS,
    ) -> None:
        self._functions, self.source, self._config, self._shocks = functions, source, config, shocks
        self.values: dict[str, Any] = {
            **dict(config.model),
            "config": config,
            "base": functions.get("__base__", SimpleNamespace()),
        }
        """What `p` holds outside the equations: parameters, and exogenous paths as arrays."""
        with blaming(source, "years"):
            self.years = _years(self._call("years"), longest)
        self._paths = {"t": np.arange(len(self.years), dtype=float), "year": self.years}
        self.values.update(self._paths)
        with blaming(source, "exogenous"):
            given = {
                name: self._path(name, path) for name, path in self._named("exogenous").items()
            }
            if taken := given.keys() & {*self.values, *RESERVED_PARAMETERS} - {"population"}:
                raise ValueError(f"the name {taken.pop()} is taken by a parameter")
            if (given.get("population", np.ones(1)) <= 0).any():
                raise ValueError("population must be positive")
        self._paths.update(given)
        self.values.update(given)
        with blaming(source, "states"):
            self.initial = {
                k: self._path(k, v, 1)[0] for k, v in self._named("states", MAX_STATES).items()
            }
        with blaming(source, "controls"):
            ranges = self._named("controls", MAX_CONTROLS).items()
            self._ranges = {name: self._range(name, given) for name, given in ranges}

    def add_path(self, name: str, path: Array) -> None:
        """One more exogenous path, for equations that have not been traced yet."""
        self._paths[name] = self.values[name] = path

    @property
    def sizes(self) -> tuple[int, int, int]:
        """The numbers of states, controls and periods."""
        return len(self.initial), len(self._ranges), len(self.years)

    def problem(self) -> Problem:
        transition = self.trace("transition")
        with blaming(self.source, "transition"):
            if transition.keys() != self.initial.keys():
                raise ValueError(
                    f"it returns {len(transition)} values ({', '.join(transition)}), and must "
                    f"return one for each of the {len(self.initial)} states "
                    f"({', '.join(self.initial)})"
                )
        reward, outputs = self.trace("reward")["reward"], self.trace("outputs")
        if "scc" not in outputs and PULSE.label in symbols([reward, *transition.values()]):
            outputs["scc"] = SHADOW
        names = [*self.initial, *self._ranges, *outputs]
        if taken := [n for n in names if names.count(n) > 1 or n in _RESERVED_RESULTS]:
            raise ConfigError(
                f"{self.source}: rename {taken[0]}: the name is reserved or used twice"
            )
        lower, upper, guess = np.stack(list(self._ranges.values()), axis=-1)
        utility = self._config.utility
        return Problem(
            transition={name: transition[name] for name in self.initial},
            controls=tuple(self._ranges),
            reward=reward,
            outputs=outputs,
            constants={f"p.{name}": value for name, value in self._numbers().items()},
            initial=np.array(list(self.initial.values())),
            lower=lower,
            upper=upper,
            guess=guess,
            years=self.years,
            population=self._path("population", self.values.get("population", 1.0)),
            discount=(1 + utility.time_preference) ** -float(self.years[1] - self.years[0]),
            preferences=utility.preferences(),
            source=self.source,
            shocks=tuple(symbol(f"p.{name}") for name in self._shocks),
        )

    def trace(self, function: str) -> dict[str, Expression]:
        """What a function of (x, u, p) returns. Numbers stay symbols, so a sweep compiles once."""
        numbers = (*self._numbers(), *self._shocks, "pulse")
        x = Names("state", {name: state(name) for name in self.initial})
        u = Names("control", {name: control(name) for name in self._ranges})
        p = Names("parameter", {**self.values, **{name: symbol(f"p.{name}") for name in numbers}})

        def call() -> Mapping[str, Any]:
            result = self._functions.get(function, lambda *_: {})(x, u, p)
            return {function: result} if function == "reward" else _by_name(result)

        with blaming(self.source, f"{function} cannot be compiled"):
            return trace(call)

    def labels(self) -> dict[str, tuple[str, str | None]]:
        """Units and long names, where the model gives them."""
        with blaming(self.source, "units"):
            given = self._named("units").items()
            return {
                k: (v, None) if isinstance(v, str) else (str(v[0]), str(v[1])) for k, v in given
            }

    def domain(self, path: Mapping[str, Array]) -> dict[str, tuple[Array, Array, bool]]:
        """For each range that the model gives: the ends, and whether the axis is logarithmic."""
        with blaming(self.source, "domain"):
            ranges = {}
            for name, (low, high, *scale) in self._named(
                "domain", None, Names("state", path)
            ).items():
                if name not in self.initial:
                    near = difflib.get_close_matches(name, self.initial, 1, 0)
                    raise ValueError(f"{name} is not a state; did you mean {near[0]}?")
                low, high = self._path(name, low), self._path(name, high)
                if scale not in ([], ["log"]) or (low >= high).any() or (scale and low.min() <= 0):
                    raise ValueError(
                        f'{name} needs (low, high), or (low, high, "log") with low > 0'
                    )
                ranges[name] = low, high, bool(scale)
            return ranges

    def _numbers(self) -> dict[str, Any]:
        return {**{k: v for k, v in self.values.items() if isinstance(v, float)}, **self._paths}

    def _call(self, function: str, *arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            p = Names("parameter", self.values)
            return self._functions.get(function, lambda *_: {})(*arguments, p)

    def _named(self, function: str, most: int | None = None, *arguments: Any) -> Mapping[str, Any]:
        result = _by_name(self._call(function, *arguments))
        if most and not 1 <= len(result) <= most:
            raise ValueError(f"it returns {len(result)} names; there must be 1 to {most}")
        return result

    def _path(self, name: str, given: Any, length: int | None = None) -> Array:
        values, length = np.asarray(given, dtype=float), length or len(self.years)
        if values.shape not in ((), (length,)):
            raise ValueError(f"{name} has {values.size} values, and needs 1 or {length}")
        path = np.full(length, values)
        if not np.isfinite(path).all():
            raise ValueError(f"{name} is NaN or infinite in period {np.isfinite(path).argmin()}")
        return path

    def _range(self, name: str, given: Any) -> Array:
        if not isinstance(given, (tuple, list)) or len(given) not in (2, 3):
            raise ValueError(f"{name} needs (lowest, highest) or (lowest, highest, guess)")
        lower, upper, *guess = (self._path(name, part) for part in given)
        if (lower > upper).any():
            raise ValueError(f"{name} has its lowest value above its highest")
        return np.array(
            [lower, upper, np.clip(guess[0] if guess else (lower + upper) / 2, lower, upper)]
        )


def _by_name(result: Any) -> Mapping[str, Any]:
    if not isinstance(result, Mapping) or not all(str(name).isidentifier() for name in result):
        raise TypeError('it must return a dict by name, as in {"capital": ...}')
    return result


def _years(given: Any, longest: int) -> Array:
    if not 2 <= len(given) <= longest:
        raise ValueError(f"it returns {len(given)} years; there must be 2 to {longest}")
    years = np.array(given)
    gaps = np.diff(years)
    if gaps[0] <= 0 or np.ptp(gaps) > 1e-9 * gaps[0] or not np.isfinite(gaps).all():
        raise ValueError("the years must rise in equal steps")
    return years
