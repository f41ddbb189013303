# Your own model: shocks to growth and to the weather, with falling discount rates
model: {kind: custom, file: two_shocks.py, growth_risk: 0.05, weather_risk: 0.15}
utility: {kind: epstein_zin, eta: 1.5, rra: 5}
