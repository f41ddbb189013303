"""Ikefuji, Laeven, Magnus and Muris (2020): Tables 1-4 and Figures 1-9; and Nordhaus's DICE."""

from climsolve.replication.experiments import among
from climsolve.replication.items import Paper
from climsolve.replication.sdice import algorithm, cases, edges, nordhaus, tables

PAPER = Paper(
    "SDICE*",
    "Ikefuji, Laeven, Magnus and Muris (2020), Expected utility and catastrophic risk in a "
    "stochastic economy-climate model. Journal of Econometrics 214(1), 110-129.",
    "climsolve reproduces Nordhaus's runs, and the paper's rows for DICE. It does not reproduce "
    "the paper's own solutions, DICE* and SDICE*, nor its finding that risk lowers abatement. The "
    "tables behave as if the Pareto utility's lambda were 1.08e-5 million dollars, a thousandth "
    "of the stated value, so both are solved: 'as tabulated' and 'as stated'. The figures are "
    "checked by what the text says of them.",
    {
        "DICE-2016R": nordhaus.dice_2016r,
        "DICE-2013R": nordhaus.dice_2013r,
        "Table 1": tables.table_1,
        "Table 2": tables.table_2,
        "Section 6.2": tables.without_risk,
        "Table 3": tables.table_3,
        "Section 6.3": tables.effect_of_risk,
        "Table 4": tables.table_4,
        "Figure 1": algorithm.figure_1,
        "Figure 2": algorithm.figure_2,
        "Figure 3": algorithm.figure_3,
        "Figure 4": edges.figure_4,
        "Figure 5": edges.figure_5,
        "Figure 6": edges.figure_6,
        "Figure 7": edges.figure_7,
        "Figure 8": edges.figure_8,
        "Figure 9": edges.figure_9,
    },
    among(cases),
)
