"""Recording what a plain Python function computes, on every branch of its `if` statements."""

from __future__ import annotations

import difflib
import math
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any

from climsolve.symbolic.expression import FUNCTIONS, Expression, branching, lift, select

MAX_BRANCHES = 256


class Names:
    """Values by attribute, as equations read them: `x.capital`, `p.depreciation`."""

    def __init__(
        self, what: str, values: Mapping[str, Any], otherwise: Callable[[str], Any] | None = None
    ) -> None:
        """`otherwise` is asked for any other name. It may give a value or raise, or give None."""
        self.__dict__.update(values, _what=what, _otherwise=otherwise)

    def __getattr__(self, name: str) -> Any:
        if (otherwise := self.__dict__.get("_otherwise")) and (
            found := otherwise(name)
        ) is not None:
            return found
        known = [key for key in self.__dict__ if key not in ("_what", "_otherwise")]
        near = difflib.get_close_matches(name, known, 1)
        hint = f"did you mean {near[0]}?" if near else f"there are: {', '.join(known)}"
        raise AttributeError(f"there is no {self.__dict__.get('_what')} {name}; {hint}")


def trace(function: Callable[[], Mapping[str, Any]]) -> dict[str, Expression]:
    """What `function` returns, by name. It is called once for each way through its branches."""
    calls = 0

    def explore(decided: dict[Expression, bool]) -> dict[str, Expression]:
        nonlocal calls
        calls += 1
        taken = dict(decided)

        def decide(condition: Expression) -> bool:
            if max(calls, len(taken)) > MAX_BRANCHES:
                raise TypeError(
                    f"more than {MAX_BRANCHES} branches depend on states, controls or parameters; "
                    "give loops a fixed length, and use numpy.where, minimum or maximum"
                )
            return taken.setdefault(condition, True)

        token = branching.set(decide)
        try:
            result = {name: lift(value) for name, value in function().items()}
        finally:
            branching.reset(token)
        while len(taken) > len(decided):
            condition, _ = taken.popitem()
            other = explore({**taken, condition: False})
            if other.keys() != result.keys():
                raise TypeError("every branch must return the same names")
            result = {name: select(condition, result[name], other[name]) for name in result}
        return result

    return explore({})


def _accepting_expressions(name: str) -> Callable[..., Any]:
    def function(*arguments: Any) -> Any:
        if not any(isinstance(argument, Expression) for argument in arguments):
            return getattr(math, name)(*arguments)
        if name == "log" and len(arguments) == 2:
            return function(arguments[0]) / function(arguments[1])
        return FUNCTIONS[name](*map(lift, arguments))

    return function


_WRAPPED = {name: _accepting_expressions(name) for name in FUNCTIONS if hasattr(math, name)}
TRACEABLE_MATH = SimpleNamespace(**{**vars(math), **_WRAPPED})
"""Stands in for the `math` module, whose functions take nothing but plain numbers."""
