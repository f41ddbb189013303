"""The checks that span several keys."""

from __future__ import annotations

from collections.abc import Iterator

from climsolve.config.spec import Config, Finding
from climsolve.errors import ConfigError
from climsolve.models.lontzek_narita import domain
from climsolve.models.lontzek_narita.equations import STATES, Economy
from climsolve.models.lontzek_narita.steady import SteadyState, steady_state


def check(config: Config) -> Iterator[Finding]:
    economy = Economy.of(config)
    if economy.discount == 0:
        yield Finding("utility.time_preference", "must be above 0, or the value is infinite")
        return
    try:
        steady = steady_state(economy)
    except ConfigError as error:
        yield Finding("model", str(error))
        return
    if steady.scc < 0:
        message = (
            f"carbon settles at {steady.carbon:.4g}, below its pre-industrial stock; cooling "
            "does damage too, so the carbon price turns negative"
        )
        yield Finding("model", message, warning=True)
    yield from _check_box(config, economy, steady)


def _check_box(config: Config, economy: Economy, steady: SteadyState) -> Iterator[Finding]:
    rest = (steady.carbon, steady.capital, economy.mean)
    reach = domain.reach(economy, steady)
    for i, (name, given) in enumerate(zip(STATES, config.solver.ranges, strict=True)):
        key, (low, high) = f"solver.{name}_range", given or reach[i]
        if given and name != "shock" and low <= 0:
            yield Finding(key, "the lower bound must be above 0")
        elif not low < rest[i] < high:
            yield Finding(key, f"the box must hold the steady state, where {name} is {rest[i]:.6g}")
        elif not low <= economy.start[i] <= high:
            box = "the box" if given else "the widest default box"
            message = f"the start, {economy.start[i]:g}, is outside {box}, [{low:.6g}, {high:.6g}]"
            yield Finding(f"model.initial.{name}", f"{message}; move it, or set a wider {key}")
