"""The units that the models descended from DICE share."""

from __future__ import annotations

CO2_PER_CARBON = 44 / 12


def dice_units(dollar_year: int) -> dict[str, str]:
    money = f"trillion USD{dollar_year}"
    return {
        **dict.fromkeys(("consumption", "investment", "output"), f"{money}/yr"),
        **dict.fromkeys(("abatement", "abatement_cost", "damages"), "1"),
        "capital": money,
        "population": "million",
        "emissions": "GtCO2/yr",
        "carbon": "GtC",
        "temperature": "degC",
        **dict.fromkeys(("scc", "marginal_cost"), f"USD{dollar_year}/tCO2"),
    }
