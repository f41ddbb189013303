"""EZ-Climate: the tree, the plan, the price and its split, the note's readings, and delay."""

from climsolve.replication.experiments import among
from climsolve.replication.ez_climate import cases, results
from climsolve.replication.items import Paper

PAPER = Paper(
    "EZ-Climate",
    "The note Optimization in EZ-Climate model, and the abstract of Daniel, Litterman and Wagner "
    "(2019), Declining CO2 price paths. PNAS 116(42), 20886-20891.",
    "The note has equations and no results, so the statements on the price and on delay are from "
    "the abstract. The article's own tables and figures are not compared. Prices are in 2015 "
    "dollars per tonne of CO2.",
    {
        "The tree": results.tree,
        "The optimal plan": results.plan,
        "The price path": results.price_path,
        "Note and package": results.readings,
        "The split of the price": results.split,
        "The cost of delay": results.delay,
    },
    [*among(cases), *map(cases.reading, cases.READINGS.values())],
)
