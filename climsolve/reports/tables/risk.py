"""The effect of risk in a grid over tau and other keys: the change from the lowest tau."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from climsolve.reports.measures import Outcome
from climsolve.reports.runs import TAU, Found, Run, is_number
from climsolve.results import labels

MAX_NOTES = 12


class Effect(NamedTuple):
    """Of the highest tau, at one value of another key."""

    at: float
    change: float
    doubt: float
    """The part of it that the two runs' errors could explain."""


def span(found: Found) -> tuple[float, float] | None:
    """The lowest and highest tau, if it is one of several keys of a grid."""
    if TAU not in found.keys or len(found.keys) < 2 or not found.is_grid:
        return None
    taus = [tau for tau in found.values(TAU) if is_number(tau)]
    return (min(taus), max(taus)) if len(taus) > 1 else None


def other_keys(found: Found) -> list[str]:
    """Those along which the effect can be followed."""
    keys = found.keys if span(found) else ()
    return [key for key in keys if key != TAU and all(map(is_number, found.values(key)))]


def effect(outcome: Outcome, calm: Run | None, risky: Run | None) -> float:
    """Where a shock multiplies, its median falls with its size, so both are taken at its mean."""
    if calm is None or risky is None:
        return math.nan
    return outcome.of(risky.level or risky) - outcome.of(calm.level or calm)


def compared(found: Found) -> str:
    """What the effect of risk sets side by side."""
    if any(run.level for run in found.runs):
        return (
            "Each policy is followed with every shock at its mean, so only the response to risk "
            "differs. The central path has the median shock, which falls as tau rises."
        )
    median = (r.parameters.get("shock.central_path") == "zero_innovation" for r in found.runs)
    return "Central paths are compared." + any(median) * (
        " These runs store only that of the median shock, which falls as tau rises: solve them "
        "again to see the response to risk alone."
    )


def effects(found: Found, outcome: Outcome, key: str) -> dict[str, list[Effect]]:
    """In order of `key`, for each setting of the remaining keys."""
    low, high = span(found) or (None, None)
    result = {}
    for setting, runs in found.grouped([k for k in found.keys if k not in (key, TAU)]).items():
        cells = {(run.parameters[key], run.parameters.get(TAU)): run for run in runs}
        line = []
        for value in sorted({value for value, _ in cells}):
            calm, risky = cells.get((value, low)), cells.get((value, high))
            if calm and risky and not math.isnan(change := effect(outcome, calm, risky)):
                doubt = abs(outcome.of(calm)) * (calm.error + risky.error)
                line.append(Effect(value, change, doubt))
        if line:
            result[setting] = line
    return result


def notes(found: Found, outcome: Outcome) -> list[str]:
    lines = list(_sign_changes(found, outcome))
    more = [f"And {len(lines) - MAX_NOTES} more changes of sign."] * (len(lines) > MAX_NOTES)
    return lines[:MAX_NOTES] + more


def _sign_changes(found: Found, outcome: Outcome) -> Iterator[str]:
    """Found between effects that exceed their doubt, and placed by linear interpolation."""
    for key in other_keys(found):
        name = labels.short(key, found.keys)
        for setting, line in effects(found, outcome, key).items():
            clear = (i for i, one in enumerate(line) if abs(one.change) > one.doubt)
            for start, end in itertools.pairwise(clear):
                if line[start].change * line[end].change < 0:
                    pairs = itertools.pairwise(line[start : end + 1])
                    one, other = next(p for p in pairs if p[1].change * line[start].change <= 0)
                    zero = one.at + (other.at - one.at) * one.change / (one.change - other.change)
                    yield (
                        f"The effect of risk changes sign near {name} = {zero:.3g}, between "
                        f"{line[start].at:g} and {line[end].at:g}"
                        f"{f', with {setting}' if setting else ''}."
                    )
