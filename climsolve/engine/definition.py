"""From a model's plain functions to the `Problem` that solvers take."""

from __future__ import annotations

import difflib
import functools
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from types import SimpleNamespace
from typing import Any, TypeVar

import numpy as np

from climsolve.config.spec import Config
from climsolve.engine import returns
from climsolve.engine.blame import blaming, place
from climsolve.engine.recall import Recall
from climsolve.errors import ConfigError
from climsolve.numerics import Array
from climsolve.shocks import draws
from climsolve.solvers.problem import PULSE, REGIME, Problem, centre, control, marginal, state
from climsolve.symbolic.calculus import substitute
from climsolve.symbolic.expression import ZERO, Expression, pick, symbol, symbols
from climsolve.symbolic.tracing import Names, trace

Part = TypeVar("Part")
REQUIRED = ("years", "states", "controls", "reward", "transition")
OPTIONAL = ("parameters", "exogenous", "outputs", "units", "domain")
NEWER = ("shocks", "regimes", "switches", "terminal", "discounting", "constraints")
"""Optional too. A file written for 0.1.0 may have helpers of these names."""
MAX_STATES, MAX_CONTROLS, MAX_DRAWS, MAX_REGIMES = 12, 6, 4, 32
RESERVED_PARAMETERS = ("t", "year", "shock", "pulse", "base", "config")
_RESERVED_RESULTS = {"year", "quantile", "reward", "value", "outside", "converged", "innovation"}
_RESERVED_RESULTS |= {"position", "term", "state_name", "orders", "coefficients", "lower", "upper"}


@functools.lru_cache(maxsize=32)
def _traces(shape: str) -> dict[str, dict[Any, Expression]]:
    return {}


class Definition:
    """A model's functions under one config."""

    def __init__(self, config: Config, like: Definition | None = None) -> None:
        """From one that it is `like`, it takes each part that reads no number which differs."""
        assert config.spec.equations
        self.config, (self.functions, self.source, self._reusable) = (
            config,
            config.spec.equations(config),
        )
        self._traced: dict[str, dict[Any, Expression]] = {}
        if self._reusable:
            blocks = config.model, config.utility, config.shock, config.solver
            items = (item for block in blocks for item in vars(block).items())
            shape = [v != 0 if type(v) is float else (k, v) for k, v in items]
            self._traced = _traces(repr([self.source, shape]))
        self._recall: Recall = Recall(
            like._recall if like and like._traced is self._traced else None
        )
        base = self.functions.get("__base__", SimpleNamespace())
        self.values: dict[str, Any] = {**vars(config.model), "config": config, "base": base}
        """What `p` holds outside the equations: parameters, and exogenous paths as arrays."""
        self.sizes: dict[str, float] = getattr(config.shock, "sizes", {"shock": 0.0})
        """Of the shocks that are seen before the decision."""
        self._paths = dict(self._part("years", self._years))
        self.years: Array = self._paths["year"]
        self.values.update(self._paths)
        self._paths.update(self._part("exogenous", self._exogenous))
        self.values.update(self._paths)
        self._add_regimes()
        self.draws: dict[str, draws.Draw] = self._part("shocks", self._draws)
        self.initial: dict[str, float] = self._part("states", self._initial)
        self.ranges: dict[str, Array] = self._part("controls", self._ranges)

    def under(self, config: Config) -> Definition:
        """For a config that differs only in real numbers or its horizon. Nothing is traced."""
        other = Definition(config)
        other._traced = self._traced
        return other

    def has(self, function: str) -> bool:
        return callable(self.functions.get(function))

    @functools.cached_property
    def problem(self) -> Problem:
        """Draws and switches that a parameter of zero turns off are left out."""
        transition = self._transition()
        reward, outputs = self.trace("reward")["reward"], self.trace("outputs")
        switches, terminal = self._switches(), self.trace("terminal").get("terminal")
        if "scc" not in outputs and PULSE.label in symbols([reward, *transition.values()]):
            outputs["scc"] = -marginal(PULSE)
        names = [*self.initial, *self.ranges, *outputs]
        reserved = _RESERVED_RESULTS | ({"regime", "regime_share"} if self.regimes else set())
        if taken := [n for n in names if names.count(n) > 1 or n in reserved]:
            raise ConfigError(
                f"{self.source}: rename {taken[0]}: the name is reserved or used twice"
            )
        constants = {f"p.{name}": value for name, value in self._numbers().items()}
        constants.update(self._regime_constants)
        made = {symbol(f"p.{name}"): draw for name, draw in self.draws.items()}
        constants.update({centre(one).label: draw.centre for one, draw in made.items()})
        if made or switches:
            zeros = {symbol(label): 0.0 for label, value in constants.items() if not np.any(value)}
            live = symbols(substitute(transition.values(), zeros))
            idle = {one: centre(one) for one in made if one.label not in live}
            transition = dict(zip(transition, substitute(transition.values(), idle), strict=True))
            made = {one: draw for one, draw in made.items() if one not in idle}
            switches = {k: v for k, v in switches.items() if substitute([v], zeros)[0] is not ZERO}
        lower, upper, guess = np.array([*self.ranges.values()]).transpose(1, 2, 0).copy()
        return Problem(
            transition=transition,
            controls=tuple(self.ranges),
            reward=reward,
            outputs=outputs,
            constants=constants,
            initial=np.array(list(self.initial.values())),
            lower=lower,
            upper=upper,
            guess=guess,
            years=self.years,
            population=returns.path("population", self.values.get("population", 1.0), len(guess)),
            discount=self._discount(),
            preferences=self.config.utility.preferences(),
            source=self.source,
            shocks=tuple(symbol(f"p.{name}") for name in self.sizes),
            draws=tuple(made),
            regimes=tuple(self.regimes),
            switches=switches,
            switches_source=place(self.source, self.functions.get("switches")),
            terminal=terminal,
            limits=self.trace("constraints"),
        )

    def trace(self, function: str) -> dict[Any, Expression]:
        """What a function returns. Numbers stay symbols, so a sweep compiles once."""
        if function not in self._traced:
            self._traced[function] = self._trace(function) if self.has(function) else {}
        return dict(self._traced[function])

    def _trace(self, function: str) -> dict[Any, Expression]:
        x = Names("state", {name: state(name) for name in self.initial})
        u = Names("control", {name: control(name) for name in self.ranges})
        shocks = () if function == "terminal" else (*self.sizes, "pulse")
        names = (*self._numbers(), *shocks, *(self.draws if function == "transition" else ()))
        values = {**self.values, **{name: symbol(f"p.{name}") for name in names}, **self._by_regime}
        if function == "terminal":
            values.update(shock=1.0, pulse=0.0)
        if function == "outputs":
            gains = {name: marginal(state(name)) for name in self.initial}
            values.setdefault("marginal", Names("state", {**gains, "pulse": marginal(PULSE)}))
        arguments = (x,) if function == "terminal" else (x, u)

        def call() -> Mapping[Any, Any]:
            result = self.functions[function](*arguments, self._parameters(values))
            if function in ("reward", "terminal"):
                return {function: result}
            return returns.pairs(result) if function == "switches" else returns.by_name(result)

        with blaming(self.source, f"{function} cannot be compiled", self.functions[function]):
            return trace(call)

    def labels(self) -> dict[str, tuple[str, str | None]]:
        """Units and long names, where the model gives them."""

        def labelled() -> dict[str, tuple[str, str | None]]:
            given = self._named("units").items()
            return {
                k: (v, None) if isinstance(v, str) else (str(v[0]), str(v[1])) for k, v in given
            }

        return self._part("units", labelled)

    def domain(self, path: Mapping[str, Array]) -> dict[str, tuple[Array, Array, bool]]:
        """For each range that the model gives: the ends, and whether the axis is logarithmic."""
        x = Names("state", path)
        with self._blaming("domain"):
            ranges = {}
            for name, (low, high, *scale) in self._named("domain", None, x).items():
                if name not in self.initial:
                    near = difflib.get_close_matches(name, self.initial, 1, 0)
                    raise ValueError(f"{name} is not a state; did you mean {near[0]}?")
                low, high = (returns.path(name, end, len(self.years)) for end in (low, high))
                if scale not in ([], ["log"]) or (low >= high).any() or (scale and low.min() <= 0):
                    raise ValueError(
                        f'{name} needs (low, high), or (low, high, "log") with low > 0'
                    )
                ranges[name] = low, high, bool(scale)
            return ranges

    def _part(self, function: str, make: Callable[[], Part]) -> Part:
        """What `make` makes of a function that is not traced."""

        def blamed() -> Part:
            with self._blaming(function):
                return make()

        return self._recall.result(function, self.values, blamed)

    def _years(self) -> dict[str, Array]:
        years = returns.years(self._call("years"), self.config.spec.longest)
        return {"t": np.arange(len(years), dtype=float), "year": years}

    def _exogenous(self) -> dict[str, Array]:
        paths = self._named("exogenous").items()
        given = {name: returns.path(name, one, len(self.years)) for name, one in paths}
        self._refuse_taken(given.keys() - {"population"})
        if (given.get("population", np.ones(1)) <= 0).any():
            raise ValueError("population must be positive")
        return given

    def _draws(self) -> dict[str, draws.Draw]:
        given = self._named("shocks", MAX_DRAWS, least=0)
        self._refuse_taken(given.keys())
        return {name: draws.parse(name, one) for name, one in given.items()}

    def _initial(self) -> dict[str, float]:
        named = self._named("states", MAX_STATES).items()
        return {name: returns.path(name, value, 1)[0] for name, value in named}

    def _ranges(self) -> dict[str, Array]:
        named = self._named("controls", MAX_CONTROLS).items()
        return {name: returns.bounds(name, one, len(self.years)) for name, one in named}

    def _add_regimes(self) -> None:
        self._regime_constants: dict[str, Any] = {}
        self._by_regime: dict[str, Expression] = {}
        self.regimes: dict[str, Mapping[str, Any]] = {}
        if not self.has("regimes"):
            return
        with self._blaming("regimes"):
            given = self._call("regimes")
            self.regimes = {} if given is None else returns.regimes(given, MAX_REGIMES)
            for name in dict.fromkeys(name for values in self.regimes.values() for name in values):
                if name in (*RESERVED_PARAMETERS, "population", *self._recall.read["exogenous"]):
                    raise ValueError(f"{name} cannot differ by regime: the exogenous paths need it")
                options = {}
                for number, (regime, values) in enumerate(self.regimes.items()):
                    if (value := values.get(name, self.values.get(name))) is None:
                        raise ValueError(f"the regime {regime} gives no value for {name}")
                    path = returns.path(name, value, len(self.years))
                    options[number] = symbol(label := f"regime.{number}.{name}")
                    self._regime_constants[label] = path if np.ndim(value) else path[0]
                self._by_regime[name] = pick(REGIME, options)
            self.values.update(
                {n: self._regime_constants[f"regime.0.{n}"] for n in self._by_regime}
            )

    def _transition(self) -> dict[str, Expression]:
        transition = self.trace("transition")
        with self._blaming("transition"):
            if transition.keys() != self.initial.keys():
                raise ValueError(
                    f"it returns {len(transition)} values ({', '.join(transition)}), and must "
                    f"return one for each of the {len(self.initial)} states "
                    f"({', '.join(self.initial)})"
                )
        return {name: transition[name] for name in self.initial}

    def _switches(self) -> dict[tuple[int, int], Expression]:
        found, names = {}, list(self.regimes)
        with self._blaming("switches"):
            for pair, chance in self.trace("switches").items():
                for unknown in (name for name in map(str, pair) if name not in names):
                    known = f"there are: {', '.join(names)}" if names else "define regimes(p)"
                    raise ValueError(f"there is no regime {unknown}; {known}")
                start, end = (names.index(str(name)) for name in pair)
                if start == end:
                    raise ValueError(f"leave out {pair}: what does not switch stays")
                found[start, end] = substitute([chance], {REGIME: start})[0]
        return found

    def _discount(self) -> Array:
        step, count = float(self.years[1] - self.years[0]), len(self.years)
        factors = np.full(count, (1 + self.config.utility.time_preference) ** -step)
        if self.has("discounting"):
            with self._blaming("discounting"):
                factors = returns.discount(self._call("discounting"), count)
        with self._blaming("terminal"):
            if self.has("terminal") and factors[-1] >= 1:
                raise ValueError("it lasts for ever, so the last discount factor must be below 1")
        return factors

    def _numbers(self) -> dict[str, Any]:
        return {**{k: v for k, v in self.values.items() if isinstance(v, float)}, **self._paths}

    def _refuse_taken(self, names: Any) -> None:
        if taken := names & {*self.values, *RESERVED_PARAMETERS}:
            raise ValueError(f"the name {taken.pop()} is taken by a parameter")

    def _parameters(self, values: Mapping[str, Any], watched: str = "") -> Names:
        def explain(name: str) -> None:
            if name in getattr(self, "draws", ()):
                raise AttributeError(
                    f"p.{name} is drawn after the decision; only transition can use it"
                )

        p = Names("parameter", values, explain)
        needed = self._reusable or (watched == "exogenous" and self.has("regimes"))
        return self._recall.watching(watched, p) if watched and needed else p

    def _blaming(self, function: str) -> AbstractContextManager[None]:
        return blaming(self.source, function, self.functions.get(function))

    def _call(self, function: str, *arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return self.functions[function](*arguments, self._parameters(self.values, function))

    def _named(
        self, function: str, most: int | None = None, *arguments: Any, least: int = 1
    ) -> Mapping[str, Any]:
        result = returns.by_name(self._call(function, *arguments)) if self.has(function) else {}
        if most and not least <= len(result) <= most:
            raise ValueError(f"it returns {len(result)} names; there must be {least} to {most}")
        return result
