"""What a model's untraced functions read, and what came of them, for the next cell of a sweep."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

from climsolve.symbolic.tracing import Names

Part = TypeVar("Part")


class _Watched:
    """Notes each attribute that is read. Of the config, that is each block."""

    def __init__(self, subject: Any, read: dict[str, Any], prefix: str = "") -> None:
        object.__setattr__(self, "parts", (subject, read, prefix))

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(object.__getattribute__(self, "parts")[0], name, value)

    def __getattribute__(self, name: str) -> Any:
        subject, read, prefix = object.__getattribute__(self, "parts")
        value = getattr(subject, name)
        if prefix + name == "config":
            return _Watched(value, read, "config.")
        read[prefix + name] = value
        return value


class Recall:
    def __init__(self, earlier: Recall | None) -> None:
        self.read: dict[str, dict[str, Any]] = defaultdict(dict)
        """By function, the values that it read."""
        self._made: dict[str, Any] = {}
        self._earlier = (earlier.read, earlier._made) if earlier else None

    def watching(self, function: str, p: Names) -> Any:
        return _Watched(p, self.read[function])

    def result(self, function: str, values: Mapping[str, Any], make: Callable[[], Part]) -> Part:
        """The earlier result, if all that it read is the same object still."""

        def now(name: str) -> Any:
            block = name.removeprefix("config.")
            return values.get(name) if block == name else getattr(values["config"], block)

        if self._earlier and function in self._earlier[1]:
            read, made = (part[function] for part in self._earlier)
            if all(now(name) is value for name, value in read.items()):
                self.read[function], self._made[function] = read, made
                return cast(Part, made)
        self._made[function] = make()
        return cast(Part, self._made[function])
