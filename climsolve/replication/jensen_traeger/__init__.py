"""Jensen and Traeger (2012): Figures 2-12, and the numbers in the text."""

from climsolve.replication.experiments import among
from climsolve.replication.items import Paper
from climsolve.replication.jensen_traeger import appendix, cases, results

PAPER = Paper(
    "Jensen and Traeger",
    "Jensen and Traeger (2012), Climate Policy and Growth Uncertainty: Dicing with DICE. Version "
    "of August 2012.",
    "The results without risk are matched. At a risk aversion of 10, the effects of risk on the "
    "carbon price have the published signs, and about half to three quarters of the published "
    "size. The paper gives a recipe for its climate calibration but no values, so climsolve's is a "
    "reconstruction, and levels are allowed 3%. Paths are those on which technology keeps to its "
    "trend. Prices are in 2005 dollars per tonne of carbon; add --carbon-unit tC to a report for "
    "the same unit. Figure 1 is a diagram.",
    {
        "Summary": results.summary,
        "Figure 2": results.figure_2,
        "Figure 3": results.figure_3,
        "Figure 4": results.figure_4,
        "Figure 5": results.figure_5,
        "Figure 6": results.figure_6,
        "Figure 7": appendix.figure_7,
        "Figure 8": appendix.figure_8,
        "Figure 9": appendix.figure_9,
        "Figure 10": appendix.figure_10,
        "Figure 11": appendix.figure_11,
        "Figure 12": appendix.figure_12,
    },
    among(cases),
)
