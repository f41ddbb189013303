# DICE-2016R within a carbon budget
model: {kind: sdice, ending: nordhaus}
scenario:
  carbon_budget: 1500   # GtCO2 from 2015, with land emissions
  budget_year: 2100     # leave this out to bound the sum at every date
