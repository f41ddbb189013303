"""The test of Hwang, Reynès and Tol for fat tails: the first carbon price against the variance.

A concave curve suggests a bounded price as uncertainty grows, and a convex one does not.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from climsolve.reports.formats.text import Table
from climsolve.reports.runs import TAU, Found, Run
from climsolve.results import labels
from climsolve.results.labels import ABSENT, number

UNCLEAR = "straight within the error"


class Curve(NamedTuple):
    setting: str
    """Of the other keys that differ."""
    runs: list[Run]
    """In order of variance."""
    variance: np.ndarray
    price: np.ndarray

    @property
    def slopes(self) -> np.ndarray:
        return np.asarray(np.diff(self.price) / np.diff(self.variance))

    def shapes(self) -> list[str]:
        """At each inner point. A bend that the runs' errors could explain is not one."""
        noise = abs(self.price) * np.maximum([run.error for run in self.runs], 1e-12)
        doubt = (noise[1:] + noise[:-1]) / np.diff(self.variance)
        return [
            UNCLEAR if abs(bend) <= margin else "convex" if bend > 0 else "concave"
            for bend, margin in zip(np.diff(self.slopes), doubt[1:] + doubt[:-1], strict=True)
        ]

    def verdict(self) -> str:
        if len(self.runs) < 3:
            return "Curvature needs three values of tau."
        points = zip(self.shapes(), self.variance[1:-1], strict=True)
        spans = [(s, [v for _, v in run]) for s, run in itertools.groupby(points, lambda p: p[0])]
        if len(spans) == 1:
            return f"The curve is {spans[0][0]} throughout, {_span(self.variance.tolist())}."
        return f"The curve is {'; '.join(f'{shape} {_span(at)}' for shape, at in spans)}."


def _span(variances: Sequence[float]) -> str:
    if len(variances) == 1:
        return f"at variance {variances[0]:.3g}"
    return f"from variance {variances[0]:.3g} to {variances[-1]:.3g}"


def curves(found: Found) -> list[Curve]:
    """One for each setting of the other keys, where tau differs between runs over states."""
    if TAU not in found.keys:
        return []
    result = []
    for setting, runs in found.grouped([key for key in found.keys if key != TAU]).items():
        points = {float(r.variance.values): r for r in runs if r.variance and "scc" in r.series}
        if len(points) > 1:
            variance = sorted(points)
            ordered = [points[value] for value in variance]
            price = [run.series["scc"].values[0] for run in ordered]
            result.append(Curve(setting, ordered, np.array(variance), np.array(price)))
    return result


def tables(found: Found) -> Iterator[Table]:
    for curve in curves(found):
        first = curve.runs[0]
        price, spread = first.series["scc"], first.variance.units if first.variance else ""
        columns = (
            [labels.setting(run.parameters.get(TAU)) for run in curve.runs],
            map(number, curve.variance),
            map(number, curve.price),
            [ABSENT, *map(number, curve.slopes)],
            [ABSENT, *(shape.split()[0] for shape in curve.shapes()), ABSENT],
        )
        title = f"Curvature test: the carbon price in {first.years[0]:g} against the variance"
        yield Table(
            f"{title}, with {curve.setting}" if curve.setting else title,
            ["tau", "Variance", price.long_name, "Slope", "Shape"],
            list(zip(*columns, strict=True)),
            ["", labels.unit(spread), price.units, "from the row above", ""],
            notes=[curve.verdict()],
        )
