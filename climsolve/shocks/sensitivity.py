"""Distributions of climate sensitivity, as states with probabilities."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from climsolve.config.fields import Block, Flag, Integer, Number, added
from climsolve.config.spec import Finding
from climsolve.numerics import Array
from climsolve.numerics.quadrature import legendre

MAX_STATES = 1_000_000
HIGHEST = 1000.0
LOGNORMAL_TAU = 0.527
_IMPLAUSIBLE = 7.0
"""A median sensitivity, in degC, that more likely comes from a slip."""


class Distribution(NamedTuple):
    values: Array
    weights: Array
    """Before they are scaled to add up to one."""
    note: str = ""
    """Where they came from, if that was a choice."""


class Density(Block):
    """A distribution under which an increasing function of sensitivity is normal, on a grid."""

    kind: str
    tau: Number
    mean: Number
    states: Integer = Field(1000, ge=1, le=MAX_STATES, description="Equally spaced, up to upper")
    upper: Number = Field(25.0, gt=0, le=HIGHEST, description="The highest sensitivity, degC")
    truncate: Flag = added(False, description="Cut the density at upper on purpose, and rescale")

    def transform(self) -> tuple[float, Callable[[Array], tuple[Array, Array]]]:
        """The median, and what gives the normal variable, less its mean, and its slope."""
        raise NotImplementedError

    def distribution(self) -> Distribution:
        if not self.tau:
            return Distribution(np.array([self.transform()[0]]), np.ones(1))
        values = self.upper * np.arange(1, self.states + 1) / self.states
        return self._weighed(values, self.upper / self.states)

    def continuous(self, breaks: Sequence[float]) -> Distribution:
        """The density itself, by a rule between each two breaks that is far finer than any grid."""
        around = self.transform()[0] * np.exp(self.tau * np.array([-12, -4, 0, 4, 12]))
        ends = np.unique(np.clip([0, *breaks, *around, self.upper], 0, self.upper))
        (nodes, weights), halves = legendre(40), np.diff(ends)[:, None] / 2
        return self._weighed(
            np.ravel(ends[:-1, None] + halves * (nodes + 1)), np.ravel(halves * weights)
        )

    def _weighed(self, values: Array, widths: Array | float) -> Distribution:
        deviation, slope = self.transform()[1](values)
        with np.errstate(over="ignore"):
            density = slope * np.exp(-0.5 * np.square(deviation / self.tau)) / self.tau
        return Distribution(values, density * (widths / math.sqrt(2 * math.pi)))

    def mass_below(self, bound: float) -> float:
        deviation = self.transform()[1](np.array(bound))[0]
        return 0.5 * math.erfc(-float(deviation) / self.tau / math.sqrt(2))

    def check(self, states: Distribution) -> Iterator[Finding]:
        """The 1% criterion of Hwang, Reynès and Tol (2011): the states hold all of the mass."""
        mass = states.weights.sum()
        wanted = self.mass_below(self.upper) if self.truncate and self.tau else 1.0
        if 0.99 <= round(mass / max(wanted, 1e-300), 3) <= 1.01:
            return
        key, remedy = "states", "The grid is too coarse: give more states"
        cut = "or, to cut the tail on purpose, set truncate: true"
        if not self.truncate and round(self.mass_below(HIGHEST), 3) < 0.99:
            key, remedy = (
                "tau",
                f"Neither more states nor a higher bound mends it: lower tau, {cut}",
            )
        elif not self.truncate and round(self.mass_below(self.upper), 3) < 0.99:
            key, remedy = "upper", f"The tail is cut: give a higher bound (upper), lower tau, {cut}"
        cause = f"the states hold a probability mass of {mass:.3f}"
        needed = f"{0.99 * wanted:.3f} to {1.01 * wanted:.3f}"
        yield Finding(f"shock.{key}", f"{cause}; the 1% criterion needs {needed}. {remedy}")


class RoeBaker(Density):
    """Sensitivity is reference / (1 - f), with normal feedback f (Roe and Baker 2007)."""

    kind: Literal["roe_baker"] = "roe_baker"
    tau: Number = Field(0.13, ge=0, le=1, description="Standard deviation of the feedback")
    mean: Number = Field(0.65, ge=-5, le=0.99, description="Mean of the feedback")
    reference: Number = Field(1.2, ge=0.1, le=10, description="Sensitivity without feedback, degC")

    def transform(self) -> tuple[float, Callable[[Array], tuple[Array, Array]]]:
        gain, reference = 1 - self.mean, self.reference
        return reference / gain, lambda cs: (gain - reference / cs, reference / cs**2)


class Lognormal(Density):
    """The logarithm of sensitivity is normal."""

    kind: Literal["lognormal"] = "lognormal"
    tau: Number = Field(LOGNORMAL_TAU, ge=0, le=3, description="Its standard deviation")
    mean: Number = Field(
        1.071,
        ge=-3,
        le=5,
        description="Its mean, the log of the median; with preserve, at tau 0.527",
    )
    preserve: Literal["none", "mean", "mode"] = Field(
        "none", description="What keeps its value at tau 0.527 as tau changes"
    )

    def transform(self) -> tuple[float, Callable[[Array], tuple[Array, Array]]]:
        factor = {"none": 0, "mean": -0.5, "mode": 1}[self.preserve]
        centre = self.mean + factor * (self.tau**2 - LOGNORMAL_TAU**2)
        return math.exp(centre), lambda cs: (np.log(cs) - centre, 1 / cs)

    def check(self, states: Distribution) -> Iterator[Finding]:
        findings = list(super().check(states))
        if math.exp(self.mean) < _IMPLAUSIBLE:
            yield from findings
        else:
            message = (
                f"shock.mean is in logs, so the median sensitivity is {math.exp(self.mean):.3g} "
                f"degC. For a median of {self.mean:g} degC, write mean: {math.log(self.mean):.5g}"
            )
            yield Finding("shock.mean", message, warning=not findings)
