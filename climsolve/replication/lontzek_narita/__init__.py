"""Lontzek and Narita (2009): the steady state, the residual and Figures 1-6."""

from climsolve.replication.experiments import among
from climsolve.replication.items import Paper
from climsolve.replication.lontzek_narita import cases, results

PAPER = Paper(
    "Lontzek and Narita",
    "Lontzek and Narita (2009), The effect of uncertainty on decision making about climate change "
    "mitigation. Kiel Working Paper 1539.",
    "The paper has no table of results, so its figures are checked by what its text says of them. "
    "A statement must hold at every stored point of the paper's region. Amounts are in model "
    "units. The paper's alpha is eta here, and its sigma is tau.",
    {
        "Steady state": results.steady_state,
        "Residual": results.residual,
        "Figure 1": results.figure_1,
        "Figure 2": results.figure_2,
        "Figure 3": results.figure_3,
        "Figure 4": results.figure_4,
        "Figure 5": results.figure_5,
        "Figure 6": results.figure_6,
    },
    among(cases),
)
