"""The planner's problem, in the form that the collocation solver takes.

The states are carbon S, capital K and the damage shock (the paper's eta). The controls are
consumption c and the abated share of emissions m. `utility.eta` is the paper's alpha.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from climsolve.config.spec import Config
from climsolve.models.lontzek_narita.config import Parameters
from climsolve.numerics import Array
from climsolve.symbolic.expression import symbol

STATES = ("carbon", "capital", "shock")


@dataclass(frozen=True)
class Economy:
    model: Parameters
    discount: float
    eta: float
    tau: float
    reversion: float
    mean: float
    unit: float = 1.0
    """Rewards are utility in this unit of consumption, less its level at one such unit.

    That keeps the value's slope precise, for any eta. `utility_value` undoes it.
    """

    @classmethod
    def of(cls, config: Config) -> Economy:
        model, utility, shock = config.model, config.utility, config.shock
        discount = utility.time_preference
        return cls(model, discount, utility.eta, shock.tau, shock.reversion, shock.mean)

    def in_symbols(self) -> tuple[Economy, dict[str, float]]:
        """The same with a symbol for each number, and their values."""
        own, model = (
            {k: v for k, v in vars(o).items() if isinstance(v, float)} for o in (self, self.model)
        )
        parameters = self.model.model_copy(update={name: symbol(name) for name in model})
        symbols: dict[str, Any] = {name: symbol(name) for name in own}
        return replace(self, model=parameters, **symbols), own | model

    @property
    def start(self) -> Array:
        initial = self.model.initial
        shock = self.mean if initial.shock is None else initial.shock
        return np.array([initial.carbon, initial.capital, shock])

    def output(self, capital: Any) -> Any:
        return self.model.productivity * capital**self.model.capital_share

    def temperature(self, carbon: Any) -> Any:
        return self.model.warming_per_carbon * (carbon - self.model.preindustrial_carbon)

    def damage_factor(self, carbon: Any, shock: Any) -> Any:
        """D, by which output is divided."""
        return 1 + self.model.damage_coefficient * (shock * self.temperature(carbon)) ** 2

    def net_output(self, states: Array) -> Any:
        return self.output(states[1]) / self.damage_factor(states[0], states[2])

    def marginal_damage(self, carbon: Any, shock: Any) -> Any:
        """The share of gross output lost to one more unit of carbon."""
        slope = 2 * self.model.damage_coefficient * shock**2 * self.model.warming_per_carbon
        return slope * self.temperature(carbon) / self.damage_factor(carbon, shock) ** 2

    def cost_share(self, abatement: Any) -> Any:
        """The cost of abatement, as a share of gross output."""
        return self.model.abatement_cost * self.model.emission_intensity * abatement**2

    def intensity(self, abatement: Any) -> Any:
        """Carbon emitted by a unit of gross output."""
        return self.model.emission_intensity * (1 - abatement)

    def available_share(self, carbon: Any, shock: Any, abatement: Any) -> Any:
        """The share of gross output that is left to consume or invest."""
        return 1 / self.damage_factor(carbon, shock) - self.cost_share(abatement)

    def abatement(self, price: Any) -> Any:
        """Where the marginal cost meets the carbon price, or else the nearer corner."""
        return np.minimum(np.maximum(price / (2 * self.model.abatement_cost), 0), 1)

    @staticmethod
    def price(gradient: Array) -> Any:
        return -gradient[0] / gradient[1]

    @property
    def control_sizes(self) -> tuple[float, float]:
        return self.unit, 0.01

    def reward(self, states: Array, controls: Array) -> Array:
        log, order = np.log(controls[0] / self.unit), 1 - self.eta
        return np.asarray(np.expm1(order * log) / order if order else log)

    @property
    def utility_scale(self) -> float:
        """The utility of one unit of reward."""
        return float(self.unit ** (1 - self.eta))

    def utility_value(self, value: Any) -> Any:
        """The paper's V, given the discounted sum of rewards."""
        level = self.utility_scale / (1 - self.eta) if self.eta != 1 else math.log(self.unit)
        return self.utility_scale * value + level / self.discount

    def drift(self, states: Array, controls: Array) -> Array:
        (carbon, capital, shock), (consumption, abatement) = states, controls
        output = self.output(capital)
        investment = output * self.available_share(carbon, shock, abatement) - consumption
        return np.array(
            [
                output * self.intensity(abatement) - self.model.carbon_decay * carbon,
                investment - self.model.depreciation * capital,
                self.reversion * (self.mean - shock),
            ]
        )

    def diffusion(self, states: Array) -> Array:
        volatility = np.zeros_like(states)
        volatility[2] = self.tau
        return volatility

    def controls(self, states: Array, gradient: Array) -> Array:
        """Where capital has no value, consumption has no bound."""
        marginal = np.maximum(gradient[1] * self.unit, 0)
        with np.errstate(divide="ignore", over="ignore"):
            consumption = self.unit * marginal ** (-1 / self.eta)
        return np.array([consumption, self.abatement(self.price(gradient))])

    def restrain(self, previous: Array, proposed: Array) -> Array:
        """Consumption at most halves or doubles. Abatement waits where capital has no value."""
        consumption = np.clip(proposed[0], previous[0] / 2, previous[0] * 2)
        return np.array([consumption, np.where(np.isinf(proposed[0]), previous[1], proposed[1])])
