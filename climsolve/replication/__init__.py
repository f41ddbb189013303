"""Each paper's tables and figures, published beside computed.

A paper is a package here, named after its `model.kind`, with a `PAPER`.
"""

PAPERS = ("sdice", "jensen_traeger", "hwang", "lontzek_narita", "ez_climate")
