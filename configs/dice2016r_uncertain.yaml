# DICE-2016R with five uncertain parameters: `climsolve sweep dice2016r_uncertain`
# Nordhaus (2018): five equally likely values of each, so 3,125 cells.
model: {kind: sdice, ending: free, abatement_limit: 1}
sweep:
  compact: true
  damage_coefficient: [0.00061, 0.00141, 0.00227, 0.00242, 0.00464]
  climate_sensitivity: [2.00767, 2.51586, 3.1, 3.38802, 4.49126]
  productivity_growth: [0.0075, 0.05, 0.076, 0.102, 0.1444]
  equilibrium_upper_ocean: [233.59, 292.95, 360, 394.35, 519.33]
  intensity_growth: [-0.02002, -0.01689, -0.0152, -0.01334, -0.01055]
