"""Unmitigated emissions, and the forcing in the damage table's three scenarios."""

from __future__ import annotations

import numpy as np

from climsolve.models.ez_climate import equations
from climsolve.models.ez_climate.config import STEP, Parameters
from climsolve.numerics import Array


def emissions(model: Parameters) -> list[Array]:
    """For each period, unmitigated emissions at each of its steps. The last period is flat."""
    times = model.decision_times
    levels = np.interp(times[:-1], model.emission_times, model.emission_levels)
    years = np.arange(0, times[-1], STEP)
    return np.split(np.interp(years, times[:-1], levels), np.array(times[1:-1], int) // STEP)


def forcings(model: Parameters) -> Array:
    """Cumulative forcing at the end of each period (rows), under each scenario's mitigation."""
    mitigation = np.array([model.mitigation_450, model.mitigation_650, 0.0])
    state = model.initial_concentration, model.initial_sink, np.full(3, model.initial_forcing)
    rows = []
    for period in emissions(model):
        for unmitigated in period:
            state = equations.climate_steps(model, *state, mitigation, unmitigated)
        rows.append(state[2])
    return np.array(rows)
