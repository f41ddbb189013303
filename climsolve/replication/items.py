"""What the module of a paper provides."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from climsolve.replication.claims import Claim
from climsolve.replication.experiments import Experiment, Lab
from climsolve.reports.figures.style import Chart


class Numbers(NamedTuple):
    """A table. Its floats are rounded on the page and whole in the CSV file."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    labels: int = 1
    """How many columns, from the left, say what a row is."""


class Item(NamedTuple):
    """One table, figure or passage of a paper, redone."""

    subject: str
    exhibits: Sequence[Chart | Numbers]
    claims: Sequence[Claim]
    note: str = ""
    """What was done, and what it shows."""
    inferred: str = ""
    """An explanation that the results suggest but do not show."""


class Paper(NamedTuple):
    title: str
    source: str
    introduction: str
    items: Mapping[str, Callable[[Lab], Item]]
    """By the paper's own label, such as "Figure 2"."""
    ahead: Sequence[Experiment] = ()
    """If given, all the experiments of the items. They are solved while other papers are drawn."""
