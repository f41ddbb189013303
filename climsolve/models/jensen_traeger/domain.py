"""The grid, and the range of each state: from balanced growth and the linear carbon equation."""

from __future__ import annotations

from typing import Any

import numpy as np

from climsolve.engine import domain
from climsolve.engine.definition import Definition
from climsolve.engine.risk import Risk
from climsolve.engine.scheme import Scheme
from climsolve.models.jensen_traeger import growth
from climsolve.solvers.bellman import expectation
from climsolve.solvers.bellman.basis import Basis
from climsolve.solvers.bellman.box import Box
from climsolve.symbolic.tracing import Names

DRAWS = ("growth_shock", "persistent_shock")
STORED_YEARS = 296
"""2005 to 2300."""
CEILINGS = (30.0, 90.0, 270.0)
"""Yearly emissions, in GtC, that the domain allows for. The next is tried if that matters."""
_UNUSED = 1e-9
"""The radius of an axis that no shock moves."""


def scheme(
    definition: Definition, ceiling: float, like: Scheme | None = None, near: int | None = None
) -> Scheme:
    """With fewer nodes from the year `near` on. It is wider than one that it is `like`."""
    problem, risk, settings = definition.problem, Risk(definition), definition.config.solver
    box = _box(definition, settings.width * (1.2 if like else 1), ceiling * (1.25 if like else 1))
    turns = like.turns if like else []
    if risk.draws and not like:
        turns = expectation.turns(problem, problem.guess, box, (2, 3), risk.draw_rule(3))
    degrees = tuple(count - 1 for count in settings.counts(definition.config.shock))
    shares = zip(degrees, (0.6, 0.75, 0.85, 1), strict=True)
    fewer = tuple(max(min(n, 4), int(n * share)) for n, share in shares)
    near = near or min(max(problem.periods * 11 // 20, STORED_YEARS + 34), problem.periods)
    guards = ((problem.controls.index("abatement"), 1),) if "abatement" in problem.controls else ()
    basis, distant = Basis(degrees, (2, 3) if turns else (), "grid"), (near, fewer)
    parts = box, basis, settings.quadrature, settings, (), turns, guards, distant
    return Scheme(problem, risk, problem.guess, *parts)


def _box(definition: Definition, width: float, ceiling: float) -> Box:
    """`ceiling` is the most GtC a year that it allows for."""
    config, p = definition.config, Names("parameter", definition.values)
    rules = growth.lasting(config.shock)
    mean = sum(weights @ x for x, weights in rules)
    variance = sum(weights @ (x - weights @ x) ** 2 for x, weights in rules)

    rates = p.trend_growth[[0, -1]] + [[0], [growth.certainty_equivalent(config)]]
    levels = [definition.initial["effective_capital"], *growth.balanced_capital(config, rates).flat]
    margin = np.exp(width * max(0.5, 0.2 + 10 * np.sqrt(variance)))
    poor, rich = min(levels) / margin, max(levels) * margin

    # Risk aversion weighs paths on which technology falls, so its range is lopsided.
    reach = np.maximum(4 * width * np.sqrt(variance * (p.t + 4)), _UNUSED)
    drift = max(config.utility.preferences().rra - 1, 0) * variance - mean

    # Each end of carbon's range is a discounted sum of emissions.
    unabated = p.intensity * p.population * np.exp(p.log_trend + reach) * rich**p.capital_share
    most = np.minimum(width * ceiling * np.minimum(0.5 + p.t / 200, 1), unabated)
    emitted, carbon = p.land_emissions + np.array([0 * most, most]), np.empty((2, len(most)))
    for row, flows, offset in zip(carbon, emitted.tolist(), (-30, 30), strict=True):
        excess = p.initial_carbon - p.preindustrial_carbon + offset
        for t, (flow, removal) in enumerate(zip(flows, p.removal.tolist(), strict=True)):
            row[t], excess = p.preindustrial_carbon + excess, (1 - removal) * excess + flow

    # Capital must not drain out of the box where damages are worst.
    hottest: Any = Names("state", {**definition.initial, "carbon": carbon[1]})
    drain = definition.functions["undamaged"](hottest, p).min() ** (1 / (1 - p.capital_share))
    poor *= min(drain * np.exp(0.4), 1)

    # Where shocks of three deviations lead, unless that is too rare in the long run.
    (effects, weights), persistence = rules[1], p.persistence[0]
    spread = np.sqrt(weights @ effects**2) * (1 - persistence)
    likely = max(4 / np.sqrt(1 - persistence**2), 6)
    lasting = max(width * persistence * spread * np.clip(3 / (1 - persistence), 5, likely), _UNUSED)

    same = np.ones(len(most))
    ranges = {
        "effective_capital": (poor * same, rich * same, True),
        "carbon": (carbon[0], carbon[1], True),
        "technology_gap": (-reach - drift * p.t, reach, False),
        "persistent_growth": (-lasting * same, lasting * same, False),
    }
    return domain.given(ranges)
