"""The registry. Each model is a package whose `config` module holds its `SPEC`."""

from __future__ import annotations

import functools
import importlib

from climsolve.config.spec import Catalogue, ModelSpec


def _spec(kind: str) -> ModelSpec:
    spec: ModelSpec = importlib.import_module(f"climsolve.models.{kind}.config").SPEC
    return spec


_KINDS = (
    "sdice",
    "jensen_traeger",
    "hwang",
    "lontzek_narita",
    "ez_climate",
    "dsice",
    "dice2023",
    "custom",
)
MODELS: Catalogue = {kind: functools.partial(_spec, kind) for kind in _KINDS}
