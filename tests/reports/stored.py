"""Small runs with known numbers, stored without solving anything."""

import hashlib

import numpy as np
import yaml
from typer.testing import CliRunner

from climsolve.cli.app import app
from climsolve.results import directory
from climsolve.results.groups import by_year, diagnostics_group
from climsolve.results.result import Group, Result

YEARS = (2015, 2020, 2050, 2100)


def store(folder, price=30.0, *, name="toy", model="toy", units="USD2010/tCO2", years=YEARS,
          variance=None, error=1e-9, converged=True, tau=0.0, **utility):  # fmt: skip
    """The price doubles at each date. Abatement is fixed at the first, as in DICE."""
    blocks = {"model": {"kind": model}, "utility": utility, "shock": {"tau": tau}}
    config = yaml.safe_dump({"name": name, **blocks}, sort_keys=False)
    prices = price * 2.0 ** np.arange(len(years))
    path = by_year(years).add("scc", prices, "year", units)
    path.add("abatement", [0.03, *(prices[1:] / 1000)], "year", "1")
    groups = {"path": path, "policy": Group(), "value": Group()}
    groups["diagnostics"] = diagnostics_group(error, "given", 1)
    if variance is not None:
        groups["states"] = Group().add("variance", variance, "", "degC2")
    result = Result(model, config, 1.0, converged, groups, (), (), {"solve": 0.0}, "0")
    target = folder / f"run-{hashlib.sha256(config.encode()).hexdigest()[:8]}"
    directory.store(target, directory.contents(result, {}))
    return target


def report(*arguments, code=0):
    done = CliRunner().invoke(app, ["report", *map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done


def rows(text):
    return [line.split() for line in text.splitlines()]
