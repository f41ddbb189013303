"""The names in the reference tables of SDICE*, and ours."""

SDICE_COLUMNS = {
    "K": "capital",
    "M": "carbon",
    "Ms": "upper_ocean_carbon",
    "Ml": "deep_ocean_carbon",
    "H": "temperature",
    "Hl": "ocean_temperature",
    "Y": "output",
    "C": "consumption",
    "I": "investment",
    "mu": "abatement",
    "E": "emissions",
    "scc": "scc",
}
SDICE_UTILITIES = {
    "power": {"kind": "power"},
    "pareto": {"kind": "pareto"},
    "pareto_as_tabulated": {"kind": "pareto", "lambda": 1.08e-5},
}
