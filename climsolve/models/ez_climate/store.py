"""The groups of an EZ-Climate run."""

from __future__ import annotations

import numpy as np

from climsolve.models.ez_climate.config import SCENARIOS, Parameters
from climsolve.models.ez_climate.equations import LEAST_CONSUMPTION
from climsolve.models.ez_climate.tree import Tree, nodes
from climsolve.numerics import Array
from climsolve.numerics.statistics import describe
from climsolve.results.groups import by_year, simulation_group
from climsolve.results.result import Group
from climsolve.solvers.multistart.ascent import Summit

_PRICE = "USD2015/tCO2"
_LABELS = {
    "mitigation": ("1", "Mitigation rate"),
    "price": (_PRICE, "Carbon price"),
    "concentration": ("ppm", "CO2 concentration"),
    "forcing": ("W/m2", "Forcing, summed over the steps so far"),
    "damage": ("1", "Damages, share of the endowment"),
    "cost": ("1", "Cost of mitigation, share of consumption"),
    "consumption": ("first endowment", "Consumption"),
    "utility": ("first endowment", "Utility"),
}
_SHARED_NAMES = {
    "consumption": "consumption",
    "abatement": "mitigation",
    "abatement_cost": "cost",
    "damages": "damage",
    "concentration": "concentration",
    "scc": "price",
}
"""The tree's variables, by the names that every model's /path has for them."""


def groups(model: Parameters, tree: Tree, table: Array, summits: list[Summit]) -> dict[str, Group]:
    years = model.start_year + tree.times
    by_node = _tree(tree, summits[0].point, years)
    path, simulation = _by_date(tree, by_node, years[:-1])
    return {
        "path": path,
        "simulation": simulation,
        "policy": _nodes(tree).add(
            "mitigation", by_node["mitigation"], "node", *_LABELS["mitigation"]
        ),
        "value": _nodes(tree).add("utility", by_node["utility"], "node", *_LABELS["utility"]),
        "tree": by_node,
        "rivals": _rivals(tree, summits),
        "damage_table": _table(table, years[1:]),
    }


def _nodes(tree: Tree) -> Group:
    return Group().add("node", np.arange(tree.size), "node", "1", "Node of the tree")


def _add_states(group: Group, count: int, title: str) -> Group:
    return group.add("state", np.arange(count), "state", "1", title)


def _tree(tree: Tree, plan: Array, years: Array) -> Group:
    level = np.repeat(np.arange(tree.decisions), 2 ** np.arange(tree.decisions))
    group = _nodes(tree)
    group.add("parent", (group["node"] - 1) // 2, "node", "1", "Parent node; -1 for the root")
    group.add("year", years[level], "node", "year")
    group.add("probability", 0.5**level, "node", "1")
    group.add("mitigation", plan, "node", *_LABELS["mitigation"])
    _add_states(group, 2 ** (tree.decisions - 1), "End node")
    objective = tree.objective.copy()
    objective(plan)
    columns = dict(zip(tree.levels[0]._fields, zip(*tree.levels, strict=True), strict=True))
    for name, column in {**columns, "utility": [steps[0] for steps in tree.utilities]}.items():
        values = np.concatenate([objective.values(series) for series in column])
        values = np.exp(values) if name in ("consumption", "utility") else values
        units, title = _LABELS[name]
        group.add(name, values[: tree.size], "node", units, title)
        if name not in ("price", "cost"):
            group.add(f"end_{name}", values[tree.size :], "state", units, f"{title}, at the end")
    return group


def ruined(by_node: Group) -> int:
    """The number of nodes whose consumption is at its floor."""
    consumption = np.concatenate([by_node["consumption"], by_node["end_consumption"]])
    return int((consumption < 2 * LEAST_CONSUMPTION).sum())


def _by_date(tree: Tree, by_node: Group, years: Array) -> tuple[Group, Group]:
    """/path and /simulation, over the equally likely paths through the tree."""
    last, depths = tree.decisions - 1, range(tree.decisions)
    visited = np.array([by_node["node"][nodes(d)].repeat(2 ** (last - d)) for d in depths])
    series = {name: (by_node[own][visited], _LABELS[own][0]) for name, own in _SHARED_NAMES.items()}
    unmitigated = np.array([period[:1] for period in tree.emissions])
    series["emissions"] = unmitigated * (1 - by_node["mitigation"][visited]), "GtCO2/yr"
    path, statistics = by_year(years), {}
    for name, (values, units) in series.items():
        statistics[name] = describe(values, np.full(2**last, 0.5**last))
        path.add(name, statistics[name][0], "year", units)
    return path, simulation_group(path, statistics)


def _rivals(tree: Tree, summits: list[Summit]) -> Group:
    group = _nodes(tree).add("rank", np.arange(len(summits)), "rank", "1", "Rank; 0 is the best")
    plans = np.array([summit.point for summit in summits])
    group.add("welfare", np.exp([summit.value for summit in summits]), "rank", "first endowment")
    group.add("price", list(map(tree.first_price, plans)), "rank", _PRICE, "First carbon price")
    return group.add("mitigation", plans, "rank node", *_LABELS["mitigation"])


def _table(table: Array, years: Array) -> Group:
    group = by_year(years).add("ppm", SCENARIOS, "ppm", "ppm", "Scenario")
    _add_states(group, table.shape[1], "Bin of final loss, the worst first")
    return group.add("damage", table, "ppm state year", *_LABELS["damage"])


def decomposition(expected: float, premium: float) -> Group:
    group = Group().add("expected_damages", expected, "", _PRICE, "First price: expected damages")
    return group.add("risk_premium", premium, "", _PRICE, "First price: risk premium")


def delay(tree: Tree, delayed: Summit, cost: float | None) -> Group:
    group = _nodes(tree).add("mitigation", delayed.point, "node", *_LABELS["mitigation"])
    group.add("welfare", np.exp(delayed.value), "", "first endowment", "Welfare after a delay")
    if cost is not None:
        group.add("cost", cost, "", "first endowment", "Extra first-step consumption that makes up")
    return group
