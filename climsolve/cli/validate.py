"""`climsolve validate`"""

from __future__ import annotations

from typing import Annotated

import typer

from climsolve.cli.console import config_names, plain, say
from climsolve.errors import ConfigError


def validate(
    configs: Annotated[
        list[str],
        typer.Argument(
            metavar="CONFIG...",
            help="YAML files, or names of shipped configs.",
            autocompletion=config_names,
        ),
    ],
) -> None:
    """Check configs, and the cells of their sweeps, without solving them."""
    from climsolve.config import draft, validation
    from climsolve.models import MODELS
    from climsolve.sweeps import design, grid, plan

    problems = []
    for config in configs:
        try:
            given = draft.read(config)
            warnings = dict.fromkeys(validation.validate(given, MODELS).warnings)
            if given.data.get("sweep"):
                axes, own = grid.of_block(given), design.with_block(given, design.Options())
                checked = axes if own.sample or own.sobol else grid.bounded(axes)
                warnings |= plan.Plan(given, checked).warnings
        except ConfigError as error:
            problems.append(str(error))
            continue
        for warning in warnings:
            say(f"warning: {config}: {warning}")
        print(plain(f"{config}: valid"))
    if problems:
        raise ConfigError("\n".join(problems))
