"""The distributions that a model's `shocks` can name."""

from __future__ import annotations

import numbers
from typing import Any, NamedTuple

import numpy as np

from climsolve.numerics import Array
from climsolve.shocks.innovations import Normal

MAX_OUTCOMES = 100


class Continuous(NamedTuple):
    """A symmetric innovation."""

    innovation: Normal
    centre: float = 0.0
    """Its value on the central path."""
    breaks: tuple[float, ...] = ()

    def rule(self, count: int) -> tuple[Array, Array]:
        return self.innovation.rule(count, self.breaks)

    def sample(self, random: np.random.Generator, periods: int, count: int) -> Array:
        """In antithetic pairs."""
        half = self.innovation.draw(random, (periods, (count + 1) // 2))
        return np.hstack([half, -half])[:, :count]

    def bold(self, random: np.random.Generator, periods: int, count: int) -> Array:
        """With about the root of the density, so that rare values come more often."""
        return np.asarray(
            np.clip(np.sqrt(2) * self.sample(random, periods, count), *self.extremes())
        )

    def extremes(self) -> tuple[float, float]:
        cut = getattr(self.innovation, "truncation", "none")
        return (-8.0, 8.0) if cut == "none" else (-float(cut), float(cut))


class Discrete(NamedTuple):
    values: Array
    probabilities: Array

    @property
    def centre(self) -> float:
        return float(self.values @ self.probabilities)

    def rule(self, count: int) -> tuple[Array, Array]:
        return self.values, self.probabilities

    def sample(self, random: np.random.Generator, periods: int, count: int) -> Array:
        return random.choice(self.values, (periods, count), p=self.probabilities)

    def bold(self, random: np.random.Generator, periods: int, count: int) -> Array:
        roots = np.sqrt(self.probabilities)
        return random.choice(self.values, (periods, count), p=roots / roots.sum())

    def extremes(self) -> tuple[float, float]:
        return float(self.values.min()), float(self.values.max())


Draw = Continuous | Discrete


def parse(name: str, given: Any) -> Draw:
    if isinstance(given, Continuous):
        return given
    if isinstance(given, str) and given.lower() == "normal":
        return Continuous(Normal.model_validate({}))
    pairs = [] if isinstance(given, (str, dict)) or not np.iterable(given) else list(given)
    sound = (
        np.shape(pair) == (2,)
        and all(isinstance(v, numbers.Real) and np.isfinite(float(v)) for v in pair)
        for pair in pairs
    )
    if not pairs or not all(sound):
        raise ValueError(f'{name} must be "normal", or a list of (value, probability)')
    values, chances = np.array(pairs, float).T
    for chance in chances[(chances < 0) | (chances > 1)][:1]:
        raise ValueError(f"{name} has the probability {chance:g}, which is outside [0, 1]")
    if abs(chances.sum() - 1) > 1e-6:
        raise ValueError(f"the probabilities of {name} add up to {chances.sum():.7g}, not to 1")
    if len(pairs) > MAX_OUTCOMES:
        raise ValueError(f"{name} has {len(pairs)} outcomes; the limit is {MAX_OUTCOMES}")
    return Discrete(values[chances > 0], chances[chances > 0] / chances.sum())
