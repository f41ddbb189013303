# DICE-2023, the optimal scenario
# Barrage and Nordhaus (2024). Prices are in 2019 $ per tonne of CO2.
model:
  kind: dice2023
  damage_coefficient: 0.003467   # share of output lost per degC squared
utility: {kind: power, eta: 0.95}
shock: {kind: none}              # or {kind: normal, target: damage, tau: 0.3}
