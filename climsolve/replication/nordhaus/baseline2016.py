"""A model file: the baseline of DICE-2016R, in which a small carbon price limits abatement."""

from typing import Any

import numpy as np

extends = "sdice"


def controls(p: Any) -> dict[str, Any]:
    found = p.base.controls(p)
    _, high, _ = found["abatement"]
    backstop = p.backstop_price * (1 - p.backstop_decline) ** p.t
    limit = (2 * 1.02 ** (5 * p.t) / backstop) ** (1 / (p.abatement_exponent - 1))
    high = np.where(p.t < 45, limit, high)
    return {**found, "abatement": (0, high, high)}
