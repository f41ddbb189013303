"""Hwang, Reynès and Tol (2011): Tables 1-3 and Figures 1-12."""

from climsolve.replication.experiments import among
from climsolve.replication.hwang import cases, inputs, taxes
from climsolve.replication.items import Paper

PAPER = Paper(
    "Hwang, Reynès and Tol",
    "Hwang, Reynès and Tol (2011), Climate Policy Under Fat-Tailed Risk: An Application of DICE.",
    "The paper plots the 2005 carbon tax against the variance of climate sensitivity, and asks "
    "whether the curve is concave. Its figures are checked by what its text says of them. Taxes "
    "are in 2005 dollars per tonne of carbon; add --carbon-unit tC to a report for the same unit.",
    {
        "Figure 1": inputs.figure_1,
        "Table 1": inputs.table_1,
        "Figure 2": taxes.figure_2,
        "Footnote 9": taxes.footnote_9,
        "Figure 3": inputs.figure_3,
        "Figure 4": taxes.figure_4,
        "Figure 5": taxes.figure_5,
        "Figure 6": inputs.figure_6,
        "Figure 7": taxes.figure_7,
        "Table 2": inputs.table_2,
        "Figure 8": taxes.figure_8,
        "Table 3": inputs.table_3,
        "Figure 9": taxes.figure_9,
        "Figure 10": taxes.figure_10,
        "Figure 11": taxes.figure_11,
        "Figure 12": taxes.figure_12,
    },
    among(cases),
)
