"""Each paper's tables and figures, published beside computed.

A paper is a package here, with a `PAPER`.
"""

QUICK = ("sdice", "jensen_traeger", "hwang", "lontzek_narita", "ez_climate", "nordhaus")
PAPERS = (*QUICK, "dsice")
