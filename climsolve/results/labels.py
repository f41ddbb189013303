"""How keys, values, numbers and units are written for a reader."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import Any

ABSENT = "-"
_PARAMETERS = {
    "tau": "Size of the shock, tau",
    "persistent_tau": "Size of the persistent shock",
    "eta": "Elasticity of marginal utility, eta",
    "eis": "Elasticity of intertemporal substitution",
    "rra": "Relative risk aversion",
    "df": "Degrees of freedom of the shock",
    "time_preference": "Rate of time preference, per year",
    "climate_sensitivity": "Climate sensitivity (degC)",
    "temperature_cap": "Cap on warming (degC)",
    "carbon_budget": "Carbon budget (GtCO2)",
    "delay_until": "End of the delay",
}


def short(key: str, among: Collection[str]) -> str:
    """The last name of a dotted key, where that is clear; `shock.kind` is just `shock`."""
    last = key.rpartition(".")[2]
    if last == "kind":
        return key.removesuffix(".kind")
    return last if sum(other.rpartition(".")[2] == last for other in among) <= 1 else key


def parameter(key: str, among: Collection[str]) -> str:
    """A key in words, for an axis."""
    name = short(key, among)
    return _PARAMETERS.get(name) or name.replace("_", " ").replace(".", ": ").capitalize()


def setting(value: Any, digits: int = 6) -> str:
    """The value of a config key."""
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    if isinstance(value, (list, tuple)):
        return f"[{', '.join(setting(item, digits) for item in value)}]"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{k}: {setting(v, digits)}" for k, v in value.items()) + "}"
    return ABSENT if value is None else " ".join(str(value).split())


def describe(settings: Mapping[str, Any]) -> str:
    given = {key: value for key, value in settings.items() if value is not None}
    return ", ".join(f"{short(key, settings)}={setting(v)}" for key, v in given.items())


def number(value: float) -> str:
    """A result, to five digits."""
    if math.isnan(value):
        return ABSENT
    if value == 0 or 1e5 <= abs(value) < 1e9:
        return f"{value + 0.0:.0f}"
    return f"{value:#.5g}".rstrip(".")


def unit(units: str) -> str:
    """Nothing for a pure number, which may be a share, a count or a ratio."""
    return "" if units == "1" else units


def titled(long_name: str, units: str) -> str:
    return f"{long_name} ({units})" if unit(units) not in ("", "year") else long_name
