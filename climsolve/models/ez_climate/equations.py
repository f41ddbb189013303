"""The equations of EZ-Climate. Each takes numbers, arrays or symbols.

`p` holds the parameters, with beta (`discount`), rho (`time_order`) and alpha (`risk_order`).
In the authors' symbols, mitigation is x, concentration G, the sink S, cumulative forcing F,
damage D and cost kappa. Consumption and utility are logarithms throughout.
"""

from __future__ import annotations

import math
import operator
from typing import Any

import numpy as np

from climsolve.models.ez_climate.config import STEP
from climsolve.preferences.aggregator import log_power_mean
from climsolve.symbolic.expression import Value

GTCO2_PER_PPM = 3.67 * 2.13
LEAST_CONSUMPTION = 1e-18
NEGLIGIBLE_DAMAGE = 1e-5


def _signed_power(base: Value, exponent: Value) -> Value:
    return np.where(base < 0, -1.0, 1.0) * abs(base) ** exponent


def radiative_forcing(p: Any, *concentrations: Value) -> Value:
    """The sum for a few."""
    if p.power_forcing:
        excesses = (one - p.power_forcing_baseline for one in concentrations)
        powers = (_signed_power(excess, p.power_forcing_exponent) for excess in excesses)
        return p.power_forcing_coefficient * sum(powers)
    levels = [np.maximum(one, p.forcing_tangent) for one in concentrations]
    tangents = sum(map(operator.sub, concentrations, levels)) / p.forcing_tangent
    ratios = math.prod(level / p.forcing_baseline for level in levels)
    return p.forcing_coefficient * (np.log(ratios) + tangents)


def climate_steps(
    p: Any, concentration: Value, sink: Value, forcing: Value, mitigation: Value, *emissions: Value
) -> tuple[Value, Value, Value]:
    """Concentration, sink and cumulative forcing after a step for each of the unmitigated flows."""
    passed = []
    for flow in emissions:
        passed.append(concentration)
        gap = concentration - p.sink_baseline - p.sink_feedback * sink
        absorbed = 0.5 * p.absorption_coefficient * _signed_power(gap, p.absorption_exponent)
        added = STEP / GTCO2_PER_PPM * p.airborne_fraction * flow * (1 - mitigation)
        concentration, sink = concentration + added - absorbed, sink + absorbed
    return concentration, sink, forcing + radiative_forcing(p, *passed)


def equivalent_mitigation(p: Any, forcing: Value, f450: Value, f650: Value, f1000: Value) -> Value:
    """z: the constant mitigation that gives this forcing, interpolated between the scenarios'."""
    weak = p.mitigation_650 * (f1000 - forcing) / (f1000 - f650)
    share = (f650 - forcing) / (f650 - f450)
    middle = p.mitigation_650 + (p.mitigation_450 - p.mitigation_650) * share
    strong = p.mitigation_450 * (2 - forcing / f450)
    return np.where(forcing > f650, weak, np.where(forcing > f450, middle, strong))


def class_damage(p: Any, z: Value, d450: Value, d650: Value, d1000: Value) -> Value:
    """Damage in one class of states: a line, then a quadratic, then a decay."""
    line = d1000 + (d650 - d1000) * z / p.mitigation_650
    slope = (d650 - d1000) / p.mitigation_650 if p.smooth_paste else d650 - d1000
    width, past_650 = p.mitigation_450 - p.mitigation_650, z - p.mitigation_650
    bend = (d450 - d650 - slope * width) / width**2
    quadratic = d650 + slope * past_650 + bend * past_650**2
    rate = (slope + 2 * bend * width) / np.maximum(d450, NEGLIGIBLE_DAMAGE)
    past_450 = z - p.mitigation_450
    exponent = np.minimum(rate * past_450 - past_450**2 / p.damage_decay, 50.0)  # all is lost by 12
    decay = np.where(d450 > NEGLIGIBLE_DAMAGE, d450 * np.exp(exponent), 0.0)
    return np.where(past_650 < 0, line, np.where(past_450 < 0, quadratic, decay))


def add_class(
    p: Any, damage: Value, weight: Value, z: Value, d450: Value, d650: Value, d1000: Value
) -> Value:
    return damage + weight * class_damage(p, z, d450, d650, d1000)


def cold_damage(p: Any, concentration: Value) -> Value:
    """The loss from removing too much."""
    exponent = p.cold_steepness * (concentration - p.cold_concentration)
    return 1 / (1 + np.exp(np.minimum(exponent, 300.0)))


def cost_curve(p: Any, mitigation: Value) -> tuple[Value, Value]:
    """Marginal cost at the start, in $/tCO2, and its integral from zero."""
    power = p.abatement_exponent - 1
    join = (p.join_price / (p.cost_coefficient * p.abatement_exponent)) ** (1 / power)
    before, beyond = np.minimum(mitigation, join), np.maximum(mitigation, join)
    average = p.cost_coefficient * before**power
    headroom, log_ratio = p.backstop_price - p.join_price, np.log(beyond / join)
    approach = p.join_price * power / headroom
    order = np.where(approach == 1, 1e-100, 1 - approach)
    marginal = p.abatement_exponent * average - headroom * np.expm1(-approach * log_ratio)
    shortfall = headroom * join * np.expm1(order * log_ratio) / order
    return marginal, average * before + p.backstop_price * (beyond - join) - shortfall


def price_and_cost(p: Any, mitigation: Value, experience: Value, time: Value) -> tuple[Value, ...]:
    """The carbon price and the share of consumption spent, given mean earlier mitigation."""
    technology = np.maximum(1 - p.technology_rate - p.learning_rate * experience, 1e-3) ** time
    marginal, integral = cost_curve(p, mitigation)
    return (
        technology * marginal,
        technology * p.initial_emissions / p.initial_consumption * integral,
    )


def blend(p: Any, start: Value, end: Value, share: Value) -> Value:
    return start + share * (end - start)


def log_consumption(p: Any, damage: Value, cost: Value, endowment: Value) -> Value:
    # Without the inner floor, two losses of more than everything would multiply to a gain.
    left = 1 - damage - cost if p.additive_consumption else np.maximum(1 - damage, 0.0) * (1 - cost)
    return np.log(np.maximum(endowment * left, LEAST_CONSUMPTION))


def utility(p: Any, consumption: Value, later: Value, discount: Value) -> Value:
    return log_power_mean([consumption, later], [1 - discount, discount], p.time_order)


def own_weight(p: Any, consumption: Value, total: Value, discount: Value) -> Value:
    """The elasticity of a step's utility, `total`, to that step's consumption."""
    return (1 - discount) * np.exp(p.time_order * (consumption - total))


def utility_between(p: Any, start: Value, end: Value, later: Value, *, steps: int) -> Value:
    """At the second of a period's steps. Consumption moves geometrically and nothing is revealed.

    So one power of its growth gives all the steps' powers, each relative to the largest.
    """
    growth, weights = (end - start) * (1 / steps), [p.discount**k for k in range(steps - 1)]
    rising = p.time_order * growth > 0
    ratio, power, excess = np.expm1(np.where(rising, -1, 1) * p.time_order * growth), 0.0, 0.0
    for forward, backward in zip(weights[1:], weights[-2::-1], strict=True):
        power += ratio + ratio * power
        excess += np.where(rising, backward, forward) * power
    largest = start + np.where(rising, steps - 1, 1) * growth
    steady = largest + np.log1p(excess / sum(weights)) / p.time_order
    return utility(p, steady, later, p.discount * weights[-1])


def utility_at_branch(
    p: Any, consumption: Value, worse: Value, milder: Value, discount: Value
) -> Value:
    later = log_power_mean([worse, milder], [0.5, 0.5], p.risk_order)
    return utility(p, consumption, later, discount)


def terminal_utility(p: Any, consumption: Value) -> Value:
    """The fixed point of `utility` when consumption grows steadily for ever."""
    excess = p.discount / (1 - p.discount) * np.expm1(p.time_order * p.terminal_growth)
    return consumption - np.log1p(-excess) / p.time_order
