"""The policy at a state of the user's, from the slices that a run stores."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from climsolve.errors import ConfigError

if TYPE_CHECKING:
    from climsolve.results.result import Group


def decide(
    policy: Group, path: Group, year: float, regime: str | None, states: Mapping[str, Any]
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
    t = years.index(year)
    row = (regimes.index(regime) if regime else 0, t) if regimes else (t,)
    first = next(iter(states), known[0])
    resting = path.get(first, policy[first].mean(axis=1))[list(path["year"]).index(year)]
    base, *moved = (_along(policy, row, *pair) for pair in ((first, resting), *states.items()))
    if len(moved) < 2:
        found = (moved or [base])[0]
    else:
        message = "the effects of several states are combined as if each acted alone"
        warnings.warn(message, stacklevel=3)
        found = {name: _combined(base[name], [one[name] for one in moved]) for name in base}
    return {name: value if np.ndim(value) else float(value) for name, value in found.items()}


def _along(policy: Group, row: tuple[int, ...], state: str, given: Any) -> dict[str, Any]:
    from scipy.interpolate import PchipInterpolator  # it never passes a control's bound

    points, wanted, found = policy[state][row[-1]], np.asarray(given, float), {}
    if not ((wanted >= points[0]) & (wanted <= points[-1])).all():
        raise ConfigError(
            f"in {policy['year'][row[-1]]:g} the policy is known for {state} from {points[0]:.6g} "
            f"to {points[-1]:.6g}; solver.width widens that"
        )
    for name in (name for name in policy if name.endswith(f"_by_{state}")):
        sound = np.isfinite(values := policy[name][row])
        if sound.sum() < 2 or wanted.min() < points[sound][0] or wanted.max() > points[sound][-1]:
            raise ConfigError("the policy is not known there, since it leads out of the domain")
        curve = PchipInterpolator(points[sound], values[sound], extrapolate=False)
        found[name.removesuffix(f"_by_{state}")] = curve(wanted)
    return found


def _combined(base: Any, values: list[Any]) -> Any:
    """Ratios multiply where they can. Otherwise differences add."""
    table = np.array(np.broadcast_arrays(*values))
    if base > 0 and (table > 0).all():
        return base * (table / base).prod(axis=0)
    return base + (table - base).sum(axis=0)
