"""The policy at a state of the user's, from the slices that a run stores."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from climsolve.errors import ConfigError

if TYPE_CHECKING:
    from climsolve.results.result import Group


def decide(
    policy: Group, year: float, regime: str | None, states: Mapping[str, Any]
) -> dict[str, Any]:
    known = [n for n in policy if any(k.endswith(f"_by_{n}") for k in policy)]
    if not known:
        raise ConfigError(
            "this run holds a plan, or a policy in a layout of its own, and no rule by year and "
            "state: see result.policy. solver.kind chebyshev gives such a rule"
        )
    years, regimes = list(policy["year"]), list(policy.get("regime", ()))
    if year not in years:
        raise ConfigError(f"the policy is stored for {years[0]:g}, {years[1]:g}, ... {years[-1]:g}")
    if regime is not None and regime not in regimes:
        raise ConfigError(f"there is no regime {regime}; there are: {', '.join(regimes) or 'none'}")
    for name in states.keys() - known:
        raise ConfigError(f"{name} is not a state; there are: {', '.join(known)}")
    if len(states) > 1:
        raise ConfigError("a run stores its policy along one state at a time, so name only one")
    t = years.index(year)
    row = (regimes.index(regime) if regime else 0, t) if regimes else (t,)
    name, given = next(iter(states.items()), (known[0], None))
    points = policy[name][t]
    if given is None:
        raise ConfigError("name a state; the decisions at the central one are in result.path")
    wanted = np.asarray(given, float)
    if not ((wanted >= points[0]) & (wanted <= points[-1])).all():
        raise ConfigError(
            f"in {year:g} the policy is known for {name} from {points[0]:.6g} to {points[-1]:.6g}; "
            "solver.width widens that"
        )
    from scipy.interpolate import PchipInterpolator  # it never passes a control's bound

    slices = {
        k.removesuffix(f"_by_{name}"): v[row]
        for k, v in policy.items()
        if k.endswith(f"_by_{name}")
    }
    found = {}
    for control, values in slices.items():
        sound = np.isfinite(values)
        value = PchipInterpolator(points[sound], values[sound], extrapolate=False)(wanted)
        found[control] = value if value.ndim else float(value)
    return found
