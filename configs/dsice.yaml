# DSICE: a tipping point and long-run growth risk, under Epstein-Zin utility
# Cai and Lontzek (2019). Prices are in 2005 $ per tonne of CO2; the paper's are per tonne of carbon.
model:
  kind: dsice
  tipping_hazard: 0.0035   # per year and degC above 1 degC; 0 turns tipping off
  tipping_damage: 0.05     # the mean final loss of output
  growth_bound: 3          # standard deviations; the price depends on it
utility: {kind: epstein_zin, eis: 1.5, rra: 10}
shock:
  kind: normal             # none turns growth risk off
  tau: 0.035
  persistent_tau: 0.008
  persistence: 0.775
